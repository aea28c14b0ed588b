"""The `[qap]` table of the settings. A "share" is a share of n, the number of free locations."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from maom.core.operators import Crossover, LocalSearch, Operator, OperatorSettings, Perturbation
from maom.core.plugins import Reference, in_module
from maom.core.schedule import Shape
from maom.core.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Inheritance = Literal["alternating", "blocks", "uniform", "region"]


class TabuOptions(Section):
    tenure_least: Share
    tenure_most: Share
    round_length: float = Field(default=0, ge=0)
    """Iterations between kicks, in multiples of n. With 0 there are no kicks."""
    kick: Share = 0
    """The most random swaps in a kick."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.tenure_least > self.tenure_most:
            raise ValueError("tenure_least is above tenure_most")
        return self


class AnnealingOptions(Section):
    """Temperatures are given as the swaps that one facility would take in a sweep from a local optimum."""

    hot: float = Field(gt=0)
    cold: float = Field(gt=0)
    trivial: float = Field(default=0, ge=0, le=10)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.cold > self.hot:
            raise ValueError("cold is above hot")
        return self


class BlockOptions(Section):
    length: int = Field(default=2, ge=1)


class PartitionOptions(Section):
    partition: bool = False
    """Whether to look first for a mixture that beats both parents."""


class ShareOptions(Section):
    share: Share = 0.35


class LeastUsedOptions(ShareOptions):
    share: Share = 0.5


class ConsensusOptions(ShareOptions):
    share: Share = 1
    voters: int = Field(default=3, ge=2, le=100)
    """The most members of the archive that vote beside the solution itself."""


CONSTRUCTIONS = ("isomorphism", "embedding", "relaxation", "growth", "multilevel", "subproblems")
_OPERATORS = "maom.core.qap.operators"


class QapSettings(OperatorSettings):
    built_in: ClassVar[Mapping[type[Operator], Mapping[str, Reference]]] = {
        LocalSearch: in_module(_OPERATORS, "tabu", "annealing", *CONSTRUCTIONS),
        Crossover: in_module(_OPERATORS, "uniform", "region", "alternating", "blocks"),
        Perturbation: in_module(_OPERATORS, "swaps", "regions", "least-used", "consensus"),
    }

    walks: list[Literal["full", "sampled"]] = Field(min_length=1)
    walk_tenure: Share
    walk_tenure_spread: int = Field(ge=1, le=10_000)
    graph_schedule: Shape = Shape(opening_share=0.0, effort=70.0, breadth=0.35, growth=0.0)
    """The default serves a job that was stored without one."""
