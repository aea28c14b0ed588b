"""How the pipelined search spends a budget: in epochs, each with an archive of its own.

Work is in seconds of a reference core. A few short epochs come first, so that an easy instance is solved at
once however long the run. Within an epoch the archive's spacing falls to nothing, so that the search turns
from exploring to converging just as its time runs out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from pydantic import Field

from maom.core.section import Section


class Shape(Section):
    """How a budget is divided."""

    opening_share: float = Field(ge=0, le=0.3)
    effort: float = Field(gt=0)
    """The units of work for one start, in an epoch of 100,000 units."""
    breadth: float = Field(gt=0)
    """The archive holds `breadth` times the square root of the epoch's number of starts."""
    main_epochs: float = Field(default=1, ge=1, le=100)
    """The most epochs into which the rest of the budget is divided."""
    growth: float = Field(default=2, ge=0, le=4)
    """Above 150 entries in a solution, the effort grows with this power of their number."""
    mates: float = Field(default=1, ge=1, le=100)
    """A parent is crossed with the nearest of this many random members."""
    ageing: float = Field(default=0, ge=0)
    """See `Archive`."""
    spacing_share: float = Field(default=1, ge=0, le=1)
    """Of the pipeline's spacing."""
    least_batch_work: float = Field(default=60, gt=0, le=60)
    """In a timed run, searches are lengthened to fill a batch only up to this work."""


class PipelineParameters(Section):
    depth: int = Field(ge=1, le=8)
    """How many batches each local search agent holds, the running one included."""
    batch_work: float = Field(gt=0, le=60)
    spacing: float = Field(ge=0, le=1)
    """The archive's spacing when an epoch begins."""
    rugged: Shape
    coherent: Shape

    def shape(self, coherence: float) -> Shape:
        """Where parts combine well, many short searches in a broad archive pay. Elsewhere few long ones do."""
        ends = zip(self.rugged, self.coherent, strict=True)
        return Shape(**{name: low + coherence * (high - low) for (name, low), (_, high) in ends})


@dataclass(frozen=True)
class Epoch:
    begin: float
    length: float
    capacity: int
    start_work: float
    batch_size: int

    def fraction(self, clock: float) -> float:
        return min(1.0, (clock - self.begin) / self.length)


_OPENING_GROWTH = 4
_LEAST_OPENING_WORK, _LEAST_OPENING_UNITS = 0.1, 3000
_LEAST_MAIN_WORK, _LEAST_MAIN_UNITS = 25, 60_000
_LEAST_BATCHES, _LEAST_BATCH_WORK = 60, 0.005
_UNITS_PER_GENERATION = 1000


def generation_work(parameters: PipelineParameters, unit: float) -> float:
    """A batch's work when the budget is a number of generations."""
    return min(max(parameters.batch_work, 10 * unit), _UNITS_PER_GENERATION * unit)


def epoch_lengths(shape: Shape, total: float, unit: float) -> list[float]:
    lengths = []
    length = total * shape.opening_share
    while length >= max(_LEAST_OPENING_WORK, _LEAST_OPENING_UNITS * unit):
        lengths.append(length)
        length /= _OPENING_GROWTH
    rest = total - sum(lengths)
    count = max(1, min(round(shape.main_epochs), int(rest / max(_LEAST_MAIN_WORK, _LEAST_MAIN_UNITS * unit))))
    return [*reversed(lengths), *[rest / count] * count]


@dataclass(frozen=True)
class Sizing:
    """Sizes an epoch's archive, searches and batches to its length."""

    parameters: PipelineParameters
    shape: Shape
    unit: float
    size: int
    workers: int
    most_solutions: int
    """How many solutions a message may carry."""
    largest_archive: int
    batch_work: float | None = None

    def epoch(self, begin: float, length: float, pace: float) -> Epoch:
        """`pace` is the work that this society's cores do in a second."""
        parameters, work = self.parameters, length * pace
        growth = max(1, self.size / 150) ** self.shape.growth
        units = self.shape.effort * (work / self.unit / 1e5) ** 0.4 * growth
        batch_work = self.batch_work or min(
            parameters.batch_work * pace, max(work / _LEAST_BATCHES, _LEAST_BATCH_WORK)
        )
        start_work = min(max(2, units) * self.unit, self.batch_work or work / (2 * self.workers))
        capacity = round(self.shape.breadth * math.sqrt(work / start_work))
        capacity = min(max(2, capacity), self.largest_archive)
        # Several batches are out at once, bred from the same archive. Large ones would slow its turnover.
        batch_size = max(1, min(round(batch_work / start_work), capacity // 2, self.most_solutions))
        filled = self.batch_work or min(batch_work, self.shape.least_batch_work * pace)
        return Epoch(begin, length, capacity, max(start_work, filled / batch_size), batch_size)
