"""Prosody and ejabberd, started from the settings that Debian ships with them."""

import asyncio
import contextlib
import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from waiting import PATIENCE, eventually, until, within

from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done, Reason
from maom.agents.fipa.errors import Failed, NotUnderstood, TimedOut
from maom.agents.platform.links import limits
from maom.agents.platform.links.remote import logged_in
from maom.cli import main
from maom.config.deployment import ACCOUNTS
from maom.core.errors import MaomError

ROOT = Path(__file__).parents[2]
EXAMPLE_AGENT = ROOT / "examples/aioxmpp_agent.py"
RELEASE_1_AGENT = ROOT / "tests/samples/plugins-1/aioxmpp_agent.py"

PROSODY_SETTINGS = Path("/etc/prosody/prosody.cfg.lua")
EJABBERD_SETTINGS = Path("/usr/share/ejabberd/ejabberd.yml.example")
HIGH_RATE = {
    "prosody": {'rate = "10kb/s"': 'rate = "10mb/s"'},
    "ejabberd": {"rate: 3000$": "rate: 10000000", "burst_size: 20000$": "burst_size: 10000000"},
}
SMALL_STANZAS = {
    "prosody": {"^admins = ": "c2s_stanza_size_limit = 10000\nadmins = "},
    "ejabberd": {"max_stanza_size: 262144": "max_stanza_size: 10000"},
}

on_both = pytest.mark.parametrize("program", ["prosody", "ejabberd"])


def edited(text, changes):
    for pattern, replacement in changes.items():
        text, count = re.subn(pattern, replacement, text, count=1, flags=re.M | re.S)
        assert count, f"the shipped settings no longer hold {pattern}"
    return text


def start_prosody(server, require, changes):
    """Only the paths, the host and the listeners differ from Debian's, apart from `changes`."""
    require(os.access(PROSODY_SETTINGS, os.R_OK), "Prosody's settings cannot be read")
    folder = server.config.parent
    own = (
        f'run_as_root = true\ndata_path = "{folder}/data"\nc2s_interfaces = {{ "127.0.0.1" }}\n'
        f"c2s_ports = {{ {server.port} }}\ns2s_ports = {{}}\nhttp_ports = {{}}\nhttps_ports = {{}}\n"
    )
    place = {
        r"^pidfile = .*?$": own,
        r"^log = \{.*?^\}": 'log = { warn = "*console" }',
        r'^certificates = "certs"': f'certificates = "{folder}"',
        r'^VirtualHost "localhost"': 'VirtualHost "maom"',
        r"^Include .*?$": "",
    }
    server.config.write_text(edited(PROSODY_SETTINGS.read_text(), place | changes))
    server.command = ["prosody", "-F", "--config", str(server.config)]
    server.start()
    return server


def start_ejabberd(server, require, changes):
    """As `start_prosody`. It has no name in Erlang's network, so no other port, and asks for no certificates."""
    libraries = next(Path("/usr/lib").glob("*/ejabberd-*"), None)
    require(libraries and shutil.which("erl"), "ejabberd is not installed")
    folder, deployment = server.config.parent, server.deployment()
    place = {
        r"^hosts:\n  - localhost": "acme:\n  auto: false\nhosts:\n  - maom",
        r'^  - "/etc/ejabberd/ejabberd.pem"': f"  - {folder}/maom.crt\n  - {folder}/maom.key",
        r'port: 5222\n    ip: "::"(.*?\n)  -\n.*?\n\n': rf'port: {server.port}\n    ip: "127.0.0.1"\1\n',
    }
    settings = edited(EJABBERD_SETTINGS.read_text(), place | changes)
    assert len(re.findall(r"^ +port:", settings, re.M)) == 1
    (folder / "ejabberd.yml").write_text(settings)
    server.environment = {
        **os.environ,
        "ERL_LIBS": str(libraries.parent),
        "EJABBERD_CONFIG_PATH": str(folder / "ejabberd.yml"),
        "EJABBERD_LOG_PATH": str(folder / "ejabberd.log"),
    }
    accounts = "".join(
        f'ejabberd_auth:try_register(<<"{name}">>, <<"maom">>, <<"{deployment.password_of(name)}">>), '
        for name in ACCOUNTS
    )
    server.command = ["erl", "-noinput", "+sbwt", "none", "-mnesia", "dir", '"spool"', "-s", "ejabberd"]
    server.command += ["-eval", f'{accounts}file:write_file("registered", "")']
    server.start()
    eventually(lambda: (server.folder / "registered").exists() or server.process.poll() is not None)
    assert server.process.poll() is None
    return server


