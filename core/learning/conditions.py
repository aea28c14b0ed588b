"""The paper's conditions and actions, and which condition holds (§3.4.1 and §3.5.4)."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from maom.core.problem import Cost
from maom.core.section import Section

LOCAL_SEARCH, CROSSOVER = "local-search", "crossover"
EARLY, SMALL_GAIN, LARGE_GAIN, STAGNANT, STUCK = "early", "small-gain", "large-gain", "stagnant", "stuck"
ASK_PEER, REDUCED, STRONG = "ask-peer", "reduced-perturbation", "strong-perturbation"

# Each condition, with the action that the paper names for it.
DECISION_CONDITIONS = {
    EARLY: LOCAL_SEARCH,
    SMALL_GAIN: CROSSOVER,
    LARGE_GAIN: LOCAL_SEARCH,
    STAGNANT: CROSSOVER,
}
DECISION_ACTIONS = (LOCAL_SEARCH, CROSSOVER)
HELP_CONDITIONS = {SMALL_GAIN: ASK_PEER, STAGNANT: REDUCED, STUCK: STRONG}
HELP_ACTIONS = (ASK_PEER, REDUCED, STRONG)
STEP_COUNTS = ("recent_steps", "stagnant_steps", "stuck_steps")


class ConditionParameters(Section):
    early_generations: int = Field(ge=0)  # g0
    recent_generations: int = Field(ge=1)  # g1
    stagnant_generations: int = Field(ge=1)  # g2
    recent_steps: int = Field(ge=1)  # q3
    stagnant_steps: int = Field(ge=1)  # q4
    stuck_steps: int = Field(ge=1)  # q5
    large_gain: float = Field(ge=0)  # interval
    large_gain_unit: Literal["cost", "share"]
    """A share is of all that has been gained since the first solution, and so is free of the costs' scale."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.stuck_steps <= self.stagnant_steps:
            raise ValueError("stuck_steps must be above stagnant_steps")
        return self

    def in_iterations(self, step: int) -> Self:
        """With q3, q4 and q5 in iterations, of which a step has `step`."""
        return self.model_copy(update={name: step * getattr(self, name) for name in STEP_COUNTS})

    def is_large(self, gain: Cost, gained_so_far: Cost) -> bool:
        return gain >= self.large_gain * (gained_so_far if self.large_gain_unit == "share" else 1)


class SearchState:
    """The decision maker's view of how the search is going."""

    def __init__(self, parameters: ConditionParameters) -> None:
        self._parameters = parameters
        self._generations = 0
        self._last_gain: tuple[int, bool] | None = None
        self.stagnation = 0
        """Generations since the last new best solution."""

    def record(self, gain: Cost, gained_so_far: Cost, is_new_best: bool) -> None:
        self._generations += 1
        self.stagnation = 0 if is_new_best else self.stagnation + 1
        if gain > 0:
            self._last_gain = self._generations, self._parameters.is_large(gain, gained_so_far)

    @property
    def condition(self) -> str:
        """Where conditions overlap, an early search wins over stagnation, and stagnation over a gain."""
        parameters = self._parameters
        if self._generations < parameters.early_generations:
            return EARLY
        if self._last_gain is None or self.stagnation >= parameters.stagnant_generations:
            return STAGNANT
        generation, was_large = self._last_gain
        if self._generations - generation >= parameters.recent_generations:
            return STAGNANT
        return LARGE_GAIN if was_large else SMALL_GAIN


def stagnation_condition(parameters: ConditionParameters, stagnation: int) -> str | None:
    """A local search agent's condition after that many steps without a gain. The longer stagnation wins."""
    if stagnation >= parameters.stuck_steps:
        return STUCK
    return STAGNANT if stagnation >= parameters.stagnant_steps else None


def steps_until_next_look(parameters: ConditionParameters, stagnation: int) -> int:
    """How long a local search can go on before one of its conditions could begin to hold."""
    thresholds = (parameters.stagnant_steps, parameters.stuck_steps)
    return min([parameters.recent_steps, *(limit - stagnation for limit in thresholds if limit > stagnation)])
