"""The paper's second tabu search (§3.5.2): a random facility, and then its best partner."""

from __future__ import annotations

from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel
from maom.core.qap.kernels.field import Flag, field_delta, keep_if_best, swap_in_field
from maom.core.qap.kernels.tabu import Tenure, forbid_return, is_admissible
from maom.core.qap.kernels.workspace import CLOCK, ITERATIONS, TRIALS, Matrices, Workspace


@kernel
def sampled_tabu_search(m: Matrices, w: Workspace, tenure: Tenure, iterations: int, stop: Flag) -> int:
    """Go on from a built field. Return how many iterations came after the last gain."""
    stale = 0
    for _ in range(iterations):
        if stop[0]:
            break
        i = partner = below(w, m.size)
        least = m.limits[0]
        for j in range(m.size):
            if m.twin_end[i] != m.twin_end[j]:
                delta = field_delta(m, w, i, j)
                if delta < least and is_admissible(m, w, tenure, i, j, delta):
                    least, partner = delta, j
        if partner != i:
            forbid_return(m, w, tenure, i)
            forbid_return(m, w, tenure, partner)
            swap_in_field(m, w, i, partner)
        w.counters[CLOCK] += 1
        w.counters[ITERATIONS] += 1
        w.counters[TRIALS] += m.size
        stale = 0 if keep_if_best(m, w) else stale + 1
    return stale
