"""Running another program on an instance: no shell, one thread, a deadline, and its CPU time."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from maom.bench.cases import Case
from maom.core.errors import InputError
from maom.core.problem import Cost

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
OVERRUN_FACTOR = 1.5
"""A solver that counts CPU time needs more wall time than that on a busy machine."""
OUTPUT_LIMIT = 1 << 22
POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Finished:
    output: str
    error: str | None
    seconds: float
    cpu_seconds: float | None


class Command:
    """An argument list in which {instance}, {seed}, {seconds} and {target} are filled in for each run."""

    def __init__(self, template: str | Sequence[str]) -> None:
        try:
            self.words = _split(template) if isinstance(template, str) else list(template)
        except ValueError as error:
            raise InputError(f"command {template!r}: {error}") from None
        if not any("{instance}" in word for word in self.words):
            raise InputError(f"command {template!r} must have {{instance}} where the instance's file goes")

    def check(self) -> None:
        if shutil.which(self.words[0]) is None:
            raise InputError(f"command {self.words[0]!r} is not found, or is not executable")

    def run(
        self,
        case: Case,
        *,
        seed: int,
        seconds: float,
        grace: float,
        target: Cost | None = None,
        stop: threading.Event | None = None,
    ) -> Finished:
        with tempfile.TemporaryDirectory(prefix="maom-bench-") as folder:
            path = Path(folder, "instance" + case.plain_file[0])
            case.write(path)
            values = {
                "instance": path,
                "seed": seed,
                "seconds": f"{seconds:.10g}",
                "target": "none" if target is None else target,
            }
            placeholder = re.compile(r"\{(" + "|".join(values) + r")\}")
            words = [placeholder.sub(lambda found: str(values[found[1]]), word) for word in self.words]
            return _execute(words, OVERRUN_FACTOR * seconds + grace, stop or threading.Event())


def _split(template: str) -> list[str]:
    # Backslashes in a Windows path are no escapes.
    return shlex.split(template.replace("\\", "\\\\") if os.name == "nt" else template)


def _execute(words: list[str], limit: float, stop: threading.Event) -> Finished:
    began = time.monotonic()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as complaints:
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=complaints,
                env={**os.environ, **dict.fromkeys(THREAD_VARIABLES, "1")},
                start_new_session=True,
            )
        except OSError as failure:
            return Finished("", f"cannot start: {failure.strerror}", 0.0, None)
        error = None
        try:
            cpu_seconds = _reap(process)
            while process.returncode is None:
                if stop.wait(POLL_SECONDS) or time.monotonic() - began > limit:
                    error = f"killed after {time.monotonic() - began:.1f} s"
                    _kill(process)
                    time.sleep(POLL_SECONDS)
                cpu_seconds = _reap(process)
        finally:
            _kill(process)
            process.wait()
        if process.returncode and not error:
            last_words = _tail(complaints).strip().rpartition("\n")[2][:200]
            error = f"exit code {process.returncode}: {last_words}".removesuffix(": ")
        return Finished(_tail(output), error, time.monotonic() - began, cpu_seconds)


def _reap(process: subprocess.Popen[bytes]) -> float | None:
    """Set the return code if the process has ended, and give its CPU time where the system tells it."""
    if sys.platform == "win32":
        process.poll()
        return None
    ended, status, usage = os.wait4(process.pid, os.WNOHANG)
    if not ended:
        return None
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_utime + usage.ru_stime


def _kill(process: subprocess.Popen[bytes]) -> None:
    """End the process and its children, which would take a core from the next run."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - OUTPUT_LIMIT))
    return file.read().decode(errors="replace")
