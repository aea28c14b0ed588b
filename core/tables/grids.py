"""A matrix that is written out as a table, with or without names."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.block import Block, ends_of
from maom.core.tables.cells import Cells
from maom.core.tables.declarations import PairTable
from maom.core.tables.labels import Label
from maom.core.tables.matrices import MAX_SPARSE_SIZE, LabelledMatrix, check_shape, check_size
from maom.core.tables.names import Spellings, name_key
from maom.core.tables.numerals import BLANK, CROSS, is_blank, is_number
from maom.core.tables.pairing import paired
from maom.core.tables.shapes import columns_from_side, is_note_column
from maom.core.tables.sheet import Row, tidy
from maom.core.tables.titles import meaning_of, words
from maom.core.tables.totals import without_totals


def read_grid(block: Block, where: str, table: PairTable, notes: Notes) -> LabelledMatrix:
    """Blank entries are NaN. If both sides name the same things, the matrix is square and has `rows` alone."""
    first, *others = columns_from_side(block, table)
    side = first if where in ("column", "both") else None
    block = block.headed() if where in ("row", "both") else block
    if where == "none":
        block = _with_empty_lines(block, table)
    columns = _entry_columns(block, side, block.columns if side is None else others, table)
    block, is_triangle = _squared(block, columns)
    check_size(len(columns), block.source, MAX_SPARSE_SIZE)
    is_rated = table.are_rated([row.at(at) for row in ends_of(block.rows) for at in columns[:40]])
    symbols = {**table.ratings, "X": CROSS} if is_rated else {}
    texts = {} if side is None else {side: Spellings()}
    cells = Cells(block, texts, columns, symbols, is_triangle)
    check_shape(cells.numbers.shape, block.source)

    rows = None if side is None else row_names(cells, side)
    titles = [_title(block, at) for at in columns] if block.header else None
    grid = without_totals(LabelledMatrix(cells.numbers, block.source, rows, titles), block, columns, notes)
    if where == "none" and table.sides is None and block.choices.header is None:
        grid = _with_diagonal(grid, block, table)
    if table.sides is None:
        grid = _with_origins_as_rows(paired(grid, block, table), block, side)
    _settle_crosses(grid.values, cells, table.ratings.get("X") if is_rated else None, table)
    if block.counts and not set(map(int, block.counts.filled)) <= set(grid.values.shape):
        place, stated = block.sheet.place(block.counts), " ".join(block.counts.filled)
        without = block.with_range("a title", block.header or block.rows[0], block.rows[-1])
        raise InputError(f"{place}: {quote(stated)} is not the size of the matrix below it", without)
    block.report(notes, [side, *columns])
    return grid


def _with_empty_lines(block: Block, table: PairTable) -> Block:
    """Without names, an empty row or column may be zeros or a margin. A range says which."""
    sheet, wanted = block.sheet, block.choices.cells
    if block.middle or sheet.separator == " " or not sheet.has_addresses:
        return block
    lines = {row.line: row for row in sheet.rows}
    if (
        block.choices.has_range
        and len(wanted.lines) <= MAX_SPARSE_SIZE
        and len(wanted.columns) <= MAX_SPARSE_SIZE
    ):
        rows = [lines.get(line, Row(line, [])) for line in wanted.lines]
        cut = [
            Row(row.line, [row.at(at) * (at in wanted.columns) for at in range(wanted.columns.stop)])
            for row in rows
        ]
        return replace(block, rows=cut, columns=list(wanted.columns), skipped=[], counts=None)
    cells = [[row.at(at) for at in block.columns] for row in block.rows]
    if all(map(all, cells)):
        return block
    spanned = [row for row in sheet.rows if len(row.cells) > 1 and row not in block.skipped] or block.rows
    first, last = min(spanned[0].line, block.rows[0].line), max(spanned[-1].line, block.rows[-1].line)
    width = max(len(row.cells) for row in spanned)
    shape = len(cells), len(block.columns)
    has_diagonal = shape[0] == shape[1] and all(
        is_blank(row[at]) or not row[at].strip("0.,xX") for at, row in enumerate(cells)
    )
    is_solid = block.columns[-1] - block.columns[0] + 1 == shape[1]
    if shape == (last - first + 1, width) or (
        has_diagonal and is_solid and (last - first + 1 != width or width == shape[1])
    ):
        return block
    sizes = tuple(side.size for side in table.sides) if table.sides else None
    remedies = []
    if (last - first + 1, width) == (sizes or (width, width)):
        remedies += block.with_range("blank entries", Row(first, []), Row(last, []), range(width))
    if (
        is_solid
        and shape == (sizes or shape[::-1])
        and block.rows[-1].line - block.rows[0].line + 1 == shape[0]
    ):
        remedies += block.with_range("a margin", block.rows[0], block.rows[-1])
    cause = "has no names, so its empty rows and columns could be blank entries or a margin"
    raise InputError(f"{block.source}: {cause}" + "; give its cells with --range" * (not remedies), remedies)


def _entry_columns(block: Block, side: int | None, columns: list[int], table: PairTable) -> list[int]:
    if not block.header:
        is_short = side is not None and not table.sides and len(columns) + 1 == len(block.rows)
        return list(range(side + 1, side + 1 + len(block.rows))) if side is not None and is_short else columns
    names = set() if side is None else set(map(name_key, block.cells(side)))

    def is_note(at: int) -> bool:
        is_empty_note = block.meaning(at) == "note" and not any(map(is_number, block.cells(at)))
        return name_key(block.title(at)) not in names and (
            is_empty_note or is_note_column(block.rows, at, table)
        )

    if kept := [at for at in columns if not is_note(at)]:
        return kept
    return columns or [block.columns[-1] + 1]


def _squared(block: Block, columns: list[int]) -> tuple[Block, bool]:
    """The rows of one triangle may end at the diagonal, or begin there. Also whether they end there."""
    first = columns[0]
    lengths = [len(row.cells) - first for row in block.rows]
    if len(lengths) < 2 or block.sheet.separator is None:
        return block, False
    if not block.middle and lengths in (
        [len(columns) - at - skip for at in range(len(lengths))] for skip in (0, 1)
    ):
        filler = [[""] * (len(columns) - length) for length in lengths]
        rows = [
            Row(row.line, row.cells[:first] + gap + row.cells[first:])
            for row, gap in zip(block.rows, filler, strict=True)
        ]
        return replace(block, rows=rows), False
    return block, lengths[0] <= 1 and lengths[:8] == list(range(lengths[0], lengths[0] + len(lengths[:8])))


def _with_diagonal(grid: LabelledMatrix, block: Block, table: PairTable) -> LabelledMatrix:
    """A triangle with no names may lack its diagonal, which shows in distances, as theirs is 0."""
    values = grid.values
    if len(values) != values.shape[1] or len(values) < 2:
        return grid
    is_filled, below = (
        np.isfinite(values.diagonal()) & (values.diagonal() != 0),
        np.tri(len(values), k=-1, dtype=np.bool_),
    )
    for half, padding in ((below, ((0, 1), (1, 0))), (below.T, ((1, 0), (0, 1)))):
        if is_filled.any() and np.isnan(values[half]).all():
            if table.needs_amounts and is_filled.all():
                return replace(grid, values=np.pad(values, padding, constant_values=BLANK))
            cause = (
                "is one triangle, which may or may not have its diagonal; if it has none, add one of zeros"
            )
            raise InputError(f"{grid.source}: {cause}", [block.choices.remedy("one that has", header="none")])
    return grid


def _with_origins_as_rows(grid: LabelledMatrix, block: Block, side: int | None) -> LabelledMatrix:
    if block.choices.format == "transposed":
        return replace(grid, values=grid.values.T)
    if side is None or block.header is None or block.choices.header:
        return grid
    corner = words(block.title(side))[:1]
    above = [row for row in block.skipped if row.line < block.header.line]
    banners = [row.filled[0] for row in above if len(row.filled) == 1 and row.start > side]
    is_turned = "to" in map(meaning_of, corner) or "from" in map(meaning_of, banners)
    if is_turned and not np.array_equal(grid.values, grid.values.T, equal_nan=True):
        remedies = [
            block.choices.remedy("the rows", header="both"),
            block.choices.remedy("the columns", format="transposed"),
        ]
        raise InputError(
            f"{grid.source}: by its titles, the origins could be the rows or the columns", remedies
        )
    return grid


def row_names(cells: Cells, side: int) -> list[Label]:
    spellings, codes = list(cells.texts[side]), cells.codes[side]
    if (repeats := codes != np.arange(len(codes))).any() or " " in spellings:
        index = int(repeats.argmax()) if repeats.any() else spellings.index(" ")
        cause = f"duplicate name {quote(spellings[codes[index]])}" if repeats.any() else "a name is missing"
        raise InputError(f"{cells.block.sheet.place(cells.row(index), side)}: {cause}")
    rows = cells.block.rows if len(cells.block.rows) == len(spellings) else None
    return [
        Label(
            " ".join(tidy(text).split()),
            cells.block.sheet.place(rows[at], side) if rows else cells.block.source,
        )
        for at, text in enumerate(spellings)
    ]


def _title(block: Block, column: int) -> Label:
    assert block.header is not None
    place = block.sheet.place(block.header, column)
    if not block.title(column):
        before = [at for at in block.columns if at < column]
        is_ragged = any(len(row.cells) < column for row in block.rows)
        is_last = column == block.columns[-1] and before and not is_ragged
        without = (
            block.with_range("a column to skip", block.header, block.rows[-1], before) if is_last else []
        )
        raise InputError(f"{place}: a name is missing", without)
    return Label(" ".join(block.title(column).split()), place)


def _settle_crosses(
    values: NDArray[np.float64], cells: Cells, rating: float | None, table: PairTable
) -> None:
    """A cross fills the diagonal or a triangle, rates a pair, or ticks an edge."""
    crosses = values == CROSS
    if not crosses.any():
        return
    if table.sides:
        cells.refuse_any(cells.numbers == CROSS, "{} is not a number; write 0, or leave it blank")
    values[crosses] = BLANK
    np.fill_diagonal(crosses, False)
    has_numbers = bool(np.nan_to_num(values).any())
    below = np.tri(len(values), k=-1, dtype=np.bool_)
    for half in (below, below.T):
        if has_numbers and len(values) > 2 and crosses[half].all():
            crosses[half] = False
    if rating is not None or (not has_numbers and table.is_graph):
        values[crosses] = 1 if rating is None else rating
    elif crosses.any() and (not has_numbers or table.is_graph):
        raise InputError(
            f"{cells.block.source}: an x off the diagonal could mean anything here; write a number"
        )
