"""The errors and warnings that MAOM raises on purpose."""

import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

_OPPOSITES = {"directed": "undirected", "weighted": "unweighted"}


class MaomError(Exception):
    """Something went wrong, and the message says what in one line."""


class Remedy(NamedTuple):
    """One way to read an ambiguous input, and the keyword arguments that choose it."""

    meaning: str
    options: Mapping[str, str | bool]

    def as_flags(self) -> str:
        """Quoted, so that they can be pasted into a shell."""
        words = []
        for name, value in self.options.items():
            words.append("--" + (_OPPOSITES[name] if value is False else name.replace("_", "-")))
            words += [value] if isinstance(value, str) else []
        if sys.platform == "win32":
            return " ".join(word if shlex.quote(word) == word else f'"{word}"' for word in words)
        return shlex.join(words)

    def as_keywords(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.options.items())


class InputError(MaomError, ValueError):
    """A file, array, option or setting is wrong. The command line exits with code 2.

    Input that could be read in several ways has a remedy for each, and the message ends with them.
    """

    def __init__(
        self, cause: str, remedies: Sequence[Remedy] = (), spell: Callable[[Remedy], str] = Remedy.as_flags
    ) -> None:
        super().__init__(
            "; ".join([cause, *(f"for {each.meaning}, give {spell(each)}" for each in remedies)])
        )
        self.cause, self.remedies = cause, list(remedies)


class InputWarning(UserWarning):
    """Something in the input was skipped. The command line prints it as a note."""
