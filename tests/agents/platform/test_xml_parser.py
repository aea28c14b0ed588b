from xml.etree.ElementTree import XMLPullParser
from xml.parsers import expat

import pytest

from maom.agents.fipa.agent import FipaAgent
from maom.agents.platform.links.xmpp import XmppLink

HEADER = (
    b"<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' version='1.0'>"
)


@pytest.fixture(autouse=True)
def deferring_expat(monkeypatch):
    """An Expat before 2.6 defers nothing, so there a stand-in holds all data back until it is flushed."""
    if expat.version_info < (2, 6):
        feed, held = XMLPullParser.feed, bytearray()

        def flush(parser):
            feed(parser, bytes(held))
            held.clear()

        monkeypatch.setattr(XMLPullParser, "feed", lambda _, data: held.extend(data))
        monkeypatch.setattr(XMLPullParser, "flush", flush, raising=False)


async def test_a_stanza_that_comes_in_three_pieces_is_delivered_at_once():
    agent, heard = FipaAgent("a@localhost", ""), []
    agent.dispatch = heard.append
    XmppLink(agent, port=1)
    agent.client.init_parser()
    for piece in (
        HEADER,
        b"<message from='b@localhost' id='" + b"1" * 200,
        b"2" * 50,
        b"'><body>hi</body></message>",
    ):
        agent.client.data_received(piece)
    assert [message.body for message in heard] == ["hi"]
