"""The commands for a running society's jobs: `maom submit`, `collect`, `cancel`, `remove` and `status`."""

from __future__ import annotations

import copy
import json
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from maom.cli.society_options import society_options
from maom.cli.solve import follow, solve, take_problem
from maom.cli.terminal import notice, say
from maom.output.text import aligned, format_cost, printable

if TYPE_CHECKING:
    from maom.agents.fipa.ontology import JobSummary
    from maom.agents.platform.directory import Entry
    from maom.config.deployment import Deployment

JSON_FORMAT_VERSION = 1

_OUTPUT = ("as_json", "out", "plot", "quiet")
_HELP_FOR_A_JOB = {
    "workers": "No effect: every registered agent takes part.",
    "transport": "Only xmpp reaches a society.",
    "trace": "Record the society's messages until the job ends.",
}


def _options_of_solve(is_wanted: Callable[[str | None], bool]) -> Callable[[click.Command], click.Command]:
    def add(command: click.Command) -> click.Command:
        for option in map(copy.copy, solve.params):
            if isinstance(option, click.Option) and is_wanted(option.name):
                option.help = _HELP_FOR_A_JOB.get(option.name or "", option.help)
                command.params.append(option)
        return command

    return add


@_options_of_solve(lambda name: name != "invite")
@click.command()
@click.argument("instance", required=False)
@society_options
@click.option("--name", metavar="TEXT", help="What lists of jobs call it. By default, the problem's name.")
@click.option("--detach", is_flag=True, help="Print the job's id and leave it to run.")
def submit(
    instance: str | None,
    deployment: Deployment,
    detach: bool,
    inspect: bool,
    inspect_port: int | None,
    **options: Any,
) -> None:
    """Give a job to a running society, follow it, and print its result.

    The problem is stated as for `maom solve`. Ctrl-C stops the job and keeps the best so far. If this
    command dies the job goes on, and `maom collect` fetches its result.

    \b
    Examples:
      maom submit tai100a --society society.toml --time 60
      maom submit graph.col --colors 15 --society society.toml --detach
      maom collect JOB --society society.toml --out best.json
    """
    from maom.cli.destinations import Destinations
    from maom.deployment import commands

    destinations = Destinations.take(options)
    if options["transport"] != "xmpp":
        raise click.UsageError(
            f"a society is reached over xmpp: for --transport {options['transport']}, use maom solve"
        )
    if detach and destinations.files:
        raise click.UsageError(
            "with --detach there is no result to write yet: give the files to maom collect"
        )
    if detach and (options["trace"] or options["checkpoint"] or inspect or inspect_port is not None):
        raise click.UsageError("--trace, --checkpoint and --inspect follow the job, which --detach does not")
    problem, reading = take_problem(instance, options, destinations)
    if options["workers"] is not None:
        notice("--workers has no effect on a running society: every registered agent takes part")
    if detach:
        job = commands.submit(deployment, problem, **options)
        for line in reading if not destinations.quiet else ():
            say(line)
        click.echo(_as_json(job=job) if destinations.as_json else job)
        return

    def announce(job: str, ahead: int) -> None:
        if not destinations.quiet:
            say(f"Job {job} is accepted" + (f", with {ahead} ahead of it." if ahead else "."))

    search = partial(commands.solve, deployment, on_accepted=announce)
    follow(search, problem, destinations, inspect, inspect_port, options, reading)


@_options_of_solve(lambda name: name in _OUTPUT)
@click.command()
@click.argument("job")
@society_options
def collect(job: str, deployment: Deployment, **options: Any) -> None:
    """Print a job's result, waiting for it if need be.

    JOB is an id from `maom submit` or `maom status`. Ctrl-C leaves the job running.

    \b
    Example:
      maom collect 3f2a9c41d07b --society society.toml --out best.json
    """
    from maom.cli.destinations import Destinations, conclude
    from maom.deployment import commands
    from maom.output.progress import show_progress

    destinations = Destinations.take(options)
    destinations.check()
    with show_progress(f"Job {job}", destinations.quiet) as progress:
        problem, result = commands.collect(deployment, job, progress)
    conclude(result, destinations.deliver(problem, result))


@click.command()
@click.argument("job")
@society_options
def cancel(job: str, deployment: Deployment) -> None:
    """Stop a job, or take it out of the queue.

    Its best so far can still be collected.

    \b
    Example:
      maom cancel 3f2a9c41d07b --society society.toml
    """
    from maom.deployment import commands

    commands.cancel(deployment, job)
    say(f"Job {job} is cancelled.")


@click.command()
@click.argument("jobs", nargs=-1, metavar="[JOB]...")
@society_options
@click.option("--all", "is_all", is_flag=True, help="Remove every finished job, whoever submitted it.")
def remove(jobs: tuple[str, ...], deployment: Deployment, is_all: bool) -> None:
    """Delete finished jobs, with their problems and results.

    A society keeps each job until it is removed. Cancel an unfinished job first.

    \b
    Examples:
      maom remove 3f2a9c41d07b 80c1e5a2b9d4 --society society.toml
      maom remove --all --society society.toml
    """
    from maom.deployment import commands

    if bool(jobs) == is_all:
        raise click.UsageError("name the jobs to remove, or give --all")
    commands.remove(deployment, jobs, on_removed=lambda job: say(f"Job {job} is removed."))


@click.command()
@society_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def status(deployment: Deployment, as_json: bool) -> None:
    """List a running society's agents and jobs.

    \b
    Examples:
      maom status --society society.toml
      MAOM_SOCIETY=society.toml maom status --json
    """
    from maom.agents.platform.addresses import name_of
    from maom.deployment import commands

    entries, jobs = commands.status(deployment)
    agents = [
        {"name": name_of(e.address), **e.model_dump(include={"role", "standby", "suspended"})}
        for e in entries
    ]
    if as_json:
        click.echo(_as_json(agents=agents, jobs=[job.model_dump() for job in jobs]))
        return
    click.echo(aligned([("Agent", "Role"), *((name_of(each.address), _role(each)) for each in entries)]))
    if jobs:
        titles = "Job", "State", "Best cost", "Started", "Name", "Size"
        click.echo("\n" + aligned([titles, *map(_job_row, jobs)]))
    for job in jobs:
        if job.unsaved:
            click.echo(printable(f"Job {job.job} is not saved yet, and is being tried again: {job.unsaved}"))


def _role(entry: Entry) -> str:
    return entry.role + (" (suspended)" if entry.suspended else " (standby)" if entry.standby else "")


def _job_row(job: JobSummary) -> tuple[str, ...]:
    cost = "" if job.cost is None else format_cost(job.cost)
    started = time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(job.started_at)) if job.started_at else ""
    return job.job, job.status or job.state, cost, started, job.name or "", job.size or ""


def _as_json(**fields: object) -> str:
    return json.dumps({"format_version": JSON_FORMAT_VERSION, **fields})
