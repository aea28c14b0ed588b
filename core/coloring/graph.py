"""A graph's edges, checked, and its lists of neighbours."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maom.core.arrays import as_array
from maom.core.errors import InputError
from maom.core.io.text import listed

MOST_VERTICES = 16_000
"""A pair of solutions must fit in one message."""
MOST_EDGES = 10_000_000


class Graph(NamedTuple):
    """The neighbours of v are `neighbors[offsets[v] : offsets[v + 1]]`."""

    offsets: NDArray[np.int64]
    neighbors: NDArray[np.uint16]

    @classmethod
    def of(cls, vertices: int, edges: NDArray[Any]) -> Graph:
        sources, targets = np.concatenate([edges[:, ::-1], edges]).T.astype(np.uint16)
        offsets = np.concatenate([[0], np.bincount(sources, minlength=vertices).cumsum()])
        return cls(offsets.astype(np.int64), targets[sources.argsort(kind="stable")])

    @property
    def degrees(self) -> NDArray[np.int64]:
        return np.diff(self.offsets)

    @property
    def enough_colors(self) -> int:
        """No greedy colouring uses more, since it has an edge between each two of its classes."""
        return min(int(self.degrees.max()) + 1, (1 + math.isqrt(1 + 4 * len(self.neighbors))) // 2)

    def around(self, vertex: int) -> NDArray[np.uint16]:
        return self.neighbors[self.offsets[vertex] : self.offsets[vertex + 1]]


def checked_edges(vertices: int, edges: Any) -> NDArray[np.int32]:
    """Each edge once, with its lesser vertex first, in order."""
    pairs = as_array(list(edges) if np.iterable(edges) and not hasattr(edges, "__array__") else edges)
    if not pairs.size:
        pairs = np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError("edges: expected pairs of whole numbers, the vertices counted from 0")
    if len(pairs) and not 0 <= pairs.min() <= pairs.max() < vertices:
        outside = pairs[(pairs < 0) | (pairs >= vertices)]
        raise InputError(f"edges: vertex {outside[0]} is not between 0 and {vertices - 1}")
    first, second = pairs.T.astype(np.int32, copy=False)
    if (loops := first == second).any():
        raise InputError(f"edges: vertex {first[loops][0]} is joined to itself, so no colouring is proper")
    keys = np.minimum(first, second) << 16 | np.maximum(first, second)
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])[: len(keys)]]
    if len(keys) > MOST_EDGES:
        raise InputError(f"edges: there are {len(keys):,}, and the limit is {MOST_EDGES:,}")
    distinct = np.array([keys >> 16, keys & 0xFFFF]).T
    distinct.setflags(write=False)
    return distinct


def skipped_loops(vertices: list[str]) -> str:
    return f"the loop at vertex {listed(vertices)} was skipped, as no colouring is proper with one"
