"""The latest messages, in bounded memory, with the summary as it stood at any one of them."""

from __future__ import annotations

import bisect
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from maom.inspector.lines import parse_without_rows
from maom.inspector.state.entry import Entry
from maom.inspector.state.meaning import Interpreter
from maom.inspector.state.summary import Summary
from maom.inspector.trace import Record

LIVE_BYTES = 128 * 2**20
TRACE_BYTES = 768 * 2**20
LIVE_JOBS = 50
MOST_MESSAGES = 500_000  # A browser cannot scroll much further.

_PAGE_MESSAGES, _PAGE_BYTES = 500, 2**20
_ENTRY_BYTES = 650


@dataclass
class Page:
    """Messages are forgotten a page at a time, and a summary is rebuilt from the start of a page."""

    first: int
    before: Summary
    jobs_before: int = 0
    entries: list[Entry] = field(default_factory=list)
    size: int = 0


class MessageLog:
    """Messages are numbered from 1 in the order added. `first` to `last` are still held."""

    def __init__(self, most_bytes: int = LIVE_BYTES, most_jobs: float = LIVE_JOBS) -> None:
        self.summary = Summary()
        self.last = 0
        self.performatives: set[str] = set()
        self.protocols: set[str] = set()
        self._pages = deque([Page(1, Summary())])
        self._room, self._most_jobs, self._jobs = most_bytes, most_jobs, 0
        self._interpreter = Interpreter()

    @property
    def first(self) -> int:
        return self._pages[0].first

    def add(self, line: str, record: Record) -> Entry:
        page = self._pages[-1]
        if len(page.entries) >= _PAGE_MESSAGES or page.size >= _PAGE_BYTES:
            self._pages.append(page := Page(self.last + 1, self.summary.copy(), self._jobs))
        self.last, job = self.last + 1, self.summary.search.job
        entry = Entry.of(self.last, line, record, self.summary.take(record), self._interpreter.take(record))
        page.entries.append(entry)
        page.size += len(line) + _ENTRY_BYTES
        self._room -= len(line) + _ENTRY_BYTES
        self._jobs += self.summary.search.job != job
        while len(self._pages) > 1 and self._is_too_long():
            self._room += self._pages.popleft().size
        self.performatives.add(entry.performative)
        self.protocols.add(entry.protocol)
        return entry

    def _is_too_long(self) -> bool:
        has_too_many_jobs = self._jobs - self._pages[1].jobs_before > self._most_jobs
        return self._room < 0 or self.last - self.first >= MOST_MESSAGES or has_too_many_jobs

    def _page_of(self, id: int) -> Page:
        return self._pages[bisect.bisect_right(self._pages, id, key=lambda page: page.first) - 1]

    def get(self, id: int) -> Entry | None:
        if not self.first <= id <= self.last:
            return None
        page = self._page_of(id)
        return page.entries[id - page.first]

    def after(self, id: int) -> Iterator[Entry]:
        for page in list(self._pages):
            yield from page.entries[max(0, id + 1 - page.first) :]

    def last_within(self, id: int, seconds: float) -> int:
        """The last message sent at most `seconds` after message `id`."""
        start = self.get(max(id, self.first))
        if start is None:
            return id
        later = (entry.id for entry in self.after(start.id) if entry.time > start.time + seconds)
        return next(later, self.last + 1) - 1

    def summary_at(self, id: int) -> Summary:
        if id >= self.last:
            return self.summary
        page = self._page_of(max(id, self.first))
        summary = page.before.copy()
        for entry in page.entries[: max(0, id + 1 - page.first)]:
            summary.take(parse_without_rows(entry.line))
        return summary
