"""How the lines of a text file are split into cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from maom.core.errors import InputError
from maom.core.io.limits import MOST_COLUMNS, check_limit
from maom.core.tables.choices import Choices
from maom.core.tables.numerals import is_number
from maom.core.tables.sheet import Row, tidy

_KEYS_AND_COUNT = r'"?..?"?[,;|\t]"?\d[\d.,]*"?[,;|\t]*$'
_COMMENT = re.compile(rf'(?!{_KEYS_AND_COUNT})[ "]*(?:[#%](?: |[#%]|$|\t(?=.*\S \S))|// |```|sep=.$)')
_HASHED = re.compile(r" *[#%](\w| \d+[,;\t])")
_RULE = re.compile(r"(?=.*[-=]{3}.*[-=]{3}|[-=]{6}|.*(?::-|-:))[-=:|+ ]+")
_TRAILING_COMMENT = re.compile(r'[ \t]#[ \t]++[^\d"][^",;\t]*$')
_ENCLOSED = re.compile(r'"[^"]*"|\([^()]*\)|\{.*\}')
# networkx writes a tuple that names a vertex, and the dictionary of attributes, with spaces inside.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\{.*\}(?!\S)|\S+)')


class Dialect(NamedTuple):
    source: str
    separator: str
    """A space stands for any white space."""
    has_quotes: bool
    hashed_widths: Collection[int] = ()
    """A line such as "#1,Ann" is a row if it has one of these numbers of cells, and otherwise a comment."""

    def rows(self, lines: Iterable[tuple[int, str]], comments: list[Row]) -> Iterator[Row]:
        """The comments are added to `comments`, each with its text as the only cell."""
        remaining = iter(lines)
        for number, line in remaining:
            if len(line) > MOST_COLUMNS:
                separators = line.count(self.separator) // (10 if self.separator == " " else 1)
                check_limit(separators, MOST_COLUMNS, "columns", self.source)
            if self.is_comment(line):
                comments.append(Row(number, [line.strip()]))
            elif not _RULE.fullmatch(line):
                yield Row(number, list(map(tidy, self._cells(number, self._uncommented(line), remaining))))

    def is_comment(self, line: str) -> bool:
        if _HASHED.match(line):
            return self.width(line) not in self.hashed_widths
        return _COMMENT.match(line) is not None

    def width(self, line: str) -> int:
        return len(_ENCLOSED.sub("x", self._uncommented(line)).split(self.separator.strip(" ") or None))

    def _uncommented(self, line: str) -> str:
        if "#" not in line:
            return line
        after_names = re.fullmatch(r"(\s*\S+\s+\S+.*?)\s+#[^\d\s].*", line) if self.separator == " " else None
        return after_names[1] if after_names and "{" not in line else _TRAILING_COMMENT.sub("", line)

    def _cells(self, number: int, line: str, following: Iterator[tuple[int, str]]) -> list[str]:
        if line.endswith("}") and (start := line.find(self.separator + "{'")) > 0:
            return [*self._cells(number, line[:start], following), line[start + 1 :]]
        if '"' not in line or not self.has_quotes:
            if self.separator != " ":
                return line.split(self.separator) if line else []
            if "(" not in line and "{" not in line:
                return line.split()
        if self.separator == " ":
            return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]

        def lines() -> Iterator[str]:
            # The csv module takes no space after a closing quotation mark.
            yield re.sub(rf'(?<=[^ {self.separator}]") +(?={re.escape(self.separator)}|$)', "", line) + "\n"
            yield from (more + "\n" for _, more in following)

        try:
            return next(
                csv.reader(lines(), delimiter=self.separator, skipinitialspace=' "' in line, strict=True)
            )
        except csv.Error:
            raise InputError(
                f"{self.source}, line {number}: a quotation mark is misplaced or not closed"
            ) from None


def find_dialect(sample: str, source: str, choices: Choices) -> Dialect:
    declared = re.match(r'"?sep=(.)"?$', sample, re.MULTILINE)
    separator = choices.separator or (declared[1] if declared else _separator(sample, source, choices))
    # In a list of keys, a quotation mark between tabs is a key like any other.
    is_key = separator == "\t" and re.search(r'(?m)(^|\t)(.?"|".)(\t|$)', sample.replace('""', "x"))
    dialect = Dialect(source, separator, not is_key)
    lines = [
        line
        for line in sample.split("\n")[:500]
        if line.strip() and (_HASHED.match(line) or not _COMMENT.match(line))
    ]
    plain = [line for line in lines if not _HASHED.match(line)]
    # Where every other name is a number, #3 begins a row that was commented out.
    are_numbers = all(re.match(r"\s*-?\d", line) for line in plain[1:]) and not re.search(
        r"\S.?[#%]\d", sample
    )
    if are_numbers and len(plain) > 1 and 2 * len(plain) >= len(lines):
        return dialect
    return dialect._replace(hashed_widths=set(map(dialect.width, plain if len(plain) > 1 else lines)))


def _separator(sample: str, source: str, choices: Choices) -> str:
    """The one that splits the most lines, and of those the one that splits the most lines alike."""
    lines = [line for line in sample.split("\n") if line.strip() and not _COMMENT.match(line)]
    lines = [line for line in lines if not _HASHED.match(line)] or lines
    lines = [
        _ENCLOSED.sub("x", _TRAILING_COMMENT.sub("", line[:2000])) for line in lines[:60] + lines[60:][-20:]
    ]

    def fit(mark: str | None) -> tuple[int, int]:
        widths = Counter(width for line in lines if (width := len(line.split(mark))) > 1)
        return widths.total(), max(widths.values(), default=0)

    fits, (spaced, evenly_spaced) = {mark: fit(mark) for mark in "\t;|,"}, fit(None)
    best, *rivals = [mark for mark in fits if fits[mark] == max(fits.values())]
    split, even = fits[best]
    if not split:
        return " " if 2 * spaced > len(lines) else ","
    if evenly_spaced > even and (
        2 * split <= len(lines) or (evenly_spaced == len(lines) and _mixes_tabs(lines, best))
    ):
        return " "
    if evenly_spaced == len(lines) and _splits_numbers(lines, best):
        return " "
    cells = [cell.strip() for line in lines for cell in line.split(best)]
    if best != "\t" and (rivals := [mark for mark in rivals if any(_joins(cell, mark) for cell in cells)]):
        remedies = [choices.remedy(f"cells between {mark!r}", separator=mark) for mark in (best, *rivals)]
        raise InputError(f"{source}: its cells could be separated in more than one way", remedies)
    return best


def _mixes_tabs(lines: list[str], mark: str) -> bool:
    """Whether tabs only pad the columns, or stand in for the spaces of other rows."""
    tabbed = {word for line in lines if mark in line for word in line.split()}
    is_padded = len({line.count(mark) for line in lines} - {0}) > 1
    return mark == "\t" and (
        is_padded or any(tabbed.intersection(line.split()[:2]) for line in lines if mark not in line)
    )


def _splits_numbers(lines: list[str], mark: str) -> bool:
    """Whether the mark stands only in or among spaced numbers, as in "a b 0,5", or in KONECT's "1 2<tab>5"."""
    if mark == "\t":
        return all(" " in line.split(mark)[0].strip() and all(map(is_number, line.split())) for line in lines)
    words = [line.split() for line in lines]
    return all(is_number(word) for line in words for word in line if mark in word) and all(
        len(line) > 2 or all(map(is_number, line)) for line in words
    )


def _joins(cell: str, mark: str) -> bool:
    """A comma in a number, or before a space as in "Smith, Ann", is part of the cell."""
    return mark in cell.replace(", ", "") and not is_number(cell)
