"""Rows of cells, as every source gives them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from maom.core.tables.choices import letters

Converters = Mapping[Any, Callable[[str], float]]
"""By column. A column that has none holds plain numbers."""

_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060]")


class StoredNumber(str):
    """A fraction that its source stores as a number, so that no decimal mark is in doubt."""


class Padded(str):
    """A short cell that was written with a space, which may be a key of a keyboard."""

    written: str


class Listed(str):
    """A cell that came as a list, as one of a data frame or of JSON can."""

    items: list[str]


class Faulty(str):
    """A cell that holds neither a name nor a number, such as an error. It is refused only if it is used."""

    cause: str
    is_number: bool

    @classmethod
    def of(cls, text: str, cause: str, is_number: bool = True) -> Self:
        cell = cls(text)
        cell.cause, cell.is_number = cause, is_number
        return cell


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def start(self) -> int:
        """The column of the first cell that is filled."""
        return self.cells.index(self.filled[0])

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return next((at + 1 for at in reversed(range(len(self.cells))) if self.cells[at]), 0)


class Stretch(Protocol):
    """Some thousands of rows in the middle of a long table. They are parsed once the table's shape is known."""

    first_line: int
    most_rows: int

    def rows(self) -> Iterator[Row]: ...

    def count(self) -> int:
        """Of the rows that are not empty."""

    def array(self, width: int, converters: Converters, dtype: type[Any]) -> NDArray[Any]:
        """All rows at once. ValueError means that they must be read one by one."""

    def respelled(self, mark: str, blanks: Sequence[str], has_names: bool) -> Stretch:
        """With decimal points, and `nan` for blanks, as NumPy reads them. A first column of names is kept."""


@dataclass
class Sheet:
    source: str
    rows: list[Row]
    """All of a short sheet, and the beginning and the end of a long one."""
    middle: list[Stretch] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    separator: str | None = None
    """Of a text file. A space stands for any white space."""
    row_noun: str = "line"
    has_titles: bool | None = None
    """Whether the first row is a header, where the source knows."""
    is_pivot: bool = False
    """Whether a program made its labels, so that two spellings are two things."""

    @property
    def has_addresses(self) -> bool:
        """Text and workbooks have, and may hold more than a table. A data frame and JSON do not."""
        return self.row_noun in ("line", "cell")

    def place(self, row: Row, column: int | None = None) -> str:
        if self.row_noun == "cell":
            return f"{self.source}, " + (
                f"row {row.line}" if column is None else f"cell {letters(column)}{row.line}"
            )
        return f"{self.source}, {self.row_noun} {row.line}" + (
            "" if column is None else f", column {column + 1}"
        )


def tidy(text: str) -> str:
    """Without stray spaces and invisible characters."""
    cell = text.strip() if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()
    if len(text) <= 2 and " " in text:
        cell = Padded(cell)
        cell.written = text
    return cell


def as_cell(value: Any) -> str:
    """For a value of a workbook, of JSON or of a data frame."""
    if isinstance(value, str):
        return tidy(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, Integral | np.bool_):
        return str(int(value))
    if isinstance(value, Real | Decimal):
        if not math.isfinite(value):
            return "" if math.isnan(value) else Faulty.of(str(value), f"'{value}' is not a finite number")
        number = float(value)
        if number.is_integer() and abs(number) < 2**53:
            return str(int(number))
        return StoredNumber(value if isinstance(value, Decimal) else repr(number))
    if isinstance(value, list | set | frozenset | tuple | np.ndarray):
        items = [
            as_cell(item)
            for item in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)
        ]
        cell = Listed(value if isinstance(value, tuple) else "; ".join(items))
        cell.items = items
        return cell
    return str(value)
