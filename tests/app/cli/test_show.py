import json
from pathlib import Path

import pytest

import maom

QUICK = ("--transport", "local", "--generations", 2, "--seed", 1)


@pytest.fixture
def tables(command):
    Path("trips.csv").write_text("from,to,loads,week\nSaw,Drill,50,1\nDrill,Paint,20,1\nSaw,Paint,4,3\n")
    Path("rooms.csv").write_text("room,x,y\nR1,0,0\nR2,3,4\nR3,6,8\n")
    return "--flow", "trips.csv", "--coordinates", "rooms.csv"


def test_the_problem_is_printed_as_it_was_understood(command, tables):
    outcome = command("show", *tables, "--fix", "Saw=R2", "--rows", 2)
    rows = [line.split() for line in outcome.out.splitlines()]
    assert outcome.code == 0
    assert "trips.csv: 3 flows between 3 facilities, from the columns from, to, loads" in outcome.out
    assert all(
        row in rows for row in (["Saw", "54", "0"], ["Saw", "Drill", "50"], ["R1", "R2", "5"], ["Saw", "R2"])
    )
    assert ["Saw", "Paint", "4"] not in rows
    assert "column 'week' was skipped" in outcome.err


def test_json_has_the_tables_the_notices_and_the_parts(command, tables):
    shown = json.loads(command("show", *tables, "--columns", "flow=from,to,week", "--json").out)
    flows = next(part for part in shown["parts"] if part["title"] == "Flows")
    assert (shown["format_version"], shown["notices"], shown["tables"][0]["columns"]) == (
        1,
        [],
        ["from", "to", "week"],
    )
    assert (flows["rows"][0], flows["total"]) == (["Saw", "Paint", 3], 3)


def test_solve_says_what_was_read_before_it_searches(command, tables):
    lines = command("solve", *tables, "--columns", "flow=from,to,loads", *QUICK).err.splitlines()
    assert lines[:2] == [
        "trips.csv: 3 flows between 3 facilities, from the columns from, to, loads",
        "rooms.csv: 3 locations, from the columns room, x, y",
    ]


def test_a_graph_with_names_is_shown_solved_and_checked_by_them(command):
    Path("ring.edges").write_text("one two\n=a b\nb c\nc =a\n")
    graph = "ring.edges", "--header", "graph=row", "--colors", 3
    assert ["=a", "2"] in [line.split() for line in command("show", *graph).out.splitlines()]
    files = ["best.csv", "best.json", "best.xlsx"]
    outcome = command(
        "solve", *graph, *QUICK, "--json", *(part for name in files for part in ("--out", name))
    )
    colors = json.loads(outcome.out)["coloring"]
    Path("ring.edges").write_text("one two\nc b\nb =a\nc =a\n")
    for name in files:
        assert json.loads(command("check", *graph, name, "--json").out)["coloring"] == colors


def test_a_plug_in_may_have_an_attribute_of_its_own_called_reading(command, four, monkeypatch):
    problem = maom.read(four)
    problem.reading = "a town"
    monkeypatch.setattr("maom.readers.read_given", lambda *_: problem)
    assert json.loads(command("show", four, "--json").out)["tables"] == []
