"""What the page shows. A viewer polls, so the server keeps nothing on its behalf."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import json
import math
import time
from typing import Any, Literal

from aiohttp import web
from pydantic import BaseModel, Field

from maom.agents.platform import transfer
from maom.core.errors import InputError, MaomError
from maom.inspector import export
from maom.inspector.capture.listener import REPLY_SECONDS
from maom.inspector.state.entry import Entry, Filter
from maom.inspector.state.hub import Hub
from maom.inspector.state.problems import MOST_CHUNKS
from maom.inspector.state.steps import steps

MOST_SCANNED = 25_000
MOST_EXPORTED = 2000
_LINES_TO_A_WRITE = 200
_BINARY = (".xlsx", ".png", ".pdf")


class Moment(BaseModel):
    view: str = ""
    at: int | None = None
    ahead: float | None = Field(default=None, ge=0)


class Tail(BaseModel):
    after: int = Field(default=0, ge=0)
    limit: int | None = Field(default=None, ge=1)


class Export(BaseModel):
    id: str
    form: Literal["mermaid", "fipa"]


class ViewRoutes:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._asked_at = -math.inf

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/health", self.health),
            web.get("/api/state", self.state),
            web.get("/api/messages", self.messages),
            web.get(r"/api/messages/{id:\d{1,15}}", self.message),
            web.get("/api/algorithm", self.algorithm),
            web.get("/api/problem", self.problem),
            web.get("/api/conversation", self.conversation),
            web.get("/api/trace", self.trace),
        ]

    async def health(self, _: web.Request) -> web.Response:
        return web.json_response({"phase": self._hub.phase})

    async def state(self, request: web.Request) -> web.Response:
        moment = Moment.model_validate(dict(request.query))
        at = moment.at
        if at is not None and moment.ahead is not None:
            at = self._hub.log.last_within(at, moment.ahead)
        return web.json_response(self._hub.state(at, moment.view, request.query.getall("learner", ())))

    async def messages(self, request: web.Request) -> web.Response:
        """The rows that pass the filter, among the next messages. `upto` is the last one looked at."""
        tail, query = Tail.model_validate(dict(request.query)), request.query
        passes = Filter.of(lambda part: query.getall(part, ()), query.get("text", ""))
        scanned = list(itertools.islice(self._hub.log.after(tail.after), MOST_SCANNED))
        rows = [entry[:-1] for entry in itertools.islice(filter(passes, scanned), tail.limit)]
        upto = rows[-1][0] if len(rows) == tail.limit else scanned[-1].id if scanned else tail.after
        answer = {"rows": rows, "upto": upto}
        return web.json_response(text=json.dumps(answer, separators=(",", ":")))

    async def message(self, request: web.Request) -> web.Response:
        entry = self._hub.log.get(int(request.match_info["id"]))
        if entry is None:
            raise InputError("that message is no longer held")
        return web.json_response(
            in_full(entry.line)
            | {"id": entry.id, "latency": entry.latency, "sentence": entry.sentence, "step": entry.step}
        )

    async def algorithm(self, _: web.Request) -> web.Response:
        return web.json_response(steps())

    async def problem(self, request: web.Request) -> web.Response:
        """null until the problem has passed by. One that had passed already is asked for again."""
        hub, at = self._hub, Moment.model_validate(dict(request.query)).at
        search = hub.log.summary_at(hub.log.last if at is None else at).search
        parcel, holder = search.parcel, search.decision_maker
        if parcel is None:
            return web.json_response(None)
        if hub.problems.has(parcel):
            described = await asyncio.to_thread(hub.problems.describe, parcel)
            return web.json_response(described and described | {"digest": parcel.digest})
        if holder and parcel.chunks <= MOST_CHUNKS and time.monotonic() - self._asked_at > REPLY_SECONDS:
            self._asked_at = time.monotonic()
            with contextlib.suppress(MaomError):
                await hub.through_agent(lambda agent: transfer.collect(agent, holder, parcel, REPLY_SECONDS))
        return web.json_response(None)

    async def conversation(self, request: web.Request) -> web.Response:
        wanted = Export.model_validate(dict(request.query))
        said = (entry for entry in self._hub.log.after(0) if entry.conversation == wanted.id)
        entries: list[Entry] = list(itertools.islice(said, MOST_EXPORTED))
        if not entries:
            raise InputError("no message of that conversation is held")
        write = export.conversation_as_mermaid if wanted.form == "mermaid" else export.conversation_as_fipa
        name = "conversation.mmd" if wanted.form == "mermaid" else "conversation.acl"
        return download(name, write(entries).encode(errors="replace"))

    async def trace(self, request: web.Request) -> web.StreamResponse:
        response = web.StreamResponse(headers=download("trace.jsonl", b"").headers)
        await response.prepare(request)
        log, sent = self._hub.log, 0
        last = log.last
        # Looked up afresh for each write, so that a stalled download keeps no message alive.
        with contextlib.suppress(ConnectionError):
            while sent < last:
                entries = list(itertools.islice(log.after(sent), _LINES_TO_A_WRITE))
                sent = entries[-1].id
                await response.write("".join(entry.line + "\n" for entry in entries).encode())
        return response


def in_full(line: str) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except ValueError as error:  # The inbox does not parse the rows of a batch.
        raise InputError(f"the message's content is not JSON: {error}") from None
    envelope = {name: str(value) for name, value in record.items() if name != "content" and value is not None}
    return {
        "envelope": envelope,
        "content": export.indented(record["content"]),
        "stanza": export.as_stanza(line, record),
        "fipa": export.as_fipa(line, record),
    }


def download(name: str, body: bytes) -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    if name.endswith(_BINARY):
        return web.Response(body=body, content_type="application/octet-stream", headers=headers)
    return web.Response(body=body, content_type="text/plain", charset="utf-8", headers=headers)
