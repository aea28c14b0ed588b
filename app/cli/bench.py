"""`maom bench`. Each command imports what it needs, so that `maom --help` stays quick."""

import json
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import click

from maom.cli.interrupts import stop_on_signals
from maom.cli.problem_options import FILE
from maom.cli.terminal import say
from maom.core.errors import InputError, MaomError
from maom.output.text import counted, printable

KERNEL_FORMAT_VERSION = 1
RESULTS = Path("build", "bench")
TRANSPORTS = ["xmpp", "local", "simulated"]
VARIANTS = {
    "maom": {},
    "tuned": {"profile": "tuned"},
    "paper": {"profile": "paper"},
    "scipy": {"kind": "scipy"},
}


class RunByDefault(click.Group):
    """Takes `maom bench FILE` for `maom bench run FILE`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Release 1 had no command "reproduce", so a file of that name is still run as an experiment.
        is_file = args[:1] == ["reproduce"] and Path(args[0]).is_file()
        if args and (is_file or args[0] not in (*self.commands, *ctx.help_option_names)):
            args = ["run", *args]
        return super().parse_args(ctx, args)


@click.group(cls=RunByDefault)
def bench() -> None:
    """Run an experiment: compare variants over instances and seeds.

    The report gives quality, traffic and waiting time with confidence intervals, and tests each variant
    against the baseline. An experiment is one file:

    \b
        instances = ["tai40a", "sparse:100:1", "graph.col"]
        seeds = [1, 2, 3, 4, 5]
        time = 5
        baseline = "default"
        [variants]
        default = {}
        alone = { config = { cooperation = "none" } }
        mine = { config = { learning.policy = "my_file:MyPolicy" } }
        [conditions]
        clean = {}
        lossy = { network = { delay = 0.02, loss = 0.05 } }

    \b
        maom bench study.toml                  short for `maom bench run study.toml`; again, to resume
        maom bench study.toml --seeds 1-10     add seeds, keeping the runs that are done
        maom bench study.toml --replace        redo a variant whose settings or plug-in you changed
        maom bench -i tai40a --seeds 1-8 --time 2 --variant tuned --config mine=mine.toml
    """


@bench.command()
@click.argument("file", type=FILE, required=False)
@click.option("-i", "--instances", multiple=True, metavar="LIST", help="Sets, names, files or recipes.")
@click.option("--seeds", metavar="LIST", help="Such as 1,2,3 or 101-105.  [default: 1]")
@click.option("--time", type=float, metavar="SECONDS", help="MAOM's search time for a run.  [default: 10]")
@click.option(
    "--generations", type=int, metavar="N", help="End MAOM's runs after N. Alone, it lifts the time limit."
)
@click.option(
    "--target-gap", type=float, metavar="PERCENT", help="Time the runs to this far above the reference."
)
@click.option("--references", type=FILE, metavar="FILE", help="A CSV file of name,reference rows.")
@click.option("--workers", type=int, help="MAOM's cores. Peers get time x workers on one.  [default: 2]")
@click.option("--stop-early/--no-stop-early", default=None, help="End a run at its target, or not.")
@click.option("--variant", "builtin", multiple=True, type=click.Choice(list(VARIANTS)), help="Add a variant.")
@click.option("--config", multiple=True, metavar="NAME=FILE", help="Add MAOM with a settings file.")
@click.option("--external", multiple=True, metavar="NAME=COMMAND", help="Add another program.")
@click.option("--baseline", metavar="NAME", help="Compare with this variant.  [default: the first]")
@click.option("--transport", type=click.Choice(TRANSPORTS), help="For MAOM, unless a variant sets it.")
@click.option("--only", multiple=True, metavar="LIST", help="Just these variants, conditions or instances.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Peers and simulated runs at once.")
@click.option("--out", type=FILE, metavar="FOLDER", help=f"For the results.  [default: {RESULTS / 'NAME'}]")
@click.option("--replace", is_flag=True, help="Set aside old runs whose settings differ, and redo them.")
@click.option("--retry-failed", is_flag=True, help="Repeat the runs that failed.")
def run(
    file: Path | None,
    instances: tuple[str, ...],
    builtin: tuple[str, ...],
    config: tuple[str, ...],
    external: tuple[str, ...],
    only: tuple[str, ...],
    jobs: int,
    out: Path | None,
    replace: bool,
    retry_failed: bool,
    **overrides: Any,
) -> None:
    """Run an experiment, or the rest of one, and print its report. Options override FILE.

    \b
    Examples:
      maom bench run study.toml --only lossy --out results
      maom bench run -i tai40a --seeds 1-8 --time 2 --variant tuned --variant paper
      maom bench run study.toml --transport simulated --target-gap 1 --jobs 4
    """
    if file is None and not instances:
        raise InputError("give an experiment file, or --instances")

    overrides["instances"] = _listed(instances) or None
    overrides["references"] = overrides["references"] and str(overrides["references"].absolute())
    overrides["variants"] = {
        **{name: VARIANTS[name] for name in builtin},
        **{name: {"config": str(Path(path).absolute())} for name, path in _named("--config", config)},
        **{name: {"command": command} for name, command in _named("--external", external)},
    }
    folder = out or RESULTS / (file.stem if file else "quick")
    text, failed = _run_experiment(file, overrides, only, jobs, folder, replace, retry_failed)
    _show_results(text, folder, failed)


@bench.command()
@click.option("--time", default=60.0, metavar="SECONDS", help="Search time for a run.  [default: 60]")
@click.option("--seeds", default="101-102", metavar="LIST", help="Such as 1,2,3.  [default: 101-102]")
@click.option("--transport", type=click.Choice(TRANSPORTS), help="[default: xmpp]")
@click.option("--only", multiple=True, metavar="LIST", help="Just these variants, groups or instances.")
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Simulated runs at once.")
@click.option("--out", type=FILE, default=RESULTS / "reproduce", metavar="FOLDER", show_default=True)
@click.option("--replace", is_flag=True, help="Set aside old runs whose settings differ, and redo them.")
@click.option("--retry-failed", is_flag=True, help="Repeat the runs that failed.")
def reproduce(
    only: tuple[str, ...], jobs: int, out: Path, replace: bool, retry_failed: bool, **overrides: Any
) -> None:
    """Run the paper's experiments, and print its Tables 1 to 6 with our figures beside its own.

    Each seed makes 63 runs: 21 instances with the variants paper, no-perturbation and no-crossover.
    The same command resumes.

    \b
    Examples:
      maom bench reproduce --time 5 --seeds 1
      maom bench reproduce --time 600 --only paper,tai50a
    """
    from maom.bench.reproduction import paper_experiment, write_paper_tables

    _, failed = _run_experiment(None, paper_experiment() | overrides, only, jobs, out, replace, retry_failed)
    _show_results(write_paper_tables(out), out, failed)


def _show_results(text: str, folder: Path, failed: int) -> None:
    click.echo(text, nl=False)
    say(f"The results are in {folder}")
    if failed:
        raise MaomError(
            f"{counted(failed, 'run')} failed: report.md says why, and --retry-failed tries again"
        )


def _run_experiment(
    file: Path | None,
    overrides: dict[str, Any],
    only: tuple[str, ...],
    jobs: int,
    folder: Path,
    replace: bool,
    retry_failed: bool,
) -> tuple[str, int]:
    """Do the runs that `folder` lacks. Return the report, and how many of the runs asked for have failed.

    Those that failed in an earlier command count too, or running it twice would turn failure into success.
    """
    from maom.bench.experiment import load_experiment
    from maom.bench.plan import outstanding, plan
    from maom.bench.progress import show_progress
    from maom.bench.report import write_report
    from maom.bench.runner import run_jobs
    from maom.bench.runs import RunStore

    given = {name: value for name, value in overrides.items() if value is not None}
    if "seeds" in given:
        given["seeds"] = _seeds(given["seeds"])
    experiment = load_experiment(file, given)
    make_plan = partial(plan, experiment, file.parent if file else Path(), _listed(only))
    wanted = make_plan()
    store = RunStore(folder)
    store.prepare()
    to_do = outstanding(wanted, store, replace, retry_failed)
    store.set_baseline(experiment.baseline)
    store.set_order(list(experiment.variants), list(experiment.conditions))
    with stop_on_signals() as stop, show_progress(len(wanted) - len(to_do), len(wanted)) as on_run:
        run_jobs(to_do, store, on_run, stop, jobs, make_plan)
    if stop.is_set():
        raise MaomError(f"interrupted: finished runs are in {folder}, and the same command does the rest")
    failed = {each.key for each in store.read() if each.outcome.error}
    return write_report(folder), sum(job.key in failed for job in wanted)


@bench.command()
@click.argument("folder", type=FILE)
@click.option("--baseline", metavar="NAME", help="Compare with this variant.  [default: the experiment's]")
@click.option("--target-gap", type=float, metavar="PERCENT", help="Time the runs to this target instead.")
def report(folder: Path, baseline: str | None, target_gap: float | None) -> None:
    """Rebuild the report, CSV files, LaTeX tables and plots from the runs in FOLDER.

    \b
    Example:
      maom bench report build/bench/study --baseline paper
    """
    if target_gap is not None and not 0 <= target_gap < math.inf:
        raise InputError("--target-gap must be a percentage of 0 or more")

    from maom.bench.report import write_report

    click.echo(write_report(folder, baseline, target_gap), nl=False)


@bench.command()
@click.argument("recipe")
@click.argument("file", type=FILE)
def generate(recipe: str, file: Path) -> None:
    """Save a generated instance as a QAPLIB file.

    RECIPE is FAMILY:SIZE:SEED, where FAMILY is uniform, sparse, clustered or planted,
    or relabelled:INSTANCE:SEED.

    \b
    Example:
      maom bench generate planted:56:1 planted.dat
    """
    from maom.bench.cases import load_case
    from maom.core.io.files import check_writable

    check_writable(file)
    case = load_case(recipe)
    case.write(file)
    if case.reference is not None:
        click.echo(f"reference cost: {case.reference}")


@bench.command()
@click.argument("instance")
@click.option("--time", "seconds", default=3.0, metavar="SECONDS", help="How long to measure.  [default: 3]")
@click.option("--baseline", metavar="COMMAND", help="A program that prints its own iterations per second.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def kernel(instance: str, seconds: float, baseline: str | None, as_json: bool) -> None:
    """Measure the full-neighbourhood tabu search on one core.

    \b
    Examples:
      maom bench kernel tai100a --json
      maom bench kernel tai100a --baseline './my-tabu {instance} {seed} {seconds}'
    """
    if not 0 < seconds < math.inf:
        raise InputError("--time must be a positive number")

    from maom.bench.cases import load_case
    from maom.bench.commands import Command
    from maom.bench.kernel import measure_kernel

    figures = measure_kernel(load_case(instance), seconds, None if baseline is None else Command(baseline))
    if as_json:
        click.echo(json.dumps({"format_version": KERNEL_FORMAT_VERSION, **figures}))
        return
    for name, value in figures.items():
        click.echo(printable(f"{name}: {round(value, 1) if isinstance(value, float) else value}"))


def _listed(values: tuple[str, ...]) -> list[str]:
    return [entry for value in values for entry in value.split(",") if entry]


def _named(option: str, values: tuple[str, ...]) -> list[tuple[str, str]]:
    pairs = [(name, rest) for name, _, rest in (value.partition("=") for value in values)]
    if not all(name and rest for name, rest in pairs):
        raise InputError(f"{option} needs a name, then =, then its value")
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{option} gives one name twice")
    return pairs


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,18})(?:-([0-9]{1,18}))?\s*", part)
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        if not 0 < len(span) <= 100_000:
            raise InputError(f"--seeds {text!r}: write numbers or ranges, such as 1,2,3 or 101-105")
        seeds += span
    return seeds
