"""Refuses beforehand what would not fit in memory, as the system would kill the process without a word."""

import ctypes
import gc
import math
import mmap
import sys
from pathlib import Path

from maom.core.errors import InputError

MIB = 2**20

_LEAST_DATA_BYTES = 70 * MIB
"""What an agent holds once it has loaded numba, which it may do after it has been checked."""
_CODE_BYTES = 20 * MIB
"""An allowance for the libraries' code. The system can drop the rest of it, and read it again."""
_LEAST_CHECKED_BYTES = MIB
"""Less is within the error of the figures, and reading the limits would slow every small job."""
_M_TRIM_THRESHOLD = -1


class NotEnoughMemory(InputError):
    """Something would not fit, and the message gives the figures."""


def total_memory() -> int | None:
    """The bytes of the machine, or of the tightest limit on this process. None if the system does not say."""
    import proclimits  # Imported late, as `import maom` would otherwise wait for it.

    budget = proclimits.get_memory_budget()
    limits = proclimits.get_machine_memory_bytes(), budget.limit if budget else None
    return min(filter(None, limits), default=None)


def used_memory() -> int:
    """The bytes that this process needs already. Only Linux says more than the least."""
    try:
        _, resident, from_files, *_ = map(int, Path("/proc/self/statm").read_text().split())
    except (OSError, ValueError):
        resident = from_files = 0
    return max((resident - from_files) * mmap.PAGESIZE, _LEAST_DATA_BYTES) + _CODE_BYTES


def spare_memory() -> float:
    return (total_memory() or math.inf) - used_memory()


def check_memory(more: float, what: str, advice: str = "") -> None:
    """Raise NotEnoughMemory unless this process can take `more` bytes. The figure includes what it has."""
    if more < _LEAST_CHECKED_BYTES or more <= spare_memory():
        return
    free_leftovers(is_short=True)
    if (total := total_memory()) and (needed := used_memory() + more) > total:
        figures = f"about {math.ceil(needed / MIB):,} MiB of memory, and there is {total // MIB:,} MiB"
        raise NotEnoughMemory(f"{what} needs {figures}{advice}")


def free_leftovers(is_short: bool = False) -> None:
    """An earlier job's tables refer to each other, and glibc keeps their memory even once they are collected.

    If memory `is_short`, it frees more, at some cost to later allocations.
    """
    gc.collect()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        if is_short:
            # malloc_trim leaves up to 64 MiB at the end of a thread's heap. With a lower threshold, that goes
            # back to the system as soon as the thread frees a large block, as it does with this one.
            libc.mallopt(_M_TRIM_THRESHOLD, 4 * MIB)
            bytearray(100_000)
        libc.malloc_trim(0)
