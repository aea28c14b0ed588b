"""Solution files: QAPLIB's .sln, and the JSON, CSV and workbooks that MAOM writes."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice

import numpy as np

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.reading import Notes
from maom.core.io.solutions import StatedSolution, is_json, json_document, naming
from maom.core.qap.files.qaplib import lines_of_numbers
from maom.core.qap.model import QAP
from maom.core.tables.solutions import is_table, listed_values


def read_solution(file: InputFile, problem: QAP, notes: Notes) -> StatedSolution:
    """Read a solution to `problem` and recompute its cost. One that is not feasible is refused."""
    if is_json(file):
        document = json_document(file)
        placement, stated = _by_name(document, problem) or document["assignment"], document.get("cost")
    elif is_table(file):
        placement, stated = listed_values(file, problem, notes), None
    else:
        return _from_sln(file, problem, notes)
    with naming(file.source):
        assignment = problem.indices(placement).tolist()
    return StatedSolution(assignment, stated, problem.cost(assignment))


def _from_sln(file: InputFile, problem: QAP, notes: Notes) -> StatedSolution:
    source, lines = file.source, lines_of_numbers(file, notes, separators=",")
    every = ((line, number) for line, numbers in lines for number in numbers.tolist())
    entries = list(islice(every, 10 * problem.location_count + 3))
    size, count = problem.size, problem.location_count
    heading = [number for _, number in entries[: max(len(entries) - size, 0)]]
    on_first_line = sum(line == entries[0][0] for line, _ in entries)
    # The size or the cost may be left out, but a first line of two numbers always states both.
    if on_first_line == 2 < len(entries) and (entries[0][1], len(heading)) != (size, 2) and size > 2:
        heading = []
        if entries[0][1] == size:
            raise InputError(f"{source}: has {len(entries) - 2} locations, but there are {size} facilities")
    if len(entries) != size + len(heading) or len(heading) > 2 or heading[:1] not in ([], [size]):
        stated_size = f"begins with {entries[0][1]} and has {len(entries)} numbers" if entries else "is empty"
        raise InputError(f"{source}: {stated_size}; expected the size {size}, the cost, and {size} locations")
    stated = heading[1] if len(heading) == 2 else None
    entries = entries[len(heading) :]
    first = 0 if any(number == 0 for _, number in entries) else 1
    seen = set()
    for line, number in entries:
        if number not in range(first, first + count):
            raise InputError(
                f"{source}, line {line}: {number} is not a location from {first} to {first + count - 1}"
            )
        if number in seen:
            raise InputError(f"{source}, line {line}: location {number} is used twice")
        seen.add(number)
    written = np.array([number for _, number in entries], np.int64)

    def reading(assignment: list[int], inverted: bool, base: int) -> StatedSolution:
        return StatedSolution(assignment, stated, problem.cost(assignment), inverted, base == 0)

    plain = ((written - first).tolist(), False, first)
    # Only the stated cost can show that a file is inverted, or counts from 0 without using location 0.
    other = (np.argsort(written).tolist(), True, first) if size == count else (written.tolist(), False, 0)
    for candidate in (plain, other) if stated is not None else ():
        with suppress(InputError):
            if (solution := reading(*candidate)).agrees:
                return solution
    with naming(source):
        return reading(*plain)


def _by_name(document: dict[str, object], problem: QAP) -> dict[object, object] | None:
    """The saved names, which still hold when the user has reordered the rows of the input."""
    placement = document.get("placement")
    if not isinstance(placement, dict) or not (problem.facilities or problem.locations):
        return None

    def key(label: object, names: object) -> object:
        return int(label) if names is None and isinstance(label, str) and label.isdecimal() else label

    return {key(who, problem.facilities): key(where, problem.locations) for who, where in placement.items()}
