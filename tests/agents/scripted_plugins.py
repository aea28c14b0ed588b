"""Searches whose gains are written down beforehand. Only the place of facility 0 has a cost."""

import numpy as np

from maom.agents.local_search import LocalSearchAgent
from maom.core.operators import Crossover

COSTS = [100_000, 60_000, 55_000, 30_000, 29_000, 0]
# For each generation, the iteration at which facility 0 moves on by one place, if it does.
GAINS = [100, 100, 900, 100]


class ScriptedWalk:
    def __init__(self, start, gain_at):
        self.best = self.current = start
        self.iterations, self._gain_at = 0, gain_at

    def advance(self, iterations, stop):
        self.iterations += iterations
        if not self.iterations - iterations < self._gain_at <= self.iterations:
            return iterations
        self.best = (self.best + 1) % len(COSTS)
        return self.iterations - self._gain_at

    def jump(self, solution):
        self.current = solution


class Scripted(LocalSearchAgent):
    def take_on(self, job):
        memory, gains = super().take_on(job), iter(GAINS)
        job.space.walk = lambda variant, start, rng: ScriptedWalk(start, next(gains, np.inf))
        return memory


class Better(Crossover):
    def cross(self, better, worse, rng):
        return better
