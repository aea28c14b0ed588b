"""Tabu search with a fixed number of colours, in two neighbourhoods that share their tables.

TabuCol (Hertz and de Werra) colours every vertex, and recolours one that is in conflict; its cost is the
number of conflicting edges. PartialCol (Blöchliger and Zufferey) allows no conflict: it colours a vertex
that has no colour and evicts the neighbours in its way; its cost is the number of vertices left out.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import aligned_zeros, lane_of, least_lane, load, minimum, row, splat, where_less

Array = NDArray[Any]

COST, BEST, ITERATIONS, EFFORT, ACTIVE, IDLE, PLATEAU = range(7)
NEVER = 2**31 - 1
LANES = 16
"""Rows are padded to a multiple of this, so that scanning one is all vector instructions."""
MOVE_EFFORT, ROW_EFFORT = 120, 4
"""In the time that it takes to update one neighbour."""
PLATEAU_PER_TENURE = 1000
_NOISE_LENGTH, _NOISE_LEVELS, _PADDING = 2**10, 2**14, 2**16


class Tables(NamedTuple):
    colors: Array
    best: Array
    clashes: Array
    """[v, c]: how many neighbours of v have colour c."""
    tabu: Array
    """[v, c]: the first iteration at which v may take colour c."""
    active: Array
    """The vertices that may move, with `places` giving each one's index here, or -1."""
    places: Array
    counters: Array
    random_state: Array
    noise: Array
    """Random numbers that break ties between moves, read from a random place."""


