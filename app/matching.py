"""`match_graphs`: pairs the vertices of two graphs so that as many edges as possible coincide."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy as np

from maom.core.errors import InputError, Remedy
from maom.core.graphs.graph import count_edges
from maom.core.graphs.problem import GraphProblem
from maom.core.io.options import Given
from maom.core.io.reading import Notes, Notify
from maom.core.tables.choices import PerTable
from maom.core.types import Cost
from maom.output.notebook import abridged, summary_html
from maom.output.text import format_cost
from maom.result import Result, curve_of, describe_search
from maom.runner.options import Options


class LayerCount(NamedTuple):
    """The edges of one layer, which goes by its name or else by its position from 0."""

    layer: str | int
    edges_preserved: int
    edges_a: int
    edges_b: int


@dataclass(frozen=True)
class Match:
    """Every vertex of the smaller graph has a partner. An undirected edge counts once."""

    pairs: dict[Hashable, Hashable] = field(repr=False)
    """From a vertex of `a` to its partner in `b`."""
    unmatched_a: list[Hashable] = field(repr=False)
    unmatched_b: list[Hashable] = field(repr=False)
    edges_preserved: int
    """The edges of `a` whose ends have partners that an edge of `b` joins, whatever the weights."""
    edges_a: int
    edges_b: int
    objective: Cost
    """The sum of A[u, v] * B[pairs[u], pairs[v]] over ordered u and v, plus the pairs' similarity."""
    directed: bool
    weighted: bool
    layers: list[LayerCount] = field(repr=False)
    result: Result = field(repr=False)
    """Of the search. Its assignment leads from the smaller graph's indices to the larger's."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `maom match --json` prints. A name that is not an integer becomes text."""
        fields = {name: value for name, value in vars(self).items() if name != "result"}
        fields["pairs"] = [[_plain(left), _plain(right)] for left, right in self.pairs.items()]
        for side in ("unmatched_a", "unmatched_b"):
            fields[side] = [_plain(name) for name in fields[side]]
        fields["layers"] = [layer._asdict() for layer in self.layers]
        return fields | self.result.to_dict()

    def _repr_html_(self) -> str:
        unmatched = {"Unmatched in a": self.unmatched_a, "Unmatched in b": self.unmatched_b}
        rows = [
            (
                "Edges preserved",
                f"{self.edges_preserved:,} of {self.edges_a:,} in a and {self.edges_b:,} in b",
            ),
            ("Objective", format_cost(self.objective)),
            ("Pairs", abridged([f"{left} → {right}" for left, right in self.pairs.items()])),
            *((title, abridged(names)) for title, names in unmatched.items() if names),
            *describe_search(self.result),
        ]
        return summary_html(rows, curve_of(self.result), self.result.simulated)


def match_graphs(
    a: Any,
    b: Any,
    *,
    known: Any = None,
    similarity: Any = None,
    directed: bool | None = None,
    weighted: bool | None = None,
    weight: str | int | None = None,
    layer_by: str | int | None = None,
    name_by: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: PerTable = None,
    sheet: PerTable = None,
    range: PerTable = None,
    header_of: PerTable = None,
    separator: PerTable = None,
    format: PerTable = None,
    exact_names: bool = False,
    merge_names: bool = False,
    no_totals: bool = False,
    notify: Notify | None = None,
    **options: Unpack[Options],
) -> Match:
    """Pair the vertices of `a` with those of `b`, so that the most edge weight coincides.

    A graph is a networkx graph, a sparse or dense matrix, a data frame, a list of edges, or the path of
    an edge list, a Matrix Market file or a GraphML file. A list or mapping of graphs gives edge layers.

    What is known:
        known: pairs that must hold, as a mapping, a list or a file.
        similarity: what each pair adds to the objective, as a matrix, a list of triples or a file.
    How the graphs are read. A notice of what is skipped becomes a warning, or goes to `notify`.
        directed, weighted: True or False for both graphs.
        weight, layer_by: the attribute or column that holds each edge's weight, or its layer.
        name_by: the attribute that names the vertices of a GraphML file.
        header, decimal, encoding: settle what a text file leaves in doubt.
        columns to no_totals: as for `read_problem`. They call a file by its path, and an object a or b.
    The other options are those of `solve`, with `start` in any of the forms of `known`.
    """
    given = dict(locals())
    from maom.runner.api import solve

    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"match_graphs() got an unexpected keyword argument {min(unknown)!r}")
    matching = Matching(a, b, given | {"start": options.get("start")}, notify, Remedy.as_keywords)
    options["start"] = matching.start
    return matching.match(solve(matching.problem, **options))


class Matching(GraphProblem):
    """Two graphs as a QAP, with the way back from a search's result to a match."""

    def __init__(
        self, a: Any, b: Any, given: Given, notify: Notify | None, spell: Callable[[Remedy], str]
    ) -> None:
        try:
            super().__init__(a, b, given, Notes(notify))
        except InputError as error:
            # Here `header` is about both graphs at once.
            renamed = (
                Remedy(
                    meaning, {name.replace("header", "header_of"): value for name, value in options.items()}
                )
                for meaning, options in error.remedies
            )
            raise InputError(error.cause, list(renamed), spell) from None

    def match(self, result: Result) -> Match:
        ends = np.arange(self.problem.size), np.array(result.assignment, np.intp)
        left, right = ends[::-1] if self._is_swapped else ends
        order = np.argsort(left)
        left, right = left[order], right[order]
        names_a, names_b = self.a.vertices.names, self.b.vertices.names
        layers = [self._count(key, left, right) for key in self._layers]
        return Match(
            pairs={names_a[u]: names_b[v] for u, v in zip(left.tolist(), right.tolist(), strict=True)},
            unmatched_a=_others(names_a, left),
            unmatched_b=_others(names_b, right),
            edges_preserved=sum(layer.edges_preserved for layer in layers),
            edges_a=sum(layer.edges_a for layer in layers),
            edges_b=sum(layer.edges_b for layer in layers),
            objective=result.cost,
            directed=self.a.directed,
            weighted=self.a.is_weighted or self.b.is_weighted,
            layers=layers,
            result=result,
        )

    def _count(self, key: str | int, left: Any, right: Any) -> LayerCount:
        a, b = self.a.layer(key).astype(np.bool_), self.b.layer(key).astype(np.bool_)
        common = a[left][:, left].multiply(b[right][:, right])
        return LayerCount(key, *(count_edges(matrix, self.a.directed) for matrix in (common, a, b)))


def _others(names: Sequence[Hashable], taken: Any) -> list[Hashable]:
    return [names[at] for at in np.setdiff1d(np.arange(len(names)), taken).tolist()]


def _plain(name: Hashable) -> int | str:
    return int(name) if isinstance(name, int | np.integer) and not isinstance(name, bool) else str(name)
