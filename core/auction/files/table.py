"""A table of bids, with a row for each bid, or for each good of a bid."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from decimal import Decimal

import numpy as np

from maom.core.auction.bids import MOST_GOODS, Bid, Goods
from maom.core.auction.files.bundles import BundleRules, split_bundles
from maom.core.auction.files.columns import BidColumns, find_columns
from maom.core.auction.prices import checked_price
from maom.core.errors import InputError
from maom.core.io.limits import check_limit
from maom.core.io.reading import Notes
from maom.core.io.text import counted, quote
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells
from maom.core.tables.labels import fold
from maom.core.tables.names import unified
from maom.core.tables.numerals import CROSS, is_blank, is_no, is_yes
from maom.core.tables.sheet import Faulty, Row
from maom.core.tables.totals import read_without_total


def read_table(block: Block, rules: BundleRules, notes: Notes) -> tuple[list[Bid], Goods | None]:
    """The bids, and the goods if the header names them."""
    block, columns = find_columns(block)
    check_limit(sum(stretch.most_rows for stretch in block.middle), MOST_GOODS, "rows of bids", block.source)
    names = [at for at in (columns.bidder, *columns.goods[: not columns.are_marks]) if at is not None]
    cells = read_without_total(
        block, names, lambda block: Cells(block, {}, [columns.price], width=max(columns.used) + 1)
    )
    cells.refuse_any(cells.numbers == CROSS, "{} is not a price")
    block, rows = cells.block, list(cells.block.all_rows())
    for row in rows:
        for at in columns.used:
            if isinstance(cell := row.at(at), Faulty):
                raise InputError(f"{block.sheet.place(row, at)}: {cell.cause}")
    prices = [
        None
        if is_missing
        else checked_price(cells.numerals.exact(row.at(columns.price)), block.sheet.place(row))
        for row, is_missing in zip(rows, np.isnan(cells.numbers[:, 0]).tolist(), strict=True)
    ]
    marked = _marked_goods(block, columns)
    if marked:
        bundles = [
            [good for good, at in zip(marked, columns.goods, strict=True) if is_yes(row.at(at))]
            for row in rows
        ]
    else:
        bundles = _with_one_spelling(split_bundles(rows, columns.goods, rules, block.sheet), block)
    bids = _joined(block, columns, rows, prices, bundles)
    block.report(notes, columns.used)
    titles = [block.title(at) or str(at + 1) for at in columns.used if at not in columns.goods[3:]]
    notes.record("bids", block.source, counted(len(bids), "bid"), titles)
    return bids, marked


def _marked_goods(block: Block, columns: BidColumns) -> list[str] | None:
    goods = list(map(block.title, columns.goods)) if columns.are_marks else []
    if twice := [good for good in goods if goods.count(good) > 1]:
        raise InputError(f"{block.source}: duplicate good {quote(twice[0])}")
    return goods or None


def _with_one_spelling(lists: Sequence[list[str]], block: Block) -> list[list[str]]:
    spellings = list(dict.fromkeys(name for own in lists for name in own))
    names, indices = unified(spellings, block.choices, block.source)
    spelled = {spelling: names[at] for spelling, at in zip(spellings, indices.tolist(), strict=True)}
    return [[spelled[name] for name in own] for own in lists]


def _text(row: Row, column: int | None) -> str:
    return "" if column is None or row.at(column) in ("-", '"') else " ".join(row.at(column).split())


def _bidders(block: Block, rows: list[Row], column: int | None) -> Sequence[str | None]:
    """An empty cell repeats the bidder above it."""
    if column is None:
        return [None] * len(rows)
    if not _text(rows[0], column):
        raise InputError(f"{block.sheet.place(rows[0], column)}: the bidder is missing")
    names: list[str] = []
    for row in rows:
        names.append(_text(row, column) or names[-1])
    return _with_one_spelling([names], block)[0]


def _joined(
    block: Block, columns: BidColumns, rows: list[Row], prices: list[Decimal | None], bundles: list[list[str]]
) -> list[Bid]:
    """Rows with one id are one bid, and a row with goods alone goes on with the bid above it."""
    place, ids = block.sheet.place, [_text(row, columns.name) for row in rows]
    has_flags = all(
        is_yes(label) or is_no(label) or fold(label) in ("xor", "or")
        for label in {_text(row, columns.group) for row in rows}
    )
    bids: dict[Hashable, Bid] = {}
    key: Hashable = None
    for row, name, bidder, price, goods in zip(
        rows, ids, _bidders(block, rows, columns.bidder), prices, bundles, strict=True
    ):
        if not goods:
            raise InputError(f"{place(row, columns.goods[0])}: the bid names no goods")
        if _text(row, columns.quantity) not in ("", "1", str(len(goods))):
            remedy = block.with_columns("a column to skip", [columns.bidder, columns.price, *columns.goods])
            raise InputError(
                f"{place(row, columns.quantity)}: is a quantity, but there is one of each good", [remedy]
            )
        goes_on = price is None and not name and key in bids and not _text(row, columns.bidder)
        key = key if goes_on else (bidder, name) if name else row.line
        if (earlier := bids.get(key)) is None:
            if price is None:
                raise InputError(f"{place(row, columns.price)}: the price is missing")
            label = _group(_text(row, columns.group), has_flags)
            bids[key] = Bid(
                place(row), price, goods, bidder, name or None, ((bidder, label),) if label else ()
            )
        elif price in (None, earlier.price):
            bids[key] = earlier._replace(goods=[*earlier.goods, *goods])
        else:
            raise InputError(
                f"{place(row)}: bid {quote(name)} has the price {price} here, and {earlier.price} "
                f"before ({earlier.place}); a bid has one price for all its goods, and an id of its own"
            )
    names = [bid.name for bid in bids.values()]
    # Each bidder may number its own bids.
    is_shared = None not in names and len(set(names)) < len(names)
    return [bid._replace(name=f"{bid.bidder} {bid.name}") if is_shared else bid for bid in bids.values()]


def _group(label: str, is_flag: bool) -> str | None:
    """A label holds within one bidder's bids, and "yes" is a label like any other."""
    if is_flag:
        return "yes" if is_yes(label) or fold(label) == "xor" else None
    return None if is_blank(label) or fold(label) in ("no", "none") else fold(label)
