"""The `maom` command. Results go to standard output, and all else to standard error."""

from __future__ import annotations

import io
import os
import sys
import threading
import time
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from maom.cli.terminal import complain, warnings_as_notes
from maom.core.errors import InputError, MaomError

_LINGER_SECONDS = 0.5

COMMANDS = {
    **{
        name: name
        for name in ("solve", "show", "match", "check", "fetch", "bench", "trace", "inspect", "sniff")
    },
    **dict.fromkeys(("submit", "collect", "cancel", "remove", "status"), "submit"),
    **dict.fromkeys(("init", "agent", "migrate"), "agent"),
}


class LazyCommands(click.Group):
    """Finds a command in its module of `maom.cli`, when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = COMMANDS.get(cmd_name)
        return None if module is None else getattr(import_module(f"maom.cli.{module}"), cmd_name)


@click.group(
    cls=LazyCommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit codes: 0 done, 2 bad input or usage, 1 otherwise.",
)
@click.version_option(package_name="maom", message="maom %(version)s")
def maom() -> None:
    """Solve quadratic assignment, graph colouring and auctions with a society of agents.

    \b
    Examples:
      maom solve tai100a --time 60 --out best.sln        # a QAPLIB name or file
      maom solve --flow trips.csv --distance metres.csv  # your own tables
      maom show --flow trips.csv --distance metres.csv   # how they are understood
      maom solve graph.col --inspect                     # colour a graph, and watch the agents
      maom solve bids.csv                                # the winners of an auction
      maom match old.txt new.txt --out pairs.csv         # pair the vertices of two graphs
      maom solve --help                                  # each command has examples
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show must not cost the user their result.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings_as_notes():
        code = _exit_code(arguments)
    sys.exit(code)


def run() -> NoReturn:
    """`main` as a process, which does not wait at its exit for a kernel that is being compiled."""
    try:
        main()
    except SystemExit as ending:
        workers = [thread for thread in threading.enumerate() if thread.name.startswith("maom-")]
        deadline = time.monotonic() + _LINGER_SECONDS
        for thread in workers:
            thread.join(max(0, deadline - time.monotonic()))
        if any(thread.is_alive() for thread in workers):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(int(ending.code or 0))
        raise


def _exit_code(arguments: Sequence[str] | None) -> int:
    try:
        return maom.main(arguments, prog_name="maom", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        complain(error.format_message())
        return error.exit_code
    except click.Abort:
        complain("interrupted")
    except InputError as error:
        complain(str(error))
        return 2
    except (MaomError, OSError) as error:
        complain(str(error))
    except MemoryError:
        complain("out of memory")
    return 1
