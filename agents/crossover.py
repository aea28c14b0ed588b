"""A crossover agent (§3.7)."""

from __future__ import annotations

from functools import partial

from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Batch, Cross
from maom.agents.worker import Job, Worker
from maom.config.settings import Settings
from maom.core.problem import Duty


class CrossoverAgent(Worker[None]):
    """Makes one offspring from each pair of parents, with the operator of its variant or of the task."""

    role = "crossover"

    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self.on_task(Cross, self._cross)

    def search_duty(self, settings: Settings) -> Duty:
        return "cross"

    def take_on(self, job: Job) -> None:
        job.space.warm_up("cross")

    async def _cross(self, task: Cross, _: AclMessage) -> Batch:
        job, _memory = self.held(task)
        if len(task.better) != len(task.worse):
            raise Refused("the parents do not pair up")
        better, worse, rng = job.batch(task.better), job.batch(task.worse), job.rng(task.generation)
        cross = partial(job.space.cross, job.operator(task.operator), better, worse, rng)
        return await self.make_starts(cross, len(better) * job.space.unit_of_work)
