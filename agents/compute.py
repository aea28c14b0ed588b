"""The thread on which an agent runs search code, so that its event loop goes on answering."""

import asyncio
import atexit
import queue
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from maom.core.errors import MaomError
from maom.core.watchdog import LOOK_SECONDS, Watchdog, running_plugin

ResultT = TypeVar("ResultT")

_OVERDUE_SECONDS = 0.5
_BRIEF_CALLS_IN_A_TURN = 8


@dataclass(frozen=True)
class Brief(Generic[ResultT]):
    """A call of MAOM's own code that takes about as long as handing it to another thread and back would."""

    function: Callable[[], ResultT]

    def __call__(self) -> ResultT:
        return self.function()


class Processor(Protocol):
    """Runs an agent's search code, one call at a time."""

    def run(self, function: Callable[[], ResultT]) -> asyncio.Future[ResultT]: ...

    async def set_up(self, function: Callable[[], ResultT], patience: float) -> ResultT: ...

    def interrupt(self) -> None: ...

    def overdue_plugin(self) -> tuple[str, str] | None: ...

    def close(self) -> None: ...


class ComputeThread:
    """Calls run in order, each the moment that the one before it ends.

    Unlike an executor's thread it is a daemon, so a plug-in that never returns cannot keep the process alive.
    """

    def __init__(self, name: str) -> None:
        self._calls: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name=f"maom-{name}", daemon=True)
        self._busy_since: float | None = None
        self._hang: str | None = None
        self._calls_given = self._calls_ended = self._brief_calls = 0

    def run(self, function: Callable[[], ResultT]) -> asyncio.Future[ResultT]:
        if isinstance(function, Brief) and self._calls_given == self._calls_ended:
            return self._run_on_loop(function)
        self._calls_given += 1
        if self._thread.ident is None:
            self._thread.start()
        future: Future[ResultT] = Future()
        self._calls.put((future, function))
        return asyncio.wrap_future(future)

    def _run_on_loop(self, function: Callable[[], ResultT]) -> asyncio.Future[ResultT]:
        """Some results wait for the loop's next turn, so that a series of such calls lets messages through."""
        loop = asyncio.get_running_loop()
        future: asyncio.Future[ResultT] = loop.create_future()
        settle = settling(future, function)
        self._brief_calls += 1
        if self._brief_calls % _BRIEF_CALLS_IN_A_TURN:
            settle()
        else:
            loop.call_soon(lambda: future.cancelled() or settle())
        return future

    async def set_up(self, function: Callable[[], ResultT], patience: float) -> ResultT:
        """`run`, but fail once one plug-in has taken `patience` seconds."""
        result = self.run(function)
        watchdog = Watchdog(self._thread.ident)
        try:
            while not (await asyncio.wait([result], timeout=LOOK_SECONDS))[0]:
                seconds, complaint = watchdog.look()
                if self._hang or seconds >= patience:
                    self._hang = self._hang or complaint
                    raise MaomError(self._hang)
            return result.result()
        finally:
            result.cancel()

    def interrupt(self) -> None:
        """The job has been stopped, which a running kernel sees by its flag."""

    def overdue_plugin(self) -> tuple[str, str] | None:
        """The plug-in, and its line, if one is in a call that has lasted a while."""
        since = self._busy_since
        is_overdue = since is not None and not self._hang and time.monotonic() - since > _OVERDUE_SECONDS
        return running_plugin(self._thread.ident) if is_overdue else None

    def close(self) -> None:
        self._calls.put(None)

    def _work(self) -> None:
        while call := self._calls.get():
            self._carry_out(*call)
            del call  # It may hold a large problem.

    def _carry_out(self, future: Future[ResultT], function: Callable[[], ResultT]) -> None:
        if not future.set_running_or_notify_cancel():
            self._calls_ended += 1
            return
        self._busy_since = time.monotonic()
        settle = settling(future, function)
        self._busy_since = self._hang = None
        self._calls_ended += 1  # Before the caller hears, so that its next call finds the thread idle.
        settle()


def settling(
    future: Future[ResultT] | asyncio.Future[ResultT], function: Callable[[], ResultT]
) -> Callable[[], None]:
    """Run `function` now, and return the call that gives the future its result or its error."""
    try:
        return partial(future.set_result, function())
    except BaseException as error:
        return partial(future.set_exception, _passable(error))


def _passable(error: BaseException) -> Exception:
    """asyncio would take SystemExit or StopIteration as meant for itself."""
    if isinstance(error, Exception) and not isinstance(error, StopIteration):
        return error
    return RuntimeError(f"it raised {error!r}").with_traceback(error.__traceback__)


@atexit.register
def _wait_for_the_compiler() -> None:
    """LLVM may crash if the process ends under it."""
    if compiler := sys.modules.get("numba.core.compiler_lock"):
        compiler.global_compiler_lock.acquire()  # It is kept, so that no other compilation begins.
