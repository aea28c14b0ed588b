"""Real XMPP servers on loopback, and societies whose agents all run on the test's event loop."""

import asyncio
import contextlib
import itertools
import shutil
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from waiting import PATIENCE, until, within

import maom
from maom.agents.fipa.ontology import Budget
from maom.agents.jobs.client import JobClient
from maom.agents.launch.standalone import standalone_agent
from maom.config.deployment import load_deployment
from maom.config.loading import load_settings
from maom.deployment.init import add_account, init_society


class Server:
    def __init__(self, folder):
        # Bound and not listening, it keeps the port from other tests while the server is down.
        self.reservation = socket.socket()
        self.reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.reservation.bind(("127.0.0.1", 0))
        self.port = self.reservation.getsockname()[1]
        if sys.platform != "linux":  # Elsewhere the server could not bind it too.
            self.reservation.close()
        self.folder = folder
        self.config, self.society = init_society(folder, "maom", "127.0.0.1", self.port, "127.0.0.1")
        self.command, self.environment, self.process = [], None, None

    def deployment(self, **changes):
        return load_deployment(self.society).model_copy(update={"lease_seconds": 3, **changes})

    def start(self):
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        self.kill()
        pytest.fail(f"the server did not start: {log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait(PATIENCE)


@pytest.fixture
def server(tmp_path):
    """A society's files, with no program yet to serve them."""
    server = Server(tmp_path / "society")
    with server.reservation:
        yield server
    if server.process:
        server.kill()


@pytest.fixture
def prosody(server, require):
    require(shutil.which("prosody"), "Prosody is not installed")
    add_account(server.config.parent, "maom", "stranger", "stranger's password")
    server.config.write_text("run_as_root = true\n" + server.config.read_text())
    server.command = ["prosody", "-F", "--config", str(server.config)]
    server.start()
    return server


class SmallDisk:
    """A real file system, which a test can fill."""

    def __init__(self, path):
        self.path = path

    def fill(self):
        with (
            (self.path / "filler").open("ab", buffering=0) as filler,
            pytest.raises(OSError, match="No space"),
        ):
            filler.writelines(itertools.repeat(bytes(4096)))

    def clear(self):
        (self.path / "filler").unlink()


@pytest.fixture
def disk(tmp_path, require):
    (path := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", path]
    require(sys.platform == "linux" and not subprocess.run(mount).returncode, "mounting a disk needs root")
    yield SmallDisk(path)
    subprocess.run(["umount", "--lazy", path], check=True)


class Society:
    problem = maom.QAP(*np.random.default_rng(1).integers(5, size=(2, 40, 40)))
    settings = load_settings(config={"pipeline": {"batch_work": 0.01}, "checkpoint_seconds": 0.5})

    def __init__(self, deployment):
        self.deployment = deployment
        self.agents, self._lives = {}, {}
        self.reports, self.sent = [], []

    until = staticmethod(until)

    async def add(self, role, name=None, standby=False, **changes):
        name, ready = name or role, asyncio.get_running_loop().create_future()

        async def live():
            async with standalone_agent(
                self.deployment.model_copy(update=changes), role, name, standby
            ) as agent:
                agent.observers.append(self.sent.append)
                ready.set_result(agent)
                await asyncio.Event().wait()

        life = asyncio.create_task(live())
        await asyncio.wait([life, ready], return_when=asyncio.FIRST_COMPLETED)
        if life.done():
            life.result()
        self._lives[name], self.agents[name] = life, ready.result()
        return self.agents[name]

    async def open(self, *roles, reply_seconds):
        await self.add("directory")
        *_, client = await asyncio.gather(*map(self.add, (*roles, "client")))
        self.jobs = JobClient(
            client, self.deployment.directory, self.deployment.patience_seconds, reply_seconds
        )
        return self

    async def remove(self, name):
        life = self._lives.pop(name)
        life.cancel()
        await within(asyncio.wait([life]))

    async def crash(self, name):
        """The agent says nothing more, and saves nothing more."""
        agent = self.agents[name]
        agent.post = agent._link.transmit = lambda message: None  # A topic keeps the first `post`.
        if name.startswith("decision-maker"):
            agent._jobs.store._storage.write = lambda folder, files: None
        await self.remove(name)

    async def submit(self, problem=None, **budget):
        return await self.jobs.submit(
            problem or self.problem, self.settings, Budget(**budget or {"time_limit": 3600}), 1
        )

    async def begin(self, **budget):
        self.job = await self.submit(**budget)
        self.answer = self._lives["answer"] = asyncio.create_task(
            self.jobs.collect(self.job, self.reports.append)
        )
        await self.goes_on()

    def count(self, kind, by):
        prefix = f'{{"type":"{kind}"'
        return sum(m.content.startswith(prefix) and m.sender.endswith(f"/{by}") for m in self.sent)

    async def works(self, name):
        done = self.count("found", name)
        await self.until(lambda: self.count("found", name) > done + 2)

    async def goes_on(self):
        seen = len(self.reports)
        await self.until(lambda: len(self.reports) > seen or self.answer.done())
        await self.until(
            lambda: self.answer.done() or self.reports[-1].generations > self.reports[seen].generations + 5
        )
        assert not self.answer.done(), self.answer.result()

    async def finish(self):
        """No report may ever have taken back a cost, and the result must be as good as them all."""
        self.jobs._reply_seconds = 60  # A cancel that was repeated in haste would be refused.
        await self.jobs.cancel(self.job)
        outcome = await self.answer
        costs = [report.cost for report in (*self.reports, outcome.report)]
        assert outcome.stop_reason == "stopped"
        assert costs == sorted(costs, reverse=True)
        assert costs[-1] == self.problem.cost(outcome.report.assignment)
        return outcome


@pytest.fixture
async def society_on(tmp_path):
    societies = []

    async def open_society(server, *roles, reply_seconds=60, **changes):
        """A client notices that a decision maker has crashed or moved only by `reply_seconds` of silence."""
        societies.append(Society(server.deployment(**{"state": tmp_path / "state", **changes})))
        return await societies[-1].open(*roles, reply_seconds=reply_seconds)

    yield open_society
    for society in societies:
        for name in reversed(list(society._lives)):
            await society.remove(name)
