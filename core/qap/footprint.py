"""The memory that one agent needs for a QAP. The figures are those of benchmarks/agent_memory.py."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from maom.core.problem import Purpose
from maom.core.qap.storage import Dense, Sparse, Stored
from maom.core.qap.terms import Term
from maom.core.tables.matrices import MAX_SIZE

_MOST_RELAXED_WHOLE, _MOST_RELAXED_PART = 10**7, 5 * 10**6
"""The entries of the largest problem that the relaxation solves whole, and of the largest part of another."""
_SAMPLE = 2**16


def dense_footprint(term: Term, linear: Stored | None, has_forbidden: bool) -> dict[Purpose, float]:
    """Each table has a number for every pair of locations. Setting it up takes more than holding it."""
    flow, distance = term
    size = distance.shape[0]
    has_linear = linear is not None or has_forbidden or all(each.diagonal().any() for each in term)
    has_two_terms = not (_is_symmetric(flow) or _is_symmetric(distance))
    is_wide = (
        "f" in (flow.dtype.kind, distance.dtype.kind) or size * flow.largest() * distance.largest() > 2**31
    )
    reduction = 63 if has_forbidden else 28
    walk = 56 + 16 * has_linear + 38 * has_two_terms + 23 * has_forbidden
    bound = 60 * (_distinct_share(flow) + _distinct_share(distance))
    bytes_a_pair: dict[Purpose, float] = {
        "walk": walk,
        "improve": walk + 32 + 30 * is_wide,
        "perturb": reduction,
        "cross": max(reduction, 40 + 8 * has_linear + 4 * has_two_terms),
        "archive": max(reduction, 24 + bound),
        "describe": bound,
    }
    return {purpose: float(each) * size**2 for purpose, each in bytes_a_pair.items()}


def sparse_footprint(
    terms: Sequence[Term], linear: Stored | None, has_forbidden: bool
) -> dict[Purpose, float]:
    facilities, locations = terms[0].flow.shape[0], terms[0].distance.shape[0]
    entries = sum(matrix.values.nnz for term in terms for matrix in term if isinstance(matrix, Sparse))
    relaxation = 36 * facilities * locations
    if facilities * locations > _MOST_RELAXED_WHOLE:
        part = min(facilities**2 // 3, _MOST_RELAXED_PART)
        relaxation = (36 if isinstance(terms[0].distance, Sparse) else 64) * part
    walk = 0.0  # The paper's walks make the matrices dense, and refuse a problem where they cannot.
    if len(terms) == 1 and locations <= MAX_SIZE:
        walk = 16 * locations**2 + dense_footprint(terms[0], linear, has_forbidden)["walk"]
    return {
        "walk": walk,
        "improve": relaxation + 120 * entries,
        "perturb": 36 * entries,
        "cross": 55 * entries,
        "archive": 10 * entries,
        "describe": 10 * entries,
    }


def _is_symmetric(matrix: Stored) -> bool:
    """A few rows tell well enough, and need no table of their own."""
    everyone = np.arange(matrix.shape[0])
    some = everyone[:: 1 + len(everyone) // 16]
    return np.array_equal(matrix.block(some, everyone), matrix.block(everyone, some).T)


def _distinct_share(matrix: Stored) -> float:
    """The bound keeps a count for each different value, which matters only if hardly any is repeated."""
    if not isinstance(matrix, Dense):
        return 0
    sample = matrix.values.flat[:_SAMPLE]
    if len(np.unique(sample)) < 0.9 * _SAMPLE:
        return 0
    return 0.5 if _is_symmetric(matrix) else 1
