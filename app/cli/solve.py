"""`maom solve`, and the options and steps that other searching commands share with it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maom.cli.interrupts import stop_on_signals
from maom.cli.problem_options import Command, ProblemSource, file_option, problem_options
from maom.cli.serving import inspector_for_run
from maom.cli.terminal import say
from maom.core.io.reading import reading_of
from maom.output.text import format_cost

if TYPE_CHECKING:
    from maom.cli.destinations import Destinations
    from maom.core.problem import Problem
    from maom.result import Result


def cost(text: str) -> int | float:
    """An integer stays one, since a float would round a large cost."""
    try:
        return int(text)
    except ValueError:
        pass
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number") from None


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


search_options = _together(
    click.option("--time", "time_limit", type=float, metavar="SECONDS", help="Search for this long."),
    click.option("--target", type=cost, metavar="COST", help="Stop at a cost this good."),
    click.option("--generations", type=int, metavar="N", help="Stop after N generations; reproducible."),
    click.option("--seed", type=int, metavar="N", help="The seed of every random choice."),
    click.option(
        "--workers", type=int, metavar="N", help="The number of local search agents, on each island."
    ),
    click.option(
        "--islands", type=int, metavar="N", help="Decision makers, each with its own team and archive."
    ),
    click.option(
        "--profile", metavar="tuned|paper", help="The tuned search (default), or the published one."
    ),
    file_option("--config", help="Settings in TOML, laid over the profile."),
    click.option(
        "--transport",
        type=click.Choice(["xmpp", "local", "simulated"]),
        default="xmpp",
        help="Through an embedded XMPP server (default), with none, or in simulated time.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object."),
)
run_options = _together(
    file_option("--trace", help="Record every message as JSON Lines."),
    file_option("--checkpoint", help="Save the search here, at intervals and when stopped."),
    file_option("--resume", help="Go on from a checkpoint."),
    file_option("--invite", help="Write a society file for one more agent, of your own, and wait for it."),
    click.option("--inspect", is_flag=True, help="Serve a page on which to watch and steer the agents."),
    click.option(
        "--inspect-port", type=click.IntRange(0, 65535), metavar="PORT", help="Its port; implies --inspect."
    ),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)


@click.command()
@click.argument("instance", required=False)
@problem_options
@file_option("--start", help="A solution to start from: .sln, .json, .csv or .xlsx.")
@search_options
@file_option("-o", "--out", multiple=True, help="Write the solution: .sln, .json, .csv or .xlsx. Repeatable.")
@file_option("--plot", help="Draw convergence, and any layout: .png, .svg or .pdf.")
@run_options
def solve(instance: str | None, inspect: bool, inspect_port: int | None, **options: Any) -> None:
    """Assign facilities to locations, colour a graph, or choose an auction's winners.

    INSTANCE is a QAPLIB file, a QAPLIB name such as tai100a, a workbook, a DIMACS graph, a list of edges,
    a CATS file or a table of bids.
    Or give --flow with --distance or --coordinates, as CSV, TSV, xlsx, JSON, Matrix Market or .npy files.
    `maom show` prints how they are understood.

    With no budget the search stops by itself. Ctrl-C stops it and keeps the best so far.

    \b
    Examples:
      maom solve tai100a --time 60 --out best.sln
      maom solve --flow trips.csv --coordinates rooms.csv --plot plan.png
      maom solve graph.col                     # as few colours as it can
      maom solve graph.col --colors 15 --json  # as few conflicts as it can
      maom solve bids.csv --one-per-bidder     # with the columns bidder, price and goods
      maom solve nug30 --generations 50 --seed 1
      maom solve nug30 --config mine.toml --inspect
    """
    from maom.cli.destinations import Destinations
    from maom.runner import api

    destinations = Destinations.take(options)
    problem, reading = take_problem(instance, options, destinations)
    announce_invitation(options, destinations)
    follow(api.solve, problem, destinations, inspect, inspect_port, options, reading)


def announce_invitation(options: dict[str, Any], destinations: Destinations) -> None:
    if options["invite"] and not destinations.quiet:
        say(f"The search will begin when an agent has joined with {options['invite']}.")


def follow(
    search: Callable[..., Result],
    problem: Problem,
    to: Destinations,
    inspect: bool,
    port: int | None,
    options: Any,
    reading: Sequence[str] = (),
) -> None:
    """Run a search with its progress shown, and deliver its result."""
    from maom.cli.destinations import conclude
    from maom.output.progress import show_progress

    with stop_on_signals() as stop, inspector_for_run(inspect, port, stop) as inspector:
        with show_progress(to.formats.title(problem), to.quiet, reading) as progress:
            result = search(problem, progress=progress, stop=stop, inspect=inspector, **options)
        delivered = to.deliver(problem, result, options["start"])
    conclude(result, delivered, advise=not to.quiet and options["time_limit"] is None)


def take_problem(
    instance: str | None, options: dict[str, Any], destinations: Destinations
) -> tuple[Problem, list[str]]:
    """Check the run's files, and return its problem with lines that say what was read.

    What is left in `options` is for `maom.solve`.
    """
    source, start = ProblemSource.take(instance, options), options["start"]
    check_files(source.files, options, destinations)
    destinations.check()
    problem = source.read(options["config"], destinations.quiet)
    lines = list(map(str, reading_of(problem).tables))
    if start:
        solution = source.read_solution(start, problem)
        options["start"] = solution.assignment
        lines.append(f"{start}: a start that costs {format_cost(solution.cost)}")
    return problem, lines


def check_files(inputs: Iterable[Path | None], options: dict[str, Any], destinations: Destinations) -> None:
    """No output may replace an input, or another output."""
    from maom.cli.destinations import refuse_overwriting

    outputs = [*destinations.files, options["trace"], options.get("invite")]
    refuse_overwriting([*inputs, options["start"], options["config"]], [*outputs, options["checkpoint"]])
    refuse_overwriting([options["resume"]], outputs)  # A run may go on saving to the file that it resumed.
