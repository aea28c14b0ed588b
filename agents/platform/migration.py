"""Migration: an agent hands its role, and what it has learned, to one that stands by on another host."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from maom.agents.fipa.acl import AclMessage
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Adopt, Move, Moved
from maom.agents.platform import transfer
from maom.agents.platform.addresses import name_of
from maom.agents.platform.directory import search
from maom.agents.platform.registration import Registration

logger = logging.getLogger(__name__)

_REPLY_SECONDS = 10
_MOVE_SECONDS = 600


async def request_move(requester: FipaAgent, address: str, to: str | None) -> Moved:
    """Ask the agent at `address` to migrate. The deadline allows for the transfer of a large state."""
    return await requester.request(address, Move(to=to), expect=Moved, timeout=_MOVE_SECONDS)


class MobileAgent(FipaAgent):
    role: str

    async def set_on_duty(self, is_on_duty: bool) -> None:
        """The directory has said whether this agent holds its role."""

    async def hand_over(self) -> bytes:
        """All that a successor needs, as JSON."""
        raise NotImplementedError

    async def send_stored(self, send: Callable[[bytes], Awaitable[None]]) -> None:
        """Send, in parts, what may be too large for memory. The successor takes each over before the state."""

    async def conclude_handover(self) -> None:
        """The successor has the role."""

    async def take_over(self, state: bytes) -> None:
        raise NotImplementedError


class Migration:
    """Plays both sides. The agent that has moved stands by in its turn, so it can be moved back."""

    def __init__(self, agent: MobileAgent, registration: Registration) -> None:
        self._agent, self._registration = agent, registration
        self._parcels = transfer.ParcelStore.of(agent)
        agent.on_request(Move, self._move)
        agent.on_request(Adopt, self._adopt)

    async def _move(self, request: Move, _: AclMessage) -> Moved:
        agent, registration = self._agent, self._registration
        successors = [
            entry.address
            for entry in await search(agent, registration.directory, agent.role)
            if entry.standby and not entry.suspended and request.to in (None, name_of(entry.address))
        ]
        async with registration.lock:
            if registration.standby:
                raise Refused("this agent only stands by")
            if not successors:
                raise Refused(
                    f"{request.to or 'no agent'} {'is not' if request.to else 'is'} on standby as {agent.role}"
                )
            # If any of this fails, the next renewal puts the agent back on duty.
            state = await agent.hand_over()
            await agent.send_stored(partial(self._give, successors[0], is_last=False))
            await self._give(successors[0], state, is_last=True)
            registration.standby = True
            await asyncio.shield(agent.conclude_handover())
        logger.info("Handed over to %s", name_of(successors[0]))
        return Moved(address=successors[0])

    async def _give(self, successor: str, state: bytes, is_last: bool) -> None:
        parcel = await self._parcels.add(self._agent.role, lambda: state)
        try:
            request, timeout = Adopt(state=parcel, is_last=is_last), _REPLY_SECONDS + parcel.chunks
            await self._agent.request(successor, request, expect=Done, timeout=timeout)
        finally:
            self._parcels.discard(parcel)

    async def _adopt(self, request: Adopt, message: AclMessage) -> Done:
        agent, registration = self._agent, self._registration
        agent.check_role(message, agent.role)
        async with registration.lock:
            if not registration.standby or request.state.kind != agent.role:
                raise Refused(f"this agent is not on standby as {request.state.kind}")
            await agent.take_over(await transfer.fetch(agent, message.sender, request.state, _REPLY_SECONDS))
            if not request.is_last:
                return Done()
            registration.standby = False
            try:
                await registration.renew(replaces=message.sender)
            except BaseException:
                registration.standby = True
                raise
            await agent.set_on_duty(True)
        logger.info("Took over from %s", name_of(message.sender))
        return Done()
