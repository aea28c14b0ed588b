"""The directory facilitator: agents register the role that they play, and are found by it."""

from __future__ import annotations

import asyncio
import logging
import math
from collections.abc import Callable, Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from maom.agents import names
from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Content, Done
from maom.agents.fipa.errors import ConversationError, Refused
from maom.agents.fipa.recent import Recent
from maom.agents.platform.addresses import name_of

logger = logging.getLogger(__name__)

MOST_ENTRIES = 1024
RENEWALS_PER_LEASE = 3
_TICKS_PER_LEASE = 12
_LISTING_SECONDS = 2
_SILENCE_SECONDS = 5
_RETRY_SECONDS = 0.25


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True)

    address: str
    role: str
    session: str
    """It changes when the agent restarts or reconnects, having forgotten its conversations."""
    standby: bool = False
    suspended: bool = False
    """It is on standby too, so that whoever does not know this field gives it no work."""


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """By address, with local-search-2 before local-search-10."""
    return sorted(entries, key=lambda entry: (len(entry.address), entry.address))


class Register(Content):
    """Enter the sender, or renew its lease."""

    type: Literal["register"] = "register"
    role: str = Field(max_length=64)
    session: str = Field(max_length=64)
    standby: bool = False
    suspended: bool = False
    replaces: str | None = None
    """An agent of the same role that goes on standby in the same step."""
    standing: Literal["new", "held", "refused"] | None = None
    """How the sender's last registration was answered. It tells a directory that it has restarted."""


class Lease(Content):
    type: Literal["lease"] = "lease"
    seconds: float | None = Field(gt=0)


class Deregister(Content):
    type: Literal["deregister"] = "deregister"


class Search(Content):
    type: Literal["search"] = "search"
    role: str | None = None


class WatchDirectory(Content):
    type: Literal["watch-directory"] = "watch-directory"


class Listing(Content):
    type: Literal["listing"] = "listing"
    version: int
    entries: list[Entry]


class Directory:
    """The service, which any agent can host. Without a lease, an entry lasts until it is withdrawn."""

    def __init__(self, agent: FipaAgent, lease_seconds: float | None = None) -> None:
        self._agent, self._lease_seconds = agent, lease_seconds
        self._entries: dict[str, Entry] = {}
        self._ticks_left: dict[str, int] = {}
        self._version = self._age = 0
        self._has_restarted = False
        self._answered: Recent[str, None] = Recent(2 * MOST_ENTRIES)
        self._is_complete = asyncio.Event()
        if lease_seconds is None:
            self._is_complete.set()
        self.on_change: Callable[[list[Entry]], object] = lambda entries: None
        self._topic = agent.offer(WatchDirectory)
        agent.on_request(Register, self._register)
        agent.on_request(Deregister, self._deregister)
        agent.on_request(Search, self._search)

    def enter(self, entry: Entry) -> None:
        self._ticks_left[entry.address] = _TICKS_PER_LEASE
        if self._entries.get(entry.address) != entry:
            self._entries[entry.address] = entry
            event = "is suspended" if entry.suspended else "stands by" if entry.standby else "has joined"
            logger.info("%s %s", name_of(entry.address), event)
            self._changed()

    async def keep(self) -> None:
        """Let leases run out. Time is counted in ticks, so that no lease ends while the directory stalls."""
        assert self._lease_seconds is not None
        tick = self._lease_seconds / _TICKS_PER_LEASE
        session = ""
        while True:
            await asyncio.sleep(tick)
            if self._agent.offline_reason is not None:
                continue
            if session != self._agent.session:
                # After an absence, nothing is said until everyone has had the time to renew.
                session, self._age = self._agent.session, 0
                self._is_complete.clear()
                self._ticks_left = dict.fromkeys(self._entries, _TICKS_PER_LEASE)
            self._age += 1
            for address in list(self._entries):
                self._ticks_left[address] -= 1
                if self._ticks_left[address] < 0:
                    self._remove(address, "has not renewed its lease")
            if self._age > _TICKS_PER_LEASE / RENEWALS_PER_LEASE:
                self._is_complete.set()
            if self._age % math.ceil(_LISTING_SECONDS / tick) == 0:
                self._publish()

    async def _register(self, request: Register, message: AclMessage) -> Lease:
        sender = message.sender
        self._agent.check_role(message, request.role)
        self._has_restarted |= request.standing in ("held", "refused") and sender not in self._answered
        self._answered.note(sender, None)
        is_listed = sender in self._entries and not self._entries[sender].standby
        if request.role == names.DECISION_MAKER and not (request.standby or request.replaces or is_listed):
            await self._wait_for_previous_holder(request)
        if sender not in self._entries and len(self._entries) >= MOST_ENTRIES:
            raise Refused(f"the directory is full, with {MOST_ENTRIES} agents")
        for other in list(self._entries.values()):
            if other.role != request.role or other.standby or request.standby or other.address == sender:
                continue
            if other.address == request.replaces:
                self._entries[other.address] = other.model_copy(update={"standby": True})
            elif request.role == names.DECISION_MAKER:
                raise Refused(f"{name_of(other.address)} is the decision maker")
        self.enter(
            Entry(address=sender, **request.model_dump(include={"role", "session", "standby", "suspended"}))
        )
        return Lease(seconds=self._lease_seconds)

    async def _wait_for_previous_holder(self, request: Register) -> None:
        """A directory keeps nothing across a restart, so it must not give the role to whoever asks first."""
        if request.standing in ("new", "refused"):
            await self._is_complete.wait()
            if self._has_restarted and self._lease_seconds and self._age <= _TICKS_PER_LEASE:
                raise Refused("the directory has restarted, and waits to hear from the decision maker")

    async def _deregister(self, _: Deregister, message: AclMessage) -> Done:
        self._remove(message.sender, "has left")
        return Done()

    async def _search(self, request: Search, _: AclMessage) -> Listing:
        await self._is_complete.wait()
        return self._listing(request.role)

    def _remove(self, address: str, event: str) -> None:
        if self._entries.pop(address, None):
            del self._ticks_left[address]
            logger.info("%s %s", name_of(address), event)
            self._changed()

    def _listing(self, role: str | None = None) -> Listing:
        entries = [entry for entry in self._entries.values() if role in (None, entry.role)]
        return Listing(version=self._version, entries=entries)

    def _changed(self) -> None:
        self._version += 1
        self.on_change(list(self._entries.values()))
        self._publish()

    def _publish(self) -> None:
        if self._is_complete.is_set() and self._topic.subscribers:
            self._topic.publish(self._listing())


