"""The auction's operators behind the interface that the agents know."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.auction.instance import AuctionInstance
from maom.core.auction.landscape import Landscape
from maom.core.auction.search import WORK_PER_EFFORT, TabuWalk
from maom.core.auction.settings import AuctionSettings
from maom.core.problem import Solution, Solutions, Walk
from maom.core.schedule import PipelineParameters, Shape
from maom.core.space import OperatorSpace


class AuctionSpace(OperatorSpace[AuctionInstance, AuctionSettings]):
    def __init__(self, problem: AuctionInstance, settings: AuctionSettings) -> None:
        self.landscape = Landscape(problem)
        super().__init__(problem, settings)

    @property
    def unit_of_work(self) -> float:
        """About a thousand sweeps over the bids, and the time that it takes to set a search up."""
        return (100 * self.problem.size + 100_000) * WORK_PER_EFFORT

    def shape(self, pipeline: PipelineParameters) -> Shape:
        return self.settings.schedule

    def random(self, count: int, rng: Generator) -> Solutions:
        return np.array([self.landscape.packed(self.landscape.ranked(rng)) for _ in range(count)], np.int32)

    def walk(self, variant: int, start: Solution, rng: Generator) -> Walk:
        return TabuWalk(self.landscape, self.settings.walks[variant % len(self.settings.walks)], start, rng)

    def check_starts(self, starts: Solutions) -> None:
        for start in starts:
            self.problem.checked(start)

    def repair_starts(self, starts: Solutions, rng: Generator) -> Solutions:
        """Of winners that conflict, a random one stays."""
        orders = (rng.permutation(np.flatnonzero(start)) for start in starts)
        return np.array(list(map(self.landscape.packed, orders)), np.int32).reshape(starts.shape)

    def fingerprints(self, solutions: Solutions) -> NDArray[Any]:
        return np.packbits(solutions.astype(bool), axis=1)

    def distances(self, fingerprint: NDArray[Any], others: NDArray[Any]) -> NDArray[np.float64]:
        """Jaccard's, on bits."""
        differing, either = (
            np.bitwise_count(bits).sum(axis=1) for bits in (others ^ fingerprint, others | fingerprint)
        )
        return np.asarray(differing / np.maximum(either, 1))
