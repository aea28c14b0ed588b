"""The rows of a sheet that are its table, and what their columns hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.io.reading import Notes
from maom.core.io.text import listed, quote
from maom.core.tables.choices import Choices, letters
from maom.core.tables.labels import fold
from maom.core.tables.numerals import is_number, is_word
from maom.core.tables.sheet import Converters, Row, Sheet, Stretch
from maom.core.tables.titles import meaning_of

FIRST_COLUMNS = 12
"""Those that are looked at to tell what a row of a wide matrix is."""
_LOOKED_AT = 40
"""The rows at each end from which a column's content is told."""


def ends_of(rows: Sequence[Row]) -> list[Row]:
    return [*rows[:_LOOKED_AT], *rows[_LOOKED_AT:][-_LOOKED_AT:]]


def holds_numbers(rows: Sequence[Row], column: int) -> bool:
    """Most of its cells, so that one mistyped number is refused and does not change the column's meaning."""
    cells = [row.at(column) for row in ends_of(rows)]
    numbers = sum(map(is_number, cells))
    return numbers > 0 and numbers >= sum(map(is_word, cells))


@dataclass(frozen=True)
class Block:
    sheet: Sheet
    choices: Choices
    rows: list[Row]
    """Without the header, once there is one. The middle of a long sheet comes on top of these."""
    columns: list[int]
    """Those that are not empty."""
    header: Row | None = None
    skipped: list[Row] = field(default_factory=list)
    """Titles, units, notes and totals."""
    counts: Row | None = None
    """A line above the table that states its size."""

    @property
    def source(self) -> str:
        return self.sheet.source

    @cached_property
    def middle(self) -> list[Stretch]:
        return [
            each for each in self.sheet.middle if self.rows[0].line < each.first_line <= self.rows[-1].line
        ]

    def all_rows(self) -> Iterator[Row]:
        """One by one, which is slow for a long table."""
        split = self.middle[0].first_line if self.middle else self.rows[-1].line + 1
        yield from (row for row in self.rows if row.line < split)
        yield from (row for stretch in self.middle for row in self.rows_of(stretch))
        yield from (row for row in self.rows if row.line >= split)

    def rows_of(self, stretch: Stretch) -> Iterator[Row]:
        rows = (within(row, self.choices.cells.columns) for row in stretch.rows())
        return (row for row in rows if any(row.cells) and not self._repeats_header(row))

    def headed(self) -> Block:
        """With its first row as the header, and without any repeat of it."""
        header, *rows = self.rows
        block = replace(self, header=header)
        rows = [row for row in rows if not block._repeats_header(row)]
        if not rows:
            raise InputError(f"{self.sheet.place(header)}: is a header with no rows under it")
        return replace(block, rows=rows)

    def without(self, row: Row) -> Block:
        rows = [other for other in self.rows if other is not row]
        return replace(self, rows=rows, skipped=[*self.skipped, row])

    def cells(self, column: int) -> list[str]:
        return [row.at(column) for row in self.rows]

    def holds_numbers(self, column: int) -> bool:
        return holds_numbers(self.rows, column)

    def varies(self, column: int) -> bool:
        return len(set(map(fold, self.cells(column)))) > 1

    def sample(self, column: int) -> set[str]:
        """Some of its different cells, folded. It has only one if every row of a long table has that one."""
        found = set(map(fold, self.cells(column)))
        width = len(self.rows[0].cells)
        is_alike: Converters = {**dict.fromkeys(range(width), len), column: self.rows[0].at(column).__eq__}
        for stretch in self.middle:
            if len(found) > 1:
                break
            with suppress(ValueError):
                if column < width and stretch.array(width, is_alike, np.int64)[:, column].all():
                    continue
            found.update(fold(row.at(column)) for row in self.rows_of(stretch))
        return found

    def title(self, column: int) -> str:
        return self.header.at(column) if self.header else ""

    def meaning(self, column: int) -> str | None:
        """pandas and R write their row numbers under an empty title."""
        is_index = (
            self.header and column == self.columns[0] and not self.title(column) and self.title(column + 1)
        )
        return "id" if is_index else meaning_of(self.title(column))

    def reference(self, column: int) -> str:
        """What `--columns` calls the column."""
        title = self.title(column)
        is_unique = self.header and list(map(fold, self.header.cells)).count(fold(title)) == 1
        is_usable = is_unique and title and title.isprintable() and "," not in title and not title.isdecimal()
        return title if is_usable else str(column + 1)

    def shown(self, column: int) -> str:
        return quote(self.title(column)) if self.title(column) else str(column + 1)

    def with_columns(self, meaning: str, columns: Iterable[int | None]) -> Remedy:
        references = (self.reference(column) for column in columns if column is not None)
        return self.choices.remedy(meaning, columns=",".join(references))

    def with_range(self, meaning: str, first: Row, last: Row, columns: Sequence[int] = ()) -> list[Remedy]:
        """None for a data frame or JSON, whose rows have no addresses."""
        left, right = (letters(column) for column in ((columns or self.columns)[at] for at in (0, -1)))
        remedy = self.choices.remedy(meaning, range=f"{left}{first.line}:{right}{last.line}")
        return [remedy] if self.sheet.has_addresses else []

    def report(self, notes: Notes, used: Iterable[int | None]) -> None:
        """Give a notice for all that was skipped."""
        inside = (
            row
            for row in self.sheet.comments
            if self.rows[0].line < row.line or row.cells[0][1:2].isdecimal()
        )
        skipped = sorted({row.line: row for row in (*self.skipped, *inside)}.values())
        for row in skipped[:10]:
            more = (
                f", and so were {len(skipped) - 10} more rows"
                if row is skipped[:10][-1] and skipped[10:]
                else ""
            )
            notes.notify(f"{self.sheet.place(row)}: {quote(', '.join(row.filled))} was skipped{more}")
        taken = set(used)
        spare = [at for at in self.columns if at not in taken and not self._is_row_numbers(at)]
        if spare and not self.choices.columns:
            notes.notify(f"{self.source}: column {listed(list(map(self.shown, spare)))} was skipped")

    def _is_row_numbers(self, column: int) -> bool:
        return not self.title(column) and self.meaning(column) == "id" and self.holds_numbers(column)

    def _repeats_header(self, row: Row) -> bool:
        return (
            self.header is not None and row.cells[0] == self.header.at(0) and row.cells == self.header.cells
        )


def within(row: Row, columns: range) -> Row:
    """With the cells outside these columns left empty."""
    if columns.start == 0 and columns.stop >= len(row.cells):
        return row
    return Row(row.line, [""] * columns.start + row.cells[columns.start : columns.stop])
