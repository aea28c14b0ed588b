"""Processes that compile kernels into the cache.

numba compiles one function at a time in a process, and holds the GIL for half of that time. These use the other
cores, and leave the agents free.
"""

from __future__ import annotations

import contextlib
import gc
import importlib
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from concurrent.futures import Future
from typing import Any, NamedTuple

from maom.core.memory import MIB, spare_memory
from maom.core.processes import end_child, start_child, usable_cores

logger = logging.getLogger(__name__)

_MOST_PROCESSES = 4
_PROCESS_BYTES = 150 * MIB
_IDLE_SECONDS = 1.0  # One kernel's caller soon asks for the next.
_DONE = b"compiled\n"


class Task(NamedTuple):
    module: str
    name: str
    signature: Any


class Pool:
    """Its processes start with the first task, and end when there is none left."""

    def __init__(self) -> None:
        self.is_usable = bool(sys.executable) and not hasattr(sys, "frozen")
        self._reset()
        if hasattr(os, "register_at_fork"):  # A forked process has none of the threads.
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._changed = threading.Condition()
        self._queue: deque[Task] = deque()
        self._unfinished: dict[Task, Future[None]] = {}
        self._threads = 0

    @property
    def is_busy(self) -> bool:
        return bool(self._unfinished)

    def most_processes(self) -> int:
        """They share their owner's memory limit, and leave half of what is spare for its problem."""
        if not self.is_usable:
            return 0
        return int(max(0, min(usable_cores(), _MOST_PROCESSES, spare_memory() / 2 / _PROCESS_BYTES)))

    def submit(self, task: Task, is_urgent: bool) -> Future[None]:
        """The future never fails. The caller looks in the cache, and compiles what is still not there."""
        most = max(1, self.most_processes())
        with self._changed:
            if task not in self._unfinished:
                self._unfinished[task] = Future()
                self._queue.append(task)
            if is_urgent and task in self._queue:
                self._queue.remove(task)
                self._queue.appendleft(task)
            # One more than is needed, as a process takes a second to start.
            while self._threads < min(len(self._unfinished) + 1, most):
                self._threads += 1
                threading.Thread(target=self._serve, name="maom-compiler", daemon=True).start()
            self._changed.notify_all()
            return self._unfinished[task]

    def give_up(self, cause: object) -> None:
        if self.is_usable:
            self.is_usable = False
            logger.info("Kernels are compiled in this process from now on: %s", cause)

    def _serve(self) -> None:
        process = self._start()
        while task := self._next_task():
            try:
                if process is not None and self.is_usable:
                    _carry_out(task, process)
            except Exception as error:
                self.give_up(error)
            with self._changed:
                self._unfinished.pop(task).set_result(None)
        if process is not None:
            end_child(process)

    def _start(self) -> subprocess.Popen[bytes] | None:
        try:
            return start_child(__name__, stderr=subprocess.DEVNULL)
        except OSError as error:
            self.give_up(error)
            return None

    def _next_task(self) -> Task | None:
        with self._changed:
            while not self._changed.wait_for(lambda: self._queue, _IDLE_SECONDS):
                if not self._unfinished:
                    self._threads -= 1
                    return None
            return self._queue.popleft()


def _carry_out(task: Task, process: subprocess.Popen[bytes]) -> None:
    assert process.stdin is not None
    assert process.stdout is not None
    process.stdin.write(pickle.dumps(task))
    process.stdin.flush()
    if not any(line.endswith(_DONE) for line in process.stdout):
        raise ChildProcessError(f"the process that compiled {task.name} ended")


pool = Pool()


def main() -> None:
    """If its owner ends, a process finishes the kernel in hand, so that short runs fill the cache too."""
    pool.is_usable = False
    gc.disable()  # The collector would take a twentieth of the time, and finds little.
    importlib.import_module("maom.core.jit.compilation").load_compiler()
    with contextlib.suppress(EOFError):
        while True:
            task = pickle.load(sys.stdin.buffer)
            getattr(importlib.import_module(task.module), task.name).compile(task.signature)
            os.write(sys.stdout.fileno(), _DONE)
