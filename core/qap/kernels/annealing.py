"""Simulated annealing on the field: O(1) a trial, and a rank-one update for a swap that is taken."""

from __future__ import annotations

from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import row
from maom.core.qap.kernels.field import Flag, build_field, copy, field_delta, keep_if_best, swap_in_field
from maom.core.qap.kernels.workspace import (
    BEST,
    CURRENT,
    ITERATIONS,
    TRIALS,
    VECTORS,
    Indices,
    Matrices,
    Numbers,
    Workspace,
)

VECTORS_PER_TRIAL = 4
"""A trial takes about as long as this many vector updates."""

_LONGEST_DESCENT = (
    2 * 10**9
)  # Some seconds of effort. With thousands of facilities a whole descent would take minutes.


@routine
def _effort(w: Workspace) -> int:
    return w.counters[VECTORS] + VECTORS_PER_TRIAL * w.counters[TRIALS]  # type: ignore[no-any-return]


@kernel
def sweep_row(m: Matrices, w: Workspace, r: int, temperature: float, trivial: float) -> int:
    """Try facility r against each later one, by Metropolis's rule. Return how many swaps were taken.

    Swaps with |Δ| up to `trivial` times the temperature are passed over. The rule is the same both ways, so the
    equilibrium is unchanged, and where flows differ widely the light ones no longer use up the hot phase.
    """
    thresholds = row(w.thresholds, below(w, len(w.thresholds) - m.size))
    least = max(float(m.limits[2]), trivial * temperature)
    s, taken = m.twin_end[r] + 0, 0
    w.counters[TRIALS] += m.size - s + 4
    while True:
        # The inner loop writes nothing, so all that depends on r alone stays in registers.
        while s < m.size:
            delta = float(field_delta(m, w, r, s))
            if (delta < temperature * thresholds[s]) & (abs(delta) > least):
                break
            s += 1
        if s >= m.size:
            w.counters[ITERATIONS] += taken
            return taken
        swap_in_field(m, w, r, s)
        keep_if_best(m, w)
        s, taken = s + 1, taken + 1


@kernel
def anneal(
    m: Matrices,
    w: Workspace,
    batch: Indices,
    hot: float,
    cold: float,
    trivial: float,
    effort: int,
    stop: Flag,
) -> int:
    """Improve each row of `batch` in place, and return how many were searched.

    The temperature falls geometrically with the effort spent, and a descent to a local optimum follows.
    """
    for start in range(len(batch)):
        copy(batch[start], w.position)
        copy(batch[start], w.best)
        w.costs[CURRENT] = w.costs[BEST] = 0
        if not build_field(m, w, stop):
            return start
        began, settled, r = _effort(w), 0, 0
        temperature = hot
        while settled < m.active and not stop[0]:
            if r & 7 == 0:
                spent = _effort(w) - began
                if spent > effort + _LONGEST_DESCENT:
                    break
                temperature = hot * (cold / hot) ** (spent / effort) if spent < effort else 0.0
            taken = sweep_row(m, w, r, temperature, trivial)
            settled = 0 if taken or temperature else settled + 1
            r = r + 1 if r + 1 < m.active else 0
        copy(w.best, batch[start])
    return len(batch)


@kernel
def sample_deltas(m: Matrices, w: Workspace, deltas: Numbers) -> None:
    """Price random swaps of the solution whose field is built."""
    for k in range(len(deltas)):
        deltas[k] = field_delta(m, w, below(w, m.active), below(w, m.size))
