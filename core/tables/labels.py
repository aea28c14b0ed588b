"""Names of rows and columns, such as facilities, and how a user's words are matched to them."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.io.text import listed, quote


class Label(str):
    """A name that remembers where in a file it was read, for error messages."""

    place: str

    def __new__(cls, text: str, place: str) -> Self:
        label = super().__new__(cls, text)
        label.place = place
        return label


def fold(name: str) -> str:
    """What is left of a name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def place_of(reference: object, source: str) -> str:
    return reference.place if isinstance(reference, Label) else source


class Axis:
    """Things such as the facilities or the vertices: how many there are, and their names if they have any."""

    def __init__(self, noun: str, size: int, names: Iterable[object] | None = None, source: str = "") -> None:
        self.noun = noun
        self.size = size
        self.names: tuple[str, ...] | None = None
        self._exact: dict[str, int] = {}
        self._folded: dict[str, list[int]] = {}
        if names is None:
            return
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise InputError(f"{source}: expected a list of {noun} names")
        for index, given in enumerate(names):
            name = str(given)
            if not name:
                raise InputError(f"{place_of(given, source)}: {noun} {index} has no name")
            if self._exact.setdefault(name, index) != index:
                raise InputError(f"{place_of(given, source)}: duplicate {noun} {quote(name)}")
            self._folded.setdefault(fold(name), []).append(index)
        self.names = tuple(self._exact)
        if len(self.names) != size:
            raise InputError(f"{source}: has {len(self.names)} {noun} names where {size} are expected")

    def describe(self, index: int) -> str:
        return quote(self.names[index]) if self.names else str(index)

    def find(self, name: str) -> int | None:
        """The exact name wins, so that "a" and "A" can both be keys of a keyboard."""
        if name in self._exact:
            return self._exact[name]
        alike = self._folded.get(fold(name), [])
        return alike[0] if len(alike) == 1 else None

    def has(self, name: str) -> bool:
        if self.names:
            return self.find(name) is not None
        return name.isdecimal() and len(name) < 20 and int(name) < self.size

    def index(self, reference: object, source: str) -> int:
        """A number is an index from 0. Text is a name, or an index where there are no names."""
        source = place_of(reference, source)
        if isinstance(reference, str) and self.names:
            found = self.find(reference)
            if found is None:
                close = difflib.get_close_matches(reference[:100], self.names, n=1)
                hint = f"; did you mean {quote(close[0])}?" if close else ""
                raise InputError(f"{source}: unknown {self.noun} {quote(reference)}{hint}")
            return found
        if isinstance(reference, str) and reference.strip().isdecimal() and len(reference) < 20:
            reference = int(reference)
        if (
            isinstance(reference, int | float | np.integer | np.floating)
            and not isinstance(reference, bool)
            and 0 <= reference < self.size
            and reference == int(reference)
        ):
            return int(reference)
        hint = "give a name as text, or an index" if self.names else "there are no names, so give an index"
        raise InputError(
            f"{source}: unknown {self.noun} {quote(reference)}; {hint} from 0 to {self.size - 1}"
        )

    def positions(self, labels: Sequence[str], source: str) -> NDArray[np.intp]:
        """Where in `labels` each member of this axis stands. Each must stand there once."""
        positions = np.full(self.size, -1, np.intp)
        for position, label in enumerate(labels):
            index = self.index(label, source)
            if positions[index] >= 0:
                raise InputError(f"{place_of(label, source)}: duplicate {self.noun} {quote(label)}")
            positions[index] = position
        missing = [self.describe(index) for index in np.flatnonzero(positions < 0).tolist()]
        if missing:
            raise InputError(f"{source}: nothing is given for {self.noun} {listed(missing)}")
        return positions
