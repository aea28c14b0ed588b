"""The cache of compiled kernels. A damaged file or a full disk only costs a compilation.

numba's own cache passes over a folder that it cannot write to, watches only the kernel's own source file, and
keeps an index that two processes can overwrite at once. Here a file's name says what it was compiled from.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import logging
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, compiler, config, serialize

from maom.core.errors import MaomError
from maom.core.io.files import write_atomically

logger = logging.getLogger(__name__)

_PYTHON = sys.implementation.cache_tag
_SUFFIX = ".kernel"


class FolderCache(caching.NullCache):  # type: ignore[misc]
    """One kernel's files. They are stale once any source file changes in its folder, or in this one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = Path(inspect.getfile(function))
        self._name = f"{self._source.stem}.{function.__name__}"
        # The sources are read now, as they may be edited before the kernel is compiled.
        self._prefix = f"{_PYTHON}.{_source_digest(self._source.parent)}."

    @property
    def is_writable(self) -> bool:
        return any(map(_is_writable, self._folders()))

    def holds(self, signature: Any, context: Any) -> bool:
        return any(self._files(signature, context))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's, it does not first load the whole compiler, which takes longer than all the kernels."""
        for path in self._files(signature, context):
            with contextlib.suppress(Exception):  # Unpickling a damaged file can raise anything.
                return compiler.CompileResult._rebuild(context, *pickle.loads(path.read_bytes()))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = next(filter(_is_writable, self._folders()), None)
        # Code with dynamic globals holds addresses that are valid in this process only.
        if folder is None or compiled.library.has_dynamic_globals:
            return
        self._remove_stale_files(folder)
        try:
            name = self._file_name(signature, compiled.target_context)
            write_atomically(folder / name, serialize.dumps(compiled._reduce()))
        except MaomError as error:
            _warn_once(getattr(error.__cause__, "strerror", None) or str(error))

    def _folders(self) -> Iterator[Path]:
        """The places that numba would use, in its order."""
        sources = self._source.parent
        subfolder = f"{sources.name}_{hashlib.sha1(bytes(sources)).hexdigest()}"
        if config.CACHE_DIR:
            yield Path(config.CACHE_DIR, subfolder)
        yield sources / "__pycache__"
        yield platformdirs.user_cache_path("numba", appauthor=False) / subfolder

    def _files(self, signature: Any, context: Any) -> Iterator[Path]:
        """Nothing is saved beyond the first writable folder, so the search ends there."""
        name = self._file_name(signature, context)
        for folder in self._folders():
            with contextlib.suppress(OSError):
                if (folder / name).is_file():
                    yield folder / name
            if _is_writable(folder):
                return

    def _file_name(self, signature: Any, context: Any) -> str:
        """Machines with different processors may share a folder, so the name tells those apart too."""
        variant = f"{[each.name for each in signature]} {context.codegen().magic_tuple()}"
        return f"{self._prefix}{self._name}.{_digest(variant.encode())}{_SUFFIX}"

    def _remove_stale_files(self, folder: Path) -> None:
        """Those of any kernel from other sources, and those that numba's own cache has of this kernel."""
        stale = [
            path for path in folder.glob(f"{_PYTHON}.*{_SUFFIX}") if not path.name.startswith(self._prefix)
        ]
        for path in (*stale, *folder.glob(f"{self._name}-*.nb[ci]")):
            with contextlib.suppress(OSError):
                path.unlink()


def _is_writable(folder: Path) -> bool:
    """Only trying tells, as permissions say nothing of a read-only or a network file system."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _warn_once(cause: str) -> None:
    logger.warning("The compiled kernels cannot be saved, so the next run compiles them again: %s", cause)


@functools.cache
def _source_digest(folder: Path) -> str:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.glob("*.py"))]
    return _digest(b"\0".join([numba.__version__.encode(), *(path.read_bytes() for path in sources)]))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
