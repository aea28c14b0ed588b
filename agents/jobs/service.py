"""Has each stored job searched in its turn, for as long as this decision maker is on duty."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import logging
import os
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING

from maom.agents import host, names
from maom.agents.fipa import ontology
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.errors import Failed, Refused, describe
from maom.agents.fipa.ontology import Outcome
from maom.agents.jobs import faults
from maom.agents.jobs.ownership import NotOwner
from maom.agents.jobs.record import STOPPED_EARLY
from maom.agents.jobs.reporting import Reporter
from maom.agents.jobs.store import JobStore, OpenJob
from maom.agents.platform import transfer
from maom.config.deployment import Deployment
from maom.core.checkpoint import Checkpoint, parse_checkpoint
from maom.core.errors import MaomError

if TYPE_CHECKING:
    from maom.agents.decision_maker.run import Run

logger = logging.getLogger(__name__)

_MOST_FRUITLESS_STARTS = 5


class JobService:
    def __init__(
        self,
        agent: FipaAgent,
        new_run: Callable[..., Run],
        search: Callable[[Run], Awaitable[None]],
        deployment: Deployment | None,
        checkpoint: str | os.PathLike[str] | None,
        resume: Checkpoint | None,
    ) -> None:
        self._agent, self._new_run, self._search = agent, new_run, search
        self._copy, self._resume = checkpoint, resume
        self._brief_outage = deployment.patience_seconds if deployment else 0
        self._parcels = transfer.ParcelStore.of(agent)
        self.store = JobStore(deployment)
        self.store.on_failure = self._note_failed_save
        self.store.on_ownership_lost = self._stop_without_saving
        self._working: asyncio.Task[None] | None = None
        self._is_loaded = False
        self._current: Reporter | None = None
        agent.offer(ontology.WatchProgress)

    @property
    def current_run(self) -> Run | None:
        return self._current.run if self._current else None

    def run_of(self, job: str) -> Run | None:
        return run if (run := self.current_run) and run.job.job == job else None

    @property
    def is_open(self) -> bool:
        return self._working is not None

    def open(self) -> None:
        """It returns at once, as loading a large store must not hold up the agent's lease."""
        if self._working is None:
            self._is_loaded, self._working = False, self._agent.submit(self._while_owner(self._work))

    async def close(self) -> None:
        """The running job is saved, for whoever opens the store next."""
        current = self._current
        if working := self._stop_work():
            await asyncio.wait([working])
            with contextlib.suppress(NotOwner):
                if current is not None:
                    await current.save_for_successor()
                await self.store.flush()

    async def open_store(self) -> JobStore:
        await self.store.until(lambda: self._is_loaded or not self.is_open)
        if not self.is_open:  # A failure, unlike a refusal, sends the client back to the directory.
            raise Failed("this decision maker is not on duty")
        return self.store

    async def cancel(self, job: str) -> None:
        """Return only when no restart can undo it."""
        store = await self.open_store()
        opened = store.queue.get(job)
        record = opened.record if opened else await store.record(job)
        run = self.run_of(job)
        if not record.is_cancelled and (record.is_finished or (run and run.over.is_set())):
            raise Refused(f"job {job} has already ended")
        if opened is None:  # The client has missed the answer, and asks again.
            return
        record.is_cancelled = True
        if run:
            run.end("stopped")
        if run or record.is_finished:
            await store.save(opened)
        else:
            await store.finish(opened, record.outcome, STOPPED_EARLY)
        if not opened.saved.is_cancelled:
            raise Refused(
                f"job {job} has stopped, but a restart would resume it until that is saved: {opened.unsaved}"
            )

    def _stop_work(self) -> asyncio.Task[None] | None:
        working, self._working = self._working, None
        if working is not None:
            working.cancel()
            self.store.wake()
        return working

    def _stop_without_saving(self) -> None:
        if self._stop_work():
            logger.warning(
                "Another decision maker has taken over %s, so this one stops work", self.store.state
            )

    async def _while_owner(self, work: Callable[[], Awaitable[None]]) -> None:
        @functools.wraps(work)
        async def until_ownership_is_lost() -> None:
            with contextlib.suppress(NotOwner):
                await work()

        await self._agent.forever(until_ownership_is_lost)

    def _note_failed_save(self, job: str, cause: str) -> None:
        if run := self.run_of(job):
            run.note_fault(faults.SAVE, self._agent.address, cause)

    async def _work(self) -> None:
        """No job begins while a record is unsaved, so results cannot pile up in memory."""
        store = self.store
        await store.load()
        self._is_loaded = True
        store.wake()
        with self._agent.in_background(self._while_owner(store.keep_retrying)):
            while True:
                await store.until(lambda: store.queue and not store.unsaved)
                await self._see_through(next(iter(store.queue.values())))
                host.note_job_ended()

    async def _see_through(self, opened: OpenJob) -> None:
        record = opened.record
        outcome, refusal = None, None
        try:
            outcome = await self._solve(opened)
        except NotOwner:
            raise
        except Exception as error:
            if not isinstance(error, MaomError):
                self._agent.on_error(error, f"solving job {record.job.job}", is_answered=True)
            refusal = describe(error)
            if earlier := record.outcome:
                outcome = earlier if refusal == STOPPED_EARLY else earlier.failed(refusal)
        finally:
            self._current = None
        if not record.is_finished:
            ending = f"{outcome.stop_reason}, at cost {outcome.report.cost}" if outcome else refusal
            logger.info("Job %s has ended: %s", record.job.job, ending)
            await self.store.finish(opened, outcome, refusal)
        await self.store.until(lambda: opened.saved.is_finished)

    async def _solve(self, opened: OpenJob) -> Outcome:
        job = opened.record.job
        packed = await self.store.problem(job.job)
        run = await self._restored(opened, packed)
        self._current = reporter = Reporter(self._agent, self.store, opened, run, self._copy)
        self._parcels.hold(job.problem, packed)
        try:
            with self._agent.in_background(
                *map(self._while_owner, (reporter.keep_reporting, reporter.keep_saving))
            ):
                await self._search(run)
        finally:
            self._parcels.discard(job.problem)
        has_gained = run.stop_reason == "stopped" and len(run.history) > 1  # By offers, before it began.
        if not run.begun.is_set() and opened.record.outcome is None and not has_gained:
            raise MaomError(run.failure or STOPPED_EARLY)
        await reporter.save()
        return reporter.outcome()

    async def _restored(self, opened: OpenJob, packed: bytes) -> Run:
        """A job that was cut short goes on from its record. A brief outage counts as part of its time."""
        record, job = opened.record, opened.record.job
        if record.is_cancelled:
            raise MaomError(STOPPED_EARLY)
        if record.fruitless_starts >= _MOST_FRUITLESS_STARTS:
            raise MaomError(f"the decision maker went down {record.fruitless_starts} times at this job")
        was_cut_short, is_restart = record.is_in_progress, bool(record.outcome or record.fruitless_starts)
        saved = await self.store.checkpoint(job.job)
        await self.store.note_start(opened)
        await self.store.until(lambda: not opened.unsaved)
        logger.info("Job %s %s", job.job, "resumes" if record.outcome else "begins")
        outage = host.unix_time() - record.saved_at
        if not 0 < outage < self._brief_outage + job.settings.checkpoint_seconds:
            outage = 0

        def restore() -> Run:
            problem = transfer.unpack(job.problem.kind, packed, "the decision maker")
            resumed = parse_checkpoint(saved.to_bytes(), problem, job.job) if saved else self._resume
            return self._new_run(job, problem, resumed, record.outcome, outage)

        with contextlib.closing(host.processor(names.DECISION_MAKER)) as thread:
            run = await thread.set_up(restore, job.settings.reply_seconds)
        if record.is_cancelled:
            raise MaomError(STOPPED_EARLY)
        run.is_restart = is_restart
        if was_cut_short:
            run.note_fault(
                faults.DROPPED, names.DECISION_MAKER, "it was lost, and the job went on from its record"
            )
        return run
