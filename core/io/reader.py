"""How a kind of problem comes from files. A reader imports its parsers late, as `maom --help` imports it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from maom.core.errors import InputError

if TYPE_CHECKING:
    from maom.core.io.contents import InputFile
    from maom.core.io.reading import Notes
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Problem

Given = Mapping[str, Any]
"""The options that a user has set, by name."""


class Option(NamedTuple):
    """A flag of the commands that take a problem, and a keyword of `maom.read`."""

    name: str
    help: str
    metavar: str | None = None
    form: Literal["text", "texts", "whole", "file", "flag"] = "text"
    alias: str | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


ENCODING = Option("encoding", "The files' encoding, if it is not Unicode or Windows-1252.", "NAME")
PER_TABLE_OPTIONS = (
    Option(
        "columns",
        "The columns to read, by title or number, as in flow=from,to,amount or coordinates=name,x,y. "
        "Repeatable, as the next five are.",
        "TABLE=A,B,C",
        "texts",
    ),
    Option("sheet", "The sheet of a workbook.", "TABLE=NAME", "texts"),
    Option("range", "The cells to read, with their names.", "TABLE=B2:F9", "texts"),
    Option("header", "Where the names are: row, column, both or none.", "TABLE=WHERE", "texts"),
    Option("separator", "What stands between the cells: a character, tab or space.", "TABLE=MARK", "texts"),
    Option("format", "How to read it, such as list, matrix or metis.", "TABLE=NAME", "texts"),
)
TABLE_OPTIONS = (
    Option("decimal", "The decimal mark, . or , when a file leaves it in doubt.", "MARK"),
    ENCODING,
    *PER_TABLE_OPTIONS,
    Option("exact_names", "Take names that are spelled differently as different.", form="flag"),
    Option("merge_names", "Take names that differ only in punctuation or accents as one.", form="flag"),
    Option("no_totals", "Take no row or column for totals.", form="flag"),
)


class Reader:
    """Each built-in kind extends this. The base class serves a plug-in, whose own class reads its files."""

    options: tuple[Option, ...] = (ENCODING,)

    def __init__(self, title: str) -> None:
        self.title = title
        """Such as "a graph"."""

    def holds(self, file: InputFile, given: Given) -> bool:
        """Whether the file is of this kind, where its suffix does not say."""
        return False

    def read(self, kind: type[Problem], file: InputFile | None, given: Given, notes: Notes) -> Problem:
        """`given` has only this reader's options. Without a file, one of them is a file."""
        assert file is not None
        path = Path(file)
        try:
            return kind.read(path)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
        except (ValueError, LookupError) as error:
            raise InputError(f"{path}: is not {self.title}: {type(error).__name__}: {error}") from error

    def read_solution(self, file: InputFile, problem: Any, notes: Notes) -> StatedSolution:
        from maom.core.tables.solutions import read_solution

        return read_solution(file, problem, notes)

    def plain_file(self, problem: Any) -> tuple[str, str]:
        """The suffix and the text of the file that other solvers of this kind read."""
        raise InputError(f"there is no file format in which other solvers take {self.title}")

    def checksum(self, problem: Any) -> str:
        """Benchmarks compare it to tell that an instance has not changed."""
        return str(problem.digest()[:16])
