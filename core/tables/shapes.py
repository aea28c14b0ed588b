"""A block as the matrix that it might be: where its names could stand, as `--header` says it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from maom.core.tables.block import FIRST_COLUMNS, Block, ends_of
from maom.core.tables.declarations import PairTable
from maom.core.tables.names import counts_up, name_key, rises, whole_numbers
from maom.core.tables.numerals import is_blank, is_cross, is_number, is_word, plain_number
from maom.core.tables.sheet import Row
from maom.core.tables.titles import says_total

WIDEST_LIST = 4
"""Of a list of numbers that could be taken for a matrix: the ends, a weight and a time."""
_CORNER = 8
"""The rows and columns at the top left from which a matrix's habits are told."""


def columns_from_side(block: Block, table: PairTable) -> list[int]:
    """First the column that could name the rows, which may follow codes or stand last. Then the entries."""
    top, *below = block.rows

    def matches(column: int) -> int:
        """How many of its names are along the top too, or -1 if it holds no names."""
        cells = [row.at(column) for row in below]
        if column != block.columns[0] and not (
            is_note_column(below, column, table) and 1 < len(set(cells)) == len(cells)
        ):
            return -1
        return len(titles.intersection(map(name_key, filter(None, cells))))

    titles = set(map(name_key, top.filled))
    first, second, last = block.columns[0], block.columns[:2][-1], block.columns[-1]
    if last != second and matches(last) > max(1, matches(first), matches(second)):
        return [last, *block.columns[:-1]]
    return block.columns[1:] if second != first and matches(second) >= matches(first) else block.columns


def is_note_column(rows: Sequence[Row], column: int, table: PairTable) -> bool:
    cells = [row.at(column) for row in ends_of(rows)]
    return not any(map(is_number, cells)) and any(map(table.is_name, cells))


