"""METIS: the numbers of vertices and edges, then a line for each vertex with its neighbours, counted from 1."""

from __future__ import annotations

import re
from array import array

import numpy as np

from maom.core.errors import InputError
from maom.core.graphs.listing import EdgeListing, check_vertex_count, numbered
from maom.core.io.contents import InputFile
from maom.core.io.limits import MOST_LINES, check_limit
from maom.core.io.progress import report_progress
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.matrices import MAX_SPARSE_SIZE

# The third number has a digit each for the sizes of vertices, their weights, and the weights of edges.
_HEADER = re.compile(r"\s*([0-9]{1,9})\s+([0-9]{1,12})(?:\s+0*([01]{1,3})(?:\s+([0-9]{1,3}))?)?\s*")


def could_be_metis(file: InputFile) -> bool:
    """By its header, which states about as many vertices as there are lines."""
    lines = [line for line in file.head_text[:1000].split("\n") if not line.startswith("%")]
    header = _HEADER.fullmatch(lines[0]) if len(lines) > 1 else None
    return (
        header is not None
        and 0 < int(header[1]) <= MAX_SPARSE_SIZE
        and file.head.count(b"\n") <= 2 * int(header[1]) + 100
    )


def read_metis(file: InputFile, notes: Notes) -> EdgeListing:
    lines = (each for each in file.lines() if not each[1].lstrip().startswith("%"))
    number, line = next((each for each in lines if each[1].strip()), (1, ""))
    if not (header := _HEADER.fullmatch(line)):
        raise InputError(
            f"{file}, line {number}: METIS begins with the numbers of vertices and edges, not {quote(line)}"
        )
    size, edges = int(header[1]), int(header[2])
    check_vertex_count(size, f"{file}, line {number}")
    check_limit(2 * edges, MOST_LINES, "ends of edges", file)
    has_sizes, has_vertex_weights, has_weights = map(int, (header[3] or "").zfill(3))
    skipped, step = has_sizes + has_vertex_weights * int(header[4] or 1), 1 + has_weights

    entries, degrees = array("q"), list[int]()
    for number, line in lines:
        report_progress(file.source, number)
        if len(degrees) == size and not line.strip():
            continue
        words = line.split(None, skipped + step * size)[skipped:]
        if len(degrees) == size or len(entries) + len(words) > 2 * edges * step:
            raise InputError(
                f"{file}, line {number}: goes on past the vertices and edges that its METIS header states"
            )
        if len(words) % step or not all(word.isdecimal() and len(word) < 16 for word in words):
            raise InputError(f"{file}, line {number}: expected a METIS list of neighbours, not {quote(line)}")
        entries.extend(map(int, words))
        degrees.append(len(words) // step)
    if len(entries) != 2 * edges * step:
        raise InputError(
            f"{file}: lists {len(entries) // step:,} neighbours, but {edges:,} edges in METIS need {2 * edges:,}"
        )

    table = np.array(entries, np.int64).reshape(-1, step)
    tails, heads = np.repeat(np.arange(len(degrees)), degrees), table[:, 0] - 1
    weights = table[:, 1] if has_weights else None
    forth, back = np.lexsort((heads, tails)), np.lexsort((tails, heads))
    if (
        (tails[forth] != heads[back]).any()
        or (heads[forth] != tails[back]).any()
        or (has_weights and (table[forth, 1] != table[back, 1]).any())
    ):
        raise InputError(
            f"{file}: in METIS, each edge stands alike on the lines of both its ends, but here some do not"
        )
    if skipped:
        notes.notify(f"{file}: the sizes and weights of the vertices were skipped")
    once = tails <= heads
    return EdgeListing(
        file.source,
        numbered(size, 1),
        tails[once],
        heads[once],
        None if weights is None else weights[once],
        directed=False,
    )
