"""All that the page shows. It belongs to the web server's thread, so a viewer never holds up an agent."""

from __future__ import annotations

import asyncio
import contextlib
import math
import os
import secrets
import time
from collections.abc import AsyncIterator, Callable, Collection, Coroutine, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from maom.agents import names
from maom.agents.fipa.agent import FipaAgent
from maom.core.errors import InputError, MaomError
from maom.inspector.capture.agent import InspectorAgent, Member
from maom.inspector.capture.inbox import HOLD_SECONDS, Inbox
from maom.inspector.state.log import TRACE_BYTES, MessageLog
from maom.inspector.state.problems import Problems
from maom.inspector.state.roster import describe_agents, warnings_of
from maom.inspector.steering import NetworkControl
from maom.inspector.trace import Record, read_lines

ResultT = TypeVar("ResultT")


class Submission(NamedTuple):
    """A job as a form states it."""

    files: dict[str, tuple[str, bytes]]
    """Each with the name that its user gave it."""
    fields: dict[str, list[str]]


class Jobs(Protocol):
    """The jobs of a long-lived society. These run on the agent's event loop."""

    def choices(self) -> dict[str, Any]: ...

    async def preview(self, submission: Submission) -> dict[str, Any]: ...

    async def submit(self, submission: Submission) -> str: ...

    async def submit_example(self, example: str) -> str: ...

    async def list(self, latest: int) -> list[dict[str, Any]]: ...

    async def cancel(self, job: str) -> None: ...

    async def remove(self, job: str) -> None: ...

    async def view(self, job: str) -> dict[str, Any]: ...

    async def result(self, job: str, form: str) -> bytes: ...


class Hub:
    def __init__(self) -> None:
        self.id = secrets.token_hex(4)
        self.phase: Literal["connecting", "live", "ended", "replay"] = "connecting"
        self.source: str | None = None
        self.log, self.inbox, self.problems = MessageLog(), Inbox(), Problems()
        self.agent: InspectorAgent | None = None
        self.jobs: Jobs | None = None
        self.network = NetworkControl()

    def replay(self, path: str | os.PathLike[str]) -> None:
        self.phase, self.source, self.log = "replay", Path(path).name, MessageLog(TRACE_BYTES, math.inf)
        for line, record in read_lines(path):
            self._add(line, record)
        if not self.log.last:
            raise InputError(f"{path} holds no messages")

    def new_agent(self, address: str, password: str) -> InspectorAgent:
        self.agent = InspectorAgent(address, password, self.inbox)
        return self.agent

    @contextlib.asynccontextmanager
    async def watching(self, agents: Sequence[FipaAgent]) -> AsyncIterator[None]:
        """Follow a society of this process, which `new_agent` has joined, to its last message."""
        agent = self.agent
        assert agent is not None
        agent.watch(Member(member.address, getattr(member, "role", names.CLIENT)) for member in agents)
        await agent.listening()
        self.phase = "live"
        try:
            yield
        finally:
            try:
                await agent.leave()
            finally:
                self.phase = "ended"

    def collect(self) -> None:
        """Move the messages that are ready into the log."""
        for line, record in self.inbox.take(everything=self.phase == "ended"):
            self._add(line, record)

    def _add(self, line: str, record: Record) -> None:
        self.log.add(line, record)
        self.problems.take(record)

    async def through_agent(self, act: Callable[[InspectorAgent], Coroutine[Any, Any, ResultT]]) -> ResultT:
        """Run `act` on the agent's own event loop."""
        agent = self.agent
        if self.phase != "live" or agent is None or agent.loop is None or not agent.is_alive():
            raise MaomError("no society is running")
        answer = asyncio.wrap_future(asyncio.run_coroutine_threadsafe(act(agent), agent.loop))
        while not (await asyncio.wait([answer], timeout=1))[0]:
            if agent.loop.is_closed():
                answer.cancel()
        if answer.cancelled():
            raise MaomError("the society has ended")
        return answer.result()

    def state(self, at: int | None, view: str, learners: Collection[str] = ()) -> dict[str, Any]:
        """How things stood after message `at`, or stand now, with the details of one view."""
        phase = self.phase  # Read first: once it says "ended", the log is whole.
        self.collect()
        log, is_now = self.log, at is None
        at = log.last if at is None else min(max(at, log.first), log.last)
        summary, entry = log.summary_at(at), log.get(at)
        now = entry.time if entry else 0.0
        if is_now and phase == "live":
            now = max(now, time.time() - 2 * HOLD_SECONDS)
        agent = self.agent if phase == "live" else None
        agents = describe_agents(log.summary, summary, agent, is_now, is_listed=self.jobs is not None)
        gone = {each["address"] for each in agents if each["standing"] in ("left", "lost")}
        missed = self.inbox.missed()
        state = {
            "hub": self.id,
            "phase": phase,
            "source": self.source,
            "offline": agent and agent.offline_reason,
            "takes_jobs": self.jobs is not None,
            "first": log.first,
            "last": log.last,
            "at": at,
            "began": log.summary.activity.began,
            "time": now,
            "dropped": self.inbox.dropped,
            "interruptions": self.inbox.interruptions,
            "performatives": sorted(log.performatives),
            "protocols": sorted(log.protocols),
            "agents": agents,
            "warnings": list(warnings_of(agent, missed, log.summary.members)),
            "network": agent and self.network.conditions and self.network.conditions.model_dump(),
            "search": summary.search.headline(),
            "latest_search": None if is_now else log.summary.search.headline(),
        }
        details: dict[str, Any] = {}
        if view == "society":
            standing = {
                address: summary.activity.describe(address, now, gone)
                | {"kernel_share": summary.search.kernel_share(address), "has_gaps": address in missed}
                for address in (each["address"] for each in agents)
            }
            details = {"agents": standing, "links": summary.activity.links(now)}
        elif view == "learning":
            details = summary.learning.describe(learners)
        elif view == "search":
            details = summary.search.describe()
        return state | {"view": view, "details": details}
