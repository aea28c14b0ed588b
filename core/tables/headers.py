"""Tells a header, and a row of units under it, from the rows of a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from maom.core.tables.block import FIRST_COLUMNS, holds_numbers
from maom.core.tables.labels import fold
from maom.core.tables.names import counts_up
from maom.core.tables.numerals import is_blank, is_number, is_word
from maom.core.tables.sheet import Row, Sheet
from maom.core.tables.titles import are_paired, meaning_of

_MISTYPED_NUMBER = re.compile(r"\d+[OoIl]\d*|[OoIlS]\d*0")
_NAMES_THE_ROWS = 100
"""The score of a matrix's header, which beats any other."""


def has_known_titles(row: Row) -> bool:
    cells = row.filled[:100]
    if any(map(is_number, cells[:2])):
        return False
    # pandas calls a column of counts 0.
    has_numbers = any(is_number(cell) and cell != "0" for cell in cells)
    if not has_numbers and any(are_paired(*pair) for pair in pairwise(cells)):
        return True
    return sum(meaning_of(cell) is not None for cell in cells if is_word(cell)) > 1


def stands_over_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether it has a word over some column of numbers, and no number over any."""
    cells = [cell for at, cell in enumerate(row.cells[:FIRST_COLUMNS]) if holds_numbers(below, at)]
    has_number = any(is_number(cell) or _MISTYPED_NUMBER.fullmatch(cell) for cell in cells)
    return any(map(is_word, cells)) and not has_number


def recurs(cell: str, rows: Sequence[Row]) -> bool:
    """Whether the rows use this name: anywhere in the first of them, or near the start of another."""
    name = fold(cell)
    return any(name in map(fold, row.cells[: FIRST_COLUMNS if at else None]) for at, row in enumerate(rows))


def header_score(row: Row, below: Sequence[Row]) -> int:
    """0 for a row that is not plainly a header. Titles that the rows below confirm count most."""
    corner = median_low(each.start for each in below)
    sides = {fold(each.at(corner)) for each in below}
    sides |= {fold(each.at(corner + 1)) for each in below if is_word(each.at(corner + 1))}
    titles = filter(is_word, row.filled[1:]) if row.at(corner) else row.filled
    named = len(sides.intersection(map(fold, titles)))
    if named >= (3 if row.at(corner) else 1):
        return _NAMES_THE_ROWS + named
    if has_known_titles(row) and not any(recurs(cell, below) for cell in row.filled[:2]):
        return len(row.filled) + sum(meaning_of(cell) is not None for cell in row.filled[:5])
    if row.extent + 1 < median_low(each.extent for each in below):
        return 0
    if not row.at(corner) and len(row.filled) > 1 and all(each.at(corner) for each in below[1:5]):
        return len(row.filled) + 2
    return len(row.filled) if stands_over_numbers(row, below) else 0


def are_units(row: Row, header: Row, below: Sequence[Row]) -> bool:
    """Words or dashes over columns of numbers, beside no name."""
    cells = {at: cell for at, cell in enumerate(row.cells[:FIRST_COLUMNS]) if not is_blank(cell)}
    side, titles = below[0].start, header.filled
    if len(titles) < 2 or len(set(titles)) < len(titles) or not all(map(header.at, cells.keys() - {0})):
        return False
    if not cells:
        return not row.at(side) and (any(map(is_word, titles)) or counts_up(titles))
    if not all(map(is_word, cells.values())):
        return False
    meanings = set(map(meaning_of, cells.values()))
    if list(cells) == [0] and meanings & {"from", "facility"}:
        return not recurs(cells[0], [header, *below])  # pandas puts the title of the index here.
    if meanings & {"from", "to", "x", "y"} or any(recurs(cell, below) for cell in cells.values()):
        return False
    is_unnamed = side not in cells or len(set(cells.values())) < len(cells)

    def is_unit(column: int, cell: str) -> bool:
        if cell[0] in "([" or cell.lower() in ("unit", "units", "einheit"):
            return True
        return is_unnamed and not any(is_word(each.at(column)) for each in below[:8])

    return all(is_unit(column, cell) for column, cell in cells.items())


def with_corner(rows: list[Row], sheet: Sheet) -> list[Row]:
    """R's write.table, and pandas when it prints, put no title over the names of the rows."""
    header, *body = rows
    if sheet.separator is None or not body or max(row.extent for row in body) != len(header.cells) + 1:
        return rows
    side, first = [row.at(0) for row in body], header.at(0)
    if first in side:
        is_short = is_word(first) or header.cells[:3] == side[:3]
    else:
        titles_the_side = meaning_of(first) in ("from", "name", "place", "bidder", "price")
        has_side = counts_up(side[:9]) or (is_word(side[0]) and not titles_the_side)
        is_short = has_side and len({len(row.cells) for row in body}) == 1 and all(map(is_word, header.cells))
    return [Row(header.line, ["", *header.cells]), *body] if first and is_short else rows


def commented_header(sheet: Sheet, first: Row) -> Row | None:
    """SNAP and numpy.savetxt put the titles in the last comment above the table."""
    comment = next((each for each in sheet.comments if each.line == first.line - 1), None)
    if comment is None or has_known_titles(first):
        return None
    separator = None if sheet.separator in (" ", "\t") else sheet.separator
    header = Row(comment.line, [cell.strip() for cell in comment.cells[0].lstrip("#%/ \t").split(separator)])
    fits = len(header.cells) == len(first.cells) and all(map(meaning_of, header.cells[:2]))
    return header if fits and has_known_titles(header) else None
