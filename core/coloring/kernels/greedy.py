"""Colouring vertices one at a time, and taking colours away."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from maom.core.jit.compilation import brief_kernel

Array = NDArray[Any]


@brief_kernel
def count_clashes(offsets: Array, neighbors: Array, colors: Array, clashes: Array) -> None:
    """For each vertex, how many of its neighbours share its colour."""
    for v in range(len(colors)):
        total = 0
        for u in neighbors[offsets[v] : offsets[v + 1]]:
            total += colors[u] == colors[v]
        clashes[v] = total if colors[v] >= 0 else 0


@brief_kernel
def evict(offsets: Array, neighbors: Array, colors: Array, order: Array) -> None:
    """Take the colour from each vertex of `order` that still shares it with a neighbour."""
    for v in order:
        for u in neighbors[offsets[v] : offsets[v + 1]]:
            if colors[u] == colors[v]:
                colors[v] = -1
                break


@brief_kernel
def settle(offsets: Array, neighbors: Array, colors: Array, order: Array, tally: Array, most: int) -> None:
    """Give each vertex of `order` the colour that fewest neighbours have, unless more than `most` have it.

    `tally` has room for each colour. Ties go to the first, in a rotation that differs between vertices.
    """
    count = len(tally)
    for v in order:
        for c in range(count):
            tally[c] = 0
        for u in neighbors[offsets[v] : offsets[v + 1]]:
            if colors[u] >= 0:
                tally[colors[u]] += 1
        least = most + 1
        for step in range(count):
            c = (v + step) % count
            if tally[c] < least:
                least, colors[v] = tally[c], c


@brief_kernel
def saturate(
    offsets: Array, neighbors: Array, order: Array, places: Array, urgency: Array, seen: Array, out: Array
) -> None:
    """DSATUR (Brélaz): colour next the vertex whose neighbours have most colours, with the first free one.

    It colours the vertices of `order`, in which earlier ones win ties. `places` gives every vertex's index
    there, or -1. `seen` has a row of zeros for each, as long as the colours that may be needed.
    """
    m = len(out)
    for i in range(m):
        urgency[i] = m - 1 - i
    for _ in range(m):
        most = urgency[0]
        for i in range(m):
            most = max(most, urgency[i])
        chosen, color = m - 1 - most % m, 0
        while seen[chosen, color]:
            color += 1
        out[chosen], urgency[chosen], v = color, -1, order[chosen]
        for u in neighbors[offsets[v] : offsets[v + 1]]:
            i = places[u]
            if i >= 0 and urgency[i] >= 0 and not seen[i, color]:
                seen[i, color] = 1
                urgency[i] += m


@brief_kernel
def peel(offsets: Array, neighbors: Array, limit: int, degrees: Array, order: Array) -> int:
    """Remove vertices with fewer than `limit` neighbours left, until none has. List them, and count them."""
    count = done = 0
    for v in range(len(degrees)):
        if degrees[v] < limit:
            order[count] = v
            count += 1
    while done < count:
        for u in neighbors[offsets[order[done]] : offsets[order[done] + 1]]:
            degrees[u] -= 1
            if degrees[u] == limit - 1:
                order[count] = u
                count += 1
        done += 1
    return count
