"""What the local search, perturbation and crossover agents have in common: holding a job, and computing."""

from __future__ import annotations

import contextlib
import functools
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from pydantic import BaseModel

from maom.agents import host, names
from maom.agents.compute import Brief
from maom.agents.fipa import ontology
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.content import Content, Done, type_name
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import (
    Batch,
    Bid,
    Call,
    Decision,
    Found,
    Order,
    Prepare,
    Released,
    Rows,
    as_rows,
    as_solutions,
)
from maom.agents.fipa.protocol import LONGEST_REASON
from maom.agents.fipa.request import Handler
from maom.agents.fipa.traffic import Tally
from maom.agents.jobs import faults
from maom.agents.platform import transfer
from maom.agents.platform.faults import Network
from maom.agents.platform.migration import MobileAgent
from maom.config.plugins import ALLOCATIONS
from maom.config.settings import Settings
from maom.core.learning.mean import RunningMeans
from maom.core.memory import MIB, check_memory, used_memory
from maom.core.plugins import plugin_name
from maom.core.problem import SEARCHING, Cost, Duty, Problem, SearchSpace, Solutions, StopFlag

ResultT = TypeVar("ResultT")
MemoryT = TypeVar("MemoryT")
OrderT = TypeVar("OrderT", bound=Order)

_CALL_WORK, _ENTRY_WORK = 1e-4, 2e-6  # About what the built-in crossovers and perturbations take.
_BRIEF_WORK = 1e-3
_LOADED_SEARCHER_BYTES = 160 * MIB
"""A searcher's first large job loads libraries, and it is this large from then on."""


class Compute(Protocol):
    async def __call__(self, function: Callable[[], ResultT]) -> ResultT: ...


class Workload:
    """A worker's estimate of the work that it holds, from which it bids."""

    def __init__(self) -> None:
        self.has_bid = False
        self._seconds_per_amount = RunningMeans(memory=4)
        self._in_hand: list[Call] = []
        self._busy_since = self._load = 0.0

    def bid(self, call: Call) -> Bid:
        self.has_bid, done = True, host.monotonic() - self._busy_since
        estimates = [self._seconds(each) for each in self._in_hand]
        backlog = sum(estimates) - min([done, *estimates[:1]]) if estimates else 0
        return Bid(backlog_seconds=max(0, backlog), seconds=self._seconds(call), load=self._load)

    @contextlib.contextmanager
    def holding(self, call: Call) -> Iterator[None]:
        if not self._in_hand:
            self._busy_since = host.monotonic()
        self._in_hand.append(call)
        self._load += _amount(call)
        try:
            yield
        finally:
            self._in_hand.remove(call)
            self._busy_since = host.monotonic()

    def record(self, call: Call, seconds: float) -> None:
        self._seconds_per_amount.add(call.task, seconds / _amount(call))

    def _seconds(self, call: Call) -> float:
        """Until it has timed a task, an agent takes its core for the reference one."""
        return _amount(call) * self._seconds_per_amount.get(call.task, float(call.work > 0))


def _amount(call: Call) -> float:
    return call.solutions * (call.work or 1)


@dataclass
class Job:
    """A job as a worker holds it."""

    brief: Prepare
    role: str
    decision_maker: str
    problem: Problem
    space: SearchSpace
    is_stopped: bool = False
    workload: Workload = field(default_factory=Workload)
    _flags: set[StopFlag] = field(default_factory=set)

    @property
    def settings(self) -> Settings:
        return self.brief.settings

    def batch(self, rows: Rows) -> Solutions:
        return as_solutions(rows, self.problem)

    def rows(self, solutions: Solutions) -> Rows:
        return as_rows(solutions, self.problem)

    def call(self, function: Callable[[], ResultT], work: float) -> Callable[[], ResultT]:
        """`function`, marked if its work is brief. A plug-in's never is, as it might not return."""
        is_brief = work <= _BRIEF_WORK and not getattr(self.space, "has_plugins", True)
        return Brief(function) if is_brief else function

    def costs(self, solutions: Solutions) -> list[Cost]:
        return list(self.space.costs(solutions)) if len(solutions) else []

    def found(
        self,
        solutions: Solutions,
        iterations: int,
        work: float,
        seconds: float,
        *why: Decision,
        costs: list[Cost] | None = None,
    ) -> Found:
        """Without `costs` it runs an operator, and so belongs on the agent's own thread."""
        return Found(
            solutions=self.rows(solutions),
            costs=self.costs(solutions) if costs is None else costs,
            iterations=iterations,
            work=work,
            kernel_seconds=seconds,
            decisions=list(why),
        )

    @contextlib.contextmanager
    def stop_flag(self) -> Iterator[StopFlag]:
        """A flag for one task. It is set when the job stops, and when the task is cancelled."""
        flag = StopFlag()
        self._flags.add(flag)
        if self.is_stopped:
            flag.set()
        try:
            yield flag
        finally:
            flag.set()
            self._flags.discard(flag)

    def stop(self) -> None:
        self.is_stopped = True
        for flag in self._flags:
            flag.set()

    def operator(self, named: int | None) -> int:
        """The one that a task names, or else this agent's own."""
        return self.brief.variant if named is None else named

    def rng(self, *task: int) -> np.random.Generator:
        """The part of this agent's random stream that belongs to one task, whenever that task arrives."""
        key = (zlib.crc32(self.role.encode()), self.brief.variant, *task)
        return np.random.default_rng(np.random.SeedSequence(self.brief.seed, spawn_key=key))


