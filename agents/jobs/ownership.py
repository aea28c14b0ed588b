"""Lets only one decision maker write a state folder, even if two believe that they are on duty.

The last to claim the folder leaves a token in it. Each write looks at the token, under the same lock as a claim.
"""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path

import filelock

from maom.agents.fipa.errors import Failed
from maom.core.io.files import write_atomically

_LOCK_SECONDS = 10


class NotOwner(Failed):
    """Another decision maker has claimed the folder. As a failure, it sends a client back to the directory."""


class Ownership:
    def __init__(self, folder: Path) -> None:
        self._folder, self._file = folder, folder / "owner"
        self._lock = filelock.FileLock(folder / "owner.lock", timeout=_LOCK_SECONDS)
        self._token: bytes | None = None

    def claim(self) -> None:
        """If it fails, as on a full disk, the next write claims the folder."""
        self._token = None
        try:
            with self.held():
                pass
        except filelock.Timeout:  # What it is writing must be there before the folder is read.
            raise NotOwner(f"another decision maker is stuck in a write to {self._folder}") from None

    def latest_token(self) -> bytes:
        return self._file.read_bytes() if self._file.exists() else b""

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        self._folder.mkdir(parents=True, exist_ok=True)
        with self._lock:
            if self._token is None or not self._file.exists():
                write_atomically(self._file, token := secrets.token_hex(8).encode())
                self._token = token
            elif self._file.read_bytes() != self._token:
                raise NotOwner(f"another decision maker has taken over {self._folder}")
            yield
