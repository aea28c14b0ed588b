"""A graph to colour, and the cost of a colouring."""

from __future__ import annotations

import functools
import hashlib
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maom.core.arrays import as_array
from maom.core.coloring import wire
from maom.core.coloring.clique import greedy_clique
from maom.core.coloring.graph import MOST_VERTICES, Graph, checked_edges
from maom.core.coloring.networks import names_of, nodes_and_edges
from maom.core.errors import InputError
from maom.core.graphs.listing import is_networkx
from maom.core.io.contents import FilePath, InputFile, plain_name
from maom.core.io.reading import Notes, Notify
from maom.core.io.text import counted, quote
from maom.core.problem import SEARCHING, Problem, Purpose, Solution
from maom.core.tables.labels import Axis

_EDGE_BYTES, _TABLE_BYTES, _SORTING_BYTES = 20, 8, 27


class ColoringInstance(Problem):
    """All of `Coloring` but its presentation and its search, which build on this."""

    kind: ClassVar[str] = "coloring"
    suffixes = (".col",)
    nouns = ("vertex", "colour")
    wrong_cost_hint = "a cost counts conflicts with --colors, and colours without: check as you solved"

    def __init__(
        self,
        vertices: Any,
        edges: Any = None,
        colors: int | None = None,
        *,
        name: str | None = None,
        names: Sequence[object] | None = None,
    ) -> None:
        self.nodes: Sequence[Hashable] | None = None
        """Those of a networkx graph, in the order of the assignment."""
        if is_networkx(vertices):
            if edges is not None:
                raise InputError("edges: a graph brings its own; give the number of colours as colors=K")
            name = name or vertices.name or None
            self.nodes, edges = nodes_and_edges(vertices)
            vertices, names = len(self.nodes), names_of(self.nodes) if names is None else names
        self.vertices = _whole("the number of vertices", vertices)
        self.colors = None if colors is None else _whole("the number of colours", colors)
        self.edges = checked_edges(self.vertices, edges)
        self.name = None if name is None else str(name)
        self.entry_names = Axis("vertex", self.vertices, names, "names").names

    @classmethod
    def read(
        cls,
        path: FilePath,
        colors: int | None = None,
        encoding: str | None = None,
        *,
        notify: Notify | None = None,
        **given: Any,
    ) -> Self:
        """Read a graph in any format. The options are those of `maom.read`."""
        from maom.core.coloring.files import read_graph

        vertices, edges, names = read_graph(InputFile.of(path, encoding), given, notes := Notes(notify))
        problem = cls(vertices, edges, colors, name=plain_name(path).stem.removesuffix(".col"), names=names)
        content = f"{counted(len(problem.edges), 'edge')} between {counted(vertices, 'vertex', 'vertices')}"
        notes.record("graph", str(path), content)
        problem.reading = notes.reading
        return problem

    @property
    def size(self) -> int:
        return self.vertices

    @functools.cached_property
    def graph(self) -> Graph:
        return Graph.of(self.vertices, self.edges)

    @functools.cached_property
    def bound(self) -> int:
        """As many colours as a clique has vertices, or no conflicts but those that one colour cannot avoid."""
        if self.colors is None:
            return len(greedy_clique(self.graph))
        return len(self.edges) if self.colors == 1 else 0

    def memory_needed(self, searchers: int) -> float:
        """An estimate. Each agent holds the edges, and each searcher a table of vertices and colours."""
        table = _TABLE_BYTES * self.size * min(self.colors or self.size, self.graph.enough_colors)
        return _EDGE_BYTES * len(self.edges) * (searchers + 5) + table * searchers

    def memory_for(self, purpose: Purpose) -> float:
        """Sorting the edges into lists takes more than a searcher's tables do, but for its bit a pair."""
        return _SORTING_BYTES * len(self.edges) + (self.size**2 / 8 if purpose in SEARCHING else 0)

    @classmethod
    def memory_to_unpack(cls, data: bytes) -> float:
        """An edge travels as 4 bytes, and checking it takes 36."""
        return 9 * len(data)

    def terms_in_cost(self) -> int:
        return len(self.edges)

    def cost(self, assignment: ArrayLike) -> int:
        colors = self.checked(assignment)
        conflicts = colors[self.edges[:, 0]] == colors[self.edges[:, 1]]
        if self.colors is not None:
            return int(conflicts.sum())
        if conflicts.any():
            ends, names = self.edges[conflicts.argmax()].tolist(), self.entry_names
            first, second = (quote(names[end]) if names else end for end in ends)
            raise InputError(
                f"assignment: not a proper colouring, it has {counted(int(conflicts.sum()), 'conflicting edge')}: "
                f"vertices {first} and {second}{'' if names else ' (counting from 0)'} "
                f"both have colour {colors[ends[0]]}"
            )
        return len(np.unique(colors))

    def indices(self, assignment: Any) -> Solution:
        """From each vertex's colour in order, or a mapping. Without `colors`, the colours are numbered anew."""
        if hasattr(assignment, "items"):
            choices = self.nodes, self.entry_names, range(self.size)
            keys = max(filter(None, choices), key=lambda each: sum(key in assignment for key in each))
            if missing := [key for key in keys if key not in assignment]:
                raise InputError(f"assignment: no colour is given for vertex {missing[0]!r}")
            if len(assignment) > self.size:
                raise InputError(f"assignment: has {len(assignment)} entries for {self.size} vertices")
            assignment = [assignment[key] for key in keys]
        self.cost(assignment)
        return self.checked(assignment) if self.colors else renumbered(self.checked(assignment))

    def colors_by_vertex(self, assignment: ArrayLike) -> dict[Any, int]:
        """As networkx gives a colouring: by its nodes, or else by the vertices' names or numbers."""
        keys = self.nodes or self.entry_names or range(self.size)
        return dict(zip(keys, self.checked(assignment).tolist(), strict=True))

    def checked(self, assignment: ArrayLike) -> Solution:
        """The colours as int32, if there is one in range for each vertex. They may conflict."""
        colors = as_array(assignment)
        if colors.ndim != 1 or colors.dtype.kind not in "iu":
            raise InputError("assignment: expected a list of whole numbers, the colour of each vertex")
        if len(colors) != self.size:
            raise InputError(f"assignment: has {len(colors)} entries, but there are {self.size} vertices")
        last = self.colors - 1 if self.colors else self.size
        if colors.min() < 0 or colors.max() > last:
            wrong = colors[(colors < 0) | (colors > last)][0]
            raise InputError(f"assignment: colour {wrong} is not between 0 and {last}")
        return colors.astype(np.int32)

    def digest(self) -> str:
        return hashlib.sha256(wire.encoded(self.kind, self.size, self.edges, self.colors)).hexdigest()

    def to_bytes(self) -> bytes:
        return wire.encoded(self.kind, self.size, self.edges, self.colors, self.name, self.entry_names)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        vertices, edges, colors, name, names = wire.decoded(cls.kind, data)
        return cls(vertices, edges, colors, name=name, names=names)


def renumbered(colors: NDArray[Any]) -> Solution:
    """The same partition, with its classes numbered in the order that they first appear."""
    return np.asarray(first_vertices(colors).argsort().argsort().astype(np.int32)[colors])


def first_vertices(colors: NDArray[Any]) -> NDArray[np.intp]:
    """Of each colour up to the highest. One that is not used gets the number of vertices."""
    firsts = np.full(int(colors.max()) + 1, len(colors))
    np.minimum.at(firsts, colors, np.arange(len(colors)))
    return firsts


def _whole(noun: str, value: Any) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not 1 <= int(value) <= MOST_VERTICES
    ):
        raise InputError(f"{noun} must be a whole number from 1 to {MOST_VERTICES}, not {value!r:.60}")
    return int(value)
