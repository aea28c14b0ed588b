"""Partition crossover. Two permutations differ in cycles, and each cycle can come from either parent.

The cost is a quadratic function of those choices: `changes[c]` is what switching cycle c alone would add, and
`couplings[c, d]` is what switching both c and d would add to that.
"""

from __future__ import annotations

import numpy as np

from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import row
from maom.core.qap.kernels.workspace import Indices, Numbers


@kernel
def number_cycles(first: Indices, second: Indices, holder: Indices, cycles: Indices) -> int:
    """Give each facility its cycle, or -1 if both have it in one place. `holder` is the inverse of `first`."""
    count = 0
    for i in range(len(first)):
        cycles[i] = -1
    for i in range(len(first)):
        if cycles[i] < 0 and first[i] != second[i]:
            j = i
            while cycles[j] < 0:
                cycles[j] = count
                j = holder[second[j]]
            count += 1
    return count


@kernel
def price_cycles(
    flow: Numbers,
    distance: Numbers,
    first: Indices,
    second: Indices,
    cycles: Indices,
    changes: Numbers,
    couplings: Numbers,
) -> None:
    """Add the flows' part to `changes` and `couplings`, for switching from `first` to `second`."""
    for i in range(len(first)):
        c, flows, old, new = cycles[i], row(flow, i), row(distance, first[i]), row(distance, second[i])
        for j in range(len(first)):
            d = cycles[j]
            if flows[j] == 0 or (c < 0 and d < 0):
                continue
            neither, both = old[first[j]], new[second[j]]
            if c == d or min(c, d) < 0:
                changes[max(c, d)] += flows[j] * (both - neither)
            else:
                own, other = new[first[j]], old[second[j]]
                changes[c] += flows[j] * (own - neither)
                changes[d] += flows[j] * (other - neither)
                couplings[c, d] += flows[j] * (both - own - other + neither)
                couplings[d, c] = couplings[c, d]


@kernel
def choose_cycles(
    changes: Numbers, couplings: Numbers, least_gain: float, groups: Indices, switched: Indices
) -> None:
    """Switch whatever gains, then join the two groups of cycles that most need each other, and repeat.

    Cycles that pay only together so come to be tried together. A group has the number of one of its cycles.
    """
    count = len(changes)
    for _ in range(count):
        for _ in range(count):
            best = 0
            for c in range(count):
                if changes[c] < changes[best]:
                    best = c
            if changes[best] >= -least_gain:
                break
            _switch(best, changes, couplings, groups, switched)
        strongest, kept, joined = np.inf, 0, 0
        for c in range(count):
            for d in range(c if groups[c] == c else 0):
                need = couplings[c, d] / (max(0, min(changes[c], changes[d])) + least_gain)
                if groups[d] == d and need < strongest:
                    strongest, kept, joined = need, c, d
        if kept != joined:
            _join(kept, joined, changes, couplings, groups)


@routine
def _switch(group: int, changes: Numbers, couplings: Numbers, groups: Indices, switched: Indices) -> None:
    changes[group] = -changes[group]
    for c in range(len(changes)):
        changes[c] += couplings[group, c]
        couplings[group, c] = couplings[c, group] = -couplings[group, c]
        switched[c] ^= groups[c] == group


@routine
def _join(kept: int, joined: int, changes: Numbers, couplings: Numbers, groups: Indices) -> None:
    changes[kept] += changes[joined] + couplings[kept, joined]
    changes[joined] = 0
    for c in range(len(changes)):
        couplings[kept, c] = couplings[c, kept] = couplings[kept, c] + couplings[joined, c]
        couplings[joined, c] = couplings[c, joined] = 0
        if groups[c] == joined:
            groups[c] = kept
    couplings[kept, kept] = 0
