"""SPADE, imported and subclassed so that it leaves the process as it found it.

Everything in MAOM takes SPADE's classes from here.
"""

import asyncio
import functools
import logging
import sys
import warnings
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from maom.agents.fipa.errors import describe
from maom.agents.fipa.recent import Recent
from maom.agents.fipa.spade_version import check_spade
from maom.core.errors import MaomError
from maom.core.imports import deferred
from maom.core.plugins import plugin_name

__all__ = [
    "JID",
    "SPADE_X_METADATA",
    "Behaviour",
    "ClientXMPP",
    "InvalidJID",
    "Message",
    "PoliteAgent",
    "PresenceManager",
]

ResultT = TypeVar("ResultT")

# They take most of SPADE's import time, and serve only `spade.run`, file transfers and an agent's page.
_SELDOM_USED = ("pyjabber", "pyjabber.server", "pyjabber.server_parameters", "aiohttp", "spade.web")


@contextmanager
def _process_settings_kept() -> Iterator[None]:
    """The import adds a warnings filter and, on Windows, sets an event loop policy."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        policy = asyncio.get_event_loop_policy() if sys.platform == "win32" else None
        yield
        if policy is not None:
            asyncio.set_event_loop_policy(policy)


check_spade()
with _process_settings_kept(), deferred(*_SELDOM_USED):
    from slixmpp import JID, ClientXMPP, InvalidJID
    from spade.agent import Agent
    from spade.behaviour import CyclicBehaviour
    from spade.message import SPADE_X_METADATA, Message
    from spade.presence import PresenceManager
    from spade.trace import TraceStore
    from spade.web import WebApp

logger = logging.getLogger(__name__)

STOP_GRACE_SECONDS = 0.1
SETUP_SECONDS = 60.0
RESTART_SECONDS = 0.5
_REMEMBERED_ERRORS = 64


class PoliteAgent(Agent):  # type: ignore[misc]
    """A SPADE agent on the caller's event loop, whose connection is the transport's business."""

    def __init__(self, address: str, password: str) -> None:
        # Agent.__init__ is left out: it joins a process-wide container, which installs uvloop's policy,
        # replaces the thread's event loop and lets messages bypass the server.
        self.jid = JID(address)
        self.password = password
        self.xmpp_port = 5222
        self.verify_security = False
        self.behaviours: list[Any] = []
        self.client: Any = None
        self.presence: Any = None
        self.container: Any = None
        self.loop: asyncio.AbstractEventLoop | None = None
        self.traces = TraceStore(size=0)  # SPADE would keep the last thousand bodies
        self._values: dict[str, Any] = {}
        self._alive = asyncio.Event()
        self._tasks: dict[asyncio.Task[Any], None] = {}  # In order, so that a simulation repeats.
        self._errors: Recent[str, None] = Recent(_REMEMBERED_ERRORS)

    @functools.cached_property
    def web(self) -> Any:
        """SPADE's page, which few agents show."""
        return WebApp(agent=self)

    def submit(self, coro: Coroutine[Any, Any, ResultT]) -> asyncio.Task[ResultT]:
        """Run `coro` as a task that ends when the agent stops."""
        task = asyncio.create_task(coro)
        self._tasks[task] = None
        task.add_done_callback(self._end_task)
        return task

    def _end_task(self, task: asyncio.Task[Any]) -> None:
        del self._tasks[task]
        if task._log_traceback:  # It has failed. Whoever awaits it reads the error first.
            task.get_loop().call_soon(self._read_error, task)

    def _read_error(self, task: asyncio.Task[Any]) -> None:
        if task._log_traceback and (error := task.exception()):
            self.on_error(error, f"running {getattr(task.get_coro(), '__qualname__', 'a task')}")

    async def forever(self, loop: Callable[[], Awaitable[object]]) -> None:
        """Run a loop that the agent cannot do without, and start it again after any error."""
        while True:
            try:
                await loop()
                return
            except Exception as error:
                self.on_error(error, f"running {getattr(loop, 'func', loop).__qualname__}")
            await asyncio.sleep(RESTART_SECONDS)

    def on_error(self, error: BaseException, doing: str, is_answered: bool = False) -> None:
        """Every error that no code expected comes here. Each is logged once, and is a fault of the job.

        One that `is_answered` has gone to another agent as a failure, which that agent reports.
        """
        cause = f"while {doing}: {describe(error)}"
        if cause not in self._errors:
            self._errors.note(cause, None)  # First, as the report may meet the same error.
            level = logging.INFO if is_answered or self.report_fault("error", cause) else logging.ERROR
            logger.log(level, "%s failed %s", self.jid.full, cause, exc_info=error)

    def report_fault(self, kind: str, cause: str, agent: str | None = None) -> bool:
        """Add a fault, of this agent or the one at that address, to the current job. False if there is none."""
        return False

    @contextmanager
    def in_background(self, *coros: Coroutine[Any, Any, Any]) -> Iterator[list[asyncio.Task[Any]]]:
        """Run these as tasks that end with the context."""
        tasks = list(map(self.submit, coros))
        try:
            yield tasks
        finally:
            for task in tasks:
                task.cancel()

    async def start(self, auto_register: bool = False) -> None:
        """Start the behaviours, then run `setup`, which may therefore hold conversations."""
        self.loop = asyncio.get_running_loop()
        self._alive.set()
        for behaviour in self.behaviours:
            behaviour.set_agent(self)
            behaviour.start()
        try:
            async with asyncio.timeout(SETUP_SECONDS) as deadline:
                await self.setup()
        except TimeoutError:
            if not deadline.expired():
                raise
            culprit = f"the plug-in {name}" if (name := plugin_name(type(self))) else self.jid.full
            raise MaomError(f"{culprit} has not ended its setup after {SETUP_SECONDS:g} s") from None

    async def stop(self) -> None:
        self._alive.clear()
        for behaviour in self.behaviours:
            behaviour.kill()  # or it would swallow the cancellation
        if tasks := [task for task in self._tasks if task is not asyncio.current_task()]:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=STOP_GRACE_SECONDS)
        if "web" in vars(self) and self.web.is_started():
            await self.web.runner.cleanup()


class Behaviour(CyclicBehaviour):  # type: ignore[misc]
    """A cyclic behaviour that ends when cancelled and leaves the thread's event loop setting alone."""

    def __init__(self) -> None:
        super().__init__()
        del self.web

    @functools.cached_property
    def web(self) -> Any:
        return self.agent and self.agent.web

    def set_agent(self, agent: PoliteAgent) -> None:
        self.presence = agent.presence
        if self.agent is None:  # SPADE calls this twice; mail that came in between is kept
            self.agent: Any = agent
            self.queue: asyncio.Queue[Any] = asyncio.Queue()
            self._is_done = asyncio.Event()
            self._is_done.set()

    async def _step(self) -> None:
        try:
            while not self.is_killed():
                await self.run()
        finally:
            self.is_running = False
            self._is_done.clear()
