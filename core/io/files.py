"""Writing files so that a crash or a full disk never destroys the old one."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import shutil
import sys
import time
from functools import partial
from pathlib import Path

from maom.core.errors import InputError, MaomError

_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.75)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse, before any work is done, a path that could not be written afterwards."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise InputError(f"{path}: cannot write, it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot write, the file is read-only")
        if sys.platform == "win32" and target.is_file() and _is_locked(target):
            raise InputError(f"{path}: cannot write, another program has it open or access is denied")
        if not _is_special(Path(path)):
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()
    except FileNotFoundError:
        raise InputError(f"{path}: cannot write, its folder does not exist") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def write_atomically(path: str | os.PathLike[str], data: bytes, is_secret: bool = False) -> None:
    """Replace the file in one step, following a link. Only its owner can read a secret, at any moment.

    Any other file keeps the old one's permissions.
    """
    target = Path(os.path.realpath(path))
    try:
        if _is_special(Path(path)):
            Path(path).write_bytes(data)
            return
        draft = _draft_beside(target)
        try:
            with open(draft, "xb", opener=partial(os.open, mode=0o600 if is_secret else 0o666)) as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists() and not is_secret:
                shutil.copymode(target, draft)
            _replace(draft, target)
            sync_folder(target.parent)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise MaomError(f"{path}: cannot write: {error.strerror}") from error


def sync_folder(folder: Path) -> None:
    """Make its list of files outlast a power cut. Windows and some network file systems do not offer this."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def keep_copy(path: str | os.PathLike[str]) -> None:
    """Copy a file that is about to be replaced to PATH.bak, or to PATH.2.bak and so on if that is taken."""
    if Path(path).is_file() and Path(path).stat().st_size:
        names = (f"{path}.bak" if number == 1 else f"{path}.{number}.bak" for number in itertools.count(1))
        write_atomically(next(name for name in names if not os.path.lexists(name)), Path(path).read_bytes())


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while another program has either file open, as a virus scanner does for a moment."""
    for seconds in _RETRY_SECONDS:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    draft.replace(target)


def _is_locked(path: Path) -> bool:
    """On Windows, a spreadsheet program lets no other program write to a file that it shows."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


def _is_special(path: Path) -> bool:
    """A pipe or a device must be written to, never replaced."""
    return path.exists() and not path.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.tmp")
