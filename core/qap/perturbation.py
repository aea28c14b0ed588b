"""The two perturbations of §3.6."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from maom.core.qap.kernels.recombination import move_to_least_used, swap_pairs
from maom.core.qap.landscape import Permutations, shuffled


def swap_at_random(batch: Permutations, share: float, rng: Generator) -> None:
    """Make from 1 to `share`·n random swaps in each row."""
    count, size = batch.shape
    most = max(1, int(share * size))
    first = rng.integers(size, size=(count, most))
    second = (first + rng.integers(1, size, size=(count, most))) % size
    swaps = np.array(rng.integers(1, most + 1, size=count), np.int32)
    swap_pairs(batch, np.stack([first, second], axis=2).astype(np.int32), swaps)


def avoid_archive(batch: Permutations, archive: Permutations, share: float, rng: Generator) -> None:
    """Send `share` of the facilities, in random order, each to the free location that the archive uses least."""
    count, size = batch.shape
    cells = (archive + size * np.arange(size)).ravel()
    usage = np.bincount(cells, minlength=size * size).astype(np.int16).reshape(size, size)
    movers = shuffled(count, size, rng)[:, : max(2, round(share * size))]
    move_to_least_used(batch, np.ascontiguousarray(movers), usage)
