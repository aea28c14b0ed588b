"""The flow, the distances and the linear cost, each from a table in any of its forms."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from maom.core.errors import InputError
from maom.core.graphs.files import read_edges
from maom.core.graphs.listing import EdgeListing
from maom.core.graphs.options import GraphOptions
from maom.core.io.reading import Notes
from maom.core.io.text import counted, quote
from maom.core.qap.files.points import read_points
from maom.core.qap.metrics import measured
from maom.core.tables.cells import blanks_as_zeros, narrowest
from maom.core.tables.choices import Choices
from maom.core.tables.crossed import as_sparse, read_crossed
from maom.core.tables.declarations import PairTable, Side
from maom.core.tables.labels import Axis, fold
from maom.core.tables.matrices import MAX_SPARSE_SIZE, LabelledMatrix, check_size, is_sparse, numbered_sides
from maom.core.tables.numerals import plain_number

ROLES = ("flow", "distance", "coordinates", "linear")
RATINGS: Mapping[str, float] = {"A": 4, "E": 3, "I": 2, "O": 1, "U": 0, "X": -1, "XX": -2}

_FLOWS = PairTable(("flow|weight|quantity", "amount|value"), needs_amounts=False)
_DISTANCES = PairTable(("distance", "weight|cost|amount|value"))
_COSTS = ("cost", "amount|value|price")


class ProblemMatrices(NamedTuple):
    flow: LabelledMatrix
    distance: LabelledMatrix
    linear: LabelledMatrix | None
    coordinates: LabelledMatrix | None


def read_tables(
    given: Mapping[str, Any],
    choices: Mapping[str, Choices],
    notes: Notes,
    facilities: Sequence[str] | None = None,
    locations: Sequence[str] | None = None,
) -> ProblemMatrices:
    """`given` has a path, a data frame or a matrix for each role, and perhaps a `metric` and `ratings`.

    One that is `LabelledMatrix` has been read already.
    """
    metric, points, linear = given.get("metric"), None, None
    if given.get("distance") is None and given.get("coordinates") is None:
        raise InputError("a flow needs distances or coordinates to go with it")
    flow = given["flow"]
    if not isinstance(flow, LabelledMatrix):
        flow = _read_flow(flow, _weights(given.get("ratings")), choices["flow"], notes)
    if given.get("coordinates") is not None:
        is_only_drawn = given.get("distance") is not None and metric != "haversine"
        points = read_points(
            given["coordinates"], "" if is_only_drawn else metric, choices["coordinates"], notes
        )
        points = replace(points, numbered=(numbered_sides(given["coordinates"])[0], False))
    if (distance := given.get("distance")) is None:
        assert points is not None
        distance = measured(points, "euclidean" if metric is None else metric)
    elif not isinstance(distance, LabelledMatrix):
        distance = _read_distance(distance, choices["distance"], notes)
    flow = _with_others(flow, facilities)
    if given.get("linear") is not None:
        places = Axis(
            "location",
            distance.values.shape[0],
            locations or distance.rows or (points.rows if points else None),
            distance.source,
        )
        linear, flow = _read_linear(given["linear"], flow, facilities, places, choices["linear"], notes)
    notes.reading.tables.sort(key=lambda read: ROLES.index(read.role) if read.role in ROLES else -1)
    return ProblemMatrices(flow, distance, linear, points)


def _read_flow(given: Any, ratings: Mapping[str, float], choices: Choices, notes: Notes) -> LabelledMatrix:
    """A blank flow is 0, and one that is listed twice is the sum."""
    found = read_edges(given, choices, GraphOptions(table=replace(_FLOWS, ratings=ratings)), notes)
    if isinstance(found, EdgeListing):
        size, (tails, heads, amounts) = len(found.names), _both_ways(found)
        check_size(size, found.source, MAX_SPARSE_SIZE)
        flow = LabelledMatrix(
            _summed(size, tails, heads, blanks_as_zeros(amounts)),
            found.source,
            list(map(str, found.names)),
        )
    else:
        is_text = not is_sparse(found.values) and found.values.dtype.kind == "f"
        flow = replace(found, values=blanks_as_zeros(found.values)) if is_text else found
    count = flow.values.count_nonzero() if is_sparse(flow.values) else np.count_nonzero(flow.values)
    content = (
        f"{counted(int(count), 'flow')} between {counted(flow.values.shape[0], 'facility', 'facilities')}"
    )
    _record("flow", found, content, notes)
    return flow


def _both_ways(listing: EdgeListing) -> tuple[Any, Any, Any]:
    """An edge that its file calls undirected stands on both sides of the diagonal."""
    tails, heads = listing.tails, listing.heads
    amounts = np.ones(len(tails)) if listing.weights is None else listing.weights
    if listing.directed is not False:
        return tails, heads, amounts
    back = (tails != heads) & ~np.isin(
        heads.astype(np.int64) << 16 | tails, tails.astype(np.int64) << 16 | heads
    )
    return np.append(tails, heads[back]), np.append(heads, tails[back]), np.append(amounts, amounts[back])


def _summed(size: int, tails: Any, heads: Any, amounts: Any) -> Any:
    """SciPy is slow to import, so a small flow is an array."""
    if size * size <= max(4 * len(tails), 1 << 16):
        values = np.zeros(size * size, amounts.dtype)
        np.add.at(values, tails.astype(np.int64) * size + heads, amounts)
        return values.reshape(size, size)
    from scipy.sparse import csr_array

    return csr_array((amounts, (tails, heads)), shape=(size, size))


def _read_distance(given: Any, choices: Choices, notes: Notes) -> LabelledMatrix:
    """A blank distance is the other way's."""
    found = read_edges(given, choices, GraphOptions(table=_DISTANCES, weighted=True), notes)
    distance = _listed_distance(found) if isinstance(found, EdgeListing) else found
    values = distance.values
    if not is_sparse(values) and values.dtype.kind == "f" and values.shape[0] == values.shape[1]:
        if np.isnan(values).any():
            np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
            values = np.where(np.isnan(values), values.T, values)
        for origin, target in np.argwhere(np.isnan(values))[:1]:
            axis = Axis("location", len(values), distance.rows)
            raise InputError(
                f"{found.source}: no distance from {axis.describe(origin)} to {axis.describe(target)}"
            )
        distance = replace(distance, values=narrowest(values))
    _record("distance", found, f"distances between {counted(values.shape[0], 'location')}", notes)
    return distance


