"""A table that gives each thing one other thing: a solution, or the known pairs of a matching."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from maom.core.errors import InputError
from maom.core.io.reading import Notes
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells
from maom.core.tables.choices import Choices
from maom.core.tables.labels import Label, fold
from maom.core.tables.layout import find_block
from maom.core.tables.list_columns import titled_ends
from maom.core.tables.names import Spellings
from maom.core.tables.numerals import is_number
from maom.core.tables.sheet import Row
from maom.core.tables.sources import open_sheet

Has = Callable[[str], bool]


def read_placements(
    given: Any,
    nouns: Sequence[str],
    has: Sequence[Has],
    choices: Choices,
    notes: Notes,
    written: Collection[str] = (),
) -> list[tuple[Label, Label]]:
    """The two columns are titled with the `nouns`, or are the only two whose cells `has` knows.

    `written` are the titles of the further columns that MAOM writes, which are skipped with no notice.
    """
    block = find_block(open_sheet(given, choices, notes), choices)
    titles = [fold(cell).replace("color", "colour") for cell in block.rows[0].cells]
    if nouns[0] != nouns[1] and all(titles.count(noun) == 1 for noun in nouns):
        block, columns = block.headed(), (titles.index(nouns[0]), titles.index(nouns[1]))
    else:
        block, columns = _by_content(block, nouns, has)
    cells = Cells(block, {at: Spellings(may_be_blank=True, most=10**6) for at in columns}, [])
    if block.counts and int(block.counts.filled[0]) != len(cells):
        block = replace(block, skipped=[*block.skipped, block.counts])
    block.report(notes, [*columns, *(at for at in block.columns if block.title(at) in written)])

    def label(row: Row, side: int) -> Label:
        name = _unescaped(" ".join(row.at(columns[side]).split()), has[side], block)
        return Label(name, block.sheet.place(row))

    return [(label(row, 0), label(row, 1)) for row in block.all_rows()]


def _unescaped(name: str, has: Has, block: Block) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula, a number or a date."""
    if block.sheet.separator is None and has(name):
        return name  # A workbook stores names as they are.
    return name[1:] if name.startswith("'") and (has(name[1:]) or not has(name)) else name


def _by_content(block: Block, nouns: Sequence[str], has: Sequence[Has]) -> tuple[Block, tuple[int, int]]:
    def knows(row: Row, pair: tuple[int, int]) -> list[bool]:
        return [has[side](_unescaped(row.at(at), has[side], block)) for side, at in enumerate(pair)]

    first, has_titles = block.rows[0], block.sheet.has_titles
    pairs = [(one, other) for one, other in permutations(block.columns[:10], 2)]
    if has_titles is None and len(block.rows) > 1:
        is_known = any(all(knows(first, pair)) for pair in pairs)
        has_names = any(own(cell) or is_number(cell) for own in has for cell in first.filled)
        has_titles = (
            not first.at(block.columns[0])
            or not has_names
            or (not is_known and titled_ends(block.headed()) is not None)
        )
    block = block.headed() if has_titles else block
    if ends := titled_ends(block):
        return block, ends
    # An untitled column holds row numbers, unless there is no other to read.
    pairs = [pair for pair in pairs if all(block.title(at) or not block.header for at in pair)] or pairs
    fitting = [
        pair for pair in pairs if 2 * sum(all(knows(row, pair)) for row in block.rows) > len(block.rows)
    ]
    if len(pairs) == 2 and len(fitting) != 1:
        return block, pairs[0]
    if len(fitting) != 1:
        raise InputError(
            f"{block.source}: cannot tell which columns to read; title them {nouns[0]} and {nouns[1]}"
        )
    return block, fitting[0]
