"""The bids of an auction, and the revenue of a choice of winners."""

from __future__ import annotations

import functools
import hashlib
import numbers
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maom.core.auction import wire
from maom.core.auction.bids import Bid, Bids, Name, numbered, stated_bid, stated_goods
from maom.core.errors import InputError
from maom.core.io.contents import plain_name
from maom.core.io.reader import Given
from maom.core.io.reading import Part
from maom.core.io.text import Notify, Options, counted, quote
from maom.core.known import known_by_digest
from maom.core.presentation import KnownResult
from maom.core.problem import Cost, Problem
from maom.core.qap.matrices import is_frame

if TYPE_CHECKING:
    from maom.core.auction.relaxation import Relaxation

_MOST_NAMED = 200


class AuctionInstance(Problem):
    """All of `Auction` but its search, which builds on this."""

    kind: ClassVar[str] = "auction"
    suffixes = (".cats",)
    nouns = ("bid", "wins")
    cost_noun = "revenue"
    maximize = True

    def __init__(
        self,
        bids: Any,
        goods: int | Iterable[Any] | None = None,
        *,
        one_per_bidder: bool = False,
        exclusive: Iterable[Iterable[int | str]] = (),
        name: str | None = None,
    ) -> None:
        if is_frame(bids):
            from maom.core.auction.formats.files import read_frame

            bids, named = read_frame(bids, options := Options())
            goods, self.reading = named if goods is None else goods, options.reading
        if isinstance(bids, str | bytes | Path | Mapping) or not isinstance(bids, Iterable):
            raise InputError(
                f"bids: expected a list or a data frame, not {quote(bids)}; maom.read takes a file"
            )
        stated = _grouped([stated_bid(bid, f"bid {at}") for at, bid in enumerate(bids)], exclusive)
        self._hold(
            numbered(_by_bidder(stated) if one_per_bidder else stated, stated_goods(goods), "bids"), name
        )

    def _hold(self, bids: Bids, name: str | None) -> None:
        self.bids, self.entry_names = bids, bids.names
        self.name = None if name is None else str(name)
        self.most_ones = max(1, int((np.sort(bids.sizes).cumsum() <= bids.item_count).sum()))

    @classmethod
    def _of(cls, bids: Bids, name: str | None) -> Self:
        problem = cls.__new__(cls)
        problem._hold(bids, name)
        return problem

    @classmethod
    def read(cls, path: Path, *, notify: Notify | None = None, **given: Any) -> Self:
        """Read a CATS file or a table of bids. The options are those of `maom.read`."""
        from maom.core.auction.formats.files import read_bids

        options = Options(given.get("decimal"), given.get("encoding"), notify)
        bids, goods = read_bids(path, given, options)
        problem = cls._of(numbered(_as_given(bids, given), goods, str(path)), plain_name(path).stem)
        problem.reading = options.reading
        return problem

    @property
    def size(self) -> int:
        return len(self.bids)

    @functools.cached_property
    def relaxation(self) -> Relaxation:
        from maom.core.auction.relaxation import Relaxation  # It loads scipy.

        return Relaxation(self.bids)

    @property
    def bound(self) -> Cost:
        """No choice of winners earns more than the linear relaxation does."""
        return self.bids.prices.amount(self.relaxation.bound)

    def cost(self, assignment: ArrayLike) -> Cost:
        return self.bids.prices.total(self.winners(assignment))

    def winners(self, assignment: ArrayLike) -> list[int]:
        """The bids that win, counted from 0. Raises InputError if two of them cannot both win."""
        winners = np.flatnonzero(self.checked(assignment))
        items, wanting = self.bids.wanted_by(winners)
        if len(items) and (uses := np.bincount(items)).max() > 1:
            item, goods = int(uses.argmax()), self.bids.goods
            first, second = map(self._called, wanting[items == item][:2].tolist())
            cause = f"both want good {quote(goods[item])}" if item < len(goods) else "exclude each other"
            counting = "" if self.entry_names else " (counting from 0)"
            raise InputError(
                f"assignment: bids {first!r} and {second!r}{counting} cannot both win: they {cause}"
            )
        return list(winners.tolist())

    def unsold(self, assignment: ArrayLike) -> list[Name]:
        sold = set(self.bids.wanted_by(np.array(self.winners(assignment), np.intp))[0].tolist())
        return [good for item, good in enumerate(self.bids.goods) if item not in sold]

    def checked(self, assignment: ArrayLike) -> NDArray[Any]:
        """0 or 1 for each bid. The winners may conflict."""
        try:
            wins = np.asarray(assignment)
        except ValueError:
            wins = np.asarray(None)
        if wins.ndim != 1 or wins.dtype.kind not in "biuf":
            raise InputError(
                "assignment: expected a list with 1 for each bid that wins, and 0 for the others"
            )
        if len(wins) != self.size:
            raise InputError(
                f"assignment: has {len(wins)} entries, but there are {self.size} bids, and each needs a 0 or 1"
            )
        if (wrong := (wins != 0) & (wins != 1)).any():
            bid = self._called(int(wrong.argmax()))
            raise InputError(f"assignment: bid {bid!r} has {wins[wrong][0]}, which is neither 0 nor 1")
        return wins

    def digest(self) -> str:
        return hashlib.sha256(wire.encoded(self.kind, self.bids, {})).hexdigest()

    def to_bytes(self) -> bytes:
        return wire.encoded(self.kind, self.bids, wire.captions_of(self.bids, self.name))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls._of(*wire.decoded(cls.kind, data))

    def memory_needed(self, searchers: int) -> float:
        """An estimate. Each searcher holds the conflicts, as a bit for each pair of bids at most."""
        pairs = float(np.square(np.bincount(self.bids.items)).sum())
        return 40 * len(self.bids.items) * (searchers + 2) + min(self.size**2 / 8, 2 * pairs) * searchers

    def terms_in_cost(self) -> int:
        return self.size + self.bids.item_count

    def __repr__(self) -> str:
        return f"<Auction{f' {self.name!r}' if self.name else ''}: {self.describe()}>"

    def describe(self) -> str:
        bidders = f" of {counted(len(set(self.bids.bidders)), 'bidder')}" if self.bids.bidders else ""
        return f"{counted(self.size, 'bid')}{bidders} for {counted(len(self.bids.goods), 'good')}"

    def known_result(self) -> KnownResult | None:
        return known_by_digest(AuctionInstance.kind, self.digest())

    def outline(self, limit: int) -> list[Part]:
        bids, goods = self.bids, self.bids.goods
        demand = np.bincount(bids.items, minlength=bids.item_count).tolist()
        wanted = list(zip(map(str, goods[:limit]), demand, strict=False))
        groups = [
            (", ".join(str(self._called(bid)) for bid in self._wanting(item)),)
            for item in range(len(goods), bids.item_count)[:limit]
        ]
        *titles, price_title, goods_title = (
            table := self._table("Bids", range(self.size)[:limit], self.size)
        ).columns
        rows = [
            (*names, named, bids.prices.total([bid])) for bid, (*names, _, named) in enumerate(table.rows)
        ]
        parts = [
            table._replace(columns=(*titles, goods_title, price_title), rows=rows),
            Part("Goods", ("good", "bids"), wanted, len(goods)),
            Part("Bids of which one wins at most", ("bids",), groups, bids.item_count - len(goods)),
        ]
        return [part for part in parts if part.total]

    def entry_notes(self) -> Mapping[str, Sequence[Any]]:
        table = self._table("", range(self.size), self.size)
        return dict(list(zip(table.columns, zip(*table.rows, strict=True), strict=True))[1:])

    def solution_table(self, assignment: ArrayLike) -> Part:
        winners = self.winners(assignment)
        return self._table("Winners", winners, len(winners))

    def solution_facts(self, assignment: ArrayLike) -> list[tuple[str, str]]:
        unsold, gap = self.unsold(assignment), self._gap(assignment)
        rest = f" and {len(unsold) - _MOST_NAMED:,} more" if len(unsold) > _MOST_NAMED else ""
        named = f"{len(unsold):,} of {len(self.bids.goods):,}: {self._joined(unsold[:_MOST_NAMED])}{rest}"
        verdict = f"the revenue is {gap:.3g}% below it" if gap else "reached, so no other winners pay more"
        return [
            ("Upper bound", f"{self.bids.prices.written(self.relaxation.bound)} ({verdict})"),
            ("Winning bids", f"{len(self.winners(assignment)):,} of {self.size:,}"),
            ("Unsold goods", named if unsold else "none"),
        ]

    def solution_bars(self, assignment: ArrayLike) -> Part:
        bidders, prices = self.bids.bidders, self.bids.prices
        paid: dict[str, int] = {}
        for bid in self.winners(assignment):
            payer = str(bidders[bid]) if bidders else f"bid {self._called(bid)}"
            paid[payer] = paid.get(payer, 0) + prices.ticks[bid]
        rows = [(payer, prices.amount(paid[payer])) for payer in sorted(paid, key=lambda each: -paid[each])]
        return Part("Winners", ("winner", "price"), rows, len(rows))

    def details(self, assignment: ArrayLike) -> dict[str, Any]:
        bids, winners = self.bids, self.winners(assignment)
        found = {
            "winners": [
                {"bid": self._called(bid)}
                | ({"bidder": bids.bidders[bid]} if bids.bidders else {})
                | {"price": bids.prices.total([bid]), "goods": bids.goods_of(bid)}
                for bid in winners
            ],
            "unsold": self.unsold(assignment),
            "revenue": bids.prices.written(sum(bids.prices.ticks[bid] for bid in winners)),
            "upper_bound": self.bound,
            "bound_gap_percent": self._gap(assignment),
        }
        return found | ({"wins": dict(self.named_entries(assignment))} if self.entry_names else {})

    def cost_shares(self, assignment: ArrayLike) -> list[float]:
        prices = self.bids.prices
        return [
            prices.amount(tick * wins)
            for tick, wins in zip(prices.ticks, self.indices(assignment).tolist(), strict=True)
        ]

    def _gap(self, assignment: ArrayLike) -> float:
        bound = self.relaxation.bound
        return (
            100
            * (bound - sum(self.bids.prices.ticks[bid] for bid in self.winners(assignment)))
            / (bound or 1)
        )

    def _table(self, title: str, chosen: Iterable[int], total: int) -> Part:
        bids, bidders = self.bids, self.bids.bidders
        rows = [
            (
                str(self._called(bid)),
                *([str(bidders[bid])] if bidders else []),
                bids.prices.shown(bid),
                self._joined(bids.goods_of(bid)),
            )
            for bid in chosen
        ]
        return Part(title, ("bid", *["bidder"] * bool(bidders), "price", "goods"), rows, total)

    def _joined(self, goods: Sequence[Name]) -> str:
        return (" " if isinstance(self.bids.goods, range) else "; ").join(map(str, goods))

    def _wanting(self, item: int) -> list[int]:
        return list(
            (self.bids.offsets.searchsorted(np.flatnonzero(self.bids.items == item), "right") - 1).tolist()
        )

    def _called(self, bid: int) -> Name:
        return self.entry_names[bid] if self.entry_names else bid


def _as_given(bids: list[Bid], given: Given) -> list[Bid]:
    return _by_bidder(bids) if given.get("one_per_bidder") else bids


def _by_bidder(bids: list[Bid]) -> list[Bid]:
    for bid in bids:
        if bid.bidder is None:
            raise InputError(f"{bid.place}: names no bidder, so there cannot be one win for each bidder")
    return [bid._replace(groups=(*bid.groups, ("bidder", bid.bidder))) for bid in bids]


def _grouped(bids: list[Bid], exclusive: Any) -> list[Bid]:
    places: dict[Any, int] = {bid.name: at for at, bid in enumerate(bids) if bid.name is not None}
    for number, group in enumerate(exclusive if isinstance(exclusive, Iterable) else [None]):
        if isinstance(group, str) or not isinstance(group, Iterable):
            raise InputError("exclusive: expected lists of bids, each by its index or its name")
        for member in group:
            at = int(member) if isinstance(member, numbers.Integral) else places.get(str(member), -1)
            if not 0 <= at < len(bids):
                raise InputError(f"exclusive: there is no bid {quote(member)}")
            bids[at] = bids[at]._replace(groups=(*bids[at].groups, ("exclusive", number)))
    return bids
