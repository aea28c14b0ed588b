"""Takes the titles off the top of a table, and the notes off its end."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_low

from maom.core.tables.block import FIRST_COLUMNS, Block, ends_of, holds_numbers
from maom.core.tables.choices import Choices
from maom.core.tables.headers import (
    are_units,
    commented_header,
    has_known_titles,
    header_score,
    recurs,
    stands_over_numbers,
    with_corner,
)
from maom.core.tables.names import pattern_of
from maom.core.tables.numerals import is_number, is_word
from maom.core.tables.sheet import Row, Sheet
from maom.core.tables.titles import are_paired, meaning_of, says_total

_MOST_SKIPPED = 30
"""Rows at each end."""
_PROSE = re.compile(r"[*(\[#%].*|.*:( .*)?|\S+( \S+){2,}|.*\d{4}.*|end|eof", re.IGNORECASE | re.DOTALL)


def trimmed(sheet: Sheet, choices: Choices, rows: list[Row], gaps: set[int]) -> Block:
    """`gaps` are the lines that follow an empty one."""
    first, last = 0, len(rows)
    if any(len(row.filled) > 1 for row in rows):
        first = _first_row(rows, gaps)
        last = _end(rows, first, gaps)
    counts = next((row for row in rows[:first] if not any(map(is_word, row.cells))), None)
    kept, skipped = rows[first:last], [row for row in rows[:first] + rows[last:] if row is not counts]
    if len(kept) > 2 and are_units(kept[1], kept[0], kept[2:]):
        skipped.append(kept.pop(1))
    kept = with_corner(kept, sheet)
    if header := commented_header(sheet, kept[0]):
        kept = [header, *kept]
    width = max(row.extent for row in kept)
    columns = [at for at in range(width) if any(row.at(at) for row in kept)]
    if sheet.middle and not any(map(is_word, kept[0].cells)):
        columns = list(range(columns[0], width))  # The rows that are not seen may fill any of them.
    return Block(sheet, choices, kept, columns, None, skipped, counts)


def _first_row(rows: list[Row], gaps: set[int]) -> int:
    """The best header above the first row of data, or else the first row that is like the others."""
    looked_at = range(min(_MOST_SKIPPED, len(rows)))
    start = next((at for at in looked_at if not _is_title(rows[at], rows[at + 1 : at + 200])), 0)
    best, most = start, 0
    for at in range(start, min(start + _MOST_SKIPPED, len(rows) - 1)):
        row, below = rows[at], ends_of(rows[at + 1 :])
        if at > start and are_units(row, rows[at - 1], below):
            continue
        if len(below) > 1 and are_units(below[0], row, below[1:]):
            below = below[1:]
        score = header_score(row, below)
        # Of two rows that are as good, the first is a title, unless the second may be mistyped data.
        has_digits = any(cell[:1].isdecimal() for cell in row.cells[:FIRST_COLUMNS])
        is_better = score > most or (score == most > 0 and not has_digits)
        is_clear = row.line in gaps or stands_over_numbers(row, below)
        if is_better and (is_clear or all(_is_shorter(title, row) for title in rows[start:at])):
            best, most = at, score
        if _is_data(row, below):
            break
    return best


def _is_shorter(title: Row, row: Row) -> bool:
    return title.extent < row.extent or 2 * len(title.filled) <= len(row.filled)


def _is_title(row: Row, below: list[Row]) -> bool:
    """Whether its length shows that it is no row of the table, and no header."""
    if not below:
        return False
    cells, words = row.filled, list(filter(is_word, row.filled[:FIRST_COLUMNS]))
    if len(cells) == 1 and words:
        return {pattern_of(each.filled[0]) for each in below} != {pattern_of(cells[0])}
    is_banner = not has_known_titles(row) or set(map(meaning_of, cells)) == {"from", "to"}
    if is_banner and len(cells) == 2 and is_word(cells[0]) and row.extent < below[0].extent:
        # A header may lack one title, but then no second header follows it.
        has_header = any(
            is_word(below[0].at(at)) and holds_numbers(below[1:], at) for at in range(row.extent)
        )
        if has_header or row.extent + 1 < below[0].extent:
            return not recurs(cells[0], below)
    ((length, count),) = Counter(len(each.cells) for each in below).most_common(1)
    is_odd = 2 * count > len(below) and len(row.cells) != length
    if not words:
        return _is_count(row, below, is_odd)
    if not is_odd or any(recurs(word, below) for word in words):
        return False
    is_titles = len(row.cells) < length or all(map(meaning_of, cells)) or are_paired(*cells[:2])
    return not (is_titles and header_score(row, below))


def _is_count(row: Row, below: list[Row], is_odd: bool) -> bool:
    """Up to three whole numbers, which the reader of the table checks against its size."""
    cells = row.filled
    if len(cells) > 3 or row.start > 0 or not all(map(str.isdecimal, row.cells[: len(cells)])):
        return False
    if len(cells) == 1 and any(map(is_word, below[0].cells)):
        return True
    return is_odd and cells[0] != "0" and len(below) > 1


def _is_data(row: Row, below: list[Row]) -> bool:
    cells = row.cells[:FIRST_COLUMNS]
    if not any(map(is_word, cells)):
        return True
    if len(row.filled) < _usually_filled(below) or row.extent > max(each.extent for each in below):
        return False
    if any(map(is_number, cells)) and not row.filled[0].endswith(":"):
        return any(is_number(cell) and holds_numbers(below, at) for at, cell in enumerate(cells))
    return recurs(row.filled[0], below[1:]) and not header_score(row, below)


def _end(rows: list[Row], first: int, gaps: set[int]) -> int:
    """Where the notes begin: after an empty row, or with words that are no name."""
    end = len(rows)
    for at in reversed(range(max(first + 1, len(rows) - _MOST_SKIPPED), len(rows))):
        row = rows[at]
        if not _could_be_note(row, rows[first:at]):
            break
        if row.line in gaps or _PROSE.fullmatch(row.filled[0]):
            end = at
    return end


def _could_be_note(row: Row, above: list[Row]) -> bool:
    opening, usual = row.filled[0], _usually_filled(above)
    if not is_word(opening) or recurs(opening, above) or (says_total(opening) and len(row.filled) > 1):
        return False
    if len(row.filled) == 1 or (opening.endswith(":") and not above[0].filled[0].endswith(":")):
        return True
    amounts = [row.at(at) for at in range(min(above[-1].extent, FIRST_COLUMNS)) if holds_numbers(above, at)]
    if amounts and len(row.filled) >= usual:
        return len(above) > 1 and not any(map(str.isdigit, "".join(amounts)))
    return len(row.filled) != usual and not any(map(is_number, amounts))


def _usually_filled(rows: Sequence[Row]) -> int:
    return median_low(len(row.filled) for row in ends_of(rows))
