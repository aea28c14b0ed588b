import asyncio
import json
import shutil
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, ExitStack, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from waiting import PATIENCE, eventually

import maom
from maom.agents import names
from maom.agents.launch.standalone import standalone_agent
from maom.runner.session import run_until
from tests.deployment.conftest import prosody, server  # noqa: F401 - fixtures

MARKUP = '<img src=x onerror="alert(1)">'


def message(time, sender, receiver, performative, content, conversation="c-1", protocol="fipa-request"):
    """A trace's line, and its record."""
    record = {
        "format_version": 1,
        "time": time,
        "sender": f"{sender}@localhost",
        "receiver": f"{receiver}@localhost",
        "performative": performative,
        "protocol": protocol,
        "conversation_id": conversation,
        "content": content,
    }
    return json.dumps(record, separators=(",", ":")), record


class Visitor:
    """Asks an inspector what its page would."""

    def __init__(self, url):
        self.url = url
        self.origin, _, self.token = url.partition("/#token=")
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(self, path, body=None, **headers):
        headers.setdefault("Authorization", f"Bearer {self.token}")
        if body is not None:
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
        try:
            response = self._opener.open(
                urllib.request.Request(self.origin + path, body, headers), timeout=PATIENCE
            )
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.read().decode()

    def get(self, path):
        status, text = self.ask(path)
        assert status == 200, text
        return json.loads(text)

    def search(self):
        return self.get("/api/state")["search"] or {}


class Run:
    """A real search over XMPP, watched by an inspector, and paused as soon as it has done a generation."""

    def __init__(self, inspector, pool, trace):
        rng = np.random.default_rng(1)
        self.problem = maom.QAP.from_coordinates(
            rng.integers(0, 9, (8, 8)),
            [(x, y) for x in range(4) for y in range(2)],
            "manhattan",
            facilities=[MARKUP, *"BCDEFGH"],
            name=MARKUP,
        )
        self.visitor, self.trace, self.stop = Visitor(inspector.url), trace, threading.Event()
        self.result = pool.submit(
            maom.solve,
            self.problem,
            profile="paper",
            config={"lockstep": {"iterations": 100}},
            time_limit=3600,
            seed=1,
            workers=2,
            trace=trace,
            stop=self.stop,
            inspect=inspector,
        )

    def pause(self):
        eventually(lambda: self.result.done() or self.visitor.search().get("generations"))
        assert not self.result.done(), self.result.result()
        assert self.visitor.ask("/api/control", {"action": "pause"})[0] == 200
        eventually(lambda: self.visitor.search()["paused"])


@pytest.fixture(scope="session")
def kit():
    """This file's helpers."""
    return SimpleNamespace(
        MARKUP=MARKUP, Visitor=Visitor, eventually=eventually, message=message, paused_run=paused_run
    )


@contextmanager
def paused_run(folder):
    with maom.Inspector() as inspector, ThreadPoolExecutor(1) as pool:
        run = Run(inspector, pool, folder / "run.jsonl")
        try:
            run.pause()
            yield run
        finally:
            run.stop.set()


@pytest.fixture(scope="module")
def browser(require):
    """For one module only: while Playwright runs, this thread has an event loop and can start no other."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "Chromium is absent: install the package chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a link in a tab of its own. The test fails if the page logs an error or opens a dialog."""
    complaints = []

    def open_page(url, *, may_lose_server=False, may_be_refused=False):
        page = stack.enter_context(browser.new_context(viewport={"width": 1280, "height": 720})).new_page()
        page.set_default_timeout(1000 * PATIENCE)

        def hear(line):
            is_lost = may_lose_server and "net::ERR_" in line.text
            is_refused = may_be_refused and "status of 400" in line.text
            if line.type == "error" and not (is_lost or is_refused):
                complaints.append(line.text)

        page.on("console", hear)
        page.on("pageerror", complaints.append)
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        return page

    with ExitStack() as stack:
        yield open_page
    assert not complaints


@pytest.fixture
def launch():
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "maom", *map(str, arguments)]
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            process = stack.enter_context(subprocess.Popen(command, text=True, **pipes))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def society(prosody):  # noqa: F811
    """The settings file of a society with one agent in each role."""

    async def live():
        async with AsyncExitStack() as stack:
            for role in names.ROLES:
                await stack.enter_async_context(standalone_agent(prosody.deployment(lease_seconds=6), role))
            await asyncio.Event().wait()

    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        living = pool.submit(run_until, stop.is_set, live())
        yield prosody.society
        stop.set()
        living.result()
