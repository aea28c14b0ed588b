"""A list of edges, with what SNAP, KONECT, Gephi and networkx add to the two names and the weight."""

from __future__ import annotations

import ast
import re
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.graphs.attributes import weights_and_layers
from maom.core.graphs.first_line import check_first_row, with_counts, with_stated_vertices
from maom.core.graphs.listing import EdgeListing
from maom.core.graphs.options import GraphOptions
from maom.core.io.reading import Notes
from maom.core.io.text import listed, quote
from maom.core.tables.block import Block
from maom.core.tables.columns import column_named, titled
from maom.core.tables.list_columns import (
    Ends,
    check_spare_columns,
    could_be_serial,
    find_amounts,
    find_ends,
    holds_attributes,
    possible_amounts,
)
from maom.core.tables.lists import Pairs, read_list
from maom.core.tables.names import Spellings
from maom.core.tables.sheet import Row

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+")
_SNAP = re.compile(r"[#%]\s*(un)?directed\b", re.IGNORECASE)
_DIRECTIONS = {"directed": True, "undirected": False}
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_ONLY_A_WEIGHT = re.compile(r"\{'weight': ([-+.e0-9]+)\}")


def read_edge_list(block: Block, options: GraphOptions, notes: Notes) -> EdgeListing:
    comments = [row.cells[0] for row in block.sheet.comments]
    konect = _KONECT.match(comments[0]) if comments else None
    if konect and not block.header:
        block = replace(block, header=Row(0, ["source", "target", "weight", "time"][: block.rows[0].extent]))
    block = with_counts(block)
    ends = find_ends(block, options.table)
    spare = [at for at in block.columns if at not in ends]
    attributes = next((at for at in spare if holds_attributes(block, at)), None)
    kinds = next(
        (
            at
            for at in titled(block, ["type|direction"], spare)
            if block.rows[0].at(at).lower() in _DIRECTIONS
        ),
        None,
    )
    layer = (
        column_named(block, str(options.layer_by))
        if options.layer_by is not None and attributes is None
        else None
    )
    taken = [at for at in (attributes, kinds, layer) if at is not None]
    weight = None if attributes is not None else _weight_column(block, ends, taken, options)
    check_spare_columns(block, ends, weight, taken, options.table)

    pairs = read_list(block, ends, weight, options.table, notes, {at: Spellings(most=10**7) for at in taken})
    _check_names(pairs)
    check_first_row(pairs, ends)
    if options.table.is_graph and weight is not None:
        pairs.cells.refuse_any(np.isnan(pairs.cells.numbers), "the weight is missing")
    listing = EdgeListing(
        block.source,
        pairs.names,
        pairs.firsts,
        pairs.seconds,
        pairs.amounts,
        None if layer is None else _labels(pairs, layer),
        konect[1] == "asym" if konect else _stated_direction(comments, pairs),
        columns=pairs.titles,
    )
    if attributes is not None:
        listing = _with_attributes(listing, pairs, attributes, options, notes)
    if kinds is not None:
        listing = _with_directions(listing, pairs, kinds)
    return _with_two_sides(listing) if konect and konect[1] == "bip" else with_stated_vertices(listing, block)


def _weight_column(block: Block, ends: Ends, taken: list[int], options: GraphOptions) -> int | None:
    if options.weight is not None:
        return column_named(block, str(options.weight))
    if options.weighted is False:
        return None
    if not options.table.is_graph or block.choices.columns:
        return find_amounts(block, ends, options.table, taken)
    found = possible_amounts(block, [*ends, *taken], options.table)
    if options.only_zeros_matter and not titled(block, options.table.amounts, found):
        # Under an unknown title, 0 may be no weight but a floor or a group.
        found = [
            at
            for at in found
            if any(cell.strip("0.,").upper() in ("", "NO", "FALSE") for cell in block.cells(at) if cell)
        ]
        if found and block.header:
            remedies = [
                block.with_columns(f"no edge where {block.shown(at)} is 0", [*ends, at]) for at in found
            ]
            remedies.append(block.with_columns("an edge on every row", ends))
            raise InputError(
                f"{block.source}: 0 or no in column {block.shown(found[0])} may mean no edge", remedies
            )
    if options.only_zeros_matter:
        return found[0] if found else None
    if len(found) > 1 or (
        found and not options.weighted and could_be_serial(block, found[0], ends, options.table)
    ):
        remedies = [block.with_columns(f"weights in column {block.shown(at)}", [*ends, at]) for at in found]
        remedies += [Remedy("no weights", {"weighted": False})] * (not options.weighted)
        raise InputError(
            f"{block.source}: column {listed(list(map(block.shown, found)))} may or may not hold the weights",
            remedies,
        )
    return found[0] if found else None


