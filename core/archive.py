"""The archive of elite solutions (§3.4.2)."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maom.core.problem import Cost, SearchSpace, Solution, Solutions


class Elite(NamedTuple):
    score: Cost
    """The cost, negated when the problem is to maximise."""
    solution: Solution
    grade: Cost
    """What it is ranked by. For most problems it is the score."""
    lead: float = 0
    """What was taken off its grade for coming late."""


class Archive:
    """At most `capacity` solutions, best first, no two of them equivalent.

    A newcomer must beat the worst member of a full archive. It must also beat every member within `spacing`
    of it, and takes their place: that keeps one good region from crowding out the others.

    With `ageing`, a member's grade falls behind by that much for each `capacity` solutions that come after it,
    so that the search drifts on where it would stall. One that replaces a neighbour takes over its age.
    """

    def __init__(self, space: SearchSpace, capacity: int) -> None:
        self._space = space
        self.capacity = capacity
        self.spacing = 0.0
        self.ageing = self._lead = 0.0
        self.members: list[Elite] = []
        self._fingerprints: NDArray[Any] = np.empty(0)  # One row for each member.

    def __len__(self) -> int:
        return len(self.members)

    def solutions(self) -> Solutions:
        return np.array([member.solution for member in self.members], np.int32)

    def offer(self, solutions: Solutions, scores: Sequence[Cost]) -> list[Cost]:
        """Admit the solutions that deserve it. Return by how much each beat the member that it displaced."""
        fingerprints = self._space.fingerprints(solutions)
        if not self.members:
            self._fingerprints = fingerprints[:0]
        newcomers = map(Elite, scores, solutions, self._space.grades(solutions, scores))
        return list(map(self._admit, newcomers, fingerprints))

    def _admit(self, newcomer: Elite, fingerprint: NDArray[Any]) -> Cost:
        is_near = None  # Without ageing, most newcomers are refused before any distance is needed.
        if self.ageing:
            self._lead += self.ageing / self.capacity
            is_near = self._is_near(fingerprint)
            lead = self.members[is_near.argmax()].lead if is_near.any() else self._lead
            newcomer = newcomer._replace(grade=newcomer.grade - lead, lead=lead)
        rank = bisect.bisect_right(self.members, newcomer.grade, key=attrgetter("grade"))
        if rank >= self.capacity:
            return 0
        if is_near is None:
            is_near = self._is_near(fingerprint)
        near = is_near.nonzero()[0].tolist()
        if near and near[0] < rank:
            return 0
        rival = self.members[near[0] if near else -1] if self.members else newcomer
        for index in reversed(near):
            del self.members[index]
        self.members.insert(rank, newcomer._replace(solution=newcomer.solution.copy()))
        del self.members[self.capacity :]
        kept = self._fingerprints[~is_near] if near else self._fingerprints
        self._fingerprints = np.concatenate([kept[:rank], fingerprint[None], kept[rank : self.capacity - 1]])
        return max(0, rival.grade - newcomer.grade)

    def _is_near(self, fingerprint: NDArray[Any]) -> NDArray[np.bool_]:
        # A built-in space may have this quicker way. A plug-in may have put its own `distances` into it.
        if not getattr(self._space, "has_plugins", True) and (within := getattr(self._space, "within", None)):
            return np.asarray(within(fingerprint, self._fingerprints, self.spacing))
        return self._space.distances(fingerprint, self._fingerprints) <= self.spacing

    def nearest(self, member: int, others: NDArray[np.integer]) -> int:
        """Which of the others lies nearest to a member. All are places in `members`."""
        return int(
            others[self._space.distances(self._fingerprints[member], self._fingerprints[others]).argmin()]
        )

    def thin(self, spacing: float) -> None:
        """Keep only the best of any members that are within `spacing` of each other."""
        solutions, scores = self.solutions(), [member.score for member in self.members]
        self.spacing, self.members = spacing, []
        if scores:
            self.offer(solutions, scores)

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        if len(self) < 2:
            return 0.0
        return float(self._space.distances(self._fingerprints[0], self._fingerprints[1:]).mean())
