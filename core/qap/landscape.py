"""A QAP as the operators see it: square, minimised, and arranged to suit the kernels."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.problem import Cost, Solutions
from maom.core.qap.instance import QapInstance
from maom.core.qap.kernels.workspace import Matrices
from maom.core.qap.packing import pack
from maom.core.qap.reduction import Reduction
from maom.core.qap.square import invert
from maom.core.qap.structure import coherence, symmetries, twin_classes

Permutations = NDArray[np.int32]


class Landscape:
    """The reduced problem, with twins side by side and idle facilities last.

    Flow and distance play the same part in the cost, and files give them in either order. The kernels gain
    from twins and zeros on one side, and the operators from symmetries and regions on the other, so the two
    change places if that helps.
    """

    def __init__(self, problem: QapInstance) -> None:
        self.reduction = reduction = Reduction(problem)
        self.size = reduction.size
        flow, distance, linear = reduction.flow, reduction.distance, reduction.linear
        if self.size < 2:
            self._inverted, self._order = False, np.arange(self.size)
            self.twin_end = np.ones(self.size, np.int32)
            return
        transposed = None if linear is None else linear.T
        twins, location_twins = twin_classes(flow, linear), twin_classes(distance, transposed)
        merits = _merit(distance, location_twins), _merit(flow, twins)
        self._inverted = merits[0] > merits[1] or (
            merits[0] == merits[1] and _layout_merit(distance, transposed) < _layout_merit(flow, linear)
        )
        if self._inverted:
            flow, distance, linear, twins = distance, flow, transposed, location_twins

        is_idle = ~(flow.any(axis=0) | flow.any(axis=1))
        self._order = np.lexsort((twins, np.bincount(twins)[twins], is_idle))
        starts = np.flatnonzero(np.diff(twins[self._order], prepend=-1, append=-1))
        self.twin_end = np.repeat(starts[1:], np.diff(starts)).astype(np.int32)
        self.distance = distance
        self._flow, self._linear = flow, linear

    @functools.cached_property
    def symmetries(self) -> NDArray[np.int32]:
        if self.size < 2:
            return np.zeros((1, self.size), np.int32)
        return symmetries(self.distance, None if self._linear is None else self._linear.T)

    @functools.cached_property
    def _rank(self) -> NDArray[np.intp]:
        return np.argsort(self._order)

    @functools.cached_property
    def is_flat(self) -> bool:
        """Whether there is, up to twins, only one solution."""
        return self.size < 2 or bool(self.twin_end[0] == self.size)

    @functools.cached_property
    def greatest_distance(self) -> int:
        """The most locations at which two solutions can differ: twins stand in for each other."""
        largest_class = int(np.bincount(self.twin_end, minlength=1).max())
        return max(1, min(self.size, 2 * (self.size - largest_class)))

    @property
    def matrices(self) -> Matrices:
        return self._packed[0]

    @functools.cached_property
    def _packed(self) -> tuple[Matrices, int]:
        return pack(*self.ordered(), self.twin_end)

    def ordered(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]:
        """The flow, distance and linear cost, with the facilities in the order that permutations have them."""
        linear = None if self._linear is None else self._linear[self._order]
        return self._flow[np.ix_(self._order, self._order)], self.distance, linear

    def cost(self, permutation: Permutations) -> Cost:
        """The reduced problem's."""
        square = permutation.take(self._rank)
        total = np.einsum("ij,ij", self._flow, self.distance.take(square, 0).take(square, 1))
        if self._linear is not None:
            total += self._linear[np.arange(self.size), square].sum()
        cost: Cost = total.item()
        return cost

    def in_kernel_units(self, difference: Cost) -> Cost:
        return difference // self._packed[1] if isinstance(difference, int) else difference

    def enter(self, assignments: Solutions) -> Permutations:
        """Turn the caller's assignments into the kernels' permutations."""
        square = self.reduction.to_square(assignments)
        return np.ascontiguousarray(
            (invert(square) if self._inverted else square).take(self._order, 1), np.int32
        )

    def leave(self, permutations: Permutations, rng: np.random.Generator | None = None) -> Solutions:
        """The way back. With `rng`, a row that uses a forbidden placement is mended."""
        square = permutations.take(self._rank, 1)
        if self._inverted:
            square = invert(square)
        return self.reduction.from_square(square if rng is None else self.reduction.repair(square, rng))

    def distances_from(self, locations: NDArray[np.integer[Any]]) -> NDArray[Any]:
        return np.asarray(self.distance[locations])

    def occupants(self, permutations: Permutations) -> NDArray[np.int16]:
        """The class of the facility at each location, which is the same for solutions that differ in twins."""
        return self.twin_end.astype(np.int16)[invert(permutations)]


def _merit(matrix: NDArray[Any], twins: NDArray[np.intp]) -> tuple[int, int]:
    """How well a matrix suits the part of the flow."""
    twin_pairs = int((np.bincount(twins) ** 2).sum())
    zeros = matrix.size - int(np.count_nonzero(matrix))
    return twin_pairs, zeros


def _layout_merit(matrix: NDArray[Any], linear: NDArray[Any] | None) -> tuple[int, bool]:
    """How well a matrix suits the part of the distance."""
    return len(symmetries(matrix, linear)), coherence(matrix) > 0.5


def shuffled(count: int, size: int, rng: np.random.Generator) -> Permutations:
    rows = np.arange(size, dtype=np.int32)[None].repeat(count, axis=0)
    return rng.permuted(rows, axis=1, out=rows)
