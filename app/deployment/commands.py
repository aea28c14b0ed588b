"""What the commands do on a society that runs elsewhere. Each call logs in as a client of its own."""

from __future__ import annotations

import re
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TypeVar, Unpack, cast

from maom.agents import names
from maom.agents.fipa.ontology import JOB_NAME, JobSummary
from maom.agents.jobs.client import JobClient
from maom.agents.platform.addresses import name_of
from maom.agents.platform.directory import Entry
from maom.agents.platform.migration import request_move
from maom.config.deployment import Deployment
from maom.core.errors import InputError
from maom.core.problem import Problem
from maom.result import Result
from maom.runner import session
from maom.runner.options import Options, ProgressCallback, checked_request
from maom.runner.societies import join_society

ResultT = TypeVar("ResultT")


def submit(
    deployment: Deployment, problem: Problem, name: str | None = None, **options: Unpack[Options]
) -> str:
    """Queue a job, and return its id."""
    request = checked_request(problem, options).named(name)
    return _as_client(deployment, partial(session.submit, request=request))


def solve(
    deployment: Deployment,
    problem: Problem,
    on_accepted: Callable[[str, int], object],
    name: str | None = None,
    **options: Unpack[Options],
) -> Result:
    request = checked_request(problem, options).named(name)
    relay = session.Relay(request.progress, request.stop)
    return session.run_job(request, partial(join_society, deployment, request), relay, on_accepted)


def collect(
    deployment: Deployment, job: str, progress: ProgressCallback | None = None
) -> tuple[Problem, Result]:
    return _as_client(deployment, partial(session.collect, job=_checked_name(job), progress=progress))[1:]


def cancel(deployment: Deployment, job: str) -> None:
    _as_client(deployment, partial(JobClient.cancel, job=_checked_name(job)))


def remove(deployment: Deployment, chosen: Sequence[str], on_removed: Callable[[str], object]) -> None:
    """Delete these jobs in turn, or with none named all that are finished."""
    checked = list(dict.fromkeys(map(_checked_name, chosen)))

    async def remove_each(jobs: JobClient) -> None:
        for job in checked or [each.job for each in await jobs.summaries() if each.state == "finished"]:
            await jobs.remove(job)
            on_removed(job)

    _as_client(deployment, remove_each)


def status(deployment: Deployment) -> tuple[list[Entry], list[JobSummary]]:
    async def ask(jobs: JobClient) -> tuple[list[Entry], list[JobSummary]]:
        entries = [entry for entry in await jobs.agents() if entry.address != jobs.agent.address]
        has_jobs = any(entry.role == names.DECISION_MAKER and not entry.standby for entry in entries)
        entries.sort(key=lambda entry: (entry.role, entry.address))
        return entries, await jobs.summaries() if has_jobs else []

    return _as_client(deployment, ask)


def migrate(deployment: Deployment, name: str, to: str | None = None) -> tuple[str, str]:
    """Move the agent of that name, or one of that role. Return its name and its successor's."""

    async def move(jobs: JobClient) -> tuple[str, str]:
        active = [entry for entry in await jobs.agents() if not entry.standby]
        movers = [e for e in active if name_of(e.address) == name] or [e for e in active if e.role == name]
        if not movers:
            raise InputError(f"no working agent has the name or role {name!r}: see maom status")
        if movers[0].role in (names.DIRECTORY, names.CLIENT):
            raise InputError(
                f"a {movers[0].role} keeps nothing that could migrate: start it on the other host"
            )
        moved = await request_move(jobs.agent, movers[0].address, to)
        return name_of(movers[0].address), name_of(moved.address)

    return _as_client(deployment, move)


def _as_client(deployment: Deployment, act: Callable[[JobClient], Awaitable[ResultT]]) -> ResultT:
    async def joined() -> ResultT:
        async with join_society(deployment) as jobs:
            return await act(jobs)

    return cast(ResultT, session.run_until(lambda: False, joined()))


def _checked_name(job: str) -> str:
    if not re.fullmatch(JOB_NAME, job):
        raise InputError(f"{job!r} is not the id of a job: see maom status")
    return job
