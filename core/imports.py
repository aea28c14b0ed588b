"""Importing large libraries quickly."""

import contextlib
import gc
from collections.abc import Iterator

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
