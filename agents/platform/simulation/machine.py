"""One agent's simulated machine: a core for its search, and a queue in which its messages are handled."""

from __future__ import annotations

import asyncio
import contextvars
import errno
import os
import random
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from maom.agents import host
from maom.agents.compute import Processor, settling
from maom.core.watchdog import warning_of_slow_plugins

ResultT = TypeVar("ResultT")

EPOCH = 946_684_800
"""A simulation begins on 1 January 2000, so that its trace repeats."""


class Machine(host.Host):
    def __init__(self, seed: str, speed: float, is_disk_full: Callable[[], bool] = lambda: False) -> None:
        self.speed, self._loop, self._rng = speed, asyncio.get_running_loop(), random.Random(seed)
        self._spent = self._handling_until = 0.0
        self._can_stop, self._is_disk_full = False, is_disk_full
        self._booted = datetime.now() - timedelta(seconds=self._loop.time())
        self.context = contextvars.copy_context()
        self.context.run(host.current.set, self)

    def monotonic(self) -> float:
        return self._loop.time() + self._spent

    def unix_time(self) -> float:
        return EPOCH + self.monotonic()

    def local_time(self) -> datetime:
        """It keeps near the real date, with which a SPADE behaviour may have been given its start."""
        return self._booted + timedelta(seconds=self._loop.time())

    def token(self) -> str:
        return f"{self._rng.getrandbits(48):012x}"

    def write_file(self, path: Path, data: bytes) -> None:
        if self._is_disk_full():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        super().write_file(path, data)

    def spend(self, work: float, can_stop: bool = False) -> None:
        self._spent += work / self.speed
        self._can_stop |= can_stop

    def occupy(self, work: float) -> None:
        self.handle(work)

    def backlog(self) -> float:
        return max(0, self._handling_until - self._loop.time())

    def processor(self, name: str) -> Processor:
        return _Core(self)

    def take_spent(self) -> tuple[float, bool]:
        """The seconds that the latest call takes, and whether a stop cuts it short."""
        spent = self._spent, self._can_stop
        self._spent, self._can_stop = 0.0, False
        return spent

    def handle(self, work: float) -> float:
        """Queue the work of one message, and return the seconds until it is done."""
        now = self._loop.time()
        self._handling_until = max(now, self._handling_until) + work / self.speed
        return self._handling_until - now


class _Core:
    """A call really runs at the moment that it begins, and its result comes when its counted work is done."""

    def __init__(self, machine: Machine) -> None:
        self._machine, self._loop = machine, asyncio.get_running_loop()
        self._calls: deque[tuple[asyncio.Future[Any], Callable[[], Any]]] = deque()
        self._is_busy = False
        self._end_early: Callable[[], None] | None = None

    def run(self, function: Callable[[], ResultT]) -> asyncio.Future[ResultT]:
        self._calls.append((future := self._loop.create_future(), function))
        if not self._is_busy:
            self._is_busy = True
            self._loop.call_soon(self._begin_next, context=self._machine.context)
        return future

    async def set_up(self, function: Callable[[], ResultT], patience: float) -> ResultT:
        def watched() -> ResultT:
            with warning_of_slow_plugins():
                return function()

        return await self.run(watched)

    def interrupt(self) -> None:
        if self._end_early is not None:
            self._end_early()

    def overdue_plugin(self) -> None:
        """No call is running while an agent asks."""

    def close(self) -> None:
        self._calls.clear()

    def _begin_next(self) -> None:
        while self._calls and self._calls[0][0].cancelled():
            self._calls.popleft()
        self._is_busy = bool(self._calls)
        if self._is_busy:
            self._begin(*self._calls.popleft())

    def _begin(self, future: asyncio.Future[Any], function: Callable[[], Any]) -> None:
        settle = settling(future, function)

        def end() -> None:
            if not timer.cancelled():
                timer.cancel()
                self._end_early = None
                if not future.cancelled():
                    settle()
                self._loop.call_soon(self._begin_next, context=self._machine.context)

        seconds, can_stop = self._machine.take_spent()
        timer = self._loop.call_later(seconds, end)
        if can_stop:
            self._end_early = end
            future.add_done_callback(lambda _: end())  # A task that is cancelled sets its stop flag too.
