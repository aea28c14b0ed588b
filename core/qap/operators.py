"""The QAP's own operators. Settings are checked against these, so they leave numba to the space."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from numpy.random import Generator

from maom.core.operators import Crossover, LocalSearch, Perturbation
from maom.core.problem import Improved, Solutions, StopFlag
from maom.core.qap.settings import (
    AnnealingOptions,
    BlockOptions,
    ConsensusOptions,
    Inheritance,
    LeastUsedOptions,
    PartitionOptions,
    ShareOptions,
    TabuOptions,
)

if TYPE_CHECKING:
    from maom.core.qap.space import QapSpace


class _KernelSearch(LocalSearch):
    space: QapSpace

    def improve(self, starts: Solutions, work: float, rng: Generator, stop: StopFlag) -> Improved:
        return self.space.search(self.options, starts, work, rng, stop)


class Tabu(_KernelSearch):
    Options = TabuOptions


class Annealing(_KernelSearch):
    Options = AnnealingOptions


class _Constructing(LocalSearch):
    """It builds a solution, or rebuilds part of one, and one of the local searches then finishes it."""

    space: QapSpace

    def improve(self, starts: Solutions, work: float, rng: Generator, stop: StopFlag) -> Improved:
        return self.space.builder.improve(type(self).__name__.lower(), starts, work, rng, stop)


class Isomorphism(_Constructing):
    pass


class Embedding(_Constructing):
    pass


class Relaxation(_Constructing):
    pass


class Growth(_Constructing):
    pass


class Multilevel(_Constructing):
    pass


class Subproblems(_Constructing):
    pass


class _Inheriting(Crossover):
    space: QapSpace
    inheritance: ClassVar[Inheritance]

    def cross(self, better: Solutions, worse: Solutions, rng: Generator) -> Solutions:
        block, partition = getattr(self.options, "length", 1), getattr(self.options, "partition", False)
        return self.space.breed(self.inheritance, better, worse, block, rng, partition)


class Alternating(_Inheriting):
    inheritance = "alternating"


class Blocks(_Inheriting):
    Options, inheritance = BlockOptions, "blocks"


class Uniform(_Inheriting):
    Options, inheritance = PartitionOptions, "uniform"


class Region(_Inheriting):
    Options, inheritance = PartitionOptions, "region"


class Swaps(Perturbation):
    space: QapSpace
    Options = ShareOptions

    def perturb(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        return self.space.swap(solutions, self.options.share, rng)


class Regions(Perturbation):
    space: QapSpace
    Options = ShareOptions

    def perturb(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        return self.space.move_regions(solutions, self.options.share, rng)


class Consensus(Perturbation):
    space: QapSpace
    Options = ConsensusOptions

    def perturb(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        return self.space.move_to_consensus(solutions, archive, self.options, rng)


class LeastUsed(Perturbation):
    space: QapSpace
    Options = LeastUsedOptions

    def perturb(self, solutions: Solutions, archive: Solutions, rng: Generator) -> Solutions:
        return self.space.avoid(solutions, archive, self.options.share, rng)
