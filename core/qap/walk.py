"""The paper's two tabu searches (§3.5.2), which their agents pause whenever they want help."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from maom.core.problem import Cost, Solution, StopFlag
from maom.core.qap.kernels.field import build_field
from maom.core.qap.kernels.gains import build_gains
from maom.core.qap.kernels.sampled_tabu import sampled_tabu_search
from maom.core.qap.kernels.tabu import Tenure, tabu_search
from maom.core.qap.kernels.workspace import BEST, CURRENT, ITERATIONS, Workspace
from maom.core.qap.landscape import Landscape


class TabuWalk:
    def __init__(
        self,
        landscape: Landscape,
        workspace: Workspace,
        is_full: bool,
        tenure: Tenure,
        start: Solution,
        rng: Generator,
    ) -> None:
        self._landscape, self._workspace, self._rng = landscape, workspace, rng
        self._is_full, self._tenure = is_full, tenure
        workspace.tabu[:] = workspace.counters[:] = 0
        workspace.random_state[0] = rng.integers(2**63)
        workspace.best[:] = workspace.position[:] = landscape.enter(start[None])[0]
        workspace.costs[:] = 0
        self._priced: tuple[bytes, Cost] = b"", 0
        """The best solution at the latest jump, and its cost."""
        self._is_built = False

    @property
    def iterations(self) -> int:
        return int(self._workspace.counters[ITERATIONS])

    @property
    def current(self) -> Solution:
        return np.asarray(self._landscape.leave(self._workspace.position[None])[0])

    @property
    def best(self) -> Solution:
        return np.asarray(self._landscape.leave(self._workspace.best[None], self._rng)[0])

    def advance(self, iterations: int, stop: StopFlag) -> int:
        matrices, workspace = self._landscape.matrices, self._workspace
        if not self._is_built:
            if not build_field(matrices, workspace, stop.cell):
                return 0
            if self._is_full:
                build_gains(matrices, workspace)
            self._is_built = True
        search = tabu_search if self._is_full else sampled_tabu_search
        return search(matrices, workspace, self._tenure, iterations, stop.cell)

    def jump(self, solution: Solution) -> None:
        landscape, workspace = self._landscape, self._workspace
        workspace.position[:] = landscape.enter(solution[None])[0]
        if self._priced[0] != (best := workspace.best.tobytes()):
            self._priced = best, landscape.cost(workspace.best)
        excess = landscape.in_kernel_units(landscape.cost(workspace.position) - self._priced[1])
        workspace.costs[CURRENT] = workspace.costs[BEST] + excess
        if workspace.costs[CURRENT] < workspace.costs[BEST]:
            workspace.costs[BEST], workspace.best[:] = workspace.costs[CURRENT], workspace.position
        self._is_built = False


class StillWalk:
    """The walk of a problem that has only one solution."""

    def __init__(self, solution: Solution) -> None:
        self.current = self.best = solution
        self.iterations = 0

    def advance(self, iterations: int, stop: StopFlag) -> int:
        self.iterations += iterations
        return iterations

    def jump(self, solution: Solution) -> None:
        """There is nowhere else to go."""
