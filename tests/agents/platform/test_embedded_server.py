import asyncio
import base64
import os
import re
import signal
import ssl
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace
from xml.etree.ElementTree import fromstring, tostring

import psutil
import pytest
from waiting import PATIENCE, eventually

from maom.agents.fipa.acl import AclMessage, Performative
from maom.agents.fipa.spade_base import ClientXMPP, Message
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.agents.platform.embedded.slim import LEFT_OUT
from maom.agents.platform.links.stanza import write_stanza
from maom.agents.platform.transport import open_transport
from maom.core.errors import MaomError

HEADER = (
    "<?xml version='1.0'?><stream:stream xmlns='jabber:client' to='localhost' version='1.0'"
    " xmlns:stream='http://etherx.jabber.org/streams'>"
)
BIND = "<iq type='set' id='b'><bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'/></iq>"
REGISTER = (
    "<iq type='set' id='r'><query xmlns='jabber:iq:register'>"
    "<username>new</username><password>new</password></query></iq>"
)
REQUEST = AclMessage(
    performative=Performative.REQUEST,
    sender="guest@localhost",
    receiver="a@localhost",
    protocol="fipa-request",
    conversation_id="c",
    content='{"type":"reason","reason":"hello"}',
)


def auth(name, password):
    credentials = base64.b64encode(f"\0{name}\0{password}".encode()).decode()
    return f"<auth xmlns='urn:ietf:params:xml:ns:xmpp-sasl' mechanism='PLAIN'>{credentials}</auth>"


@pytest.fixture
async def running(start_echoes):
    server = EmbeddedServer(["a", "b", "guest"])
    async with open_transport("xmpp", "ab", server) as transport:
        a, b = await start_echoes(transport, "ab")
        yield SimpleNamespace(server=server, port=server.wait_until_ready(), a=a, b=b)


async def talk(port, *steps):
    """Send each text and read up to its marker, or without one until the server hangs up."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    heard = b""
    async with asyncio.timeout(20):
        for text, marker in steps:
            writer.write(text.encode())
            with suppress(ConnectionResetError):
                heard += await (reader.readuntil(marker.encode()) if marker else reader.read())
    writer.close()
    return heard.decode()


async def test_no_stanza_has_a_prefix(running):
    """RFC 6120 §4.8.5."""
    extension = (
        "<x xmlns='urn:example' xmlns:p='urn:other' p:a='&quot;&#10;'>one<y xmlns=''/>&lt;two&#13;</x>"
    )
    own = f"<message to='guest@localhost' xml:lang='en'><body>mine</body>{extension}</message>"
    heard = await talk(
        running.port,
        (HEADER, "features>"),
        (auth("guest", running.server.password("guest")), "success"),
        (HEADER, "features>"),
        (BIND, "iq>"),
        (write_stanza(REQUEST.to_spade()), "message>"),
        ("<message to='nobody@localhost' id='1'/>", "message>"),
        ("<iq type='get' id='2'><query xmlns='jabber:iq:roster'/></iq>", "iq>"),
        (own, "message>"),
    )
    assert set(re.findall(r"</?([\w-]+):", heard)) == {"stream"}
    echo = fromstring(heard[heard.rindex("<message") :].replace("<message", "<message xmlns='jabber:client'"))
    assert echo.get("{http://www.w3.org/XML/1998/namespace}lang") == "en"
    assert tostring(echo[1]) == tostring(fromstring(extension))


async def test_the_start_of_tls_has_no_prefix(running):
    starttls = "<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>"
    heard = await talk(running.port, (HEADER, "</stream:features>"), (starttls, ">"))
    assert heard.endswith('<proceed xmlns="urn:ietf:params:xml:ns:xmpp-tls"/>')


async def test_it_binds_one_loopback_port_and_shows_no_password(running):
    process = psutil.Process(running.server.pid)
    sockets = process.net_connections("inet")
    assert {tuple(socket.laddr) for socket in sockets} == {("127.0.0.1", running.port)}
    assert process.children() == []
    password = running.server.password("a")
    assert password not in f"{process.cmdline()} {process.environ()}"
    assert password not in (running.server.password("b"), EmbeddedServer("a").password("a"))


async def test_without_a_password_there_is_no_way_in(running):
    message = write_stanza(REQUEST.to_spade())
    for attempt in (
        REGISTER,
        auth("new", "new"),
        auth("a", ""),
        auth("a", running.server.password("b")) + HEADER.partition("?>")[2] + BIND,
        auth("a", "").replace("PLAIN", "EXTERNAL"),
        BIND,
        "",
        "<a>" * 10_000,
        "<",
    ):
        heard = await talk(running.port, (HEADER, "</stream:features>"), (attempt + message, None))
        assert "success" not in heard
        assert "register" not in heard
    assert await running.b.call(running.a) == "hello"
    assert running.a.received == 1


async def test_a_sender_cannot_pass_for_another_or_register_an_account(running):
    forged = write_stanza(REQUEST.to_spade()).replace("<message", "<message from='b@localhost'")
    heard = await talk(
        running.port,
        (HEADER, "</stream:features>"),
        (auth("guest", running.server.password("guest")), "<success"),
        (HEADER, "</stream:features>"),
        (BIND, "</iq>"),
        (REGISTER, "service-unavailable"),
        (forged, "inform"),
    )
    assert "from='localhost'" in heard
    assert [message.sender for message in running.a.heard] == ["guest@localhost"]


async def test_a_question_bounces_when_its_receiver_disconnects(running):
    guest = SimpleNamespace(address="guest@localhost")
    reader, writer = await asyncio.open_connection("127.0.0.1", running.port)
    login = auth("guest", running.server.password("guest"))
    for text, marker in (
        (HEADER, "</stream:f"),
        (login, "<success"),
        (HEADER, "</stream:f"),
        (BIND, "</iq>"),
    ):
        writer.write(text.encode())
        await reader.readuntil(marker.encode())
    call = asyncio.create_task(running.a.call(guest))
    await reader.readuntil(b"hello")
    writer.close()
    with pytest.raises(MaomError, match="cannot reach guest@localhost: recipient-unavailable"):
        await call


async def test_a_client_with_tls_and_spades_own_stanzas_is_answered(running):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    client = ClientXMPP("guest@localhost", running.server.password("guest"), ssl_context=context)
    client.enable_direct_tls = False
    client.connect("127.0.0.1", running.port)
    await client.wait_until("session_start", 30)
    await client.get_roster(timeout=30)
    REQUEST.to_spade().prepare(client).send()
    answer = AclMessage.from_spade(Message.from_node(await client.wait_until("message", 30)))
    assert answer == REQUEST.reply(Performative.INFORM, REQUEST.content)
    assert "starttls" in client.features
    client.abort()
    await asyncio.sleep(0.01)
    assert not client._run_out_filters.done()  # the task that XmppLink.close must cancel
    client._run_out_filters.cancel()


def test_a_server_that_cannot_boot_says_why(tmp_path, monkeypatch):
    (tmp_path / "pyjabber.py").write_text("raise ImportError('a broken install')")
    monkeypatch.syspath_prepend(tmp_path)
    server = EmbeddedServer("a")
    with pytest.raises(MaomError, match="did not start: ImportError: a broken install"):
        server.wait_until_ready()
    server.close()
    server.close()


OWNER = """
import socket, sys
from maom.agents.platform.embedded.server import EmbeddedServer
server = EmbeddedServer(["a"])
port = server.wait_until_ready()
try:
    print(server.pid, flush=True)
    if input() == "error":
        raise RuntimeError
