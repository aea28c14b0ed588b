"""A local search agent's handlers."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, get_args

from maom.agents.fipa import ontology
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.content import Done
from maom.agents.fipa.ontology import AskImprovements, AskPeer, Batch, Explore, Found, Improve, Lost
from maom.agents.learner import Learner
from maom.agents.local_search.batch import Memory, search_batch
from maom.agents.local_search.early_search import search_while_compiling
from maom.agents.local_search.help import Help
from maom.agents.local_search.tabu_walk import Progress, tabu_walk
from maom.agents.worker import Job, Worker
from maom.config.settings import Settings
from maom.core.learning.conditions import HELP_CONDITIONS
from maom.core.problem import Duty, StopFlag


class LocalSearchAgent(Worker[Memory]):
    role = "local-search"

    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self.on_task(Explore, self._explore)
        self.on_task(Improve, self._improve)
        self.on_request(Lost, self._forget_helper)
        self.on_query(AskPeer, self._answer_peer)
        self.on_query(AskImprovements, self._tell_improvements)
        self.offer(ontology.WatchImprovements)

    def search_duty(self, settings: Settings) -> Duty:
        return "walk" if settings.coordination == "lockstep" else "improve"

    def take_on(self, job: Job) -> Memory:
        job.space.warm_up(self.search_duty(job.settings))
        learning, saved = job.settings.learning, job.brief.weights
        origins = dict.fromkeys(get_args(ontology.Origin)) | {"fresh": job.space.methods[0]}
        helping = Help(self, job)
        return Memory(
            help=Learner("help", HELP_CONDITIONS, helping.actions, learning, saved),
            method=Learner("method", origins, job.space.methods, learning, saved),
            helping=helping,
        )

    async def while_taking_on(self, job: Job) -> None:
        await search_while_compiling(self, job)

    def lay_down(self, memory: Memory) -> None:
        memory.helping.cooperation.close()

    def learned(self, memory: Memory) -> dict[str, Any]:
        weights = {learner.matrix: learner.policy.weights for learner in (memory.help, memory.method)}
        return {"weights": weights, "stagnation": memory.stagnation}

    def inherit(self, memory: Memory, learned: dict[str, Any]) -> None:
        for learner in (memory.help, memory.method):
            learner.policy.restore(learned["weights"][learner.matrix])
        memory.stagnation = int(learned["stagnation"])

    @contextlib.contextmanager
    def _working_on(self, task: Explore | Improve) -> Iterator[tuple[Job, Memory, StopFlag]]:
        job, memory = self.held(task)
        named = {task.helpers.peer, task.helpers.perturbation, *task.helpers.actions.values()}
        memory.helping.lost -= named  # One that is named is back.
        with contextlib.closing(memory.logbook.of(task.generation)), job.stop_flag() as stop:
            yield job, memory, stop

    async def _explore(self, task: Explore, _: AclMessage) -> Found:
        with self._working_on(task) as (job, memory, stop):
            walk = Progress(job, memory, task, rng := job.rng(task.generation), stop, self.compute)
            await tabu_walk(walk, task, memory, rng)
            return await walk.found()

    async def _improve(self, task: Improve, _: AclMessage) -> Found:
        with self._working_on(task) as (job, memory, stop):
            return await search_batch(job, memory, task, stop, self.compute)

    async def _forget_helper(self, notice: Lost, _: AclMessage) -> Done:
        self.held(notice)[1].helping.lost.add(notice.address)
        self.give_up_on(notice.address, "the decision maker has lost it")
        return Done()

    async def _answer_peer(self, query: AskPeer, _: AclMessage) -> Batch:
        job, memory = self.held(query)
        return Batch(solutions=job.rows(await memory.logbook.of(query.generation).read(query.step)))

    async def _tell_improvements(self, query: AskImprovements, _: AclMessage) -> ontology.Improvements:
        return self.held(query)[1].helping.cooperation.improvements()
