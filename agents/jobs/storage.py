"""Where the jobs' files are: in a state folder, or without one in memory. Each job has a folder of its own."""

from __future__ import annotations

import asyncio
import contextlib
import shutil
import stat
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Protocol, TypeVar

from maom.agents import host
from maom.agents.jobs.ownership import Ownership
from maom.core.io.files import sync_folder

ResultT = TypeVar("ResultT")

RECORD, PROBLEM, CHECKPOINT = "job.json", "problem.bin", "checkpoint.json"
_SET_ASIDE = "handed-over.json"


class Storage(Protocol):
    """A job is stored if its record is. Every other method is called through `run`."""

    async def run(self, act: Callable[[], ResultT]) -> ResultT: ...

    def claim(self) -> None: ...

    def owner(self) -> bytes:
        """It changes with each claim."""

    def folders(self) -> list[str]: ...

    def read(self, folder: str, file: str, begin: int = 0, size: int | None = None) -> bytes:
        """Raises OSError."""

    def write(self, folder: str, files: Mapping[str, bytes]) -> None:
        """Each file is replaced in one step, and the record last. Raises OSError or MaomError."""

    def remove(self, folder: str) -> None: ...

    def set_aside(self, folders: Iterable[str]) -> None:
        """They no longer count as stored. On disk their files stay, as the successor may have no disk."""

    def bytes_in_memory(self, folder: str) -> int: ...


class DiskStorage:
    def __init__(self, state: Path) -> None:
        self._jobs, self._ownership = state / "jobs", Ownership(state)

    async def run(self, act: Callable[[], ResultT]) -> ResultT:
        return await asyncio.to_thread(act)

    def claim(self) -> None:
        """It also closes the jobs to the machine's other users."""
        with contextlib.suppress(OSError):
            self._jobs.chmod(self._jobs.stat().st_mode & ~stat.S_IRWXO)
        self._ownership.claim()

    def owner(self) -> bytes:
        return self._ownership.latest_token()

    def folders(self) -> list[str]:
        return [record.parent.name for record in self._jobs.glob(f"*/{RECORD}")]

    def read(self, folder: str, file: str, begin: int = 0, size: int | None = None) -> bytes:
        with (self._jobs / folder / file).open("rb") as opened:
            opened.seek(begin)
            return opened.read(size)

    def write(self, folder: str, files: Mapping[str, bytes]) -> None:
        path = self._jobs / folder
        with self._ownership.held():
            if is_new := not path.exists():
                self._jobs.mkdir(mode=stat.S_IRWXU, exist_ok=True)
                path.mkdir()
            try:
                for file in sorted(files, key=lambda file: file == RECORD):
                    host.write_file(path / file, files[file])
                if is_new:
                    sync_folder(self._jobs)
            except Exception:
                if is_new:  # A job that is refused must take no room, and must not run after a restart.
                    shutil.rmtree(path)
                raise

    def remove(self, folder: str) -> None:
        """It needs no ownership, which cannot be claimed on a full disk: a finished job is never written again."""
        (self._jobs / folder / RECORD).unlink(missing_ok=True)
        shutil.rmtree(self._jobs / folder, ignore_errors=True)

    def set_aside(self, folders: Iterable[str]) -> None:
        for folder in folders:
            (self._jobs / folder / RECORD).replace(self._jobs / folder / _SET_ASIDE)

    def bytes_in_memory(self, folder: str) -> int:
        return 0


class MemoryStorage:
    def __init__(self) -> None:
        self._folders: dict[str, dict[str, bytes]] = {}

    async def run(self, act: Callable[[], ResultT]) -> ResultT:
        return act()

    def claim(self) -> None:
        """No other agent can reach it."""

    def owner(self) -> bytes:
        return b""

    def folders(self) -> list[str]:
        return list(self._folders)

    def read(self, folder: str, file: str, begin: int = 0, size: int | None = None) -> bytes:
        if file not in self._folders.get(folder, ()):
            raise FileNotFoundError(file)
        return self._folders[folder][file][begin : None if size is None else begin + size]

    def write(self, folder: str, files: Mapping[str, bytes]) -> None:
        self._folders.setdefault(folder, {}).update(files)

    def remove(self, folder: str) -> None:
        del self._folders[folder]

    def set_aside(self, folders: Iterable[str]) -> None:
        for folder in folders:
            self.remove(folder)

    def bytes_in_memory(self, folder: str) -> int:
        return sum(map(len, self._folders[folder].values()))
