"""The machine under an agent: its clocks, its random names, its disk and the thread on which it searches.

Agents take these from here, and never from `time` or `secrets`, so that a simulation can supply its own.
"""

import asyncio
import secrets
import time
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path

from maom.agents.compute import ComputeThread, Processor
from maom.core.io.files import write_atomically
from maom.core.memory import free_leftovers

_FREEING_SECONDS = 1


class Host:
    is_down = False

    def monotonic(self) -> float:
        return time.perf_counter()

    def unix_time(self) -> float:
        return time.time()

    def local_time(self) -> datetime:
        return datetime.now()

    def token(self) -> str:
        return secrets.token_hex(6)

    def write_file(self, path: Path, data: bytes) -> None:
        write_atomically(path, data)

    def note_job_ended(self) -> None:
        """A process that is shared with the user's program, or with other agents, is left alone."""

    def spend(self, work: float, can_stop: bool = False) -> None:
        """Real work takes its own time."""

    def occupy(self, work: float) -> None:
        """Real work takes its own time."""

    def backlog(self) -> float:
        """Real messages are handled on the event loop, so no timer runs while it is behind with them."""
        return 0

    def processor(self, name: str) -> Processor:
        return ComputeThread(name)


class OwnProcess(Host):
    """A long-lived agent's process. It frees each job's tables, which Python would keep for many jobs more."""

    def __init__(self) -> None:
        self._is_freeing = False

    def note_job_ended(self) -> None:
        """It waits a moment, so that the job's last tasks have ended and short jobs share one collection."""
        if not self._is_freeing:
            self._is_freeing = True
            asyncio.get_running_loop().call_later(_FREEING_SECONDS, self._free)

    def _free(self) -> None:
        self._is_freeing = False
        free_leftovers()


_REAL = Host()
current: ContextVar[Host] = ContextVar("host", default=_REAL)


def monotonic() -> float:
    """Seconds, for measuring how long something takes."""
    return current.get().monotonic()


def unix_time() -> float:
    return current.get().unix_time()


def token() -> str:
    """Twelve hexadecimal digits that no other agent will draw."""
    return current.get().token()


def write_file(path: Path, data: bytes) -> None:
    """Replace the file in one step."""
    current.get().write_file(path, data)


def note_job_ended() -> None:
    current.get().note_job_ended()


def spend(work: float, can_stop: bool = False) -> None:
    """Within a function given to `compute`: it has done this many seconds of a reference core's work.

    With `can_stop`, a simulation hands the result over as soon as the job is stopped, and the caller must
    leave out what would not have been reached by then.
    """
    current.get().spend(work, can_stop)


def occupy(work: float) -> None:
    """Like `spend`, for work on the event loop. The agent's next messages wait for it."""
    current.get().occupy(work)


def backlog() -> float:
    """Seconds until the messages that this agent has sent and received so far have been handled."""
    return current.get().backlog()


def processor(name: str) -> Processor:
    return current.get().processor(name)
