"""`maom check`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maom.cli.problem_options import ProblemSource, file_option, problem_options
from maom.output.text import aligned, describe_cost, describe_gap, format_cost

if TYPE_CHECKING:
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Cost, Problem

CHECK_FORMAT_VERSION = 1


@click.command()
@click.argument("files", nargs=-1, metavar="[INSTANCE] SOLUTION")
@problem_options
@file_option("--config", help="Settings that name a plug-in problem.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as one JSON object.")
def check(files: tuple[str, ...], config: Path | None, as_json: bool, **options: Any) -> None:
    """Recompute a solution's cost.

    SOLUTION is a .sln, .json, .csv or .xlsx file. The problem is given as to `maom solve`. The exit code is 1
    when the file states a cost that is not the true one.

    \b
    Examples:
      maom check tai100a best.sln
      maom check --flow trips.csv --coordinates rooms.csv today.csv
      maom check graph.col best.json              # proper, and with how many colours?
      maom check graph.col best.json --colors 15  # how many conflicts?
    """
    if len(files) != 2 and not (len(files) == 1 and options["flow"]):
        raise click.UsageError("give an instance and a solution, or --flow, --distance and a solution")
    source = ProblemSource.take(files[0] if len(files) == 2 else None, options)
    problem = source.read(config)
    solution = source.read_solution(Path(files[-1]), problem)
    known = problem.known_result()
    best_known = known.cost if known else None
    if as_json:
        verdict = {"format_version": CHECK_FORMAT_VERSION, **asdict(solution), "agrees": solution.agrees}
        verdict |= {"best_known": best_known} if known else {}
        click.echo(json.dumps(problem.details(solution.assignment) | verdict))
    else:
        click.echo(aligned(_verdict(problem, solution, best_known)))
    if not solution.agrees:
        raise click.exceptions.Exit(1)


def _verdict(
    problem: Problem, solution: StatedSolution, best_known: Cost | None
) -> Iterator[tuple[str, str]]:
    from maom.output.report import facts

    yield problem.cost_noun.capitalize(), describe_cost(problem, solution.cost)
    if solution.stated_cost is not None:
        yield "Stated", f"{format_cost(solution.stated_cost)} ({'correct' if solution.agrees else 'WRONG'})"
    yield from facts(problem, solution.assignment)
    if best_known is not None:
        yield "Best known", describe_gap(solution.cost, best_known)
    if problem.wrong_cost_hint and not solution.agrees:
        yield "Note", problem.wrong_cost_hint
    if solution.inverted:
        yield "Note", "the file is inverted: it gives the facility at each location"
    if solution.zero_based:
        yield "Note", "the file counts from 0"
