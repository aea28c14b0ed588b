"""A result as text for a person: the assignment, then what it costs and how it was found."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from maom.core.problem import Problem
from maom.output.text import aligned, describe_cost, describe_gain, describe_gap, format_cost
from maom.result import Result, describe_search

WIDTH = 100
_TITLE_WIDTH = 14


def report(problem: Problem, result: Result) -> str:
    return f"{_solution(problem, result.assignment)}\n\n{aligned(summary(problem, result))}"


def _solution(problem: Problem, assignment: Sequence[int]) -> str:
    if (table := problem.solution_table(assignment)) is None:
        numbers = textwrap.fill(" ".join(map(str, assignment)), WIDTH)
        subject, value = problem.nouns
        return f"The {value} of each {subject}, counting from 0:\n{numbers}"
    titles = [title.capitalize() for title in table.columns]
    rows = (list(map(str, row)) for row in table.rows)
    return aligned([titles, ["-" * len(title) for title in titles], *rows])


def facts(problem: Problem, assignment: Sequence[int]) -> Iterable[tuple[str, str]]:
    """What the problem has to say of a solution. A long line goes on in rows with no title."""
    for title, text in problem.solution_facts(assignment):
        lines = textwrap.wrap(text, WIDTH - _TITLE_WIDTH, break_long_words=False, break_on_hyphens=False)
        yield from (("" if number else title, line) for number, line in enumerate(lines))


def summary(problem: Problem, result: Result) -> Iterable[tuple[str, str]]:
    cost = describe_cost(problem, result.cost) + (" (maximised)" if problem.maximize else "")
    yield problem.cost_noun.capitalize(), cost
    yield from facts(problem, result.assignment)
    if result.best_known is not None:
        yield "Best known", describe_gap(result.cost, result.best_known)
    if result.start_cost is not None:
        gain = describe_gain(problem, result.cost, result.start_cost)
        yield "Start", f"{format_cost(result.start_cost)} (now {gain})"
    yield from describe_search(result)
