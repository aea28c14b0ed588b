"""How reports, files, plots and the inspector speak of a problem. None of them knows its kind."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maom.core.io.reading import Part
from maom.core.types import Cost

PLACEMENT = "Placement"
"""The title of the table that has a row for each entry of a solution."""


class KnownResult(NamedTuple):
    """A public instance's best-known cost. It serves reports and explicit targets, never the search."""

    name: str
    cost: Cost


class FloorPlan(NamedTuple):
    """For a problem whose values are places."""

    coordinates: NDArray[np.float64]
    """One row for each place."""
    fixed: Collection[int]
    """The entries that may not move."""
    links: tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
    """Pairs of entries, as the first, the second and their weight, with the heaviest first."""


class Presentable(ABC):
    kind: ClassVar[str]
    """Names the problem in messages, and its table in the settings."""
    nouns: ClassVar[tuple[str, str]] = ("position", "value")
    """What an index into a solution is called, and what the entry there is."""
    cost_noun: ClassVar[str] = "cost"
    wrong_cost_hint: ClassVar[str] = ""
    """Why a solution's file may state another cost than the true one."""

    entry_names: Sequence[str] | None = None
    """What its files call each position of a solution, if not by its index."""
    value_names: Sequence[str] | None = None
    """The same for the values."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The length of a solution."""

    @property
    def cost_unit(self) -> str:
        """What the cost counts, in the plural."""
        return ""

    def describe(self) -> str:
        """Its size, in a few words."""
        return f"{self.kind} of size {self.size:,}"

    def describe_cost(self, cost: Cost) -> str:
        """The cost in words, if the number alone does not say it all."""
        return ""

    def advice_on_cost(self, cost: Cost) -> str:
        """What to try next, if a search that ends at this cost has failed its user."""
        return ""

    def known_result(self) -> KnownResult | None:
        return None

    def outline(self, limit: int) -> list[Part]:
        """The problem as tables of at most `limit` rows, for `maom show`."""
        return []

    def floor_plan(self) -> FloorPlan | None:
        return None

    def entry_notes(self) -> Mapping[str, Sequence[Any]]:
        """Further columns, by title, for a table with a row for each entry of a solution."""
        return {}

    # These take a feasible solution.

    def named_entries(self, assignment: ArrayLike) -> list[tuple[str | int, str | int]]:
        """Each position with its value. A name is text, and an index is a number."""
        entries, values = self.entry_names, self.value_names
        return [
            (entries[at] if entries else at, values[value] if values else value)
            for at, value in enumerate(np.asarray(assignment).tolist())
        ]

    def solution_table(self, assignment: ArrayLike) -> Part | None:
        """What a report begins with. Without it, the report lists the values."""
        if not (self.entry_names or self.value_names):
            return None
        return Part(PLACEMENT, self.nouns, self.named_entries(assignment), self.size)

    def solution_facts(self, assignment: ArrayLike) -> list[tuple[str, str]]:
        """Titled lines that follow the cost in a report."""
        return []

    def solution_bars(self, assignment: ArrayLike) -> Part | None:
        """For a plot's bar chart: names with amounts, the largest first."""
        return None

    def details(self, assignment: ArrayLike) -> dict[str, Any]:
        """More for the result's JSON."""
        return {}

    def cost_shares(self, assignment: ArrayLike) -> list[float] | None:
        """What each entry adds to the cost, if the cost can be divided so."""
        return None
