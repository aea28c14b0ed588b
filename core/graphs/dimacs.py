"""DIMACS: `c` comments, `p edge VERTICES EDGES`, and `e U V` for each edge, counting from 1.

The binary .col.b form has the length of the comments and the `p` line, then those, then a triangle of bits.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.graphs.listing import EdgeListing, check_vertex_count, numbered
from maom.core.io.contents import InputFile
from maom.core.io.limits import MOST_LINES, check_limit
from maom.core.io.progress import report_progress
from maom.core.io.reading import Notes
from maom.core.io.text import counted, quote

_HEADER = re.compile(r"p\s+(?:edges?|col)\s+([0-9]{1,30})\s+([0-9]{1,30})", re.IGNORECASE)
_EDGE = re.compile(r"[eE]\s+(-?[0-9]{1,30})\s+(-?[0-9]{1,30})")
_PLAIN_EDGES = re.compile(r"(?:e [0-9]{1,9} [0-9]{1,9}\n)++")
_OPTIONAL = re.compile(r"[dvxn]\s")
"""How the graph was generated, and the weights of its vertices."""
_PREAMBLE = re.compile(rb" *(\d{1,7}) *\r?\n(?=[cp]\s)")
_HEADER_FORM = "p edge VERTICES EDGES"


def read_dimacs(file: InputFile, notes: Notes) -> EdgeListing:
    graph = _Statements(file.source)
    if preamble := _PREAMBLE.match(file.head):
        data, end = file.data(), preamble.end() + int(preamble[1])
        graph.read([(2, data[preamble.end() : end].decode("latin-1"))])
        edges = _from_bits(data[end:], graph.size, file.source)
    else:
        edges = graph.read(file.pieces())
    if graph.has_weights:
        notes.notify(f"{file}: the weights of the vertices were skipped")
    _check_count(edges, graph.stated, file.source)
    # An edge may be listed twice, which must not add up as a parallel edge would.
    return EdgeListing(file.source, numbered(graph.size, 1), *_distinct(edges), directed=False)


class _Statements:
    def __init__(self, source: str) -> None:
        self._source = source
        self.size, self.stated, self.has_weights = 0, 0, False

    def read(self, pieces: Iterable[tuple[int, str]]) -> NDArray[np.int32]:
        """The edges, counted from 0."""
        runs, ends = [np.empty(0, np.int32)], []
        for number, text in pieces:
            report_progress(self._source, number)
            start = 0
            while start < len(text):
                if self.size and (plain := _PLAIN_EDGES.match(text, start)):
                    run = np.fromstring(plain[0].replace("e", ""), np.int32, sep=" ")
                    if (wrong := (run < 1) | (run > self.size)).any():
                        self._check_vertex(int(run[wrong.argmax()]), number + int(wrong.argmax()) // 2)
                    runs.append(run)
                    start, number = plain.end(), number + len(run) // 2
                else:
                    end = text.find("\n", start) + 1 or len(text)
                    ends += self._statement(text[start:end].strip(), number)
                    start, number = end, number + 1
            runs.append(np.array(ends, np.int32))
            ends.clear()
            # An edge may be listed both ways, and a loop need not be counted.
            if sum(map(len, runs)) > 2 * (2 * self.stated + self.size):
                raise InputError(f"{self._source}: has more edges than its 'p' line states")
        if not self.size:
            raise InputError(f"{self._source}: has only comments; expected the line '{_HEADER_FORM}'")
        return np.concatenate(runs).reshape(-1, 2) - 1

    def _statement(self, line: str, number: int) -> list[int]:
        """The ends of its edge, if it is one."""
        place = f"{self._source}, line {number}"
        if not line or line[0] in "cC#%":
            return []
        if header := _HEADER.fullmatch(line):
            if self.size:
                raise InputError(f"{place}: a second 'p' line; a file holds one graph")
            self.size, self.stated = int(header[1]), int(header[2])
            check_vertex_count(self.size, place)
            check_limit(self.stated, MOST_LINES, "edges", place)
            return []
        if not self.size:
            raise InputError(f"{place}: expected '{_HEADER_FORM}' before the edges, not {quote(line)}")
        if edge := _EDGE.fullmatch(line):
            return [self._check_vertex(int(end), number) for end in edge.groups()]
        if not _OPTIONAL.match(line):
            weights = "; weights are not supported" if len(line.split()) == 4 else ""
            raise InputError(f"{place}: expected an edge as 'e U V', not {quote(line)}{weights}")
        self.has_weights |= line[0] == "n"
        return []

    def _check_vertex(self, vertex: int, number: int) -> int:
        if not 1 <= vertex <= self.size:
            raise InputError(
                f"{self._source}, line {number}: vertex {vertex} is not between 1 and {self.size}"
            )
        return vertex


def _from_bits(bits: bytes, vertices: int, source: str) -> NDArray[Any]:
    """Row i fills i // 8 + 1 bytes, and has a bit for each vertex up to i, the highest bit first."""
    starts = np.concatenate([[0], np.cumsum(np.arange(vertices) // 8 + 1)]).tolist()
    if len(bits) != starts[-1]:
        raise InputError(
            f"{source}: has {len(bits):,} bytes of edges, but {vertices:,} vertices need {starts[-1]:,}"
        )
    packed = np.frombuffer(bits, np.uint8)
    check_limit(int(np.bitwise_count(packed).sum()), MOST_LINES, "edges", source)
    rows = [
        np.flatnonzero(np.unpackbits(packed[starts[at] : starts[at + 1]])[: at + 1]) for at in range(vertices)
    ]
    return np.column_stack([np.repeat(np.arange(vertices), list(map(len, rows))), np.concatenate(rows)])


def _distinct(edges: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    keys = np.sort(np.minimum(*edges.T).astype(np.int32) << 16 | np.maximum(*edges.T).astype(np.int32))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return keys >> 16, keys & 0xFFFF


def _check_count(edges: NDArray[Any], stated: int, source: str) -> None:
    """The `p` line may count each edge once or twice, and may leave out the loops."""
    if len(edges) == stated:
        return
    tails, heads = _distinct(edges)
    distinct, loops = len(tails), int((tails == heads).sum())
    counts = [distinct, distinct - loops, 2 * distinct, 2 * distinct - loops, 2 * (distinct - loops)]
    if stated not in (*counts, int((edges[:, 0] != edges[:, 1]).sum())):
        advice = "is it cut short?" if len(edges) < stated else "correct the 'p' line"
        raise InputError(
            f"{source}: ends after {counted(len(edges), 'edge')}, but states {stated:,}; {advice}"
        )