def _listed_distance(listing: EdgeListing) -> LabelledMatrix:
    size, names, amounts = len(listing.names), list(map(str, listing.names)), listing.weights
    check_size(size, listing.source)
    if amounts is None:
        raise InputError(f"{listing.source}: its edges have no distances")
    tails, heads, amounts = (part[~np.isnan(amounts)] for part in (listing.tails, listing.heads, amounts))
    values = np.full((size, size), np.nan)
    values[tails, heads] = amounts
    for at in np.flatnonzero(values[tails, heads] != amounts)[:1]:
        pair = f"from {quote(names[tails[at]])} to {quote(names[heads[at]])}"
        raise InputError(f"{listing.source}: gives two different distances {pair}")
    return LabelledMatrix(values, listing.source, names)


def _read_linear(
    given: Any,
    flow: LabelledMatrix,
    facilities: Sequence[str] | None,
    locations: Axis,
    choices: Choices,
    notes: Notes,
) -> tuple[LabelledMatrix, LabelledMatrix]:
    """Also the flow, as the costs may name a facility that has none."""
    rows = Axis("facility", flow.values.shape[0], facilities or flow.rows, flow.source)
    table = PairTable(_COSTS, sides=(Side(rows.size, rows.has), Side(locations.size, locations.has)))
    found = read_crossed(given, table, choices, notes)
    if isinstance(found, LabelledMatrix):
        linear = replace(_as_positions(found, rows, locations), numbered=numbered_sides(given))
        flow = _with_others(flow, linear.rows)
    else:
        costs = as_sparse(found, (rows.size, locations.size), rows.index, locations.index)
        linear = LabelledMatrix(costs, found.cells.block.source)
    height, width = linear.values.shape
    content = f"the costs of {counted(height, 'facility', 'facilities')} at {counted(width, 'location')}"
    if isinstance(found, LabelledMatrix):
        _record("linear", found, content, notes)
    else:
        notes.record("linear", linear.source, content, found.titles)
    return linear, flow


def _as_positions(matrix: LabelledMatrix, rows: Axis, columns: Axis) -> LabelledMatrix:
    """Labels that count from 0, as pandas writes them, are positions unless they are names too."""
    down, across = (
        None
        if labels and list(labels) == list(map(str, range(len(labels)))) and not all(map(axis.has, labels))
        else labels
        for labels, axis in ((matrix.rows, rows), (matrix.columns, columns))
    )
    return replace(matrix, rows=down, columns=across)


def _with_others(flow: LabelledMatrix, others: Sequence[str] | None) -> LabelledMatrix:
    """A list need not mention the facilities with no flow, if they are named elsewhere."""
    known = set(map(fold, flow.rows or ()))
    if not (known and others and known < set(map(fold, others))):
        return flow
    names = [*(flow.rows or ()), *(name for name in others if fold(name) not in known)]
    if is_sparse(flow.values):
        (values := flow.values.copy()).resize((len(names), len(names)))
    else:
        values = np.pad(flow.values, (0, len(names) - len(flow.values)))
    return LabelledMatrix(values, flow.source, names)


def _record(role: str, found: EdgeListing | LabelledMatrix, content: str, notes: Notes) -> None:
    if isinstance(found, EdgeListing):
        notes.record(role, found.source, content, found.columns)
    else:
        notes.record(role, found.source, f"{content}, from a matrix with{'' if found.rows else 'out'} names")


def _weights(given: Mapping[str, float] | str | None) -> Mapping[str, float]:
    """Letters that are not given keep their usual weights."""
    if isinstance(given, str):
        parts = (part.partition("=") for part in given.split(","))
        given = {letter: float(plain_number(weight.strip(), ".") or "nan") for letter, _, weight in parts}
    weights = {str(letter).strip().upper(): weight for letter, weight in (given or {}).items()}
    if not all(
        key in RATINGS and isinstance(weight, Real) and math.isfinite(weight)
        for key, weight in weights.items()
    ):
        raise InputError(
            f"ratings: expected a number for each of some of {', '.join(RATINGS)}, as in A=16,E=8,X=-16"
        )
    return {**RATINGS, **weights}
