"""Serving the inspector's page from a command."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from maom.cli.interrupts import pause
from maom.cli.terminal import say

if TYPE_CHECKING:
    from maom.web.inspector import Inspector


def announce(inspector: Inspector, status: str | None = None) -> None:
    """`status` says what a society's agents are doing."""
    if status is not None:
        say(status)
        say("Open this link to watch them, steer them and give them problems of your own:")
    say(f"Inspector: {inspector.url}")


def wait_for(stop: threading.Event) -> None:
    while not pause(stop, 0.1):
        pass


@contextmanager
def inspector_for_run(is_wanted: bool, port: int | None, stop: threading.Event) -> Iterator[Inspector | None]:
    """At a terminal the page outlasts the run, which may be over before anyone has opened the link."""
    if not is_wanted and port is None:
        yield None
        return
    from maom.web.inspector import Inspector

    with Inspector(port=port or 0) as inspector:
        announce(inspector)
        yield inspector
        if not stop.is_set() and all(
            stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)
        ):
            say(f"The inspector stays open until Ctrl-C: {inspector.url}")
            wait_for(stop)
