"""The jobs of a long-lived society."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal

from aiohttp import web
from pydantic import BaseModel, Field

from maom.agents.fipa.ontology import JOB_NAME
from maom.core.errors import InputError, MaomError
from maom.inspector.state.hub import Hub, Jobs, Submission
from maom.inspector.web.view_routes import download

MOST_UPLOAD_BYTES = 64 * 2**20

_QUERY_FIELDS = ("time_limit", "generations", "seed", "profile", "colors", "one_per_bidder")


class JobQuery(BaseModel):
    job: str = Field(pattern=JOB_NAME)
    form: Literal["json", "csv", "sln", "xlsx", "png", "svg", "pdf", "checkpoint"] = "json"


class JobListing(BaseModel):
    latest: int = Field(default=100, ge=1)


class Example(BaseModel):
    example: str


class JobRoutes:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/jobs", self.jobs),
            web.get("/api/jobs/choices", self.choices),
            web.get("/api/jobs/view", self.view),
            web.post("/api/jobs", self.submit),
            web.post("/api/jobs/preview", self.preview),
            web.post("/api/jobs/example", self.example),
            web.post("/api/jobs/cancel", self.cancel),
            web.post("/api/jobs/remove", self.remove),
            web.post("/api/jobs/result", self.result),
        ]

    def _jobs(self) -> Jobs:
        if self._hub.jobs is None:
            raise MaomError("this is not a long-lived society, so it takes no jobs")
        return self._hub.jobs

    async def jobs(self, request: web.Request) -> web.Response:
        jobs, wanted = self._jobs(), JobListing.model_validate(dict(request.query))
        return web.json_response(await self._hub.through_agent(lambda _: jobs.list(wanted.latest)))

    async def choices(self, _: web.Request) -> web.Response:
        return web.json_response(self._jobs().choices())

    async def view(self, request: web.Request) -> web.Response:
        jobs, wanted = self._jobs(), JobQuery.model_validate(dict(request.query))
        return web.json_response(await self._hub.through_agent(lambda _: jobs.view(wanted.job)))

    async def preview(self, request: web.Request) -> web.Response:
        jobs, submission = self._jobs(), await _submission(request)
        return web.json_response(await self._hub.through_agent(lambda _: jobs.preview(submission)))

    async def submit(self, request: web.Request) -> web.Response:
        jobs, submission = self._jobs(), await _submission(request)
        return web.json_response({"job": await self._hub.through_agent(lambda _: jobs.submit(submission))})

    async def example(self, request: web.Request) -> web.Response:
        jobs, name = self._jobs(), Example.model_validate_json(await request.read()).example
        return web.json_response({"job": await self._hub.through_agent(lambda _: jobs.submit_example(name))})

    async def cancel(self, request: web.Request) -> web.Response:
        jobs, wanted = self._jobs(), JobQuery.model_validate_json(await request.read())
        await self._hub.through_agent(lambda _: jobs.cancel(wanted.job))
        return web.json_response({})

    async def remove(self, request: web.Request) -> web.Response:
        jobs, wanted = self._jobs(), JobQuery.model_validate_json(await request.read())
        await self._hub.through_agent(lambda _: jobs.remove(wanted.job))
        return web.json_response({})

    async def result(self, request: web.Request) -> web.Response:
        jobs, wanted = self._jobs(), JobQuery.model_validate_json(await request.read())
        body = await self._hub.through_agent(lambda _: jobs.result(wanted.job, wanted.form))
        return download("checkpoint.json" if wanted.form == "checkpoint" else f"result.{wanted.form}", body)


async def _submission(request: web.Request) -> Submission:
    """A form, or one file as the whole body, with its name and options in the query string."""
    try:
        if request.content_type == "multipart/form-data":
            return await _form(request)
        query = request.query
        fields = {name: [query[name]] for name in _QUERY_FIELDS if name in query}
        return Submission({"instance": (query.get("name", ""), await request.read())}, fields)
    except web.HTTPRequestEntityTooLarge:
        raise InputError(f"the upload is over {MOST_UPLOAD_BYTES >> 20} MB: use `maom submit`") from None


async def _form(request: web.Request) -> Submission:
    files: dict[str, tuple[str, bytes]] = {}
    fields = defaultdict[str, list[str]](list)
    try:
        parts = await request.post()
    except (ValueError, LookupError, AssertionError) as error:
        raise InputError(f"the form cannot be read: {error}") from None
    for name, part in parts.items():
        if isinstance(part, web.FileField):
            if name in files:
                raise InputError(f"{name} takes one file")
            with part.file:
                files[name] = part.filename, part.file.read()
        elif isinstance(part, str) and part.strip():
            fields[name].append(part)
    return Submission(files, dict(fields))
