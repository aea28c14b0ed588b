"""Finds a table's header and columns: as the user chose them, by their titles, or as the only candidates."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from maom.core.errors import InputError, Remedy
from maom.core.io.text import listed, quote
from maom.core.tables.block import Block
from maom.core.tables.choices import column_at
from maom.core.tables.headers import has_known_titles, recurs, stands_over_numbers
from maom.core.tables.labels import fold
from maom.core.tables.names import counts_up, pattern_of
from maom.core.tables.numerals import is_no, is_word, is_yes

MOST_REMEDIES = 8
DESCRIPTIVE = ("id", "name", "time", "note")
"""The meanings of columns that only describe a row."""


def with_header(block: Block) -> Block:
    """For a table with a row for each thing. It keeps its first row, unless that is plainly a header."""
    first, *below = block.rows
    stated = block.choices.header
    if stated is not None:
        return block.headed() if stated in ("row", "both") else block
    if block.sheet.has_titles is not None:
        return block.headed() if block.sheet.has_titles else block
    titles = [fold(title) for title in block.choices.columns if not title.isdecimal()]
    if titles and set(titles) <= set(map(fold, first.cells)):
        return block.headed()
    others = [row for row in below if row.cells != first.cells]
    words = [cell for cell in first.cells[:12] if is_word(cell)]
    is_untitled = first.filled == list(map(str, range(len(first.filled)))) and len(first.cells) > 1
    if (is_untitled and below and all(is_word(row.at(0)) or not first.at(0) for row in below)) or (
        not first.at(block.columns[0]) and words and all(row.at(block.columns[0]) for row in below[1:])
    ):
        return block.headed()  # pandas numbers the columns that have no title, and leaves its index untitled.
    is_over_numbers = stands_over_numbers(first, others) or first.filled in (["x"], ["X"])
    is_titled = has_known_titles(first) and (
        is_over_numbers or words in (first.filled[:12], first.filled[:-1])
    )
    # Among names such as a and b, or C1 and C2, the first two are no titles.
    side = block.columns[0]
    is_like_others = len(first.at(side)) < 4 and all(
        pattern_of(row.at(side)) == pattern_of(first.at(side)) for row in others
    )
    is_new = not any(recurs(word, others) for word in words[:2])
    if (is_over_numbers and (is_titled or is_new)) or (is_titled and is_new and not is_like_others):
        return block.headed()
    return block


def chosen_columns(block: Block) -> list[int]:
    """Those that `--columns` names, by title, by number from 1 or by letter."""
    columns = [column_named(block, reference) for reference in block.choices.columns]
    if len(set(columns)) < len(columns):
        raise InputError(f"{block.source}: --columns names one column twice")
    return columns


def column_named(block: Block, reference: str) -> int:
    width = block.columns[-1] + 1
    if reference.isdecimal() and len(reference) < 6 and 1 <= int(reference) <= width:
        return int(reference) - 1
    for same in (str, fold):
        if found := [at for at in block.columns if same(block.title(at)) == same(reference)]:
            return found[0]
    if re.fullmatch("[A-Z]{1,3}", reference) and column_at(reference) < width:
        return column_at(reference)
    raise InputError(
        f"{block.source}: has no column {quote(reference)}; it has {listed(list(map(block.shown, block.columns)))}"
    )


def titled(block: Block, meanings: Sequence[str], among: Sequence[int] | None = None) -> list[int]:
    """The columns with the first of these meanings that any has. "a|b" stands for two that are as good."""
    for alike in meanings:
        columns = block.columns if among is None else among
        if found := [at for at in columns if block.meaning(at) in alike.split("|")]:
            return found
    return []


def only(block: Block, candidates: Sequence[int], what: str, remedy: Callable[[int], Remedy]) -> int | None:
    """The one column that could hold `what`, if there is any."""
    if len(candidates) > 1:
        shown = listed(list(map(block.shown, candidates)))
        remedies = list(map(remedy, candidates[:MOST_REMEDIES]))
        raise InputError(f"{block.source}: each of the columns {shown} could hold {what}", remedies)
    return candidates[0] if candidates else None


def could_matter(block: Block, column: int, harmless: Sequence[str] = DESCRIPTIVE) -> bool:
    """A spare column could scale or cancel some rows if it varies, and holds units, numbers, or yes and no."""
    meaning = block.meaning(column)
    counts_rows = column == block.columns[0] and counts_up(block.cells(column)[:8])
    if meaning in harmless or counts_rows:
        return False
    cells = block.sample(column)
    are_marks = all(is_yes(cell) or is_no(cell) for cell in cells)
    are_numbers = block.holds_numbers(column) or not any(map(is_word, cells))
    return len(cells) > 1 and (meaning == "unit" or are_marks or are_numbers)
