"""The part of a graph that matters for a number of colours.

A vertex with fewer neighbours than there are colours can always be coloured last. So can those that have too
few once it is gone. What remains is the k-core.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from maom.core.coloring.graph import Graph
from maom.core.coloring.kernels import greedy
from maom.core.coloring.kernels.dense import LANES
from maom.core.problem import Solution


class Core:
    def __init__(self, whole: Graph, removed: NDArray[np.int64]) -> None:
        self._whole, self._removed = whole, removed
        is_kept = np.ones(len(whole.degrees), bool)
        is_kept[removed] = False
        self.vertices = np.flatnonzero(is_kept)
        self.graph = _induced(whole, is_kept) if len(removed) else whole
        self.degrees = self.graph.degrees

    @functools.cached_property
    def joined(self) -> NDArray[np.uint8]:
        """The adjacency matrix in bits, with its rows padded to whole vectors."""
        size = len(self.vertices)
        bits = np.zeros((size, -(-size // LANES) * LANES // 8), np.uint8)
        neighbors = self.graph.neighbors
        np.bitwise_or.at(
            bits,
            (np.arange(size).repeat(self.degrees), neighbors >> 3),
            1 << (neighbors & 7).astype(np.uint8),
        )
        return bits

    def extended(self, colors: NDArray[np.integer], limit: int) -> Solution:
        """The colours of the whole graph, with no more conflicts than these of the core."""
        whole = np.full(len(self._whole.offsets) - 1, -1, np.int32)
        whole[self.vertices] = colors[: len(self.vertices)]
        if len(self._removed):
            greedy.settle(*self._whole, whole, self._removed, np.empty(limit, np.int32), 0)
        return whole


class Cores:
    """The core for each number of colours. The latest few are kept."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._least_degree = graph, int(graph.degrees.min())
        self._find = functools.lru_cache(maxsize=4)(self._peeled)

    def __getitem__(self, limit: int) -> Core:
        return self._find(max(limit, self._least_degree))

    def _peeled(self, limit: int) -> Core:
        order = np.empty(len(degrees := self._graph.degrees), np.int64)
        count = greedy.peel(*self._graph, limit, degrees, order)
        return Core(self._graph, order[:count][::-1].copy())


def _induced(graph: Graph, is_kept: NDArray[np.bool_]) -> Graph:
    stays = is_kept[graph.neighbors] & is_kept.repeat(graph.degrees)
    before = np.concatenate([[0], stays.cumsum()])
    offsets = np.append(before[graph.offsets[:-1][is_kept]], before[-1])
    return Graph(offsets, (is_kept.cumsum() - 1).astype(np.uint16)[graph.neighbors[stays]])
