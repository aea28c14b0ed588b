"""The machines, links and scheduled faults of `--transport simulated`. docs/simulation.md says what each means.

Agents are named by patterns: a name, a role, or either with the wildcards * and ?.
"""

from __future__ import annotations

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Annotated, Self

from pydantic import Field, model_validator

from maom.config.network import NetworkSettings
from maom.core.section import Section

Patterns = Annotated[list[str], Field(min_length=1)]


def matches(pattern: str, name: str, role: str) -> bool:
    return fnmatchcase(name, pattern) or pattern == role


class LinkSettings(Section):
    """What it leaves out is as in the table `network`, or in an earlier link."""

    between: list[str] = Field(min_length=2, max_length=2)
    delay: float | None = Field(default=None, ge=0, le=5)
    jitter: float | None = Field(default=None, ge=0, le=5)
    loss: float | None = Field(default=None, ge=0, le=0.5)
    duplication: float | None = Field(default=None, ge=0, le=1)
    bandwidth: float | None = Field(default=None, ge=1000)
    """Bytes a second, in each direction."""

    def over(self, network: NetworkSettings) -> NetworkSettings:
        own = self.model_dump(include=set(NetworkSettings.model_fields), exclude_none=True)
        return network.model_copy(update=own)


class Event(Section):
    at: float = Field(ge=0)
    crash: str | None = None
    restart: str | None = None
    join: str | None = None
    """A role."""
    partition: Patterns | None = None
    full_disk: str | None = None
    until: float | None = None
    """When the partition heals, the crashed agents start again, or the disk has room."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.crash, self.restart, self.join, self.partition, self.full_disk].count(None) != 4:
            raise ValueError("an event needs exactly one of crash, restart, join, partition and full_disk")
        if self.until is not None and (self.restart or self.join):
            raise ValueError("only a crash, a partition or a full disk has an until")
        if self.until is not None and self.until <= self.at:
            raise ValueError("until must be later than at")
        return self

    @property
    def patterns(self) -> list[str]:
        named = self.crash, self.restart, self.full_disk
        return self.partition or [each for each in named if each is not None]


class SimulationSettings(Section):
    message_seconds: float = Field(ge=0, le=1)
    byte_seconds: float = Field(ge=0, le=1e-3)
    relay_seconds: float = Field(ge=0, le=1)
    lease_seconds: float = Field(ge=0.5, le=12)
    patience_seconds: float = Field(gt=0, le=3600)
    speeds: dict[str, Annotated[float, Field(ge=0.01, le=20)]] = Field(default_factory=dict)
    links: list[LinkSettings] = Field(default_factory=list)
    events: list[Event] = Field(default_factory=list)

    def speed_of(self, name: str, role: str) -> float:
        """The last pattern that matches decides."""
        return [1.0, *(speed for each, speed in self.speeds.items() if matches(each, name, role))][-1]

    def patterns(self) -> Iterator[tuple[str, str]]:
        """Each with the setting that holds it."""
        yield from (("speeds", pattern) for pattern in self.speeds)
        yield from (("links", pattern) for link in self.links for pattern in link.between)
        yield from (("events", pattern) for event in self.events for pattern in event.patterns)
