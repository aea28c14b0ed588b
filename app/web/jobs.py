"""A long-lived society's jobs as the page deals with them: files go in, and files come out."""

from __future__ import annotations

import asyncio
import contextlib
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from maom.agents.fipa.ontology import Collect, Outcome, Solve
from maom.agents.jobs.client import JobClient
from maom.core.errors import MaomError
from maom.core.problem import Problem
from maom.inspector.state.hub import Submission
from maom.inspector.state.problems import described
from maom.inspector.state.search import cost_text
from maom.output import plot, solution
from maom.output.report import summary
from maom.result import Result
from maom.runner import session
from maom.web.examples import catalog, read_example
from maom.web.submissions import ReadJob, form_choices, read_submission

_LONGEST_FOLLOWED_SECONDS = 86_400
_FORMS = {"csv": None, "xlsx": "openpyxl", "json": None, "sln": None, "png": "matplotlib", "checkpoint": None}


class PageJobs:
    def __init__(self, jobs: JobClient) -> None:
        self._jobs = jobs

    def choices(self) -> dict[str, Any]:
        examples = [
            {"id": name, "title": own["title"], "about": own["about"]} for name, own in catalog().items()
        ]
        forms = [form for form, module in _FORMS.items() if module is None or find_spec(module)]
        return form_choices() | {"examples": examples, "forms": forms}

    async def preview(self, submission: Submission) -> dict[str, Any]:
        return await asyncio.to_thread(lambda: read_submission(submission).preview())

    async def submit(self, submission: Submission) -> str:
        return await self._start(await asyncio.to_thread(read_submission, submission))

    async def submit_example(self, example: str) -> str:
        return await self._start(await asyncio.to_thread(read_example, example))

    async def _start(self, read: ReadJob) -> str:
        job = await session.submit(self._jobs, read.request)
        self._jobs.agent.submit(self._ask_for_outcome(job))
        return job

    async def _ask_for_outcome(self, job: str) -> None:
        """The page learns how a job ended from the answer, which is sent only to those who ask."""
        with contextlib.suppress(MaomError):
            await self._jobs.request(Collect(job=job), Outcome, _LONGEST_FOLLOWED_SECONDS)

    async def list(self, latest: int) -> list[dict[str, Any]]:
        """Newest first: so many of the latest jobs, and any earlier one that is unfinished."""
        unfinished = await self._jobs.summaries(unfinished=True)
        listed = {job.job: job for job in await self._jobs.summaries(latest=latest)}
        earlier = [job for job in unfinished if job.job not in listed]
        return [
            job.model_dump(exclude={"cost"})
            | {"cost_text": None if job.cost is None else cost_text(job.cost)}
            for job in reversed([*earlier, *listed.values()])
        ]

    async def cancel(self, job: str) -> None:
        await self._jobs.cancel(job)

    async def remove(self, job: str) -> None:
        await self._jobs.remove(job)

    async def view(self, job: str) -> dict[str, Any]:
        _, problem, result = await self._finished(job)
        return await asyncio.to_thread(
            lambda: {
                "problem": described(problem),
                "assignment": result.assignment,
                "summary": [*summary(problem, result)],
            }
        )

    async def result(self, job: str, form: str) -> bytes:
        if form == "checkpoint":
            return (await self._jobs.checkpoint(job)).to_bytes()
        return await asyncio.to_thread(_as_file, f".{form}", *await self._finished(job))

    async def _finished(self, job: str) -> tuple[Solve, Problem, Result]:
        if any(other.job == job for other in await self._jobs.summaries(unfinished=True)):
            raise MaomError(f"job {job} has not finished")
        return await session.collect(self._jobs, job)


def _as_file(suffix: str, asked: Solve, problem: Problem, result: Result) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"result{suffix}")
        if suffix in plot.FORMATS:
            plot.plot(problem, result, path)
        else:
            solution.write(path, problem, result, start=asked.start)
        return path.read_bytes()
