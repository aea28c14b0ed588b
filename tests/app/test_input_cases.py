"""Small files that are easy to misread. Each cost is the least of all assignments, found by trying them."""

import json
import math
from itertools import permutations
from pathlib import Path

import pandas as pd
import pytest

import maom

CASES = Path(__file__).parent / "input-cases"
LINE = [[10 * abs(i - j) for j in range(4)] for i in range(4)]
QUICK = ("--transport", "local", "--generations", 2, "--seed", 1, "--quiet", "--json")


def least_cost(problem):
    return min(problem.costs(list(permutations(range(problem.location_count), problem.size))))


def read(file, notices):
    flow = CASES / file
    rooms = flow.with_name("rooms.csv")
    return maom.read_problem(flow=flow, coordinates=rooms, metric="manhattan", notify=notices.append)


@pytest.mark.parametrize(
    ("file", "size", "cost", "notice"),
    [
        ("extra-column-as-axis/flow.csv", 3, 780, "'Area' was skipped"),
        ("numbered-chart-read-as-data/flow.csv", 4, 2280, "--header flow=none"),
        ("numbered-columns-named-rows/flow.csv", 3, 750, "'1' with '1 Office'"),
        ("one-name-two-spellings/flow.csv", 3, 780, "'2.0' as '2'"),
        ("one-name-two-spellings/stop.csv", 3, 780, "'Saw.' as 'Saw'"),
        ("punctuation-keys/quote.tsv", 4, 360, None),
        ("punctuation-keys/space.csv", 4, 360, "called 'space'"),
        ("refused-from-to-charts/ends.csv", 4, 1290, "'Dispatch' has only a column"),
        ("refused-from-to-charts/x-diagonal.csv", 4, 1290, "'X' was read as a blank"),
        ("refused-from-to-charts/numbered-totals.csv", 4, 1290, "the column of totals"),
        ("refused-from-to-charts/r-write-csv.csv", 4, 1290, "paired in order"),
        ("refused-from-to-charts/from-to-banner.csv", 4, 1290, "'From, To' was skipped"),
        ("totals-as-facility/flow.csv", 3, 750, "totals 'All' was skipped"),
        ("wrong-amount-column/flow.csv", 3, 780, "--columns flow=from,to,cost"),
    ],
)
def test_a_table_gives_the_right_cost_and_tells_what_was_guessed(file, size, cost, notice):
    problem = read(file, notices := [])
    assert (problem.size, least_cost(problem)) == (size, cost)
    assert notice in "\n".join(notices) if notice else notices == []


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("first-row-dropped/flow.csv", "line 1, column 3: '5O'"),
        ("numbered-columns-named-rows/short.csv", "3 rows and 2 columns"),
    ],
)
def test_a_damaged_table_is_refused(file, cause):
    with pytest.raises(maom.InputError, match=cause):
        read(file, [])


def test_a_frame_keeps_its_rows_with_their_columns():
    problem = maom.QAP(pd.read_csv(CASES / "frame-rows-scrambled/flow.csv", index_col=0), LINE)
    assert (problem.flow.tolist(), least_cost(problem)) == ([[0, 30, 6], [1, 0, 8], [2, 20, 0]], 750)
    with pytest.warns(UserWarning, match="'3' has only a column"):
        problem = maom.QAP(pd.crosstab(pd.Series([0, 1, 2]), pd.Series([1, 2, 3])), LINE)
    assert (problem.size, least_cost(problem)) == (4, 30)


def test_longitude_may_come_first():
    flow, folder = [[0, 1], [0, 0]], CASES / "longitude-first"
    north = math.radians(60)
    km = 6371 * math.acos(math.sin(north) ** 2 + math.cos(north) ** 2 * math.cos(math.radians(1)))
    frame = maom.QAP.from_coordinates(flow, pd.DataFrame({"lon": [10, 11], "lat": [60, 60]}), "haversine")
    file = maom.read_problem(flow=folder / "flow.csv", coordinates=folder / "sites.csv", metric="haversine")
    assert [frame.cost([0, 1]), file.cost([0, 1])] == pytest.approx([km, km], abs=0.001)
    numbered = maom.QAP.from_coordinates(flow, pd.DataFrame({"id": [101, 201], "x": [0, 3], "y": [0, 4]}))
    assert (numbered.cost([0, 1]), numbered.locations) == (5, ("101", "201"))


@pytest.mark.parametrize(
    ("file", "notice"), [("double.col", "each edge twice"), ("loop.col", "loop at vertex 3")]
)
def test_a_ring_of_five_needs_three_colours(command, file, notice):
    outcome = command("solve", CASES / "refused-dimacs" / file, *QUICK)
    assert (outcome.code, json.loads(outcome.out)["cost"]) == (0, 3)
    assert notice in outcome.err
