"""Pairs the rows of a square matrix with its columns, by their names."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.declarations import PairTable
from maom.core.tables.labels import place_of
from maom.core.tables.matrices import LabelledMatrix, check_size
from maom.core.tables.names import counts_up, name_key, skeleton
from maom.core.tables.numerals import BLANK
from maom.core.tables.titles import meaning_of


def paired(grid: LabelledMatrix, block: Block, table: PairTable) -> LabelledMatrix:
    """With its columns in the order of its rows. A name that stands on one side only gets blanks on the other."""
    rows, columns, (height, width) = grid.rows, grid.columns, grid.values.shape
    if not (rows and columns):
        if height != width:
            raise InputError(
                f"{grid.source}: a matrix must be square, but has {height} rows and {width} columns"
            )
        _keys(rows or columns or (), block, table)
        return LabelledMatrix(grid.values, grid.source, rows or columns)
    down, across = _keys(rows, block, table), _keys(columns, block, table)
    if set(down) != set(across) and not block.sheet.is_pivot:
        if not block.choices.exact_names and (names := _names_in_order(grid, down, across)):
            return LabelledMatrix(grid.values, grid.source, names)
        if not (block.choices.exact_names or _are_different_things(grid, block, down, across)):
            raise _mismatch(grid, block, down, across)
    if down == across:
        return LabelledMatrix(grid.values, grid.source, rows)
    named = dict(zip(down, rows, strict=True))
    named |= {key: name for key, name in zip(across, columns, strict=True) if key not in named}
    order = [across[0], *down] if down[:-1] == across[1:] and across[0] not in down else list(named)
    index = {key: at for at, key in enumerate(order)}
    check_size(len(order), grid.source)
    values = np.full((len(order), len(order)), BLANK)
    values[np.ix_([index[key] for key in down], [index[key] for key in across])] = grid.values
    return LabelledMatrix(values, grid.source, [named[key] for key in order])


def _keys(labels: Sequence[str], block: Block, table: PairTable) -> list[str]:
    """Where one side has both "a" and "A", as a keyboard does, the case counts."""
    keys = [name_key(label, table.is_case_kept) for label in labels]
    if block.choices.merge_names:
        keys = list(map(skeleton, keys))
    if block.choices.exact_names or len(set(keys)) < len(keys):
        keys = list(map(str, labels))
    seen: set[str] = set()
    for key, label in zip(keys, labels, strict=True):
        if key in seen:
            raise InputError(f"{place_of(label, block.source)}: duplicate name {quote(label)}")
        seen.add(key)
    return keys


def _names_in_order(grid: LabelledMatrix, down: list[str], across: list[str]) -> Sequence[str] | None:
    """One side may only number the other, or spell it as R does, with dots for spaces and X before a digit."""
    assert grid.rows is not None
    assert grid.columns is not None
    if len(down) != len(across):
        return None
    as_in_r = [
        "X" * name[0].isdigit() + "".join(c if c.isalnum() or c == "_" else "." for c in name)
        for name in grid.rows
    ]
    if as_in_r == list(grid.columns):
        return grid.rows
    is_hollow = not (np.isfinite(diagonal := grid.values.diagonal()) & (diagonal != 0)).any()
    if set(down).isdisjoint(across) or is_hollow:
        if counts_up(grid.columns) and not (
            counts_up(grid.rows) and grid.rows[0] == "0" and grid.columns[0] == "1"
        ):
            return grid.rows
        if counts_up(grid.rows):
            return grid.columns
    return None


def _are_different_things(grid: LabelledMatrix, block: Block, down: list[str], across: list[str]) -> bool:
    """Whether the names that stand on one side only can be no mistake and no further column."""
    if len(down) > 1 and (down[1:] == across[:-1] or down[:-1] == across[1:]):
        return True  # One triangle, without its empty row and column.
    lone_rows, lone_columns = set(down) - set(across), set(across) - set(down)
    if block.choices.no_totals and not (lone_rows and lone_columns):
        return True
    # A pivot table has the title of its index in the corner, and sorts both sides.
    is_sorted = all(
        list(side) == sorted(side, key=lambda name: (len(name) * name.isdecimal(), name))
        for side in (grid.rows or (), grid.columns or ())
    )
    is_pivot = meaning_of(block.title(block.columns[0])) == "from" and is_sorted
    return is_pivot and not any(
        difflib.get_close_matches(key, lone_columns, 1, 0.75) for key in list(lone_rows)[:50] if key.isalpha()
    )


def _mismatch(grid: LabelledMatrix, block: Block, down: list[str], across: list[str]) -> InputError:
    assert grid.rows is not None
    assert grid.columns is not None
    assert block.header is not None
    lone_rows = [name for key, name in zip(down, grid.rows, strict=True) if key not in set(across)]
    lone_columns = [name for key, name in zip(across, grid.columns, strict=True) if key not in set(down)]
    causes = [
        f"{quote(names[0])} has only a {noun}"
        for names, noun in ((lone_rows, "row"), (lone_columns, "column"))
        if names
    ]
    remedies = [Remedy("different things", {"exact_names": True})]
    if set(map(skeleton, down)) == set(map(skeleton, across)):
        remedies.append(Remedy("the same things", {"merge_names": True}))
    elif len(down) == len(across):
        remedies += block.with_range("the same things in order", block.rows[0], block.rows[-1])
    elif not lone_rows and list(grid.columns[len(down) :]) == lone_columns:
        remedies += block.with_range(
            "columns to skip", block.header, block.rows[-1], block.columns[: len(down) + 1]
        )
    elif not lone_columns and list(grid.rows[len(across) :]) == lone_rows:
        remedies += block.with_range("rows to skip", block.header, block.rows[-1 - len(lone_rows)])
    place = place_of((lone_columns or lone_rows)[0], grid.source)
    return InputError(
        f"{place}: its rows and columns have different names: {', and '.join(causes)}", remedies
    )