def new_tables(size: int, count: int, rng: Generator, counters: Array) -> Tables:
    width = -(-count // LANES) * LANES
    colors, best, active, places = np.zeros((4, size), np.int32)
    clashes, tabu = aligned_zeros((2, size, width), np.int32)
    clashes[:, count:], tabu[:, count:] = _PADDING, NEVER
    random_state = rng.integers(2**63, size=1, dtype=np.uint64)
    noise = rng.integers(_NOISE_LEVELS, size=(1, _NOISE_LENGTH + LANES), dtype=np.int32)
    return Tables(colors, best, clashes, tabu, active, places, counters, random_state, noise)


@routine
def _activate(t: Tables, v: int) -> None:
    t.active[t.counters[ACTIVE]], t.places[v] = v, t.counters[ACTIVE]
    t.counters[ACTIVE] += 1


@routine
def _deactivate(t: Tables, v: int) -> None:
    t.counters[ACTIVE] -= 1
    last = t.active[t.counters[ACTIVE]]
    t.active[t.places[v]], t.places[last] = last, t.places[v]
    t.places[v] = -1


@kernel
def build(offsets: Array, neighbors: Array, t: Tables, count: int, is_partial: bool) -> None:
    """Make the tables those of `t.colors`. The tabu list is kept."""
    cost = t.counters[ACTIVE] = 0
    for v in range(len(t.colors)):
        for c in range(count):
            t.clashes[v, c] = 0
            if t.tabu[v, c] == NEVER:
                t.tabu[v, c] = 0
        for u in neighbors[offsets[v] : offsets[v + 1]]:
            if t.colors[u] >= 0:
                t.clashes[v, t.colors[u]] += 1
        t.places[v], own = -1, t.colors[v]
        if own >= 0:
            t.tabu[v, own] = NEVER
        if own < 0 or t.clashes[v, own]:
            _activate(t, v)
            cost += 1 if own < 0 else t.clashes[v, own]
    t.counters[COST] = cost if is_partial else cost // 2
    t.counters[EFFORT] += 2 * len(neighbors) + len(t.colors) * count


@routine
def _choose(t: Tables, count: int) -> tuple[int, int]:
    """The best move that is not tabu, or that beats the best cost. Ties are broken at random."""
    like, width, counters = t.clashes, t.clashes.shape[1], t.counters
    now, margin = splat(like, counters[ITERATIONS]), splat(like, counters[BEST] - counters[COST])
    scale, barred = splat(like, _NOISE_LEVELS), splat(like, NEVER)
    least, places = barred, barred
    noise, drawn = row(t.noise, 0), below(t, _NOISE_LENGTH)
    for index in range(counters[ACTIVE]):
        v = t.active[index]
        clashes, tabu, own = row(t.clashes, v), row(t.tabu, v), t.colors[np.uint32(v)]
        relief = splat(like, 1 if own < 0 else clashes[own])
        for c in range(0, width, LANES):
            drawn = (drawn + LANES + 1) & (_NOISE_LENGTH - 1)
            change = load(clashes, c) - relief
            key = change * scale + load(noise, drawn)
            key = where_less(now, load(tabu, c), where_less(change, margin, key, barred), key)
            places = where_less(key, least, splat(like, v << 16 | c), places)
            least = minimum(key, least)
    lane = least_lane(least)
    place = lane_of(places, lane)
    if place != NEVER:
        return place >> 16, (place & 0xFFFF) + lane
    v = t.active[below(t, counters[ACTIVE])]  # Every move is tabu.
    if t.colors[v] < 0:
        return v, below(t, count)
    return v, (t.colors[v] + 1 + below(t, count - 1)) % count


@routine
def _recolor(offsets: Array, neighbors: Array, t: Tables, v: int, color: int, until: int) -> None:
    old, new = np.uint32(t.colors[v]), np.uint32(color)
    t.counters[COST] += t.clashes[v, new] - t.clashes[v, old]
    t.colors[v], t.tabu[v, old], t.tabu[v, new] = color, until, NEVER
    clashes, colors = t.clashes, t.colors
    for index in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
        u = neighbors[index]
        clashes[u, old] -= 1
        clashes[u, new] += 1
        if colors[u] == old:
            if clashes[u, old] == 0:
                _deactivate(t, u)
        elif colors[u] == new and clashes[u, new] == 1:
            _activate(t, u)
    if clashes[v, new] == 0:
        _deactivate(t, v)


@routine
def _insert(offsets: Array, neighbors: Array, t: Tables, v: int, color: int, until: int) -> None:
    new, clashes, colors = np.uint32(color), t.clashes, t.colors
    _deactivate(t, v)
    colors[v] = color
    for index in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
        u = neighbors[index]
        clashes[u, new] += 1
        if colors[u] == color:
            colors[u], t.tabu[u, new] = -1, until
            _activate(t, u)
            for other in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
                clashes[neighbors[other], new] -= 1
    t.counters[COST] = t.counters[ACTIVE]


@kernel
def search(
    offsets: Array,
    neighbors: Array,
    t: Tables,
    count: int,
    is_partial: bool,
    tenure_factor: float,
    tenure_spread: int,
    last_iteration: int,
    last_effort: int,
    stop: Array,
) -> None:
    """Move until the cost is 0 or a counter reaches its limit. `count` must be at least 2.

    The tenure is `tenure_factor` times the number of active vertices, plus a random part below
    `tenure_spread`. It also grows while the cost does not change, which breaks long cycles.
    """
    counters = t.counters
    row_effort = ROW_EFFORT + t.clashes.shape[1] // 4
    while counters[BEST] and counters[ITERATIONS] < last_iteration and counters[EFFORT] < last_effort:
        if stop[0]:
            break
        v, color = _choose(t, count)
        before = counters[COST]
        counters[EFFORT] += MOVE_EFFORT + counters[ACTIVE] * row_effort + 2 * (offsets[v + 1] - offsets[v])
        counters[ITERATIONS] += 1
        tenure = int(tenure_factor * counters[ACTIVE]) + below(t, tenure_spread)
        until = counters[ITERATIONS] + tenure + counters[PLATEAU] // PLATEAU_PER_TENURE
        if is_partial:
            _insert(offsets, neighbors, t, v, color, until)
        else:
            _recolor(offsets, neighbors, t, v, color, until)
        counters[PLATEAU] = counters[PLATEAU] + 1 if counters[COST] == before else 0
        counters[IDLE] = 0 if counters[COST] < counters[BEST] else counters[IDLE] + 1
        if counters[COST] <= counters[BEST]:  # The latest of equals is the furthest from the start.
            counters[BEST] = counters[COST]
            for u in range(len(t.colors)):
                t.best[u] = t.colors[u]
