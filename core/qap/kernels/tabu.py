"""Tabu search over the whole swap neighbourhood, plain and iterated."""

from __future__ import annotations

from typing import Any, NamedTuple

from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import lane_of, lanes, least_lane, load, minimum, narrow, row, splat, where_less
from maom.core.qap.kernels.field import Flag, build_field, copy, keep_if_best, swap_in_field
from maom.core.qap.kernels.gains import (
    COLUMN_LEAST,
    COLUMN_ROW,
    build_gains,
    forget_minima,
    gain_delta,
    swap_in_gains,
)
from maom.core.qap.kernels.workspace import (
    BEST,
    CLOCK,
    CURRENT,
    ITERATIONS,
    VECTORS,
    Indices,
    Matrices,
    Workspace,
)


class Tenure(NamedTuple):
    """A facility may not return to the location that it left for `least` to `most` iterations."""

    least: int
    most: int
    returns: int
    """How many of a swap's two facilities must be returning for the swap to be tabu."""


@routine
def is_admissible(m: Matrices, w: Workspace, tenure: Tenure, i: int, j: int, delta: Any) -> bool:
    """A swap is admissible if it is not tabu, or if it beats the best solution (aspiration)."""
    p, twin_end, clock = row(w.position, 0), row(m.twin_end, 0), w.counters[CLOCK]
    returns = int(row(w.tabu, twin_end[i] - 1)[p[j]] > clock) + int(
        row(w.tabu, twin_end[j] - 1)[p[i]] > clock
    )
    return bool((returns < tenure.returns) | (w.costs[CURRENT] + delta < w.costs[BEST] - m.limits[2]))


@routine
def forbid_return(m: Matrices, w: Workspace, tenure: Tenure, i: int) -> None:
    until = w.counters[CLOCK] + 1 + tenure.least + below(w, tenure.most - tenure.least + 1)
    row(w.tabu, row(m.twin_end, 0)[i] - 1)[row(w.position, 0)[i]] = until


@routine
def _best_swap(m: Matrices, w: Workspace, tenure: Tenure) -> tuple[int, int]:
    """The best admissible swap, or (0, 0). Tabu status is looked at only in columns that would win."""
    least, least_row = row(w.scratch, COLUMN_LEAST), row(w.scratch, COLUMN_ROW)
    step, ceiling, gains = lanes(least), m.limits[0], row(w.gains, 0)
    while True:
        lowest, strips = load(least, 0), splat(least, 0)
        for strip in range(step, m.active, step):
            strips = where_less(load(least, strip), lowest, splat(least, strip), strips)
            lowest = minimum(load(least, strip), lowest)
        lane = least_lane(lowest)
        j = int(lane_of(strips, lane)) + lane
        delta = least[j]
        if delta >= ceiling:
            forget_minima(m, w)
            return 0, 0
        i = int(least_row[j])
        i += (i <= j) | (gain_delta(w, j, i) != delta)
        if i < m.size and gain_delta(w, j, i) == delta and is_admissible(m, w, tenure, i, j, delta):
            return i, j
        least[j] = ceiling
        w.counters[VECTORS] += m.size - j + 40
        slot = row(w.slots, j)[j]
        for i in range(j + 1, m.size):
            slot += 2 * step
            delta = narrow(gains, gains[slot] + gains[slot + step])
            if delta < least[j] and is_admissible(m, w, tenure, i, j, delta):
                least[j], least_row[j] = delta, i


@kernel
def tabu_search(m: Matrices, w: Workspace, tenure: Tenure, iterations: int, stop: Flag) -> int:
    """Go on from built gains. Return how many iterations came after the last gain."""
    stale = 0
    for _ in range(iterations):
        if stop[0]:
            break
        i, j = _best_swap(m, w, tenure)
        if i != j:
            forbid_return(m, w, tenure, i)
            forbid_return(m, w, tenure, j)
            swap_in_gains(m, w, i, j, w.counters[CLOCK] & 1 == 1)
        w.counters[CLOCK] += 1
        w.counters[ITERATIONS] += 1
        stale = 0 if keep_if_best(m, w) else stale + 1
    return stale


@kernel
def iterated_tabu_search(
    m: Matrices, w: Workspace, batch: Indices, tenure: Tenure, rounds: int, length: int, kick: int, stop: Flag
) -> int:
    """Improve each row of `batch` in place, and return how many were searched.

    Each round is a tabu search of `length` iterations. All but the first begin with up to `kick` random
    swaps from the best solution.
    """
    for start in range(len(batch)):
        copy(batch[start], w.best)
        w.costs[BEST] = 0
        for round_ in range(rounds):
            copy(w.best, w.position)
            w.costs[CURRENT] = w.costs[BEST]
            if not build_field(m, w, stop):
                return start + (round_ > 0)
            w.counters[CLOCK] += tenure.most + 1  # Lets the whole tabu list expire.
            for _ in range(kick // 2 + below(w, kick // 2 + 1) if round_ else 0):
                i, j = below(w, m.active), below(w, m.size)
                forbid_return(m, w, tenure, i)
                forbid_return(m, w, tenure, j)
                swap_in_field(m, w, i, j)
            build_gains(m, w)
            tabu_search(m, w, tenure, length, stop)
            copy(w.best, batch[start])
    return len(batch)
