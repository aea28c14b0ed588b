"""The link to a server on another host: verified TLS, and reconnection after a loss."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import secrets
import ssl
from collections.abc import AsyncIterator, Callable
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.spade_base import Message
from maom.agents.platform.addresses import check_names, host_of
from maom.agents.platform.links.limits import SESSIONS, STANZA_SIZE, Limits
from maom.agents.platform.links.lookup import addresses_of
from maom.agents.platform.links.outbox import Outbox
from maom.agents.platform.links.stanza import MESSAGE_TAG, quoted
from maom.agents.platform.links.xmpp import LoginRefused, XmppLink
from maom.config.deployment import Deployment
from maom.core.errors import InputError, MaomError

logger = logging.getLogger(__name__)

AgentT = TypeVar("AgentT", bound=FipaAgent)

_LOGIN_SECONDS = 10
_RETRY_SECONDS, _RETRY_AFTER_REFUSAL_SECONDS = 0.5, 5
_PING_SECONDS, _MOST_UNANSWERED_PINGS = 2, 3
_NAME_CHARACTERS = "0123456789abcdefghjkmnpqrstvwxyz"  # None can be mistaken for another.
_IQ_TAG = "{jabber:client}iq"


class RemoteLink(XmppLink):
    """One connection. It sends no presence, so the server never gives it another agent's mail."""

    announces_presence = False

    def __init__(self, agent: FipaAgent, port: int, host: str, trust: ssl.SSLContext, limits: Limits) -> None:
        super().__init__(agent, port, host, trust)
        self._limits = limits
        self._outbox = Outbox(agent, self._write, self._ping)
        self._pings: dict[str, Callable[[], object]] = {}
        self._written = 0

    def transmit(self, message: Message) -> None:
        self._outbox.send(message)

    async def watch(self) -> None:
        """Return when the connection is lost. TCP alone takes minutes to notice a cut cable."""
        client, reads, quiet = self._client, -1, 0
        checking = asyncio.create_task(self._limits.check_rate(self._pad))
        try:
            while self._agent.offline_reason is None:
                reads, quiet = client.reads, quiet + 1 if client.reads == reads else 0
                if quiet > _MOST_UNANSWERED_PINGS:
                    self._lost("the XMPP server has gone silent")
                elif quiet:
                    self._ping(self._agent.jid.domain, lambda: None)
                await asyncio.wait([self._ended], timeout=_PING_SECONDS)
        finally:
            checking.cancel()

    def close(self) -> None:
        self._outbox.flush()
        super().close()

    def _write(self, stanza: bytes) -> None:
        self._written += len(stanza)
        super()._write(stanza)

    def _ping(self, domain: str, on_answer: Callable[[], object]) -> None:
        """A server deals with a client's stanzas in order, so even an error shows that it has come this far."""
        ping_id = f"ping-{self._written}"
        self._pings[ping_id] = on_answer
        self._write(
            f'<iq type="get" id="{ping_id}" to={quoted(domain)}><ping xmlns="urn:xmpp:ping"/></iq>'.encode()
        )

    async def _pad(self, spaces: int) -> int:
        self._write(b" " * spaces)
        written, is_read = self._written, asyncio.Event()
        self._ping(self._agent.jid.domain, is_read.set)
        await is_read.wait()
        return written

    def _take(self, stanza: Element) -> bool:
        if stanza.tag == MESSAGE_TAG and not self._outbox.hear(stanza):
            return True
        is_answer = stanza.tag == _IQ_TAG and stanza.get("type") in ("result", "error")
        if is_answer and (on_answer := self._pings.pop(stanza.get("id", ""), None)):
            on_answer()
            return True
        return super()._take(stanza)

    def _stream_error(self, error: Any) -> None:
        super()._stream_error(error)
        if error["condition"] == "policy-violation" and "too big" in error["text"]:  # Both servers say so.
            self._limits.note(STANZA_SIZE)
            self._lost(STANZA_SIZE)


def _trust(deployment: Deployment) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if deployment.certificate is None:
            context.load_default_certs()
        else:
            context.load_verify_locations(deployment.certificate)
    except OSError as error:
        cause = "it is not in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{deployment.certificate}: cannot read the certificate: {cause}") from None
    return context


async def _new_link(
    agent: FipaAgent, deployment: Deployment, trust: ssl.SSLContext, limits: Limits
) -> RemoteLink:
    """Logged in at the first of the host's addresses that answers."""
    addresses = await addresses_of(host_of(deployment.host), _LOGIN_SECONDS)
    while True:
        link = RemoteLink(agent, deployment.port, addresses.pop(0), trust, limits)
        try:
            await link.connect(_LOGIN_SECONDS)
            return link
        except BaseException as error:
            link.close()
            if not addresses or isinstance(error, LoginRefused) or not isinstance(error, MaomError):
                raise


async def _stay_connected(
    agent: FipaAgent, deployment: Deployment, limits: Limits, ready: asyncio.Event
) -> None:
    """It gives up only on the first login, or when the server gives the agent's place to another login."""
    trust, clock = _trust(deployment), asyncio.get_running_loop().time
    deadline, trouble = clock() + deployment.patience_seconds, ""
    while True:
        link, pause = None, _RETRY_SECONDS
        try:
            link = await _new_link(agent, deployment, trust, limits)
            if trouble:
                logger.info("Connected to %s:%d", deployment.host, deployment.port)
            ready.set()
            await link.watch()
            trouble = str(agent.offline_reason)
            logger.info("Reconnecting: %s", trouble)
        except MaomError as error:
            is_refusal = isinstance(error, LoginRefused)
            if not ready.is_set() and (is_refusal or clock() > deadline):
                raise MaomError(f"{error} ({deployment.host}:{deployment.port})") from None
            if trouble != str(error):
                logger.info("%s", trouble := str(error))
            pause = _RETRY_AFTER_REFUSAL_SECONDS if is_refusal else pause
        finally:
            if link is not None:
                link.close()
        if link is not None and link.is_displaced:
            # ejabberd sends the same error for both causes. To log in again would only displace another agent.
            raise MaomError(f"another process has logged in as {agent.address}, or {SESSIONS}")
        await asyncio.sleep(pause)


@contextlib.asynccontextmanager
async def logged_in(
    deployment: Deployment, role: str, create: Callable[[str, str], AgentT], name: str | None = None
) -> AsyncIterator[AgentT]:
    """A running agent, made from its address and password. Any number can share the account of a role."""
    name = name or f"{role}-{''.join(secrets.choice(_NAME_CHARACTERS) for _ in range(4))}"
    check_names([name])
    account = deployment.account or role
    agent = create(f"{deployment.jid(account)}/{name}", deployment.password_of(account))
    agent.members = {deployment.jid(member) for member in deployment.members}
    limits, ready = Limits(), asyncio.Event()
    try:
        async with asyncio.TaskGroup() as group:
            connection = group.create_task(_stay_connected(agent, deployment, limits, ready))
            try:
                await ready.wait()
                await agent.start()
                with limits.named_in_errors():
                    yield agent
            finally:
                await agent.stop()
                connection.cancel()
    except BaseExceptionGroup as errors:
        raise errors.exceptions[0] from None
