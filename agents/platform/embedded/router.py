"""Routing between logged-in clients. pyjabber's own believes any `from`, and never bounces a message."""

import asyncio
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement

from maom.agents.platform.addresses import DOMAIN
from maom.agents.platform.embedded.serializing import serialize

MOST_UNREAD_BYTES = 64 * 2**20

_MESSAGE, _IQ = "{jabber:client}message", "{jabber:client}iq"
_PING, _ROSTER = "{urn:xmpp:ping}ping", "{jabber:iq:roster}query"


def _bare(jid: str) -> str:
    return jid.partition("/")[0].lower()


@dataclass(eq=False)
class Session:
    """A logged-in client, in the place of pyjabber's stanza handler."""

    jid: str
    transport: asyncio.Transport
    router: "Router"
    last_questions: dict["Session", Element] = field(default_factory=dict)
    """From each sender, the last message with an id, which it may be waiting for this client to answer."""

    async def feed(self, stanza: Element) -> None:
        self.take(stanza)

    def take(self, stanza: Element) -> None:
        stanza.set("from", _bare(self.jid))  # an account has one session, so it is the whole address
        if stanza.tag == _MESSAGE:
            self.router.route(stanza, self)
        elif stanza.tag == _IQ and stanza.get("type") in ("get", "set"):
            self._answer_iq(stanza)

    def _answer_iq(self, stanza: Element) -> None:
        if stanza.get("type") == "get" and len(stanza) == 1 and stanza[0].tag in (_PING, _ROSTER):
            reply = self._reply(stanza, "result")
            if stanza[0].tag == _ROSTER:
                SubElement(reply, _ROSTER)
            self.write(reply)
        else:
            self.bounce(stanza, "service-unavailable")

    def bounce(self, stanza: Element, condition: str) -> None:
        if stanza.get("type") != "error":
            reply = self._reply(stanza, "error")
            error = SubElement(reply, "{jabber:client}error", type="cancel")
            SubElement(error, f"{{urn:ietf:params:xml:ns:xmpp-stanzas}}{condition}")
            self.write(reply)

    def _reply(self, stanza: Element, kind: str) -> Element:
        reply = Element(stanza.tag, type=kind, id=stanza.get("id", ""), to=self.jid)
        if sender := stanza.get("to"):
            reply.set("from", sender)
        return reply

    def write(self, stanza: Element) -> None:
        self.transport.write(serialize(stanza))


class Router:
    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}

    def add(self, session: Session) -> None:
        """An account has one session: a new login replaces the old."""
        if earlier := self._sessions.get(_bare(session.jid)):
            earlier.transport.close()
        self._sessions[_bare(session.jid)] = session

    def remove(self, session: Session) -> None:
        if self._sessions.get(_bare(session.jid)) is session:
            del self._sessions[_bare(session.jid)]
        # One process has no leases, so nothing else would tell of a guest that has crashed.
        while session.last_questions:
            sender, question = session.last_questions.popitem()
            if not sender.transport.is_closing():
                sender.bounce(question, "recipient-unavailable")

    def route(self, stanza: Element, sender: Session) -> None:
        receiver = self._sessions.get(_bare(stanza.get("to", DOMAIN)))
        if receiver is None or receiver.transport.is_closing():
            sender.bounce(stanza, "service-unavailable")
        elif receiver.transport.get_write_buffer_size() > MOST_UNREAD_BYTES:
            sender.bounce(stanza, "resource-constraint")
        else:
            receiver.write(stanza)
            if stanza.get("id"):
                receiver.last_questions[sender] = Element(stanza.tag, stanza.attrib)
