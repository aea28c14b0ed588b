"""A graph with named vertices, as one sparse adjacency matrix for each layer of edges."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from maom.core.errors import InputError
from maom.core.graphs.direction import settle_directions
from maom.core.graphs.listing import EdgeListing, Indices, check_vertex_count
from maom.core.graphs.options import GraphOptions
from maom.core.graphs.vertices import Vertices
from maom.core.tables.cells import narrowest

Sparse = Any
"""A scipy.sparse.csr_array with no stored zeros."""


@dataclass(frozen=True)
class LayeredGraph:
    vertices: Vertices
    layers: Mapping[str | int, Sparse]
    """By name, or by position. An undirected edge stands on both sides of the diagonal."""
    directed: bool

    @property
    def source(self) -> str:
        return self.vertices.source

    @property
    def size(self) -> int:
        return len(self.vertices.names)

    @property
    def is_weighted(self) -> bool:
        return any((matrix.data != 1).any() for matrix in self.layers.values())

    def layer(self, key: str | int) -> Sparse:
        """A layer that the graph lacks has no edges."""
        return self.layers.get(key, scipy.sparse.csr_array((self.size, self.size), dtype=np.int64))


def assemble_graphs(
    graphs: Mapping[str, dict[str | int, EdgeListing]], options: GraphOptions
) -> list[LayeredGraph]:
    """Graphs that are to be compared, so that all are directed or none is. The keys name them in messages."""
    listings = [listing for layers in graphs.values() for listing in layers.values()]
    if options.weighted and all(listing.weights is None for listing in listings):
        raise InputError(f"{listings[0].source}: has no weights; name their column or attribute")
    directions = settle_directions(listings, options.directed)
    remaining = iter(directions)
    return [
        _assemble(name, layers, [next(remaining) for _ in layers], any(directions), options)
        for name, layers in graphs.items()
    ]


def count_edges(matrix: Sparse, directed: bool) -> int:
    return int(matrix.nnz if directed else scipy.sparse.triu(matrix).nnz)


def _assemble(
    name: str,
    listings: dict[str | int, EdgeListing],
    directions: list[bool],
    directed: bool,
    options: GraphOptions,
) -> LayeredGraph:
    first, *others = listings.values()
    source = name if others and first.source.startswith(f"{name}[") else first.source
    if len({len(listing.names) for listing in listings.values() if isinstance(listing.names, range)}) > 1:
        raise InputError(f"{source}: the matrices of its layers are not all of one size")
    names = _all_names([first, *others])
    if not names:
        raise InputError(f"{source}: has no vertices")
    check_vertex_count(len(names), source)
    vertices = Vertices(source, names)
    layers: dict[str | int, Sparse] = {}
    for (key, listing), is_directed in zip(listings.items(), directions, strict=True):
        at = np.array([vertices.index(name, source) for name in listing.names], np.intp)
        for label, chosen in _edges_by_layer(listing).items():
            title = key if label is None else f"{key}:{label}" if others else label
            layers[title] = _matrix(listing, chosen, at, len(names), is_directed, options)
    return LayeredGraph(vertices, layers, directed)


def _all_names(listings: list[EdgeListing]) -> list[Hashable]:
    """A file's "1" and a matrix's 1 are one vertex."""
    names: dict[Hashable, None] = {}
    for listing in listings:
        spelled = {str(name) for name in names}
        names |= dict.fromkeys(name for name in listing.names if str(name) not in spelled)
    return list(names)


def _edges_by_layer(listing: EdgeListing) -> dict[str | None, Indices]:
    if listing.layers is None:
        return {None: np.arange(len(listing.tails))}
    groups: dict[str | None, list[int]] = {}
    for at, label in enumerate(listing.layers):
        groups.setdefault(label, []).append(at)
    return {label: np.array(members, np.intp) for label, members in groups.items()}


def _matrix(
    listing: EdgeListing, chosen: Indices, at: Indices, size: int, directed: bool, options: GraphOptions
) -> Sparse:
    ends = at[listing.tails[chosen]], at[listing.heads[chosen]]
    is_counted = listing.weights is None
    weights = (
        np.ones(len(chosen), np.int64) if listing.weights is None else narrowest(listing.weights[chosen])
    )
    matrix = scipy.sparse.csr_array((weights, ends), shape=(size, size))
    if options.weighted is False:
        matrix.data = ((matrix.data != 0) | is_counted).astype(np.int64)
    matrix.eliminate_zeros()
    if directed:
        return matrix
    # An edge that is given both ways is one edge, with the larger of the two weights.
    twice = matrix.multiply(matrix.astype(np.bool_).T)
    once = matrix - twice
    result = scipy.sparse.csr_array(once + once.T + twice.maximum(twice.T))
    result.eliminate_zeros()
    return result
