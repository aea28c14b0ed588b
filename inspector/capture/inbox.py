"""Where the lines from all the taps wait to be put in order. One thread fills it, and another empties it."""

from __future__ import annotations

import heapq
import itertools
import json
import threading
import time
from typing import NamedTuple

from maom.agents.fipa.recent import Recent
from maom.agents.platform.tap import BATCH_SECONDS
from maom.inspector.trace import Record, fault_in

HOLD_SECONDS = 2 * BATCH_SECONDS
"""Long enough for an earlier message to come in another agent's batch."""
LONGEST_HOLD_SECONDS = 2
MOST_CHARACTERS = 32_000_000
_MOST_AGENTS = 1024


class Missed(NamedTuple):
    """Of what one agent has sent."""

    dropped: int = 0
    dropped_at: float = 0
    """The latest time, on the monotonic clock."""
    interruptions: int = 0


class Inbox:
    def __init__(self, most_characters: int = MOST_CHARACTERS) -> None:
        self.dropped = 0
        self.interruptions = 0
        """How often a tap's stream broke off, and an unknown number of messages was missed."""
        self._missed: Recent[str, Missed] = Recent(_MOST_AGENTS)
        self._lock = threading.Lock()
        self._room = most_characters
        self._arrived: list[tuple[float, str]] = []
        self._held: list[tuple[float, int, float, str, Record]] = []
        self._order = itertools.count()

    def put(self, lines: list[str], dropped: int = 0, sender: str = "") -> None:
        now = time.monotonic()
        with self._lock:
            for line in lines:
                if len(line) > self._room:
                    dropped += 1
                else:
                    self._room -= len(line)
                    self._arrived.append((now, line))
            if dropped:
                self.dropped += dropped
                before = self._missed.get(sender, Missed())
                self._missed.note(sender, before._replace(dropped=before.dropped + dropped, dropped_at=now))

    def note_interruption(self, sender: str) -> None:
        with self._lock:
            self.interruptions += 1
            before = self._missed.get(sender, Missed())
            self._missed.note(sender, before._replace(interruptions=before.interruptions + 1))

    def missed(self) -> dict[str, Missed]:
        """By the sender's address."""
        with self._lock:
            return dict(self._missed)

    def take(self, *, everything: bool = False) -> list[tuple[str, Record]]:
        """The messages that have waited long enough, in the order sent."""
        with self._lock:
            arrived, self._arrived = self._arrived, []
        freed = unreadable = 0
        for arrival, line in arrived:
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            if fault_in(record):
                freed, unreadable = freed + len(line), unreadable + 1
            else:
                heapq.heappush(self._held, (record["time"], next(self._order), arrival, line, record))
        ripe, now = [], time.monotonic()
        # A host whose clock is behind must not keep the others' messages waiting.
        overdue = max((held[0] for held in self._held if now - held[2] >= LONGEST_HOLD_SECONDS), default=-1)
        while self._held and (
            everything or now - self._held[0][2] >= HOLD_SECONDS or self._held[0][0] <= overdue
        ):
            ripe.append(heapq.heappop(self._held)[3:])
        with self._lock:
            self._room += freed + sum(len(line) for line, _ in ripe)
            self.dropped += unreadable
        return ripe
