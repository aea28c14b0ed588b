"""Distances between locations, from their coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.io.text import quote
from maom.core.tables.labels import fold
from maom.core.tables.matrices import LabelledMatrix, Matrix

METRICS = ("euclidean", "manhattan", "chebyshev", "sqeuclidean", "haversine")
_OTHER_NAMES = {"cityblock": "manhattan", "rectilinear": "manhattan"}
EARTH_RADIUS_KM = 6371.0088


class Metric:
    """Measures between the rows of `points`, on demand. Whole coordinates give exact distances."""

    def __init__(self, points: Matrix, metric: str, source: str = "coordinates") -> None:
        name = fold(str(metric))
        self.name = name = _OTHER_NAMES.get(name, name)
        if name not in METRICS:
            raise InputError(f"unknown metric {quote(metric)}; choose from {', '.join(METRICS)}")
        if name == "haversine" and (points.shape[1] != 2 or np.abs(points[:, 0]).max() > 90):
            raise InputError(f"{source}: haversine needs latitude (-90 to 90), then longitude, in degrees")
        self._is_squared = name in ("euclidean", "sqeuclidean")
        span = float(points.max()) - float(points.min())
        if span > 1e150:
            raise InputError(f"{source}: the distances would overflow; use larger units")
        is_wide = (span * span if self._is_squared else span) * points.shape[1] >= 2.0**62
        self.points = points.astype(np.float64) if is_wide else points
        self.shape = len(points), len(points)

    def between(self, firsts: NDArray[Any], seconds: NDArray[Any]) -> Matrix:
        """For two arrays of indices, which broadcast against each other."""
        if self.name == "haversine":
            return self._great_circle(firsts, seconds)
        total = np.zeros(np.broadcast_shapes(firsts.shape, seconds.shape), self.points.dtype)
        combine = np.maximum if self.name == "chebyshev" else np.add
        for values in self.points.T:
            gap = np.abs(values[firsts] - values[seconds])
            combine(total, gap * gap if self._is_squared else gap, out=total)
        return np.sqrt(total) if self.name == "euclidean" else total

    def in_space(self) -> tuple[Matrix, float]:
        """Points, and the p of a p-norm, that put all pairs in the same order as this metric does."""
        if self.name != "haversine":
            return self.points.astype(np.float64), {"manhattan": 1, "chebyshev": np.inf}.get(self.name, 2)
        latitude, longitude = np.radians(self.points.T)
        east, north = np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])
        return np.column_stack([east, north, np.sin(latitude)]), 2

    def _great_circle(self, firsts: NDArray[Any], seconds: NDArray[Any]) -> Matrix:
        latitude, longitude = np.radians(self.points.T)
        north = np.sin((latitude[firsts] - latitude[seconds]) / 2) ** 2
        east = np.sin((longitude[firsts] - longitude[seconds]) / 2) ** 2
        chord = np.sqrt(north + np.cos(latitude)[firsts] * np.cos(latitude)[seconds] * east)
        return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1)))


def measured(points: LabelledMatrix, metric: str) -> LabelledMatrix:
    """Distances that are computed when they are needed."""
    return LabelledMatrix(Metric(points.values, metric, points.source), points.source, points.rows)
