"""One-line messages on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from maom.core.errors import InputWarning
from maom.output.text import printable


def say(message: str) -> None:
    # A closed standard error is no reason to end a search.
    with suppress(OSError):
        click.echo(printable(message), err=True)


def notice(message: str) -> None:
    say(f"maom: note: {message}")


def complain(message: str) -> None:
    say(f"maom: error: {message}")


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """For readers that are given no listener, as that of settings. A file that is read again is noted once."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *arguments: Any, **keywords: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *arguments, **keywords)
        elif str(message) not in shown:
            shown.add(str(message))
            notice(str(message))

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield
