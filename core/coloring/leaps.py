"""Attempts at far fewer colours than the search has come down to.

A graph may have a colouring that is easy to find with about its own number of colours, and hidden from a
search that has many more.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from maom.core.coloring.drafts import Draft, Drafts
from maom.core.coloring.search import TabuDescent
from maom.core.coloring.settings import LeapingOptions
from maom.core.problem import StopFlag

_SHARES = (0.65, 0.95)
"""Of the colours in use, which an attempt keeps."""
_LEAST_WORK_PER_VERTEX = 3e-5


class Leaps:
    """One attempt at a time, which goes on between the searches of its agent. Later ones are longer."""

    def __init__(self, drafts: Drafts, options: LeapingOptions) -> None:
        self._drafts, self._options = drafts, options
        self._attempt: TabuDescent | None = None
        self._earned = self._length = self._spent = 0.0

    def advance(
        self, draft: Draft, work: float, rng: Generator, stop: StopFlag
    ) -> tuple[TabuDescent | None, int, float]:
        """Go on beside a search from this draft.

        Return the attempt if it has become proper with fewer colours, and the iterations and the work of the call.
        """
        self._earned += work
        problem, attempt = self._drafts.problem, self._attempt
        is_due = self._spent + work / 2 < self._options.leap * math.sqrt(self._earned)
        if problem.colors is not None or draft.limit <= problem.bound + 1 or not is_due:
            return None, 0, 0
        moves, effort = (0, 0.0) if attempt is None else (attempt.iterations, attempt.work)
        if attempt is None:
            limit = np.clip(round(draft.limit * rng.uniform(*_SHARES)), problem.bound, draft.limit - 2)
            attempt = TabuDescent(self._drafts, self._options, draft.narrowed(int(limit)), rng)
            self._length = max(_LEAST_WORK_PER_VERTEX * problem.size, self._spent / 3)
        attempt.run(np.inf, attempt.work + work, stop)
        self._spent += attempt.work - effort
        self._attempt = attempt if attempt.proper is None and attempt.work < self._length else None
        has_landed = attempt.proper is not None and attempt.proper.max() < draft.limit
        return attempt if has_landed else None, attempt.iterations - moves, attempt.work - effort
