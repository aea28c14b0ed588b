"""Tells a list of pairs from a matrix, and where a matrix has its names. If two forms fit, it refuses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.tables.block import Block, ends_of
from maom.core.tables.columns import chosen_columns, with_header
from maom.core.tables.declarations import PairTable
from maom.core.tables.lists import possible_amounts, possible_ends, titled_ends
from maom.core.tables.names import counts_up, name_key, rises, whole_numbers
from maom.core.tables.numerals import is_blank, is_cross, is_number, is_word, plain_number
from maom.core.tables.sheet import Row
from maom.core.tables.titles import says_total

LIST = "list"
_WIDEST_LIST = 4
"""Of a list of numbers that could be taken for a matrix: the ends, a weight and a time."""
_MEANINGS = {
    "both": "names along the top and the side",
    "row": "names along the top",
    "column": "names along the side",
    "none": "a matrix with no names",
}


def find_form(block: Block, table: PairTable) -> tuple[Block, str]:
    """`LIST`, with the block's header settled, or else where the matrix has its names, as `--header` says it."""
    choices = block.choices
    _check_no_long_row(block)
    if choices.format == LIST or 0 < len(choices.columns) <= 3:
        return with_header(block), LIST
    if choices.columns:
        block = replace(
            block, columns=sorted(chosen_columns(block.headed() if choices.header != "none" else block))
        )
    shape = _Shape(block, table)
    fits = shape.fits()
    if choices.header is not None and (
        fits
        or choices.format
        or choices.header in ("column", "both")
        or (table.usual_form != LIST and shape.has_shape(choices.header))
    ):
        fits = [choices.header]
    if choices.format == "matrix" or choices.columns or shape.has_matching_names:
        return block, _the_one(block, fits or [shape.likeliest], table)
    listing = with_header(block)
    # Over a matrix, titles such as a and b are names.
    is_matrix = fits and shape.width > 2 and (shape.is_hollow(fits[0]) or shape.names_its_columns)
    if (ends := titled_ends(listing)) and (listing.meaning(ends[0]) == "from" or not is_matrix):
        return listing, LIST
    if not fits and shape.looks_like_matrix:
        fits = [shape.likeliest]
    elif not fits or (
        table.usual_form == LIST and shape.width == 2 and listing.holds_numbers(block.columns[0])
    ):
        return listing, LIST
    elif _could_be_list(listing, table) and not any(map(shape.is_hollow, fits)):
        if table.usual_form == LIST and (shape.width < _WIDEST_LIST or choices.header):
            return listing, LIST
        if choices.header is None:
            ends = possible_ends(listing, table)[0]
            amounts = possible_amounts(listing, ends, table)
            lists = [
                listing.with_columns(f"a list with the amounts in column {listing.shown(at)}", [*ends, at])
                for at in amounts
            ]
            raise InputError(
                f"{block.source}: could be a list or a matrix", [*lists, *_remedies(block, fits, table)]
            )
    return block, _the_one(block, fits, table)


def side_column(block: Block, table: PairTable) -> int:
    """The names of the rows may follow a column of row numbers or of codes."""
    first, second = [*block.columns, block.columns[-1]][:2]
    top = set(map(name_key, block.rows[0].cells[second + 1 :]))
    own, other = ({name_key(row.at(at)) for row in block.rows[1:]} for at in (first, second))
    is_names = len(other) == len(block.rows) - 1 > 1 and all(is_word(cell) for cell in other if cell)
    return (
        second
        if is_names and any(map(table.is_name, other)) and len(other & top) >= len(own & top)
        else first
    )


def is_note_column(rows: Sequence[Row], column: int, table: PairTable) -> bool:
    cells = [row.at(column) for row in ends_of(rows)]
    return not any(map(is_number, cells)) and any(map(table.is_name, cells))


def _check_no_long_row(block: Block) -> None:
    """One row with a cell too many would make all the others look short."""
    ((length, count),) = Counter(len(row.cells) for row in block.rows).most_common(1)
    if block.sheet.separator and 2 * count > len(block.rows):
        for row in (
            row for row in block.rows[1:] if len(row.cells) > length < row.extent > block.rows[0].extent
        ):
            raise InputError(f"{block.sheet.place(row)}: has {row.extent} cells where {length} are expected")


def _the_one(block: Block, fits: list[str], table: PairTable) -> str:
    if len(fits) > 1:
        cause = f"{block.source}: its first row and column could be names or entries"
        raise InputError(cause, _remedies(block, fits, table))
    return fits[0]


