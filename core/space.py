"""A search space whose operators are named in the settings. Each kind of problem extends it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.operators import Crossover, LocalSearch, Operator, OperatorSettings, Perturbation
from maom.core.plugins import wrong_return
from maom.core.problem import Cost, Duty, Improved, Problem, Solution, Solutions, StopFlag, Walk
from maom.core.returns import checked_improvement, checked_rows
from maom.core.schedule import PipelineParameters, Shape

ProblemT = TypeVar("ProblemT", bound=Problem)
SettingsT = TypeVar("SettingsT", bound=OperatorSettings)


class OperatorSpace(ABC, Generic[ProblemT, SettingsT]):
    """`SearchSpace` says what each member does."""

    def __init__(self, problem: ProblemT, settings: SettingsT) -> None:
        self.problem, self.settings = problem, settings
        self._methods: dict[str, LocalSearch] = {
            name: settings.build(LocalSearch, choice, self) for name, choice in settings.methods.items()
        }
        self._crossovers: list[Crossover] = [settings.build(Crossover, c, self) for c in settings.crossovers]
        self._reduced: Perturbation = settings.build(Perturbation, settings.reduced, self)
        self._strong: Perturbation = settings.build(Perturbation, settings.strong, self)
        operators = (*self._methods.values(), *self._crossovers, self._reduced, self._strong)
        self._built_in = [each for each in operators if type(each).__module__.startswith("maom.")]
        """What the others return is checked."""
        self.has_plugins = len(self._built_in) < len(operators) or any(
            not type(each).__module__.startswith("maom.") for each in (self, problem)
        )

    @property
    @abstractmethod
    def unit_of_work(self) -> float: ...

    @abstractmethod
    def random(self, count: int, rng: Generator) -> Solutions: ...

    @property
    def methods(self) -> Sequence[str]:
        return list(self._methods)

    @property
    def refining_methods(self) -> Sequence[str]:
        """Those of `methods` that are worth trying on a start that is not random."""
        return self.methods

    @property
    def coherence(self) -> float:
        """From 0 to 1: how far good solutions can be expected to share parts that crossover could combine."""
        return 0.5

    def shape(self, pipeline: PipelineParameters) -> Shape:
        """How the effort should grow with the size is for each kind to say."""
        return pipeline.shape(self.coherence).model_copy(update={"growth": 0.0})

    def warm_up(self, duty: Duty) -> None:
        rng, stop = np.random.default_rng(0), StopFlag()
        starts = checked_rows(self, "random", self.random(1, rng), self.problem.size, 1)
        if duty == "walk":
            for variant in range(2):
                self.walk(variant, starts[0], rng).advance(1, stop)
        elif duty == "improve":
            stop.set()
            for method in self.methods:
                self.improve(method, starts, 0, rng, stop)
        elif duty == "perturb":
            self.perturb_strong(self.perturb_reduced(starts, rng), starts, rng)
        elif duty == "cross":
            for variant in range(len(self._crossovers)):
                self.cross(variant, starts, starts, rng)
        else:
            self.distances(self.fingerprints(starts)[0], self.fingerprints(starts))
        if duty not in ("perturb", "cross"):
            self.costs(starts)

    def costs(self, solutions: Solutions) -> Sequence[Cost]:
        return self.problem.costs(solutions)

    def check_starts(self, starts: Solutions) -> None:
        self.problem.costs(starts)

    def grades(self, solutions: Solutions, scores: Sequence[Cost]) -> Sequence[Cost]:
        return scores

    def walk(self, variant: int, start: Solution, rng: Generator) -> Walk:
        raise InputError(f"a {self.problem.kind} problem has no walk, which lockstep coordination needs")

    def improve(
        self, method: str, starts: Solutions, work: float, rng: Generator, stop: StopFlag
    ) -> Improved:
        search = self._methods[method]
        improved = search.improve(starts, work, rng, stop)
        if search in self._built_in:
            return improved
        improved = checked_improvement(search, improved, self.problem.size, stop.is_set())
        try:
            if len(improved.solutions):
                self.costs(improved.solutions)
        except InputError as error:
            self._check_form(starts)  # Its starts may have been broken already.
            raise wrong_return(search, "improve", f"a solution that is not feasible: {error}") from None
        return improved

    def perturb_reduced(self, solutions: Solutions, rng: Generator) -> Solutions:
        moved = self._reduced.perturb(solutions, solutions[:0], rng)
        return self.repair_starts(self._checked_starts(self._reduced, "perturb", moved, len(solutions)), rng)

    def perturb_strong(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        moved = self._strong.perturb(solutions, archive, rng)
        return self.repair_starts(self._checked_starts(self._strong, "perturb", moved, len(solutions)), rng)

    def cross(self, variant: int, better: Solutions, worse: Solutions, rng: Generator) -> Solutions:
        crossover = self._crossovers[variant % len(self._crossovers)]
        offspring = self._checked_starts(crossover, "cross", crossover.cross(better, worse, rng), len(better))
        return self.repair_starts(offspring, rng)

    def repair_starts(self, starts: Solutions, rng: Generator) -> Solutions:
        """Applied to all that a crossover or perturbation makes, so that they need not keep the constraints."""
        return starts

    def _checked_starts(self, operator: Operator, method: str, rows: Solutions, count: int) -> Solutions:
        if operator in self._built_in:
            return rows
        starts = checked_rows(operator, method, rows, self.problem.size, count)
        try:
            self._check_form(starts)
        except InputError as error:
            raise wrong_return(operator, method, f"a row that is no solution: {error}") from None
        return starts

    def _check_form(self, starts: Solutions) -> None:
        # The default `check_starts` asks for feasibility, which a start need not have.
        if type(self).check_starts is not OperatorSpace.check_starts:
            self.check_starts(starts)

    def fingerprints(self, solutions: Solutions) -> NDArray[Any]:
        return solutions

    def distances(self, fingerprint: NDArray[Any], others: NDArray[Any]) -> NDArray[np.float64]:
        """Hamming's distance, or Jaccard's for zeros and ones, since shared zeros would make all look alike."""
        differing = np.count_nonzero(others != fingerprint, axis=1)
        if _is_binary(fingerprint) and _is_binary(others):
            return np.asarray(differing / np.maximum(np.count_nonzero(others + fingerprint, axis=1), 1))
        return np.asarray(differing / len(fingerprint))


def _is_binary(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "biu" and values.min(initial=0) == 0 and bool(values.max(initial=0) <= 1)
