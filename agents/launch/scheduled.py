"""A simulated society whose agents crash, restart, join and are cut off on a schedule.

It is laid out as a deployed one is, with a directory agent, leases and a state folder, so that it can recover.
"""

from __future__ import annotations

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from pathlib import Path

from maom.agents import names
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.traffic import Tally, TrafficCounter
from maom.agents.jobs.client import JobClient
from maom.agents.launch.roster import joining_names, roster
from maom.agents.launch.standalone import long_lived_agent, registered
from maom.agents.platform.addresses import DOMAIN, address_of
from maom.agents.platform.faults import impair
from maom.agents.platform.simulation.link import SimulatedLink
from maom.agents.platform.simulation.machines import Machines
from maom.config.deployment import Deployment
from maom.config.settings import Settings
from maom.core.errors import MaomError

_POLL_SECONDS = 0.05
_LEAST_REPLY_SECONDS = 4


class ScheduledSociety:
    def __init__(
        self, settings: Settings, state: Path, observers: Sequence[Callable[[AclMessage], None]]
    ) -> None:
        simulation = settings.simulation
        self._settings, self._observers = settings, observers
        self._machines = Machines(settings, {names.DIRECTORY: names.DIRECTORY, **roster(settings)})
        self._deployment = Deployment(
            domain=DOMAIN,
            host=DOMAIN,
            state=state,
            lease_seconds=simulation.lease_seconds,
            patience_seconds=simulation.patience_seconds,
            agents=settings.agents,
        ).model_copy(update={"network": settings.network})
        self._network: dict[str, FipaAgent] = {}
        self._running: dict[str, tuple[FipaAgent, SimulatedLink, asyncio.Task[None]]] = {}
        self._tasks: list[asyncio.Task[None]] = []
        self._counters: list[TrafficCounter] = []
        self._timers: list[asyncio.TimerHandle] = []

    async def open(self) -> JobClient:
        """Return when everyone has registered. The schedule's clock starts then."""
        for name in self._machines.roles:
            self._start(name)
        await asyncio.sleep(0)
        deployment, delay = self._deployment, self._machines.longest_delay + self._settings.network.delay
        client, reply_seconds = self._running[names.CLIENT][0], _LEAST_REPLY_SECONDS + 4 * delay
        jobs = JobClient(client, deployment.directory, deployment.patience_seconds, reply_seconds)
        jobs.traffic = lambda: Tally.total(counter.tally() for counter in self._counters)
        try:
            async with asyncio.timeout(deployment.patience_seconds + deployment.lease_seconds):
                while len(await jobs.agents()) < len(self._running):
                    self._raise_errors()
                    await asyncio.sleep(_POLL_SECONDS)
        except TimeoutError:
            raise MaomError("on this network the agents cannot all keep their leases") from None
        jobs.known = address_of(names.DECISION_MAKER)
        self._schedule()
        return jobs

    async def close(self) -> None:
        for timer in self._timers:
            timer.cancel()
        for name in list(self._running):
            self._crash(name)
        await asyncio.wait(self._tasks)
        self._raise_errors()

    def _raise_errors(self) -> None:
        for task in self._tasks:
            if task.done() and not task.cancelled():
                task.result()

    def _schedule(self) -> None:
        joining = joining_names(self._settings)
        partitions, full_disks = self._machines.partitions, self._machines.full_disks
        for number, event in enumerate(self._settings.simulation.events):
            if event.join:
                begin = end = partial(self._join, joining[number], event.join)
            elif event.partition:
                begin, end = (partial(act, event.partition) for act in (partitions.append, partitions.remove))
            elif event.full_disk:
                begin, end = (partial(act, event.full_disk) for act in (full_disks.append, full_disks.remove))
            else:
                begin = partial(self._for_each, self._crash if event.crash else self._restart, event.patterns)
                end = partial(self._for_each, self._start, event.patterns)
            for seconds, act in ((event.at, begin), (event.until, end)):
                if seconds is not None:
                    self._timers.append(asyncio.get_running_loop().call_later(seconds, act))

    def _for_each(self, act: Callable[[str], None], patterns: list[str]) -> None:
        for name in self._machines.roles:
            if name != names.CLIENT and self._machines.is_among(name, *patterns):
                act(name)

    def _join(self, name: str, role: str) -> None:
        self._machines.roles[name] = role
        self._start(name)

    def _restart(self, name: str) -> None:
        self._crash(name)
        self._start(name)

    def _start(self, name: str) -> None:
        if name in self._running:
            return
        role, context = self._machines.roles[name], self._machines.boot(name).context
        agent = context.run(long_lived_agent, address_of(name), "", role, self._deployment)
        agent.observers.extend(self._observers)
        impair(agent, self._settings.network, self._machines)
        link = SimulatedLink(agent, self._network, self._machines)
        task = asyncio.create_task(self._run_agent(agent, link, role), context=context.copy())
        self._running[name] = agent, link, task
        self._tasks.append(task)
        self._counters.append(agent.message_counter)

    async def _run_agent(self, agent: FipaAgent, link: SimulatedLink, role: str) -> None:
        try:
            await link.connect()
            await agent.start()
            async with registered(agent, self._deployment, role):
                await asyncio.Event().wait()
        finally:
            await agent.stop()

    def _crash(self, name: str) -> None:
        """The agent sends nothing more, and saves nothing more."""
        if name in self._running:
            agent, link, task = self._running.pop(name)
            self._machines.running[name].is_down = True
            link.close()
            agent.detach("it has crashed")
            task.cancel()


@contextlib.asynccontextmanager
async def open_scheduled_society(
    settings: Settings, observers: Sequence[Callable[[AclMessage], None]] = ()
) -> AsyncIterator[JobClient]:
    with tempfile.TemporaryDirectory(prefix="maom-simulation-") as state:
        society = ScheduledSociety(settings, Path(state), observers)
        try:
            yield await society.open()
        finally:
            await society.close()