@pytest.fixture
def shipped(program, server, require):
    """Starts the server. Each argument holds a change to the settings of either program."""

    def start(*changes):
        own = {pattern: text for change in changes for pattern, text in change[program].items()}
        return {"prosody": start_prosody, "ejabberd": start_ejabberd}[program](server, require, own)

    return start


@contextlib.asynccontextmanager
async def aioxmpp_agent(script, server, society):
    """The process, and its address once it has registered."""
    process = await asyncio.create_subprocess_exec(sys.executable, script, server.society)

    async def address():
        assert process.returncode is None
        return next((e.address for e in await society.jobs.agents() if "/aioxmpp-" in e.address), None)

    try:
        yield process, await until(address)
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
        await within(process.wait())


async def ask(agent, address, text="hello"):
    """No agent knows this request, so one that is there answers not-understood."""
    await agent.request(address, Reason(reason=text), expect=Done, timeout=PATIENCE)


async def stored_for(server, account):
    """A server hands over what it has stored, oldest first, to a login that announces its presence."""
    async with logged_in(server.deployment(), account, FipaAgent) as agent:
        bodies = []
        agent.dispatch = lambda message: bodies.append(message.body)
        agent.client.send_raw(
            f'<message type="chat" to="{account}@maom"><body>last</body></message><presence/>'
        )
        await until(lambda: "last" in bodies)
        return bodies[: bodies.index("last")]


@on_both
async def test_offline_storage_holds_up_nobody_and_stays_empty(shipped, society_on):
    server = shipped(HIGH_RATE)
    society = await society_on(server, "decision-maker", "local-search", "perturbation", "crossover")
    with pytest.raises(Failed, match="service-unavailable"):
        await ask(society.agents["client"], "inspector@maom/never-seen")
    await society.add("local-search", "second")
    await society.begin()
    await society.works("second")
    await society.crash("second")
    # It leaves just after a renewal, because one that it had taken and not answered would not bounce.
    boss, renewed = society.agents["decision-maker"].address, len(society.sent)
    await until(lambda: any(m.receiver == boss and '"lease"' in m.content for m in society.sent[renewed:]))
    await society.remove("directory")
    await asyncio.sleep(society.deployment.lease_seconds + 0.5)
    await society.goes_on()
    outcome = await society.finish()
    assert not [fault for fault in outcome.report.faults if "put the job aside" in fault.cause]
    for account in ("directory", "local-search", "inspector"):
        assert await stored_for(server, account) == []


@on_both
async def test_an_agent_that_reads_only_chat_works_and_is_missed_at_once(shipped, society_on, require):
    require(find_spec("aioxmpp"), "aioxmpp is not installed")
    server = shipped(HIGH_RATE)
    society = await society_on(server, "decision-maker")
    async with aioxmpp_agent(RELEASE_1_AGENT, server, society) as (process, address):
        outcome = await society.jobs.collect(await society.submit(generations=2))
        assert (outcome.stop_reason, outcome.report.faults) == ("generations", [])
        process.terminate()
        await within(process.wait())
    # A new login takes longer than the server needs to notice that a connection has closed.
    async with logged_in(server.deployment(), "client", FipaAgent) as client:
        with pytest.raises(Failed, match="service-unavailable"):
            await ask(client, address)
    assert await stored_for(server, "local-search") == []