def _remedies(block: Block, fits: list[str], table: PairTable) -> list[Remedy]:
    form = {"format": "matrix"} if table.usual_form == LIST else {}
    return [block.choices.remedy(_MEANINGS[where], header=where, **form) for where in fits]


def _could_be_list(block: Block, table: PairTable) -> bool:
    """For a table that has the shape of a matrix too: each row pairs two things, and some occur again."""
    found = possible_ends(block, table)
    if not found or len(block.columns) > _WIDEST_LIST or (len(block.columns) < 3 and table.needs_amounts):
        return False
    pairs = [(row.at(found[0][0]), row.at(found[0][1])) for row in block.rows]
    names = [name for pair in pairs for name in pair]
    if table.sides:
        return all(side.has(name) for pair in pairs for side, name in zip(table.sides, pair, strict=True))
    if any(map(is_word, names)):
        return all(map(is_word, names))
    if len(block.columns) < 3 and table.usual_form != LIST:
        return False
    is_simple = len(set(pairs)) == len(pairs) and all(first != second for first, second in pairs)
    return bool(whole_numbers(names)) and is_simple and len(set(names)) < len(names)


class _Shape:
    """A block as the matrix that it might be."""

    def __init__(self, block: Block, table: PairTable) -> None:
        self._block, self._table = block, table
        first = side_column(block, table)
        columns = [at for at in block.columns if at >= first]
        # Totals and notes do not count towards its shape.
        while len(columns) > 3 and is_note_column(block.rows[1:], columns[-1], table):
            columns.pop()
        top, *below = block.rows
        self._columns = [at for at in columns if at == first or not says_total(top.at(at))]
        self._rows = [top, *(row for row in below if not says_total(row.at(first)))]
        self.width = len(self._columns)
        self._corner, *self._top = map(top.at, self._columns)
        self._side = [row.at(first) for row in self._rows[1:]]
        self._entries = [row.at(at) for row in ends_of(self._rows[1:]) for at in self._columns[1:12]]

    @cached_property
    def height(self) -> int:
        """A long table is counted only if it might be square."""
        most = len(self._rows) + sum(stretch.most_rows for stretch in self._block.middle)
        if most > 3 * self.width:
            return most
        return len(self._rows) + sum(stretch.count() for stretch in self._block.middle)

    @cached_property
    def _holds_amounts(self) -> bool:
        second = [row.at(self._columns[1]) for row in ends_of(self._rows[1:])] if self.width > 1 else []
        names = [sum(map(self._table.is_name, cells)) for cells in (second, self._entries)]
        return 2 * names[0] <= len(second) and 2 * names[1] < max(len(self._entries), 1)

    @cached_property
    def has_matching_names(self) -> bool:
        """Whether most of the words along the side are along the top too."""
        top, side = (
            {name_key(cell) for cell in cells if cell and not (self._corner and is_number(cell))}
            for cells in (self._top, self._side)
        )
        shared = top & side
        is_distinct = 2 * len(side) > len(self._side) and not (
            self._corner and any(map(is_number, self._top))
        )
        is_matched = 2 * len(shared) >= len(side) and any(map(is_word, shared))
        return self.width > 2 and is_distinct and is_matched and (len(shared) > 2 or self._holds_amounts)

    @property
    def names_its_columns(self) -> bool:
        return self._table.sides is not None and all(map(self._table.sides[1].has, self._top))

    @property
    def looks_like_matrix(self) -> bool:
        """Too wide for a list, and full of numbers, so that it is refused as a matrix."""
        return self.width > _WIDEST_LIST + 1 and self._holds_amounts and self.height < 2 * self.width

    @property
    def likeliest(self) -> str:
        has_top = bool(self._block.sheet.has_titles) or 2 * sum(map(is_word, self._top)) > len(self._top)
        has_side = 2 * sum(map(is_word, self._side)) > len(self._side)
        return {(True, True): "both", (True, False): "row", (False, True): "column"}.get(
            (has_top, has_side), "none"
        )

    def is_hollow(self, where: str) -> bool:
        """Whether the diagonal is empty or the matrix symmetric, as a list's would be only by chance."""
        down, across = int(where in ("row", "both")), int(where in ("column", "both"))
        cells = [[row.at(at) for at in self._columns[across:][:8]] for row in self._rows[down:][:8]]
        if self._table.sides or not cells or len(cells) != len(cells[0]):
            return False
        is_symmetric = len(cells) > 2 and cells == [list(column) for column in zip(*cells, strict=True)]
        return is_symmetric or all(_is_nothing(row[at]) for at, row in enumerate(cells))

    def fits(self) -> list[str]:
        if self.has_matching_names:
            return ["both"]
        if not self._holds_amounts:
            return []
        likeliest, corner = self.likeliest, self._corner
        is_framed = (
            (not corner or is_word(corner))
            and self.width > 1 < len(self._rows)
            and all(self._side[:-1])
            and all(self._top[:-1])
        )
        if likeliest == "none" and not is_word(corner):
            return self._fits_of_numbers(is_framed)
        if likeliest in ("row", "column") and corner and self.has_shape(likeliest):
            is_numbered = (
                likeliest == "column"
                and counts_up(self._top)
                and (self.height == self.width or self._top[:3] == ["1", "2", "3"])
            )
            return ["both" if is_numbered else likeliest]
        if not is_framed or len(set(self._side)) < len(self._side):
            return ["none"] * (self._table.are_rated(self._entries) and self.has_shape("none"))
        is_indexed_list = (
            counts_up(self._side[:8]) and self.height > self.width and self.width <= _WIDEST_LIST + 1
        )
        if self._table.sides:
            return ["both"] * (
                not corner or any(map(self._table.sides[1].has, self._top)) or self.has_shape("both")
            )
        shared = set(map(name_key, self._top)) & set(map(name_key, self._side))
        has_top = likeliest != "column" or not corner or counts_up(self._top[:8])
        is_square = (has_top and self.has_shape("both")) or 2 * len(shared) >= len(self._side) > 1
        return ["both"] * (
            self.width > 2 and (is_square or not corner) and not (is_indexed_list and not is_square)
        )

    def has_shape(self, where: str) -> bool:
        height, width = self.height - (where in ("row", "both")), self.width - (where in ("column", "both"))
        if self._table.sides:
            return (height, width) == tuple(side.size for side in self._table.sides)
        # One triangle may lack its empty column.
        return height == width or (where == "column" and height == width + 1 > 2 and "" in self._entries)

    def _fits_of_numbers(self, is_framed: bool) -> list[str]:
        top, side, sides = self._top, self._side, self._table.sides
        diagonal = [row.at(at) for row, at in zip(self._rows[:8], self._columns, strict=False)]
        is_square = self.has_shape("none")
        is_shuffled = top != side and sorted(top) == sorted(set(side))
        is_full = all(top + side) or (len(top) > 2 and top[:-1] == side[:-1])
        if is_framed and is_full and (any(diagonal) or not is_square or is_shuffled):
            is_indexed_list = self.height > self.width <= _WIDEST_LIST and counts_up(side[:8]) and not sides
            if is_indexed_list:
                return []
            if sides or is_square or set(top) & set(side):
                return ["both"]
        if is_square:
            are_alike = rises(top) and top[:8] == side[:8] and all(top)
            return self._fits_of_like_sides() if are_alike and not sides else ["none"]
        numbers = {"row": [self._corner, *top], "column": [self._corner, *side]}
        fits = [where for where in numbers if self.has_shape(where) and counts_up(numbers[where][:8])]
        # Its empty rows and columns are not seen here.
        has_blanks = "" in (self._corner, *top, *side, *self._entries)
        return fits or ["none"] * (
            has_blanks and bool(sides or (self.width > 2 >= abs(self.height - self.width)))
        )

    def _fits_of_like_sides(self) -> list[str]:
        """Any symmetric matrix has the same numbers along its top and its side, so names must stand out."""
        labels = np.array(whole_numbers(self._top[:8]))
        cells = [[row.at(at) for at in self._columns[1:9]] for row in self._rows[1:9]]
        inner = np.array(
            [
                [float(plain_number(cell, ".") or plain_number(cell, ",") or 0) for cell in row]
                for row in cells
            ]
        )
        if inner.shape != (len(labels), len(labels)):
            return ["none"]
        are_distances = (inner <= labels[:, None] + labels).all() and (
            inner >= abs(labels[:, None] - labels)
        ).all()
        are_consecutive = (np.diff(labels) == 1).all()
        stand_out = (
            (are_consecutive and not are_distances) or (inner != inner.T).any() or labels.min() > inner.max()
        )
        if stand_out and len(labels) > 2:
            return ["both", "none"] if self._corner else ["both"]
        return ["none"] if self._corner or (are_distances and not are_consecutive) else ["both", "none"]


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) or is_cross(cell) or not cell.strip("0.,e+")
