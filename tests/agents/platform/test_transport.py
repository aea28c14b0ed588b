import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Failed, TimedOut
from maom.agents.platform.embedded.server import EmbeddedServer
from maom.agents.platform.transport import open_transport
from maom.core.errors import InputError, MaomError


async def test_messages_really_cross_the_server(start_echoes):
    server = EmbeddedServer("ab")
    async with open_transport("xmpp", "ab", server) as transport:
        a, b = await start_echoes(transport, "ab")
        process = psutil.Process(server.pid)
        process.suspend()
        with pytest.raises(TimedOut):
            await a.call(b, timeout=0.3)
        assert b.received == 0
        process.resume()
        assert await a.call(b) == "hello"


async def test_conversations_fail_when_the_server_dies(start_echoes):
    server = EmbeddedServer("ab")
    async with open_transport("xmpp", "ab", server) as transport:
        a, b = await start_echoes(transport, "ab")

        async def kill_the_server(content, message):
            psutil.Process(server.pid).kill()
            await asyncio.Future()

        b.on_request(Done, kill_the_server)
        for _ in ("pending", "later"):
            with pytest.raises(Failed, match="XMPP server is lost"):
                await a.request(b.address, Done(), expect=Done, timeout=30)


async def test_a_login_that_cannot_succeed_is_an_error_and_not_retried():
    server = EmbeddedServer("ab")
    async with open_transport("xmpp", "ab", server) as transport:
        with pytest.raises(MaomError, match="refused the password"):
            await transport.start([FipaAgent(transport.address("a"), "wrong")])
        server.close()
        with pytest.raises(MaomError, match="does not accept connections"):
            await transport.start([transport.create(FipaAgent, "b")])
    assert asyncio.all_tasks() == {asyncio.current_task()}


@pytest.mark.parametrize(("kind", "stage"), [("local", "running"), ("xmpp", "running"), ("xmpp", "booting")])
async def test_cancellation_leaves_no_task_and_no_process(start_echoes, kind, stage):
    children = psutil.Process().children()
    running = asyncio.Event()

    async def run():
        async with open_transport(kind, "ab") as transport:
            await start_echoes(transport, "ab")
            running.set()
            await asyncio.Future()

    task = asyncio.create_task(run())
    await (running.wait() if stage == "running" else asyncio.sleep(0))
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()
    assert asyncio.all_tasks() == {asyncio.current_task()}
    assert psutil.Process().children() == children


def test_societies_with_the_same_names_run_side_by_side_in_threads(start_echoes):
    async def run(kind, text):
        async with open_transport(kind, "ab") as transport:
            a, b = await start_echoes(transport, "ab")
            return {await a.call(b, text) for _ in range(20)}, b.received

    with ThreadPoolExecutor(4) as pool:
        results = pool.map(asyncio.run, map(run, ["xmpp", "xmpp", "local", "local"], "wxyz"))
        assert list(results) == [({text}, 20) for text in "wxyz"]


@pytest.mark.parametrize(("kind", "names"), [("pigeon", ["a"]), ("local", ["a", "a"]), ("xmpp", ["A b"])])
async def test_a_wrong_kind_or_name_is_an_input_error(kind, names):
    with pytest.raises(InputError):
        async with open_transport(kind, names):
            pass


POLITE_RUN = """
import asyncio, logging, signal, sys, warnings

def settings():
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    policy = asyncio.get_event_loop_policy()
    return handlers, policy, list(warnings.filters), list(logging.root.handlers), logging.root.level

before = settings()
from maom.agents.platform.embedded.server import EmbeddedServer
assert not {"spade", "numpy", "numba", "pydantic"} & set(sys.modules)
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Failed
from maom.agents.platform.transport import open_transport

async def broken(content, message):
    raise ValueError

async def main(kind):
    async with open_transport(kind, ["a"]) as transport:
        agent = transport.create(FipaAgent, "a")
        agent.on_request(Done, broken)
        await transport.start([agent])
        try:
            await agent.request(agent.address, Done(), expect=Done, timeout=30)
        except Failed:
            print(kind)

asyncio.run(main("local"))
asyncio.run(main("xmpp"))
assert settings() == before
assert not {"pyjabber", "sqlalchemy", "aiohttp"} & set(sys.modules)
import spade
assert spade.container.Parameters(host="example").host == "example"
assert issubclass(spade.behaviour.aiohttp.ClientError, Exception)
app = spade.web.WebApp
assert isinstance(spade.agent.Agent("a@example", "secret").web, app)
"""


def test_a_run_is_silent_and_leaves_the_process_settings_alone():
    run = subprocess.run([sys.executable, "-c", POLITE_RUN], capture_output=True, text=True, timeout=120)
    assert (run.stdout.split(), run.stderr, run.returncode) == (["local", "xmpp"], "", 0)
