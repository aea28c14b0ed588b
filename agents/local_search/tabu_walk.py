"""Algorithm 3 as published: a tabu search that asks for help whenever one of its conditions holds."""

from __future__ import annotations

from functools import partial

from numpy.random import Generator

from maom.agents import host
from maom.agents.fipa.ontology import Decision, Explore, Found, Stagnation
from maom.agents.learner import Learner
from maom.agents.local_search.batch import Memory
from maom.agents.worker import Compute, Job
from maom.core.errors import InputError
from maom.core.learning import conditions
from maom.core.problem import Cost, Solution, StopFlag, score

_STEP_WORK = 4e-4  # Of pausing the kernel, and of reading its solutions.


async def tabu_walk(walk: Progress, task: Explore, memory: Memory, rng: Generator) -> None:
    """Algorithm 3. The numbers are its lines."""
    actions, decision = memory.helping.actions, None
    learner = Learner("help", conditions.HELP_CONDITIONS, actions, walk.job.settings.learning, saved={})  # 2
    await walk.begin()  # 1, 3-6
    while walk.iterations_left and not walk.stop.is_set():  # 7
        gain = await walk.advance()  # 8-14
        condition = walk.condition(gain)  # 15
        if decision and (gain or condition):
            learner.learn(decision, reward=float(gain > 0 and walk.was_helped))  # 18
            decision = None
        if condition and walk.iterations_left and (available := memory.helping.available(task.helpers)):
            stagnation = Stagnation(count=walk.stagnation, unit="iteration")
            decision = learner.choose(condition, available, rng, stagnation)  # 19
            await walk.take_help(decision)  # 20-33
            if decision.action == conditions.STRONG:
                walk.stagnation = 0  # 25


class Progress:
    """One walk's best solution and counts. The walk itself is touched only on the agent's own thread."""

    def __init__(
        self, job: Job, memory: Memory, task: Explore, rng: Generator, stop: StopFlag, compute: Compute
    ) -> None:
        self.job, self.stop, self._compute, self._rng = job, stop, compute, rng
        self._task, self._helping = task, memory.helping
        self._limits = job.settings.conditions.in_iterations(job.settings.lockstep.step)
        self._log = memory.logbook.of(task.generation)
        self._iterations, self._seconds, self.stagnation = 0, 0.0, 0
        self._help: tuple[Decision, Solution] | None = None
        self.was_helped = False

    async def begin(self) -> None:
        job, task = self.job, self._task

        def begin() -> None:
            self._walk = job.space.walk(job.operator(task.operator), job.batch([task.start])[0], self._rng)
            self._best, self._iterations = self._walk.best[None], self._walk.iterations
            self._first_score = self._best_score = score(job.problem, job.problem.cost(self._best[0]))

        await self._compute(job.call(begin, job.space.unit_of_work))

    @property
    def iterations_left(self) -> int:
        return self.job.settings.lockstep.iterations - self._iterations

    async def advance(self) -> Cost:
        """Search until a condition could hold, and return the gain on the best solution."""
        problem, limits, walk = self.job.problem, self._limits, self._walk
        steps = min(self.iterations_left, conditions.steps_until_next_look(limits, self.stagnation))

        work = steps * self.job.space.unit_of_work / problem.size
        help_, self._help, faults = self._help, None, []

        def advance() -> tuple[int, Solution, Cost]:
            began = host.monotonic()
            try:
                if help_:
                    walk.jump(help_[1])
            except InputError as error:
                faults.append(f"it sent a wrong result: {error}")
            idle = walk.advance(steps, self.stop)
            host.spend(_STEP_WORK + work)
            self._seconds += host.monotonic() - began
            self._current, self._iterations = walk.current[None], walk.iterations
            if (reached := walk.best).tobytes() == self._best.tobytes():
                return idle, reached, score(problem, self._best_score)
            return idle, reached, problem.cost(reached)

        idle, reached, cost = await self._compute(
            self.job.call(advance, max(work, self.job.space.unit_of_work))
        )
        if help_ and faults:
            self._helping.blame(self._task, help_[0], faults[0])
            self.was_helped = False
        if gain := max(0, self._best_score - score(problem, cost)):
            self._best, self._best_score = reached[None], self._best_score - gain
            self._helping.cooperation.note(self._task.generation, self._best, [cost])
        self.stagnation = idle if gain else self.stagnation + steps
        self._log.write(self._best)
        return gain

    def condition(self, gain: Cost) -> str | None:
        limits = self._limits
        is_small = gain and not limits.is_large(gain, self._first_score - self._best_score)
        stagnant = conditions.stagnation_condition(limits, self.stagnation)
        return stagnant or (conditions.SMALL_GAIN if is_small else None)

    async def take_help(self, decision: Decision) -> None:
        """The next `advance` goes on from the helper's solution."""
        given = await self._helping.take(self._task, decision, self._current, len(self._log.steps) - 1)
        self._help, self.was_helped = None if given is None else (decision, given[0]), given is not None

    async def found(self) -> Found:
        found = partial(self.job.found, self._best, self._iterations, 0, self._seconds)
        return await self._compute(self.job.call(found, self.job.space.unit_of_work))
