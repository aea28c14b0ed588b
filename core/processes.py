"""Child processes that run MAOM's own code. This module imports nothing heavy, so that they can start early."""

import json
import math
import os
import subprocess
import sys
from contextlib import suppress

# The first line of input is the owner's import path, so that both run the same code.
_BOOT = "import json, sys; sys.path[:] = json.loads(sys.stdin.buffer.readline()); from {} import main; main()"


def usable_cores() -> int:
    """Those that this process may run on, but no more than its CPU quota, which is rounded up."""
    import proclimits  # Imported late, as the children do not need it.

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, math.ceil(proclimits.get_cpu_limit() or cores))


def start_child(module: str, stderr: int) -> "subprocess.Popen[bytes]":
    """Run the module's `main`, with pipes for its input and output."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT.format(module)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        # In a process group of its own, Ctrl-C does not reach it.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    send_line(process, [str(entry) for entry in sys.path])
    return process


def send_line(process: "subprocess.Popen[bytes]", value: object) -> None:
    """A child that is dead already shows it by the end of its output."""
    assert process.stdin is not None
    with suppress(OSError):
        process.stdin.write(json.dumps(value).encode() + b"\n")
        process.stdin.flush()


def end_child(process: "subprocess.Popen[bytes]") -> None:
    process.kill()  # None of them has anything to wind down.
    process.wait()
    for pipe in (process.stdin, process.stdout):
        if pipe is not None:
            with suppress(OSError):
                pipe.close()
