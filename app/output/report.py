"""A result as text for a person: the assignment, then what it costs and how it was found."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from maom.core.problem import Problem
from maom.core.qap.model import QAP
from maom.output.names import is_labelled, location_names, named_entries, nouns_of, placements
from maom.output.text import aligned, describe_cost, describe_gain, describe_gap, format_cost
from maom.result import Result, describe_search

WIDTH = 100


def report(problem: Problem, result: Result) -> str:
    if isinstance(problem, QAP) and is_labelled(problem):
        table = _table(problem, result.assignment)
    elif problem.entry_names:
        titles = [noun.capitalize() for noun in problem.nouns]
        rows = ([str(cell) for cell in entry] for entry in named_entries(problem, result.assignment))
        table = aligned([titles, ["-" * len(title) for title in titles], *rows])
    else:
        table = _indices(problem, result.assignment)
    return f"{table}\n\n{aligned(summary(problem, result))}"


def _table(problem: QAP, assignment: Sequence[int]) -> str:
    rows = [
        (*placement, "fixed" if facility in problem.fixed else "")
        for facility, placement in enumerate(placements(problem, assignment))
    ]
    taken = set(assignment)
    spare = [("-", name, "spare") for at, name in enumerate(location_names(problem)) if at not in taken]
    return aligned([("Facility", "Location", ""), ("--------", "--------", ""), *rows, *spare])


def _indices(problem: Problem, assignment: Sequence[int]) -> str:
    numbers = textwrap.fill(" ".join(map(str, assignment)), WIDTH)
    subject, value = nouns_of(problem)
    return f"The {value} of each {subject}, counting from 0:\n{numbers}"


def summary(problem: Problem, result: Result) -> Iterable[tuple[str, str]]:
    yield "Cost", describe_cost(problem, result.cost) + (" (maximised)" if problem.maximize else "")
    if result.best_known is not None:
        yield "Best known", describe_gap(result.cost, result.best_known)
    if result.start_cost is not None:
        gain = describe_gain(problem, result.cost, result.start_cost)
        yield "Start", f"{format_cost(result.start_cost)} (now {gain})"
    yield from describe_search(result)
