"""The decision maker prepares its workers for a run, and runs the generations."""

from __future__ import annotations

import asyncio
import contextlib
import os
from collections.abc import Awaitable, Callable

from maom.agents import names
from maom.agents.decision_maker.islands.combined import CombinedRun, new_run
from maom.agents.decision_maker.islands.island import Island
from maom.agents.decision_maker.islands.lead import IslandLead
from maom.agents.decision_maker.lockstep import Lockstep
from maom.agents.decision_maker.pipeline import Pipeline
from maom.agents.decision_maker.run import Run
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Refused, describe
from maom.agents.fipa.ontology import AskArchive, Batch, Control, Offer, Release, ReportFault, Stop, Taken
from maom.agents.jobs import faults, handover
from maom.agents.jobs.requests import JobRequests
from maom.agents.jobs.service import JobService
from maom.agents.platform.directory import Directory, Entry, follow
from maom.agents.platform.faults import Network
from maom.agents.platform.migration import MobileAgent
from maom.agents.team import FaultPolicy, Team
from maom.config.agents import added_roles
from maom.config.deployment import Deployment
from maom.config.plugins import ALLOCATIONS
from maom.core.checkpoint import Checkpoint
from maom.core.errors import MaomError
from maom.core.problem import score

COORDINATIONS: dict[str, type[Lockstep | Pipeline]] = {"lockstep": Lockstep, "pipeline": Pipeline}


