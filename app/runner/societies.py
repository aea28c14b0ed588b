"""The two ways to reach a society: start one in this process, or join one that runs elsewhere."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import threading
from collections.abc import AsyncIterator

from maom.agents import host, names
from maom.agents.jobs.client import JobClient
from maom.agents.launch.in_process import open_society
from maom.agents.launch.invitation import GUEST, invitation
from maom.agents.launch.roster import idle_roles
from maom.agents.launch.scheduled import open_scheduled_society
from maom.agents.launch.standalone import standalone_agent
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.agents.platform.simulation.machine import Machine
from maom.config.deployment import Deployment
from maom.core.jit.compilation import watch_compilation
from maom.core.watchdog import warning_of_slow_plugins
from maom.inspector.capture.standalone import listening
from maom.inspector.trace import TraceWriter
from maom.runner.options import Request
from maom.runner.session import Relay

logger = logging.getLogger(__name__)


@contextlib.asynccontextmanager
async def start_society(
    request: Request, server: EmbeddedServer | None, relay: Relay, trace: TraceWriter | None
) -> AsyncIterator[JobClient]:
    settings, loop, thread = request.settings, asyncio.get_running_loop(), threading.get_ident()
    hub = None if request.inspect is None else request.inspect.hub

    def on_compile() -> None:
        if threading.get_ident() == thread:  # As in a simulation, whose loop waits for the compiler.
            relay.tell_compiling()
        elif request.transport != "simulated":
            with contextlib.suppress(RuntimeError):  # The run has been abandoned, and its loop closed.
                loop.call_soon_threadsafe(relay.tell_compiling)

    observers = [] if trace is None else [trace]
    if request.transport == "simulated":
        host.current.set(Machine(f"{settings.network.seed} user", speed=1))
    if settings.simulation.events:
        with watch_compilation(on_compile):
            async with open_scheduled_society(settings, observers) as jobs:
                yield jobs
        return
    opening = open_society(
        request.transport,
        settings,
        server,
        observers=observers,
        guests={} if hub is None else {names.INSPECTOR: hub.new_agent},
        invited=[] if request.invite is None else [GUEST],
        # This is for short calls in loops. A guest, a page or a simulation may name any agent.
        without=idle_roles(settings) if request.transport == "local" and hub is None else (),
    )
    with watch_compilation(on_compile):
        async with contextlib.AsyncExitStack() as stack:
            with warning_of_slow_plugins():
                society = await stack.enter_async_context(opening)
            if hub is not None:
                await stack.enter_async_context(hub.watching(society.agents))
            await society.assemble()  # Only now, so that an inspector sees the workers register.
            if request.invite is not None and server is not None:
                with invitation(request.invite, server, sorted(society.client.members or ())):
                    await society.wait_for(GUEST)
            yield society.jobs


@contextlib.asynccontextmanager
async def join_society(
    deployment: Deployment, request: Request | None = None, trace: TraceWriter | None = None
) -> AsyncIterator[JobClient]:
    """The trace and the inspector are fed from before the job's first message."""
    async with standalone_agent(deployment, names.CLIENT) as client, contextlib.AsyncExitStack() as stack:
        jobs, listeners = JobClient(client, deployment.directory, deployment.patience_seconds), []
        if request is not None and request.inspect is not None:
            from maom.web.society import shown

            listeners.append(await stack.enter_async_context(shown(request.inspect, deployment)))
        if trace is not None:
            listeners.append(
                await stack.enter_async_context(listening(deployment, trace.copy, logger.warning))
            )
        for listener in listeners:
            await listener.hearing(
                {entry.address for entry in await jobs.agents() if entry.role != names.INSPECTOR}
            )
        yield jobs
