"""Finds the one table on a sheet. If there are two, it refuses."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, takewhile

from maom.core.errors import InputError, Remedy
from maom.core.tables.block import FIRST_COLUMNS, Block, ends_of, within
from maom.core.tables.choices import Choices, letters
from maom.core.tables.headers import has_known_titles, header_score, recurs, stands_over_numbers
from maom.core.tables.margins import trimmed
from maom.core.tables.names import pattern_of
from maom.core.tables.numerals import is_word
from maom.core.tables.sheet import Row, Sheet
from maom.core.tables.titles import is_named_for

_MOST_TABLES = 10


def find_block(sheet: Sheet, choices: Choices) -> Block:
    """Its first row may be a header, which the reader of each form decides."""
    rows = [row for row in (within(row, choices.cells.columns) for row in sheet.rows) if any(row.cells)]
    if not rows:
        raise InputError(f"{sheet.source}: holds no table" + (" in that range" if choices.has_range else ""))
    if not sheet.has_addresses:
        return Block(sheet, choices, rows, list(range(max(len(row.cells) for row in rows))))
    gaps = _gaps(sheet, rows)
    blocks = [trimmed(sheet, choices, run, gaps) for run in _runs(rows, gaps)]
    block = blocks[0] if len(blocks) == 1 else _the_table(blocks)
    if block.middle != sheet.middle:
        raise InputError(f"{sheet.source}: its first and last rows are not of one table; save each by itself")
    if not choices.columns:
        _check_not_side_by_side(block)
    others = [row for other in blocks if other is not block for row in (*other.skipped, *other.rows)]
    return replace(block, skipped=[*block.skipped, *others])


def _gaps(sheet: Sheet, rows: list[Row]) -> set[int]:
    """The lines that follow an empty one."""
    ends = [stretch.first_line + stretch.most_rows - 1 for stretch in sheet.middle]
    taken = {*ends, *(row.line for row in (*rows, *sheet.comments))}
    return {row.line for row in rows[1:] if row.line - 1 not in taken}


def _runs(rows: list[Row], gaps: set[int]) -> list[list[Row]]:
    """A header after an empty row or a caption begins another table."""
    runs: list[list[Row]] = [[]]
    captions: list[Row] = []
    for at, row in enumerate(rows):
        if len(row.filled) == 1 and (is_word(row.filled[0]) or row.line in gaps):
            captions.append(row)
            continue
        is_apart = runs[-1] and (captions or row.line in gaps) and len(runs) <= _MOST_TABLES
        if (
            is_apart
            and at + 1 < len(rows)
            and _begins_table(row, rows[at + 1], runs[-1][-8:], bool(captions))
        ):
            # Before the empty row, a single cell belongs to the table above.
            has_gap = any(each.line in gaps for each in (*captions, row))
            above = list(takewhile(lambda each: each.line not in gaps, captions)) if has_gap else []
            runs[-1] += above
            runs.append([])
            captions = captions[len(above) :]
        runs[-1] += [*captions, row]
        captions = []
    runs[-1] += captions
    return runs


def _begins_table(row: Row, following: Row, above: list[Row], has_caption: bool) -> bool:
    last, opening = above[-1], row.filled[0]
    if not row.at(last.start) and following.at(last.start) and is_word(last.filled[0]):
        return True  # It has the empty corner of a matrix.
    is_like_last = len(row.filled) == len(last.filled) and pattern_of(opening) == pattern_of(last.filled[0])
    if is_word(opening) and (is_like_last or recurs(opening, above[1:])):
        return False
    are_numbers = not any(map(is_word, [*row.cells, *last.cells]))
    return has_known_titles(row) or stands_over_numbers(row, above) or (are_numbers and has_caption)


def _the_table(blocks: list[Block]) -> Block:
    """One row is a note, and so are a few keys with their values, and words beside a table of numbers."""
    likeliest = blocks
    for is_likelier in (lambda block: len(block.rows) > 1, _is_more_than_keys, _is_more_than_words):
        likeliest = list(filter(is_likelier, likeliest)) or likeliest
    blocks = [block for block in blocks if _numeric_columns(block) in map(_numeric_columns, likeliest)]
    blocks = list(filter(_is_named, blocks)) or blocks
    if len(blocks) > 1:
        remedies: list[Remedy] = []
        for block in blocks:
            remedies += block.with_range(
                f"the one at row {block.rows[0].line}", block.rows[0], block.rows[-1]
            )
        raise InputError(f"{blocks[0].source}: holds {len(blocks)} tables", remedies)
    return blocks[0]


def _numeric_columns(block: Block) -> list[bool]:
    return list(map(block.holds_numbers, block.columns[:FIRST_COLUMNS]))


def _is_more_than_keys(block: Block) -> bool:
    return len(block.columns) > 2 or len(block.rows) > 5 or has_known_titles(block.rows[0])


def _is_more_than_words(block: Block) -> bool:
    first, *below = block.rows
    return any(_numeric_columns(block)) or bool(below and header_score(first, ends_of(below)))


def _is_named(block: Block) -> bool:
    """By a caption such as "Flow"."""
    captions = [row for row in block.skipped if row.line < block.rows[0].line]
    return any(is_named_for(" ".join(row.filled), block.choices.role) for row in captions)


def _check_not_side_by_side(block: Block) -> None:
    """Two groups of columns with an empty one between them, each of names and then numbers, are two tables."""
    starts = [0, *(index for index, pair in enumerate(pairwise(block.columns), 1) if pair[1] > pair[0] + 1)]
    groups = [block.columns[start:end] for start, end in pairwise([*starts, None])]
    groups = [own for own in groups if not block.holds_numbers(own[0]) and any(map(block.holds_numbers, own))]
    if len(groups) > 1:
        remedies: list[Remedy] = []
        for own in groups[:_MOST_TABLES]:
            rows = [row for row in block.rows if any(map(row.at, own))]
            remedies += block.with_range(f"the one at column {letters(own[0])}", rows[0], rows[-1], own)
        raise InputError(f"{block.source}: holds {len(groups)} tables side by side", remedies)
