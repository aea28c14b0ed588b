"""Finds the one table on a sheet, between its titles and notes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from maom.core.errors import InputError
from maom.core.tables.block import Block, ends_of, holds_numbers, within
from maom.core.tables.choices import Choices, letters
from maom.core.tables.labels import fold
from maom.core.tables.names import pattern_of
from maom.core.tables.numerals import is_blank, is_number, is_word
from maom.core.tables.sheet import Row, Sheet
from maom.core.tables.titles import are_paired, is_named_for, meaning_of, says_total

_MOST_TITLES = 30
_MOST_TABLES = 10
_FIRST_COLUMNS = 12
"""Those that are looked at to tell a header from the rows of a wide matrix."""
_PROSE = re.compile(r"[*(\[#%].*|.*:( .*)?|\S+( \S+){2,}|.*\d{4}.*|end|eof", re.IGNORECASE | re.DOTALL)


def find_block(sheet: Sheet, choices: Choices) -> Block:
    """Its first row may be a header, which the reader of each form decides."""
    rows = [row for row in (within(row, choices.cells.columns) for row in sheet.rows) if any(row.cells)]
    if not rows:
        raise InputError(f"{sheet.source}: holds no table{' in that range' * choices.has_range}")
    if sheet.row_noun in ("row", "record"):
        return Block(sheet, choices, rows, list(range(max(len(row.cells) for row in rows))))
    resumed = {stretch.first_line + stretch.most_rows for stretch in sheet.middle}
    commented = {row.line for row in sheet.comments}
    gaps = {
        b.line for a, b in pairwise(rows) if b.line > a.line + 1 and b.line - 1 not in commented
    } - resumed
    blocks = [_trimmed(sheet, choices, run, gaps) for run in _runs(rows, gaps)]
    block = blocks[0] if len(blocks) == 1 else _the_table(blocks)
    if not choices.columns:
        _check_not_side_by_side(block)
    others = [row for other in blocks if other is not block for row in (*other.skipped, *other.rows)]
    if sheet.middle and block.middle != sheet.middle:
        raise InputError(f"{sheet.source}: its first and last rows are not of one table; save each by itself")
    return replace(block, skipped=block.skipped + ([] if _is_named(block) and len(blocks) > 1 else others))


def has_known_titles(row: Row) -> bool:
    cells = row.filled[:100]
    if any(map(is_number, cells[:2])):
        return False
    are_ends = any(are_paired(*pair) for pair in pairwise(cells)) and not any(
        is_number(cell) and cell != "0" for cell in cells
    )
    return are_ends or sum(meaning_of(cell) is not None for cell in cells if is_word(cell)) > 1


def stands_over_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether it has a word over some column of numbers, and no number over any."""
    cells = [cell for at, cell in enumerate(row.cells[:_FIRST_COLUMNS]) if holds_numbers(below, at)]
    is_mistyped = any(re.fullmatch(r"\d+[OoIl]\d*|[OoIlS]\d*0", cell) for cell in cells)
    return any(map(is_word, cells)) and not any(map(is_number, cells)) and not is_mistyped


def recurs(cell: str, rows: Sequence[Row]) -> bool:
    """Whether the rows use this name, so that a row with it belongs to their table."""
    name = fold(cell)
    return any(name in map(fold, row.cells[:_FIRST_COLUMNS]) for row in rows[1:]) or any(
        name in map(fold, row.cells) for row in rows[:1]
    )


def _runs(rows: list[Row], gaps: set[int]) -> list[list[Row]]:
    """A header after an empty row or a caption begins another table."""
    runs: list[list[Row]] = [[]]
    captions: list[Row] = []
    for at, row in enumerate(rows):
        if len(row.filled) == 1 and (is_word(row.filled[0]) or row.line in gaps):
            captions.append(row)
            continue
        is_apart = runs[-1] and (captions or row.line in gaps) and len(runs) <= _MOST_TABLES
        if is_apart and _begins_table(row, rows[at + 1 : at + 4], runs[-1][-8:], bool(captions)):
            # A row of the table above may hold only its name.
            own = next(
                (index for index, each in enumerate(captions) if each.line in gaps),
                len(captions) * (row.line in gaps),
            )
            runs[-1] += captions[:own]
            runs.append([])
            captions = captions[own:]
        runs[-1] += [*captions, row]
        captions = []
    runs[-1] += captions
    return runs