@pytest.mark.parametrize("program", ["prosody"])
async def test_the_example_leaves_nothing_stored_for_the_directory(shipped, society_on, require):
    require(find_spec("aioxmpp"), "aioxmpp is not installed")
    server = shipped()
    society = await society_on(server)
    async with aioxmpp_agent(EXAMPLE_AGENT, server, society) as (process, _):
        await society.remove("directory")
        process.terminate()  # It asks the directory to withdraw it.
        assert await within(process.wait()) == 0
    assert await stored_for(server, "directory") == []


@pytest.mark.parametrize("program", ["prosody"])
async def test_a_message_to_the_example_bounces_once_it_has_crashed(shipped, society_on, require):
    require(find_spec("aioxmpp"), "aioxmpp is not installed")
    server = shipped()
    async with aioxmpp_agent(EXAMPLE_AGENT, server, await society_on(server)) as (process, address):
        process.kill()
    async with logged_in(server.deployment(), "client", FipaAgent) as client:
        with pytest.raises(Failed, match="service-unavailable"):
            await ask(client, address)


@pytest.mark.parametrize("program", ["ejabberd"])
async def test_an_eleventh_login_ends_only_the_oldest_which_names_the_setting(shipped):
    deployment, agents, lives = shipped().deployment(), [], []

    async def live():
        async with logged_in(deployment, "client", FipaAgent) as agent:
            agents.append(agent)
            await asyncio.Event().wait()

    try:
        for _ in range(11):
            lives.append(asyncio.create_task(live()))
            await until(lambda: len(agents) == len(lives))
        with pytest.raises(MaomError, match="raise `max_user_sessions`"):
            await within(lives[0])
        for agent in agents[1:]:
            with pytest.raises(NotUnderstood):
                await ask(agents[-1], agent.address)
    finally:
        for life in lives:
            life.cancel()
        await asyncio.wait(lives)


@on_both
async def test_the_shipped_rate_limit_is_named_in_a_warning_and_in_errors(shipped, caplog, monkeypatch):
    monkeypatch.setattr(limits, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(limits, "_READING_SECONDS", 1)

    async def time_out():
        async with logged_in(shipped().deployment(), "client", FipaAgent):
            await until(lambda: "`limits`" in caplog.text)
            raise TimedOut("no answer")

    with pytest.raises(TimedOut, match=r"no answer; .*`limits`.*`shaper`"):
        await time_out()


@on_both
async def test_the_largest_message_passes_once_the_rate_is_raised(shipped, monkeypatch):
    monkeypatch.setattr(limits, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(limits, "_READING_SECONDS", PATIENCE)
    async with logged_in(shipped(HIGH_RATE).deployment(), "client", FipaAgent) as agent:
        await (found := limits.Limits()).check_rate(agent._link._pad)
        assert found.met == []
        with pytest.raises(NotUnderstood):
            await ask(agent, agent.address, "x" * 254 * 1024)


@on_both
async def test_a_lower_stanza_size_limit_is_named(shipped):
    async with logged_in(shipped(HIGH_RATE, SMALL_STANZAS).deployment(), "client", FipaAgent) as agent:
        with pytest.raises(Failed, match=r"`c2s_stanza_size_limit`.*`max_stanza_size`"):
            await ask(agent, agent.address, "x" * 30_000)


@pytest.mark.parametrize("domain", ["127.0.0.1", "[::1]"])
async def test_a_domain_may_be_an_ip_address(domain, server, society_on, require):
    require(shutil.which("prosody") and find_spec("aioxmpp"), "Prosody or aioxmpp is not installed")
    # Only the domain is an IPv6 address, so the machine needs no IPv6 itself.
    with pytest.raises(SystemExit, match="0"):
        main(["init", str(server.folder), "--domain", domain, "--port", str(server.port)])
    server.config.write_text("run_as_root = true\n" + server.config.read_text())
    server.command = ["prosody", "-F", "--config", str(server.config)]
    server.start()
    society = await society_on(server, "decision-maker")
    async with aioxmpp_agent(EXAMPLE_AGENT, server, society) as (_, address):
        assert address.startswith(f"local-search@{domain}/")
        outcome = await society.jobs.collect(await society.submit(generations=2))
    assert (outcome.stop_reason, outcome.report.faults) == ("generations", [])
