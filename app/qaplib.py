"""Finding QAPLIB instances by name: in a local folder, in the cache, or by download."""

from __future__ import annotations

import hashlib
import os
from difflib import get_close_matches
from pathlib import Path

from maom.core.errors import InputError, MaomError
from maom.core.io.files import write_atomically
from maom.core.io.reading import Notify
from maom.core.qap.known import KnownInstance, all_instances, by_name

SOURCE = "https://raw.githubusercontent.com/mhahsler/qap/85b2b645bb222e641e00a9a7c5d72660052516b2/inst/qaplib"
TIMEOUT_SECONDS = 20
MAX_BYTES = 8 << 20


def locate(name_or_path: str | os.PathLike[str], *, notify: Notify | None = None) -> Path:
    """The file that an argument stands for. A file of that name wins over a QAPLIB instance."""
    path = Path(name_or_path)
    is_bare_word = os.fspath(name_or_path) == path.stem
    if not is_bare_word or os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a very long name
        return path
    if by_name(path.name) is None:
        raise InputError(f"{path} is neither a file nor a QAPLIB instance{_suggestion(path.name)}")
    return fetch(path.name, notify=notify)


def fetch(name: str, *, source: str | os.PathLike[str] | None = None, notify: Notify | None = None) -> Path:
    """The verified file of a QAPLIB instance, copied to the cache unless it is there or in MAOM_QAPLIB.

    `source` is a folder or a web address that holds NAME.dat.
    """
    instance = named(name)
    file_name = f"{instance.name}.dat"
    folder = os.environ.get("MAOM_QAPLIB")
    if source is None and folder and (local := Path(folder, file_name)).is_file():
        _verify(instance, _read(local), str(local))
        return local

    cached = cache_folder() / file_name
    if cached.is_file() and _is_genuine(instance, _read(cached)):
        return cached

    source = os.fspath(source or os.environ.get("MAOM_QAPLIB_URL") or SOURCE)
    if source.startswith(("http://", "https://")):
        origin = f"{source.rstrip('/')}/{file_name}"
        if notify:
            notify(f"Downloading {origin}")
        data = _download(origin, cached)
    else:
        origin = str(Path(source, file_name))
        data = _read(Path(origin))
    _verify(instance, data, origin)
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MaomError(f"{cached.parent}: {error.strerror}; set MAOM_CACHE to another folder") from error
    write_atomically(cached, data)
    return cached


def named(name: str) -> KnownInstance:
    instance = by_name(name.lower().removesuffix(".dat"))
    if instance is None:
        raise InputError(f"{name} is not a QAPLIB instance{_suggestion(name)}")
    return instance


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("MAOM_CACHE") or user_cache_path("maom", appauthor=False)) / "qaplib"


def _suggestion(name: str) -> str:
    close = get_close_matches(name.lower(), [instance.name for instance in all_instances()], n=3)
    return f"; did you mean {' or '.join(close)}?" if close else "; `maom fetch --list` names them"


def _is_genuine(instance: KnownInstance, data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == instance.sha256


def _verify(instance: KnownInstance, data: bytes, origin: str) -> None:
    if not _is_genuine(instance, data):
        raise MaomError(f"{origin} is not QAPLIB's {instance.name}: its SHA-256 checksum differs")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error


def _download(url: str, destination: Path) -> bytes:
    from http.client import HTTPException
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=TIMEOUT_SECONDS) as response:
            return bytes(response.read(MAX_BYTES))
    except (OSError, HTTPException, ValueError) as error:
        raise MaomError(
            f"the download failed ({getattr(error, 'reason', error)}): get {url} another way and save it as "
            f"{destination}, or set MAOM_QAPLIB to a folder that holds it"
        ) from error
