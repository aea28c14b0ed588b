"""Kernels and routines: how they are declared, and when they are compiled."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from numba.core import compiler_lock, config, event, registry

from maom.core.jit.cache import FolderCache
from maom.core.jit.inlining import KernelCompiler, Routine
from maom.core.jit.pool import Task, pool
from maom.core.memory import MIB, check_memory

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: it would cost more than a short loop.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILER_BYTES = 70 * MIB
_may_wait = ContextVar("may_wait", default=True)


class NotCompiled(Exception):
    """A kernel was called within `without_waiting`, and is being compiled."""


class _Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options, KernelCompiler)
        self._routine = Routine(function, options)
        self._cache = FolderCache(function)

    @property
    def _numba_type_(self) -> Any:
        """Other kernels call it as a routine, which needs no code to take arguments from Python."""
        return self._routine._numba_type_

    def compile(self, signature: Any) -> Any:
        # Another process would have to import a plug-in's module, which may do anything.
        is_ours = self.__module__.startswith("maom.")
        if is_ours and not self._is_cached(signature) and self._cache.is_writable and pool.most_processes():
            details = {"dispatcher": self, "args": signature, "return_type": None}
            with event.trigger_event("numba:compile", data=details):
                may_wait = _may_wait.get()
                done = pool.submit(Task(self.__module__, self.__name__, signature), is_urgent=not may_wait)
                if not may_wait:
                    raise NotCompiled(self.__name__)
                done.result()
            if not self._is_cached(signature):
                pool.give_up(f"{self.__name__} did not reach the cache")
        if not self._is_cached(signature):
            _check_room_for_compiler()
        with _jit_enabled():
            return super().compile(signature)

    def _is_cached(self, signature: Any) -> bool:
        return signature in self.overloads or self._cache.holds(signature, self.targetctx)


def kernel(function: Function, *, may_reorder: bool = False, is_brief: bool = False) -> Function:
    """An entry point: cached on disk, and run without the GIL."""
    liberties = {"reassoc", "contract", "nnan", "nsz"} if may_reorder else False
    return cast(Function, _Kernel(function, _OPTIONS | {"nogil": not is_brief, "fastmath": liberties}))


def inexact_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they fill vectors."""
    return kernel(function, may_reorder=True)


def brief_kernel(function: Function) -> Function:
    """A kernel that keeps the GIL, as waiting to get it back would take longer than the call."""
    return kernel(function, is_brief=True)


def routine(function: Function) -> Function:
    """A function that only kernels call. It is always inlined."""
    return cast(Function, Routine(function, _OPTIONS | {"forceinline": True}))


def load_compiler() -> None:
    """The first compilation would do this, but a process of the pool has time for it beforehand."""
    with _jit_enabled():
        registry.cpu_target.target_context.refresh()


@functools.cache
def _check_room_for_compiler() -> None:
    """It has to pass only once, as the compiler stays in memory."""
    check_memory(_COMPILER_BYTES, "compiling the kernels")


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels cannot run as Python, so NUMBA_DISABLE_JIT holds only for the user's own functions."""
    with compiler_lock.global_compiler_lock:
        setting, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = setting


def is_compiling() -> bool:
    return pool.is_busy


@contextlib.contextmanager
def without_waiting() -> Iterator[None]:
    """A kernel that is not ready raises NotCompiled, and is compiled before those that others wait for."""
    token = _may_wait.set(False)
    try:
        yield
    finally:
        _may_wait.reset(token)


@contextlib.contextmanager
def watch_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify`, from the thread that needs it, whenever a function was not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
