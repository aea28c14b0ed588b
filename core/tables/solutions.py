"""A solution from a file, for any kind of problem."""

from __future__ import annotations

from collections.abc import Sequence

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.reading import Notes
from maom.core.io.solutions import (
    SHARE_TITLES,
    StatedSolution,
    is_json,
    naming,
    read_plain_solution,
    whole_value,
)
from maom.core.presentation import PLACEMENT
from maom.core.problem import Problem
from maom.core.tables.choices import Choices
from maom.core.tables.labels import Axis, Label
from maom.core.tables.names import whole_number
from maom.core.tables.numerals import is_word
from maom.core.tables.placements import Has, read_placements


def read_solution(file: InputFile, problem: Problem, notes: Notes) -> StatedSolution:
    """In any format, with its cost recomputed. One that is not feasible is refused."""
    if not is_table(file):
        return read_plain_solution(file, problem)
    values = listed_values(file, problem, notes)
    choices = _axis(problem.nouns[1], problem.value_names)
    chosen = {index: _number(value, choices) for index, value in values.items()}
    if missing := set(range(problem.size)) - values.keys():
        entries = Axis(problem.nouns[0], problem.size, problem.entry_names or None)
        raise InputError(f"{file}: has no row for {entries.noun} {entries.describe(min(missing))}")
    with naming(file.source):
        assignment = problem.indices([chosen[index] for index in range(problem.size)]).tolist()
    return StatedSolution(assignment, None, problem.cost(assignment))


def is_table(file: InputFile) -> bool:
    """A .sln file under another name ends with a line of numbers, or is all numbers."""
    if is_json(file) or file.suffix == ".sln":
        return False
    if file.format == "xlsx" or file.suffix in (".csv", ".tsv"):
        return True
    lines = [line.replace(",", " ").split() for line in file.head_text.strip().split("\n")]
    return any(map(is_word, lines[-1])) or (len(lines[0]) == len(lines[-1]) == 2 and is_word(lines[0][0]))


def listed_values(file: InputFile, problem: Problem, notes: Notes) -> dict[int, Label]:
    """What a table gives for each entry that it has a row for."""
    entries, choices = (
        _axis(problem.nouns[0], problem.entry_names),
        _axis(problem.nouns[1], problem.value_names),
    )
    written = {*problem.entry_notes(), *SHARE_TITLES}
    values: dict[int, Label] = {}
    try:
        rows = read_placements(
            file, problem.nouns, (_has(entries), _has(choices)), Choices(PLACEMENT.lower()), notes, written
        )
    except InputError as error:
        raise InputError(error.cause) from None  # No option is about a solution's table.
    for entry, value in rows:
        index = _number(entry, entries)
        if not 0 <= index < problem.size:
            raise InputError(f"{entry.place}: {entries.noun} {index} is not between 0 and {problem.size - 1}")
        if values.setdefault(index, value) is not value:
            raise InputError(f"{entry.place}: duplicate {entries.noun} {entries.describe(index)}")
    return values


def _axis(noun: str, names: Sequence[str] | None) -> Axis:
    return Axis(noun, len(names or ()), names or None)


def _has(axis: Axis) -> Has:
    return axis.has if axis.names else lambda cell: whole_number(cell) is not None


def _number(cell: Label, axis: Axis) -> int:
    """The index of a name, or the cell's own number where there are no names."""
    return whole_value(cell, cell.place) if axis.names is None else axis.index(cell, cell.place)
