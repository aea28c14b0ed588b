"""The option that names a running society, for every command that joins one."""

from __future__ import annotations

import functools
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from maom.cli.problem_options import FILE

if TYPE_CHECKING:
    from maom.config.deployment import Deployment

society_option = click.option(
    "--society",
    type=FILE,
    metavar="FILE",
    envvar="MAOM_SOCIETY",
    help="The society's settings in TOML (or MAOM_SOCIETY). Variables such as MAOM_HOST override them.",
)


def load_society(path: Path | None) -> Deployment:
    from maom.config.deployment import load_deployment

    # What slixmpp logs of a failed login, the command says in one line of its own.
    logging.getLogger("slixmpp").addHandler(logging.NullHandler())
    return load_deployment(path)


def society_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command gets the argument `deployment`."""

    @functools.wraps(command)
    def with_deployment(*args: Any, society: Path | None, **kwargs: Any) -> Any:
        return command(*args, deployment=load_society(society), **kwargs)

    return society_option(with_deployment)


def society_unless_trace(trace: Path | None, society: Path | None) -> Deployment | None:
    """A trace wins over a society that only the environment names."""
    source = click.get_current_context().get_parameter_source("society")
    if trace is not None and source is ParameterSource.COMMANDLINE:
        raise click.UsageError("give a trace or --society, not both")
    return load_society(society) if trace is None else None


def numbered_name(role: str) -> str | None:
    """The name that a container has in Compose's logs."""
    return f"{role}-{number}" if (number := os.environ.get("MAOM_NUMBER")) else None
