"""A networkx graph as a graph to colour. Directions, weights and parallel edges mean nothing to a colouring."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

from maom.core.coloring.graph import skipped_loops
from maom.core.io.reading import Notes
from maom.core.io.text import quote


def nodes_and_edges(graph: Any) -> tuple[list[Hashable], list[tuple[int, int]]]:
    """In the graph's order, except that the nodes 0 to n - 1 keep their numbers."""
    nodes = sorted(graph.nodes) if _are_numbers(graph.nodes) else list(graph.nodes)
    index = {node: at for at, node in enumerate(nodes)}
    edges = [(index[first], index[second]) for first, second in graph.edges()]
    if looped := [quote(nodes[at]) for at in sorted({first for first, second in edges if first == second})]:
        Notes().notify(skipped_loops(looped))
    return nodes, [edge for edge in edges if edge[0] != edge[1]]


def names_of(nodes: Sequence[Hashable]) -> list[str] | None:
    if _are_numbers(nodes):
        return None
    names = list(map(str, nodes))
    return names if all(names) and len(set(names)) == len(names) else list(map(repr, nodes))


def _are_numbers(nodes: Any) -> bool:
    return all(isinstance(node, numbers.Integral) and 0 <= int(node) < len(nodes) for node in nodes)
