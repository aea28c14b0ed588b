"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.limits import MOST_BYTES, MOST_VALUES, check_limit
from maom.core.io.progress import report_progress
from maom.core.io.reading import Notes
from maom.core.io.text import listed, quote
from maom.core.tables.choices import Choices, column_at
from maom.core.tables.labels import fold
from maom.core.tables.numerals import is_number
from maom.core.tables.sheet import Faulty, Row, Sheet, as_cell
from maom.core.tables.titles import is_named_for

_MOST_ROWS = 1 << 20
_MOST_SPANNED_CELLS = 1_000_000_000
"""With the empty ones, through which openpyxl goes too."""
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_UNCALCULATED = "the formula has no saved value; open the workbook in a spreadsheet program and save it"


def sheet_titles(file: InputFile) -> list[str]:
    """Of the visible sheets that hold a table."""
    with _opened(file, formulas=True) as (book, _):
        return _titles(book)


def read_workbook(file: InputFile, choices: Choices, notes: Notes) -> Sheet:
    """The chosen sheet, or the one named for the table's role, or the only one with a table."""
    with _opened(file, formulas=True) as (book, is_stale):
        title = _chosen(book, file.source, choices)
        source = f"{file}, sheet {quote(title)}"
        rows = list(_rows(book[title], source, choices.cells.lines))
        _fill_merged(rows, book[title], source)
    formulas = {row.line: row for row in rows if any(isinstance(cell, Faulty) for cell in row.cells)}
    if formulas:
        with _opened(file, formulas=False) as (book, _):
            for line, cells in enumerate(book[title].iter_rows(max_row=max(formulas)), 1):
                if line in formulas:
                    _fill_in(formulas[line], cells, is_stale)
    return Sheet(source, rows, row_noun="cell")


@contextmanager
def _opened(file: InputFile, formulas: bool) -> Iterator[tuple[Any, bool]]:
    """The workbook, and whether the program that wrote it left the formulas to be calculated."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{file}: reading .xlsx needs openpyxl: pip install 'maom[xlsx]', or save as CSV"
        ) from None
    data = io.BytesIO(file.data())
    with warnings.catch_warnings():
        # It warns of the styles and extensions that it ignores.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            archive = zipfile.ZipFile(data)
            check_limit(sum(part.file_size for part in archive.infolist()), MOST_BYTES, "bytes", file)
            settings = archive.read("xl/workbook.xml")
            if b"purl.oclc.org/ooxml" in settings:
                raise InputError(f"{file}: is in Strict Open XML; save it as a usual Excel workbook")
            book = openpyxl.load_workbook(data, read_only=True, data_only=not formulas)
            for page in book.worksheets:
                # Some programs state a wrong size, which would cut the table short.
                page.reset_dimensions()
            yield book, re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged file fails in zipfile, zlib, the XML parser or openpyxl.
            raise InputError(f"{file}: is not a readable .xlsx workbook: {quote(error)}") from None


def _titles(book: Any) -> list[str]:
    def holds_table(page: Any) -> bool:
        rows = islice(page.iter_rows(values_only=True), 1000)
        return any(
            len(row) - row.count(None) > 1 or any(isinstance(v, int | float) for v in row) for row in rows
        )

    return [page.title for page in book.worksheets if page.sheet_state == "visible" and holds_table(page)]


def _chosen(book: Any, source: str, choices: Choices) -> str:
    every: list[str] = [page.title for page in book.worksheets]
    if (wanted := choices.sheet) is not None:
        found = [title for title in every if fold(title) == fold(wanted)]
        found += [title for number, title in enumerate(every, 1) if str(number) == wanted]
        if not found:
            raise InputError(
                f"{source}: has no sheet {quote(wanted)}; it has {listed(list(map(quote, every)))}"
            )
        return found[0]
    titles = _titles(book)
    titles = [title for title in titles if is_named_for(title, choices.role)] or titles
    if len(titles) != 1:
        remedies = [choices.remedy(quote(title), sheet=title) for title in titles[:10]]
        raise InputError(
            f"{source}: {'several sheets could be meant' if titles else 'no sheet holds a table'}", remedies
        )
    return titles[0]


def _rows(page: Any, source: str, wanted: range) -> Iterator[Row]:
    cells = spanned = 0
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        check_limit(line, _MOST_ROWS, "rows", source)
        check_limit(
            spanned := spanned + len(values), _MOST_SPANNED_CELLS, "cells, with the empty ones", source
        )
        report_progress(source, line)
        filled, extent = len(values) - values.count(None), 0
        while filled:
            filled -= values[extent] is not None
            extent += 1
        check_limit(cells := cells + extent, MOST_VALUES, "cells in a workbook", source)
        if line in wanted and extent:
            yield Row(line, [_cell(value) for value in values[:extent]])


def _fill_merged(rows: list[Row], page: Any, source: str) -> None:
    """A name in the first column that spans several rows, as pandas writes its groups, holds for each.

    A number elsewhere could hold for each cell or for all together, so those that it covers are faulty.
    """
    # openpyxl lists the merged cells only when it holds the whole sheet in memory.
    with page._get_source() as part:
        spans = [span for piece in iter(lambda: part.read(1 << 24), b"") for span in _MERGED.findall(piece)]
    by_line, filled = {row.line: row for row in rows}, 0
    for left, top, right, bottom in spans:
        lines = range(int(top), int(bottom) + 1)
        columns = range(column_at(left.decode()), column_at(right.decode()) + 1)
        value = by_line[lines.start].at(columns.start) if lines.start in by_line else ""
        if right != b"A":
            if not is_number(value):
                continue
            value = Faulty.of("", f"is merged with the number {value}; unmerge the cells")
        check_limit(filled := filled + len(lines) * columns.stop, MOST_VALUES, "merged cells", source)
        for row in filter(None, map(by_line.get, lines)):
            row.cells.extend([""] * (columns.stop - len(row.cells)))
            for column in columns:
                if (row.line, column) != (lines.start, columns.start):
                    row.cells[column] = value


def _cell(value: Any) -> str:
    """A formula or an error is `Faulty` until `_fill_in` has looked up its saved value."""
    if hasattr(value, "ref") or (isinstance(value, str) and value.startswith(("=", "#"))):
        return Faulty.of(str(getattr(value, "text", value)), _UNCALCULATED)
    return _value(value)


def _value(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        cause = f"{value} is formatted as a date or a time; format it as a number or as text"
        return Faulty.of(str(value), cause, is_number=not isinstance(value, datetime.date))
    if isinstance(value, str) and "_x" in value:
        from openpyxl.utils.escape import unescape

        value = unescape(value)
    # A spreadsheet shows 15 digits, and what lies beyond them is the rounding of its formulas.
    return as_cell(float(f"{value:.15g}") if isinstance(value, float) else value)


def _fill_in(row: Row, saved: Any, is_stale: bool) -> None:
    for column, cell in enumerate(saved[: len(row.cells)]):
        # An empty one lies under a merged number, so its saved value is hidden.
        if not (row.cells[column] and isinstance(row.cells[column], Faulty)):
            continue
        # XlsxWriter saves 0 for every formula, and openpyxl saves nothing.
        is_missing = (cell.value is None and cell.data_type != "str") or (is_stale and cell.value == 0)
        if cell.data_type == "e":
            row.cells[column] = Faulty.of(str(cell.value), f"holds the error {cell.value}")
        elif not is_missing:
            row.cells[column] = _value(cell.value)
