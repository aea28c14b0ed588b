"""The columns of a table of bids."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from maom.core.errors import InputError
from maom.core.io.text import listed
from maom.core.tables.block import Block
from maom.core.tables.columns import DESCRIPTIVE, chosen_columns, could_matter, only, titled, with_header
from maom.core.tables.names import counts_up
from maom.core.tables.numerals import is_no, is_number, is_yes
from maom.core.tables.titles import says_total, words

_PRICES = ("price|amount", "bid", "value|total|cost")
_BIDDERS = ("bidder", "name")
_LIST = re.compile(r"\w{1,20}( \w{1,20})?( ?[;|+,] ?\w{1,20}( \w{1,20})?)+")
_FOR_EACH = re.compile(r"(?<![a-z])(per|each|unit)(?![a-z])", re.IGNORECASE)
_SELLERS = {
    "supplier",
    "vendor",
    "carrier",
    "lieferant",
    "anbieter",
    "fournisseur",
    "proveedor",
    "cost",
    "quote",
}


@dataclass(frozen=True)
class BidColumns:
    bidder: int | None
    price: int
    goods: list[int]
    are_marks: bool = False
    """Each of `goods` is titled with one good, and has a mark for the bids that want it."""
    name: int | None = None
    group: int | None = None
    quantity: int | None = None

    @property
    def used(self) -> list[int]:
        named = (self.name, self.bidder, self.price, *self.goods, self.group, self.quantity)
        return [column for column in named if column is not None]


def are_bids(block: Block) -> bool:
    """By their titles, or by a column of prices beside one of lists."""
    block = with_header(block)
    if titled(block, ["from"]) and titled(block, ["to"]):
        return False
    if titled(block, _PRICES) and titled(block, ["goods|bidder"]):
        return True
    if block.sheet.separator == " " or len(block.columns) < 3:
        return False
    second, third = block.columns[1:3]
    return any(
        block.holds_numbers(price)
        and any(_LIST.fullmatch(cell) and not is_number(cell) for cell in block.cells(goods))
        for price, goods in ((second, third), (third, second))
    )


def find_columns(block: Block) -> tuple[Block, BidColumns]:
    if block.choices.header in ("column", "both"):
        raise InputError("for bids, --header is bids=row or bids=none")
    block = with_header(block)
    found = _as_chosen(block) if block.choices.columns else _as_found(block)
    spare = [at for at in block.columns if at not in found.used]
    name, group, quantity = (
        next((at for at in titled(block, meanings, spare) if block.title(at)), None)
        for meanings in (["bid", "id"], ["exclusive"], [] if block.choices.columns else ["quantity"])
    )
    goods = list(found.goods)
    # A bundle may run on through the cells after its title.
    end = max(row.extent for row in block.all_rows())
    while (
        not found.are_marks and (at := max(goods) + 1) < end and not block.title(at) and at not in found.used
    ):
        goods.append(at)
    if len(goods) > 1 and block.sheet.separator == "," and not block.choices.columns:
        _check_whole_prices(block, found.price, goods)
    found = replace(found, goods=goods, name=name, group=group, quantity=quantity)
    for at in block.columns if not block.choices.columns else ():
        if at not in found.used and could_matter(block, at, (*DESCRIPTIVE, "bidder")):
            remedy = block.with_columns("a column to skip", [found.bidder, found.price, *goods])
            raise InputError(
                f"{block.source}: column {block.shown(at)} could change what a bid means", [remedy]
            )
    return block, found


def _as_chosen(block: Block) -> BidColumns:
    """Price and goods, or bidder, price and any number of columns of goods."""
    columns = chosen_columns(block)
    if len(columns) < 2:
        raise InputError("columns: for bids, give PRICE,GOODS or BIDDER,PRICE,GOODS")
    bidder = columns.pop(0) if len(columns) > 2 else None
    price, *goods = columns
    are_marks = bool(block.header) and len(goods) > 1 and all(_holds_marks(block, at) for at in goods)
    return BidColumns(bidder, price, goods, are_marks)


def _as_found(block: Block) -> BidColumns:
    numeric = [at for at in block.columns if block.holds_numbers(at)]
    # Beside a price, "bid" is the title of the bids' numbers.
    amounts = [
        at
        for at in block.columns
        if block.meaning(at) != "bid"
        or (at in numeric and not counts_up(list(dict.fromkeys(filter(None, block.cells(at))))))
    ]
    prices = (
        titled(block, _PRICES, amounts)
        or titled(block, ["bid"], numeric)
        or [at for at in numeric if not block.meaning(at)]
    )
    bidders = titled(block, _BIDDERS)
    bidder = min(
        bidders, key=lambda at: ("bidder" not in words(block.title(at)), at in numeric), default=None
    )
    untitled = [
        at
        for at in block.columns
        if block.meaning(at) in (None, "x", "y", "z", "place") and at not in prices[:1]
    ]
    goods, are_marks = _titled_goods(block, untitled)
    if not goods and untitled:
        if bidder is None and len(untitled) > 1 and untitled[0] not in numeric:
            bidder = untitled.pop(0)
        goods = untitled if block.header else untitled[:1]
    if not prices or not goods:
        found = listed(list(map(block.shown, block.columns)))
        raise InputError(
            f"{block.source}: expected the columns bidder, price and goods, but found {found}; "
            "name them with --columns bids=BIDDER,PRICE,GOODS"
        )
    if bidder is None and len(rest := [at for at in untitled if at not in (*goods, *numeric)]) == 1:
        bidder = rest[0]
    if not block.header and len(block.columns) > 3:
        prices = prices[:1]  # The numbers after the price are goods.

    def with_price(at: int) -> list[int | None]:
        return [bidder, at, *(prices[:1] if at in goods else goods)]

    price = only(block, prices, "the price", lambda at: block.with_columns(block.shown(at), with_price(at)))
    assert price is not None
    if not are_marks and len({tuple(words(block.title(at))) for at in goods}) > 1:
        only(block, goods, "the goods", lambda at: block.with_columns(block.shown(at), [bidder, price, at]))
    for at in (at for at in (bidder, price) if at is not None and _SELLERS & set(words(block.title(at)))):
        cause = (
            f"{block.source}: column {block.shown(at)} suggests a tender, which the lowest price would win"
        )
        raise InputError(cause, [block.with_columns("the winners who pay most", [bidder, price, *goods])])
    if _FOR_EACH.search(block.title(price)):
        cause = f"{block.source}: column {block.shown(price)} could hold the price of one good"
        raise InputError(
            cause, [block.with_columns("the price of the whole bundle", [bidder, price, *goods])]
        )
    return BidColumns(bidder, price, goods, are_marks)


def _titled_goods(block: Block, untitled: list[int]) -> tuple[list[int], bool]:
    """Also whether they hold marks."""
    goods = titled(block, ["goods"])
    others = [
        at
        for at in block.columns
        if block.title(at)
        and (
            at in (*untitled, *goods) or (at > min(untitled, default=at) and block.meaning(at) != "exclusive")
        )
    ]
    marked = [at for at in others if _holds_marks(block, at)]
    if (
        len(marked) < 2
        or (goods and not set(goods) & set(marked))
        or not any(is_yes(cell) for at in marked for cell in block.cells(at))
    ):
        return goods, False
    for at in (at for at in (*untitled, *goods) if at not in marked and (at > marked[0] or at in goods)):
        row = next(row for row in block.rows if not is_yes(row.at(at)) and not is_no(row.at(at)))
        if at in goods and not any(map(is_yes, block.cells(at))):
            return goods, False
        raise InputError(
            f"{block.sheet.place(row, at)}: is no mark such as x or 1; there is one of each good, taken whole"
        )
    return marked, True


def _holds_marks(block: Block, column: int) -> bool:
    return all(
        is_yes(row.at(column)) or is_no(row.at(column)) for row in block.rows if not says_total(row.filled[0])
    )


def _check_whole_prices(block: Block, price: int, goods: list[int]) -> None:
    """Without quotation marks, 1,200 would be a price of 1 for the good 200."""
    split = [
        row for row in block.rows if re.fullmatch(r"\d{2,3}(\.\d+)?", row.at(price + 1)) and row.at(price + 2)
    ]
    if price + 1 in goods and split and not any(row.filled[-1].isdecimal() for row in block.rows):
        raise InputError(
            f"{block.sheet.place(split[0], price + 1)}: looks like the rest of the price; quote such a number"
        )
