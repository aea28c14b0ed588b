"""Importing large libraries quickly."""

import contextlib
import gc
import importlib
import sys
import threading
from collections.abc import Iterator
from types import ModuleType
from typing import Any

_MANY_OBJECTS = 20_000


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Imports make many objects and free few. Looking through them for garbage is wasted time."""
    if was_enabled := gc.isenabled():
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            _age_new_objects()
            gc.enable()


def _age_new_objects() -> None:
    """This puts them in the oldest generation, which spares two searches through them on their way there."""
    if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():  # What the program froze stays so.
        gc.freeze()
        gc.unfreeze()


@contextlib.contextmanager
def deferred(*names: str) -> Iterator[None]:
    """What is imported within gets stand-ins for these modules, and may only call what it takes from them."""
    has_ended = threading.Event()
    stand_ins = {name: _StandIn(name, has_ended) for name in names if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for name, stand_in in stand_ins.items():
            del sys.modules[name]
            package, _, last = name.rpartition(".")
            if package in sys.modules:
                vars(sys.modules[package]).setdefault(last, stand_in)
        has_ended.set()


class _StandIn(ModuleType):
    """Once the deferring has ended, it imports the real module and answers for it."""

    def __init__(self, name: str, has_ended: threading.Event) -> None:
        super().__init__(name)
        self._has_ended, self._deferring_thread = has_ended, threading.get_ident()

    def __getattr__(self, name: str) -> Any:
        if self._has_ended.is_set() or threading.get_ident() != self._deferring_thread:
            self._has_ended.wait()
            return getattr(importlib.import_module(self.__name__), name)
        if name.startswith("__"):
            raise AttributeError(name)
        return lambda *args, **kwargs: getattr(self, name)(*args, **kwargs)
