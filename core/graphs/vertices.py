"""A graph's vertices, and how a user's references are matched to them."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from maom.core.errors import InputError
from maom.core.io.text import quote


class Vertices:
    def __init__(self, source: str, names: Sequence[Hashable]) -> None:
        self.source, self.names = source, names
        self._exact = {name: at for at, name in enumerate(names)}

    @cached_property
    def _spelled(self) -> dict[str, int | None]:
        """None for a text that two names share, as 1 and "1" do."""
        spelled: dict[str, int | None] = {}
        for at, name in enumerate(self.names):
            text = _spelling(name)
            spelled[text] = None if text in spelled else at
        return spelled

    def find(self, reference: Any) -> int | None:
        """The name itself wins. Its text will do too, since a file holds nothing else."""
        with suppress(KeyError, TypeError):  # A list, even inside a tuple, cannot be looked up.
            return self._exact[reference]
        text = _spelling(reference)
        found = self._spelled.get(text)
        # An apostrophe keeps a name text in a spreadsheet.
        return self._spelled.get(text[1:]) if found is None and text.startswith("'") else found

    def has(self, reference: Any) -> bool:
        return self.find(reference) is not None

    def index(self, reference: Any, place: str) -> int:
        found = self.find(reference)
        if found is None:
            close = difflib.get_close_matches(str(reference)[:100], list(self._spelled), n=1, cutoff=0.75)
            hint = f"; did you mean {quote(close[0])}?" if close and not close[0].isdecimal() else ""
            raise InputError(f"{place}: {quote(reference)} is not a vertex of {self.source}{hint}")
        return found


def _spelling(name: object) -> str:
    is_whole = isinstance(name, float) and name.is_integer()
    return f"{name:.0f}" if is_whole else unicodedata.normalize("NFC", str(name))
