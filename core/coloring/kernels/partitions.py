"""Colourings as partitions, in which the colours' names mean nothing."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from maom.core.jit.compilation import brief_kernel

Array = NDArray[Any]


@brief_kernel
def shared_vertices(
    colors: Array, order: Array, others: Array, tally: Array, peaks: Array, out: Array
) -> None:
    """For each of `others`, the vertices that stay when each class goes to the class that it overlaps most.

    It is counted in both directions, and the lesser is kept. `order` sorts the vertices by colour.
    `tally` (all zeros) and `peaks` have room for each colour.
    """
    size = len(colors)
    for row in range(len(others)):
        other, begin, forwards, backwards = others[row], 0, 0, 0
        for c in range(len(peaks)):
            peaks[c] = 0
        while begin < size:
            end, peak = begin, 0
            while end < size and colors[order[end]] == colors[order[begin]]:
                c = other[order[end]]
                tally[c] += 1
                peak = max(peak, tally[c])
                if tally[c] > peaks[c]:
                    peaks[c] += 1
                    backwards += 1
                end += 1
            for index in range(begin, end):
                tally[other[order[index]]] = 0
            begin, forwards = end, forwards + peak
        out[row] = min(forwards, backwards)


@brief_kernel
def inherit_largest(parents: Array, sizes: Array, givers: Array, child: Array) -> None:
    """Each of `givers`, 0 or 1, gives its largest remaining class. `child` begins with no colours.

    `sizes[p, c]` is the size of parent p's class c, plus a fraction that breaks ties.
    """
    for color in range(len(givers)):
        giver, largest = givers[color], 0
        for c in range(sizes.shape[1]):
            if sizes[giver, c] > sizes[giver, largest]:
                largest = c
        for v in range(len(child)):
            if parents[giver, v] == largest and child[v] < 0:
                child[v] = color
                for p in range(2):
                    if parents[p, v] >= 0:
                        sizes[p, parents[p, v]] -= 1
