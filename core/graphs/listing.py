"""A graph's edges as its source states them, before anything is settled."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.tables.matrices import MAX_SPARSE_SIZE, LabelledMatrix, is_sparse

Indices = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class EdgeListing:
    source: str
    names: Sequence[Hashable]
    tails: Indices
    heads: Indices
    weights: NDArray[Any] | None = None
    """NaN for one that is blank."""
    layers: Sequence[str] | None = None
    """The layer of each edge."""
    directed: bool | None = None
    """None unless the source says so."""
    is_matrix: bool = False
    columns: Sequence[str] = ()
    """The titles of those that a table was read from."""


def of_matrix(matrix: LabelledMatrix) -> EdgeListing:
    """The graph of which this is the adjacency matrix. One with a blank triangle does not state its direction."""
    values, names = matrix.values, matrix.square_names()
    if is_sparse(values):
        entries = values.tocoo()
        tails, heads, weights, is_half = entries.row, entries.col, entries.data, False
    else:
        is_blank = values != values
        tails, heads = np.nonzero(~is_blank & (values != 0))
        weights, below = values[tails, heads], np.tri(len(values), k=-1, dtype=np.bool_)
        is_half = bool(is_blank[below].all() or is_blank.T[below].all())
    numbers = range(matrix.first_number, matrix.first_number + values.shape[0])
    return EdgeListing(
        matrix.source,
        list(map(str, names)) if names else numbers,
        tails,
        heads,
        weights,
        is_matrix=not is_half,
    )


def check_vertex_count(count: int, place: str) -> None:
    if not 1 <= count <= MAX_SPARSE_SIZE:
        raise InputError(f"{place}: has {count:,} vertices; a graph may have 1 to {MAX_SPARSE_SIZE:,}")


def numbered(count: int, first: int) -> list[str]:
    return list(map(str, range(first, first + count)))


def is_networkx(data: object) -> bool:
    return all(hasattr(data, name) for name in ("nodes", "edges", "is_directed"))
