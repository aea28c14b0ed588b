"""The searches of tabu.py for a graph that is small or dense, with a byte for each colour and vertex.

A colour's row runs over the vertices, so a move updates its rows 64 neighbours at a time. A move that is tabu
has the sign bit of its byte cleared, so the least byte of a column is the vertex's best move. The least of
each group of colours is kept, and a move changes only two groups.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

from maom.core.coloring.kernels.tabu import (
    ACTIVE,
    BEST,
    COST,
    EFFORT,
    IDLE,
    ITERATIONS,
    PLATEAU,
    PLATEAU_PER_TENURE,
)
from maom.core.jit.chance import below
from maom.core.jit.compilation import brief_kernel, kernel, routine
from maom.core.jit.simd import (
    bit_count,
    lane_of,
    lanes,
    least_lane,
    less_bits,
    load,
    lowest_bit,
    minimum,
    row,
    splat,
    store,
    where_bit,
    where_less,
)

Array = NDArray[Any]

LANES = 64
FREE, BARRED = -128, 127
"""The byte of a move that is not tabu is `FREE` plus the neighbours that have the colour."""
RING = 2**12
"""A tenure is shorter."""
_MOVE_EFFORT = 70


class Tables(NamedTuple):
    joined: Array
    """The adjacency matrix, in bits."""
    colors: Array
    best: Array
    clashes: Array
    """[c, v], with rows of `BARRED` to fill the last group. A vertex's own colour counts as tabu."""
    least: Array
    """[group, v]: the least of `clashes` in each group of colours."""
    members: Array
    """[c, v]: 1 if v has colour c."""
    room: Array
    """How many more vertices each colour may take before a byte could overflow."""
    relief: Array
    """What moving each vertex takes off the cost."""
    changes: Array
    """What each vertex's best move adds to the cost."""
    expiring: Array
    """For each iteration of the ring, the first move that stops being tabu then, as c << 16 | v, or -1."""
    later: Array
    """[c, v]: the next move that stops being tabu with this one."""
    counters: Array
    random_state: Array


