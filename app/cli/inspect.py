"""`maom inspect`."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from maom.cli.interrupts import stop_on_signals
from maom.cli.problem_options import FILE
from maom.cli.serving import announce, wait_for, welcome
from maom.cli.society_options import numbered_name, society_option, society_unless_trace

EXAMPLES = """\b
Examples:
  Record a run, and replay it:
    maom solve nug30 --time 5 --trace run.jsonl
    maom inspect run.jsonl
  Watch the society that `maom init society` made, and submit jobs to it:
    maom inspect --society society/members/society.toml
  Serve the page to other machines, as http://lab.example:8000:
    maom inspect run.jsonl --host 0.0.0.0 --port 8000 --allow-host lab.example
  Watch a single run as it goes:
    maom solve nug30 --time 60 --inspect
"""


@click.command(epilog=EXAMPLES)
@click.argument("trace", type=FILE, required=False)
@society_option
@click.option("--host", default="127.0.0.1", metavar="ADDRESS", help="Listen here instead of on loopback.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="PORT", help="By default, a free one."
)
@click.option("--allow-host", multiple=True, metavar="NAME", help="Also answer under this name. Repeatable.")
@click.option(
    "--example",
    metavar="NAME",
    help="Have an idle society solve this example, such as hospital, and print the link only then.",
)
def inspect(
    trace: Path | None,
    society: Path | None,
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    example: str | None,
) -> None:
    """Watch a running society in a browser, or replay a TRACE.

    It prints a link, and serves the page until Ctrl-C. Whoever has the link can control the society.
    """
    # First of all: a container's first process is not sent the signals for which it has no handler.
    with stop_on_signals() as stop:
        deployment = society_unless_trace(trace, society)
        if example is not None:
            from maom.web import examples

            if deployment is None:
                raise click.UsageError("--example needs a society, not a trace")
            examples.example(example)
        from maom.web.inspector import Inspector

        with Inspector(trace, host=host, port=port, allowed_hosts=allow_host) as inspector:
            if example is None:
                announce(inspector)
            if deployment is None:
                wait_for(stop)
            else:
                from maom.runner.session import run_until
                from maom.web.society import watch_society

                greet, name = partial(welcome, inspector), numbered_name("inspector")
                run_until(stop.is_set, watch_society(inspector, deployment, example, greet, name))
