"""A table of locations: a name and the axes."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.io.reading import Notes
from maom.core.io.text import counted, listed, quote
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells, narrowest
from maom.core.tables.choices import Choices
from maom.core.tables.columns import DESCRIPTIVE, chosen_columns, could_matter, only, titled, with_header
from maom.core.tables.grids import row_names
from maom.core.tables.layout import find_block
from maom.core.tables.matrices import MAX_SPARSE_SIZE, LabelledMatrix, check_size
from maom.core.tables.names import Spellings, counts_up, name_key, whole_numbers
from maom.core.tables.sources import open_table
from maom.core.tables.totals import read_without_total

_AXES = ("x", "y", "z", "latitude", "longitude")
_HARMLESS = (*DESCRIPTIVE, "place", "size", "cost", "price")
"""The meanings of columns of numbers that say nothing about where a location is or what it holds."""


def read_points(given: Any, metric: str | None, choices: Choices, notes: Notes) -> LabelledMatrix:
    """`metric` is None if the user named none, and empty for points that are only drawn."""
    sheet = open_table(given, choices, notes)
    if isinstance(sheet, LabelledMatrix):
        values = sheet.values if isinstance(sheet.values, np.ndarray) else sheet.values.toarray()
        notes.record(choices.role, sheet.source, counted(len(values), "location"))
        return LabelledMatrix(values, sheet.source, sheet.rows)
    block = with_header(find_block(sheet, choices))
    name, axes = _as_chosen(block) if choices.columns else _as_found(block, metric)
    names = [] if name is None else [name]
    cells = read_without_total(
        block, names, lambda block: Cells(block, {at: Spellings() for at in names}, axes)
    )
    cells.refuse_any(~np.isfinite(cells.numbers), "a coordinate is missing")
    check_size(len(cells), block.source, MAX_SPARSE_SIZE)
    if block.counts and int(block.counts.filled[0]) != len(cells):
        without = block.with_range("a title", block.header or block.rows[0], block.rows[-1])
        raise InputError(f"{sheet.place(block.counts)}: is not the number of locations below it", without)
    cells.block.report(notes, [name, *axes])
    titles = [block.title(at) or str(at + 1) for at in (*names, *axes)]
    notes.record(choices.role, block.source, counted(len(cells), "location"), titles)
    labels = None if name is None else row_names(cells, name)
    # A data frame's labels are taken as they are.
    if labels and sheet.row_noun != "row" and not choices.exact_names:
        firsts: dict[str, str] = {}
        for label in (label for label in labels if firsts.setdefault(name_key(label), label) is not label):
            raise InputError(
                f"{label.place}: duplicate name {quote(label)}", [Remedy("two", {"exact_names": True})]
            )
    return LabelledMatrix(narrowest(cells.numbers), block.source, labels)


def _as_chosen(block: Block) -> tuple[int | None, list[int]]:
    first, *others = chosen_columns(block)
    if not block.holds_numbers(first) or block.choices.header in ("column", "both"):
        is_name = True
    elif block.choices.header or block.meaning(first) in _AXES:
        is_name = False
    else:
        is_name = len(others) > 1 or block.meaning(first) in _HARMLESS
    if is_name and not others:
        raise InputError(f"{block.source}: for coordinates, --columns names the name and the axes")
    return (first, others) if is_name else (None, [first, *others])


def _as_found(block: Block, metric: str | None) -> tuple[int | None, list[int]]:
    axes = _titled_axes(block, metric)
    spare = [at for at in block.columns if at not in axes]
    name = _name_column(block, spare, axes)
    numeric = [
        at for at in spare if at != name and block.holds_numbers(at) and block.meaning(at) not in _HARMLESS
    ]
    if not axes:
        numeric = numeric or [at for at in spare if at != name and block.holds_numbers(at)]
        if not numeric:
            raise InputError(f"{block.source}: expected a name and the axes, but no column holds coordinates")
        is_array = (not block.header or counts_up(block.header.filled)) and (
            name is None or block.holds_numbers(name)
        )
        if len(numeric) > 2 and not is_array:
            options = [*pairwise(numeric[:6]), numeric][: -1 if metric == "haversine" else None]
            remedies = [
                block.with_columns(" and ".join(map(block.shown, own)), [name, *own]) for own in options
            ]
            raise InputError(f"{block.source}: several columns could be the axes", remedies)
        axes = numeric
    # Beside a single axis, a bay or a position is likely to be the second.
    harmless = _HARMLESS if len(axes) > 1 else DESCRIPTIVE
    others = [at for at in spare if at != name and at not in axes]
    further = [at for at in others if could_matter(block, at, harmless) or _tells_apart(block, at, axes)]
    if further and metric != "":
        remedies = [block.with_columns("these axes alone", [name, *axes])]
        remedies += [
            block.with_columns(f"{block.shown(at)} as an axis", [name, *axes, at])
            for at in further
            if block.holds_numbers(at) and metric != "haversine"
        ]
        shown = listed(list(map(block.shown, further)))
        raise InputError(
            f"{block.source}: column {shown} could change the distances or what a location holds", remedies
        )
    return name, axes


def _titled_axes(block: Block, metric: str | None) -> list[int]:
    """On the globe, the latitude comes first."""
    plane, globe = ([titled(block, [axis]) for axis in axes] for axes in (_AXES[:3], _AXES[3:]))
    if metric == "haversine":
        found = globe if all(globe) else plane[1::-1]
    else:
        found = plane if any(plane) or not all(globe) else globe[::-1]
        if metric is None and found is not plane:
            remedies = [
                Remedy("the globe", {"metric": "haversine"}),
                Remedy("a plane", {"metric": "euclidean"}),
            ]
            raise InputError(
                f"{block.source}: holds latitudes and longitudes, and no metric is given", remedies
            )
    found = list(filter(None, found))
    if (sets := max(map(len, found), default=0)) > 1:
        name = next((at for at in block.columns if not block.holds_numbers(at)), None)
        options = [[columns[min(at, len(columns) - 1)] for columns in found] for at in range(sets)]
        remedies = [block.with_columns(block.shown(axes[0]), [name, *axes]) for axes in options]
        raise InputError(f"{block.source}: several columns are titled as the same axis", remedies)
    return [columns[0] for columns in found]


def _name_column(block: Block, spare: list[int], axes: list[int]) -> int | None:
    if block.choices.header in ("column", "both"):
        return block.columns[0]
    distinct = [at for at in spare if len(set(block.cells(at))) == len(block.rows)]
    words = [
        at
        for at in spare
        if not block.holds_numbers(at) and block.meaning(at) != "note" and any(block.cells(at))
    ]
    named = titled(block, ["name", "place"], [at for at in distinct if at in words]) or titled(
        block, ["name", "place"], spare
    )
    found = (
        named or [at for at in words if at in distinct][:1] or titled(block, ["id"], spare)[:1] or words[:1]
    )
    if found:
        others = axes or [at for at in spare if block.holds_numbers(at) and at not in found]
        column = only(
            block, found, "the names", lambda at: block.with_columns(block.shown(at), [at, *others])
        )
        is_index = (
            column is not None and not block.title(column) and block.header and block.cells(column)[0] == "0"
        )
        return None if is_index and counts_up(block.cells(found[0])[:8]) else column
    first = block.columns[0]
    if (
        first not in distinct
        or not whole_numbers(block.cells(first))
        or block.choices.header
        or len(block.columns) < 3
    ):
        return None
    if axes:
        return first
    where = ("both", "row") if block.header else ("column", "none")
    remedies = [
        block.choices.remedy(meaning, header=own)
        for meaning, own in zip(("names", "an axis"), where, strict=True)
    ]
    raise InputError(f"{block.source}: column {block.shown(first)} could hold names or be an axis", remedies)


def _tells_apart(block: Block, column: int, axes: list[int]) -> bool:
    """Whether it names a floor or a building, as it differs between locations at one point."""
    if block.meaning(column) == "floor":
        return block.varies(column)
    seen: dict[tuple[str, ...], str] = {}
    is_shared = len(set(block.cells(column))) < len(block.rows) and block.meaning(column) not in _HARMLESS
    return is_shared and any(
        seen.setdefault(tuple(map(row.at, axes)), row.at(column)) != row.at(column) for row in block.rows
    )
