"""One client's connection: pyjabber's stream parser and negotiation, closed to all but the given accounts."""

import asyncio
import base64
import hmac
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from pyjabber.features.Features import SASL_feature, start_tls_feature
from pyjabber.features.SASL.utils import success_response
from pyjabber.features.StreamFeature import StreamFeature
from pyjabber.network.parsers.XMLParser import XMLParser
from pyjabber.network.protocols.XMLProtocol import XMLProtocol
from pyjabber.stanzas.error.StanzaError import not_authorized_sasl
from pyjabber.stream.JID import JID
from pyjabber.stream.negotiators import StreamNegotiator as negotiation
from pyjabber.stream.utils.Enums import Stage
from pyjabber.utils.Exceptions import NotAuthorizerStreamNegotiationException

from maom.agents.platform.addresses import DOMAIN
from maom.agents.platform.embedded.router import Router, Session
from maom.agents.platform.embedded.serializing import serialize
from maom.agents.platform.xml_parser import StreamParser

LOGIN_SECONDS = 30
LOGIN_BYTES = 16_384

_STREAM_TAG = "{http://etherx.jabber.org/streams}stream"
_AUTH_TAG = "{urn:ietf:params:xml:ns:xmpp-sasl}auth"

# pyjabber's own has a prefix, and is written in the middle of the method that starts TLS.
negotiation.start_tls_proceed_response = lambda: b'<proceed xmlns="urn:ietf:params:xml:ns:xmpp-tls"/>'


class _Features(StreamFeature):  # type: ignore[misc]
    def to_bytes(self) -> bytes:
        return b"<stream:features>%b</stream:features>" % b"".join(map(serialize, self._features.values()))


class _Negotiator(negotiation.StreamNegotiator):  # type: ignore[misc]
    """Optional TLS, then SASL PLAIN against the accounts in memory. There is no registration."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._stream_feature = _Features()

    async def handle_open_stream(self, element: Element) -> Any:
        if element.tag == _STREAM_TAG:
            # pyjabber looks for `to` under this key, which its parser never makes, and so sends no `from`.
            element.attrib = {(None, "to"): DOMAIN}  # type: ignore[dict-item]
        return await super().handle_open_stream(element)

    async def _handle_init(self, _: Element) -> None:
        self._stream_feature.register(start_tls_feature(required=False))
        self._stream_feature.register(SASL_feature())
        self._transport.write(self._stream_feature.to_bytes())
        self._stage = Stage.OPENED

    async def _handle_tls(self, element: Element) -> Any:
        if element.tag == _AUTH_TAG:
            return await self._handle_ssl(element)
        self._protocol.restart_stream()
        return await super()._handle_tls(element)

    async def _handle_ssl(self, element: Element) -> None:
        """Despite its name, this is pyjabber's authentication stage."""
        if element.tag != _AUTH_TAG or element.get("mechanism") != "PLAIN":
            raise NotAuthorizerStreamNegotiationException
        if (name := self._account(element.text or "")) is None:
            self._transport.write(not_authorized_sasl())
            self._connection_manager.close(self._peer)
            return
        self._connection_manager.set_jid(self._peer, JID(user=name, domain=DOMAIN))
        self._protocol.restart_stream()
        self._transport.write(success_response())
        self._stage = Stage.AUTH

    def _account(self, credentials: str) -> str | None:
        try:
            _, name, password = base64.b64decode(credentials).decode().split("\0")
            known = self._protocol.passwords[name]
        except (ValueError, KeyError):
            return None
        return name if hmac.compare_digest(password.encode(), known.encode()) else None


class _Parser(XMLParser):  # type: ignore[misc]
    """pyjabber's, with the elements built by ElementTree. Its own SAX handlers were most of the server's time."""

    def restart(self) -> None:
        """Parse a new document. pyjabber goes on with the old one, where an XML declaration is an error."""
        self._events = StreamParser()
        self._depth = 0

    def feed(self, data: bytes) -> None:
        """Raises ParseError."""
        self._events.feed(data)
        for event, element in self._events.read_events():
            if event == "start":
                self._depth += 1
                if self._depth == 1:
                    self._open_stream(element)
                continue
            self._depth -= 1
            if self._depth == 1:
                self._pass_on(element)
                self._stream.clear()
            elif self._depth == 0:
                self._connection_manager.close(self._peer)

    def _pass_on(self, stanza: Element) -> None:
        """Only the login needs pyjabber's queue, which costs each stanza a turn of the event loop."""
        bridge = self._stream_negotiator
        if bridge._stanza_handler is not None and bridge._queue.empty():
            bridge._stanza_handler.take(stanza)
        else:
            bridge.put(stanza)

    def _open_stream(self, element: Element) -> None:
        if element.tag != _STREAM_TAG:
            raise ParseError("the document is not an XMPP stream")
        self._stream = element
        self._stream_negotiator.put(Element(_STREAM_TAG))

    def reset_stack(self) -> None:
        """pyjabber calls this after the TLS handshake, when it may already hold the client's next header."""


class Connection(XMLProtocol):  # type: ignore[misc]
    def __init__(self, passwords: Mapping[str, str], router: Router) -> None:
        super().__init__("jabber:client", connection_timeout=None)  # an agent may be silent for hours
        self.passwords = passwords
        self._router = router
        self._session: Session | None = None
        self._login_bytes = 0

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._peer = transport.get_extra_info("peername")
        self._connection_manager.connection(self._peer, transport)
        self._content_handler = _Parser(transport, self, _Negotiator, self._open_session)
        self._login_deadline = asyncio.get_running_loop().call_later(LOGIN_SECONDS, transport.abort)
        self.restart_stream()

    def restart_stream(self) -> None:
        self._content_handler.restart()

    def _open_session(self, transport: asyncio.Transport) -> Session:
        self._login_deadline.cancel()
        self._session = Session(str(self._connection_manager.get_jid(self._peer)), transport, self._router)
        self._router.add(self._session)
        return self._session

    def data_received(self, data: bytes) -> None:
        if self._session is None:
            self._login_bytes += len(data)
            if self._login_bytes > LOGIN_BYTES:
                self._transport.abort()
                return
        try:
            self._content_handler.feed(data)
        except ParseError:
            self._transport.close()

    def connection_lost(self, exc: Exception | None) -> None:
        self._login_deadline.cancel()
        # Stanzas that came just before the end of the stream are still in pyjabber's queue.
        asyncio.get_running_loop().call_soon(self._content_handler.cancel_queue_bridge)
        self._connection_manager._peerList.pop(self._peer, None)
        self._connection_manager._orphan_jids.pop(self._peer, None)
        if self._session is not None:
            self._router.remove(self._session)
