"""Annealing for sparse flows. A swap is priced from the two facilities' own flows, with no n x n table.

Entry e of facility i's row costs weights[e]·distance[p[i], offsets[e] + p[partners[e]]]. Each flow stands in the
rows of both its ends. The distances of all layers, and the transposes of those that are not symmetric, stand side
by side, and an entry's offset picks one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import row
from maom.core.qap.kernels.field import Flag
from maom.core.qap.kernels.workspace import Indices

ABSENT, TABLE, ROWS, MANHATTAN, EUCLIDEAN, CHEBYSHEV, SQEUCLIDEAN, CHORD = range(8)
LEAST_AXES = 3
"""Points are padded with zeros to this many."""
# The entries of Walker.counters.
MOVES, EFFORT = 0, 1

EFFORT_PER_TRIAL = 5
"""In entries read."""
_RANDOM_ONE_IN = 16
_TRIALS_PER_LOOK = 256


class Lookup(NamedTuple):
    """A matrix, in the form that `kind` names."""

    kind: int
    table: NDArray[np.float32]
    starts: Indices
    columns: Indices
    values: NDArray[np.float64]
    points: NDArray[np.float64]


class Graph(NamedTuple):
    """An instance in the sparse kernels' form. It is never written to."""

    size: int
    real: int
    starts: Indices
    partners: Indices
    weights: NDArray[np.float64]
    offsets: Indices
    distance: Lookup
    linear: Lookup
    forbidden: NDArray[np.uint8]
    """It has no rows when nothing is forbidden."""
    is_movable: NDArray[np.uint8]
    near_starts: Indices
    near: Indices


class Walker(NamedTuple):
    position: Indices
    occupant: Indices
    movers: Indices
    """The facilities that take the first part in a swap."""
    differences: NDArray[np.float64]
    """As wide as the distances, and all 0 between swaps."""
    counters: NDArray[np.int64]
    random_state: NDArray[np.uint64]


@kernel
def entry(m: Lookup, a: int, b: int) -> float:
    if m.kind == TABLE:
        return float(row(m.table, a)[b])
    if m.kind == ROWS:
        starts, columns = row(m.starts, 0), row(m.columns, 0)
        low, count = starts[a] + 0, starts[a + 1] - starts[a]
        while count > 1:
            half = count >> 1
            low, count = low + half * (columns[low + half] <= b), count - half
        return float(row(m.values, 0)[low]) if count == 1 and columns[low] == b else 0.0
    here, there = row(m.points, a), row(m.points, b)
    total, longest, squares = 0.0, 0.0, 0.0
    for axis in range(m.points.shape[1]):
        gap = abs(here[axis] - there[axis])
        total, longest, squares = total + gap, max(longest, gap), squares + gap * gap
    if m.kind == CHORD:
        return m.values[0] * math.asin(min(1.0, math.sqrt(squares) / 2))  # type: ignore[no-any-return]
    if m.kind == EUCLIDEAN:
        return math.sqrt(squares)
    return total if m.kind == MANHATTAN else longest if m.kind == CHEBYSHEV else squares


@routine
def _spread(m: Lookup, w: Walker, a: int, b: int) -> int:
    """Write row b less row a of sparse distances into `differences`. Return how many entries that took."""
    starts, columns, values, differences = (
        row(m.starts, 0),
        row(m.columns, 0),
        row(m.values, 0),
        row(w.differences, 0),
    )
    for e in range(starts[b], starts[b + 1]):
        differences[columns[e]] = values[e]
    for e in range(starts[a], starts[a + 1]):
        differences[columns[e]] -= values[e]
    return starts[b + 1] - starts[b] + starts[a + 1] - starts[a]  # type: ignore[no-any-return]


@routine
def _wipe(m: Lookup, w: Walker, a: int) -> None:
    starts, columns, differences = row(m.starts, 0), row(m.columns, 0), row(w.differences, 0)
    for e in range(starts[a], starts[a + 1]):
        differences[columns[e]] = 0.0


@routine
def _pull(g: Graph, w: Walker, i: int, other: int, a: int, b: int) -> tuple[float, bool]:
    """What i's flows would cost from location b, less from a. Also whether any, left out, is to i or `other`."""
    m, p, total, is_linked = g.distance, row(w.position, 0), 0.0, False
    partners, weights, offsets = row(g.partners, 0), row(g.weights, 0), row(g.offsets, 0)
    kind = m.kind if m.points.shape[1] <= LEAST_AXES else ABSENT
    for e in range(row(g.starts, 0)[i], row(g.starts, 0)[i + 1]):
        j = partners[e]
        if (j == i) | (j == other):
            is_linked = True
        elif kind == ROWS:
            total += weights[e] * row(w.differences, 0)[offsets[e] + p[j]]
        elif kind == TABLE:
            total += weights[e] * (row(m.table, b)[offsets[e] + p[j]] - row(m.table, a)[offsets[e] + p[j]])
        elif kind == MANHATTAN:
            u, v, x = row(m.points, b), row(m.points, a), row(m.points, p[j])
            to_b = abs(u[0] - x[0]) + abs(u[1] - x[1]) + abs(u[2] - x[2])
            total += weights[e] * (to_b - (abs(v[0] - x[0]) + abs(v[1] - x[1]) + abs(v[2] - x[2])))
        elif kind == EUCLIDEAN:
            u, v, x = row(m.points, b), row(m.points, a), row(m.points, p[j])
            to_b = math.sqrt((u[0] - x[0]) ** 2 + (u[1] - x[1]) ** 2 + (u[2] - x[2]) ** 2)
            total += weights[e] * (
                to_b - math.sqrt((v[0] - x[0]) ** 2 + (v[1] - x[1]) ** 2 + (v[2] - x[2]) ** 2)
            )
        else:
            total += weights[e] * (entry(m, b, p[j] + 0) - entry(m, a, p[j] + 0))
    w.counters[EFFORT] += row(g.starts, 0)[i + 1] - row(g.starts, 0)[i]
    return total, is_linked


