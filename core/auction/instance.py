"""The bids of an auction, and the revenue of a choice of winners."""

from __future__ import annotations

import functools
import hashlib
import numbers
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maom.core.arrays import as_array
from maom.core.auction import wire
from maom.core.auction.bids import Bid, Bids, Name, numbered, stated_bid, stated_goods
from maom.core.errors import InputError
from maom.core.io.contents import FilePath, InputFile, plain_name
from maom.core.io.reading import Notes, Notify
from maom.core.io.text import quote
from maom.core.problem import SEARCHING, Cost, Problem, Purpose
from maom.core.tables.matrices import is_frame

if TYPE_CHECKING:
    from maom.core.auction.relaxation import Relaxation


class AuctionInstance(Problem):
    """All of `Auction` but its presentation and its search, which build on this."""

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
            from maom.core.auction.files import read_frame

            bids, named = read_frame(bids, notes := Notes())
            goods, self.reading = named if goods is None else goods, notes.reading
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
        # No more bids can win than there are smallest bundles that fit into the items.
        self.most_ones = max(1, int((np.sort(bids.sizes).cumsum() <= bids.item_count).sum()))

    @classmethod
    def _of(cls, bids: Bids, name: str | None) -> Self:
        problem = cls.__new__(cls)
        problem._hold(bids, name)
        return problem

    @classmethod
    def read(cls, path: FilePath, *, notify: Notify | None = None, **given: Any) -> Self:
        """Read a CATS file or a table of bids. The options are those of `maom.read`."""
        from maom.core.auction.files import read_bids

        bids, goods = read_bids(InputFile.of(path, given.get("encoding")), given, notes := Notes(notify))
        if given.get("one_per_bidder"):
            bids = _by_bidder(bids)
        problem = cls._of(numbered(bids, goods, str(path)), plain_name(path).stem)
        problem.reading = notes.reading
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
        wins = as_array(assignment)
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

    def memory_for(self, purpose: Purpose) -> float:
        """Shadow prices take 35 bytes an item. A searcher lists the conflicts, and if they are many adds bits."""
        items = self.bids.items
        if purpose not in SEARCHING:
            return (4 if purpose in ("perturb", "cross") else 35) * len(items)
        pairs, most_listed = float(np.square(np.bincount(items)).sum()), self.size**2 / 24
        return 35 * len(items) + (4 * pairs if pairs <= most_listed else 2 * most_listed + self.size**2 / 8)

    @classmethod
    def memory_to_unpack(cls, data: bytes) -> float:
        """An item travels as 4 bytes, and checking it takes 24."""
        return 6 * len(data)

    def terms_in_cost(self) -> int:
        return self.size + self.bids.item_count

    def _called(self, bid: int) -> Name:
        return self.entry_names[bid] if self.entry_names else bid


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