class DecisionMaker(MobileAgent):
    """It also hosts the job service, and with no deployment the directory. In the role `island` it has neither."""

    role = names.DECISION_MAKER

    def __init__(
        self,
        address: str,
        password: str,
        deployment: Deployment | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        resume: Checkpoint | None = None,
    ) -> None:
        super().__init__(address, password)
        self._directory: Directory | str = deployment.directory if deployment else Directory(self)
        self._policy, self._classes = FaultPolicy.of(deployment), deployment.agents if deployment else {}
        self._jobs = JobService(self, new_run, self._search_job, deployment, checkpoint, resume)
        JobRequests(self, self._jobs, deployment)
        self._handover = handover.Handover(self._jobs.store)
        self._lead = IslandLead(self, self._policy)
        self._island = Island(self, self.search, self._see_workers)
        self._entries: list[Entry] = []
        self._run: Run | None = None
        self._team: Team | None = None
        self.on_request(Control, self._control)
        self.on_request(Offer, self._take_offer)
        self.on_request(ReportFault, self._take_fault)
        self.on_query(AskArchive, self._tell_archive)

    @property
    def duties(self) -> set[str]:
        """What it alone may do now: "jobs" if it takes jobs, and the id of the run that it searches."""
        return {*(["jobs"] if self._jobs.is_open else []), *([self._run.job.job] if self._run else [])}

    async def setup(self) -> None:
        if self.role == names.ISLAND:
            return
        if isinstance(self._directory, str):
            self.submit(follow(self, self._directory, self._see_entries))
        else:
            self._directory.on_change = self._see_entries
            self._directory.enter(Entry(address=self.address, role=self.role, session=self.session))
            await self.set_on_duty(True)

    def _see_entries(self, entries: list[Entry]) -> None:
        self._entries = entries
        self._lead.see(entries)
        self._see_workers()

    def _see_workers(self) -> None:
        if self._run is not None and self._team is not None:
            self._team.update(self._island.workers if self._run.part_of else self._entries)

    async def _search_job(self, run: Run) -> None:
        await (self._lead.search(run) if isinstance(run, CombinedRun) else self.search(run))

    async def search(self, run: Run) -> None:
        """Return when the run has ended, which may be before it has begun."""
        roles = added_roles({**self._classes, **run.settings.agents})
        self._run, self._team = run, (team := Team(self, run, self._policy, roles))
        Network.of(self).set_for_job(run.settings.network)
        try:
            self._see_workers()
            await team.assemble()
            await run.wait_for_start()
            if not run.is_aborted:
                self._note_missing_roles(run, team)
                await self._spend_budget(run, team)
                run.note_if_idle()
        finally:
            if self._run is run:
                self._run = self._team = None
            run.clock.stop()
            team.disband()
            Network.of(self).set_for_job(None)
            if run.over.is_set():
                answers = await team.tell(team.everyone, Release(job=run.job.job))
                run.workers_traffic = [answer.traffic for answer in answers]

    def _note_missing_roles(self, run: Run, team: Team) -> None:
        for name, action in run.settings.actions.items():
            if not team.serving(name) and not run.over.is_set():
                cause = f"the search began with no {action.role} agent ready, which the action {name} needs"
                run.note_fault(faults.MISSING, self.address, cause)

    async def _spend_budget(self, run: Run, team: Team) -> None:
        """Run generations until the budget is spent, and then take in the results that workers still hold."""
        run.clock.begin()
        run.begun.set()
        with self.in_background(self._generations(run, team), _keep_time(run, team)) as tasks:
            await run.over.wait()
            if run.clock.in_flight:
                tasks.append(self.submit(team.tell(team.local_search, Stop(job=run.job.job))))
                with self.repeats.hurrying() if self.repeats else contextlib.nullcontext():
                    await asyncio.wait(tasks[:1], timeout=run.last_results_seconds(len(team.local_search)))

    async def _generations(self, run: Run, team: Team) -> None:
        try:
            allocation = ALLOCATIONS.find(run.settings.allocation.protocol)(self, run, team)
            await COORDINATIONS[run.settings.coordination](run, team, allocation).search()
        except* Exception as errors:
            if not isinstance(error := errors.exceptions[0], MaomError):
                self.on_error(error, "running the generations", is_answered=True)
            run.end("failure", describe(error))

    def report_fault(self, kind: str, cause: str, agent: str | None = None) -> bool:
        if run := self._jobs.current_run or self._run:
            run.note_fault(kind, agent or self.address, cause)
        return run is not None

    def _running(self, job: str | None) -> Run:
        """That job or island's part of one. None stands for whichever is running."""
        for run in filter(None, (self._jobs.current_run, self._run)):
            if job in (None, run.job.job):
                return run
        raise Refused(f"job {job[:64]} is not being searched" if job else "no job is being searched")

    async def _take_fault(self, fault: ReportFault, message: AclMessage) -> Done:
        self._running(fault.job).note_fault(fault.kind, fault.address or message.sender, fault.cause)
        return Done()

    async def _take_offer(self, offer: Offer, message: AclMessage) -> Taken:
        run = self._running(offer.job)
        if run.over.is_set():
            raise Refused(f"job {run.job.job} has ended")
        solutions, scores = run.referee.check_offer(offer)
        is_best = run.take_in(solutions, scores, message.sender)
        if self._run is not None and self._run.part_of == run.job.job:
            self._run.take_in(solutions, scores, message.sender)
        return Taken(cost=score(run.problem, scores[0]), is_best=is_best)

    async def _control(self, request: Control, _: AclMessage) -> Done:
        run = self._jobs.current_run
        if run is None or run.over.is_set():
            raise Refused("no job is being searched")
        if request.action == "stop":
            await self._jobs.cancel(run.job.job)
        else:
            run.control(request.action)
        return Done()

    async def _tell_archive(self, query: AskArchive, _: AclMessage) -> Batch:
        if self._run is None or self._run.job.job != query.job:
            raise Refused(f"job {query.job} is not being searched")
        return Batch(solutions=self._run.archive_of(query.generation))

    async def set_on_duty(self, is_on_duty: bool) -> None:
        if is_on_duty and self.role != names.ISLAND:
            self._jobs.open()
        elif not is_on_duty:
            await self._island.leave()
            await self._jobs.close()

    async def hand_over(self) -> bytes:
        await self.set_on_duty(False)
        return await self._handover.unfinished()

    async def send_stored(self, send: Callable[[bytes], Awaitable[None]]) -> None:
        await self._handover.send_finished(send)

    async def conclude_handover(self) -> None:
        await self._handover.conclude()

    async def take_over(self, state: bytes) -> None:
        # An island goes on from the checkpoint that the job's decision maker has.
        if self.role != names.ISLAND:
            await handover.adopt(self._jobs.store, state)

    async def stop(self) -> None:
        try:
            await self.set_on_duty(False)
        finally:
            await super().stop()


async def _keep_time(run: Run, team: Team) -> None:
    await run.clock.run_until(run.time_limit)
    run.end("failure" if team.desertion else "time", team.desertion)
