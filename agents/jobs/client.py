"""The client's side of the job service."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TypeVar

from maom.agents import host, names
from maom.agents.fipa import ontology
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Content, ContentT, Done, shortened
from maom.agents.fipa.errors import ConversationError, Failed, Refused, TimedOut
from maom.agents.fipa.ontology import Budget, JobSummary, Outcome, Report, Solve
from maom.agents.fipa.traffic import Tally
from maom.agents.jobs import faults
from maom.agents.platform import transfer
from maom.agents.platform.directory import Entry, search
from maom.config.settings import Settings
from maom.core.checkpoint import Checkpoint
from maom.core.errors import MaomError
from maom.core.problem import Problem, Solution

ResultT = TypeVar("ResultT")

_POLL_SECONDS = 0.05
_RETRY_SECONDS = 0.3
_STOP_SECONDS = 10
_SECONDS_PER_CHUNK = 2
_LONGEST_JOB_SECONDS = 10 * 365 * 86_400


class JobClient:
    """Any agent's requests to the decision maker, which it finds again after a restart or a move.

    Each call gives up once there has been no sign of life for `patience` seconds.
    """

    def __init__(self, agent: FipaAgent, directory: str, patience: float, reply_seconds: float = 4) -> None:
        self.agent, self._directory = agent, directory
        self._patience, self._reply_seconds = patience, reply_seconds
        self._parcels = transfer.ParcelStore.of(agent)
        self._heard_at = 0.0
        self.known: str | None = None
        self.has_report = asyncio.Event()
        self.traffic: Callable[[], Tally | None] = lambda: None
        """All that the society has sent, if it was started for this client."""

    async def decision_maker(self) -> str:
        if self.known is None:
            entries = await search(self.agent, self._directory, names.DECISION_MAKER)
            self.known = next((entry.address for entry in entries if not entry.standby), None)
        if self.known is None:
            raise Failed("no decision maker is registered")
        return self.known

    async def agents(self) -> list[Entry]:
        return await self._retried(lambda _: search(self.agent, self._directory), self._directory)

    async def submit(
        self,
        problem: Problem,
        settings: Settings,
        budget: Budget,
        seed: int,
        start: Solution | None = None,
        resume: Checkpoint | None = None,
        name: str | None = None,
    ) -> str:
        """Return the job's id, once the decision maker has stored it."""
        job = Solve(
            job=host.token(),
            problem=await self._parcels.add(problem.kind, problem.to_bytes),
            settings=settings,
            seed=seed,
            budget=budget,
            start=None if start is None else start.tolist(),
            resume=None if resume is None else await self._parcels.add("checkpoint", resume.to_bytes),
            name=_as_label(name or problem.name),
            size=_as_label(problem.describe()),
        )
        parcels = list(filter(None, [job.problem, job.resume]))
        try:
            await self.request(
                job, ontology.Accepted, _SECONDS_PER_CHUNK * sum(each.chunks for each in parcels)
            )
        finally:
            for parcel in parcels:
                self._parcels.discard(parcel)
        return job.job

    async def request(self, content: Content, expect: type[ContentT], seconds: float = 0) -> ContentT:
        """`seconds` is the time that the work itself may take."""
        timeout = self._reply_seconds + seconds
        return await self._retried(lambda to: self.agent.request(to, content, expect=expect, timeout=timeout))

    async def cancel(self, job: str) -> None:
        await self.request(ontology.Stop(job=job), Done)

    async def remove(self, job: str) -> None:
        await self.request(ontology.RemoveJob(job=job), Done)

    async def summaries(self, unfinished: bool = False, latest: int | None = None) -> list[JobSummary]:
        """In the order of arrival: all jobs, the `unfinished` ones, or so many of the `latest`."""
        jobs: list[JobSummary] = []
        before = None
        while True:
            query = ontology.AskJobs(before=before, unfinished=unfinished)
            page = await self._retried(partial(self._query, content=query, expect=ontology.Jobs))
            jobs, before = page.jobs + jobs, page.earlier
            if before is None or (latest and len(jobs) >= latest):
                return jobs[-latest:] if latest else jobs

    async def checkpoint(self, job: str) -> Checkpoint:
        """The job as it stands, or as it ended."""

        async def fetch(holder: str) -> bytes:
            saved = await self._query(holder, ontology.AskCheckpoint(job=job), ontology.Saved)
            return await transfer.fetch(self.agent, holder, saved.checkpoint, self._reply_seconds)

        return Checkpoint.model_validate_json(await self._retried(fetch))

    async def recall(self, job: str) -> tuple[Solve, Problem]:
        async def fetch(holder: str) -> tuple[Solve, Problem]:
            solve = await self._query(holder, ontology.AskJob(job=job), Solve)
            packed = await transfer.collect(self.agent, holder, solve.problem, self._reply_seconds)
            return solve, await asyncio.to_thread(transfer.unpack, solve.problem.kind, packed)

        return await self._retried(fetch)

    async def collect(
        self,
        job: str,
        on_report: Callable[[Report], object] = lambda report: None,
        should_stop: Callable[[], bool] = lambda: False,
        on_job_ahead: Callable[[Report], object] = lambda report: None,
    ) -> Outcome:
        """If the society fails once the search has begun, the outcome holds the last report and the reason."""
        latest: Report | None = None

        def hear(report: Report) -> None:
            nonlocal latest
            self._heard_at = host.monotonic()
            if report.job == job:
                latest = report
                self.has_report.set()
                on_report(report)
            elif latest is None:
                on_job_ahead(report)

        async def wait() -> Outcome:
            while (outcome := await self._retried(lambda to: self._listen(to, job, hear))) is None:
                pass
            if self._patience:  # Otherwise the society ends with this client.
                with contextlib.suppress(ConversationError):
                    receipt, holder = ontology.Collected(job=job), await self.decision_maker()
                    await self.agent.request(holder, receipt, expect=Done, timeout=self._reply_seconds)
            return outcome

        answer = asyncio.create_task(wait())
        try:
            while not (await asyncio.wait([answer], timeout=_POLL_SECONDS))[0] and not should_stop():
                pass
            return answer.result() if answer.done() else await self._stop(job, answer)
        except MaomError as error:
            if latest is not None:
                log = faults.FaultLog(latest.faults)
                log.add(faults.FAILURE, names.DECISION_MAKER, str(error), latest.seconds)
                outcome = Outcome(
                    job=job, report=latest, stop_reason="failure", failure=str(error), history=[]
                )
                return outcome.with_faults(log.records)
            raise MaomError(str(error).removeprefix(f"{self.known}: ")) from None
        finally:
            answer.cancel()

    async def _stop(self, job: str, answer: Awaitable[Outcome]) -> Outcome:
        trouble = "the decision maker did not answer the request to stop"
        try:
            async with asyncio.timeout(_STOP_SECONDS):
                try:
                    await self.cancel(job)
                except Refused as refusal:  # It has just ended by itself, or waits for the disk.
                    trouble = str(refusal)
                return await answer
        except TimeoutError:
            raise MaomError(trouble) from None

    async def _listen(self, decision_maker: str, job: str, hear: Callable[[Report], None]) -> Outcome | None:
        """Wait while reports come. Silence may mean that the other side has forgotten the request."""
        agent = self.agent
        subscription = await agent.subscribe(
            decision_maker,
            ontology.WatchProgress(),
            expect=Report,
            on_update=hear,
            timeout=self._reply_seconds,
        )
        began = host.monotonic()
        answer = asyncio.create_task(
            agent.request(
                decision_maker, ontology.Collect(job=job), expect=Outcome, timeout=_LONGEST_JOB_SECONDS
            )
        )
        try:
            while (left := max(began, self._heard_at) + self._reply_seconds - host.monotonic()) > 0:
                if (await asyncio.wait([answer], timeout=left))[0]:
                    return answer.result()
            return None
        finally:
            answer.cancel()
            subscription.cancel()

    async def _query(self, holder: str, content: Content, expect: type[ContentT]) -> ContentT:
        return await self.agent.query(holder, content, expect=expect, timeout=self._reply_seconds)

    async def _retried(self, ask: Callable[[str], Awaitable[ResultT]], to: str | None = None) -> ResultT:
        began = host.monotonic()
        while True:
            try:
                return await ask(to or await self.decision_maker())
            except (Failed, TimedOut):
                if host.monotonic() - max(began, self._heard_at) >= self._patience:
                    raise
            self.known = None
            await asyncio.sleep(_RETRY_SECONDS)


def _as_label(text: object) -> str | None:
    return shortened(str(text), ontology.LONGEST_NAME) if text else None
