"""On a network that loses messages, a question is sent again until answered, and a repeat gets the same answer."""

import asyncio
import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from maom.agents import host
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.history import Fingerprint, fingerprint
from maom.agents.fipa.recent import Recent
from maom.core.learning.mean import RunningMeans

_KEPT_ANSWERS = 512
_LONGEST_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 2, 0.5
_MARGIN = 1.5
_MEMORY = 8
_FEWEST_TRIES = 12


@dataclass(eq=False)
class _Question:
    message: AclMessage
    wait: float
    longest_wait: float
    timer: asyncio.TimerHandle | None = None


class Retransmitter:
    def __init__(self, post: Callable[[AclMessage], None], round_trip: float) -> None:
        """`round_trip` is the longest that a message and an immediate answer should take."""
        self._post, self.round_trip = post, round_trip
        self._usual_seconds = RunningMeans(_MEMORY)
        self._is_hurrying = False
        self._open: dict[_Question, None] = {}  # Unlike a set, it has the same order in every run.
        self._answers: Recent[Fingerprint, AclMessage] = Recent(_KEPT_ANSWERS)

    @contextlib.contextmanager
    def repeating(self, message: AclMessage, kind: str, timeout: float = math.inf) -> Iterator[None]:
        """The first repeat goes when answers to this kind of content have usually come.

        A question with a short deadline, such as a lease's renewal, is repeated sooner.
        """
        clock = asyncio.get_running_loop().time
        question = _Question(message, self.round_trip, max(self.round_trip, timeout / _FEWEST_TRIES))
        began, usual = clock(), self._usual_seconds.get(kind)
        self._open[question] = None
        self._schedule(
            question, max(self.round_trip, min(_MARGIN * (usual or 0), _LONGEST_FIRST_WAIT_SECONDS))
        )
        try:
            yield
            self._usual_seconds.add(kind, clock() - began)
        finally:
            del self._open[question]
            self._schedule(question, None)

    @contextlib.contextmanager
    def hurrying(self) -> Iterator[None]:
        """While this lasts, every question is due an answer at once."""
        self._is_hurrying = True
        for question in self._open:
            self._schedule(question, self.round_trip)
        try:
            yield
        finally:
            self._is_hurrying = False

    def keep(self, question: AclMessage, answer: AclMessage) -> None:
        self._answers.note(fingerprint(question), answer)

    def answer_again(self, question: AclMessage) -> None:
        if answer := self._answers.get(fingerprint(question)):
            self.keep(question, answer)
            self._post(answer)

    def _schedule(self, question: _Question, seconds: float | None) -> None:
        if question.timer is not None:
            question.timer.cancel()
        if seconds is not None:
            wait = self.round_trip if self._is_hurrying else min(seconds, question.longest_wait)
            question.timer = asyncio.get_running_loop().call_later(wait, self._repeat, question)

    def _repeat(self, question: _Question) -> None:
        if host.backlog() < self.round_trip:  # Repeats would only put an overloaded agent further behind.
            self._post(question.message)
        question.wait = max(self.round_trip, min(question.wait * _MARGIN, _LONGEST_WAIT_SECONDS))
        self._schedule(question, question.wait)
