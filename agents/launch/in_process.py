"""A whole society in one process, with a client to give it a job."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from maom.agents import names
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.traffic import Tally
from maom.agents.jobs.client import JobClient
from maom.agents.launch.roster import new_agent, roster
from maom.agents.platform.addresses import address_of
from maom.agents.platform.directory import Entry, follow
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.agents.platform.faults import impair
from maom.agents.platform.management import Management
from maom.agents.platform.registration import Registration
from maom.agents.platform.simulation.machines import Machines
from maom.agents.platform.tap import install_tap
from maom.agents.platform.transport import TransportKind, open_transport
from maom.config.settings import Settings

_REGISTER_SECONDS = 60
_POLL_SECONDS = 0.05


class Society:
    def __init__(self, client: FipaAgent, others: Sequence[FipaAgent], reply_seconds: float) -> None:
        self.client, self.agents, self.directory = client, [client, *others], others[0].address
        # A decision maker that is lost does not come back, so the client does not wait for one.
        self.jobs = JobClient(client, self.directory, patience=0, reply_seconds=reply_seconds)
        self.jobs.known = self.directory
        self.jobs.traffic = lambda: Tally.total(agent.message_counter.tally() for agent in self.agents)
        workers: Sequence[Any] = others[1:]
        self._registrations = [Registration(worker, self.directory, worker.role) for worker in workers]
        for agent in (client, others[0]):
            Management(agent)
        for worker, registration in zip(workers, self._registrations, strict=True):
            Management(worker, registration, on_retired=partial(_stop_soon, worker))

    async def assemble(self) -> None:
        """The workers register with the directory, where the decision maker finds them."""
        await asyncio.gather(*(each.renew(timeout=_REGISTER_SECONDS) for each in self._registrations))

    async def wait_for(self, name: str) -> None:
        """Wait until an agent of another process has registered."""
        entries: list[Entry] = []
        with self.client.in_background(follow(self.client, self.directory, entries.extend)):
            while all(entry.address != address_of(name) for entry in entries):
                await asyncio.sleep(_POLL_SECONDS)


def _stop_soon(agent: FipaAgent) -> None:
    if agent.is_alive():
        agent.submit(agent.stop())


@asynccontextmanager
async def open_society(
    kind: TransportKind,
    settings: Settings,
    server: EmbeddedServer | None = None,
    observers: Sequence[Callable[[AclMessage], None]] = (),
    guests: Mapping[str, Callable[[str, str], FipaAgent]] | None = None,
    invited: Sequence[str] = (),
    without: Collection[str] = (),
) -> AsyncIterator[Society]:
    """A guest, made from its address and password, is a member whose own messages nobody observes.

    Those who are `invited` are members too, and log in from processes of their own. No agent is started
    for a role in `without`.
    """
    guests = guests or {}
    agents = {name: role for name, role in roster(settings).items() if role not in without}
    machines = Machines(settings, agents) if kind == "simulated" else None
    # A plug-in's decision maker may require the last two arguments.
    make = partial(new_agent, classes=settings.agents, checkpoint=None, resume=None)
    async with open_transport(kind, [names.CLIENT, *agents, *guests], server, machines) as transport:
        roles = [transport.create(make, name, role=role, name=name) for name, role in agents.items()]
        society = Society(transport.create(FipaAgent, names.CLIENT), roles, settings.reply_seconds)
        members = [*society.agents, *(transport.create(guest, name) for name, guest in guests.items())]
        for agent in members:
            agent.members = {*(member.address for member in members), *map(address_of, invited)}
        for agent in society.agents:
            agent.observers.extend(observers)
            install_tap(agent)
            impair(agent, settings.network, machines)
        await transport.start(members)
        yield society
