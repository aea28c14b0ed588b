"""Bids from a CATS file, from a table in any format, or from a data frame."""

from __future__ import annotations

import re
from typing import Any

from maom.core.auction.bids import Bid, Goods
from maom.core.auction.files.bundles import BundleRules
from maom.core.auction.files.cats import read_cats
from maom.core.auction.files.columns import are_bids
from maom.core.auction.files.table import read_table
from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.options import Given
from maom.core.io.reading import Notes
from maom.core.tables.choices import Choices, mentions, table_choices
from maom.core.tables.layout import find_block
from maom.core.tables.sources import format_of, open_sheet
from maom.core.tables.sources.workbook import sheet_titles
from maom.core.tables.titles import is_named_for, meaning_of

ROLE = "bids"
_FOR_CATS = ("encoding", "one_per_bidder", "format")


def read_bids(file: InputFile, given: Given, notes: Notes) -> tuple[list[Bid], Goods | None]:
    """The bids, and the goods if the file lists them."""
    choices = table_choices(given, [ROLE])[ROLE]
    rules = BundleRules(given.get("goods_separator"), bool(given.get("expand_goods")))
    if rules.separator == "":
        raise InputError("goods_separator: is empty; for one good to a cell, give none")
    if format_of(file, choices) != "cats":
        return read_table(find_block(open_sheet(file, choices, notes), choices), rules, notes)
    for name in (name for name, value in given.items() if value and name not in _FOR_CATS):
        raise InputError(f"{file}: is a CATS file, and --{name.replace('_', '-')} applies only to a table")
    return read_cats(file, notes)


def read_frame(frame: Any, notes: Notes) -> tuple[list[Bid], Goods | None]:
    """Goods that are all whole numbers stay numbers."""
    choices = Choices(ROLE)
    bids, goods = read_table(find_block(open_sheet(frame, choices, notes), choices), BundleRules(), notes)
    if goods is None and all(
        re.fullmatch("0|[1-9][0-9]{0,17}", str(good)) for bid in bids for good in bid.goods
    ):
        bids = [bid._replace(goods=list(map(int, bid.goods))) for bid in bids]
    return bids, goods


def holds_bids(file: InputFile, given: Given) -> bool:
    if mentions(given, ROLE) or any(map(given.get, ("one_per_bidder", "goods_separator", "expand_goods"))):
        return True
    if file.format == "cats":
        return True
    if "colors" in given or mentions(given, "graph") or file.suffix in (".edges", ".edgelist"):
        return False  # A list of edges may have the titles of bids.
    try:
        titles = sheet_titles(file) if file.format == "xlsx" else []
        if any(is_named_for(title, role) for title in titles for role in ("flow", ROLE)):
            return not any(is_named_for(title, "flow") for title in titles)
        for sheet in titles or [None]:  # type: ignore[list-item]
            choices = Choices(ROLE, sheet=sheet)
            opened = open_sheet(
                file if file.format else file.beginning(), choices, Notes(lambda notice: None)
            )
            if are_bids(find_block(opened, choices)):
                return True
    except InputError:
        # Its reader will say what is wrong with a table that has the titles.
        return {"price", "goods"} <= set(map(meaning_of, re.findall(r"\w+", file.head_text[:1000])))
    return False