def _begins_table(row: Row, below: list[Row], above: list[Row], has_caption: bool) -> bool:
    if not below:
        return False
    has_corner = not row.at(corner := _first_column(above[-1])) and all(each.at(corner) for each in below[:1])
    if has_corner and is_word(above[-1].at(corner)):
        return True
    if is_word(row.filled[0]) and recurs(row.filled[0], [Row(0, []), *above[1:]]):
        return False
    if (
        len(row.filled) == len(above[-1].filled)
        and pattern_of(row.filled[0]) == pattern_of(above[-1].filled[0])
        and is_word(row.filled[0])
    ):
        return False
    is_bare = not any(is_word(cell) for each in (row, above[-1]) for cell in each.cells)
    return has_known_titles(row) or stands_over_numbers(row, above) or (is_bare and has_caption)


def _first_column(row: Row) -> int:
    return row.cells.index(row.filled[0])


def _the_table(blocks: list[Block]) -> Block:
    """A block with no numbers beside one with numbers is a note, and so are a few keys with their values."""

    def has_numbers(block: Block) -> bool:
        first, *below = block.rows
        is_headed = has_known_titles(first) or bool(below and _header_score(first, ends_of(below)))
        return is_headed or any(map(block.holds_numbers, block.columns[:_FIRST_COLUMNS]))

    def is_wide(block: Block) -> bool:
        return len(block.columns) > 2 or len(block.rows) > 5 or has_known_titles(block.rows[0])

    def kinds(block: Block) -> list[bool]:
        return [block.holds_numbers(at) for at in block.columns[:_FIRST_COLUMNS]]

    likeliest = blocks
    for is_likelier in (lambda block: len(block.rows) > 1, is_wide, has_numbers):
        likeliest = list(filter(is_likelier, likeliest)) or likeliest
    blocks = [block for block in blocks if kinds(block) in map(kinds, likeliest)]
    blocks = list(filter(_is_named, blocks)) or blocks
    if len(blocks) > 1:
        remedies = [
            remedy
            for block in blocks
            for remedy in block.with_range(
                f"the one at row {block.rows[0].line}", block.rows[0], block.rows[-1]
            )
        ]
        raise InputError(f"{blocks[0].source}: holds {len(blocks)} tables", remedies)
    return blocks[0]


def _check_not_side_by_side(block: Block) -> None:
    """Two groups of columns with an empty one between them, each of names and then numbers, are two tables."""
    starts = [0, *(index for index, pair in enumerate(pairwise(block.columns), 1) if pair[1] > pair[0] + 1)]
    groups = [block.columns[start:end] for start, end in pairwise([*starts, None])]
    groups = [own for own in groups if not block.holds_numbers(own[0]) and any(map(block.holds_numbers, own))]
    if len(groups) > 1:
        remedies = []
        for own in groups[:_MOST_TABLES]:
            rows = [row for row in block.rows if any(map(row.at, own))]
            remedies += block.with_range(f"the one at column {letters(own[0])}", rows[0], rows[-1], own)
        raise InputError(f"{block.source}: holds {len(groups)} tables side by side", remedies)


def _is_named(block: Block) -> bool:
    captions = [row for row in block.skipped if row.line < block.rows[0].line]
    return any(is_named_for(" ".join(row.filled), block.choices.role) for row in captions)


def _trimmed(sheet: Sheet, choices: Choices, rows: list[Row], gaps: set[int]) -> Block:
    first, last = 0, len(rows)
    if any(len(row.filled) > 1 for row in rows):
        first = _first_row(rows, gaps)
        last = _end(rows, first, gaps)
    kept, skipped = rows[first:last], rows[:first] + rows[last:]
    if len(kept) > 2 and _are_units(kept[1], kept[0], kept[2:]):
        skipped.append(kept.pop(1))
    kept = _with_corner(kept, sheet)
    counts = next((row for row in rows[:first] if not any(map(is_word, row.cells))), None)
    if header := _commented_header(sheet, kept):
        kept = [header, *kept]
    width = max(row.extent for row in kept)
    columns = [at for at in range(width) if any(row.at(at) for row in kept)]
    if sheet.middle and not any(map(is_word, kept[0].cells)):
        columns = list(range(columns[0], width))  # The rows that are not seen may fill any of them.
    return Block(sheet, choices, kept, columns, None, [row for row in skipped if row is not counts], counts)


