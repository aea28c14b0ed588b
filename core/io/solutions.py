"""Solution files for any kind of problem: JSON, and .sln, which is the size, the cost and values from 1."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.json_text import parse_json
from maom.core.io.text import quote
from maom.core.problem import Cost, Problem

NEWEST_JSON_VERSION = 1
SHARE_TITLES = ("cost", "share of the cost")
"""The further columns of a workbook that MAOM writes."""

_WHOLE = re.compile(r"(-?[0-9]{1,9})(\.0)?")
_CELL = re.compile(r'[^\s,;"]+')


@dataclass(frozen=True)
class StatedSolution:
    """A feasible solution from a file."""

    assignment: list[int]
    stated_cost: Cost | None
    cost: Cost
    """Recomputed from the assignment."""
    inverted: bool = False
    """The .sln file gave the facility at each location."""
    zero_based: bool = False
    """The .sln file counted from 0."""

    @property
    def agrees(self) -> bool:
        """Whether the stated cost, if any, is the true one: exactly for integers, else to 9 digits."""
        if isinstance(self.cost, float) and self.stated_cost is not None:
            return math.isclose(self.cost, self.stated_cost, rel_tol=1e-9)
        return self.stated_cost in (None, self.cost)


def format_sln(assignment: Iterable[int], cost: Cost) -> str:
    locations = [str(int(location) + 1) for location in assignment]
    return f"{len(locations)} {cost}\n{' '.join(locations)}\n"


def read_plain_solution(file: InputFile, problem: Problem) -> StatedSolution:
    """From a JSON or .sln file."""
    source = file.source
    if is_json(file):
        document = json_document(file)
        values, stated = document["assignment"], document.get("cost")
        # The saved names still hold when the lines of the input have been reordered.
        for named in document.values() if problem.entry_names else ():
            if isinstance(named, dict) and list(named) and set(named) == set(problem.entry_names or ()):
                values = [named[name] for name in problem.entry_names or ()]
    else:
        values, stated = _from_sln(file, problem)
    with naming(source):
        assignment = problem.indices(values).tolist()
    return StatedSolution(assignment, stated, problem.cost(assignment))


def is_json(file: InputFile) -> bool:
    return file.format == "json" or (file.format is None and file.head_text.lstrip().startswith(("{", "[")))


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Puts the file's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        cause = str(error).removeprefix("assignment: ")
        raise InputError(cause if cause.startswith(source) else f"{source}: {cause}") from None


def json_document(file: InputFile, key: str = "assignment") -> dict[str, Any]:
    """An object with a solution under `key`, and with a cost that is a number if it has one."""
    source = file.source
    document = parse_json(file.text(), source)
    if isinstance(document, list):
        document = {key: document}
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object with an assignment")
    version, stated = document.get("format_version", 1), document.get("cost")
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f"{source}: format_version must be a number from 1, not {quote(version)}")
    if version > NEWEST_JSON_VERSION:
        raise InputError(
            f"{source}: has format_version {quote(version)}; this MAOM reads only {NEWEST_JSON_VERSION}, "
            "so a newer file needs a newer MAOM"
        )
    if stated is not None and (type(stated) not in (int, float) or not abs(stated) < 1e308):
        raise InputError(f"{source}: the cost {quote(stated)} is not a finite number")
    if key not in document:
        raise InputError(f"{source}: has no {key}")
    return document


def _from_sln(file: InputFile, problem: Problem) -> tuple[list[int], Cost]:
    source = file.source
    cells = ((cell[0], f"{source}, line {at}") for at, line in file.lines() for cell in _CELL.finditer(line))
    entries = list(islice(cells, problem.size + 3))
    if len(entries) != problem.size + 2 or entries[0][0] != str(problem.size):
        raise InputError(f"{source}: expected the size {problem.size}, the cost, and that many values from 1")
    cost, place = entries[1]
    try:
        stated = int(cost) if cost.lstrip("-").isdecimal() else float(cost)
    except ValueError:
        stated = math.nan
    if not abs(stated) < 1e308:
        raise InputError(f"{place}: the cost {quote(cost)} is not a finite number")
    return [whole_value(*entry) - 1 for entry in entries[2:]], stated


def whole_value(cell: str, place: str) -> int:
    if not (number := _WHOLE.fullmatch(cell)):
        raise InputError(f"{place}: {quote(cell)} is not a whole number of up to 9 digits")
    return int(number[1])
