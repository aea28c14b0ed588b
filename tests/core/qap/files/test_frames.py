import json

import numpy as np
import pandas as pd
import pytest

from maom import read_problem
from maom.core.errors import InputError
from maom.core.qap.model import QAP

TRIPS = pd.DataFrame({"from": ["Saw", "Saw", "Drill"], "to": ["Drill", "Paint", "Paint"], "n": [5, 4, 20]})
FLOWS = {("Saw", "Drill"): 5, ("Saw", "Paint"): 4, ("Drill", "Paint"): 20}
ONES = np.ones((4, 4))

pytestmark = pytest.mark.filterwarnings("ignore::maom.core.errors.InputWarning")


def flows(problem):
    names = problem.facilities
    return {(names[i], names[j]): problem.flow[i, j] for i, j in np.argwhere(problem.flow)}


@pytest.mark.parametrize(
    "frame",
    [
        TRIPS,
        TRIPS.set_axis([7, 3, 9]),
        TRIPS.convert_dtypes(),
        TRIPS.astype({"from": "category"}),
        pd.DataFrame(TRIPS.to_numpy()),
        TRIPS.groupby(["from", "to"]).n.sum(),
        TRIPS.pivot(index="from", columns="to", values="n"),
        TRIPS.pivot_table(index="from", columns="to", aggfunc="sum", margins=True),
        TRIPS.pivot_table(index="from", columns="to", values="n", margins=True),
        TRIPS.pivot_table(index="from", columns="to", values="n", margins=True, fill_value=0),
        TRIPS.groupby(["from", "to"]).n.sum().rename(None).reset_index(),
        TRIPS.pivot(index="from", columns="to", values="n").reset_index(),
    ],
)
def test_a_frame_in_any_shape_gives_the_same_flows(frame):
    problem = QAP(frame, ONES)
    assert (problem.size, flows(problem)) == (3, FLOWS)
    assert problem.reading.tables[0].content.startswith("3 flows between 3 facilities")


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "values", "table", "lines"])
def test_json_from_pandas_gives_the_same_flows(save, orient):
    text = TRIPS.to_json(orient="records", lines=True) if orient == "lines" else TRIPS.to_json(orient=orient)
    assert flows(read_problem(flow=save("trips.json", text), distance=ONES)) == FLOWS


def test_a_skipped_column_is_a_warning_and_an_option_chooses_it(notices):
    frame = TRIPS.assign(week=[1, 2, 3])
    with pytest.warns(UserWarning, match="column 'week' was skipped"):
        QAP(frame, ONES)
    problem = read_problem(
        flow=frame, distance=ONES, columns={"flow": ["from", "to", "week"]}, notify=notices.append
    )
    assert (problem.flow.sum(), notices) == (6, [])


def test_numbered_labels_are_names_in_every_table():
    flow = pd.DataFrame([[0, 1, 0], [0, 0, 2], [3, 0, 0]], [2, 0, 1], ["2", "0", "1"])
    linear = pd.DataFrame(np.diag([10, 20, 30]), [0, 2, 1])
    problem = QAP(flow, np.ones((3, 3)), linear, forbidden=linear == 10)
    assert problem.facilities == ("2", "0", "1")
    assert problem.linear.tolist() == [[0, 20, 0], [10, 0, 0], [0, 0, 30]]
    assert np.argwhere(problem.forbidden).tolist() == [[1, 0]]


def test_given_names_may_add_a_facility_with_no_flow():
    problem = QAP(TRIPS, ONES, facilities=iter(["Yard", "Paint", "Drill", "Saw"]))
    assert (problem.facilities[0], flows(problem)) == ("Yard", FLOWS)


def test_a_series_may_count_pairs_of_letters():
    assert flows(QAP(pd.Series({"th": 9, "he": 8}), ONES)) == {("t", "h"): 9, ("h", "e"): 8}


def test_the_links_of_a_graph_in_json_are_its_flows(save):
    links = [{"source": origin, "target": target, "n": n} for (origin, target), n in FLOWS.items()]
    text = json.dumps({"nodes": [{"id": "Saw"}], "links": links})
    assert flows(read_problem(flow=save("graph.json", text), distance=ONES)) == FLOWS


def test_an_index_of_numbers_or_of_two_levels_is_never_data():
    problem = QAP.from_coordinates([[0]], pd.DataFrame([[0, 0], [3, 4]], [101, 205]))
    assert (problem.locations, problem.distance[0, 1]) == (("101", "205"), 5)
    desks = pd.MultiIndex.from_tuples([("a", 1), ("b", 1)])
    problem = QAP.from_coordinates(
        pd.DataFrame([[0, 7], [2, 0]], desks), pd.DataFrame([[0, 0], [3, 4]], desks)
    )
    assert (problem.facilities, problem.cost([0, 1])) == (problem.locations, 45)


def test_a_facility_may_be_called_sum():
    names = ["Add", "Halve", "Sum"]
    frame = pd.DataFrame([[0, 1, 3], [4, 0, 2], [1, 2, 0]], names, names)
    with pytest.raises(InputError, match="--no-totals"):
        QAP(frame, ONES)
    assert read_problem(flow=frame, distance=ONES, no_totals=True).size == 3


def test_a_frame_of_rooms_has_its_axes_by_title():
    rooms = pd.DataFrame({"area": [9, 9, 9], "y": [0, 4, 8], "x": [0, 3, 0]}, index=["P", "Q", "R"])
    problem = QAP.from_coordinates(TRIPS, rooms)
    assert (problem.locations, problem.distance[0].tolist()) == (("P", "Q", "R"), [0, 5, 8])
    assert "'area' was skipped" in problem.reading.notices[0]


@pytest.mark.parametrize(
    ("flow", "rooms", "cause"),
    [
        (TRIPS.replace({"Paint": None}), {"x": [0, 1, 2]}, "flow, row 1, column 2: a name is missing"),
        (TRIPS.assign(n=[1, np.inf, 2]), {"x": [0, 1, 2]}, "flow, row 1, column 3: 'inf' is not a finite"),
        (TRIPS, {"x": [0, 1, 2], "y": [0, None, 1]}, "coordinates, row 1, column 2: a coordinate is missing"),
    ],
)
def test_a_bad_frame_is_refused_with_the_place(flow, rooms, cause):
    with pytest.raises(InputError, match=cause):
        QAP.from_coordinates(flow, pd.DataFrame(rooms))
