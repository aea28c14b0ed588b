"""The inspector on a long-lived society, where its page can also submit jobs."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any, cast

from pydantic import BaseModel

from maom.agents.jobs.client import JobClient
from maom.config.deployment import Deployment
from maom.core.catalog import all_options
from maom.core.errors import InputError, MaomError
from maom.core.problem import Problem
from maom.inspector.capture.agent import InspectorAgent
from maom.inspector.capture.standalone import joined
from maom.inspector.state.search import cost_text
from maom.output.solution import write
from maom.readers import read
from maom.runner import session
from maom.runner.options import Options, checked_request
from maom.web.inspector import Inspector

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 10  # Somebody is waiting at the page.
_MOST_NAMES = 1000


class Submission(BaseModel):
    time_limit: float | None = None
    generations: int | None = None
    seed: int | None = None
    profile: str | None = None
    colors: int | None = None
    one_per_bidder: bool | None = None


class PageJobs:
    """Jobs as the page deals with them: a file goes in, and a file comes out."""

    def __init__(self, jobs: JobClient) -> None:
        self._jobs = jobs
        self._file_names: dict[str, str] = {}

    async def submit(self, file_name: str, data: bytes, options: dict[str, str]) -> str:
        chosen = Submission.model_validate(options).model_dump(exclude_none=True)
        given = {name: chosen.pop(name) for name in all_options() if name in chosen}
        problem = await asyncio.to_thread(_read_upload, file_name, data, given)
        request = checked_request(problem, cast(Options, chosen))
        job = await session.submit(self._jobs, request)
        self._file_names = dict([*self._file_names.items(), (job, file_name)][-_MOST_NAMES:])
        return job

    async def list(self) -> list[dict[str, Any]]:
        return [
            {
                "job": summary.job,
                "state": summary.state,
                "name": self._file_names.get(summary.job),
                "cost_text": None if summary.cost is None else cost_text(summary.cost),
            }
            for summary in reversed(await self._jobs.summaries())
        ]

    async def cancel(self, job: str) -> None:
        await self._jobs.cancel(job)

    async def result(self, job: str, suffix: str) -> bytes:
        if any(other.job == job and other.state != "finished" for other in await self._jobs.summaries()):
            raise MaomError(f"job {job} has not finished")
        problem, result = await session.collect(self._jobs, job)
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, f"result{suffix}"), problem, result)
            return path.read_bytes()


def _read_upload(file_name: str, data: bytes, given: dict[str, Any]) -> Problem:
    """The readers take a path, and name the problem after it. No more of the name is used than is safe."""
    safe = "".join(char if char.isalnum() or char in "-_." else "_" for char in file_name[-50:]).strip(".")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, safe or "upload")
        path.write_bytes(data)
        try:
            return read(
                path,
                notify=lambda notice: logger.warning("%r", notice.replace(str(path), file_name)),
                **given,
            )
        except InputError as error:
            raise InputError(str(error).replace(str(path), file_name)) from None


@contextlib.asynccontextmanager
async def shown(inspector: Inspector, deployment: Deployment) -> AsyncIterator[InspectorAgent]:
    """Feed the page for as long as the context lasts."""
    hub = inspector.hub
    try:
        async with joined(deployment, hub.new_agent, ask_for_reports=True) as agent:
            hub.jobs = PageJobs(JobClient(agent, deployment.directory, _PATIENCE_SECONDS))
            hub.phase = "live"
            yield agent
    finally:
        hub.jobs, hub.phase = None, "ended"


async def watch_society(inspector: Inspector, deployment: Deployment) -> None:
    """Feed the page until cancelled."""
    async with shown(inspector, deployment):
        await asyncio.Event().wait()