class Legacy(BaseModel):
    """What a worker that migrates hands to its successor."""

    job: str | None = None
    learned: dict[str, Any] = {}


class Worker(MobileAgent, Generic[MemoryT]):
    """A role adds its handlers, and a memory that lasts as long as a job."""

    def __init__(self, address: str, password: str) -> None:
        super().__init__(address, password)
        self._held: tuple[Job, MemoryT] | None = None
        self._legacy = Legacy()
        self._sent_before = "", self.message_counter.tally()
        """The latest job, and what had been sent when it began."""
        self.tasks: dict[type[Any], Handler[Any]] = {}
        self._equipped: set[type[Any]] = set()
        self._thread = host.processor(self.role)
        self.on_request(Prepare, self._prepare)
        self.on_request(ontology.Stop, self._halt)
        self.on_request(ontology.Release, self._release)

    def search_duty(self, settings: Settings) -> Duty:
        """Which operators it runs. They decide how much memory it needs, and these need the least."""
        return "perturb"

    def take_on(self, job: Job) -> MemoryT:
        """Get ready for a job, on the agent's own thread."""
        raise NotImplementedError

    async def while_taking_on(self, job: Job) -> None:
        """Runs beside `take_on`, and is cancelled when that returns."""

    def lay_down(self, memory: MemoryT) -> None:
        """The job has ended, or is about to be prepared anew."""

    def learned(self, memory: MemoryT) -> dict[str, Any]:
        """The part of a memory that is worth moving, as JSON values."""
        return {}

    def inherit(self, memory: MemoryT, learned: dict[str, Any]) -> None:
        """Take up what a predecessor had learned."""

    async def hand_over(self) -> bytes:
        held, legacy = self._held, Legacy()
        if held is not None:
            legacy = Legacy(job=held[0].brief.job, learned=self.learned(held[1]))
        return legacy.model_dump_json().encode()

    async def take_over(self, state: bytes) -> None:
        self._legacy = Legacy.model_validate_json(state)

    def on_task(self, kind: type[OrderT], handler: Handler[OrderT]) -> None:
        """Carry out tasks of this kind, by whichever protocol they are allocated."""

        @functools.wraps(handler)  # So that a wrong answer names the handler.
        async def perform(task: OrderT, message: AclMessage) -> Content:
            workload = self.held(task)[0].workload
            if not workload.has_bid:  # Only bids need the estimate.
                return await handler(task, message)
            with workload.holding(call := task.call()):
                result = await handler(task, message)
            workload.record(call, getattr(result, "kernel_seconds", 0))
            return result

        self.tasks[kind] = perform
        self.on_request(kind, perform)

    def bid(self, call: Call) -> Bid:
        """Raise Refused to make none."""
        if call.task not in map(type_name, self.tasks):
            raise Refused(f"a {self.role} agent does not {call.task[:80]}")
        return self.held(call)[0].workload.bid(call)

    def held(self, content: ontology.AboutJob) -> tuple[Job, MemoryT]:
        if self._held is None or self._held[0].brief.job != content.job:
            raise Refused(f"not prepared for job {content.job}")
        return self._held

    async def compute(self, function: Callable[[], ResultT]) -> ResultT:
        """Run search code off the event loop, so that the agent goes on answering."""
        if isinstance(function, Brief) and self._is_plugin:  # It may have put its own code into the space.
            function = function.function
        return await self._thread.run(function)

    @functools.cached_property
    def _is_plugin(self) -> bool:
        return bool(plugin_name(type(self)))

    async def make_starts(self, operator: Callable[[], Solutions], most_work: float = math.inf) -> Batch:
        """`compute`, for an operator that counts no work of its own: it is charged by what it returns."""

        def charged() -> Solutions:
            starts = operator()
            host.spend(_CALL_WORK + _ENTRY_WORK * starts.size)
            return starts

        call: Callable[[], tuple[Solutions, float]] = functools.partial(timed, charged)
        job = self._held[0] if self._held else None
        starts, seconds = await self.compute(job.call(call, most_work) if job else call)
        return Batch(solutions=job.rows(starts) if job else starts.tolist(), kernel_seconds=seconds)

    def report_fault(self, kind: str, cause: str, agent: str | None = None) -> bool:
        if self._held is not None:
            self.submit(self._send_fault(self._held[0], kind, cause, agent))
        return self._held is not None

    async def _send_fault(self, job: Job, kind: str, cause: str, agent: str | None = None) -> None:
        fault = ontology.ReportFault(
            job=job.brief.job, kind=kind, cause=cause[:LONGEST_REASON], address=agent
        )
        await faults.send_fault(self, job.decision_maker, fault)

    async def _prepare(self, brief: Prepare, message: AclMessage) -> Done:
        """An agent that is prepared again, after a fault, still has the problem."""
        self.check_role(message, names.DECISION_MAKER, names.ISLAND)
        if (allocation := ALLOCATIONS.find(brief.settings.allocation.protocol)) not in self._equipped:
            allocation.equip(self)
            self._equipped.add(allocation)
        Network.of(self).set_for_job(brief.settings.network)
        if self._sent_before[0] != brief.job:
            self._sent_before = brief.job, self.message_counter.tally()
        known, packed, who = None, b"", f"a {self.role} agent"
        if self._held is not None and self._held[0].brief.problem == brief.problem:
            known = self._held[0].problem
        else:
            transfer.check_room_for(brief.problem, who)
            packed = await transfer.collect(self, message.sender, brief.problem, brief.settings.reply_seconds)
        self._drop_job()
        legacy, self._legacy = self._legacy, Legacy()

        def new_job() -> Job:
            still_to_load = max(0, _LOADED_SEARCHER_BYTES - used_memory())
            problem = transfer.unpack(brief.problem.kind, packed, who) if known is None else known
            needed = problem.memory_for(duty := self.search_duty(brief.settings))
            if duty in SEARCHING:  # A small problem uses less of the libraries.
                needed += min(needed, still_to_load)
            check_memory(needed, f"for this problem, {who}")
            space = problem.search_space(brief.settings.operators(problem.kind))
            return Job(brief, self.role, message.sender, problem, space)

        def new_memory() -> MemoryT:
            memory = self.take_on(job)
            if legacy.job == brief.job:
                self.inherit(memory, legacy.learned)
            return memory

        job = await self._thread.set_up(new_job, brief.settings.reply_seconds)
        with self.in_background(self.while_taking_on(job)):
            self._held = job, await self._thread.set_up(new_memory, brief.settings.reply_seconds)
        return Done()

    async def _halt(self, request: ontology.Stop, _: AclMessage) -> Done:
        self.held(request)[0].stop()
        self._thread.interrupt()
        return Done()

    async def _release(self, request: ontology.Release, _: AclMessage) -> Released:
        job, _memory = self.held(request)
        self._drop_job()
        Network.of(self).set_for_job(None)
        if overdue := self._thread.overdue_plugin():
            cause = "the plug-in {} was still running after the job had been stopped ({})".format(*overdue)
            await self._send_fault(job, faults.ERROR, cause)
        return Released(traffic=Tally.total([self.message_counter.tally()], less=self._sent_before[1]))

    def _drop_job(self) -> None:
        if self._held is not None:
            self._held[0].stop()
            self._thread.interrupt()
            self.lay_down(self._held[1])
            self._held = None
            host.note_job_ended()

    async def stop(self) -> None:
        self._drop_job()
        await super().stop()
        self._thread.close()


def timed(function: Callable[[], ResultT]) -> tuple[ResultT, float]:
    began = host.monotonic()
    return function(), host.monotonic() - began
