"""The QAP's operators behind the interface that the agents know."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.problem import Cost, Duty, Improved, Solution, Solutions, StopFlag, Walk
from maom.core.qap import crossover, perturbation
from maom.core.qap.constructions.builder import Builder, Search
from maom.core.qap.displacement import Displacement
from maom.core.qap.instance import QapInstance
from maom.core.qap.kernels.measures import least_differences, quadratic_costs
from maom.core.qap.kernels.tabu import Tenure
from maom.core.qap.kernels.workspace import Workspace, new_workspace
from maom.core.qap.landscape import Landscape, shuffled
from maom.core.qap.local_search import KernelSearch, iteration_work
from maom.core.qap.partition import Partition
from maom.core.qap.settings import (
    CONSTRUCTIONS,
    AnnealingOptions,
    ConsensusOptions,
    Inheritance,
    QapSettings,
    TabuOptions,
)
from maom.core.qap.sparse_landscape import SparseLandscape, best_of_both
from maom.core.qap.sparse_search import SparseSearch, descent_work
from maom.core.qap.square import SquareProblem
from maom.core.qap.structure import coherence
from maom.core.qap.walk import StillWalk, TabuWalk
from maom.core.schedule import PipelineParameters, Shape
from maom.core.space import OperatorSpace
from maom.core.tables.matrices import MAX_SIZE

_MOST_SMALL, _LEAST_LARGE_GRAPH = 30, 100
_DISPLACEMENT_WEIGHT, _MARGIN = 0.7, 1e-6
_QUENCH = AnnealingOptions(hot=0.6, cold=0.05)


class QapSpace(OperatorSpace[QapInstance, QapSettings]):
    """Each part is set up when it is first needed, so that a sparse problem never has its dense tables made."""

    def __init__(self, problem: QapInstance, settings: QapSettings) -> None:
        self._square = SquareProblem(problem)
        super().__init__(problem, settings)

    @functools.cached_property
    def methods(self) -> Sequence[str]:
        """Those that suit this problem. If none does, the settings' choice stands."""
        merits = {name: self._merit(name) for name in self.settings.methods}
        suited = [name for name in merits if merits[name]] or list(merits)
        return sorted(suited, key=merits.__getitem__, reverse=True)

    @functools.cached_property
    def refining_methods(self) -> Sequence[str]:
        choices = self.settings.methods
        built = {choices[name].use for name in self.methods}.intersection(CONSTRUCTIONS)
        idle = {use for use in built if not self.builder.constructions[use].refines}
        return [name for name in self.methods if choices[name].use not in idle] or self.methods

    def _merit(self, name: str) -> float:
        if (use := self.settings.methods[name].use) in CONSTRUCTIONS:
            return self.builder.merit(use)
        if self._square.is_sparse:
            return {"annealing": 1, "tabu": 0}.get(use, 0.9)
        if self._square.size <= _MOST_SMALL:  # A short tenure lets tabu search cycle, unless it has kicks.
            options = self._methods[name].options
            return 1 if isinstance(options, TabuOptions) and options.round_length else 0.9
        return 1 if use == ("annealing" if self.coherence > 0.5 else "tabu") else 0.9

    @functools.cached_property
    def builder(self) -> Builder:
        """The search that disturbs a good solution least finishes what is built."""
        options = [each.options for each in self._methods.values() if each in self._built_in]
        tabus = [each for each in options if isinstance(each, TabuOptions)]
        annealings = sorted(
            (each for each in options if isinstance(each, AnnealingOptions)), key=attrgetter("hot")
        )
        prefers_annealing = self._square.has_graph or self.coherence > 0.5
        searches: list[Search] = [*annealings, *tabus] if prefers_annealing else [*tabus, *annealings]
        return Builder(self._square, searches, self.search, lambda: self._dense.matrices.flow.dtype)

    @functools.cached_property
    def unit_of_work(self) -> float:
        """About what it takes to reach a local optimum: n tabu iterations, or some trials for each flow."""
        if self._square.is_sparse:
            return descent_work(self._square)
        size = max(len(self._square.movable), 4)
        return size * iteration_work(size)

    @functools.cached_property
    def coherence(self) -> float:
        if self._square.is_sparse:
            return super().coherence
        reduction = self._dense.reduction
        return max(coherence(reduction.flow), coherence(reduction.distance))

    def shape(self, pipeline: PipelineParameters) -> Shape:
        """Gains spread slowly through a large graph, so few long searches pay there."""
        square = self._square
        is_large_graph = square.has_graph and square.size >= _LEAST_LARGE_GRAPH
        return self.settings.graph_schedule if is_large_graph else pipeline.shape(self.coherence)

    @functools.cached_property
    def _dense(self) -> Landscape:
        problem = self.problem
        if len(problem.terms) > 1 or problem.location_count > MAX_SIZE:
            raise InputError(
                f"tabu search takes one layer and at most {MAX_SIZE} locations; use the tuned profile"
            )
        return Landscape(problem)

    @functools.cached_property
    def _landscape(self) -> Landscape | SparseLandscape:
        return SparseLandscape(self._square) if self._square.is_sparse else self._dense

    @functools.cached_property
    def _displacement(self) -> Displacement:
        return Displacement(self._dense)

    @functools.cached_property
    def _partition(self) -> Partition:
        return Partition(self._dense)

    @functools.cached_property
    def _has_geometry(self) -> bool:
        """Whether some locations are much like others. If not, a displacement says no more than a count."""
        return (
            not self._square.is_sparse and not self._dense.is_flat and coherence(self._dense.distance) > 0.5
        )

    @functools.cached_property
    def _local_search(self) -> KernelSearch:
        return KernelSearch(self._dense.matrices)

    @functools.cached_property
    def _sparse_search(self) -> SparseSearch:
        return SparseSearch(self._square)

    @functools.cached_property
    def _walk_workspace(self) -> Workspace:
        return new_workspace(self._dense.matrices)

    def warm_up(self, duty: Duty) -> None:
        super().warm_up(duty)
        if duty != "improve":
            return
        rng, uses = np.random.default_rng(0), {self.settings.methods[name].use for name in self.methods}
        if self._square.is_sparse and "annealing" in uses:
            self._sparse_search.run(_QUENCH, self._square.random(rng), 0, rng, StopFlag())
        if not uses.isdisjoint(CONSTRUCTIONS):
            self.builder.warm_up(uses, rng)

    def costs(self, solutions: Solutions) -> Sequence[Cost]:
        problem = self.problem
        if problem.is_sparse or problem.dtype.kind == "f":  # The kernel would sum in another order.
            return problem.costs(solutions)
        batch, costs = problem.checked(solutions), np.empty(len(solutions), np.int64)
        quadratic_costs(problem.flow, problem.distance, batch, costs)
        if problem.linear is not None:
            costs += problem.linear[np.arange(problem.size), batch].sum(axis=1)
        return list(costs.tolist())

    def random(self, count: int, rng: Generator) -> Solutions:
        return self._landscape.leave(shuffled(count, self._landscape.size, rng), rng)

    def walk(self, variant: int, start: Solution, rng: Generator) -> Walk:
        landscape, parameters = self._dense, self.settings
        if landscape.is_flat:
            return StillWalk(self.random(1, rng)[0])
        base = int(parameters.walk_tenure * landscape.size)
        tenure = Tenure(base + 1, base + parameters.walk_tenure_spread, returns=1)
        is_full = parameters.walks[variant % len(parameters.walks)] == "full"
        return TabuWalk(landscape, self._walk_workspace, is_full, tenure, start, rng)

    def search(
        self,
        method: TabuOptions | AnnealingOptions,
        starts: Solutions,
        work: float,
        rng: Generator,
        stop: StopFlag,
    ) -> Improved:
        if self._square.is_sparse and isinstance(method, AnnealingOptions):
            anneal = functools.partial(self._sparse_search.run, method, work=work, rng=rng, stop=stop)
            return self._square.search_each(starts, anneal, rng, stop)
        batch = self._dense.enter(starts)
        if self._dense.is_flat:
            return Improved(self._dense.leave(batch, rng), 0, 0)
        searched, moves, spent = self._local_search.run(method, batch, work, rng, stop)
        return Improved(self._dense.leave(batch[:searched], rng), moves, spent)

    def swap(self, solutions: Solutions, share: float, rng: Generator) -> Solutions:
        landscape = self._landscape
        batch = landscape.enter(solutions)
        if isinstance(landscape, SparseLandscape):
            for permutation in batch:
                landscape.shake(permutation, share, int(rng.integers(self._square.real)), rng)
        elif not landscape.is_flat:
            perturbation.swap_at_random(batch, share, rng)
        return landscape.leave(batch)

    def avoid(self, solutions: Solutions, archive: Solutions, share: float, rng: Generator) -> Solutions:
        landscape = self._landscape
        batch = landscape.enter(solutions)
        if isinstance(landscape, SparseLandscape):
            members, real = landscape.enter(archive), self._square.real
            for permutation in batch:  # Around a facility that the archive most often has in this same place.
                usage = (members == permutation).sum(axis=0)[:real] + rng.random(real)
                landscape.shake(permutation, share, int(usage.argmax()), rng)
        elif not landscape.is_flat:
            perturbation.avoid_archive(batch, landscape.enter(archive), share, rng)
        return landscape.leave(batch)

    def move_regions(self, solutions: Solutions, share: float, rng: Generator) -> Solutions:
        landscape = self._landscape
        if isinstance(landscape, SparseLandscape) or landscape.is_flat:
            return self.swap(solutions, share, rng)
        perturbation.move_regions(landscape, batch := landscape.enter(solutions), share, rng)
        return landscape.leave(batch)

    def move_to_consensus(
        self, solutions: Solutions, archive: Solutions, options: ConsensusOptions, rng: Generator
    ) -> Solutions:
        """A sparse problem has no table of gaps between locations, and is shaken where the archive agrees most."""
        landscape = self._landscape
        if isinstance(landscape, SparseLandscape) or landscape.is_flat:
            return self.avoid(solutions, archive, options.share / 2, rng)
        batch, members = landscape.enter(solutions), landscape.enter(archive)
        perturbation.move_to_consensus(landscape, self._displacement, batch, members, options, rng)
        return landscape.leave(batch)

    def breed(
        self,
        inheritance: Inheritance,
        better: Solutions,
        worse: Solutions,
        block: int,
        rng: Generator,
        partition: bool = False,
    ) -> Solutions:
        landscape = self._landscape
        if landscape.is_flat:
            return better
        parents = landscape.enter(better), landscape.enter(worse)
        if isinstance(landscape, Landscape):
            mixer = self._partition if partition else None
            return landscape.leave(crossover.cross(landscape, inheritance, *parents, block, rng, mixer))
        if inheritance == "uniform":
            return landscape.leave(
                np.array([best_of_both(self._square, *pair) for pair in zip(*parents, strict=True)])
            )
        return landscape.leave(crossover.cross(landscape, inheritance, *parents, block, rng), rng)

    def check_starts(self, starts: Solutions) -> None:
        self.fingerprints(starts)

    def fingerprints(self, solutions: Solutions) -> NDArray[Any]:
        return self._landscape.occupants(self._landscape.enter(solutions))

    def distances(self, fingerprint: NDArray[Any], others: NDArray[Any]) -> NDArray[np.float64]:
        """The share of locations that differ, under the symmetry that makes it least.

        Solutions count as nearer if their facilities have moved only a little. Otherwise the variants of one
        layout would fill the archive.
        """
        return self._distances(fingerprint, others, most=1)

    def within(self, fingerprint: NDArray[Any], others: NDArray[Any], spacing: float) -> NDArray[np.bool_]:
        return self._distances(fingerprint, others, most=spacing + _MARGIN) <= spacing

    def _distances(self, fingerprint: NDArray[Any], others: NDArray[Any], most: float) -> NDArray[np.float64]:
        """A displacement is summed only as far as `most`."""
        differing = np.empty(len(others))
        least_differences(
            fingerprint.take(self._landscape.symmetries), np.ascontiguousarray(others), differing
        )
        differing /= self._landscape.greatest_distance
        if not self._has_geometry:
            return differing
        limits = np.minimum(differing, most) ** 2 / _DISPLACEMENT_WEIGHT
        return np.sqrt(_DISPLACEMENT_WEIGHT * self._displacement.between(fingerprint, others, limits)[0])
