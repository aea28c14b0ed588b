"""Totals need a title that says so and sums that agree. With only one of the two, a table is refused."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells
from maom.core.tables.headers import recurs
from maom.core.tables.labels import place_of
from maom.core.tables.matrices import LabelledMatrix
from maom.core.tables.numerals import is_word
from maom.core.tables.titles import says_total

AS_DATA = Remedy("data", {"no_totals": True})
_CAUSES = {True: "is titled as totals, but its sums do not agree", False: "holds the sums of the others"}
_SIDES = ("row", "column")
_FEW = 8
"""The columns that are summed first, which is enough to rule out most tables."""


def read_without_total(block: Block, names: Sequence[int], read: Callable[[Block], Cells]) -> Cells:
    """For a table with a row for each thing, whose first or last row may be the total."""
    if block.choices.no_totals or len(block.rows) < 2:
        return read(block)
    for row, others in ((block.rows[-1], block.rows[:-1]), (block.rows[0], block.rows[1:])):
        is_last, labels = row is block.rows[-1], list(filter(None, map(row.at, names)))
        labels = labels or list(filter(is_word, row.filled[:1]))
        is_titled = bool(labels) and all(map(says_total, labels))
        stands_alone = len(set(labels)) < len(names) and not any(recurs(label, others) for label in labels)
        if not (is_titled or (is_last and stands_alone)):
            continue
        cells = read(block.without(row))
        try:
            totals = np.array([cells.numerals.value(row.at(at)) for at in cells.numeric])
        except ValueError:
            break
        if is_titled and _agree(totals, cells.numbers):
            return cells
        if is_titled or _are_sums(totals, cells.numbers):
            remedies = [AS_DATA] * all(map(row.at, names))
            remedies += block.with_range("a row to skip", (is_last and block.header) or others[0], others[-1])
            shown = quote(", ".join(row.filled))
            raise InputError(f"{block.sheet.place(row)}: {shown} {_CAUSES[is_titled]}", remedies)
    return read(block)


def without_totals(
    grid: LabelledMatrix, block: Block, columns: Sequence[int], notes: Notes
) -> LabelledMatrix:
    """For a matrix, whose entries stand in these columns of the block."""
    if block.choices.no_totals:
        return grid
    labels = grid.rows or (), grid.columns or ()
    # Excel gives a pivot table an empty row and column, called "(blank)" in its language.
    titled = [
        [
            at
            for at, label in enumerate(own)
            if says_total(label) or (label[0] == "(" and np.isnan(lines[at]).all())
        ]
        for own, lines in zip(labels, (grid.values, grid.values.T), strict=True)
    ]
    if not any(titled):
        _check_no_sums(grid, block, columns)
        return grid
    kept = [np.delete(np.arange(size), own) for size, own in zip(grid.values.shape, titled, strict=True)]
    inner = grid.values[np.ix_(*kept)]
    for side, lines, parts in ((0, grid.values[:, kept[1]], inner), (1, grid.values[kept[0]].T, inner.T)):
        for at in titled[side]:
            label = labels[side][at]
            # The margins that pandas adds may be means.
            if not inner.size or not (block.sheet.is_pivot or _agree(lines[at], parts)):
                cause = f"{place_of(label, grid.source)}: {quote(label)} {_CAUSES[True]}"
                raise InputError(cause, [AS_DATA, *_range_without(titled, grid, block, columns)])
            notes.notify(f"{grid.source}: the {_SIDES[side]} of totals {quote(label)} was skipped")
    rows, titles = (
        [own[at] for at in kept[side].tolist()] if own else None for side, own in enumerate(labels)
    )
    return LabelledMatrix(inner, grid.source, rows, titles)


def _check_no_sums(grid: LabelledMatrix, block: Block, columns: Sequence[int]) -> None:
    """In a square matrix only both sides together show totals, as one facility may well take every flow."""
    found = [_lines_of_sums(lines) for lines in (grid.values, grid.values.T)]
    shape = grid.values.shape
    for side, labels in enumerate((grid.rows, grid.columns)):
        if found[side] and (all(found) or shape[side] > shape[1 - side]):
            at = found[side][0]
            place = (
                f"{place_of(labels[at], grid.source)}: {quote(labels[at])}"
                if labels
                else f"{grid.source}: {_SIDES[side]} {at + 1}"
            )
            raise InputError(
                f"{place} {_CAUSES[False]}", [AS_DATA, *_range_without(found, grid, block, columns)]
            )


def _lines_of_sums(lines: NDArray[Any]) -> list[int]:
    """With subtotals among the other lines, those add up to twice the total."""
    few, found = _numbers(lines[:, :_FEW]), []
    for times in (1, 2) if len(lines) > 5 else (1,):
        likely = np.isclose((1 + times) * few, few.sum(axis=0), rtol=1e-3).all(axis=1)
        for at in np.flatnonzero(likely)[-_FEW:].tolist():
            found += [at] * _are_sums(times * lines[at], np.delete(lines, at, axis=0))
    return found


def _range_without(
    lines: list[list[int]], grid: LabelledMatrix, block: Block, columns: Sequence[int]
) -> list[Remedy]:
    """A range can leave out only the last row and the last column."""
    if (
        len(block.rows) < 2
        or len(columns) < 2
        or any(own not in ([], [size - 1]) for own, size in zip(lines, grid.values.shape, strict=True))
    ):
        return []
    corners = block.columns[0], columns[-1 - len(lines[1])]
    return block.with_range("totals", block.header or block.rows[0], block.rows[-1 - len(lines[0])], corners)


def _agree(totals: NDArray[Any], parts: NDArray[Any]) -> bool:
    """Whether `totals` are the sums of the columns of `parts`. Fractions may have been rounded."""
    parts = _numbers(parts)
    close = np.isclose(totals, parts.sum(axis=0), rtol=1e-3 if (parts % 1).any() else 0)
    return bool(close[np.isfinite(totals)].all())


def _are_sums(totals: NDArray[Any], parts: NDArray[Any]) -> bool:
    """Whether they agree by more than chance, as some total adds up two numbers or more."""
    adds_up = (np.count_nonzero(_numbers(parts), axis=0) > 1) & np.isfinite(totals)
    return bool(adds_up.any()) and _agree(_numbers(totals), parts)


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(np.isfinite(values), values, 0)
