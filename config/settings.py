"""The settings schema. The profiles beside this file give every value, and say what each one means."""

from __future__ import annotations

import functools
import tomllib
from collections.abc import Mapping
from importlib import resources
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, JsonValue, field_validator, model_validator

from maom.config.network import NetworkSettings
from maom.config.simulation import SimulationSettings
from maom.core.kinds import problem_class
from maom.core.learning.conditions import DECISION_ACTIONS, HELP_ACTIONS, ConditionParameters
from maom.core.learning.policy import LearningParameters
from maom.core.operators import OperatorSettings
from maom.core.schedule import PipelineParameters
from maom.core.section import Section, laid_over, validated
from maom.core.topology import Topology, highest_number

DEFAULT_PROFILE = "tuned"
PROFILES = (DEFAULT_PROFILE, "paper")
MOST_WORKERS, MOST_ISLANDS = 256, 64
LARGEST_ARCHIVE = 1000


@functools.cache
def read_profile(name: str) -> Mapping[str, Any]:
    return tomllib.loads(resources.files("maom.config").joinpath(f"{name}.toml").read_text("utf-8"))


class RoleSettings(Section):
    enabled: bool


class ArchiveSettings(Section):
    capacity: int = Field(ge=2, le=LARGEST_ARCHIVE)


class LockstepSettings(Section):
    iterations: int = Field(ge=1, le=10**9)
    step_share: float = Field(ge=0, le=1)

    @property
    def step(self) -> int:
        """The iterations in one of the steps that q3, q4 and q5 count."""
        return max(1, round(self.step_share * self.iterations))


class AllocationSettings(Section):
    protocol: str
    bid_seconds: float = Field(gt=0, le=3600)
    options: dict[str, JsonValue] = Field(default_factory=dict)
    """For a plug-in."""


class AgentChoice(Section):
    """The class and options of a role, or of one agent. A class's name alone will do."""

    use: str | None = None
    count: int | None = Field(default=None, ge=1, le=MOST_WORKERS)
    """Of a role that the paper does not have: its agents on each island."""
    options: dict[str, JsonValue] = Field(default_factory=dict)


def _name_or_table(given: Any) -> Any:
    return given if isinstance(given, str) else AgentChoice.model_validate(given)


AgentClasses = dict[str, Annotated[str | AgentChoice, BeforeValidator(_name_or_table)]]
"""By role, or by an agent's name."""


class ActionSettings(Section):
    """An action that the paper does not have."""

    role: str = Field(min_length=1, max_length=64)
    """Of the agents that carry it out."""
    chooser: Literal["decision-maker", "local-search"] = "decision-maker"


class IslandSettings(Section):
    count: int = Field(ge=1, le=MOST_ISLANDS)
    topology: Topology
    interval: int = Field(ge=1)
    migrants: int = Field(ge=0, le=100)

    @model_validator(mode="after")
    def _check_edges(self) -> Self:
        if (highest := highest_number(self.topology)) > self.count:
            raise ValueError(f"the topology has an edge to island {highest}, but the count is {self.count}")
        return self


class Settings(Section):
    """They travel in messages, so validating them imports nothing. Any other table is a kind of problem's."""

    model_config = ConfigDict(extra="allow")

    workers: int = Field(ge=1, le=MOST_WORKERS)
    coordination: Literal["lockstep", "pipeline"]
    cooperation: Literal["ask", "subscribe", "none"]
    topology: Topology
    checkpoint_seconds: float = Field(gt=0)
    reply_seconds: float = Field(gt=0, le=86_400)
    problem: str | None = None
    agents: AgentClasses = Field(default_factory=dict)
    actions: dict[str, ActionSettings] = Field(default_factory=dict)
    allocation: AllocationSettings
    islands: IslandSettings
    network: NetworkSettings
    simulation: SimulationSettings
    archive: ArchiveSettings
    conditions: ConditionParameters
    learning: LearningParameters
    perturbation: RoleSettings
    crossover: RoleSettings
    lockstep: LockstepSettings
    pipeline: PipelineParameters

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        """What a stored job or another program leaves out is the default profile's."""
        if not isinstance(given, dict):
            return given
        defaults = read_profile(DEFAULT_PROFILE)
        tables = (name for name in defaults if isinstance(defaults[name], dict))
        merged = {n: defaults[n] | given[n] for n in tables if isinstance(given.get(n), dict)}
        return {**defaults, **given, **merged}

    @field_validator("actions")
    @classmethod
    def _check_names(cls, actions: dict[str, ActionSettings]) -> dict[str, ActionSettings]:
        if taken := actions.keys() & {*DECISION_ACTIONS, *HELP_ACTIONS}:
            raise ValueError(f"{min(taken)} is one of the paper's actions: give yours another name")
        return actions

    def switched_off(self) -> set[str]:
        """The roles that take no part in the search."""
        switches = {"perturbation": self.perturbation, "crossover": self.crossover}
        return {role for role, switch in switches.items() if not switch.enabled}

    def added_actions(self, chooser: str) -> list[str]:
        return [name for name, action in self.actions.items() if action.chooser == chooser]

    def operators(self, kind: str) -> OperatorSettings:
        """The table that sets up the operators for one kind of problem."""
        table = problem_class(kind).Settings
        given = {kind: (self.model_extra or {}).get(kind, {})}
        return validated(table, laid_over({kind: table.defaults}, given)[kind], kind)
