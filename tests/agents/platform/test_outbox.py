from types import SimpleNamespace
from xml.etree.ElementTree import fromstring

import pytest

from maom.agents.fipa.spade_base import Message
from maom.agents.platform.links import outbox
from maom.agents.platform.links.outbox import Outbox

PEER = "peer@maom/one"
PROBE = ("groupchat", None)
MARK = '<reads-groupchat xmlns="urn:x-maom"/>'


class Wire:
    """An outbox whose server is the test."""

    def __init__(self):
        self.written, self.pongs, self.bounces = [], [], []
        agent = SimpleNamespace(bounced=lambda _, stanza_id, reason: self.bounces.append((stanza_id, reason)))
        self.outbox = Outbox(agent, self.write, lambda _, on_answer: self.pongs.append(on_answer))

    def write(self, text):
        stanza = fromstring(text)
        self.written.append((stanza.get("type"), stanza.findtext("{*}body")))

    def send(self, body, field="reply-with", to=PEER):
        self.outbox.send(Message(to=to, body=body, metadata={field: body}))

    def hear(self, kind, inside="", stanza_id="1"):
        text = (
            f'<message xmlns="jabber:client" from="{PEER}" type="{kind}" id="{stanza_id}">{inside}</message>'
        )
        return self.outbox.hear(fromstring(text))


@pytest.fixture
async def wire():
    return Wire()


async def test_messages_wait_for_one_probe_and_keep_their_order(wire):
    wire.send("a")
    wire.hear("groupchat")
    wire.send("b")
    assert wire.written == [PROBE]
    wire.pongs.pop()()
    wire.send("c")
    assert wire.written == [PROBE, ("chat", "a"), ("chat", "b"), ("groupchat", "c")]


async def test_a_probe_that_bounces_takes_only_its_own_messages_with_it(wire):
    wire.send("a")
    assert not wire.hear("error", "<error><gone/></error>", "maom-probe")
    wire.send("b")
    wire.pongs[0]()
    assert (wire.written, wire.bounces) == ([PROBE, PROBE], [("a", "gone")])
    wire.pongs[1]()
    assert wire.written[2:] == [("chat", "b")]


async def test_the_latest_message_of_a_peer_says_what_it_reads(wire):
    wire.hear("chat", MARK)
    wire.send("a")
    wire.hear("chat")
    wire.send("b")
    assert wire.written == [("groupchat", "a"), PROBE]


async def test_after_a_silence_only_an_answer_goes_without_a_probe(wire, monkeypatch):
    monkeypatch.setattr(outbox, "_TRUSTED_SECONDS", 0)
    wire.hear("groupchat")
    wire.send("a", "in-reply-to")
    wire.send("b")
    assert wire.written == [("groupchat", "a"), PROBE]


async def test_a_bare_address_gets_chat_at_once(wire):
    wire.send("a", to="peer@maom")
    assert wire.written == [("chat", "a")]


async def test_an_agents_last_messages_do_not_wait_for_the_probe(wire):
    wire.send("a")
    wire.outbox.flush()
    assert wire.written == [PROBE, ("chat", "a")]
