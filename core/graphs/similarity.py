"""How alike each vertex of one graph is to each vertex of another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from maom.core.errors import InputError
from maom.core.graphs.attributes import as_weights
from maom.core.graphs.listing import Indices
from maom.core.graphs.vertices import Vertices
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.choices import Choices
from maom.core.tables.crossed import as_sparse, read_crossed
from maom.core.tables.declarations import PairTable, Side
from maom.core.tables.matrices import LabelledMatrix, is_sparse


def read_similarity(data: Any, a: Vertices, b: Vertices, choices: Choices, notes: Notes) -> Any:
    """A matrix with a row for each vertex of `a`. Pairs that are not given score 0."""
    shape = len(a.names), len(b.names)
    if isinstance(data, Mapping) and not is_sparse(data):
        data = [(*key, score) if isinstance(key, tuple) else (key, score) for key, score in data.items()]
    if isinstance(data, list) and all(isinstance(row, tuple) for row in data):
        return _from_tuples(data, a, b, choices.role)
    sides = Side(shape[0], a.has), Side(shape[1], b.has)
    table = PairTable(("score", "weight|value"), is_case_kept=True, sides=sides)
    found = read_crossed(data, table, choices, notes)
    if not isinstance(found, LabelledMatrix):
        return as_sparse(found, shape, a.index, b.index)
    if found.rows is None and found.columns is None and found.values.shape == shape:
        return found.values
    rows, columns = _positions(found, 0, a, b), _positions(found, 1, a, b)
    entries = scipy.sparse.coo_array(found.values)
    return scipy.sparse.csr_array((entries.data, (rows[entries.row], columns[entries.col])), shape=shape)


def _from_tuples(rows: Sequence[tuple[Any, ...]], a: Vertices, b: Vertices, source: str) -> Any:
    scores: dict[tuple[int, int], Any] = {}
    for at, row in enumerate(rows):
        place = f"{source}[{at}]"
        if len(row) != 3:
            raise InputError(f"{place}: expected two vertices and a score, not {quote(row)}")
        if scores.setdefault((a.index(row[0], place), b.index(row[1], place)), row[2]) not in (row[2],):
            raise InputError(
                f"{place}: {quote(row[0])} and {quote(row[1])} are listed again, with another score"
            )
    ends = tuple(np.array(list(scores), np.intp).reshape(-1, 2).T)
    return scipy.sparse.csr_array(
        (as_weights(list(scores.values()), source), ends), shape=(len(a.names), len(b.names))
    )


def _positions(matrix: LabelledMatrix, side: int, a: Vertices, b: Vertices) -> Indices:
    """A side with no labels follows the graph's order of vertices."""
    labels, vertices = (matrix.rows, matrix.columns)[side], (a, b)[side]
    size = matrix.values.shape[side]
    if labels is None or (list(labels) == list(map(str, range(size))) and not all(map(vertices.has, labels))):
        if size != len(vertices.names):
            raise InputError(
                f"{matrix.source}: must be {len(a.names)} x {len(b.names)}, a row for each vertex of {a.source} "
                f"and a column for each of {b.source}, but is {' x '.join(map(str, matrix.values.shape))}"
            )
        return np.arange(size)
    positions = [vertices.index(label, matrix.source) for label in labels]
    if len(set(positions)) < len(positions):
        raise InputError(f"{matrix.source}: names a vertex of {vertices.source} twice")
    return np.array(positions, np.intp)
