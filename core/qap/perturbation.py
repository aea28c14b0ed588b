"""The two perturbations of §3.6, and two that move a solution as a whole."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from maom.core.qap.displacement import Displacement
from maom.core.qap.kernels.recombination import move_to_least_used, move_to_median, swap_pairs
from maom.core.qap.landscape import Landscape, Permutations, shuffled
from maom.core.qap.settings import ConsensusOptions

_POOL_PER_VOTER = 4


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


def move_regions(landscape: Landscape, batch: Permutations, share: float, rng: Generator) -> None:
    """In each row, shuffle the occupants of one region, exchange those of two, or make random swaps."""
    size = landscape.size
    for permutation in batch:
        move, count = rng.integers(3), int(rng.integers(2, max(2, round(share * size)) + 1))
        if move == 0:
            swap_at_random(permutation[None], share, rng)
            continue
        nearness = landscape.distances_from(np.asarray(rng.integers(size, size=2)))[:, permutation]
        first, second = np.lexsort((rng.random(nearness.shape), nearness))
        if move == 1:
            permutation[first[:count]] = rng.permutation(permutation[first[:count]])
        else:
            first = first[: max(1, count // 3)]
            second = second[~np.isin(second, first)][: len(first)]
            permutation[first], permutation[second] = permutation[second], permutation[first]


def move_to_consensus(
    landscape: Landscape,
    displacement: Displacement,
    batch: Permutations,
    archive: Permutations,
    options: ConsensusOptions,
    rng: Generator,
) -> None:
    """Each row and a few of the members nearest to it vote on where its facilities go.

    Like solutions go wrong in different places, so their median tends to be better than each.
    """
    size, members = landscape.size, landscape.occupants(archive)
    movers = shuffled(len(batch), size, rng)[:, : max(2, round(options.share * size))].copy()
    costs = np.empty((size + 1, size), np.uint16)
    for permutation, own, moving in zip(batch, landscape.occupants(batch), movers, strict=True):
        apart, symmetries = displacement.between(own, members, np.full(len(members), np.inf))
        count = int(rng.integers(2, options.voters + 1))
        nearest = np.argsort(apart, kind="stable")
        chosen = rng.permutation(nearest[(members[nearest] != own).any(axis=1)][: _POOL_PER_VOTER * count])[
            :count
        ]
        turned = np.take_along_axis(landscape.symmetries[symmetries[chosen]], archive[chosen], axis=1)
        voters = np.vstack([permutation, turned])
        move_to_median(permutation, voters, moving, landscape.twin_end, displacement.gaps, costs)
