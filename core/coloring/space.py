"""The colouring operators behind the interface that the agents know."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.coloring.drafts import Drafts
from maom.core.coloring.instance import ColoringInstance, renumbered
from maom.core.coloring.kernels.partitions import shared_vertices
from maom.core.coloring.kernels.tabu import MOVE_EFFORT
from maom.core.coloring.search import WORK_PER_EFFORT, TabuWalk
from maom.core.coloring.settings import ColoringSettings
from maom.core.problem import Cost, Solution, Solutions, Walk
from maom.core.schedule import PipelineParameters, Shape
from maom.core.space import OperatorSpace


class ColoringSpace(OperatorSpace[ColoringInstance, ColoringSettings]):
    def __init__(self, problem: ColoringInstance, settings: ColoringSettings) -> None:
        self.drafts = Drafts(problem)
        core = self.drafts.cores[problem.colors or problem.bound].vertices
        self._telling = core if len(core) else np.arange(problem.size)
        """The vertices by which colourings are compared. The others take whatever colour is left."""
        super().__init__(problem, settings)

    @property
    def unit_of_work(self) -> float:
        """n moves."""
        return (5 * MOVE_EFFORT * self.problem.size + 6 * len(self.problem.edges)) * WORK_PER_EFFORT

    def shape(self, pipeline: PipelineParameters) -> Shape:
        """Ageing is set in conflicts or vertices, and without `colors` a grade counts them as shares."""
        shape = self.settings.schedule
        return (
            shape
            if self.problem.colors
            else shape.model_copy(update={"ageing": shape.ageing / self.problem.size})
        )

    def random(self, count: int, rng: Generator) -> Solutions:
        return np.array([self.drafts.greedy(rng) for _ in range(count)], np.int32)

    def walk(self, variant: int, start: Solution, rng: Generator) -> Walk:
        return TabuWalk(self.drafts, self.settings.walks[variant % len(self.settings.walks)], start, rng)

    def costs(self, solutions: Solutions) -> Sequence[Cost]:
        return [self.drafts.cost(self.problem.checked(solution)) for solution in solutions]

    def grades(self, solutions: Solutions, scores: Sequence[Cost]) -> Sequence[Cost]:
        """The draft's colours, and then the vertices that it leaves out. Spare colours say little."""
        if self.problem.colors is not None:
            return scores
        drafts = map(self.drafts.open, solutions)
        return [draft.limit + float((draft.colors < 0).mean()) for draft in drafts]

    def check_starts(self, starts: Solutions) -> None:
        for start in starts:
            self.problem.checked(start)

    def fingerprints(self, solutions: Solutions) -> NDArray[Any]:
        rows = [renumbered(self.problem.checked(row)[self._telling]) for row in solutions]
        return np.array(rows, np.int32).reshape(len(solutions), len(self._telling))

    def distances(self, fingerprint: NDArray[Any], others: NDArray[Any]) -> NDArray[np.float64]:
        """The share of vertices that must change class, when each class is paired with its nearest."""
        shared, (tally, peaks) = np.empty(len(others)), np.zeros((2, len(fingerprint)), np.int32)
        shared_vertices(
            fingerprint, fingerprint.argsort(), np.ascontiguousarray(others), tally, peaks, shared
        )
        return 1 - shared / len(fingerprint)
