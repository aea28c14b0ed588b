"""Reads the names and numbers of a table whose columns are known, in bulk where the table is long."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.io.progress import report_progress
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.names import Spellings
from maom.core.tables.numerals import LARGEST_EXACT, Numerals
from maom.core.tables.sheet import Converters, Row, Stretch

_WIDE = 20
"""The columns from which it pays to rewrite each row for NumPy."""


@dataclass
class Cells:
    """Those of the chosen columns, with a row for each row of the table."""

    block: Block
    texts: Mapping[int, Spellings]
    """By column. Columns that name the same things share their spellings."""
    numeric: Sequence[int]
    symbols: Mapping[str, float] = field(default_factory=dict)
    """Words that stand for numbers, in capitals."""
    is_triangle: bool = False
    """Whether a row of a text file may end before its last number."""
    width: int = 0
    """The cells that a row may have, if they are more than its header's."""

    codes: dict[int, NDArray[np.int32]] = field(init=False)
    numbers: NDArray[np.float64] = field(init=False)
    numerals: Numerals = field(init=False)

    def __post_init__(self) -> None:
        block = self.block
        self._least = max([*self.texts, *self.numeric]) + 1
        self._most = max(self._least, self.width, (block.header or block.rows[0]).extent)
        is_run = self.numeric and list(self.numeric) == list(range(self.numeric[0], self.numeric[-1] + 1))
        self._span = slice(self.numeric[0], self.numeric[-1] + 1) if is_run else list(self.numeric)
        self._read(block.choices.decimal)
        if self.numerals.doubtful and self.numerals.mark == ",":
            self._read(",")
        elif self.numerals.doubtful and self.numerals.mark is None:
            self._check_decimal_mark(self.numerals.doubtful)

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> Row:
        return next(islice(self.block.all_rows(), index, None))

    def refuse_any(self, is_wrong: NDArray[np.bool_], cause: str) -> None:
        """`is_wrong` has the shape of `numbers`. The cause may show the cell as {}."""
        if is_wrong.any():
            index, at = divmod(int(is_wrong.argmax()), is_wrong.shape[1])
            row, column = self.row(index), self.numeric[at]
            raise InputError(f"{self.block.sheet.place(row, column)}: {cause.format(quote(row.at(column)))}")

    def _read(self, mark: str | None) -> None:
        block, middle = self.block, self.block.middle
        capacity = len(block.rows) + sum(stretch.most_rows for stretch in middle)
        self.numerals, self._height = Numerals(mark, self.symbols), 0
        self.codes = {column: np.empty(capacity, np.int32) for column in self.texts}
        self.numbers = np.empty((capacity, len(self.numeric)))
        split = middle[0].first_line if middle else block.rows[-1].line + 1
        self._add_rows(row for row in block.rows if row.line < split)
        for stretch in middle:
            report_progress(block.source, stretch.first_line)
            if not self._add_in_bulk(stretch):
                self._add_rows(block.rows_of(stretch))
        self._add_rows(row for row in block.rows if row.line >= split)
        self.numbers = self.numbers[: self._height]
        self.codes = {column: codes[: self._height] for column, codes in self.codes.items()}

    def _add_rows(self, rows: Iterable[Row]) -> None:
        readers: list[tuple[int, Callable[[str], float]]] = [
            (at, spellings.code) for at, spellings in self.texts.items()
        ]
        readers += [(at, self.numerals.value) for at in self.numeric]
        values = []
        for row in rows:
            self._check_length(row)
            cells = row.cells + [""] * (self._least - len(row.cells))
            try:
                for column, read in readers:
                    values.append(read(cells[column]))
            except ValueError as error:
                raise InputError(f"{self.block.sheet.place(row, column)}: {error}") from None
        table = np.array(values).reshape(-1, len(readers))
        self._add(dict(zip(self.texts, table.T, strict=False)), table[:, len(self.texts) :])

    def _check_length(self, row: Row) -> None:
        """A row of another length has lost a cell, or has a separator inside one."""
        if self.block.sheet.separator is None or self._least <= len(row.cells) <= self._most:
            return
        if row.extent > self._most or (len(row.cells) < self._least and not self._may_be_short(row)):
            found = f"has {row.extent} cells" if row.extent > 1 else f"has only {quote(row.at(0))}"
            expected = self._most if row.extent > self._most else self._least
            raise InputError(f"{self.block.sheet.place(row)}: {found} where {expected} are expected")

    def _may_be_short(self, row: Row) -> bool:
        needed = [*(at for at, each in self.texts.items() if not each.may_be_blank), *self.numeric]
        return self.is_triangle or len(row.cells) > max(needed, default=0)

    def _add_in_bulk(self, stretch: Stretch) -> bool:
        """False if its rows must be read one by one."""
        width = len(self.block.rows[0].cells)
        if not self._least <= width <= max(self._most, width * self.block.choices.has_range):
            return False
        known = [(spellings, len(spellings)) for spellings in self.texts.values()]
        for rows, converters, dtype in self._ways(stretch, width):
            with suppress(ValueError):
                self._add(*self._parsed(rows.array(width, converters, dtype), converters))
                return True
            for spellings, count in known:
                spellings.keep_first(count)
        return False

    def _ways(self, stretch: Stretch, width: int) -> Iterator[tuple[Stretch, Converters, type[Any]]]:
        """NumPy parses plain numbers itself. Each further kind of cell takes a slower way."""
        unused: Converters = dict.fromkeys(set(range(width)).difference(self.texts, self.numeric), len)
        names = {at: spellings.__getitem__ for at, spellings in self.texts.items()}
        mark, separator = self.numerals.mark, self.block.sheet.separator
        if mark != ".":
            words = {at: code for at, code in names.items() if not self.texts[at].are_numbers}
            yield stretch, {**unused, **words}, np.int64
        if mark == "." or separator is None:
            yield stretch, {**unused, **names}, np.float64
        if mark not in (None, separator) and width > _WIDE and set(names) <= {0}:
            blanks = [cell for cell, value in self.numerals.items() if math.isnan(value)]
            yield stretch.respelled(str(mark), blanks, bool(names)), {**unused, **names}, np.float64
        yield (
            stretch,
            {**unused, **names, **dict.fromkeys(self.numeric, self.numerals.__getitem__)},
            np.float64,
        )

    def _parsed(
        self, values: NDArray[Any], converters: Converters
    ) -> tuple[dict[int, NDArray[Any]], NDArray[Any]]:
        numbers = values[:, self._span]
        if self.numeric and self.numeric[0] not in converters and (np.abs(numbers) >= LARGEST_EXACT).any():
            raise ValueError("a number may have lost digits")
        if (
            self.texts
            and not self.numeric
            and all(self.block.title(at) in own for at, own in self.texts.items())
        ):
            raise ValueError("the header may be repeated")
        codes = {
            at: values[:, at] if at in converters else spellings.of_numbers(values[:, at])
            for at, spellings in self.texts.items()
        }
        return codes, numbers

    def _add(self, codes: Mapping[int, NDArray[Any]], numbers: NDArray[Any]) -> None:
        rows = slice(self._height, self._height + len(numbers))
        self.numbers[rows], self._height = numbers, rows.stop
        for column, own in codes.items():
            self.codes[column][rows] = own

    def _check_decimal_mark(self, cell: str) -> None:
        """Where every number has three decimals, as coordinates may, the point is a decimal point."""
        has_whole = any(written.strip().lstrip("-").isdecimal() for written in self.numerals)
        if has_whole or "," in cell or self.block.sheet.separator == ";":
            row = next(row for row in self.block.all_rows() if cell in row.cells)
            own, other = (",", ".") if "," in cell else (".", ",")
            raise InputError(
                f"{self.block.sheet.place(row, row.cells.index(cell))}: {quote(cell)} could be read in two ways",
                [Remedy("a fraction", {"decimal": own}), Remedy("thousands", {"decimal": other})],
            )


def narrowest(numbers: NDArray[np.float64]) -> NDArray[Any]:
    """Whole numbers become integers, so that sums of them are exact."""
    if (numbers.flat[:1000] % 1).any():
        return numbers
    with np.errstate(invalid="ignore"):
        whole = numbers.astype(np.int64)
    return whole if np.array_equal(whole, numbers) else numbers


def blanks_as_zeros(numbers: NDArray[Any]) -> NDArray[Any]:
    """It changes the array that it is given."""
    numbers[np.isnan(numbers)] = 0
    return narrowest(numbers)