def _first_row(rows: list[Row], gaps: set[int]) -> int:
    """The best header among the first rows, or else the first row that is like the others."""
    start = next((at for at in range(len(rows)) if not _is_title(rows[at], rows[at + 1 : at + 200])), 0)
    best, most = start, 0
    for at in range(start, min(start + _MOST_TITLES, len(rows) - 1)):
        row, below = rows[at], ends_of(rows[at + 1 :])
        if at > start and _are_units(row, rows[at - 1], below):
            continue
        if len(below) > 1 and _are_units(below[0], row, below[1:]):
            below = below[1:]
        # Of two rows that are as good, the first is a title, unless the second may be mistyped data.
        has_digits = any(cell[:1].isdecimal() for cell in row.cells[:_FIRST_COLUMNS])
        is_clear = row.line in gaps or stands_over_numbers(row, below)
        if (score := _header_score(row, below)) >= max(most + has_digits, 1) and (
            is_clear or all(_is_shorter(title, row) for title in rows[start:at])
        ):
            best, most = at, score
        if _is_data(row, below):
            break
    return best


def _is_shorter(title: Row, row: Row) -> bool:
    return title.extent < row.extent or 2 * len(title.filled) <= len(row.filled)


def _are_units(row: Row, header: Row, below: list[Row]) -> bool:
    """Words over columns of numbers, beside no name. pandas puts the title of the index in such a row."""
    cells = {at: cell for at, cell in enumerate(row.cells[:_FIRST_COLUMNS]) if not is_blank(cell)}
    if (
        not cells
        or len(set(header.filled)) < max(len(header.filled), 2)
        or not all(map(header.at, cells.keys() - {0}))
    ):
        return False
    if list(cells) == [0] and meaning_of(cells[0]) in ("from", "facility"):
        return not recurs(cells[0], [header, *below])
    if any(meaning_of(cell) in ("from", "to", "x", "y") for cell in cells.values()):
        return False
    is_unnamed = _first_column(below[0]) not in cells or len(set(cells.values())) < len(cells)
    return all(
        is_word(cell)
        and (
            cell[0] in "(["
            or cell.lower() in ("unit", "units", "einheit")
            or (is_unnamed and not any(is_word(each.at(at)) for each in below[:8]))
        )
        for at, cell in cells.items()
    ) and not any(recurs(cell, below) for cell in cells.values())


def _typical(rows: Sequence[Row]) -> int:
    return median_low(len(row.filled) for row in ends_of(rows))


def _is_title(row: Row, below: list[Row]) -> bool:
    """A row that cannot be one of the table's, by its length."""
    if not below:
        return False
    cells = row.filled
    if len(cells) == 1 and is_word(cells[0]):
        return {pattern_of(each.filled[0]) for each in below} != {pattern_of(cells[0])}
    is_banner = not has_known_titles(row) or {meaning_of(cell) for cell in cells} == {"from", "to"}
    if is_banner and len(cells) == 2 and is_word(cells[0]) and row.extent + 2 <= below[0].extent:
        return not recurs(cells[0], below)
    ((length, count),) = Counter(len(each.cells) for each in below).most_common(1)
    is_odd = 2 * count > len(below) and len(row.cells) != length
    if any(map(is_word, cells)):
        is_header = _header_score(row, below) and (
            len(row.cells) < length or all(map(meaning_of, cells)) or are_paired(*cells[:2])
        )
        return (
            is_odd
            and not is_header
            and not any(recurs(cell, below) for cell in cells[:_FIRST_COLUMNS] if is_word(cell))
        )
    is_count = len(cells) <= 3 and all(map(str.isdecimal, cells)) and cells == row.cells[: len(cells)]
    if len(cells) == 1 and any(map(is_word, below[0].cells)):
        return is_count
    return is_count and is_odd and cells[0] != "0" and len(below) > 1


