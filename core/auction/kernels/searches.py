"""Tabu search and simulated annealing over the flips of bids."""

from __future__ import annotations

from maom.core.auction.kernels.moves import (
    BEST,
    EFFORT,
    IDLE,
    ITERATIONS,
    STALLED,
    Array,
    Tables,
    flip,
    keep_if_best,
    reweigh,
)
from maom.core.jit.chance import below
from maom.core.jit.compilation import kernel, routine
from maom.core.jit.simd import (
    lane_of,
    lanes,
    least_lane,
    less_bits,
    load,
    lowest_bit,
    minimum,
    row,
    splat,
    where_less,
)

STAGES = 24
NOISE_PERIOD, NOISE_LEVELS = 2**10, 16
LOGS_PERIOD = 2**13
_FORGOTTEN_STAGES = STAGES // 4
"""What these pass through is not kept, so that a good start does not come back as the result."""
_MOST_KEPT_IN_A_SWEEP = 4


@routine
def _best_move(t: Tables, noise: Array) -> int:
    """The best flip that is not tabu, with ties broken at random, or -1."""
    gains, tabu, ties = row(t.gains, 0), row(t.tabu, 0), row(noise, 0)
    now, drawn = splat(gains, t.counters[ITERATIONS]), below(t, NOISE_PERIOD)
    barred = splat(gains, -t.values[len(t.values) - 1] // 4 * 3)
    least, places = barred, splat(gains, -1)
    for at in range(0, len(t.gains), lanes(gains)):
        key = load(ties, (drawn + at) & (NOISE_PERIOD - 1)) - load(gains, at)
        key = where_less(now, load(tabu, at), barred, key)
        places = where_less(key, least, splat(gains, at), places)
        least = minimum(key, least)
    t.counters[EFFORT] += 2 * len(t.gains) // lanes(gains)
    lane = least_lane(least)
    place: int = lane_of(places, lane)
    return place if place < 0 else place + lane


@kernel
def tabu_search(
    t: Tables,
    noise: Array,
    candidates: Array,
    tenure: int,
    tenure_spread: int,
    patience: int,
    kick: int,
    last_iteration: int,
    last_effort: int,
    stop: Array,
) -> None:
    """After `patience` moves with no new best, up to `kick` random `candidates` are flipped."""
    counters, forced = t.counters, 0
    while counters[ITERATIONS] < last_iteration and counters[EFFORT] < last_effort and not stop[0]:
        if counters[STALLED] >= patience:
            counters[STALLED], forced = 0, 1 + below(t, kick)
        bid = -1 if forced else _best_move(t, noise)
        if bid < 0:
            bid, forced = candidates[below(t, len(candidates))], max(0, forced - 1)
        now = counters[ITERATIONS] + 1
        flip(t, bid, now + tenure + below(t, tenure_spread))
        if t.wins[bid]:
            t.tabu[bid] = now + tenure
        counters[IDLE] += 1
        counters[STALLED] += 1
        if keep_if_best(t):
            counters[IDLE] = counters[STALLED] = 0


@kernel
def anneal(
    t: Tables, logs: Array, thresholds: Array, hot: float, cold: float, share: float, effort: int, stop: Array
) -> None:
    """Sweep over the bids, and flip each whose gain exceeds the temperature times one of the random `logs`.

    The share of the shadows falls to 0 as the temperature falls.
    """
    counters, gains, limits = t.counters, row(t.gains, 0), row(thresholds, 0)
    begin, floor = counters[EFFORT], t.values[len(t.values) - 1] // 2
    for stage in range(STAGES):
        done = stage / (STAGES - 1)
        temperature = hot * (cold / hot) ** done
        for at in range(len(logs)):
            limits[at] = max(int(temperature * logs[at]), floor)
        if share or not stage:
            reweigh(t, share * (1 - done * done))
        if stage == _FORGOTTEN_STAGES:
            counters[BEST] = -1
        counters[EFFORT] += len(logs) // 2
        while counters[EFFORT] < begin + effort * (stage + 1) // STAGES:
            if stop[0]:
                return
            drawn, kept = below(t, LOGS_PERIOD), 0
            for at in range(0, len(t.gains), lanes(gains)):
                place = (drawn + at) & (LOGS_PERIOD - 1)
                found = less_bits(load(limits, place), load(gains, at))
                while found:
                    lane = lowest_bit(found)
                    found &= found - 1
                    if gains[at + lane] > limits[place + lane]:
                        if kept < _MOST_KEPT_IN_A_SWEEP:
                            kept += keep_if_best(t)
                        flip(t, at + lane, 0)
            keep_if_best(t)
            counters[EFFORT] += 10 + len(t.gains) // lanes(gains)
