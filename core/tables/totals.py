"""Totals need a title that says so and sums that agree. With only one of the two, a table is refused."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells
from maom.core.tables.layout import recurs
from maom.core.tables.numerals import is_word
from maom.core.tables.titles import says_total

_FEW = 8
"""The columns that are summed first, which is enough to rule out most tables."""


def agree(totals: NDArray[Any], parts: NDArray[Any]) -> bool:
    """Whether `totals` are the sums of the columns of `parts`. Fractions may have been rounded."""
    parts, is_stated = np.where(np.isfinite(parts), parts, 0), np.isfinite(totals)
    is_whole = not (parts % 1).any()
    return bool(np.isclose(totals, parts.sum(axis=0), rtol=0 if is_whole else 1e-3)[is_stated].all())


def are_sums(totals: NDArray[Any], parts: NDArray[Any]) -> bool:
    """Whether they agree by more than chance, as some total adds up two numbers or more."""
    if len(totals) > _FEW and not agree(np.nan_to_num(totals[:_FEW], neginf=0), parts[:, :_FEW]):
        return False
    adds_up = (np.count_nonzero(np.isfinite(parts) & (parts != 0), axis=0) > 1) & np.isfinite(totals)
    return bool(adds_up.any()) and agree(np.where(np.isfinite(totals), totals, 0), parts)


def doubt(block: Block, place: str, label: str, is_titled: bool, without: Sequence[Remedy]) -> InputError:
    cause = "is titled as totals, but its sums do not agree" if is_titled else "holds the sums of the others"
    return InputError(f"{place}: {quote(label)} {cause}", [Remedy("data", {"no_totals": True}), *without])


def read_without_total(block: Block, names: Sequence[int], read: Callable[[Block], Cells]) -> Cells:
    """For a table with a row for each thing, whose first or last row may be the total."""
    if block.choices.no_totals or len(block.rows) < 2:
        return read(block)
    for row, kept in ((block.rows[-1], slice(None, -1)), (block.rows[0], slice(1, None))):
        labels = [
            row.at(at)
            for at in {*names, block.columns[0]}
            if is_word(row.at(at)) or (at in names and row.at(at))
        ]
        others, is_titled = block.rows[kept], bool(labels) and all(map(says_total, labels))
        stands_alone = len(set(labels)) < len(names) and not any(recurs(label, others) for label in labels)
        if not (is_titled or (stands_alone and row is block.rows[-1])):
            continue
        cells = read(block.without(row))
        try:
            totals = np.array([cells.numerals.value(row.at(at)) for at in cells.numeric])
        except ValueError:
            break
        if is_titled and agree(totals, cells.numbers):
            return cells
        if is_titled or are_sums(totals, cells.numbers):
            first = block.header if block.header and row is block.rows[-1] else others[0]
            without = block.with_range("a row to skip", first, others[-1])
            error = doubt(block, block.sheet.place(row), ", ".join(row.filled), is_titled, without)
            raise InputError(error.cause, error.remedies[not all(row.at(at) for at in names) :])
    return read(block)
