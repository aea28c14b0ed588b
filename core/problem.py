"""All that the agents know about a problem.

A solution is a vector of integers, and a batch of them is a matrix with one to a row.
"""

from __future__ import annotations

import hashlib
import math
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from maom.core.errors import InputError
from maom.core.io.reading import Reading
from maom.core.operators import OperatorSettings
from maom.core.plugins import wrong_return
from maom.core.presentation import Presentable
from maom.core.returns import is_number
from maom.core.schedule import PipelineParameters, Shape
from maom.core.types import Cost as Cost
from maom.core.types import Improved as Improved
from maom.core.types import Solution as Solution
from maom.core.types import Solutions as Solutions
from maom.core.types import StopFlag as StopFlag

Duty = Literal["walk", "improve", "perturb", "cross", "archive"]
Purpose = Literal[Duty, "describe"]
"""What a problem is held for. To describe it is to show its size and its bound, with no search."""
SEARCHING: tuple[Duty, ...] = ("walk", "improve")


class Problem(Presentable):
    """An instance, as the user states it. Using one needs no compiled code."""

    Settings: ClassVar[type[OperatorSettings]]
    suffixes: ClassVar[tuple[str, ...]] = ()
    """Of the files that `read` takes."""

    name: str | None = None
    maximize: bool = False
    reading: Reading | None = None
    """What was read and skipped, if MAOM's own readers made the problem."""
    most_ones: int | None = None
    """If solutions hold only 0 and 1: the most ones in a feasible one. Messages then list where the ones are."""

    @property
    def bound(self) -> Cost | None:
        """A cost that no solution beats, if one is known. A search ends on reaching it."""
        return None

    @abstractmethod
    def cost(self, assignment: ArrayLike) -> Cost:
        """Recompute a solution's cost. Raise InputError if it is not a feasible solution."""

    def costs(self, assignments: ArrayLike) -> Sequence[Cost]:
        """`cost` for each row of a batch."""
        costs = [self.cost(assignment) for assignment in np.asarray(assignments)]
        for cost in costs:
            if not is_number(cost):
                raise wrong_return(self, "cost", f"{cost!r}, not a finite number")
        return costs

    def indices(self, assignment: Any) -> Solution:
        """A feasible solution, from any form in which a user may give one."""
        self.cost(assignment)
        return np.array(assignment, np.int32)

    def digest(self) -> str:
        """Identifies all that decides costs and feasibility."""
        return hashlib.sha256(self.to_bytes()).hexdigest()

    @abstractmethod
    def to_bytes(self) -> bytes:
        """The whole instance, as it travels. Equal instances give equal bytes."""

    def to_older_bytes(self) -> bytes | None:
        """The instance in an earlier format, if it has one, for an agent that refuses `to_bytes`."""
        return None

    @classmethod
    @abstractmethod
    def from_bytes(cls, data: bytes) -> Self: ...

    @classmethod
    def read(cls, path: Path) -> Self:
        raise InputError(f"{path}: a {cls.kind} problem cannot be read from a file")

    @abstractmethod
    def search_space(self, settings: Any) -> SearchSpace:
        """The operators, set up by an instance of `Settings`."""

    def memory_needed(self, searchers: int) -> float:
        """The bytes that its matrices and tables take in a society of one process, if they could be many."""
        return 0

    def memory_for(self, purpose: Purpose) -> float:
        """The most bytes that one agent takes besides the problem itself. Finding them must take few.

        By default a searcher takes what each further one adds to `memory_needed`, and the others nothing.
        """
        return self.memory_needed(2) - self.memory_needed(1) if purpose in SEARCHING else 0

    @classmethod
    def memory_to_unpack(cls, data: bytes) -> float:
        """The most bytes that `from_bytes` takes. By default, those of one copy."""
        return len(data)

    def terms_in_cost(self) -> int:
        """About how many numbers are added up to price one solution. Waits for results allow for it."""
        return self.size


class Walk(Protocol):
    """A tabu search that its agent can pause, and move to another solution."""

    @property
    def iterations(self) -> int: ...

    @property
    def current(self) -> Solution: ...

    @property
    def best(self) -> Solution: ...

    def advance(self, iterations: int, stop: StopFlag) -> int:
        """Make that many moves. Return how many of them came after the last gain on `best`."""

    def jump(self, solution: Solution) -> None:
        """Go on from `solution`, keeping `best` and the tabu list."""


class SearchSpace(Protocol):
    """A problem's operators. One agent owns it, and runs one operator at a time.

    Only `random` and the local searches promise feasible solutions: the others make starts.
    """

    @property
    def methods(self) -> Sequence[str]:
        """The local searches that `improve` knows, with the likeliest for a random start first."""

    @property
    def unit_of_work(self) -> float:
        """The work of the shortest local search that is worth making."""

    def shape(self, pipeline: PipelineParameters) -> Shape:
        """How the pipeline should divide a budget."""

    def warm_up(self, duty: Duty) -> None:
        """Compile or load kernels, so that search time is spent on search."""

    def costs(self, solutions: Solutions) -> Sequence[Cost]:
        """The problem's `costs`, from its own matrices, at the speed of compiled code."""

    def check_starts(self, starts: Solutions) -> None:
        """Raise InputError unless the local searches can take them."""

    def grades(self, solutions: Solutions, scores: Sequence[Cost]) -> Sequence[Cost]:
        """What the archive ranks by, least first: the scores, unless they are too coarse to guide a search."""

    def random(self, count: int, rng: Generator) -> Solutions: ...

    def walk(self, variant: int, start: Solution, rng: Generator) -> Walk:
        """Begin one of the paper's tabu searches. Agents of one role differ in their `variant`."""

    def improve(
        self, method: str, starts: Solutions, work: float, rng: Generator, stop: StopFlag
    ) -> Improved:
        """Spend about `work` on each start. When stopped, return those that were reached."""

    def perturb_reduced(self, solutions: Solutions, rng: Generator) -> Solutions: ...

    def perturb_strong(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        """Move each solution towards what the archive has tried least."""

    def cross(self, variant: int, better: Solutions, worse: Solutions, rng: Generator) -> Solutions:
        """One offspring for each pair of parents."""

    def fingerprints(self, solutions: Solutions) -> NDArray[Any]:
        """One row for each solution, in the form that `distances` compares."""

    def distances(self, fingerprint: NDArray[Any], others: NDArray[Any]) -> NDArray[np.float64]:
        """How far a solution is from each of the others: 0 for an equivalent one, 1 at most."""


def score(problem: Problem, cost: Cost) -> Cost:
    """The cost, signed so that less is better. It is its own inverse."""
    return -cost if problem.maximize else cost


def reaches(achieved: Cost, bound: Cost) -> bool:
    """For two scores. Real numbers that were added up in another order differ in their last digits."""
    return achieved <= bound or (isinstance(achieved, float) and math.isclose(achieved, bound, rel_tol=1e-13))