except KeyboardInterrupt:
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(sys.argv[1].encode())
        print(connection.recv(100))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["exit", "error", "ctrl-c", "kill"])
def test_nothing_outlives_an_owner_that_never_closes_the_server(tmp_path, ending):
    with subprocess.Popen(
        [sys.executable, "-c", OWNER, HEADER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path), "HOME": str(tmp_path)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        text=True,
    ) as owner:
        server = psutil.Process(int(owner.stdout.readline()))
        if ending == "ctrl-c":
            os.killpg(owner.pid, signal.SIGINT)
            assert "stream" in owner.stdout.readline()  # it still serves while its owner winds down
        elif ending == "kill":
            owner.kill()
        else:
            owner.communicate(f"{ending}\n", PATIENCE)
    with suppress(psutil.NoSuchProcess):
        eventually(lambda: server.status() == psutil.STATUS_ZOMBIE, 20)
    assert list(tmp_path.iterdir()) == []


def test_stock_pyjabber_still_needs_the_workarounds():
    from inspect import getsource

    import pyjabber
    from pyjabber.features.Features import start_tls_proceed_response
    from pyjabber.network.parsers.XMLParser import XMLParser
    from pyjabber.stream.handlers.StanzaHandler import StanzaHandler
    from pyjabber.stream.negotiators.StreamNegotiator import StreamNegotiator
    from pyjabber.stream.utils.Stream import Stream

    assert set(LEFT_OUT) <= set(sys.modules)
    assert "self._public_ip" in getsource(pyjabber.Server.run_server)
    assert "_ibr_feature" not in getsource(StreamNegotiator._handle_ssl)  # registration cannot be turned off
    assert 'if "from" not in element.attrib' in getsource(StanzaHandler.handle_msg)
    assert b":proceed" in start_tls_proceed_response()
    assert b"from=" not in Stream.responseStream({"to": "localhost"})
    assert '(elem.text or "") + content' in getsource(XMLParser.characters)
    assert getsource(XMLParser.reset_stack).split()[-1] == "self._stack.clear()"


async def test_a_stanza_may_come_a_byte_at_a_time_and_hold_an_element_named_stream(running):
    reader, writer = await asyncio.open_connection("127.0.0.1", running.port)
    login = (HEADER, b"features>"), (auth("guest", running.server.password("guest")), b"success")
    async with asyncio.timeout(20):
        for text, marker in (*login, (HEADER, b"features>"), (BIND, b"iq>")):
            writer.write(text.encode())
            await reader.readuntil(marker)
        for byte in " <message to='guest@localhost'><body>é &amp; ü</body><stream/></message>".encode():
            writer.write(bytes([byte]))
            await asyncio.sleep(0.001)
        heard = (await reader.readuntil(b"</message>")).decode()
    writer.close()
    assert heard.endswith("<body>é &amp; ü</body><stream></stream></message>")


@pytest.mark.parametrize("text", ["<message/>", "GET / HTTP/1.1\r\n\r\n", f"{HEADER}<a></b>"])
async def test_what_is_no_xmpp_stream_ends_the_connection(running, text):
    assert "<message" not in await talk(running.port, (text, None))
