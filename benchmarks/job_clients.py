"""Clients that submit, cancel and collect short jobs at random, and hold the society to all that it told them."""

import asyncio
import contextlib
import random
from collections import Counter
from collections.abc import Iterable

from maom import MaomError
from maom.agents.fipa.ontology import Budget, JobSummary, Outcome
from maom.agents.jobs.client import JobClient
from maom.agents.jobs.record import STOPPED_EARLY
from maom.config.settings import Settings
from maom.core.problem import Problem

CANCELLED_SHARE, DETACHED_SHARE = 0.25, 0.25


class Ledger:
    """What the society has promised. Any number of clients share one."""

    def __init__(self, problem: Problem, seconds: float = 0.3) -> None:
        self.problem, self._seconds = problem, seconds
        self.accepted: list[str] = []
        self.fates = Counter[str]()
        self.broken: list[str] = []
        self._cancelled: set[str] = set()
        self._listed: dict[str, JobSummary] = {}
        self._results: dict[str, Outcome | None] = {}

    async def use(self, jobs: JobClient, settings: Settings, rng: random.Random) -> None:
        """One job, which is collected at once, cancelled or left. A request may be refused or go unanswered."""
        choice, seed = rng.random(), rng.getrandbits(32)
        try:
            job = await jobs.submit(self.problem, settings, Budget(time_limit=self._seconds), seed)
        except MaomError as error:
            self.fates["refused for the disk" if "written" in str(error) else "not accepted"] += 1
            return
        self.accepted.append(job)
        with contextlib.suppress(MaomError):
            if choice < CANCELLED_SHARE:
                await asyncio.sleep(rng.uniform(0, 3 * self._seconds))
                await jobs.cancel(job)
                self._cancelled.add(job)
            if choice < 1 - DETACHED_SHARE:
                self._results[job] = await _result(jobs, job)
            else:
                self._check_listing(await jobs.summaries(latest=100))

    async def check_all(self, jobs: JobClient) -> None:
        """Collect every job that was accepted."""
        while await jobs.summaries(unfinished=True):
            await asyncio.sleep(self._seconds)
        listed = {summary.job: summary for summary in await jobs.summaries()}
        self._check_listing(listed.values())
        self.fates.update(accepted=len(self.accepted), cancelled=len(self._cancelled))
        for job in self.accepted:
            if job not in listed:
                self.broken.append(f"job {job} has vanished")
                continue
            if job in self._cancelled and listed[job].status != "cancelled":
                self.broken.append(f"job {job} was cancelled, and is now {listed[job].status}")
            result = None if listed[job].cost is None else await _result(jobs, job)
            self.fates["collected again"] += job in self._results
            if self._results.get(job, result) != result:
                self.broken.append(f"the result of job {job} has changed")
            if result and result.report.cost != (await jobs.recall(job))[1].cost(result.report.assignment):
                self.broken.append(f"the result of job {job} does not fit its problem")

    def _check_listing(self, summaries: Iterable[JobSummary]) -> None:
        for summary in summaries:
            if summary.state == "finished" and self._listed.setdefault(summary.job, summary) != summary:
                self.broken.append(f"the listing of job {summary.job} has changed")


async def _result(jobs: JobClient, job: str) -> Outcome | None:
    """None if the job was cancelled before it began. It raises MaomError if the society gave no result."""
    try:
        outcome = await jobs.collect(job)
    except MaomError as error:
        if str(error) == STOPPED_EARLY:
            return None
        raise
    if not outcome.history:  # The client has lost patience, and this is only the last report.
        raise MaomError(outcome.failure)
    return outcome
