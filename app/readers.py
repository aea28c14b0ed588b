"""Reading a problem of any kind, and a solution to it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from maom.config.loading import Config, load_settings
from maom.core.catalog import CLASSES, DEFAULT_KIND, all_options, reader_of
from maom.core.errors import InputError
from maom.core.io.contents import FilePath, InputFile
from maom.core.io.options import Given
from maom.core.io.reader import Reader
from maom.core.io.reading import Notes, Notify
from maom.core.io.solutions import StatedSolution
from maom.core.kinds import PROBLEMS, kinds, problem_class
from maom.core.problem import Problem


def read(
    path: FilePath,
    *,
    colors: int | None = None,
    config: Config | None = None,
    notify: Notify | None = None,
    **options: Any,
) -> Problem:
    """Read a problem of any kind from one file.

    `config` is settings whose `problem` names the class to read with; otherwise the file decides.
    `colors` is the number that a graph may use, and `header` says whether its list begins with titles.
    The other options are those of `maom solve` that state a problem, such as `decimal=","`.
    """
    if unknown := options.keys() - all_options().keys():
        raise TypeError(f"read() got an unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in (options | {"colors": colors}).items() if value is not None}
    return read_given(path, given, config, notify)


def read_given(path: FilePath | None, given: Given, config: Config | None, notify: Notify | None) -> Problem:
    """Without a path, the options name the files."""
    file = None if path is None else InputFile(path, given.get("encoding"))
    kind = _class_of(file, given, config)
    is_built_in = kind.kind in CLASSES and kind is problem_class(kind.kind)
    reader = reader_of(kind.kind) if is_built_in else Reader(f"a {kind.kind} problem")
    for name in given:
        if (option := all_options()[name]) not in reader.options:
            titles = (each.title for each in map(reader_of, CLASSES) if option in each.options)
            subject = "this is" if path is None else f"{path} is"
            raise InputError(
                f"{option.flag} applies only to {' or '.join(titles)}, and {subject} read as {reader.title}"
            )
    return reader.read(kind, file, given, Notes(notify))


def _class_of(file: InputFile | None, given: Given, config: Config | None) -> type[Problem]:
    if config is not None and (named := load_settings(config=config).problem):
        return PROBLEMS.find(named)
    if file is None:
        return problem_class(DEFAULT_KIND)
    for candidate in map(problem_class, kinds()):
        if Path(file).suffix.lower() in candidate.suffixes:
            return candidate
    # A later kind has to tell its files from those of the earlier ones, so it is asked first.
    matching = (kind for kind in reversed(CLASSES) if reader_of(kind).holds(file, given))
    return problem_class(next(matching, DEFAULT_KIND))


def reader_for(problem: Problem) -> Reader:
    """A plug-in that extends a built-in problem has the same solutions."""
    bases = (kind for kind in CLASSES if isinstance(problem, problem_class(kind)))
    return next(map(reader_of, bases), Reader(f"a {problem.kind} problem"))


def read_solution(
    path: FilePath, problem: Problem, *, notify: Notify | None = None, encoding: str | None = None
) -> StatedSolution:
    """Read a solution to `problem` and recompute its cost. One that is not feasible is refused."""
    return reader_for(problem).read_solution(InputFile(path, encoding), problem, Notes(notify))