def move_effort(size: int, count: int, group: int) -> int:
    return _MOVE_EFFORT + -(-size // LANES) * (2 * group + -(-count // group) + 14) // 3


@routine
def _regroup(t: Tables, group: int) -> None:
    span, width = len(t.clashes) // len(t.least), len(t.relief)
    first, least = row(t.clashes, group * span), row(t.least, group)
    for at in range(0, width, LANES):
        lowest = load(first, at)
        for other in range(at + width, at + span * width, width):
            lowest = minimum(lowest, load(first, other))
        store(least, at, lowest)


@routine
def _tell_neighbors(t: Tables, v: int, color: int, change: int) -> None:
    joined, clashes = row(t.joined, v), row(t.clashes, color)
    for at in range(0, len(t.relief), LANES):
        old = load(clashes, at)
        store(clashes, at, where_bit(joined, at, old + splat(clashes, change), old))


@routine
def _forbid(t: Tables, v: int, color: int, until: int) -> None:
    """For a move whose byte is marked already, as the vertex has just left that colour."""
    t.later[color, v], t.expiring[until & (RING - 1)] = t.expiring[until & (RING - 1)], color << 16 | v


@routine
def _expire(t: Tables, now: int) -> None:
    span = len(t.clashes) // len(t.least)
    move, t.expiring[now & (RING - 1)] = t.expiring[now & (RING - 1)], -1
    while move >= 0:
        color, v = move >> 16, move & 0xFFFF
        clashes, least = row(t.clashes, color), row(t.least, color // span)
        clashes[v] += FREE
        least[v] = min(least[v], clashes[v])
        move = t.later[color, v]


@routine
def _choose(t: Tables) -> tuple[int, int]:
    """The best move that is not tabu, with ties broken at random, or -1. It also counts the active vertices."""
    width, least, changes, relief = len(t.relief), row(t.least, 0), row(t.changes, 0), row(t.relief, 0)
    zero, barred = splat(least, 0), splat(least, BARRED)
    best, active = barred, 0
    for at in range(0, width, LANES):
        lowest, own = load(least, at), load(relief, at)
        for other in range(at + width, at + len(t.least) * width, width):
            lowest = minimum(lowest, load(least, other))
        change = where_less(lowest, zero, lowest - splat(least, FREE) - own, barred)
        change = where_less(zero, own, change, barred)
        store(changes, at, change)
        best, active = minimum(best, change), active + bit_count(less_bits(zero, own))
    t.counters[ACTIVE], smallest = active, lane_of(best, least_lane(best))
    if smallest == BARRED:
        return -1, -1
    above, ties = splat(least, smallest + 1), 0
    for at in range(0, width, LANES):
        ties += bit_count(less_bits(load(changes, at), above))
    skipped, at = below(t, ties), 0
    found = less_bits(load(changes, 0), above)
    while skipped >= bit_count(found):
        skipped, at = skipped - bit_count(found), at + LANES
        found = less_bits(load(changes, at), above)
    for _ in range(skipped):
        found &= found - 1
    v = at + lowest_bit(found)
    wanted, span = smallest + relief[v] + FREE, len(t.clashes) // len(t.least)
    group = _draw(t, least, v, len(t.least), wanted)
    return v, group * span + _draw(t, row(t.clashes, group * span), v, span, wanted)


@routine
def _draw(t: Tables, first: Any, v: int, rows: int, wanted: int) -> Any:
    """A random one of up to 63 rows that have the wanted byte in column v."""
    found = 0
    for at in range(rows):
        found |= int(first[at * len(t.relief) + v] == wanted) << at
    for _ in range(below(t, bit_count(found))):
        found &= found - 1
    return lowest_bit(found)


@routine
def _join(t: Tables, v: int, color: int) -> None:
    t.colors[v], t.members[color, v] = color, 1
    t.clashes[color, v] -= FREE
    t.room[color] -= 1
    _tell_neighbors(t, v, color, 1)


@routine
def _recolor(t: Tables, v: int, color: int, until: int) -> None:
    old, span, clashes = t.colors[v], len(t.clashes) // len(t.least), t.clashes[color, v] - FREE
    joined, relief, left, entered = (
        row(t.joined, v),
        row(t.relief, 0),
        row(t.members, old),
        row(t.members, color),
    )
    t.counters[COST] += clashes - relief[v]
    for at in range(0, len(t.relief), LANES):
        own = load(relief, at)
        store(relief, at, where_bit(joined, at, own + load(entered, at) - load(left, at), own))
    relief[v], left[v] = clashes, 0
    t.room[old] += 1
    _tell_neighbors(t, v, old, -1)
    _join(t, v, color)
    _forbid(t, v, old, until)
    _regroup(t, old // span)
    _regroup(t, color // span)


@routine
def _insert(t: Tables, v: int, color: int, until: int) -> None:
    joined, members, zero = row(t.joined, v), row(t.members, color), splat(t.members, 0)
    for at in range(0, len(t.relief), LANES):
        found = less_bits(zero, where_bit(joined, at, load(members, at), zero))
        while found:
            u = at + lowest_bit(found)
            found &= found - 1
            t.colors[u], members[u], t.relief[u] = -1, 0, 1
            t.counters[COST] += 1
            t.room[color] += 1
            _tell_neighbors(t, u, color, -1)
            _forbid(t, u, color, until)
    t.relief[v] = 0
    t.counters[COST] -= 1
    _join(t, v, color)
    _regroup(t, color // (len(t.clashes) // len(t.least)))


@routine
def _keep(t: Tables) -> None:
    colors, best = row(t.colors, 0), row(t.best, 0)
    for at in range(0, len(t.colors), lanes(colors)):
        store(best, at, load(colors, at))


@brief_kernel
def build(t: Tables, size: int, is_partial: bool) -> None:
    """Make new tables those of `t.colors`."""
    for v in range(size):
        if t.colors[v] >= 0:
            _join(t, v, t.colors[v])
    cost = 0
    for v in range(size):
        t.relief[v] = 1 if t.colors[v] < 0 else t.clashes[t.colors[v], v]
        cost += t.relief[v]
    for group in range(len(t.least)):
        _regroup(t, group)
    t.counters[COST] = cost if is_partial else cost // 2
    t.counters[EFFORT] += len(t.relief) * (size + 4 * len(t.clashes)) // LANES


@kernel
def search(
    t: Tables,
    is_partial: bool,
    tenure_factor: float,
    tenure_spread: int,
    effort: int,
    last_iteration: int,
    last_effort: int,
    stop: Array,
) -> None:
    """As `tabu.search`, except that a move that is tabu is never made. Each move counts as `effort`.

    It also returns when a colour has no `room` left.
    """
    counters = t.counters
    while counters[BEST] > 0 and counters[ITERATIONS] < last_iteration and counters[EFFORT] < last_effort:
        if stop[0]:
            break
        _expire(t, counters[ITERATIONS])
        v, color = _choose(t)
        counters[EFFORT] += effort
        counters[ITERATIONS] += 1
        if v < 0:
            continue
        before = counters[COST]
        tenure = int(tenure_factor * counters[ACTIVE]) + below(t, tenure_spread)
        until = counters[ITERATIONS] + min(tenure + counters[PLATEAU] // PLATEAU_PER_TENURE, RING - 1)
        if is_partial:
            _insert(t, v, color, until)
        else:
            _recolor(t, v, color, until)
        counters[PLATEAU] = counters[PLATEAU] + 1 if counters[COST] == before else 0
        counters[IDLE] = 0 if counters[COST] < counters[BEST] else counters[IDLE] + 1
        if counters[COST] <= counters[BEST]:
            counters[BEST] = counters[COST]
            _keep(t)
        if not t.room[color]:
            break
