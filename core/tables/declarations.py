"""What a kind of problem declares about a table of pairs, such as flows, distances or edges."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from maom.core.tables.numerals import is_number, is_word, symbol_of


class Side(NamedTuple):
    """Things that are known before the table is read."""

    size: int
    has: Callable[[str], bool]


@dataclass(frozen=True)
class PairTable:
    amounts: tuple[str, ...]
    """The meanings of the titles under which its amounts stand, the likeliest first."""
    needs_amounts: bool = True
    is_graph: bool = False
    """Edges are more often a list than a matrix, may be ticked, and may join things of two sorts."""
    is_case_kept: bool = False
    ratings: Mapping[str, float] = field(default_factory=dict)
    """Letters that stand for amounts."""
    sides: tuple[Side, Side] | None = None
    """What its rows and its columns name, unless both name the same things."""

    def is_name(self, cell: str) -> bool:
        return is_word(cell) and symbol_of(cell) not in self.ratings

    def are_rated(self, cells: Sequence[str]) -> bool:
        """Mostly, so that an O that was typed for 0 is still refused."""
        letters = sum(symbol_of(cell) in self.ratings for cell in cells if is_word(cell))
        return letters > sum(self.is_name(cell) or (is_number(cell) and cell != "0") for cell in cells)
