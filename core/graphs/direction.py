"""Decides whether graphs that are to be compared are directed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from maom.core.errors import InputError, Remedy
from maom.core.graphs.listing import EdgeListing
from maom.core.io.text import listed


def settle_directions(listings: Sequence[EdgeListing], directed: bool | None) -> list[bool]:
    """For each listing. One that does not say follows those that do."""
    if directed is not None:
        return [bool(directed)] * len(listings)
    # A source that gives each edge both ways means the same under either reading.
    one_way = [each for each in listings if each.directed is None and not _is_symmetric(each)]
    stated = {each.directed for each in listings} | {True for each in one_way if each.is_matrix}
    if one_way and stated == {None}:
        sources = listed(list(dict.fromkeys(each.source for each in one_way)))
        raise InputError(
            f"{sources}: does not say whether its edges have a direction",
            [Remedy("edges with one", {"directed": True}), Remedy("edges with none", {"directed": False})],
        )
    return [True in stated if each.directed is None else each.directed for each in listings]


def _is_symmetric(listing: EdgeListing) -> bool:
    size, ends = len(listing.names), (listing.tails, listing.heads)
    weights = np.ones(len(listing.tails)) if listing.weights is None else listing.weights
    matrix = scipy.sparse.csr_array((weights, ends), shape=(size, size))
    return not (matrix != matrix.T).nnz
