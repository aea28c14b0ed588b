"""Tells a list of pairs from a matrix. If two forms fit, it refuses."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from maom.core.errors import InputError, Remedy
from maom.core.tables.block import Block
from maom.core.tables.columns import chosen_columns, with_header
from maom.core.tables.declarations import PairTable
from maom.core.tables.list_columns import possible_amounts, possible_ends, titled_ends
from maom.core.tables.names import whole_numbers
from maom.core.tables.numerals import is_word
from maom.core.tables.shapes import WIDEST_LIST, MatrixShape

LIST = "list"
_MEANINGS = {
    "both": "names along the top and the side",
    "row": "names along the top",
    "column": "names along the side",
    "none": "a matrix with no names",
}


def find_form(block: Block, table: PairTable) -> tuple[Block, str]:
    """`LIST`, with the block's header settled, or else where the matrix has its names."""
    choices = block.choices
    _check_no_long_row(block)
    if choices.format == LIST or 0 < len(choices.columns) <= 3:
        return with_header(block), LIST
    if choices.columns:
        titled = block if choices.header == "none" else block.headed()
        block = replace(block, columns=sorted(chosen_columns(titled)))
    shape = MatrixShape(block, table)
    fits = shape.fits()
    is_pivot = block.sheet.is_pivot and fits == ["both"]
    is_surely_matrix = choices.format == "matrix" or choices.columns or shape.has_matching_names or is_pivot
    if (where := choices.header) is not None:
        has_its_shape = shape.has_shape(where) and not table.is_graph
        fits = [where] if fits or is_surely_matrix or has_its_shape or where in ("column", "both") else []
    if not is_surely_matrix and _is_list(listing := with_header(block), block, shape, fits, table):
        return listing, LIST
    if len(fits) > 1:
        cause = "its first row and column could be names or entries"
        raise InputError(f"{block.source}: {cause}", _as_matrices(block, fits, table))
    return block, fits[0] if fits else shape.likeliest


def _is_list(listing: Block, block: Block, shape: MatrixShape, fits: list[str], table: PairTable) -> bool:
    is_hollow = any(map(shape.is_hollow, fits))
    if ends := titled_ends(listing):
        # Over a matrix, titles such as a and b are names.
        are_names = fits and shape.width > 2 and (is_hollow or shape.names_its_columns)
        return listing.meaning(ends[0]) == "from" or not are_names
    if not fits:
        return not shape.is_too_wide_for_a_list
    if table.is_graph and shape.width == 2 and listing.holds_numbers(listing.columns[0]):
        return True
    if is_hollow or not _could_be_list(listing, table):
        return False
    if listing.choices.header or (table.is_graph and shape.width < WIDEST_LIST):
        return table.is_graph
    ends = possible_ends(listing, table)[0]
    lists = [
        listing.with_columns(f"a list with the amounts in column {listing.shown(at)}", [*ends, at])
        for at in possible_amounts(listing, ends, table)
    ]
    raise InputError(
        f"{block.source}: could be a list or a matrix", [*lists, *_as_matrices(block, fits, table)]
    )


def _could_be_list(block: Block, table: PairTable) -> bool:
    """For a table that has the shape of a matrix too: each row pairs two things, and some occur again."""
    found, width = possible_ends(block, table), len(block.columns)
    if not found or width > WIDEST_LIST or (width < 3 and table.needs_amounts):
        return False
    pairs = [tuple(map(row.at, found[0])) for row in block.rows]
    names = [name for pair in pairs for name in pair]
    if table.sides:
        return all(side.has(name) for pair in pairs for side, name in zip(table.sides, pair, strict=True))
    if any(map(is_word, names)):
        return all(map(is_word, names))
    is_simple = len(set(pairs)) == len(pairs) and all(first != second for first, second in pairs)
    return (width > 2 or table.is_graph) and is_simple and len(set(names)) < len(whole_numbers(names))


def _as_matrices(block: Block, fits: list[str], table: PairTable) -> list[Remedy]:
    """For a graph, `--header` alone is about a list."""
    form = {"format": "matrix"} if table.is_graph else {}
    return [block.choices.remedy(_MEANINGS[where], header=where, **form) for where in fits]


def _check_no_long_row(block: Block) -> None:
    """One row with a cell too many would make all the others look short."""
    ((length, count),) = Counter(len(row.cells) for row in block.rows).most_common(1)
    if block.sheet.separator and 2 * count > len(block.rows):
        for row in block.rows[1:]:
            if row.extent > max(length, block.rows[0].extent):
                raise InputError(
                    f"{block.sheet.place(row)}: has {row.extent} cells where {length} are expected"
                )