@routine
def _own_change(g: Graph, w: Walker, i: int, other: int, with_other: bool) -> float:
    """The change in i's loops, and if `with_other` in its flows to the facility that it swaps with."""
    old, new, total = w.position[i] + 0, w.position[other] + 0, 0.0
    for e in range(g.starts[i], g.starts[i + 1]):
        j, offset = row(g.partners, 0)[e], row(g.offsets, 0)[e]
        if j == i:
            total += g.weights[e] * (
                entry(g.distance, new, offset + new) - entry(g.distance, old, offset + old)
            )
        elif j == other and with_other:
            total += g.weights[e] * (
                entry(g.distance, new, offset + old) - entry(g.distance, old, offset + new)
            )
    return total


@routine
def _delta(g: Graph, w: Walker, r: int, s: int) -> float:
    """The change in cost if r and s swap."""
    a, b, delta = row(w.position, 0)[r] + 0, row(w.position, 0)[s] + 0, 0.0
    if g.distance.kind == ROWS:
        w.counters[EFFORT] += _spread(g.distance, w, a, b)
    for side in range(2):
        i, other, sign = (s, r, -1.0) if side else (r, s, 1.0)
        pull, is_linked = _pull(g, w, i, other, a, b)
        delta += sign * pull
        if is_linked and g.distance.kind <= ROWS:  # Between points, these flows cost the same as before.
            delta += _own_change(g, w, i, other, side == 0)
        if g.linear.kind != ABSENT and i < g.real:
            delta += sign * (entry(g.linear, i, b) - entry(g.linear, i, a))
    if g.distance.kind == ROWS:
        _wipe(g.distance, w, a)
        _wipe(g.distance, w, b)
    return delta


@routine
def _second(g: Graph, w: Walker, r: int) -> int:
    """A facility to swap with r, or -1. Mostly it stands near one of r's partners, where r might do well."""
    w.counters[EFFORT] += EFFORT_PER_TRIAL
    location, degree = -1, g.starts[r + 1] - g.starts[r]
    if degree > 0 and below(w, _RANDOM_ONE_IN) > 0:
        beside = w.position[g.partners[g.starts[r] + below(w, degree)]]
        first, end = g.near_starts[beside], g.near_starts[beside + 1]
        if first < end:
            at = first + below(w, end - first + 1)
            location = g.near[at] + 0 if at < end else beside + 0
    if location < 0:
        location = below(w, g.size)
    s = w.occupant[location]
    if s == r or not g.is_movable[s]:
        return -1
    if len(g.forbidden) and (g.forbidden[r, w.position[s]] or (s < g.real and g.forbidden[s, w.position[r]])):
        return -1
    return s + 0  # type: ignore[no-any-return]


@kernel
def anneal_sparse(g: Graph, w: Walker, hot: float, cold: float, effort: int, stop: Flag) -> None:
    """The temperature falls geometrically with the effort spent. At 0 it is a descent that takes level swaps."""
    began, spent = w.counters[EFFORT], 0
    while spent < effort and not stop[0]:
        temperature = hot * (cold / hot) ** (spent / effort) if hot > 0 else 0.0
        for _ in range(_TRIALS_PER_LOOK):
            r = w.movers[below(w, len(w.movers))] + 0
            s = _second(g, w, r)
            if s < 0:
                continue
            delta = _delta(g, w, r, s)
            is_taken = delta <= 0
            if 0 < delta < 16 * temperature:
                is_taken = below(w, 2**30) < 2**30 * math.exp(-delta / temperature)
            if is_taken:
                w.position[r], w.position[s] = w.position[s], w.position[r]
                w.occupant[w.position[r]], w.occupant[w.position[s]] = r, s
                w.counters[MOVES] += 1
        spent = w.counters[EFFORT] - began


@kernel
def sample_sparse(g: Graph, w: Walker, deltas: NDArray[np.float64]) -> None:
    """Price swaps as the annealing proposes them."""
    for k in range(len(deltas)):
        r = w.movers[below(w, len(w.movers))] + 0
        s = _second(g, w, r)
        deltas[k] = _delta(g, w, r, s) if s >= 0 else 0.0
