"""The matching of two graphs as a QAP."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from maom.core.errors import InputError
from maom.core.graphs.graph import LayeredGraph, assemble_graphs, count_edges
from maom.core.graphs.objects import layers_of, read_listing, role_of
from maom.core.graphs.options import GraphOptions
from maom.core.graphs.pairs import read_pairs
from maom.core.graphs.similarity import read_similarity
from maom.core.io.options import Given
from maom.core.io.reading import Notes
from maom.core.io.text import counted, listed, quote
from maom.core.qap.model import QAP
from maom.core.tables.choices import table_choices
from maom.core.tables.matrices import LabelledMatrix

_GRAPH_OPTIONS = ("directed", "weighted", "weight", "layer_by", "name_by")


class GraphProblem:
    """The smaller graph's vertices are the facilities."""

    def __init__(self, a: Any, b: Any, given: Given, notes: Notes) -> None:
        """`given` are the options of `match_graphs` that are about its input."""
        options = GraphOptions(**{name: given[name] for name in _GRAPH_OPTIONS if name in given})
        stated = {name: layers_of(data, name) for name, data in (("a", a), ("b", b))}
        roles = [role for layers in stated.values() for role, _ in layers.values()]
        others = {name: role_of(given.get(name), name) for name in ("known", "similarity", "start")}
        choices = table_choices(_with_headers(given, roles), [*roles, *others.values()])
        self._given, self._notes = given, notes
        self._choices = {name: choices[role] for name, role in others.items()}

        listings = {
            name: {
                key: read_listing(data, choices[role], options, notes) for key, (role, data) in layers.items()
            }
            for name, layers in stated.items()
        }
        self.a, self.b = assemble_graphs(listings, options)
        self._is_swapped = self.a.size > self.b.size
        self._layers = _paired_layers(self.a, self.b)
        linear = None
        if (similarity := given.get("similarity")) is not None:
            scores = read_similarity(
                similarity, self.a.vertices, self.b.vertices, self._choices["similarity"], notes
            )
            linear = LabelledMatrix(scores.T if self._is_swapped else scores, "similarity")
        graphs = (self.b, self.a) if self._is_swapped else (self.a, self.b)
        first, *further = (
            (
                LabelledMatrix(graphs[0].layer(key), graphs[0].source),
                LabelledMatrix(graphs[1].layer(key), graphs[1].source),
            )
            for key in self._layers
        )
        fixed = {} if given.get("known") is None else self._placements("known")
        self.problem = QAP(*first, linear=linear, fixed=fixed, maximize=True, layers=further)
        self.start = self._start()

    def describe(self) -> str:
        def size(graph: LayeredGraph) -> str:
            edges = sum(count_edges(matrix, graph.directed) for matrix in graph.layers.values())
            return f"{graph.source}: {counted(graph.size, 'vertex', 'vertices')}, {counted(edges, 'edge')}"

        return f"{size(self.a)}; {size(self.b)}"

    def _start(self) -> list[int] | None:
        """An assignment with the known pairs, those of `start` that agree with them, and the rest in order."""
        if self._given.get("start") is None:
            return None
        fixed, taken = self.problem.fixed, set(self.problem.fixed.values())
        given = self._placements("start")
        placed = {row: column for row, column in given.items() if column not in taken} | fixed
        spare = iter(sorted(set(range(self.problem.location_count)) - set(placed.values())))
        return [placed[row] if row in placed else next(spare) for row in range(self.problem.size)]

    def _placements(self, name: str) -> dict[int, int]:
        found = read_pairs(
            self._given[name], self.a.vertices, self.b.vertices, self._choices[name], self._notes
        )
        return {right: left for left, right in found.items()} if self._is_swapped else found


def _with_headers(given: Given, graphs: list[str]) -> Given:
    """`header` is about all the graphs, and `header_of` about one table."""
    header, own = given.get("header"), given.get("header_of") or ()
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {quote(header)}")
    shared = {} if header is None else dict.fromkeys(graphs, "row" if header else "none")
    return {**given, "header": [*(f"{role}={where}" for role, where in shared.items()), *_as_texts(own)]}


def _as_texts(given: Any) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{role}={where}" for role, where in given.items()]
    return [given] if isinstance(given, str) else list(given)


def _paired_layers(a: LayeredGraph, b: LayeredGraph) -> list[str | int]:
    keys = list(dict.fromkeys([*a.layers, *b.layers]))
    is_positional = any(isinstance(key, int) for key in keys)
    if a.layers.keys() != b.layers.keys() and (is_positional or not a.layers.keys() & b.layers.keys()):
        raise InputError(f"the layers do not pair up: {_layers_of(a)}, but {_layers_of(b)}")
    return keys or [0]


def _layers_of(graph: LayeredGraph) -> str:
    names = [quote(key) for key in graph.layers if isinstance(key, str)]
    return f"{graph.source} has {listed(names) or counted(len(graph.layers), 'unnamed layer')}"
