"""`maom inspect`."""

from __future__ import annotations

from pathlib import Path

import click

from maom.cli.interrupts import stop_on_signals
from maom.cli.problem_options import FILE
from maom.cli.serving import announce, wait_for
from maom.cli.society_options import numbered_name, society_option, society_unless_trace
from maom.core.io.files import check_writable, write_atomically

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
@click.option(
    "--token-file",
    type=FILE,
    metavar="FILE",
    help="Keep the link's token here. A later start then has the same link, and solves no --example.",
)
def inspect(
    trace: Path | None,
    society: Path | None,
    host: str,
    port: int,
    allow_host: tuple[str, ...],
    example: str | None,
    token_file: Path | None,
) -> None:
    """Watch a running society in a browser, or replay a TRACE.

    It prints a link, and serves the page until Ctrl-C. Whoever has the link can see and control the society.
    """
    # First of all: a container's first process is not sent the signals for which it has no handler.
    with stop_on_signals() as stop:
        deployment = society_unless_trace(trace, society)
        if example is not None:
            from maom.web import examples

            if deployment is None:
                raise click.UsageError("--example needs a society, not a trace")
            examples.example(example)
        from maom.inspector.web.guard import new_token
        from maom.web.inspector import Inspector

        kept = _kept_token(token_file)
        token, example = (kept, None) if kept else (new_token(), example)

        def greet(status: str | None = None) -> None:
            if token_file is not None and not kept:  # Only now, so that a start which fails is not counted.
                write_atomically(token_file, f"{token}\n".encode(), is_secret=True)
            announce(inspector, status)

        with Inspector(trace, host=host, port=port, allowed_hosts=allow_host, token=token) as inspector:
            if example is None:
                greet()
            if deployment is None:
                wait_for(stop)
            else:
                from maom.runner.session import run_until
                from maom.web.society import watch_society

                name = numbered_name("inspector")
                run_until(stop.is_set, watch_society(inspector, deployment, example, greet, name))


def _kept_token(path: Path | None) -> str | None:
    if path is None:
        return None
    if path.exists():
        return path.read_text("utf-8", errors="replace").strip()
    check_writable(path)
    return None
