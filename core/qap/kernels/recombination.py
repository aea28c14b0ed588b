"""Kernels that make new starts from old solutions. Their callers draw the random numbers."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from maom.core.jit.compilation import kernel
from maom.core.jit.simd import row
from maom.core.qap.kernels.workspace import Indices

_MOST_SWEEPS = 8


@kernel
def inherit(parents: Indices, plans: Indices, twin_end: Indices, spare: Indices, offspring: Indices) -> None:
    """Build each offspring by trying its plan's steps in order.

    parents[c] lists the facility at each location in one parent and then in the other. A step is an index in
    that list: the facility, or a twin of it, goes to that location if both are still free. The rest fill the
    free locations in the order of spare[c], which is used up.
    """
    n = len(twin_end)
    for c in range(len(offspring)):
        child, order = offspring[c], spare[c]
        for i in range(n):
            child[i] = -1
        # A location is marked as taken by complementing the entry of `order` at its index.
        for step in plans[c]:
            location, end = step % n, twin_end[parents[c, step]]
            if order[location] >= 0:
                i = end - 1
                while i >= 0 and twin_end[i] == end and child[i] >= 0:
                    i -= 1
                if i >= 0 and twin_end[i] == end:
                    child[i], order[location] = location, ~order[location]
        k = 0
        for i in range(n):
            while child[i] < 0:
                location = order[k] if order[k] >= 0 else ~order[k]
                if order[location] >= 0:
                    child[i] = location
                k += 1


@kernel
def swap_pairs(batch: Indices, pairs: Indices, counts: Indices) -> None:
    """In row c of the batch, swap the first counts[c] of pairs[c]."""
    for c in range(len(batch)):
        for k in range(counts[c]):
            r, s = pairs[c, k, 0], pairs[c, k, 1]
            batch[c, r], batch[c, s] = batch[c, s], batch[c, r]


@kernel
def move_to_least_used(batch: Indices, movers: Indices, usage: NDArray[Any]) -> None:
    """Each of movers[c] in turn takes its least used location among those that the later movers hold.

    Ties are as random as the order of `movers`.
    """
    for c in range(len(batch)):
        p, order = batch[c], movers[c]
        for k in range(len(order)):
            i, holder = order[k], order[-1]
            for later in range(len(order) - 1, k - 1, -1):
                if usage[i, p[order[later]]] < usage[i, p[holder]]:
                    holder = order[later]
            p[i], p[holder] = p[holder], p[i]


@kernel
def move_to_median(
    p: Indices, voters: Indices, movers: Indices, twin_end: Indices, gaps: NDArray[Any], costs: NDArray[Any]
) -> None:
    """Swap `movers` while that brings them nearer, in sum, to where the rows of `voters` have them or a twin.

    The last class of twins takes whatever locations the others leave. `costs` is scratch, of n + 1 rows.
    """
    n, first = len(p), 0
    nearest = row(costs, n)
    while first < n:
        end, cost = twin_end[first], row(costs, twin_end[first] - 1)
        for l in range(n):
            cost[l] = 0
        for v in range(len(voters) if end < n or end == first + 1 else 0):
            for l in range(n):
                nearest[l] = 255
            for twin in range(first, end):
                gap = row(gaps, voters[v, twin])
                for l in range(n):
                    nearest[l] = min(nearest[l], gap[l])
            for l in range(n):
                cost[l] += nearest[l]
        first = end
    for _ in range(_MOST_SWEEPS):
        swaps = 0
        for k in range(len(movers)):
            i = movers[k]
            own = row(costs, twin_end[i] - 1)
            for later in range(k + 1, len(movers)):
                j = movers[later]
                other = row(costs, twin_end[j] - 1)
                if own[p[j]] + other[p[i]] < own[p[i]] + other[p[j]]:
                    p[i], p[j], swaps = p[j], p[i], swaps + 1
        if swaps == 0:
            break
