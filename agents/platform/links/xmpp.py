"""The link of the `xmpp` transport: one agent's own connection to the server."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.spade_base import ClientXMPP, Message, PresenceManager
from maom.agents.platform.addresses import LOOPBACK, host_of
from maom.agents.platform.links.stanza import MESSAGE_TAG, deliver, write_stanza
from maom.agents.platform.xml_parser import StreamParser
from maom.core.errors import MaomError

LOGIN_SECONDS = 30


class LoginRefused(MaomError):
    """Trying again will not help: the password or the certificate is wrong."""


class _Client(ClientXMPP):  # type: ignore[misc]
    """slixmpp's client, with stanzas offered to `take` straight from its parser. It handles those not taken."""

    def __init__(
        self, agent: FipaAgent, trust: ssl.SSLContext | None, take: Callable[[Element], bool]
    ) -> None:
        # Given no context, slixmpp loads the system's certificates, twice for each agent.
        context = trust or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().__init__(agent.address, agent.password, ssl_context=context, loop=asyncio.get_running_loop())
        self._take = take
        self.reads = 0
        self.default_domain = host_of(agent.jid.domain)  # The certificate must name this.
        # Without TLS nothing leaves the loopback interface, which other users cannot read.
        self.enable_direct_tls = False
        self.enable_starttls, self.enable_plaintext = trust is not None, trust is None
        mechanisms = self["feature_mechanisms"]
        mechanisms.unencrypted_plain = trust is None
        if trust is not None:
            mechanisms.use_mech = "PLAIN"  # slixmpp's SCRAM binds to the channel in a way that TLS 1.3 lacks

    def init_parser(self) -> None:
        super().init_parser()
        self.parser = StreamParser()

    def data_received(self, data: bytes) -> None:
        self.reads += 1
        super().data_received(data)

    def _spawn_event(self, xml: Element) -> None:
        if not self._take(xml):
            super()._spawn_event(xml)


class XmppLink:
    announces_presence = True

    def __init__(
        self, agent: FipaAgent, port: int, host: str = LOOPBACK, trust: ssl.SSLContext | None = None
    ) -> None:
        """With `trust`, the agent logs in only over TLS, to a server whose certificate that context accepts."""
        self._agent, self._host, self._port = agent, host, port
        self._client = agent.client = _Client(agent, trust, self._take)
        agent.presence = PresenceManager(agent=agent)
        loop = asyncio.get_running_loop()
        self._login: asyncio.Future[MaomError | None] = loop.create_future()
        self._ended: asyncio.Future[None] = loop.create_future()
        self.is_displaced = False
        self._client.add_event_handler("session_start", self._logged_in)
        self._client.add_event_handler("disconnected", self._disconnected)
        self._client.add_event_handler("stream_error", self._stream_error)
        for event, reason, kind in (
            ("connection_failed", "the XMPP server does not accept connections", MaomError),
            ("failed_auth", "the XMPP server refused the password", LoginRefused),
            ("no_auth", "the XMPP server offers no password login over TLS", LoginRefused),
        ):
            self._client.add_event_handler(event, lambda _, why=reason, kind=kind: self._lost(why, kind))

    async def connect(self, timeout: float = LOGIN_SECONDS) -> None:
        """Log in. A server routes to an agent from the moment that its session starts."""
        self._client.connect(self._host, self._port)
        await asyncio.wait([self._login], timeout=timeout)
        if not self._login.done():
            self._lost("the XMPP server does not answer")
        if (error := self._login.result()) is not None:
            raise error

    def _logged_in(self, _: Any) -> None:
        if not self._login.done():
            if self.announces_presence:
                self._client.send_presence()
            self._agent.attach(self)
            self._login.set_result(None)

    def _disconnected(self, cause: object) -> None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            self._lost(f"the XMPP server's certificate is not trusted: {cause.verify_message}", LoginRefused)
        self._lost("the connection to the XMPP server is lost")

    def _stream_error(self, error: Any) -> None:
        self.is_displaced = error["condition"] == "conflict"
        if error["condition"] == "host-unknown":
            self._lost("the XMPP server does not serve this domain", LoginRefused)

    def _lost(self, reason: str, kind: type[MaomError] = MaomError) -> None:
        if not self._login.done():
            self._login.set_result(kind(f"{self._agent.address} cannot log in: {reason}"))
        if not self._ended.done():  # By a later event, the agent may have another link.
            self._ended.set_result(None)
            self._agent.detach(reason)

    def _take(self, stanza: Element) -> bool:
        if stanza.tag == MESSAGE_TAG:
            deliver(stanza, self._agent)
        return stanza.tag == MESSAGE_TAG

    def transmit(self, message: Message) -> None:
        self._write(write_stanza(message).encode())

    def _write(self, stanza: bytes) -> None:
        # Writing to a socket that has just broken makes asyncio print warnings.
        if self._client.transport is not None and not self._client.transport.is_closing():
            self._client.send_raw(stanza)

    def close(self) -> None:
        self._lost("the connection to the XMPP server is closed")
        self._client.cancel_connection_attempt()  # slixmpp would retry for ever
        self._client.abort()
        if self._client._run_out_filters is not None:
            self._client._run_out_filters.cancel()  # slixmpp leaves its sending task running

    async def wait_closed(self) -> None:
        if self._client._run_out_filters is not None:
            await asyncio.wait([self._client._run_out_filters])
