"""One job from its user's side, on any society: submit it, follow it, and verify its answer."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any, Literal, TypeVar

from numpy.typing import ArrayLike

from maom.agents import host, names
from maom.agents.fipa.ontology import FaultRecord, Outcome, Report, Solve
from maom.agents.jobs.client import JobClient
from maom.agents.jobs.faults import FAILURE, SAVE, FaultLog
from maom.agents.jobs.record import STOPPED_EARLY
from maom.agents.platform.event_loop import new_event_loop
from maom.agents.platform.simulation.loop import SimulatedLoop
from maom.config.loading import default_simulation
from maom.config.network import NetworkSettings
from maom.core.errors import MaomError
from maom.core.problem import Problem
from maom.inspector.trace import TraceWriter
from maom.output.text import describe_fault, printable
from maom.result import Fault, Gain, Progress, Result, Traffic
from maom.runner.checkpoints import CheckpointWriter
from maom.runner.options import ProgressCallback, Request

logger = logging.getLogger(__name__)

ResultT = TypeVar("ResultT")
Reach = Callable[[TraceWriter | None], contextlib.AbstractAsyncContextManager[JobClient]]
"""Starts a society or joins one, and has its messages written to the trace."""

_POLL_SECONDS = 0.05
_SET_UP_SECONDS = 1.0


class Relay:
    """Passes progress to the caller, and notes a wish to stop. An error in the callback also stops the run."""

    def __init__(
        self, progress: ProgressCallback | None, *stops: threading.Event | None, is_simulated: bool = False
    ) -> None:
        self._is_simulated = is_simulated
        self._progress, self._stops = progress, [stop for stop in stops if stop is not None]
        self._phase: Literal["starting", "compiling", "searching"] = "starting"
        self._was_told_to_stop = False
        self.error: Exception | None = None
        self.faults, self._seconds = FaultLog(), 0.0
        self._ahead: tuple[Report, float] | None = None

    def tell(self, progress: Progress) -> None:
        self._phase = progress.phase
        if self._progress is not None and self.error is None:
            try:
                self._was_told_to_stop |= bool(
                    self._progress(replace(progress, simulated=self._is_simulated))
                )
            except Exception as error:
                self.error = error

    def tell_compiling(self) -> None:
        if self._phase == "starting":
            self.tell(Progress("compiling"))

    async def keep_telling_of_set_up(self) -> None:
        """Until the first report, once set-up or the wait for another job has taken a second."""
        began = host.monotonic()
        await asyncio.sleep(_SET_UP_SECONDS)
        while self._phase != "searching":
            if self._ahead is not None and host.monotonic() - self._ahead[1] < _SET_UP_SECONDS:
                ahead, began = self._ahead[0], host.monotonic()
                self.tell(Progress(self._phase, paused=ahead.paused, queued_behind=ahead.job))
            else:
                self.tell(Progress(self._phase, host.monotonic() - began))
            await asyncio.sleep(_SET_UP_SECONDS / 2)

    def note_job_ahead(self, report: Report) -> None:
        self._ahead = report, host.monotonic()

    def tell_fault(self, kind: str, cause: str) -> None:
        """One of the client's own."""
        if (fault := self.faults.add(kind, names.CLIENT, cause, self._seconds)).times == 1:
            _warn(fault)

    def tell_report(self, now: Report) -> None:
        self._seconds = now.seconds
        for fault in self.faults.merge(now.faults):
            _warn(fault)
        figures = now.seconds, now.cost, now.generations, now.iterations, now.fraction
        self.tell(Progress("searching", *figures, paused=now.paused))

    def should_stop(self) -> bool:
        # A callback that always says stop still gets a result.
        was_told = self._was_told_to_stop and self._phase == "searching"
        return was_told or self.error is not None or any(stop.is_set() for stop in self._stops)


def _warn(fault: FaultRecord) -> None:
    if fault.kind != FAILURE:  # The result says why a run has ended.
        logger.warning("Fault of %s", printable(describe_fault(Fault(**fault.model_dump()))))


