"""The options and files that state a graph to colour."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from maom.core.errors import InputError
from maom.core.io.reader import ENCODING, HEADER, Given, Option, Reader

if TYPE_CHECKING:
    from maom.core.coloring.model import Coloring
    from maom.core.io.text import FilePath, Notify
    from maom.core.problem import Problem

_HEADERS = {True: True, False: False, ("graph=row",): True, ("graph=none",): False}


class ColoringReader(Reader):
    options = (
        Option("colors", "For a graph: use at most K colours.", "K", "whole", alias="--colours"),
        ENCODING,
        HEADER,
    )

    def holds(self, path: FilePath, given: Given) -> bool:
        from maom.core.coloring.files import holds_graph

        return holds_graph(path, is_expected="colors" in given or _header(given) is not None)

    def read(self, kind: type[Problem], path: Path | None, given: Given, notify: Notify | None) -> Problem:
        from maom.core.coloring.model import Coloring

        assert path is not None
        if "header" in given and _header(given) is None:
            raise InputError("for a graph, --header is graph=row or graph=none")
        return Coloring.read(
            path, given.get("colors"), given.get("encoding"), header=_header(given), notify=notify
        )

    def plain_file(self, problem: Coloring) -> tuple[str, str]:
        edges = (f"e {first} {second}\n" for first, second in (problem.edges + 1).tolist())
        return ".col", f"p edge {problem.size} {len(problem.edges)}\n{''.join(edges)}"


def _header(given: Given) -> bool | None:
    return next((meaning for value, meaning in _HEADERS.items() if given.get("header") == value), None)


READER = ColoringReader("a graph")