class DirectoryAgent(FipaAgent):
    role = names.DIRECTORY

    def __init__(self, address: str, password: str, lease_seconds: float) -> None:
        super().__init__(address, password)
        self._directory = Directory(self, lease_seconds)

    async def setup(self) -> None:
        self.submit(self.forever(self._directory.keep))


async def search(
    agent: FipaAgent, directory: str, role: str | None = None, timeout: float = _SILENCE_SECONDS
) -> list[Entry]:
    return (await agent.request(directory, Search(role=role), expect=Listing, timeout=timeout)).entries


async def follow(agent: FipaAgent, directory: str, on_entries: Callable[[list[Entry]], object]) -> None:
    """Pass on the directory's entries whenever they change, through any outage, until cancelled."""
    known: list[Entry] | None = None

    def take(entries: list[Entry]) -> None:
        nonlocal known
        if entries != known:
            agent.forget(_clients(known or ()) - _clients(entries))
            known = entries
            on_entries(entries)

    while True:
        try:
            await _listen(agent, directory, take)
        except ConversationError:
            pass  # The directory is away.
        except Exception as error:
            agent.on_error(error, "following the directory")
        await asyncio.sleep(_RETRY_SECONDS)


def _clients(entries: Iterable[Entry]) -> set[str]:
    """Each logs in under a new name, unlike a worker, which may come back."""
    return {entry.address for entry in entries if entry.role == names.CLIENT}


async def _listen(agent: FipaAgent, directory: str, take: Callable[[list[Entry]], None]) -> None:
    """One subscription. The directory repeats its listing, so silence means that it has forgotten us."""
    clock = asyncio.get_running_loop().time
    version, heard_at = -1, clock()

    def hear(listing: Listing) -> None:
        nonlocal version, heard_at
        heard_at = clock()
        if listing.version > version:
            version = listing.version
            take(listing.entries)

    subscription = await agent.subscribe(
        directory, WatchDirectory(), expect=Listing, on_update=hear, timeout=_SILENCE_SECONDS
    )
    try:
        hear(await agent.request(directory, Search(), expect=Listing, timeout=_SILENCE_SECONDS))
        while subscription.error is None and clock() - heard_at < _SILENCE_SECONDS:
            await asyncio.sleep(_RETRY_SECONDS)
    finally:
        subscription.cancel()
