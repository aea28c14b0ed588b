"""A search that learns which vertices are hard to colour, after the conflict optimiser of Crombez et al.

The vertices with no colour wait in a queue. The first takes the colour whose neighbours weigh least, and evicts
them. A vertex grows heavier each time that it is evicted.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

from maom.core.coloring.kernels.tabu import BEST, COST, EFFORT, IDLE, ITERATIONS
from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel
from maom.core.jit.simd import row

Array = NDArray[Any]

_MOVE_EFFORT = 30


class Tables(NamedTuple):
    colors: Array
    best: Array
    queue: Array
    """A ring with room for every vertex. Its first is at the number of iterations, and the cost is its length."""
    evictions: Array
    weights: Array
    loads: Array
    """The weight of one vertex's neighbours with no colour, and then of those with each colour."""
    counters: Array
    random_state: Array


@kernel
def search(
    offsets: Array,
    neighbors: Array,
    t: Tables,
    power: float,
    last_iteration: int,
    last_effort: int,
    stop: Array,
) -> None:
    """Move until every vertex has a colour or a counter reaches its limit."""
    counters, count, size = t.counters, len(t.loads) - 1, len(t.queue)
    colors, weights, loads, around = row(t.colors, 0), row(t.weights, 0), row(t.loads, 0), row(neighbors, 0)
    while counters[BEST] and counters[ITERATIONS] < last_iteration and counters[EFFORT] < last_effort:
        if stop[0]:
            break
        v = t.queue[counters[ITERATIONS] % size]
        counters[ITERATIONS] += 1
        counters[COST] -= 1
        for c in range(count + 1):
            loads[c] = 0
        for at in range(offsets[v], offsets[v + 1]):
            loads[colors[around[at]] + 1] += weights[around[at]]
        color = first = below(t, count)
        least = loads[first + 1]
        for step in range(first + 1, first + count):
            c = step if step < count else step - count
            if loads[c + 1] < least:
                color, least = c, loads[c + 1]
        colors[v] = color
        for at in range(offsets[v], offsets[v + 1] if least else 0):
            u = around[at]
            if colors[u] == color:
                t.evictions[u] += 1
                colors[u], weights[u] = -1, 1 + t.evictions[u] ** power
                t.queue[(counters[ITERATIONS] + counters[COST]) % size] = u
                counters[COST] += 1
        counters[EFFORT] += _MOVE_EFFORT + count + 3 * (offsets[v + 1] - offsets[v]) // 2
        counters[IDLE] = 0 if counters[COST] < counters[BEST] else counters[IDLE] + 1
        if counters[COST] <= counters[BEST]:
            counters[BEST] = counters[COST]
            counters[EFFORT] += size // 8
            for u in range(size):
                t.best[u] = colors[u]
