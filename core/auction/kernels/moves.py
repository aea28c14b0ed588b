"""The one move of all the local searches: flip a bid. A bid that comes to win evicts its rivals."""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

from maom.core.jit.compilation import brief_kernel, kernel, routine
from maom.core.jit.simd import lanes, less_bits, load, lowest_bit, row, splat, store, where_bit

Array = NDArray[Any]

REVENUE, BEST, ITERATIONS, EFFORT, IDLE, STALLED = range(6)
MOVE_EFFORT, FLIP_EFFORT = 30, 12
"""In the time that it takes to update one rival in a list, or one vector of them."""


class Tables(NamedTuple):
    offsets: Array
    items: Array
    starts: Array
    """With `rivals`, each bid's rivals as a list. Or else `bits` has a row of them for each bid."""
    rivals: Array
    bits: Array
    values: Array
    """The prices as integers. Those of the padding, and of bids that add nothing, are far below 0."""
    shadows: Array
    """What each bid's goods are worth in the linear relaxation."""
    weights: Array
    """What the search takes each bid to be worth: its value, less a share of its shadow."""
    gains: Array
    """What flipping each bid would add to the winners' weight."""
    tabu: Array
    """The first iteration at which each bid may flip."""
    owners: Array
    """For each item the bid that has won it, or -1."""
    wins: Array
    best: Array
    counters: Array
    random_state: Array


@routine
def tell_rivals(t: Tables, bid: int, change: Any) -> None:
    gains = row(t.gains, 0)
    if len(t.bits):
        bits, step = row(t.bits, bid), splat(gains, change)
        for at in range(0, len(t.gains), lanes(gains)):
            old = load(gains, at)
            store(gains, at, where_bit(bits, at, old + step, old))
        t.counters[EFFORT] += FLIP_EFFORT + len(t.gains) // lanes(gains)
    else:
        rivals = row(t.rivals, 0)
        for at in range(t.starts[bid], t.starts[bid + 1]):
            gains[rivals[at]] += change
        t.counters[EFFORT] += FLIP_EFFORT + t.starts[bid + 1] - t.starts[bid]


@routine
def set_bid(t: Tables, bid: int, wins: int) -> None:
    """For a bid none of whose rivals wins."""
    sign, owners, items = 2 * wins - 1, row(t.owners, 0), row(t.items, 0)
    tell_rivals(t, bid, -sign * t.weights[bid])
    t.wins[bid], t.gains[bid] = wins, -sign * t.weights[bid]
    t.counters[REVENUE] += sign * t.values[bid]
    t.counters[EFFORT] += t.offsets[bid + 1] - t.offsets[bid]
    owner = bid if wins else -1
    for at in range(t.offsets[bid], t.offsets[bid + 1]):
        owners[items[at]] = owner


@routine
def flip(t: Tables, bid: int, until: int) -> None:
    """The bids that lose are tabu `until` that iteration."""
    wins, owners, items = 1 - t.wins[bid], row(t.owners, 0), row(t.items, 0)
    for at in range(t.offsets[bid], t.offsets[bid + wins]):
        rival = owners[items[at]]
        if rival >= 0:
            set_bid(t, rival, 0)
            t.tabu[rival] = until
    set_bid(t, bid, wins)
    if not wins:
        t.tabu[bid] = until
    t.counters[ITERATIONS] += 1
    t.counters[EFFORT] += MOVE_EFFORT


@routine
def keep_if_best(t: Tables) -> bool:
    if t.counters[REVENUE] <= t.counters[BEST]:
        return False
    t.counters[BEST] = t.counters[REVENUE]
    wins, best = row(t.wins, 0), row(t.best, 0)
    for at in range(0, len(t.wins), lanes(wins)):
        store(best, at, load(wins, at))
    return True


@routine
def reweigh(t: Tables, share: float) -> None:
    """Make the tables those of `t.wins`, with that share of the shadows taken off the values."""
    for bid in range(len(t.gains)):
        t.weights[bid] = t.gains[bid] = t.values[bid] - int(share * t.shadows[bid])
    for item in range(len(t.owners)):
        t.owners[item] = -1
    t.counters[REVENUE] = 0
    t.counters[EFFORT] += 2 * len(t.gains) + len(t.owners) // 8
    for bid in range(len(t.gains)):
        if t.wins[bid]:
            set_bid(t, bid, 1)


@brief_kernel
def build(t: Tables, share: float) -> None:
    reweigh(t, share)


@kernel
def descend(t: Tables) -> None:
    """Make every move that adds revenue, until none does."""
    reweigh(t, 0.0)
    gains, moves = row(t.gains, 0), -1
    while moves < t.counters[ITERATIONS]:
        moves = t.counters[ITERATIONS]
        for at in range(0, len(t.gains), lanes(gains)):
            found = less_bits(splat(gains, 0), load(gains, at))
            if found:
                flip(t, at + lowest_bit(found), 0)
        t.counters[EFFORT] += len(t.gains) // lanes(gains)
