"""The inspector on a long-lived society, where its page can also submit jobs."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable

from maom.agents import names
from maom.agents.jobs.client import JobClient
from maom.config.deployment import Deployment
from maom.core.errors import MaomError
from maom.inspector.capture.agent import InspectorAgent
from maom.inspector.capture.standalone import joined
from maom.inspector.state.hub import Jobs
from maom.web.inspector import Inspector
from maom.web.jobs import PageJobs

_REPLY_SECONDS = 10  # Somebody is waiting at the page.
_SETTLING_SECONDS, _POLL_SECONDS = 1.5, 0.1


@contextlib.asynccontextmanager
async def shown(
    inspector: Inspector, deployment: Deployment, name: str | None = None
) -> AsyncIterator[InspectorAgent]:
    """Feed the page for as long as the context lasts."""
    hub = inspector.hub
    try:
        async with joined(deployment, hub.new_agent, ask_for_reports=True, name=name) as agent:
            hub.jobs = PageJobs(JobClient(agent, deployment.directory, _REPLY_SECONDS))
            hub.phase = "live"
            yield agent
    finally:
        hub.jobs, hub.phase = None, "ended"


async def watch_society(
    inspector: Inspector,
    deployment: Deployment,
    example: str | None = None,
    welcome: Callable[[str], object] = lambda status: None,
    name: str | None = None,
) -> None:
    """Feed the page until cancelled. `welcome` is told in a sentence what has become of the `example`."""
    async with shown(inspector, deployment, name) as agent:
        if example is not None and inspector.hub.jobs is not None:
            welcome(await _start_example(example, agent, inspector.hub.jobs, deployment.patience_seconds))
        await asyncio.Event().wait()


async def _start_example(example: str, agent: InspectorAgent, jobs: Jobs, patience: float) -> str:
    """The example begins only when every agent is heard, so that the page has all of its messages."""
    roles = await _wait_for_agents(agent, patience)
    running = f"MAOM is running, with {len(roles)} agents"
    if missing := [role for role in names.ROLES if role not in roles]:
        return f"MAOM has started, but no {' or '.join(missing)} agent has joined after {patience:g} s."
    try:
        if any(job["state"] != "finished" for job in await jobs.list(latest=1)):
            return f"{running}. They are going on with their unfinished jobs."
        await jobs.submit_example(example)
    except MaomError as error:
        return f"{running}. The example could not be started: {error}."
    return f"{running}. They are solving the {example} example."


async def _wait_for_agents(agent: InspectorAgent, patience: float) -> list[str]:
    """The role of each agent that is heard, once every role is there and no more are arriving."""
    began = changed_at = time.monotonic()
    roles: list[str] = []
    while (now := time.monotonic()) < began + patience:
        present = [each["role"] for each in agent.roster().values() if not each["absence"]]
        if (latest := [role for role in present if role != names.CLIENT]) != roles:
            roles, changed_at = latest, now
        if {*names.ROLES} <= {*roles} and now - changed_at >= _SETTLING_SECONDS:
            break
        await asyncio.sleep(_POLL_SECONDS)
    await agent.listening()
    return roles
