"""Tells when two spellings in a table are one name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.io.text import quote
from maom.core.tables.choices import Choices
from maom.core.tables.labels import fold
from maom.core.tables.matrices import MAX_SPARSE_SIZE
from maom.core.tables.sheet import Faulty, Padded, tidy

_WHOLE = re.compile(r"(\d{1,18})(?:\.|[.,]0{1,2}|\.0{4,})?|\d(\.\d{1,20})?e\+(0\d|1[0-4])")
_LARGEST_LOOKED_UP = 1 << 24


class Spellings(dict[str, int]):
    """A code for each different text in some columns, in the order of their first use."""

    def __init__(self, may_be_blank: bool = False, most: int = 4 * MAX_SPARSE_SIZE) -> None:
        super().__init__()
        self.may_be_blank, self._most = may_be_blank, most
        self._by_number = np.empty(0, np.int32)

    @property
    def are_numbers(self) -> bool:
        """Whether all so far are plain whole numbers, so that the rest need not be read as text."""
        return len(self._by_number) > 0 or all(
            text.isdecimal() and text == str(int(text[:18])) for text in self
        )

    def code(self, cell: str) -> int:
        if isinstance(cell, Faulty):
            raise ValueError(cell.cause)
        return self[cell.written if isinstance(cell, Padded) else cell]

    def keep_first(self, count: int) -> None:
        """Forget the others, which came from rows that were split wrongly."""
        while len(self) > count:
            self.popitem()
        self._by_number[self._by_number >= count] = -1

    def of_numbers(self, numbers: NDArray[Any]) -> NDArray[np.int32]:
        least, largest = int(numbers.min(initial=0)), int(numbers.max(initial=0))
        if least < 0 or largest > _LARGEST_LOOKED_UP:
            raise ValueError("they are too far apart to look up")
        if largest >= len(self._by_number):
            self._by_number = np.pad(
                self._by_number, (0, largest + 1 - len(self._by_number)), constant_values=-1
            )
        codes = self._by_number.take(numbers)
        if codes.min(initial=0) < 0:
            new = np.unique(numbers[codes < 0])
            self._by_number[new] = [self[str(number)] for number in new.tolist()]
            codes = self._by_number.take(numbers)
        return codes

    def __missing__(self, text: str) -> int:
        if not (text.strip() or text == " " or self.may_be_blank):
            raise ValueError("a name is missing")
        if text.startswith(' "') and len(text) > 2:
            raise ValueError("NumPy keeps the quotation marks after a space")
        if len(self) >= self._most:
            raise ValueError(f"there are too many names; the limit is {MAX_SPARSE_SIZE:,}")
        return self.setdefault(text, len(self))


def whole_number(name: str) -> int | None:
    """Also for 2.0 and 2e+00, which programs write for 2."""
    whole = _WHOLE.fullmatch(name)
    if whole is None or not (whole[1] or float(name).is_integer()):
        return None
    return int(whole[1] or float(name))


def whole_numbers(cells: Sequence[str]) -> list[int]:
    """Empty unless all are."""
    numbers = [number for cell in cells if (number := whole_number(cell)) is not None]
    return numbers if len(numbers) == len(cells) else []


def rises(cells: Sequence[str]) -> bool:
    numbers = whole_numbers(cells)
    return len(numbers) > 1 and numbers == sorted(set(numbers))


def counts_up(cells: Sequence[str]) -> bool:
    """From 0 or 1, perhaps after one letter as in R's V1, V2, V3."""
    numbers = whole_numbers(
        [cell.removeprefix(cells[0][:1]) if cells[0][:1] in "VX" else cell for cell in cells]
    )
    return (
        bool(numbers)
        and numbers[0] in (0, 1)
        and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    )


def name_key(name: str, is_case_kept: bool = False) -> str:
    """The same for names that differ in stray spaces, in the width of letters, in case, or as 2.0 from 2."""
    text = " ".join((name if name.isascii() else unicodedata.normalize("NFKC", name)).split())
    number = None if is_case_kept and text.isdecimal() else whole_number(text)
    return str(number) if number is not None else text if is_case_kept else fold(text)


def pattern_of(name: str) -> str:
    """The same for names of one series, such as R1 and R12, or A and B."""
    return re.sub(r"\d+", "0", name) if len(name) > 1 else "A" if name.isupper() else "a"


def skeleton(name: str) -> str:
    """The letters and digits alone, without accents. The marks between digits stay, as 1.11 is not 11.1."""
    letters = "".join(each for each in unicodedata.normalize("NFD", name) if not "\u0300" <= each <= "\u036f")
    # C++ and C# are not C, and a name that is all punctuation is a key.
    return re.sub(r"(?<!\d)[\s.,;:!?_-]+|[\s.,;:!?_-]+(?!\d)", "", letters) or name


def unified(
    spellings: Sequence[str], choices: Choices, source: str, is_case_kept: bool = False
) -> tuple[list[str], NDArray[np.int32]]:
    """The names, and the index among them of each spelling. Whole numbers are sorted, and other names are not."""
    if all(
        text.isdecimal() and "1" <= text[0] <= "9" and len(text) < 18 for text in spellings if text != "0"
    ):
        order = np.argsort(np.array(spellings, np.int64))
        return [spellings[at] for at in order.tolist()], np.argsort(order).astype(np.int32)
    texts = [" ".join(tidy(text).split()) for text in spellings]
    keys = texts if choices.exact_names else [name_key(text, is_case_kept) for text in texts]
    shown: dict[str, str] = {}
    for key, text in zip(keys, texts, strict=True):
        shown.setdefault(key, key if key.isdecimal() and not text.isdecimal() else text)
    if not choices.exact_names:
        merged = _lookalikes(shown, choices, source)
        keys, shown = [merged[key] for key in keys], {key: shown[key] for key in shown if merged[key] == key}
    if all(key.isdecimal() and len(key) < 40 for key in shown):
        shown = {key: shown[key] for key in sorted(shown, key=int)}
    index = {key: at for at, key in enumerate(shown)}
    return list(shown.values()), np.array([index[key] for key in keys], np.int32)


def _lookalikes(shown: dict[str, str], choices: Choices, source: str) -> dict[str, str]:
    """For each key, the first that looks like it."""
    firsts: dict[str, str] = {}
    merged = {key: firsts.setdefault(skeleton(key), key) for key in shown}
    for key, first in merged.items():
        if key != first and not choices.merge_names:
            raise InputError(
                f"{source}: {quote(shown[first])} and {quote(shown[key])} could be one name or two",
                [Remedy("one", {"merge_names": True}), Remedy("two", {"exact_names": True})],
            )
    return merged
