"""The perturbation agent (§3.6)."""

from __future__ import annotations

import zlib
from collections import defaultdict, deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.random import Generator

from maom.agents import host
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.ontology import AskArchive, Batch, Perturb
from maom.agents.worker import Job, Worker
from maom.core.problem import Solutions

_REMEMBERED = 1000
_MOST_RETRIES = 5
_COMPARISON_WORK = 3e-8  # For each entry of the archive that a solution is compared with.


@dataclass
class Memory:
    archive: tuple[int, Solutions] | None = None
    # Kept apart for each asker, so that the order in which two of them ask changes nothing.
    produced: dict[int, deque[int]] = field(
        default_factory=lambda: defaultdict(lambda: deque(maxlen=_REMEMBERED))
    )


class PerturbationAgent(Worker[Memory]):
    """Moves a local search agent's solutions a little, or far with the help of the archive."""

    role = "perturbation"

    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self.on_request(Perturb, self._perturb)

    def take_on(self, job: Job) -> Memory:
        job.space.warm_up("perturb")
        return Memory()

    def learned(self, memory: Memory) -> dict[str, Any]:
        return {str(asker): list(produced) for asker, produced in memory.produced.items()}

    def inherit(self, memory: Memory, learned: dict[str, Any]) -> None:
        for asker, produced in learned.items():
            memory.produced[int(asker)].extend(produced)

    async def _perturb(self, task: Perturb, _: AclMessage) -> Batch:
        job, memory = self.held(task)
        solutions, rng = job.batch(task.solutions), job.rng(task.variant, task.generation, task.step)
        if task.strength == "reduced":
            move = partial(job.space.perturb_reduced, solutions, rng)
        else:
            archive = await self._archive(job, memory, task)
            move = partial(_strongly_perturbed, job, solutions, archive, memory.produced[task.variant], rng)
        return await self.make_starts(move, len(solutions) * job.space.unit_of_work)

    async def _archive(self, job: Job, memory: Memory, task: Perturb) -> Solutions:
        if memory.archive is None or memory.archive[0] != task.generation:
            query = AskArchive(job=task.job, generation=task.generation)
            reply = await self.query(
                job.decision_maker, query, expect=Batch, timeout=job.settings.reply_seconds
            )
            memory.archive = task.generation, job.batch(reply.solutions)
        return memory.archive[1]


def _strongly_perturbed(
    job: Job, solutions: Solutions, archive: Solutions, produced: deque[int], rng: Generator
) -> Solutions:
    """A solution that was handed out before is shaken until it is new (§3.6.2)."""
    moved = job.space.perturb_strong(solutions, archive, rng)
    host.spend(_COMPARISON_WORK * len(solutions) * archive.size)
    for solution in moved:
        for _ in range(_MOST_RETRIES):
            if zlib.crc32(solution.tobytes()) not in produced:
                break
            solution[:] = job.space.perturb_reduced(solution[None], rng)[0]
        produced.append(zlib.crc32(solution.tobytes()))
    return moved
