"""The options that say how a problem's files are read."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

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
