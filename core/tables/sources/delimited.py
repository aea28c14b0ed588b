"""Text with a separator between its cells. The middle of a long file is left for NumPy to parse."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.io.contents import InputFile
from maom.core.io.limits import MOST_CELLS, MOST_COLUMNS, check_limit
from maom.core.tables.choices import EVERYTHING, Choices
from maom.core.tables.sheet import Converters, Row, Sheet
from maom.core.tables.sources.dialect import Dialect, find_dialect

LONG = 1 << 16
SAMPLE = 1 << 12
"""The characters at each end of a long file from which its shape is told."""
_SAMPLE_LINES = 6


@dataclass
class _Lines:
    first_line: int
    most_rows: int
    text: str
    dialect: Dialect
    comments: list[Row]

    def rows(self) -> Iterator[Row]:
        return self.dialect.rows(_numbered(self.first_line, self.text), self.comments)

    def count(self) -> int:
        lines = self.text.split("\n")
        return sum(
            bool(line.strip(f" {self.dialect.separator}")) and not self.dialect.is_comment(line)
            for line in lines
        )

    def array(self, width: int, converters: Converters, dtype: type[Any]) -> NDArray[Any]:
        if any(mark in self.text for mark in "#%/") and re.search(
            r'(?m)^[ "]*([#%]|//)|[ \t]#[ \t]', self.text
        ):
            raise ValueError("it may hold comments")
        separator = self.dialect.separator
        # NumPy warns if all lines are empty.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            values: NDArray[Any] = np.loadtxt(
                io.StringIO(self.text),
                dtype,
                comments=None,
                delimiter=None if separator == " " else separator,
                quotechar='"' if self.dialect.has_quotes else None,
                converters=dict(converters),
                ndmin=2,
            )
        if values.shape[1] != width:
            raise ValueError("its rows are of another length")
        return values

    def respelled(self, mark: str, blanks: Sequence[str], has_names: bool) -> _Lines:
        gap = self.dialect.separator
        # Between spaces, nothing is no cell.
        blanks = [blank for blank in blanks if blank or gap != " "]

        def plain(row: re.Match[str]) -> str:
            numbers = f"{gap}{row['numbers']}{gap}"
            if mark == ",":
                # A point groups thousands here, so it must not be parsed as it stands.
                numbers = numbers.replace(".", "'").replace(",", ".")
            for blank in blanks * 2:  # Twice, as neighbours share a separator.
                numbers = numbers.replace(f"{gap}{blank}{gap}", f"{gap}nan{gap}")
            return row["name"] + numbers[1:-1]

        name = rf' *(?:"[^"]*")*[^{re.escape(gap)}\n]*{re.escape(gap)}' if has_names else ""
        return replace(self, text=re.sub(f"(?m)^(?P<name>{name})(?P<numbers>.+)", plain, self.text))


def read_delimited(file: InputFile, choices: Choices) -> Sheet:
    pieces = _whole_records(_within(file.pieces(), choices.cells.lines))
    first, head = next(pieces, (1, ""))
    dialect = find_dialect(head[: _cut(head, SAMPLE)], file.source, choices)
    cut = _cut(head, SAMPLE) if len(head) > LONG else len(head)
    sheet = Sheet(file.source, [], separator=dialect.separator)
    sheet.rows += dialect.rows(_numbered(first, head[:cut]), sheet.comments)
    width = max((len(row.cells) for row in sheet.rows), default=0)
    check_limit(width, MOST_COLUMNS, "columns", file)

    rest = [(first + head.count("\n", 0, cut), head[cut:])] if head[cut:] else []
    for line, text in pieces:
        check_limit(line * width, MOST_CELLS, "cells", file)
        rest.append((line, text))
    if rest:
        line, text = rest.pop()
        if len(text) < LONG and rest:
            line, text = rest[-1][0], rest.pop()[1] + text
        cut = _last_cut(text)
        rest.append((line, text[:cut]))
        end = line + text.count("\n", 0, cut)
        sheet.rows += dialect.rows(_numbered(end, text[cut:]), sheet.comments)
        for (line, text), following in zip(rest, [*(line for line, _ in rest[1:]), end], strict=True):
            if text:
                sheet.middle.append(_Lines(line, following - line, text, dialect, sheet.comments))
    return sheet


def _numbered(first: int, text: str) -> Iterable[tuple[int, str]]:
    return enumerate(text.removesuffix("\n").split("\n"), first)


def _within(pieces: Iterable[tuple[int, str]], wanted: range) -> Iterator[tuple[int, str]]:
    for first, text in pieces:
        if wanted == EVERYTHING.lines:
            yield first, text
        elif lines := [(number, line) for number, line in _numbered(first, text) if number in wanted]:
            yield lines[0][0], "".join(f"{line}\n" for _, line in lines)


def _whole_records(pieces: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A piece that ends inside a quoted cell takes the rest of that row from the next."""
    held: tuple[int, str] | None = None
    for first, text in pieces:
        if held:
            cut = _cut(text, 0, 1, held[1].count('"')) if '"' in held[1] and held[1].count('"') % 2 else 0
            yield held[0], held[1] + text[:cut]
            first, text = first + text.count("\n", 0, cut), text[cut:]
        held = first, text
    if held:
        yield held


def _cut(text: str, least: int, lines: int = _SAMPLE_LINES, quotes: int = 0) -> int:
    """Where a row ends, after at least that many characters and lines. `quotes` came before the text."""
    end = 0
    for _ in range(lines):
        end = text.find("\n", end) + 1 or len(text)
    first = end = max(end, text.find("\n", least) + 1 or len(text))
    quotes += text.count('"', 0, end)
    for _ in range(100):
        if quotes % 2 == 0:
            return end
        start, end = end, text.find("\n", end) + 1 or len(text)
        quotes += text.count('"', start, end)
    return first  # The mark is a stray one, as in 12" pipe.


def _last_cut(text: str) -> int:
    """Where the sample at the end begins."""
    start = len(text.rstrip())
    for _ in range(_SAMPLE_LINES):
        start = max(text.rfind("\n", 0, start), 0)
    start = min(start, len(text) - SAMPLE)
    return _cut(text, start, 0) if start > 0 else 0
