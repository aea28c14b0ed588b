"""The options and files that state a graph to colour."""

from __future__ import annotations

from typing import TYPE_CHECKING

from maom.core.io.options import TABLE_OPTIONS, Given, Option
from maom.core.io.reader import Reader

if TYPE_CHECKING:
    from maom.core.coloring.model import Coloring
    from maom.core.io.contents import InputFile
    from maom.core.io.reading import Notes
    from maom.core.problem import Problem


class ColoringReader(Reader):
    options = (
        Option("colors", "For a graph: use at most K colours.", "K", "whole", alias="--colours"),
        *TABLE_OPTIONS,
    )

    def holds(self, file: InputFile, given: Given) -> bool:
        from maom.core.coloring.files import holds_graph

        return holds_graph(file, given)

    def read(self, kind: type[Problem], file: InputFile | None, given: Given, notes: Notes) -> Problem:
        from maom.core.coloring.model import Coloring

        assert file is not None
        return Coloring.read(file, notify=notes.notify, **given)

    def plain_file(self, problem: Coloring) -> tuple[str, str]:
        edges = (f"e {first} {second}\n" for first, second in (problem.edges + 1).tolist())
        return ".col", f"p edge {problem.size} {len(problem.edges)}\n{''.join(edges)}"


READER = ColoringReader("a graph")
