"""A known problem, written in random combinations of forms, comes back as it was written or is refused."""

import random

import numpy as np
import pytest
import table_forms as forms
from rounds import ROUNDS

from maom import InputError, read_problem

pytestmark = pytest.mark.usefixtures("save")


def tables(rounds):
    for seed in range(rounds):
        rng = random.Random(seed)
        size = rng.randint(3, 7)
        yield "flow", forms.written_flow(rng, size)
        yield forms.written_locations(rng, size)


def is_right(role, table, source, **options):
    """Whether it is read as it was written, with a notice for all that was skipped."""
    others = {"distance": np.ones((9, 9))} if role == "flow" else {"flow": [[0]]}
    problem = read_problem(**others, **{role: source}, **options, metric="manhattan", notify=lambda _: None)
    found = (problem.facilities, problem.flow) if role == "flow" else (problem.locations, problem.distance)
    is_told = options or all(text in "\n".join(problem.reading.notices) for text in table.skipped)
    return is_told and forms.is_read_as_written(table, *found)


def test_an_ordinary_table_is_never_refused_and_any_other_has_an_option_that_reads_it():
    refused = 0
    for role, table in tables(5 * ROUNDS):
        source, remedies = forms.saved(table, role), None
        try:
            assert is_right(role, table, source), (table.habits, table.rows)
        except InputError as error:
            remedies, cause = error.remedies, str(error)
        if remedies is not None:
            refused += 1
            assert table.is_doubtful, (cause, table.habits, table.rows)
            assert any(is_right(role, table, source, **each.options) for each in remedies), (
                cause,
                table.rows,
            )
    print(f"{refused} of {10 * ROUNDS} tables were refused, and none of them was an ordinary one")


def mistype_a_number(rng, table):
    rows = table.rows
    numbers = [
        (row, at) for row in rows for at, cell in enumerate(row) if isinstance(cell, int | float) and cell
    ]
    if numbers:
        row, at = rng.choice(numbers)
        row[at] = f"{row[at]:g}O"


def lose_a_cell(rng, table):
    """In a list, a row with a name missing."""
    rows = [row for row in table.rows[table.has_header :] if table.is_list and row[1] in table.names]
    if rows:
        rng.choice(rows)[1] = None


@pytest.mark.parametrize("damage", [mistype_a_number, lose_a_cell])
def test_a_damaged_table_is_refused_unless_the_damage_is_in_what_is_skipped(damage):
    refused = 0
    for role, table in tables(2 * ROUNDS):
        if role == "flow" and not table.is_doubtful:
            damage(table.rng, table)
            table.skipped = []
            try:
                assert is_right(role, table, forms.saved(table, role)), (table.habits, table.rows)
            except InputError:
                refused += 1
    assert refused > ROUNDS // 5
