"""Shows how far the reading of a long file has come."""

from __future__ import annotations

import time
from contextlib import AbstractContextManager

from maom.cli.terminal import say
from maom.core.io.progress import reporting_to

SILENT_SECONDS = 1.0


def reading_progress(quiet: bool = False) -> AbstractContextManager[None]:
    """A line after a second, and then at intervals that grow by a second each."""
    wait, due = SILENT_SECONDS, time.monotonic() + SILENT_SECONDS

    def show(source: str, lines: int) -> None:
        nonlocal wait, due
        if time.monotonic() >= due:
            say(f"Reading {source}: line {lines:,}")
            wait, due = wait + SILENT_SECONDS, time.monotonic() + wait

    return reporting_to(None if quiet else show)
