"""Costs and distances of whole batches. Every solution that is found goes through both."""

from __future__ import annotations

import numpy as np

from maom.core.jit.compilation import kernel
from maom.core.jit.simd import row
from maom.core.qap.kernels.workspace import Indices, Numbers


@kernel
def quadratic_costs(flow: Numbers, distance: Numbers, batch: Indices, costs: Numbers) -> None:
    """costs[c] = Σ flow[i,j]·distance[p[i],p[j]] for p = batch[c], in 64-bit integers."""
    for c in range(len(batch)):
        p, total = row(batch, c), 0
        for i in range(len(flow)):
            f, d = row(flow, i), row(distance, p[i])
            for j in range(len(flow)):
                total += f[j] * d[p[j]]
        costs[c] = total


@kernel
def least_differences(images: Numbers, others: Numbers, least: Numbers) -> None:
    """least[k] is the fewest entries in which others[k] differs from any row of `images`."""
    size = images.shape[1]
    for k in range(len(others)):
        other, fewest = row(others, k), size
        for s in range(len(images)):
            image, count = row(images, s), np.int16(0)
            for l in range(size):
                count = np.int16(count + (image[l] != other[l]))  # Narrow, so that LLVM fills its vectors.
            fewest = min(fewest, int(count))
        least[k] = fewest


@kernel
def least_displacements(
    images: Numbers, others: Numbers, gaps: Numbers, places: Indices, least: Numbers, which: Indices
) -> None:
    """Lower least[k] to the sum of the gaps that occupants cross from others[k] to a row of `images`.

    which[k] is that row. The last class of twins is left out: it has whatever locations the others leave.
    """
    size = images.shape[1]
    for s in range(len(images)):
        for l in range(size):
            places[s, images[s, l]] = l
    for k in range(len(others)):
        other = row(others, k)
        for s in range(len(images)):
            place, total, l, most = row(places, s), 0, 0, least[k]
            while l < size and total < most:
                total += row(gaps, l)[place[other[l]]] * (other[l] != size)
                l += 1
            if total < most:
                least[k], which[k] = total, s
