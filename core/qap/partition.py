"""Finds an offspring that beats both parents, by taking each part in which they differ from the right one."""

from __future__ import annotations

import numpy as np

from maom.core.qap.kernels.partition import choose_cycles, number_cycles, price_cycles
from maom.core.qap.landscape import Landscape, Permutations
from maom.core.qap.square import invert

_MOST_CYCLES = 1000  # Choosing takes the cube of their number.
_ROUNDING = 1e-9


class Partition:
    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        flow, distance, self._linear = landscape.ordered()
        self._flow, self._distance = (np.array(each, np.float64, order="C") for each in (flow, distance))
        same = np.arange(landscape.size, dtype=np.int32)
        self._switched(same, same, np.zeros_like(same), 1)  # So that the kernels compile before the search.

    def improve(self, offspring: Permutations, better: Permutations, worse: Permutations) -> None:
        """Replace each offspring for whose parents a better mixture is found."""
        occupants = self._landscape.occupants(better), self._landscape.occupants(worse)
        # Twins are dealt to the shared locations first, or they would link cycles that have nothing in common.
        differs = occupants[0] != occupants[1]
        firsts, seconds = (np.lexsort((differs, each)).astype(np.int32) for each in occupants)
        cycles = np.empty(self._landscape.size, np.int32)
        for child, first, second, holder in zip(offspring, firsts, seconds, invert(firsts), strict=True):
            count = number_cycles(first, second, holder, cycles)
            if 2 <= count <= _MOST_CYCLES:
                switched = self._switched(first, second, cycles, count)
                if 0 < switched.sum() < count:
                    child[:] = np.where(switched[cycles], second, first)

    def _switched(
        self, first: Permutations, second: Permutations, cycles: Permutations, count: int
    ) -> Permutations:
        changes, couplings = np.zeros(count), np.zeros((count, count))
        if self._linear is not None:
            movers = np.flatnonzero(cycles >= 0)
            old, new = (self._linear[movers, each[movers]] for each in (first, second))
            np.add.at(changes, cycles[movers], new - old)
        price_cycles(self._flow, self._distance, first, second, cycles, changes, couplings)
        switched, least_gain = np.zeros(count, np.int32), _ROUNDING * (np.abs(changes).max() or 1)
        choose_cycles(changes, couplings, least_gain, np.arange(count, dtype=np.int32), switched)
        return switched
