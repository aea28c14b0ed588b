"""Counting messages: an agent's as it sends them, or a trace's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable
from operator import attrgetter
from typing import Any, NamedTuple

from pydantic import BaseModel, NonNegativeInt

from maom.agents.fipa.recent import Recent

_Counts = dict[str, NonNegativeInt]


class Sent(NamedTuple):
    """What counting and checking need to know of a message."""

    line: int
    """Its line number in a trace."""
    time: float
    sender: str
    receiver: str
    performative: str
    protocol: str
    conversation: str
    reply_with: str | None
    in_reply_to: str | None
    type: str
    content_bytes: int
    identity: int = 0
    """In a trace, it is equal for a message and its repeats."""


class Tally(BaseModel):
    """Messages and bytes by performative. Answers, and the microseconds until them, by the question's type."""

    messages: _Counts
    bytes: _Counts
    answers: _Counts
    microseconds: _Counts

    @classmethod
    def total(cls, tallies: Iterable[Tally | None], less: Tally | None = None) -> Tally:
        sums: dict[str, dict[str, int]] = {name: {} for name in cls.model_fields}
        for tally, sign in (*((each, 1) for each in tallies), (less, -1)):
            for name, counts in vars(tally).items() if tally else ():
                for key, count in counts.items():
                    sums[name][key] = sums[name].get(key, 0) + sign * count
        return cls(**{name: {key: n for key, n in sums[name].items() if n > 0} for name in sums})


def _key(asker: str, *rest: str | None) -> tuple[str, int]:
    """Thousands are kept, so they are small."""
    return asker, hash(rest)


class TrafficCounter:
    def __init__(
        self, group: Callable[[Sent], Any] = attrgetter("performative"), most_open: int = 8192
    ) -> None:
        self._group = group
        self.messages, self.bytes = Counter[Any](), Counter[Any]()
        self._answers, self._microseconds = Counter[str](), Counter[str]()
        self._questions: Recent[tuple[str, int], Sent | None] = Recent(most_open)
        """None once answered, so that a repeat is not timed again."""

    def expect(self, question: Sent) -> None:
        """Time the first answer to this message, if it calls for one."""
        key = _key(question.sender, question.receiver, question.conversation, question.reply_with)
        if question.reply_with and key not in self._questions:
            self._questions.note(key, question)

    def count(self, message: Sent) -> Sent | None:
        """Return the question, if this is its first answer."""
        self.messages[group := self._group(message)] += 1
        self.bytes[group] += message.content_bytes
        if not message.in_reply_to:
            return None
        key = _key(message.receiver, message.sender, message.conversation, message.in_reply_to)
        question = self._questions.get(key)
        self._questions.note(key, None)
        if question is None or question.time > message.time:  # Two hosts' clocks may disagree.
            return None
        self._answers[question.type] += 1
        self._microseconds[question.type] += round(1e6 * (message.time - question.time))
        return question

    def forget(self, askers: Container[str]) -> None:
        self._questions.forget(lambda key: key[0] in askers)

    def tally(self) -> Tally:
        return Tally(
            messages=self.messages, bytes=self.bytes, answers=self._answers, microseconds=self._microseconds
        )
