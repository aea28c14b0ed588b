"""Search operators, and the settings that choose them. Built-in ones and users' own are made alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

from numpy.random import Generator
from pydantic import BaseModel, ConfigDict, Field, model_validator

from maom.core.plugins import Reference, Slot
from maom.core.section import Section, validated
from maom.core.types import Improved, Solutions, StopFlag


class Operator:
    """One agent owns it for one job. Solutions come and go in the user's indices, one to a row."""

    Options: ClassVar[type[BaseModel]] = Section
    """Checks the rest of the table that names this operator."""

    def __init__(self, space: Any, options: Any) -> None:
        self.space, self.problem, self.options = space, space.problem, options


class LocalSearch(Operator, ABC):
    @abstractmethod
    def improve(self, starts: Solutions, work: float, rng: Generator, stop: StopFlag) -> Improved:
        """Spend about `work` on each start, and return feasible solutions. When stopped, return those reached."""


class Crossover(Operator, ABC):
    @abstractmethod
    def cross(self, better: Solutions, worse: Solutions, rng: Generator) -> Solutions:
        """One offspring for each pair of parents."""


class Perturbation(Operator, ABC):
    @abstractmethod
    def perturb(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        """One start for each solution. A reduced perturbation is given an empty archive."""


class ShareOptions(Section):
    share: float = Field(ge=0, le=1)


_NOUNS = {LocalSearch: "local search", Crossover: "crossover", Perturbation: "perturbation"}


class Choice(Section):
    """An operator's name and its options. A name alone will do."""

    model_config = ConfigDict(extra="allow")

    use: str

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"use": given} if isinstance(given, str) else given


class OperatorSettings(Section):
    """The table of settings that is named after a kind of problem. Each kind extends it."""

    built_in: ClassVar[Mapping[type[Operator], Mapping[str, Reference]]] = {}
    """The kind's own operators, by their base class and name."""
    defaults: ClassVar[Mapping[str, Any]] = {}
    """For a kind that the profiles do not know."""

    methods: dict[str, Choice] = Field(min_length=1)
    crossovers: list[Choice] = Field(min_length=1)
    reduced: Choice
    strong: Choice

    def load(self, folder: Path | None) -> None:
        for _, base, choice in self._choices():
            self._slot(base).load(choice.use, folder)

    def check(self, kind: str) -> None:
        for place, base, choice in self._choices():
            validated(self._slot(base).find(choice.use).Options, choice.model_extra or {}, f"{kind}.{place}")

    def build(self, base: type[Any], choice: Choice, space: Any) -> Any:
        operator = self._slot(base).find(choice.use)
        return operator(space, validated(operator.Options, choice.model_extra or {}, choice.use))

    def _slot(self, base: type[Any]) -> Slot[Operator]:
        return Slot(_NOUNS[base], base, self.built_in.get(base, {}))

    def _choices(self) -> Iterator[tuple[str, type[Operator], Choice]]:
        yield from ((f"methods.{name}", LocalSearch, choice) for name, choice in self.methods.items())
        yield from ((f"crossovers.{at}", Crossover, choice) for at, choice in enumerate(self.crossovers))
        yield "reduced", Perturbation, self.reduced
        yield "strong", Perturbation, self.strong
