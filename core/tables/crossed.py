"""A table that gives a number for each thing of one known set with each of another, as a list or a matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.io.reading import Notes
from maom.core.tables.cells import blanks_as_zeros
from maom.core.tables.choices import Choices
from maom.core.tables.declarations import PairTable
from maom.core.tables.forms import LIST, find_form
from maom.core.tables.grids import read_grid
from maom.core.tables.layout import find_block
from maom.core.tables.list_columns import check_spare_columns, find_amounts, find_ends
from maom.core.tables.lists import Pairs, read_list
from maom.core.tables.matrices import LabelledMatrix
from maom.core.tables.sources import open_table

Index = Callable[[str, str], int]
"""Gives a name's index, or refuses it with the place that it is given."""


def read_crossed(given: Any, table: PairTable, choices: Choices, notes: Notes) -> LabelledMatrix | Pairs:
    """What is blank is 0."""
    sheet = open_table(given, choices, notes)
    if isinstance(sheet, LabelledMatrix):
        return sheet
    block, form = find_form(find_block(sheet, choices), table)
    if form != LIST:
        grid = read_grid(block, form, table, notes)
        return replace(grid, values=blanks_as_zeros(grid.values))
    ends = find_ends(block, table)
    amount = find_amounts(block, ends, table)
    check_spare_columns(block, ends, amount, (), table)
    return read_list(block, ends, amount, table, notes)


def as_sparse(pairs: Pairs, shape: tuple[int, int], row_of: Index, column_of: Index) -> Any:
    from scipy.sparse import csr_array

    assert pairs.amounts is not None
    rows, columns = _indices(pairs, pairs.firsts, row_of), _indices(pairs, pairs.seconds, column_of)
    amounts = blanks_as_zeros(pairs.amounts)
    _, first, same = np.unique(rows * shape[1] + columns, return_index=True, return_inverse=True)
    pairs.cells.refuse_any(
        (amounts != amounts[first][same])[:, None], "the pair is listed again, now with {}"
    )
    return csr_array((amounts[first], (rows[first], columns[first])), shape=shape)


def _indices(pairs: Pairs, codes: NDArray[np.int32], index: Index) -> NDArray[np.int64]:
    lookup = np.zeros(len(pairs.names), np.int64)
    for code in np.unique(codes).tolist():
        try:
            lookup[code] = index(pairs.names[code], "")
        except InputError:
            row = pairs.cells.row(int((codes == code).argmax()))
            index(pairs.names[code], pairs.cells.block.sheet.place(row))
    return lookup[codes]
