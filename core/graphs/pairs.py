"""Pairs of vertices, one from each of two graphs: from a mapping, a list or a file."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from maom.core.errors import InputError
from maom.core.graphs.vertices import Vertices
from maom.core.io.reading import Notes
from maom.core.io.solutions import is_json, json_document
from maom.core.io.text import quote
from maom.core.tables.choices import Choices
from maom.core.tables.matrices import is_frame
from maom.core.tables.placements import read_placements
from maom.core.tables.sources import as_file

Placed = tuple[str, Any]
"""Where a pair stands, and the pair."""


def read_pairs(data: Any, a: Vertices, b: Vertices, choices: Choices, notes: Notes) -> dict[int, int]:
    """The index in `b` for indices in `a`. No vertex may have two partners."""
    forth: dict[int, int] = {}
    back: dict[int, int] = {}
    for place, pair in _stated(data, a, b, choices, notes):
        if isinstance(pair, str) or not isinstance(pair, Iterable) or len(ends := list(pair)) != 2:
            raise InputError(f"{place}: expected a vertex of each graph, not {quote(pair)}")
        if not a.has(ends[0]) and a.has(ends[1]) and b.has(ends[0]):
            raise InputError(f"{place}: the pair is the wrong way round; give the vertex of {a.source} first")
        left, right = a.index(ends[0], place), b.index(ends[1], place)
        if forth.setdefault(left, right) != right:
            raise InputError(
                f"{place}: {quote(ends[0])} is already paired with {quote(b.names[forth[left]])}"
            )
        if back.setdefault(right, left) != left:
            raise InputError(
                f"{place}: {quote(ends[1])} is already paired with {quote(a.names[back[right]])}"
            )
    return forth


def _stated(data: Any, a: Vertices, b: Vertices, choices: Choices, notes: Notes) -> list[Placed]:
    file, source = as_file(data, choices), choices.role
    if file and is_json(file):
        pairs = json_document(file, "pairs")["pairs"]
        if not isinstance(pairs, list):
            raise InputError(f"{file}: pairs must be a list, not {quote(json.dumps(pairs))}")
        return [(f"{file}, pair {number}", pair) for number, pair in enumerate(pairs, 1)]
    if file or (is_frame(data) and len(data)):
        rows = read_placements(file or data, ("vertex_a", "vertex_b"), (a.has, b.has), choices, notes)
        # A saved match lists each unmatched vertex beside an empty cell.
        if not (placed := [(pair[0].place, pair) for pair in rows if all(pair)]):
            raise InputError(f"{source}: holds no pairs")
        return list(placed)
    if not isinstance(data, Iterable):
        raise InputError(
            f"{source}: expected a mapping, a list of pairs or a path, not {type(data).__name__}"
        )
    return (
        []
        if is_frame(data)
        else [(source, pair) for pair in (data.items() if hasattr(data, "items") else data)]
    )
