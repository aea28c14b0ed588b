"""A graph to colour, from a file in any format of graphs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.coloring.graph import skipped_loops
from maom.core.errors import InputError
from maom.core.graphs.files import read_edges
from maom.core.graphs.listing import EdgeListing, check_vertex_count, numbered, of_matrix
from maom.core.graphs.metis import could_be_metis
from maom.core.graphs.options import EDGES, GraphOptions
from maom.core.io.contents import InputFile
from maom.core.io.formats import GRAPH_FORMATS
from maom.core.io.options import Given
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.qap.files.qaplib import looks_like_qaplib
from maom.core.tables.choices import Choices, mentions, table_choices
from maom.core.tables.columns import with_header
from maom.core.tables.layout import find_block
from maom.core.tables.list_columns import holds_attributes, possible_amounts, possible_ends
from maom.core.tables.sources import format_of, open_sheet

ROLE = "graph"
_SUFFIXES = (".col", ".edges", ".edgelist")


def read_graph(file: InputFile, given: Given, notes: Notes) -> tuple[int, NDArray[Any], list[str] | None]:
    """The number of vertices, the edges counted from 0, and the names of the vertices if they have others."""
    choices = table_choices(given, [ROLE])[ROLE]
    found = read_edges(file, choices, GraphOptions(only_zeros_matter=True), notes)
    listing = found if isinstance(found, EdgeListing) else of_matrix(found)
    check_vertex_count(size := len(listing.names), file.source)
    names, edges = list(map(str, listing.names)), np.array([listing.tails, listing.heads]).T
    if listing.weights is not None and not listing.weights.all():
        edges = edges[listing.weights != 0]
    if (is_loop := edges[:, 0] == edges[:, 1]).any():
        notes.notify(f"{file}: {skipped_loops([quote(names[at]) for at in np.unique(edges[is_loop, 0])])}")
        edges = edges.T.compress(~is_loop, axis=1).T
    is_numbered = format_of(file, choices) in ("dimacs", "metis") or names == numbered(size, 0)
    return size, edges, None if is_numbered else names


def holds_graph(file: InputFile, given: Given) -> bool:
    """A table with more than the two names is a graph only if its suffix or an option says so."""
    if mentions(given, ROLE) or isinstance(given.get("header"), bool):
        return True
    if file.suffix in _SUFFIXES or file.format in GRAPH_FORMATS:
        return True
    if looks_like_qaplib(file):
        return False
    if "colors" in given:
        return True
    if file.format == "mtx":
        return "pattern" in file.head_text.lstrip().partition("\n")[0].lower().split()
    if file.format is not None:
        return False
    try:
        choices = Choices(ROLE, encoding=given.get("encoding"))
        block = with_header(
            find_block(open_sheet(file.beginning(), choices, Notes(lambda notice: None)), choices)
        )
    except InputError:
        return False
    is_ragged = could_be_metis(file) and len({len(row.cells) for row in block.rows}) > 1
    is_stated = any(cell.lower() in ("directed", "undirected") for cell in block.rows[0].cells)
    if is_ragged or is_stated or not (found := possible_ends(block, EDGES)):
        return is_ragged or is_stated
    ends = found[0]
    # Names that stand apart are more likely things and their properties.
    between = [at for at in block.columns if min(ends) < at < max(ends)]
    if any(map(block.varies, between)) or possible_amounts(block, ends, EDGES):
        return False
    spare = [at for at in block.columns if at not in ends and block.meaning(at) not in ("id", "time", "note")]
    return not any(block.varies(at) and not holds_attributes(block, at) for at in spare)
