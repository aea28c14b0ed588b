"""Reading a problem of any kind, and a solution to it."""

from __future__ import annotations

from pathlib import Path

from maom.config.loading import Config, load_settings
from maom.core.coloring.files import holds_graph
from maom.core.coloring.model import Coloring
from maom.core.errors import InputError
from maom.core.io.contents import plain_name
from maom.core.io.solutions import StatedSolution, read_plain_solution, solution_in_rows
from maom.core.io.text import FilePath, Notify, Options
from maom.core.kinds import PROBLEMS, kinds, problem_class
from maom.core.problem import Problem
from maom.core.qap import formats
from maom.core.qap.formats.solutions import read_placement_sheet
from maom.core.qap.formats.sources.workbook import is_workbook
from maom.core.qap.model import QAP


def read(
    path: FilePath,
    *,
    colors: int | None = None,
    config: Config | None = None,
    notify: Notify | None = None,
    header: bool | None = None,
) -> Problem:
    """Read a QAPLIB .dat file, a workbook, a DIMACS graph or a list of edges, or a plug-in problem's file.

    `colors` is the number that a graph may use, and `header` says whether its list begins with titles.
    `config` is settings whose `problem` names the class to read with; otherwise the file decides.
    """
    kind = class_of(path, config, is_graph=colors is not None or header is not None)
    return read_as(kind, Path(path), colors, Options(listener=notify), header)


def class_of(path: FilePath | None, config: Config | None = None, is_graph: bool = False) -> type[Problem]:
    """`is_graph` says that the user gave an option that only a graph takes."""
    if config is not None and (named := load_settings(config=config).problem):
        return PROBLEMS.find(named)
    if path is None:
        return QAP
    for candidate in map(problem_class, kinds()):
        if Path(path).suffix.lower() in candidate.suffixes:
            return candidate
    return Coloring if holds_graph(path, is_graph) else QAP


def read_as(
    kind: type[Problem], path: Path, colors: int | None, options: Options, header: bool | None = None
) -> Problem:
    if kind is Coloring:
        return Coloring.read(path, colors, options.encoding, header=header, notify=options.listener)
    if colors is not None or header is not None:
        raise InputError(
            f"{path}: is not a graph, so it takes no {'header' if colors is None else 'number of colours'}"
        )
    if kind is QAP:
        return formats.read(path, notify=options.listener)
    try:
        return kind.read(path)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except (ValueError, LookupError) as error:
        raise InputError(f"{path}: is not a {kind.kind} problem: {type(error).__name__}: {error}") from error


def read_solution(
    path: FilePath, problem: Problem, *, notify: Notify | None = None, encoding: str | None = None
) -> StatedSolution:
    """Read a solution to `problem` and recompute its cost. One that is not feasible is refused."""
    if isinstance(problem, QAP):
        return formats.read_solution(path, problem, notify=notify, encoding=encoding)
    options = Options(None, encoding, notify)
    if is_workbook(path) or (problem.entry_names and plain_name(path).suffix.lower() in (".csv", ".tsv")):
        sheet = read_placement_sheet(path, options)
        rows = [
            (sheet.place(row), row.filled[: 2 if is_workbook(path) else None]) for row in sheet.filled_rows()
        ]
        return solution_in_rows(rows, sheet.source, problem)
    return read_plain_solution(path, problem, options)
