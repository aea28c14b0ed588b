"""Recomputes each cost and checks each solution that the decision maker is sent."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

from maom.agents.fipa.errors import Failed, Refused
from maom.agents.fipa.ontology import Found, Offer, Rows, as_batch, as_solutions
from maom.core.errors import MaomError
from maom.core.problem import Cost, Problem, SearchSpace, Solutions, score

_MOST_EFFORT_SECONDS = 1e9


class Verifier:
    def __init__(self, problem: Problem, space: SearchSpace) -> None:
        self._problem, self._space = problem, space

    def scores(self, solutions: Solutions) -> list[Cost]:
        return [score(self._problem, cost) for cost in self._space.costs(solutions)] if len(solutions) else []

    def check(self, found: Found, sender: str, may_be_empty: bool) -> tuple[Solutions, list[Cost]]:
        with _blaming(sender):
            solutions = as_solutions(found.solutions, self._problem)
            scores = self.scores(solutions)
            if len(scores) != len(found.costs) or not all(map(self._agrees, scores, found.costs)):
                raise MaomError("a cost is not that of its solution")
            if not scores and not may_be_empty:
                raise MaomError("it holds no solution")
            if max(found.kernel_seconds, found.work) > _MOST_EFFORT_SECONDS:
                raise MaomError("it claims an impossible effort")
        return solutions, scores

    def check_offer(self, offer: Offer) -> tuple[Solutions, list[Cost]]:
        try:
            scores = self.scores(solutions := as_batch([offer.solution], self._problem.size))
        except (MaomError, OverflowError) as error:
            raise Refused(f"that is no solution of this problem: {error}") from None
        if offer.cost is not None and not self._agrees(scores[0], offer.cost):
            raise Refused(f"that solution's cost is {score(self._problem, scores[0])}, not {offer.cost}")
        return solutions, scores

    def check_starts(self, rows: Rows, sender: str) -> Solutions:
        """Unlike a result, a start may break a constraint. But the operators must be able to take it."""
        with _blaming(sender):
            starts = as_solutions(rows, self._problem)
            self._space.check_starts(starts)
        return starts

    def _agrees(self, true_score: Cost, claimed: Cost) -> bool:
        true = score(self._problem, true_score)
        # Another machine may add real numbers in another order.
        return true == claimed or (isinstance(true, float) and math.isclose(true, claimed, abs_tol=1e-9))


@contextlib.contextmanager
def _blaming(sender: str) -> Iterator[None]:
    try:
        yield
    except (MaomError, OverflowError) as error:
        raise Failed(f"{sender} sent a wrong result: {error}") from None
