"""Iterated local search: force a bid in, let others fill the gaps, and keep or undo the whole chain."""

from __future__ import annotations

import math
from typing import Any

from maom.core.auction.kernels.moves import (
    EFFORT,
    REVENUE,
    Array,
    Tables,
    flip,
    keep_if_best,
    tell_rivals,
)
from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import (
    lanes,
    less_bits,
    load,
    lowest_bit,
    row,
    splat,
    store,
)

_LONGEST_CHAIN, _CHAIN_EFFORT = 256, 50


@routine
def _copy(source: Array, target: Array) -> None:
    old, new = row(source, 0), row(target, 0)
    for at in range(0, len(source), lanes(old)):
        store(new, at, load(old, at))


@routine
def _best_gain(t: Tables) -> Any:
    """The bid whose flip gains most, or -1 if none gains."""
    gains, bid, most = row(t.gains, 0), -1, 0
    floor = splat(gains, 0)
    for at in range(0, len(t.gains), lanes(gains)):
        found = less_bits(floor, load(gains, at))
        while found:
            other = at + lowest_bit(found)
            found &= found - 1
            if gains[other] > most:
                bid, most, floor = other, gains[other], splat(gains, gains[other])
    t.counters[EFFORT] += len(t.gains) // lanes(gains)
    return bid


@routine
def _promising(t: Tables, candidates: Array, draws: int) -> Any:
    """Of some random bids, the loser whose gain is greatest for its value."""
    bid, most = candidates[0], -math.inf
    for _ in range(draws):
        other = candidates[below(t, len(candidates))]
        if not t.wins[other] and t.gains[other] / t.values[other] > most:
            bid, most = other, t.gains[other] / t.values[other]
    t.counters[EFFORT] += 4 * draws
    return bid


@routine
def _fill(t: Tables) -> None:
    for _ in range(_LONGEST_CHAIN):
        bid = _best_gain(t)
        if bid < 0:
            break
        flip(t, bid, 0)


@routine
def _copy_state(source: Tables, target: Tables) -> None:
    _copy(source.gains, target.gains)
    _copy(source.wins, target.wins)
    _copy(source.owners, target.owners)
    target.counters[REVENUE] = source.counters[REVENUE]


@kernel
def iterate(
    t: Tables, kept: Tables, candidates: Array, hot: float, cold: float, draws: int, effort: int, stop: Array
) -> None:
    """Weights choose the moves of a chain, and its revenue decides, as in annealing, whether it is `kept`."""
    counters, begin = t.counters, t.counters[EFFORT]
    lock = -t.values[len(t.values) - 1] // 2
    _copy_state(t, kept)
    while counters[EFFORT] < begin + effort and not stop[0]:
        bid = _promising(t, candidates, 1 + below(t, draws))
        if t.wins[bid]:
            continue
        flip(t, bid, 0)
        tell_rivals(t, bid, -lock)
        t.gains[bid] = -lock
        _fill(t)
        temperature = hot * (cold / hot) ** ((counters[EFFORT] - begin) / effort)
        if counters[REVENUE] - kept.counters[REVENUE] >= temperature * math.log(
            (1 + below(t, 2**30)) / 2**30
        ):
            tell_rivals(t, bid, lock)
            t.gains[bid] = -t.weights[bid]
            keep_if_best(t)
            _copy_state(t, kept)
        else:
            _copy_state(kept, t)
        counters[EFFORT] += _CHAIN_EFFORT + (len(t.gains) + len(t.owners)) // 16
