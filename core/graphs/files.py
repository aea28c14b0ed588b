"""Opens a graph, from a file in any format or from a data frame."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from maom.core.errors import InputError
from maom.core.graphs.dimacs import read_dimacs
from maom.core.graphs.edge_list import read_edge_list
from maom.core.graphs.listing import EdgeListing
from maom.core.graphs.metis import could_be_metis, read_metis
from maom.core.graphs.networks import read_adjacency_list, read_network
from maom.core.graphs.options import GraphOptions
from maom.core.io.contents import InputFile
from maom.core.io.formats import GRAPH_FORMATS
from maom.core.io.reading import Notes
from maom.core.tables.choices import Choices
from maom.core.tables.forms import LIST, find_form
from maom.core.tables.grids import read_grid
from maom.core.tables.layout import find_block
from maom.core.tables.matrices import LabelledMatrix
from maom.core.tables.sources import as_file, format_of, open_table


def read_edges(
    given: Any, choices: Choices, options: GraphOptions, notes: Notes
) -> EdgeListing | LabelledMatrix:
    """A matrix is left as one, with NaN for its blanks."""
    file = as_file(given, choices)
    options = replace(options, is_file=file is not None)
    if file and (listing := _in_graph_format(file, choices, options, notes)):
        return listing
    sheet = open_table(file or given, choices, notes, is_square=True)
    if isinstance(sheet, LabelledMatrix):
        return sheet
    block, form = find_form(find_block(sheet, choices), options.table)
    return (
        read_edge_list(block, options, notes)
        if form == LIST
        else read_grid(block, form, options.table, notes)
    )


def _in_graph_format(
    file: InputFile, choices: Choices, options: GraphOptions, notes: Notes
) -> EdgeListing | None:
    name = format_of(file, choices)
    if name is None:
        return (
            None
            if choices.format not in (None, "table") or choices.is_about_cells
            else _unnamed_metis(file, choices)
        )
    if name not in GRAPH_FORMATS:
        return None
    if choices.is_about_cells:
        raise InputError(f"{file}: is in the format {name}, with no sheet, range or columns to choose")
    if name == "dimacs":
        return read_dimacs(file, notes)
    if name == "adjlist":
        return read_adjacency_list(file, options, notes)
    if name != "metis":
        return read_network(file, name, options, notes)
    try:
        return read_metis(file, notes)
    except InputError as error:
        is_even = (
            len({len(line.split()) for line in file.head_text.split("\n")[1:-1] if line[:1] not in "#%"}) == 1
        )
        as_list = [choices.remedy("a list of edges", format="list")] * (is_even and not choices.format)
        raise InputError(error.cause, as_list) from None


def _unnamed_metis(file: InputFile, choices: Choices) -> EdgeListing | None:
    """Only METIS has a line for each vertex, and each edge on the lines of both its ends."""
    if not could_be_metis(file):
        return None
    try:
        listing = read_metis(file, Notes(lambda notice: None))
    except InputError:
        return None
    if all(len(line.split()) == 2 for _, line in file.lines() if line and line[0] != "%"):
        remedies = [choices.remedy("METIS", format="metis"), choices.remedy("a list of edges", format="list")]
        raise InputError(f"{file}: could be METIS or a list of edges", remedies)
    return listing
