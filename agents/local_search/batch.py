"""A batch of the pipeline's local searches, and what the agent learns from the credit for it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from maom.agents import host
from maom.agents.fipa.ontology import Credit, Decision, Found, Improve, Stagnation
from maom.agents.fipa.recent import Recent
from maom.agents.learner import Learner
from maom.agents.local_search.help import Help
from maom.agents.local_search.peer import StepLog
from maom.agents.worker import Compute, Job
from maom.core.errors import InputError
from maom.core.learning.conditions import SMALL_GAIN, stagnation_condition
from maom.core.problem import Cost, Improved, Solutions, StopFlag, score

_PARTS = 4
_MOST_UNCREDITED = 64
_SHARED_ONE_IN = 4


@dataclass(frozen=True)
class Attempt:
    """The choices behind one batch: the help that it had, and the method for each of its parts."""

    help: Decision | None
    was_helped: bool
    parts: list[tuple[Decision, Improved]]


@dataclass(frozen=True)
class Searched:
    parts: list[tuple[Decision, Improved]]
    began: float
    seconds: float
    solutions: Solutions
    costs: list[Cost]

    def found(self, job: Job, *why: Decision, was_stopped: bool) -> Found:
        """A simulated search that was stopped has done less than all: only the starts finished by now count."""
        share = min(1, (host.monotonic() - self.began) / self.seconds) if was_stopped and self.seconds else 1
        count = int(share * len(self.solutions))
        iterations = int(share * sum(each.iterations for _, each in self.parts))
        work, seconds = share * sum(each.work for _, each in self.parts), share * self.seconds
        return job.found(self.solutions[:count], iterations, work, seconds, *why, costs=self.costs[:count])


@dataclass
class Memory:
    """What a local search agent carries from one task to the next."""

    help: Learner
    method: Learner
    helping: Help
    logbook: StepLog = field(default_factory=StepLog)
    uncredited: Recent[int, Attempt] = field(default_factory=lambda: Recent(_MOST_UNCREDITED))
    stagnation: int = 0

    def learn(self, credit: Credit) -> None:
        """A method earns its part's share of the reward, over its part's share of the work."""
        self.stagnation = 0 if credit.reward else self.stagnation + 1
        if (attempt := self.uncredited.pop(credit.generation, None)) is None:
            return
        if attempt.help:
            self.help.learn(attempt.help, credit.reward if attempt.was_helped else 0)
        shares, work = iter(credit.shares), sum(improved.work for _, improved in attempt.parts)
        for method, improved in attempt.parts:
            share = sum(itertools.islice(shares, len(improved.solutions)))
            if improved.work:
                self.method.learn(method, credit.reward * share * work / improved.work)

    def await_credit(self, generation: int, attempt: Attempt) -> None:
        self.uncredited.note(generation, attempt)


async def search_batch(job: Job, memory: Memory, task: Improve, stop: StopFlag, compute: Compute) -> Found:
    """Each part of the batch draws its own method, so that methods are compared under the same archive."""
    for credit in task.credits:
        memory.learn(credit)
    own, rng, help_, given = job.batch(task.starts), job.rng(task.generation), None, None
    offered = job.space.methods
    if task.origin != "fresh":  # A plug-in's space need not tell the two apart.
        offered = getattr(job.space, "refining_methods", offered)
    methods = [memory.method.choose(task.origin, offered, rng) for _ in own[:_PARTS]]
    # Archive members are local optima, so perturb or replace them first.
    if task.origin == "member" and (actions := memory.helping.available(task.helpers)):
        condition = stagnation_condition(job.settings.conditions, memory.stagnation) or SMALL_GAIN
        help_ = memory.help.choose(condition, actions, rng, Stagnation(count=memory.stagnation, unit="batch"))
        given = await memory.helping.take(task, help_, own, step=0)

    def search(starts: Solutions) -> Searched:
        began, split = host.monotonic(), np.array_split(starts, min(len(starts), _PARTS))
        parts = [
            (method, job.space.improve(method.action, part, task.work, rng, stop))
            for method, part in zip(methods, split, strict=False)
        ]
        host.spend(sum(each.work for _, each in parts), can_stop=True)
        seconds, solutions = host.monotonic() - began, np.vstack([each.solutions for _, each in parts])
        return Searched(parts, began, seconds, solutions, job.costs(solutions))

    try:
        searched = await compute(partial(search, own if given is None else given))
    except InputError as error:
        if help_ is None or given is None:
            raise
        given, searched = None, await compute(partial(search, own))
        memory.helping.blame(task, help_, f"it sent a wrong result: {error}")
    found = searched.found(job, *methods, *filter(None, [help_]), was_stopped=stop.is_set())
    solutions = searched.solutions[: len(found.solutions)]
    memory.logbook.of(task.generation).write(_most_promising(job, solutions, found.costs))
    memory.await_credit(task.generation, Attempt(help_, given is not None, searched.parts))
    memory.helping.cooperation.note(task.generation, solutions, found.costs)
    return found


def _most_promising(job: Job, solutions: Solutions, costs: Sequence[Cost]) -> Solutions:
    """What a peer is told: the best few, each several times over, as they fill a batch of its own."""
    order = np.argsort([score(job.problem, cost) for cost in costs], kind="stable")
    return solutions[np.resize(order[: max(1, len(order) // _SHARED_ONE_IN)], len(order))]