class MatrixShape:
    def __init__(self, block: Block, table: PairTable) -> None:
        self._block, self._table = block, table
        top, *below = block.rows
        side, *columns = columns_from_side(block, table)
        # Totals and notes do not count towards its shape.
        while len(columns) > 2 and is_note_column(below, columns[-1], table):
            columns.pop()
        self._columns = [side, *(at for at in columns if not says_total(top.at(at)))]
        self._rows = [top, *(row for row in below if not says_total(row.at(side)))]
        self.width = len(self._columns)
        self._corner, *self._top = map(top.at, self._columns)
        self._side = [row.at(side) for row in self._rows[1:]]
        self._entries = [
            row.at(at) for row in ends_of(self._rows[1:]) for at in self._columns[1:FIRST_COLUMNS]
        ]

    def fits(self) -> list[str]:
        """Each place for the names with which the block is a matrix."""
        if self.has_matching_names:
            return ["both"]
        if not self._holds_amounts:
            return []
        if self.likeliest == "none" and not is_word(self._corner):
            return self._fits_of_numbers()
        if self.likeliest in ("row", "column") and self._corner and self.has_shape(self.likeliest):
            is_numbered = counts_up(self._top) and (
                self.height == self.width or self._top[:3] == ["1", "2", "3"]
            )
            return ["both"] if self.likeliest == "column" and is_numbered else [self.likeliest]
        if self._is_framed and len(set(self._side)) == len(self._side):
            return ["both"] if self._fits_different_names() else []
        return ["none"] if self._table.are_rated(self._entries) and self.has_shape("none") else []

    @cached_property
    def height(self) -> int:
        """A long table is counted only if it might be square."""
        most = len(self._rows) + sum(stretch.most_rows for stretch in self._block.middle)
        if most > 3 * self.width:
            return most
        return len(self._rows) + sum(stretch.count() for stretch in self._block.middle)

    @cached_property
    def likeliest(self) -> str:
        """By where the words are."""
        has_side = 2 * sum(map(is_word, self._side)) > len(self._side)
        if self._block.sheet.has_titles or 2 * sum(map(is_word, self._top)) > len(self._top):
            return "both" if has_side else "row"
        return "column" if has_side else "none"

    @cached_property
    def has_matching_names(self) -> bool:
        """Whether most of the names along the side are along the top too. Numbers count under an empty corner."""
        if self.width < 3 or (self._corner and any(map(is_number, self._top))):
            return False
        top, side = (set(map(name_key, filter(None, cells))) for cells in (self._top, self._side))
        shared = top & side
        is_matched = 2 * len(shared) >= len(side) > len(self._side) / 2 and any(map(is_word, shared))
        return is_matched and (len(shared) > 2 or self._holds_amounts)

    @property
    def is_too_wide_for_a_list(self) -> bool:
        return self.width > WIDEST_LIST + 1 and self._holds_amounts and self.height < 2 * self.width

    @property
    def names_its_columns(self) -> bool:
        return self._table.sides is not None and all(map(self._table.sides[1].has, self._top))

    def has_shape(self, where: str) -> bool:
        height, width = self.height - (where in ("row", "both")), self.width - (where in ("column", "both"))
        if self._table.sides:
            return (height, width) == tuple(side.size for side in self._table.sides)
        # One triangle may lack its empty column.
        return height == width or (where == "column" and height == width + 1 > 2 and "" in self._entries)

    def is_hollow(self, where: str) -> bool:
        """Whether the diagonal is empty or the matrix symmetric, as a list's would be only by chance."""
        cells = self._top_left(where)
        if self._table.sides or not cells or len(cells) != len(cells[0]):
            return False
        is_symmetric = len(cells) > 2 and cells == [list(column) for column in zip(*cells, strict=True)]
        return is_symmetric or all(_is_nothing(row[at]) for at, row in enumerate(cells))

    def _top_left(self, where: str) -> list[list[str]]:
        down, across = int(where in ("row", "both")), int(where in ("column", "both"))
        return [
            [row.at(at) for at in self._columns[across:][:_CORNER]] for row in self._rows[down:][:_CORNER]
        ]

    @cached_property
    def _holds_amounts(self) -> bool:
        """In a list, the second column would hold names."""
        second = [row.at(at) for row in ends_of(self._rows[1:]) for at in self._columns[1:2]]
        in_second, in_all = (sum(map(self._table.is_name, cells)) for cells in (second, self._entries))
        return 2 * in_second <= len(second) and 2 * in_all < max(len(self._entries), 1)

    @property
    def _is_framed(self) -> bool:
        """Whether labels could run along the top and the side. Totals at their ends may have none."""
        has_corner = not self._corner or is_word(self._corner)
        return has_corner and bool(self._top and self._side) and all(self._side[:-1] + self._top[:-1])

    @property
    def _is_indexed_list(self) -> bool:
        """As pandas writes a list: with row numbers under an empty corner."""
        is_narrow = self.width < self.height and self.width <= WIDEST_LIST + 1
        return is_narrow and counts_up(self._side[:_CORNER]) and not self._table.sides

    def _fits_different_names(self) -> bool:
        if self._table.sides:
            return not self._corner or any(map(self._table.sides[1].has, self._top)) or self.has_shape("both")
        shared = set(map(name_key, self._top)) & set(map(name_key, self._side))
        has_top = self.likeliest != "column" or not self._corner or counts_up(self._top[:_CORNER])
        is_square = (has_top and self.has_shape("both")) or 2 * len(shared) >= len(self._side) > 1
        return self.width > 2 and (is_square or not (self._corner or self._is_indexed_list))

    def _fits_of_numbers(self) -> list[str]:
        top, side = self._top, self._side
        if self._is_framed and self._has_numbers_as_names():
            return [] if self._is_indexed_list else ["both"]
        if self.has_shape("none"):
            are_alike = rises(top) and top[:_CORNER] == side[:_CORNER] and not self._table.sides
            return self._fits_of_like_sides() if are_alike else ["none"]
        numbers = {"row": [self._corner, *top], "column": [self._corner, *side]}
        if fits := [
            where for where in numbers if self.has_shape(where) and counts_up(numbers[where][:_CORNER])
        ]:
            return fits
        # A matrix with blanks may have empty rows and columns, which are not seen here.
        is_nearly_square = self.width > 2 and abs(self.height - self.width) <= 2
        has_blanks = "" in (self._corner, *top, *side, *self._entries)
        return ["none"] if has_blanks and (is_nearly_square or self._table.sides) else []

    def _has_numbers_as_names(self) -> bool:
        """Under an empty corner, which may instead begin a blank diagonal."""
        top, side = self._top, self._side
        if not all(top + side):
            return len(top) > 2 and top[:-1] == side[:-1] and self._has_diagonal
        if not whole_numbers(top) or len(set(top)) < len(top) or len(set(side)) < len(side):
            return False
        if not whole_numbers(side):
            return self._table.sides is not None and all(map(self._table.sides[0].has, side))
        if top != side and set(top) == set(side):
            return True
        are_ordered = counts_up(side[:_CORNER]) or (rises(top) and len(side) > 1)
        are_related = self._table.sides or set(top) & set(side) or are_ordered
        return bool(are_related) and (self._has_diagonal or not self.has_shape("none"))

    @property
    def _has_diagonal(self) -> bool:
        return any(row.at(at) for row, at in zip(self._rows[:_CORNER], self._columns, strict=False))

    def _fits_of_like_sides(self) -> list[str]:
        """Any symmetric matrix has the same numbers along its top and its side, so names must stand out."""
        labels = np.array(whole_numbers(self._top[:_CORNER]))
        inner = np.array([list(map(_rough_value, row)) for row in self._top_left("both")])
        if inner.shape != (len(labels), len(labels)):
            return ["none"]
        # As distances, the first row would obey the triangle inequality with all the others.
        are_distances = ((abs(labels[:, None] - labels) <= inner) & (inner <= labels[:, None] + labels)).all()
        are_consecutive = (np.diff(labels) == 1).all()
        is_unlike_entries = (inner != inner.T).any() or labels.min() > inner.max()
        if len(labels) > 2 and (is_unlike_entries or (are_consecutive and not are_distances)):
            return ["both", "none"] if self._corner else ["both"]
        return ["none"] if self._corner or (are_distances and not are_consecutive) else ["both", "none"]


def _rough_value(cell: str) -> float:
    return float(plain_number(cell, ".") or plain_number(cell, ",") or 0)


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) or is_cross(cell) or not cell.strip("0.,e+")