def _check_names(pairs: Pairs) -> None:
    """A name must not be a list of other names, nor another name that was commented out."""
    block, names = pairs.cells.block, set(pairs.names)
    for code, name in enumerate(pairs.names if not block.choices.exact_names else ()):
        if name.isdecimal():
            continue
        parts = [part.strip() for part in re.split("[,;| ]", name) if part.strip()]
        if len(parts) > 1 and (
            names.issuperset(parts) or (all(map(str.isdecimal, parts)) and " " not in name)
        ):
            cause = "lists several names, as an adjacency list or a bid does; write a row for each pair"
            raise InputError(f"{block.source}: {quote(name)} {cause}")
        if any(row.cells[0].startswith(f"{name} ") for row in block.sheet.comments if name in "#%"):
            raise InputError(
                f"{block.source}: {quote(name)} is a name and begins a comment too; quote the name"
            )
        is_commented = name[0] in "#%" and name[1:] in names
        if is_commented and code not in pairs.seconds:
            cause = "could be a name, or begin a comment, which needs a space after its mark"
            raise InputError(
                f"{block.source}: {quote(name)} {cause}", [Remedy("a name", {"exact_names": True})]
            )


def _labels(pairs: Pairs, column: int) -> list[str]:
    texts = [text.strip() for text in pairs.cells.texts[column]]
    return [texts[code] for code in pairs.cells.codes[column].tolist()]


def _stated_direction(comments: list[str], pairs: Pairs) -> bool | None:
    stated = next(filter(None, map(_SNAP.match, comments)), None)
    if stated is None or stated[1]:
        return None if stated is None else False
    # SNAP also calls a graph directed when it lists each undirected edge both ways.
    forth, back = (np.sort(one << 16 | other) for one, other in permutations((pairs.firsts, pairs.seconds)))
    return None if np.array_equal(forth, back) else True


def _with_attributes(
    listing: EdgeListing, pairs: Pairs, column: int, options: GraphOptions, notes: Notes
) -> EdgeListing:
    distinct = [_dictionary(text, listing.source) for text in pairs.cells.texts[column]]
    weights, layers = weights_and_layers(distinct, listing.source, options, notes)
    codes = pairs.cells.codes[column]
    return replace(
        listing,
        weights=None if weights is None else weights[codes],
        layers=None if layers is None else [layers[code] for code in codes.tolist()],
    )


def _dictionary(text: str, source: str) -> dict[Any, Any]:
    if weight := _ONLY_A_WEIGHT.fullmatch(text):
        return {"weight": weight[1]}  # The usual case, which needs no parser.
    try:
        attributes = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text[:10_000]))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise InputError(f"{source}: {quote(text)} is not a dictionary of plain values")
    return attributes


def _with_directions(listing: EdgeListing, pairs: Pairs, column: int) -> EdgeListing:
    """Gephi says of each edge whether it is directed. Among directed edges, an undirected one goes both ways."""
    kinds = [text.strip().lower() for text in pairs.cells.texts[column]]
    if unknown := [kind for kind in kinds if kind not in _DIRECTIONS]:
        raise InputError(f"{listing.source}: an edge is directed or undirected, not {quote(unknown[0])}")
    is_directed = np.array([_DIRECTIONS[kind] for kind in kinds])[pairs.cells.codes[column]]
    if is_directed.all() or not is_directed.any():
        return replace(listing, directed=bool(is_directed.all()))
    back = np.flatnonzero(~is_directed & (listing.tails != listing.heads))
    return replace(
        listing,
        tails=np.append(listing.tails, listing.heads[back]),
        heads=np.append(listing.heads, listing.tails[back]),
        weights=None if listing.weights is None else np.append(listing.weights, listing.weights[back]),
        layers=listing.layers and [*listing.layers, *(listing.layers[at] for at in back.tolist())],
        directed=True,
    )


def _with_two_sides(listing: EdgeListing) -> EdgeListing:
    """KONECT numbers the two sides of a bipartite graph apart, so they are named L1... and R1..."""
    (left, tails), (right, heads) = (
        np.unique(ends, return_inverse=True) for ends in (listing.tails, listing.heads)
    )
    names = [f"{side}{listing.names[at]}" for side, used in (("L", left), ("R", right)) for at in used]
    return replace(listing, names=names, tails=tails, heads=heads + len(left))
