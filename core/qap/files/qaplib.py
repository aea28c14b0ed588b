"""QAPLIB's .dat files: the size, then two matrices, with line breaks anywhere."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from maom.core.errors import InputError
from maom.core.io.contents import HEAD_TEXT, InputFile
from maom.core.io.progress import report_progress
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.matrices import LabelledMatrix, Matrix, check_size

_TITLE = re.compile(r"\s*[^\W\d]")
_NUMBER = re.compile(r"[-+\u2212]?[\d.]+([eE][-+]?\d+)?")
_WORDS_AT_ONCE = 1 << 20


def lines_of_numbers(file: InputFile, notes: Notes, separators: str = "") -> Iterator[tuple[int, Matrix]]:
    """The number and the values of each line but comments and the title. A long line comes in parts."""
    may_be_title, spaces = True, str.maketrans(f"\N{MINUS SIGN}{separators}", "-" + " " * len(separators))
    for line, written in file.lines():
        report_progress(file.source, line)
        rest = written.partition("#")[0].partition("%")[0].translate(spaces).strip()
        if may_be_title and _TITLE.match(rest):
            notes.notify(f"{file}: {quote(rest)} was skipped as a title")
            may_be_title, rest = False, ""
        while rest:
            words, may_be_title = rest.split(None, _WORDS_AT_ONCE), False
            rest = words.pop() if len(words) > _WORDS_AT_ONCE else ""
            try:
                yield line, np.array(words, np.int64)
            except (ValueError, OverflowError):
                yield line, np.array([_real(word, f"{file}, line {line}") for word in words])


def looks_like_qaplib(file: InputFile) -> bool:
    """By its suffix, or by a size with two matrices of numbers after it."""
    if file.format is not None:
        return False
    texts = (line.partition("#")[0].partition("%")[0] for line in file.head_text.split("\n"))
    lines = list(filter(None, map(str.split, texts)))
    lines = lines[1:] if lines and _TITLE.match(lines[0][0]) else lines
    numbers = [word for line in lines[1:] for word in line]
    are_numbers = 10 * sum(not _NUMBER.fullmatch(word) for word in numbers[:100]) <= len(numbers[:100])
    has_size = bool(lines) and re.fullmatch("[1-9][0-9]{0,8}", lines[0][0]) is not None
    if file.suffix in (".dat", ".qap"):
        return has_size or not any("," in word or ";" in word for word in numbers[:10])
    if not (has_size and are_numbers and numbers):
        return False
    cells = int(lines[0][0]) ** 2
    if len(numbers) in (2 * cells, 3 * cells):
        # The first line of a list of edges has two numbers too, but its vertices seldom include 0.
        return len(lines[0]) == 1 or (cells > 1 and "0" in numbers[:cells])
    # A long or damaged file shows by its rows, which are longer than its first line and than an edge.
    has_rows = len(lines) > 2 and len(lines[0]) <= 3 < len(lines[1]) == len(lines[2])
    is_long = len(file.head) > HEAD_TEXT
    return len(lines[0]) + len(numbers) == 2 * cells + 1 or (has_rows and (is_long or len(numbers) > cells))


def read_dat(file: InputFile, notes: Notes) -> tuple[LabelledMatrix, LabelledMatrix, LabelledMatrix | None]:
    """Flow, distance, and the linear cost if a third matrix follows them."""
    lines = lines_of_numbers(file, notes)
    line, first = next(lines, (0, np.empty(0)))
    if not len(first):
        raise InputError(f"{file}: holds no numbers")
    if first[0] < 1 or first[0] != int(first[0]):
        raise InputError(f"{file}, line {line}: the size must be a whole number from 1, not {first[0]}")
    size, parts, count = int(first[0]), [first[1:]], len(first) - 1
    check_size(size, f"{file}, line {line}")
    cells, overflow = size * size, line
    # Some collections put the best-known cost, and perhaps a bound, beside the size.
    beside = count if count <= 2 else 0
    while count <= 3 * cells + beside and (following := next(lines, None)):
        line, numbers = following
        overflow = line if count <= 2 * cells + beside else overflow
        parts.append(numbers)
        count += len(numbers)
    beside = beside if size > 2 or count - beside >= 2 * cells else 0
    if count - beside < 2 * cells:
        raise InputError(
            f"{file}, line {line}: the file ends after {count - beside} numbers, "
            f"but two {size} x {size} matrices need {2 * cells}"
        )
    if count - beside not in (2 * cells, 3 * cells):
        raise InputError(
            f"{file}, line {overflow}: the file goes on past the {2 * cells} numbers "
            f"that two {size} x {size} matrices need"
        )
    matrices = np.concatenate(parts)[beside:].reshape(-1, size, size)
    flow, distance, *linear = (LabelledMatrix(matrix, file.source) for matrix in matrices)
    content = f"flows and distances{' and a linear cost' * len(linear)} of size {size}, in QAPLIB's format"
    if beside:
        content += f", skipping the {' and '.join(map(str, first[1:].tolist()))} beside the size"
    notes.record("instance", file.source, content)
    return flow, distance, linear[0] if linear else None


def _real(word: str, place: str) -> float:
    try:
        value = float(word)
    except ValueError:
        raise InputError(f"{place}: {quote(word)} is not a number; QAPLIB files hold only numbers") from None
    if not math.isfinite(value):
        raise InputError(f"{place}: {quote(word)} is not a finite number")
    if abs(value) >= 2.0**53:
        raise InputError(f"{place}: {quote(word)} is too large to hold exactly and could overflow")
    return value
