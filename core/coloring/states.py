"""The tables of each kind of search, on a graph's core and for one number of colours."""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.coloring.cores import Core
from maom.core.coloring.kernels import dense, tabu, weighting
from maom.core.coloring.kernels.tabu import COST, EFFORT, ITERATIONS
from maom.core.coloring.settings import TabuOptions, WeightingOptions
from maom.core.jit.simd import aligned_zeros
from maom.core.problem import StopFlag

Array = NDArray[Any]
_MOST_DENSE_COLORS, _LARGEST_DENSE_CLASS = 3000, 90


class State(Protocol):
    @property
    def tables(self) -> tabu.Tables | dense.Tables | weighting.Tables:
        """Each has the `colors` and the `best`, perhaps with padding after them."""

    def load(self, colors: Array) -> None:
        """Go on from these colours, and put their cost in the counters."""

    def run(self, last_iteration: int, last_effort: int, stop: StopFlag) -> bool:
        """False if the colouring has outgrown these tables."""


class ListState:
    def __init__(self, core: Core, limit: int, options: TabuOptions, counters: Array, rng: Generator) -> None:
        self._graph, self._limit, self._options = core.graph, limit, options
        self.tables = tabu.new_tables(len(core.vertices), limit, rng, counters)

    def load(self, colors: Array) -> None:
        self.tables.colors[:] = colors
        tabu.build(*self._graph, self.tables, self._limit, self._options.partial)

    def run(self, last_iteration: int, last_effort: int, stop: StopFlag) -> bool:
        rules = self._options.partial, self._options.tenure_factor, self._options.tenure_spread
        (offsets, neighbors), limits = self._graph, (last_iteration, last_effort)
        tabu.search(offsets, neighbors, self.tables, self._limit, *rules, *limits, stop.cell)
        return True


class DenseState:
    """It forgets what is tabu when it is loaded again."""

    def __init__(self, core: Core, limit: int, options: TabuOptions, counters: Array, rng: Generator) -> None:
        self._size, self._limit, self._options = len(core.vertices), limit, options
        width, span = 8 * core.joined.shape[1], _span(limit)
        groups = -(-limit // span)
        self._effort = dense.move_effort(self._size, limit, span)
        colors, best = aligned_zeros((2, width), np.int16)
        clashes, least, members = (
            aligned_zeros((rows, width), np.int8) for rows in (groups * span, groups, limit)
        )
        self._room = dense.BARRED if core.degrees.max() >= dense.BARRED else self._size + 1
        room = np.empty(limit, np.int32)
        relief, changes = aligned_zeros((2, width), np.int8)
        lists = np.empty(dense.RING, np.int32), np.empty((limit, width), np.int32)
        seed = rng.integers(2**63, size=1, dtype=np.uint64)
        self.tables = dense.Tables(
            core.joined, colors, best, clashes, least, members, room, relief, changes, *lists, counters, seed
        )

    @staticmethod
    def suits(core: Core, limit: int, colors: Array) -> bool:
        """Whether a byte has room for the neighbours of one colour, and a move is faster than with lists."""
        size, degrees = len(core.vertices), core.degrees
        if not size or limit > _MOST_DENSE_COLORS:
            return False
        fits = (
            degrees.max() < dense.BARRED or np.bincount(colors + 1)[1:].max(initial=0) <= _LARGEST_DENSE_CLASS
        )
        with_lists = tabu.MOVE_EFFORT + 2 * degrees.mean() + size / 50 * (tabu.ROW_EFFORT + limit / 4)
        return bool(fits and dense.move_effort(size, limit, _span(limit)) < with_lists)

    def load(self, colors: Array) -> None:
        tables = self.tables
        tables.colors[: self._size], tables.members[:], tables.expiring[:] = colors, 0, -1
        tables.clashes[: self._limit], tables.clashes[self._limit :] = dense.FREE, dense.BARRED
        tables.room[:] = self._room
        dense.build(tables, self._size, self._options.partial)

    def run(self, last_iteration: int, last_effort: int, stop: StopFlag) -> bool:
        rules = self._options.partial, self._options.tenure_factor, self._options.tenure_spread
        dense.search(self.tables, *rules, self._effort, last_iteration, last_effort, stop.cell)
        return bool(self.tables.room.all())


class WeightedState:
    def __init__(
        self,
        core: Core,
        limit: int,
        options: WeightingOptions,
        counters: Array,
        rng: Generator,
        evictions: Array,
    ) -> None:
        """`evictions` is what has been learned of each vertex of the core. The search adds to it."""
        self._graph, self._power, self._rng = core.graph, options.power, rng
        colors, best, queue = np.zeros((3, len(core.vertices)), np.int32)
        weights, loads = 1 + evictions**self._power, np.zeros(limit + 1)
        seed = rng.integers(2**63, size=1, dtype=np.uint64)
        self.tables = weighting.Tables(colors, best, queue, evictions, weights, loads, counters, seed)

    def load(self, colors: Array) -> None:
        tables, waiting = self.tables, self._rng.permutation(np.flatnonzero(colors < 0))
        tables.colors[:], tables.counters[COST] = colors, len(waiting)
        tables.counters[EFFORT] += len(self._graph.neighbors)
        tables.queue[(tables.counters[ITERATIONS] + np.arange(len(waiting))) % max(1, len(colors))] = waiting

    def run(self, last_iteration: int, last_effort: int, stop: StopFlag) -> bool:
        weighting.search(*self._graph, self.tables, self._power, last_iteration, last_effort, stop.cell)
        return True


def _span(limit: int) -> int:
    """The colours in a group. A move reads two groups, and the least of each group."""
    return max(2, math.ceil(math.sqrt(limit / 2)), math.ceil(limit / 63))
