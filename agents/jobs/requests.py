"""The decision maker's answers to its clients: it takes jobs, lists them, and gives out their results."""

from __future__ import annotations

import asyncio
import contextlib
import logging

from pydantic import ValidationError

from maom.agents.fipa import ontology
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Failed, Refused
from maom.agents.fipa.ontology import Accepted, Collect, Jobs, Outcome, Saved, Solve
from maom.agents.fipa.recent import Recent
from maom.agents.jobs.record import why_unreadable
from maom.agents.jobs.service import JobService
from maom.agents.platform import transfer
from maom.agents.platform.addresses import name_of
from maom.config.deployment import Deployment
from maom.config.plugins import check_plugins
from maom.core.checkpoint import Checkpoint
from maom.core.errors import InputError

logger = logging.getLogger(__name__)

_MOST_OFFERED, _MOST_RECALLED = 8, 64


class JobRequests:
    def __init__(self, agent: FipaAgent, service: JobService, deployment: Deployment | None) -> None:
        self._agent, self._service, self._is_long_lived = agent, service, deployment is not None
        self._most_queued = deployment.most_queued if deployment else Deployment.model_construct().most_queued
        self._offered = transfer.LatestCheckpoints(agent, _MOST_OFFERED)
        self._arriving: list[Solve] = []
        self._recalled: Recent[str, None] = Recent(_MOST_RECALLED)
        transfer.ParcelStore.of(agent).read_stored = self._part_of_problem
        agent.on_request(Solve, self._accept)
        agent.on_request(Collect, self._give_outcome)
        agent.on_request(ontology.Collected, self._note_receipt)
        agent.on_request(ontology.Stop, self._stop)
        agent.on_request(ontology.RemoveJob, self._remove)
        agent.on_query(ontology.AskCheckpoint, self._tell_checkpoint)
        agent.on_query(ontology.AskJob, self._tell_job)
        agent.on_query(ontology.AskJobs, self._tell_jobs)

    async def _accept(self, job: Solve, message: AclMessage) -> Accepted:
        """A client that missed the answer may ask again."""
        store = await self._service.open_store()
        if job.job not in store:
            self._check_settings(job)
            self._arriving.append(job)
            try:
                self._check_queue([each.record.job for each in store.queue.values()])
                await store.make_room()
                await self._fetch_and_store(job, message.sender)
            finally:
                self._arriving.remove(job)
        if (await store.record(job.job)).job != job:
            raise Refused(f"another job is named {job.job}")
        return Accepted(job=job.job)

    def _check_settings(self, job: Solve) -> None:
        if self._is_long_lived and job.settings.agents:
            raise Refused("[agents] outlast a job here: set them in the society file")
        try:
            check_plugins(job.settings, job.problem.kind)
        except InputError as error:
            raise Refused(str(error)) from None

    def _check_queue(self, queued: list[Solve]) -> None:
        jobs = {job.job: job for job in (*queued, *self._arriving)}.values()
        if len(jobs) > self._most_queued:
            raise Refused(f"the queue is full, with {self._most_queued} jobs")
        chunks = sum(part.chunks for job in jobs for part in (job.problem, job.resume) if part)
        if chunks * transfer.CHUNK_BYTES > transfer.MOST_BYTES:
            raise Refused("the queue has no room for a problem of this size")

    async def _fetch_and_store(self, job: Solve, client: str) -> None:
        agent, timeout, checkpoint = self._agent, job.settings.reply_seconds, b""
        transfer.check_room_for(job.problem, "the decision maker")
        packed = await transfer.collect(agent, client, job.problem, timeout)
        if job.resume:
            checkpoint = await transfer.fetch(agent, client, job.resume, timeout)
            try:
                await asyncio.to_thread(Checkpoint.model_validate_json, checkpoint)
            except ValidationError as error:
                raise Refused(f"the checkpoint cannot be resumed: {why_unreadable(error)}") from None
        await (await self._service.open_store()).add(job, packed, checkpoint)
        logger.info("Job %s has come from %s", job.job, name_of(client))

    async def _give_outcome(self, request: Collect, _: AclMessage) -> Outcome:
        """It fails while the store holds up the queue, so that a client which loses patience can say why."""
        service = self._service
        store = await service.open_store()
        if opened := store.queue.get(request.job):
            await store.until(
                lambda: (
                    opened.saved.is_finished
                    or not service.is_open
                    or (store.unsaved and not service.current_run)
                )
            )
            if not opened.saved.is_finished:
                await service.open_store()
                raise Failed(f"job {request.job} waits, and can be collected later: {store.unsaved}")
        record = opened.saved if opened else await store.record(request.job)
        if record.outcome is None:
            store.results.note_collected(request.job)  # It has no result to lose.
            raise Refused(record.refusal)
        return record.outcome

    async def _note_receipt(self, receipt: ontology.Collected, _: AclMessage) -> Done:
        (await self._service.open_store()).results.note_collected(receipt.job)
        return Done()

    async def _stop(self, request: ontology.Stop, _: AclMessage) -> Done:
        await self._service.cancel(request.job)
        return Done()

    async def _remove(self, request: ontology.RemoveJob, _: AclMessage) -> Done:
        await (await self._service.open_store()).remove(request.job)
        return Done()

    async def _tell_checkpoint(self, query: ontology.AskCheckpoint, _: AclMessage) -> Saved:
        store, run = await self._service.open_store(), self._service.run_of(query.job)
        checkpoint = run.checkpoint() if run else await store.checkpoint(query.job)
        if checkpoint is None:
            raise Refused(f"job {query.job} has no checkpoint")
        return Saved(job=query.job, checkpoint=await self._offered.add(checkpoint.to_bytes))

    async def _tell_job(self, query: ontology.AskJob, _: AclMessage) -> Solve:
        record = await (await self._service.open_store()).record(query.job)
        self._recalled.note(query.job, None)
        return record.job

    async def _part_of_problem(self, digest: str, begin: int, size: int) -> bytes:
        """Jobs may share a problem. Any copy may be damaged or removed, so the latest recalled is tried first."""
        store = await self._service.open_store()
        recency = {job: position for position, job in enumerate(self._recalled)}
        for job in sorted(store.jobs_with(digest), key=lambda job: recency.get(job, -1), reverse=True):
            with contextlib.suppress(Refused):
                return await store.problem(job, begin, size)
        return b""

    async def _tell_jobs(self, query: ontology.AskJobs, _: AclMessage) -> Jobs:
        return await (await self._service.open_store()).page(query.before, query.unfinished)
