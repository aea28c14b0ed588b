"""A known problem, written in random combinations of forms."""

import random
import re
import shlex
from pathlib import Path

import pytest
import table_forms as forms
from rounds import ROUNDS

from maom.core.errors import InputError
from maom import read_problem

pytestmark = pytest.mark.usefixtures("save")


def written(seed, spare):
    rng = random.Random(f"{seed} {spare}")
    size = rng.randint(3, 7)
    role, locations = forms.written_locations(rng, size + spare)
    return {"flow": forms.written_flow(rng, size), role: locations}


def read(sources, **options):
    problem = read_problem(**sources, **options, metric="manhattan", notify=lambda notice: None)
    found = {"flow": (problem.facilities, problem.flow)}
    return found | dict.fromkeys(
        ("distance", "coordinates"), (problem.locations, problem.distance)
    ), problem.reading


def attempt(sources, **options):
    try:
        return read(sources, **options)
    except InputError as error:
        return error


def about(role, notices):
    return [notice for notice in notices if notice.startswith(role)]


@pytest.mark.parametrize("spare", [0, 2])
def test_it_comes_back_as_it_was_or_a_notice_names_the_option_that_brings_it_back(spare):
    exact = 0
    for seed in range(ROUNDS):
        tables = written(seed, spare)
        sources = {role: forms.saved(table, role) for role, table in tables.items()}
        if isinstance(outcome := attempt(sources), InputError):
            assert any(table.is_doubtful and role in str(outcome) for role, table in tables.items()), seed
            continue
        found, reading = outcome
        for role, table in tables.items():
            notices = about(role, reading.notices)
            if forms.is_read_as_written(table, *found[role]):
                exact += 1
                assert [text for text in table.skipped if text not in "\n".join(notices)] == [], (
                    seed,
                    table.rows,
                )
            else:
                assert table.is_doubtful, (seed, table.habits, table.rows)
                assert any(
                    forms.is_read_as_written(table, *other[role]) for other in settled(sources, notices)
                ), seed
    assert exact > 0.95 * 2 * ROUNDS


def settled(sources, notices):
    """What is read when the user follows each notice in turn."""
    for notice in notices:
        if advice := re.search(r"give --(columns|header) (.*)", notice):
            outcome = attempt(sources, **{advice[1]: shlex.split(advice[2])})
            if not isinstance(outcome, InputError):
                yield outcome[0]


def mistype_a_number(rng, rows):
    numbers = [
        (row, at) for row in rows for at, cell in enumerate(row) if isinstance(cell, int | float) and cell
    ]
    if numbers:
        row, at = rng.choice(numbers)
        row[at] = f"{row[at]:g}O"


def drop_a_column(rng, rows):
    at = rng.randrange(1, len(rows[-1]))
    if "cost" in rows[0]:
        return  # What is left may be a whole list, of costs.
    for row in rows:
        del row[at : at + 1]


def misspell_a_name(rng, rows):
    # A name that stands only once could have been meant either way.
    cells = [cell for row in rows for cell in row]
    names = [
        (row, at)
        for row in rows
        for at, cell in enumerate(row)
        if isinstance(cell, str) and len(cell) > 3 and cell[0].isupper() and cells.count(cell) > 1
    ]
    if names:
        row, at = rng.choice(names)
        row[at] = rng.choice([row[at][:2] + row[at][3:], row[at] + ",", row[at].upper()])


@pytest.mark.parametrize("spare", [0, 2])
@pytest.mark.parametrize("damage", [mistype_a_number, drop_a_column, misspell_a_name])
def test_damage_to_the_flows_gives_an_error_or_a_notice_that_the_whole_table_did_not(damage, spare):
    Path("rooms.csv").write_text("x\n" + "".join(f"{x}\n" for x in range(12)))
    noticed = 0
    for seed in range(ROUNDS // 2):
        outcomes = []
        for is_damaged in (False, True):
            table = written(seed, spare)["flow"]
            if is_damaged:
                damage(random.Random(seed), table.rows)
            rooms = {"range": {"coordinates": f"A1:A{1 + len(table.matrix) + spare}"}}
            try:
                found, reading = read(
                    {"flow": forms.saved(table, "flow"), "coordinates": "rooms.csv"}, **rooms
                )
                outcomes.append((forms.is_read_as_written(table, *found["flow"]), set(reading.notices)))
            except InputError as error:
                outcomes.append((False, {str(error)}))
        (was_right, before), (is_right, after) = outcomes
        if was_right and not is_right:
            assert about("flow", after - before), (seed, table.habits, table.rows)
            noticed += 1
    assert noticed > ROUNDS // 50
