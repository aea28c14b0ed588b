"""The first line of a list of edges may be an edge, a header, or the numbers of vertices and edges."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from maom.core.errors import InputError
from maom.core.graphs.listing import EdgeListing, check_vertex_count, numbered
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.headers import has_known_titles
from maom.core.tables.list_columns import Ends
from maom.core.tables.lists import Pairs
from maom.core.tables.names import pattern_of, whole_numbers
from maom.core.tables.numerals import is_number, is_word

_VERTICES = re.compile(r"(?i)(?:vertices|nodes|n)\W*(\d{1,9})\b|(\d{1,9}) (?:vertices|nodes)\b")


def with_counts(block: Block) -> Block:
    """A first row that could hold the two counts is taken for them only if it could be no edge."""
    if block.header and block.sheet.has_titles is None and block.choices.header == "row":
        numbers = whole_numbers(block.header.filled)
        are_counts = len(numbers) == 2 and numbers[0] > 0
        return replace(block, header=None, counts=block.header) if are_counts else block
    first, *others = block.rows
    numbers = whole_numbers(first.filled)
    if block.header or block.counts or block.choices.header or len(others) < 2 or len(numbers) not in (2, 3):
        return block
    size, edges = numbers[0], numbers[-1]
    if all(is_word(row.at(at)) for row in others for at in block.columns[:2]):
        return replace(block, rows=others, counts=first)
    most = len(others) + sum(stretch.most_rows for stretch in block.middle)
    if len(set(numbers[:-1])) > 1 or not most // 2 <= edges <= most:
        return block
    ends = whole_numbers([row.at(at) for row in others for at in block.columns[:2]])
    if (
        edges != len(others) + sum(stretch.count() for stretch in block.middle)
        or not ends
        or max(ends) > size
    ):
        return block
    if edges > size or len(numbers) == 3:
        return replace(block, rows=others, counts=first)
    remedies = [
        block.choices.remedy("the numbers of vertices and edges", header="row"),
        block.choices.remedy("an edge", header="none"),
    ]
    raise InputError(
        f"{block.sheet.place(first)}: {quote(' '.join(first.filled))} could be counts or an edge", remedies
    )


def check_first_row(pairs: Pairs, ends: Ends) -> None:
    """Two names that occur nowhere else, and are not written like the others, may be titles."""
    block = pairs.cells.block
    first = block.rows[0]
    if block.header or block.choices.header or block.choices.columns or block.sheet.has_titles is not None:
        return
    if (
        len(pairs.firsts) < 2
        or any(map(is_number, first.cells))
        or (len(first.filled) > 2 and pairs.amounts is not None)
    ):
        return
    own = [pairs.firsts[0], pairs.seconds[0]]
    recurs = any(np.isin(side[1:], own).any() for side in (pairs.firsts, pairs.seconds))
    if recurs or first.cells[-1].startswith("{"):
        return
    patterns = {pattern_of(row.at(at)) for row in block.rows for at in ends}
    if len(patterns) > 1 or has_known_titles(first):
        remedies = [
            block.choices.remedy("titles", header="row"),
            block.choices.remedy("a pair", header="none"),
        ]
        raise InputError(
            f"{block.sheet.place(first)}: {quote(', '.join(first.filled))} could be titles or a pair",
            remedies,
        )


def with_stated_vertices(listing: EdgeListing, block: Block) -> EdgeListing:
    """With the vertices that have no edge, if a line above the edges says how many there are."""
    titled = [(row, found) for row in block.skipped if (found := _VERTICES.match(" ".join(row.filled)))]
    if block.counts is None and not titled:
        return listing
    row = block.counts or titled[0][0]
    size, *others = whole_numbers(row.filled) if block.counts else [int(titled[0][1][1] or titled[0][1][2])]
    numbers, edges = whole_numbers(list(map(str, listing.names))), len(listing.tails)
    first = int(0 not in numbers)
    counts_edges = not others or others[-1] in (edges, 2 * edges, edges / 2)
    if counts_edges and (size == len(listing.names) or (size == edges and not others and not titled)):
        return listing
    if not counts_edges or not numbers or max(numbers) >= first + size:
        raise InputError(
            f"{block.sheet.place(row)}: {quote(' '.join(row.filled))} does not count the "
            f"{len(listing.names):,} vertices and {edges:,} edges below it",
            block.with_range("a title", block.header or block.rows[0], block.rows[-1]),
        )
    check_vertex_count(size, block.sheet.place(row))
    index = np.array(numbers, np.int32) - first
    return replace(
        listing, names=numbered(size, first), tails=index[listing.tails], heads=index[listing.heads]
    )
