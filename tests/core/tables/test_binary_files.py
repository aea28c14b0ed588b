import datetime
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import maom
from maom import read, read_problem
from maom.core.errors import InputError

FLOW = [["Trips"], [], [None, "Lab", 101], ["Lab", None, 1.234], [101, "3", None]]
POINTS = [["name", "x", "y"], ["A", 0, 0], ["B", 3, 4]]

pytestmark = pytest.mark.usefixtures("save")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("plan.xlsx")
    return "plan.xlsx"


def test_one_workbook_holds_a_whole_problem(notices):
    path = workbook(Coordinates=POINTS, Flows=FLOW, linear=[[None, "B", "A"], ["lab", 1, 2], [101, 3, 4]])
    problem = read(path, notify=notices.append)
    assert (problem.facilities, problem.locations, problem.name) == (("Lab", "101"), ("A", "B"), "plan")
    assert problem.cost([0, 1]) == pytest.approx(5 * 4.234 + 2 + 3)
    assert [notice.split(": ")[1].split(";")[0] for notice in notices] == ["'Trips' was skipped"]


def test_sheets_and_ranges_can_be_chosen(notices):
    both = [
        ["=1+1"],
        [None, None, "A", "B", None, *POINTS[0]],
        [None, "A", 0, 1, None, *POINTS[1]],
        [None, "B", 2, 0, None, *POINTS[2]],
    ]
    path = workbook(Old=FLOW, New=both)
    sheets, ranges = {"flow": "new", "coordinates": 3}, {"flow": "B2:D4", "coordinates": "$F$2:$H$4"}
    problem = read_problem(instance=path, sheet=sheets, range=ranges, notify=notices.append)
    assert (problem.cost([0, 1]), notices) == (15, [])
    assert problem.reading.tables[0].source == "plan.xlsx, sheet 'New'"
    with pytest.raises(InputError, match="has no sheet 'Newer'; it has 'Sheet', 'Old', 'New'"):
        read_problem(flow=path, distance=path, sheet={"flow": "Newer"})


def test_a_sheet_that_is_not_read_is_named(notices):
    read(workbook(flow=FLOW[2:], coordinates=POINTS, Costs=[[1, 2], [3, 4]]), notify=notices.append)
    assert "the sheet 'Costs' was skipped" in notices[0]


def test_the_only_sheet_with_a_table_is_read_whatever_its_name(save, notices):
    path = workbook(Notes=[["See the next sheet"]], Data=FLOW)
    problem = read_problem(flow=path, distance=save("d.csv", "0,1\n1,0"), notify=notices.append)
    assert problem.flow.tolist() == [[0, 1.234], [3, 0]]
    with pytest.raises(InputError, match=r"--sheet flow=Data; .*--sheet flow=Old"):
        read_problem(flow=workbook(Data=FLOW, Old=POINTS), distance="d.csv")


def test_the_groups_that_pandas_merges_hold_for_each_of_their_rows():
    trips = pd.DataFrame({"from": list("AAB"), "to": list("BCC"), "trips": [5, 4, 20]})
    trips.groupby(["from", "to"]).sum().to_excel("trips.xlsx", engine="openpyxl")
    problem = read_problem(flow="trips.xlsx", distance=np.ones((3, 3)))
    assert problem.flow.tolist() == [[0, 5, 4], [0, 0, 20], [0, 0, 0]]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=1+1", "no saved value"),
        ("#DIV/0!", "holds the error"),
        (datetime.date(2024, 1, 2), "2024-01-02"),
    ],
)
def test_a_cell_that_is_no_number_is_named(cell, cause):
    with pytest.raises(InputError, match=f"plan.xlsx, sheet 'flow', cell B2: .*{cause}"):
        read(workbook(flow=[[0, 1], [1, cell]], coordinates=POINTS))


def test_a_workbook_needs_its_sheets_and_openpyxl(monkeypatch):
    path = workbook(flow=FLOW)
    with pytest.raises(InputError, match="named distance or coordinates"):
        read(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"maom\[xlsx\]"):
        read(path)


def test_npy_files_are_read():
    np.save("a.npy", np.asfortranarray([[0, 200], [100, 0]], np.uint8))
    assert read_problem(flow="a.npy", distance="a.npy").cost([0, 1]) == 50000


def test_npy_files_are_never_unpickled():
    np.save("a.npy", np.array([[{}]]))
    with pytest.raises(InputError, match=r"a\.npy: expected a matrix of real numbers"):
        read_problem(flow="a.npy", distance="a.npy")


def test_a_huge_npy_file_is_refused_from_its_header():
    with Path("a.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2}
        )
    with pytest.raises(InputError, match="too large"):
        read_problem(flow="a.npy", distance="a.npy")


def test_a_facility_called_bids_makes_no_auction():
    path = workbook(flow=[["from", "to", "amount"], ["bids", "post", 1]], coordinates=POINTS)
    assert maom.read(path, fix=["bids=B"]).fixed == {0: 1}


@pytest.mark.parametrize(("span", "covered"), [("C2:D2", "D2"), ("D2:D3", "D3")])
def test_a_number_in_merged_cells_is_refused(span, covered):
    rows = [[None, "A", "B", "C"], ["A", 0, 5, 2], ["B", 1, 0, 3], ["C", 4, 7, 0]]
    book = openpyxl.load_workbook(workbook(flow=rows))
    book["flow"].merge_cells(span)
    book.save("plan.xlsx")
    with pytest.raises(InputError, match=f"cell {covered}: is merged"):
        read_problem(flow="plan.xlsx", distance=np.ones((3, 3)))


def test_a_value_that_a_merged_number_hides_is_not_read():
    book = openpyxl.load_workbook(workbook(flow=[[None, "A", "B"], ["A", 0, 5], ["B", 1, 7]]))
    book["flow"].merged_cells.add("C2:C3")
    book.save("plan.xlsx")
    with pytest.raises(InputError, match="cell C3: is merged"):
        read_problem(flow="plan.xlsx", distance=np.ones((2, 2)))
