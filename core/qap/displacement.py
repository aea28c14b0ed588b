"""How far apart two solutions lie on the ground, and not only in how many places they differ.

Two layouts of a large plant can differ almost everywhere, though no facility has moved more than a step.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.qap.kernels.measures import least_displacements
from maom.core.qap.landscape import Landscape

_LANDMARKS, _STRIP_ROWS = 64, 256
_LEVELS = 255


class Displacement:
    """The mean gap between the two locations of a facility. It is about 1 for unrelated solutions."""

    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        self.gaps = _gaps(landscape.distance)
        self._unit = float(self.gaps.mean()) * max(1, int((landscape.twin_end < landscape.size).sum()))

    def between(
        self, occupants: NDArray[np.int16], others: NDArray[np.int16], most: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """For each of the others, the displacement but at most `most`, and the symmetry that makes it least."""
        images = occupants.take(self._landscape.symmetries)
        least, symmetries = most * self._unit, np.zeros(len(others), np.int32)
        places = np.zeros((len(images), images.shape[1] + 1), np.int32)
        least_displacements(images, np.ascontiguousarray(others), self.gaps, places, least, symmetries)
        return least / self._unit, symmetries


def _gaps(distance: NDArray[Any]) -> NDArray[np.uint8]:
    """How differently two locations lie towards the others. That needs no metric, and suits either sign."""
    size = len(distance)
    landmarks = np.random.default_rng(0).permutation(size)[:_LANDMARKS]
    views = np.hstack([distance[:, landmarks], distance[landmarks].T]).astype(np.float64)
    # Small whole numbers make the products exact, and so the same with any BLAS.
    views = np.rint(_LEVELS * (views - views.min()) / (np.ptp(views) or 1))
    norms, strips = (views**2).sum(axis=1), np.array_split(np.arange(size), 1 + size // _STRIP_ROWS)

    def strip(rows: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.asarray(np.sqrt(norms[rows, None] + norms - 2 * views[rows] @ views.T))

    scale = _LEVELS / (max(strip(rows).max() for rows in strips) or 1)
    gaps = np.vstack([np.rint(scale * strip(rows)).clip(1, _LEVELS).astype(np.uint8) for rows in strips])
    np.fill_diagonal(gaps, 0)
    return gaps
