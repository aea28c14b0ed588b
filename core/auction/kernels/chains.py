"""Iterated local search: force a bid in, let others fill the gaps, and keep or undo the whole chain.

With rows of bits, a move touches every vector of the gains, so they are searched and copied whole. With lists,
a chain costs only as much as its neighbourhood, however large the auction.
"""

from __future__ import annotations

import math
from typing import Any

from maom.core.auction.kernels.moves import (
    EFFORT,
    ITERATIONS,
    MOVE_EFFORT,
    REVENUE,
    Array,
    Tables,
    flip,
    keep_if_best,
    set_bid,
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

LONGEST_CHAIN, _CHAIN_EFFORT = 256, 50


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
    for _ in range(LONGEST_CHAIN):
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


@routine
def _is_kept(t: Tables, gain: int, hot: float, cold: float, done: float) -> Any:
    return gain >= hot * (cold / hot) ** done * math.log((1 + below(t, 2**30)) / 2**30)


@routine
def _lock(t: Tables, bid: int, sign: int) -> None:
    """While a winner is locked, no move that would make it lose has a gain."""
    amount = sign * (t.values[len(t.values) - 1] // 2)
    tell_rivals(t, bid, amount)
    t.gains[bid] = amount if sign > 0 else -t.weights[bid]


@kernel
def with_bits(
    t: Tables, kept: Tables, candidates: Array, hot: float, cold: float, draws: int, effort: int, stop: Array
) -> None:
    """Weights choose the moves of a chain, and its revenue decides, as in annealing, whether it is `kept`."""
    counters, begin = t.counters, t.counters[EFFORT]
    _copy_state(t, kept)
    while counters[EFFORT] < begin + effort and not stop[0]:
        bid = _promising(t, candidates, 1 + below(t, draws))
        if t.wins[bid]:
            continue
        flip(t, bid, 0)
        _lock(t, bid, 1)
        _fill(t)
        if _is_kept(
            t, counters[REVENUE] - kept.counters[REVENUE], hot, cold, (counters[EFFORT] - begin) / effort
        ):
            _lock(t, bid, -1)
            keep_if_best(t)
            _copy_state(t, kept)
        else:
            _copy_state(kept, t)
        counters[EFFORT] += _CHAIN_EFFORT + (len(t.gains) + len(t.owners)) // 16


@routine
def _push(t: Tables, bid: int, trail: Array, length: int) -> int:
    """Make a bid win, and add each bid that flips to the trail. Return its new length."""
    for item in t.items[t.offsets[bid] : t.offsets[bid + 1]]:
        rival = t.owners[item]
        if rival >= 0:
            set_bid(t, rival, 0)
            trail[length] = rival
            length += 1
    set_bid(t, bid, 1)
    trail[length] = bid
    t.counters[ITERATIONS] += 1
    return length + 1


@routine
def _fill_near(t: Tables, trail: Array, length: int, pool: Array) -> int:
    """As `_fill`, among the rivals of the bids that the trail has evicted."""
    gains, rivals, seen, size = row(t.gains, 0), row(t.rivals, 0), 0, 0
    while length < LONGEST_CHAIN:
        for loser in trail[seen : length - 1]:
            for at in range(t.starts[loser], t.starts[loser + 1]):
                if gains[rivals[at]] > 0 and size < len(pool):
                    pool[size] = rivals[at]
                    size += 1
            t.counters[EFFORT] += t.starts[loser + 1] - t.starts[loser]
        seen, bid, most = length, -1, 0
        for other in pool[:size]:
            if gains[other] > most and not t.wins[other]:
                bid, most = other, gains[other]
        t.counters[EFFORT] += MOVE_EFFORT + size
        if bid < 0:
            break
        length = _push(t, bid, trail, length)
    return length


@kernel
def with_lists(
    t: Tables,
    scratch: Array,
    candidates: Array,
    hot: float,
    cold: float,
    draws: int,
    effort: int,
    stop: Array,
) -> None:
    """As `with_bits`. `scratch` has two rows, each with room for every bid and `LONGEST_CHAIN` more."""
    counters, begin, trail, noted = t.counters, t.counters[EFFORT], scratch[0], t.counters[EFFORT]
    while counters[EFFORT] < begin + effort and not stop[0]:
        bid, revenue = _promising(t, candidates, 1 + below(t, draws)), counters[REVENUE]
        if t.wins[bid]:
            continue
        length = _push(t, bid, trail, 0)
        _lock(t, bid, 1)
        length = _fill_near(t, trail, length, scratch[1])
        _lock(t, bid, -1)
        if not _is_kept(t, counters[REVENUE] - revenue, hot, cold, (counters[EFFORT] - begin) / effort):
            for at in range(length - 1, -1, -1):
                set_bid(t, trail[at], 1 - t.wins[trail[at]])
        elif counters[EFFORT] - noted > len(t.wins) // 8 and keep_if_best(t):  # A copy takes time too.
            noted = counters[EFFORT]
        counters[EFFORT] += _CHAIN_EFFORT
    keep_if_best(t)