def _is_data(row: Row, below: list[Row]) -> bool:
    if not any(map(is_word, row.cells[:_FIRST_COLUMNS])):
        return True
    is_full = len(row.filled) >= _typical(below) and row.extent <= max(each.extent for each in below)
    if is_full and any(map(is_number, row.cells)) and not row.filled[0].endswith(":"):
        return any(
            holds_numbers(below, at) and is_number(cell) for at, cell in enumerate(row.cells[:_FIRST_COLUMNS])
        )
    return is_full and recurs(row.filled[0], below[1:]) and not _header_score(row, below)


def _header_score(row: Row, below: list[Row]) -> int:
    """0 for a row that is not plainly a header. Titles that the rows below confirm count most."""
    corner = median_low(map(_first_column, below))
    sides = {
        fold(each.at(at))
        for each in below
        for at in (corner, corner + 1)
        if at == corner or is_word(each.at(at))
    }
    named = len(
        sides.intersection(map(fold, row.filled if not row.at(corner) else filter(is_word, row.filled[1:])))
    )
    if named >= 3 or (named and not row.at(corner)):
        return 3 * named + 10
    if has_known_titles(row) and not any(recurs(cell, below) for cell in row.filled[:2]):
        return len(row.filled) + sum(meaning_of(cell) is not None for cell in row.filled[:5])
    has_corner = not row.at(corner) and len(row.filled) > 1 and all(each.at(corner) for each in below[1:5])
    if has_corner or stands_over_numbers(row, below):
        return (len(row.filled) + 2 * has_corner) * (
            row.extent + 1 >= median_low(each.extent for each in below)
        )
    return 0


def _end(rows: list[Row], first: int, gaps: set[int]) -> int:
    """After the last row that is no note."""
    end = len(rows)
    for at in reversed(range(max(first + 1, len(rows) - _MOST_TITLES), len(rows))):
        row, above = rows[at], rows[first:at]
        if not _could_be_note(row, above):
            break
        if row.line in gaps or _PROSE.fullmatch(row.filled[0]):
            end = at
    return end


def _could_be_note(row: Row, above: list[Row]) -> bool:
    opening = row.filled[0]
    if not is_word(opening) or recurs(opening, above) or (says_total(opening) and len(row.filled) > 1):
        return False
    if len(row.filled) == 1 or (opening.endswith(":") and not above[0].filled[0].endswith(":")):
        return True
    numeric = [at for at in range(min(above[-1].extent, _FIRST_COLUMNS)) if holds_numbers(above, at)]
    if numeric and len(row.filled) >= _typical(above):
        return not any(character.isdigit() for at in numeric for character in row.at(at)) and len(above) > 1
    return len(row.filled) != _typical(above) and not any(is_number(row.at(at)) for at in numeric)


def _with_corner(rows: list[Row], sheet: Sheet) -> list[Row]:
    """R's write.table, and pandas when it prints, put no title over the names of the rows."""
    header, *body = rows
    if sheet.separator is None or not body or max(row.extent for row in body) != len(header.cells) + 1:
        return rows
    side = [row.at(0) for row in body]
    is_side = side[:9] in (list(map(str, range(first, first + len(side[:9])))) for first in (0, 1)) or (
        is_word(side[0]) and meaning_of(header.at(0)) not in ("from", "name", "place", "bidder", "price")
    )
    is_even = len({len(row.cells) for row in body}) == 1
    is_header = header.at(0) and (is_word(header.at(0)) or header.cells[:3] == side[:3])
    if is_header and (header.at(0) in side or (is_side and is_even and all(map(is_word, header.cells)))):
        return [Row(header.line, ["", *header.cells]), *body]
    return rows


def _commented_header(sheet: Sheet, rows: list[Row]) -> Row | None:
    """SNAP and numpy.savetxt put the titles in the last comment above the table."""
    for comment in (each for each in sheet.comments if each.line == rows[0].line - 1):
        cells = (
            comment.cells[0]
            .lstrip("#%/ \t")
            .split(None if sheet.separator in (" ", "\t") else sheet.separator)
        )
        header = Row(comment.line, [cell.strip() for cell in cells])
        is_titles = len(cells) == len(rows[0].cells) and all(map(meaning_of, header.cells[:2]))
        if is_titles and has_known_titles(header) and not has_known_titles(rows[0]):
            return header
    return None