def run_job(
    request: Request, reach: Reach, relay: Relay, on_accepted: Callable[[str, int], object] | None = None
) -> Result:
    """`on_accepted` is told the job's name, and how many jobs are ahead of it."""
    job: str | None = None
    is_simulated = request.transport == "simulated"

    async def follow(trace: TraceWriter | None) -> Outcome:
        nonlocal job
        async with reach(trace) as jobs:
            jobs.agent.submit(relay.keep_telling_of_set_up())
            job = await submit(jobs, request)
            if on_accepted is not None:
                queue = [other.job for other in await jobs.summaries(unfinished=True)]
                on_accepted(job, queue.index(job) if job in queue else 0)
            checkpoints = CheckpointWriter(request, jobs, job, relay.tell_fault)
            with jobs.agent.in_background(jobs.agent.forever(checkpoints.keep_saving)):
                outcome = await jobs.collect(job, relay.tell_report, relay.should_stop, relay.note_job_ahead)
            relay.tell_report(outcome.report)
            outcome = await checkpoints.finish(outcome)
        return outcome.model_copy(update={"traffic": jobs.traffic() or outcome.traffic})

    relay.tell(Progress("starting"))
    with contextlib.ExitStack() as files:
        trace = None if request.trace is None else files.enter_context(TraceWriter(request.trace))
        try:  # Once there is a job, a stop is passed on to the society.
            outcome = run_until(lambda: job is None and relay.should_stop(), follow(trace), is_simulated)
        finally:
            if relay.error is not None:
                raise relay.error
        if outcome is None:
            raise MaomError(STOPPED_EARLY)
        try:
            files.close()
        except MaomError as error:  # A trace that could not be written must not cost the result.
            relay.tell_fault(SAVE, str(error))
            outcome = outcome.failed(str(error))
    result = verified(request.problem, request.seed, request.start, outcome.with_faults(relay.faults.records))
    return replace(result, simulated=is_simulated)


async def submit(jobs: JobClient, request: Request) -> str:
    problem, settings = request.problem, request.settings
    if settings.simulation.events:  # That society outlasts its decision makers, and has these from its start.
        settings = settings.model_copy(update={"agents": {}, "network": NetworkSettings()})
    settings = settings.model_copy(update={"simulation": default_simulation()})
    return await jobs.submit(
        problem, settings, request.budget, request.seed, request.start, request.resume, request.name
    )


async def collect(
    jobs: JobClient, job: str, progress: ProgressCallback | None = None
) -> tuple[Solve, Problem, Result]:
    """A job that was submitted earlier, with its problem and its result."""
    asked, problem = await jobs.recall(job)
    relay = Relay(progress)
    with jobs.agent.in_background(relay.keep_telling_of_set_up()):
        outcome = await jobs.collect(job, relay.tell_report, on_job_ahead=relay.note_job_ahead)
    return asked, problem, verified(problem, asked.seed, asked.start, outcome)


def run_until(
    should_stop: Callable[[], bool], work: Coroutine[Any, Any, ResultT], is_simulated: bool = False
) -> ResultT | None:
    """Do `work` on an event loop of its own. None means that it was cancelled first."""

    async def watch() -> ResultT | None:
        task = asyncio.create_task(work)
        while not (await asyncio.wait([task], timeout=_POLL_SECONDS))[0]:
            if should_stop():
                task.cancel()
                await asyncio.wait([task])
        return None if task.cancelled() else task.result()

    with asyncio.Runner(loop_factory=SimulatedLoop if is_simulated else new_event_loop) as runner:
        return runner.run(watch())


def verified(problem: Problem, seed: int, start: ArrayLike | None, outcome: Outcome) -> Result:
    """The cost is recomputed from the user's own problem."""
    report, traffic = outcome.report, None
    known = problem.known_result()
    if tally := outcome.traffic:
        means = {
            kind: tally.microseconds.get(kind, 0) / 1e6 / (count or 1)
            for kind, count in tally.answers.items()
        }
        waiting = report.seconds * max(0.0, 1 - report.kernel_share)
        traffic = Traffic(tally.messages, tally.bytes, tally.answers, means, waiting)
    copied = {"assignment", "seconds", "time_to_best", "generations", "iterations", "kernel_share"}
    return Result(
        **report.model_dump(include=copied),
        cost=problem.cost(report.assignment),
        seed=seed,
        messages=sum(traffic.messages.values()) if traffic else outcome.messages,
        stop_reason=outcome.stop_reason,
        best_known=None if known is None else known.cost,
        maximize=problem.maximize,
        start_cost=None if start is None else problem.cost(start),
        failure=outcome.failure,
        history=[Gain(gain.seconds, gain.cost, gain.agent) for gain in outcome.history],
        traffic=traffic,
        faults=[Fault(**fault.model_dump()) for fault in report.faults],
    )
