"""The options that state a problem, for every command that takes one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from maom.cli.terminal import notice, say

if TYPE_CHECKING:
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Problem
    from maom.core.qap.model import QAP

Command = TypeVar("Command", bound=Callable[..., Any])

# The readers and writers say what is wrong with a path; this type gives shell completion.
FILE = click.Path(path_type=Path, readable=False)


def file_option(*names: str, help: str, multiple: bool = False) -> Callable[[Command], Command]:
    return click.option(*names, type=FILE, metavar="FILE", help=help, multiple=multiple)


_OPTIONS = [
    file_option("--flow", help="Flows between facilities: a matrix, or a from,to,amount list."),
    file_option("--distance", help="Distances between locations: a matrix, or a list."),
    file_option("--coordinates", help="Locations as name,x,y rows, in place of --distance."),
    click.option(
        "--metric",
        metavar="NAME",
        help="euclidean (default), manhattan, chebyshev, sqeuclidean or haversine.",
    ),
    file_option("--linear", help="The cost of each facility (row) at each location (column)."),
    click.option("--fix", multiple=True, metavar="FACILITY=LOCATION", help="Keep it there. Repeatable."),
    click.option("--forbid", multiple=True, metavar="FACILITY=LOCATION", help="Never there. Repeatable."),
    click.option("--maximize", "--maximise", "maximize", is_flag=True, help="Seek the highest cost."),
    click.option(
        "--decimal", metavar="MARK", help="The decimal mark, . or , when a file leaves it in doubt."
    ),
    click.option(
        "--colors", "--colours", "colors", type=int, metavar="K", help="For a graph: use at most K colours."
    ),
    click.option("--encoding", metavar="NAME", help="The files' encoding, when it is guessed wrongly."),
    click.option(
        "--columns",
        multiple=True,
        metavar="TABLE=A,B,C",
        help="The columns to read, by title or number: from,to,amount or name,x,y. "
        "TABLE is flow, distance, coordinates or linear. Repeatable, as the next three are.",
    ),
    click.option("--sheet", multiple=True, metavar="TABLE=NAME", help="The sheet of a workbook."),
    click.option(
        "--range", multiple=True, metavar="TABLE=B2:F9", help="The cells to read, with their names."
    ),
    click.option(
        "--header",
        multiple=True,
        metavar="TABLE=WHERE",
        help="Where the names are: row, column, both or none.",
    ),
    click.option("--ratings", metavar="A=4,E=3,...", help="The weights of a chart in A, E, I, O, U and X."),
    click.option("--exact-names", is_flag=True, help="Take names that are spelled differently as different."),
    click.option("--no-totals", is_flag=True, help="Take no row or column for totals."),
]
_FOR_ANY_PROBLEM = ("instance", "colors", "encoding")
_GRAPH_HEADERS: dict[tuple[str, ...], bool] = {("graph=row",): True, ("graph=none",): False}


def problem_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass
class ProblemSource:
    """The values of `problem_options`, with the instance's file if one was named."""

    instance: Path | None
    flow: Path | None
    distance: Path | None
    coordinates: Path | None
    metric: str | None
    linear: Path | None
    fix: tuple[str, ...]
    forbid: tuple[str, ...]
    maximize: bool
    decimal: str | None
    colors: int | None
    encoding: str | None
    columns: tuple[str, ...]
    sheet: tuple[str, ...]
    range: tuple[str, ...]
    header: tuple[str, ...]
    ratings: str | None
    exact_names: bool
    no_totals: bool

    @classmethod
    def take(cls, instance: str | None, options: dict[str, Any]) -> ProblemSource:
        """Remove the problem's options from a command's, and find its instance."""
        source = cls(None, *(options.pop(field.name) for field in fields(cls)[1:]))
        if instance is None and source.flow is None:
            raise click.UsageError("name an instance, or give --flow with --distance or --coordinates")
        if instance is not None:
            from maom.qaplib import locate

            source.instance = locate(instance, notify=say)
        return source

    @property
    def files(self) -> list[Path]:
        return [value for value in vars(self).values() if isinstance(value, Path)]

    def read(self, config: Path | None) -> Problem:
        """`config` may name a plug-in problem."""
        from maom.core.io.text import Options
        from maom.core.qap.model import QAP
        from maom.readers import class_of, read_as

        header = _GRAPH_HEADERS.get(self.header)
        if (kind := class_of(self.instance, config, self.colors is not None or header is not None)) is QAP:
            return self._read_qap()
        allowed = (*_FOR_ANY_PROBLEM, *["header"] * (header is not None))
        if stray := [
            name.replace("_", "-") for name, value in vars(self).items() if value and name not in allowed
        ]:
            raise click.UsageError(f"--{stray[0]} applies only to a QAP, and this is a {kind.kind} problem")
        assert self.instance is not None  # Without one there is --flow.
        return read_as(kind, self.instance, self.colors, Options(None, self.encoding, notice), header)

    def _read_qap(self) -> QAP:
        from maom.core.qap.formats import read_problem

        if self.colors is not None:
            raise click.UsageError("--colors applies only to a graph, such as a DIMACS .col file")
        given = {name: value for name, value in vars(self).items() if value is not None}
        problem = read_problem(**given, notify=notice)
        if self.metric and (problem.coordinates is None or self.distance):
            raise click.UsageError("--metric applies only to --coordinates given in place of distances")
        return problem

    def read_solution(self, path: Path, problem: Problem) -> StatedSolution:
        from maom.readers import read_solution

        return read_solution(path, problem, notify=notice, encoding=self.encoding)
