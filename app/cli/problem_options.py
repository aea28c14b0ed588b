"""The options that state a problem, for every command that takes one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from maom.cli.reading import reading_progress
from maom.cli.terminal import notice, say
from maom.core.catalog import all_options
from maom.core.io.options import Option

if TYPE_CHECKING:
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Problem

Command = TypeVar("Command", bound=Callable[..., Any])

# The readers and writers say what is wrong with a path; this type gives shell completion.
FILE = click.Path(path_type=Path, readable=False)

_FORMS: dict[str, dict[str, Any]] = {
    "text": {},
    "texts": {"multiple": True},
    "whole": {"type": int},
    "file": {"type": FILE, "metavar": "FILE"},
    "flag": {"is_flag": True},
}


def file_option(*names: str, help: str, multiple: bool = False) -> Callable[[Command], Command]:
    return click.option(*names, help=help, multiple=multiple, **_FORMS["file"])


def with_options(options: Iterable[Option]) -> Callable[[Command], Command]:
    def add(command: Command) -> Command:
        for option in reversed(list(options)):
            names = filter(None, (option.flag, option.alias, option.name))
            details: dict[str, Any] = {"help": option.help, "metavar": option.metavar} | _FORMS[option.form]
            command = click.option(*names, **details)(command)
        return command

    return add


def problem_options(command: Command) -> Command:
    return with_options(all_options().values())(command)


@dataclass
class ProblemSource:
    """The values of `problem_options` that were given, with the instance's file if one was named."""

    instance: Path | None
    given: dict[str, Any]

    @classmethod
    def take(cls, instance: str | None, options: dict[str, Any]) -> ProblemSource:
        """Remove the problem's options from a command's, and find its instance."""
        values = {name: options.pop(name) for name in all_options()}
        source = cls(None, {name: value for name, value in values.items() if value or type(value) is int})
        if instance is not None:
            from maom.qaplib import locate

            source.instance = locate(instance, notify=say)
        if not source.files:
            raise click.UsageError("name an instance, or give --flow with --distance or --coordinates")
        return source

    @property
    def files(self) -> list[Path]:
        return [value for value in (self.instance, *self.given.values()) if isinstance(value, Path)]

    def read(self, config: Path | None, quiet: bool = False) -> Problem:
        """`config` may name a plug-in problem."""
        from maom.readers import read_given

        with reading_progress(quiet):
            return read_given(self.instance, self.given, config, notice)

    def read_solution(self, path: Path, problem: Problem) -> StatedSolution:
        from maom.readers import read_solution

        return read_solution(path, problem, notify=notice, encoding=self.given.get("encoding"))
