"""What was read from a problem's files, and what was skipped."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from maom.core.errors import InputWarning

Notify = Callable[[str], None]


@dataclass(frozen=True)
class TableRead:
    """One table, as it was understood. `str` gives it as one line."""

    role: str
    """Such as "flow" or "coordinates"."""
    source: str
    """The file, with the sheet if it has one."""
    content: str
    """Such as "52 flows between 21 facilities"."""
    columns: tuple[str, ...] = ()
    """The titles of the columns that were used, or their numbers from 1. A matrix has none."""

    def __str__(self) -> str:
        columns = f", from the columns {', '.join(self.columns)}" if self.columns else ""
        return f"{self.source}: {self.content}{columns}"


@dataclass(frozen=True)
class Reading:
    """The tables of a problem, and a notice for all that was skipped in them."""

    tables: list[TableRead] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


class Notes:
    """Collects a `Reading`, and passes each notice on: to the listener, or else as a warning."""

    def __init__(self, listener: Notify | None = None) -> None:
        self.reading, self._listener = Reading(), listener

    def notify(self, notice: str) -> None:
        self.reading.notices.append(notice)
        if self._listener is None:
            warnings.warn(notice, InputWarning, stacklevel=2)
        else:
            self._listener(notice)

    def record(self, role: str, source: str, content: str, columns: Sequence[str] = ()) -> None:
        self.reading.tables.append(TableRead(role, source, content, tuple(columns)))


def reading_of(problem: object) -> Reading:
    """Empty if MAOM did not read the problem. A plug-in may use the attribute `reading` for something else."""
    reading = getattr(problem, "reading", None)
    return reading if isinstance(reading, Reading) else Reading()


class Part(NamedTuple):
    """One aspect of a problem, such as its flows, as the first `rows` of a table that has `total`."""

    title: str
    columns: tuple[str, ...]
    rows: Sequence[tuple[Any, ...]]
    """Names, which are text, and then numbers."""
    total: int
