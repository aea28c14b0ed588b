"""What a problem's facilities and locations are called: by their labels, or else by index."""

from __future__ import annotations

from collections.abc import Sequence

from maom.core.problem import Problem
from maom.core.qap.model import QAP


def facility_names(problem: QAP) -> list[str]:
    return [str(name) for name in problem.facilities or range(problem.size)]


def location_names(problem: QAP) -> list[str]:
    return [str(name) for name in problem.locations or range(problem.location_count)]


def placements(problem: QAP, assignment: Sequence[int]) -> list[tuple[str, str]]:
    """Each facility's name with its location's."""
    locations = location_names(problem)
    return [(name, locations[at]) for name, at in zip(facility_names(problem), assignment, strict=True)]


def is_labelled(problem: QAP) -> bool:
    return bool(problem.facilities or problem.locations)


def nouns_of(problem: Problem) -> tuple[str, str]:
    return ("facility", "location") if isinstance(problem, QAP) else problem.nouns


def named_entries(problem: Problem, assignment: Sequence[int]) -> list[tuple[str | int, str | int]]:
    """Each position of a solution with its entry. A name is text, and an index is a number."""
    subjects, values = (
        (problem.facilities, problem.locations) if isinstance(problem, QAP) else (problem.entry_names, None)
    )
    return [
        (subjects[at] if subjects else at, values[value] if values else int(value))
        for at, value in enumerate(assignment)
    ]
