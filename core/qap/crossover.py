"""Crossovers. Each is a plan: the order in which locations try to inherit, and from which parent."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.qap.kernels.recombination import inherit
from maom.core.qap.landscape import Landscape, Permutations, shuffled
from maom.core.qap.partition import Partition
from maom.core.qap.settings import Inheritance
from maom.core.qap.sparse_landscape import SparseLandscape
from maom.core.qap.square import invert

Plans = NDArray[np.integer]
"""A step l inherits location l from the better parent, and a step n + l from the worse."""


def cross(
    landscape: Landscape | SparseLandscape,
    name: Inheritance,
    better: Permutations,
    worse: Permutations,
    block: int,
    rng: Generator,
    partition: Partition | None = None,
) -> Permutations:
    count, size = better.shape
    if name == "alternating":
        plans = _alternating_blocks(count, size, length=1, blocks=size)
    elif name == "blocks":
        plans = _alternating_blocks(count, size, length=block, blocks=2)
    else:
        worse = _aligned(landscape, worse, better)
        shared = landscape.occupants(better) == landscape.occupants(worse)
        plans = _uniform(shared, rng) if name == "uniform" else _region(landscape, shared, rng)
    parents, offspring = np.hstack([invert(better), invert(worse)]), np.empty_like(better)
    inherit(
        parents,
        np.ascontiguousarray(plans, np.int32),
        landscape.twin_end,
        shuffled(count, size, rng),
        offspring,
    )
    if partition is not None:
        partition.improve(offspring, better, worse)
    return offspring


def _alternating_blocks(count: int, size: int, length: int, blocks: int) -> Plans:
    """The paper's two operators (§3.7): the parents take turns, the better one first."""
    locations = np.arange(min(size, length * blocks))
    return np.tile(locations + size * (locations // length % 2), (count, 1))


def _uniform(shared: NDArray[np.bool_], rng: Generator) -> Plans:
    """Keep what the parents share. Every other location tries a random parent, and later the other one."""
    keys = rng.random((len(shared), 2 * shared.shape[1])) - np.tile(shared, 2)
    return np.argsort(keys, axis=1)


def _region(landscape: Landscape | SparseLandscape, shared: NDArray[np.bool_], rng: Generator) -> Plans:
    """One parent gives the locations around a random one, whole. The other gives what it can of the rest."""
    count, size = shared.shape
    nearness = landscape.distances_from(np.asarray(rng.integers(size, size=count)))
    ranks = invert(np.lexsort((rng.random((count, size)), nearness)).astype(np.int32))
    inside = ranks < size * rng.uniform(0.3, 0.7, (count, 1))
    first, second = np.where(shared, -1, np.where(inside, 0, 2)), np.where(inside, 3, 1)
    exchange = rng.random((count, 1)) < 0.5
    keys = np.hstack([np.where(exchange, second, first), np.where(exchange, first, second)])
    return np.argsort(keys, axis=1, kind="stable")


def _aligned(
    landscape: Landscape | SparseLandscape, solutions: Permutations, guides: Permutations
) -> Permutations:
    """Turn or mirror each solution to lie nearest its guide. Without this, two like layouts can share nothing."""
    if len(landscape.symmetries) == 1:
        return solutions
    seen = landscape.occupants(guides)[:, landscape.symmetries]
    nearest = (seen == landscape.occupants(solutions)[:, None]).sum(axis=2).argmax(axis=1)
    return np.take_along_axis(landscape.symmetries[nearest], solutions, axis=1)
