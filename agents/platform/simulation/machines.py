"""A simulation's machines, and the links and partitions between them."""

from __future__ import annotations

import functools
import sys
from collections import Counter
from typing import TYPE_CHECKING, Any

from maom.agents import host, names
from maom.agents.platform.simulation.machine import Machine
from maom.config.network import NetworkSettings
from maom.config.simulation import LinkSettings, matches

if TYPE_CHECKING:
    from maom.config.settings import Settings


class Machines:
    def __init__(self, settings: Settings, roles: dict[str, str]) -> None:
        self.settings, self._network = settings.simulation, settings.network
        self.roles = {names.CLIENT: names.CLIENT, **roles}
        self.running: dict[str, Machine] = {}
        self.partitions: list[list[str]] = []
        """Each cuts the agents that it names off from all the others."""
        self.full_disks: list[str] = []
        self._boots: Counter[str] = Counter()
        self._links: dict[tuple[str, str], list[LinkSettings]] = {}
        # SPADE's periodic and timeout behaviours read this clock. Outside a simulation it stays the real one.
        spade: Any = sys.modules["spade.behaviour"]
        spade.now = lambda: host.current.get().local_time()

    def boot(self, name: str) -> Machine:
        self._boots[name] += 1
        speed = self.settings.speed_of(name, self.roles.get(name, ""))
        seed = f"{self._network.seed} {name} {self._boots[name]}"
        self.running[name] = Machine(seed, speed, lambda: self.is_among(name, *self.full_disks))
        return self.running[name]

    def is_among(self, name: str, *patterns: str) -> bool:
        return any(matches(pattern, name, self.roles.get(name, "")) for pattern in patterns)

    def are_apart(self, sender: str, receiver: str) -> bool:
        return any(self.is_among(sender, *side) != self.is_among(receiver, *side) for side in self.partitions)

    def conditions(self, sender: str, receiver: str) -> NetworkSettings:
        links = self._links_between(sender, receiver)
        return functools.reduce(lambda network, link: link.over(network), links, self._network)

    def bandwidth(self, sender: str, receiver: str) -> float | None:
        links = reversed(self._links_between(sender, receiver))
        return next((link.bandwidth for link in links if link.bandwidth), None)

    @property
    def loses_messages(self) -> bool:
        return any(link.loss for link in self.settings.links) or any(
            event.partition for event in self.settings.events
        )

    @property
    def longest_delay(self) -> float:
        """Of the links that have their own, for a message of a usual size."""
        usual_bytes, longest = 10_000, 0.0
        for link in self.settings.links:
            own = link.over(self._network)
            longest = max(longest, own.delay + own.jitter + usual_bytes / (link.bandwidth or float("inf")))
        return longest

    def _links_between(self, one: str, other: str) -> list[LinkSettings]:
        if (one, other) not in self._links:
            self._links[one, other] = [
                link
                for link in self.settings.links
                if one != other
                and any(
                    self.is_among(one, first) and self.is_among(other, second)
                    for first, second in (link.between, link.between[::-1])
                )
            ]
        return self._links[one, other]
