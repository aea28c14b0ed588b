"""Sending so that a message to an absent agent bounces, even on a server with offline storage.

Such a server stores a message of type chat, and bounces one of type groupchat (RFC 6121 §8.5.3.2.1). Many
programs listen only for chat, so groupchat goes only to a peer which has shown that it reads it. For any other
peer, an empty groupchat goes ahead as a probe, and the message follows as chat unless the probe bounces.
"""

import asyncio
from collections.abc import Callable
from functools import partial
from xml.etree.ElementTree import Element

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.recent import Recent
from maom.agents.fipa.spade_base import SPADE_X_METADATA, Message
from maom.agents.platform.links.stanza import bounce_reason, quoted, write_stanza

MOST_STANZA_BYTES = 255 * 1024  # A server would hang up on more.

_MOST_PEERS = 4096
_TRUSTED_SECONDS = 10  # After a longer silence, another program may have taken the peer's name.
_MARK = '<reads-groupchat xmlns="urn:x-maom"/>'
_MARK_TAG = "{urn:x-maom}reads-groupchat"
_PROBE_ID = "maom-probe"
# SPADE ignores a message with no body, and no FIPA agent answers a failure.
_PROBE_FORM = (
    '<x xmlns="jabber:x:data" type="form"><field var="performative"><value>failure</value></field>'
    f"<title>{SPADE_X_METADATA}</title></x>"
)

Held = list[tuple[str, bytes]]
"""The stanzas that wait for one probe, each with its id."""


class Outbox:
    def __init__(
        self,
        agent: FipaAgent,
        write: Callable[[bytes], None],
        ping: Callable[[str, Callable[[], object]], None],
    ) -> None:
        """`ping` calls back when the server of a domain has dealt with all that was written before."""
        self._agent, self._write, self._ping = agent, write, ping
        self._loop = asyncio.get_running_loop()
        self._groupchat_heard_at: Recent[str, float] = Recent(_MOST_PEERS)
        self._held: dict[str, Held] = {}

    def send(self, message: Message) -> None:
        peer, stanza_id = message.to.full, message.get_metadata("reply-with") or ""
        # Messages to one peer keep their order, so none may overtake those that are held.
        is_groupchat = peer not in self._held and self._reads_groupchat(message)
        text = write_stanza(message, "groupchat") if is_groupchat else write_stanza(message, "chat", _MARK)
        if len(stanza := text.encode()) > MOST_STANZA_BYTES:
            self._loop.call_soon(self._agent.bounced, peer, stanza_id, "the message is too large")
        elif is_groupchat or not message.to.resource:  # A probe to a bare address would always bounce.
            self._write(stanza)
        else:
            if peer not in self._held:
                self._probe(peer, message.to.domain)
            self._held[peer].append((stanza_id, stanza))

    def hear(self, stanza: Element) -> bool:
        """Learn from a message that has come. False for a probe or its bounce, which are not for the agent."""
        peer, kind = stanza.get("from", ""), stanza.get("type")
        if kind == "groupchat" or (kind != "error" and stanza.find(_MARK_TAG) is not None):
            self._groupchat_heard_at.note(peer, self._loop.time())
        else:
            self._groupchat_heard_at.pop(peer, None)
        if stanza.get("id") != _PROBE_ID:
            return True
        if kind == "error":
            for stanza_id, _ in self._held.pop(peer, []):
                self._agent.bounced(peer, stanza_id, bounce_reason(stanza))
        return False

    def flush(self) -> None:
        """Send what is held without waiting, so that an agent's last messages are not lost when it stops."""
        for peer, held in list(self._held.items()):
            self._release(peer, held)

    def _reads_groupchat(self, message: Message) -> bool:
        heard_at = self._groupchat_heard_at.get(message.to.full)
        if heard_at is None or not message.to.resource:
            return False
        # An answer is of use only to the program that asked, however long ago that was.
        return bool(message.get_metadata("in-reply-to")) or self._loop.time() - heard_at < _TRUSTED_SECONDS

    def _probe(self, peer: str, domain: str) -> None:
        self._held[peer] = []
        self._write(
            f'<message type="groupchat" to={quoted(peer)} id="{_PROBE_ID}">{_PROBE_FORM}</message>'.encode()
        )
        self._ping(domain, partial(self._release, peer, self._held[peer]))

    def _release(self, peer: str, held: Held) -> None:
        # Otherwise these have bounced, and later ones await their own probe.
        if self._held.get(peer) is held:
            for _, stanza in self._held.pop(peer):
                self._write(stanza)
