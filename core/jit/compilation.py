"""How kernels are compiled and cached."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import logging
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import caching, event

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, *, may_reorder: bool = False, is_brief: bool = False) -> Function:
    """Compile an entry point: cached on disk, and run without the GIL.

    Kernels allocate nothing, so reference counting is off: it would cost more than a short loop.
    """
    liberties = {"reassoc", "contract", "nnan", "nsz"} if may_reorder else False
    compiled = njit(
        nogil=not is_brief, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, fastmath=liberties
    )(function)
    with contextlib.suppress(RuntimeError, OSError):  # With no writable folder, each process compiles anew.
        compiled._cache = _FolderCache(function)
    return cast(Function, compiled)


def inexact_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they fill vectors."""
    return kernel(function, may_reorder=True)


def brief_kernel(function: Function) -> Function:
    """A kernel that keeps the GIL, as waiting to get it back would take longer than the call."""
    return kernel(function, is_brief=True)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(forceinline=True, **options)(function))


class _UniqueFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """numba numbers its files with no lock, so two processes could give one name to different code.

    With random names, the worst that a race can do is to lose an entry of the index.
    """

    def _data_name(self, number: int) -> Any:
        return super()._data_name(secrets.randbits(48))

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling a damaged file can raise anything. The next save replaces it.
            return {}


class _FolderCache(caching.FunctionCache):  # type: ignore[misc]
    """numba watches a kernel's own file only. This also watches the files of the routines that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _UniqueFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged file is a miss.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(error.strerror or type(error).__name__)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        folder = Path(inspect.getfile(self._py_func)).parent
        return (*super()._index_key(signature, codegen), _source_digest(folder))


@functools.cache
def _warn_once(cause: str) -> None:
    logger.warning("The compiled kernels cannot be saved, so the next run compiles them again: %s", cause)


@functools.cache
def _source_digest(folder: Path) -> str:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@contextlib.contextmanager
def watch_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify`, from the compiling thread, whenever a function was not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
