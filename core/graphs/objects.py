"""A graph to match, as its user gives it: a path, a networkx graph, a matrix, a data frame or a list of edges."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from maom.core.errors import InputError
from maom.core.graphs.attributes import from_attributes
from maom.core.graphs.files import read_edges
from maom.core.graphs.listing import EdgeListing, is_networkx, of_matrix
from maom.core.graphs.networks import from_networkx
from maom.core.graphs.options import GraphOptions
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.choices import Choices
from maom.core.tables.matrices import LabelledMatrix, as_matrix, frame_index, is_frame, is_sparse
from maom.core.tables.sheet import as_cell
from maom.core.tables.sources.frames import frame_columns


def layers_of(data: Any, source: str) -> dict[str | int, tuple[str, Any]]:
    """One graph, or several on the same vertices, each with what messages and options call it."""
    if isinstance(data, Set) and callable(data) and hasattr(data, "data"):
        data = list(data(data=True))  # networkx's view of a graph's edges, which is a mapping too.
    layers: dict[str | int, tuple[str, Any]] = {}
    if isinstance(data, Mapping) and not is_sparse(data):
        if not data or not all(map(_is_graph, data.values())):
            raise InputError(f"{source}: a mapping must give a graph for each layer's name")
        layers = {str(key): (f"{source}[{key!r}]", layer) for key, layer in data.items()}
    elif isinstance(data, Iterable) and not _is_whole_graph(data) and getattr(data, "ndim", None) != 0:
        data = list(data)
        if all(map(_is_graph, data)):
            layers = {at: (f"{source}[{at}]", layer) for at, layer in enumerate(data)}
    return {
        key: (role_of(layer, name), layer) for key, (name, layer) in (layers or {0: (source, data)}).items()
    }


def role_of(data: object, name: str) -> str:
    """Options call a file by its path."""
    return str(data) if isinstance(data, str | os.PathLike) else name


def read_listing(data: Any, choices: Choices, options: GraphOptions, notes: Notes) -> EdgeListing:
    source = choices.role
    if is_networkx(data):
        return from_networkx(data, source, options, notes)
    if (
        isinstance(data, np.ndarray)
        and data.shape[1:] in ((2,), (3,))
        and (len(data) != data.shape[1] or data.dtype.kind == "U")
    ):
        data = [(_plain(row[0]), _plain(row[1]), *row[2:]) for row in data.tolist()]
    if isinstance(data, list | tuple) and not _is_nested_matrix(data):
        return _from_edges(data, source, options, notes)
    if isinstance(data, str | os.PathLike) or is_frame(data):
        found = read_edges(data, choices, options, notes)
    elif is_sparse(data) or hasattr(data, "__array__") or isinstance(data, list | tuple):
        found = _from_array(data, source)
    else:
        raise InputError(
            f"{source}: expected a graph, a matrix, a list of edges or a path, not {type(data).__name__}"
        )
    if isinstance(found, LabelledMatrix):
        if options.layer_by is not None:
            raise InputError(f"{found.source}: is a matrix, so it has no column of layers")
        found = of_matrix(found)
    return _with_own_labels(found, data) if is_frame(data) else found


def _from_array(data: Any, source: str) -> LabelledMatrix:
    """A large array of numbers is made sparse first, as a dense problem could not have its size."""
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf" and data.size > 10**7:
        from scipy.sparse import csr_array

        data = csr_array(data)
    return as_matrix(data, source)


def _with_own_labels(listing: EdgeListing, frame: Any) -> EdgeListing:
    """The vertices of a data frame stay the objects that it holds."""
    labels = [*frame.columns, *frame_index(frame)]
    for title, column in zip(frame.columns, frame_columns(frame), strict=True):
        if str(title) in listing.columns[:2] or (listing.columns and not isinstance(title, str)):
            labels += map(_plain, set(column.tolist()))
    own = {" ".join(as_cell(label).split()): label for label in labels}
    return replace(listing, names=[own.get(str(name), name) for name in listing.names])


def _is_whole_graph(data: object) -> bool:
    is_matrix = getattr(data, "ndim", None) == 2 or is_sparse(data) or is_frame(data)
    return is_matrix or isinstance(data, str | os.PathLike) or is_networkx(data)


def _is_graph(data: object) -> bool:
    """Whether an item of a list is a layer, and not an edge or a row."""
    if isinstance(data, list):
        return all(isinstance(item, list | tuple) for item in data)
    return _is_whole_graph(data)


def _is_nested_matrix(data: Sequence[Any]) -> bool:
    """Two or three tuples are edges."""
    if not data or not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(data) for row in data
    ):
        return False
    are_numbers = all(isinstance(entry, Real | np.bool_) for entry in data[0])
    return are_numbers and not (len(data) in (2, 3) and isinstance(data[0], tuple))


def _plain(name: object) -> object:
    """Weights turn a whole array into floats, and its vertices with it."""
    return int(name) if isinstance(name, float) and name.is_integer() else name


def _from_edges(rows: Sequence[Any], source: str, options: GraphOptions, notes: Notes) -> EdgeListing:
    edges = []
    for at, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray | set | frozenset) or not 2 <= len(row) <= 4:
            raise InputError(
                f"{source}[{at}]: expected an edge such as (u, v) or (u, v, weight), not {quote(row)}"
            )
        tail, head, *rest = row
        has_mapping = rest and isinstance(rest[-1], Mapping)
        edges.append(
            (tail, head, rest[-1] if has_mapping else dict(zip(("weight", "layer"), rest, strict=False)))
        )
    return from_attributes(source, edges, options, notes)
