"""Small files that are easy to misread. Each value is that of the best solution, found by trying them all."""

import json
import math
from itertools import permutations, product
from pathlib import Path

import pandas as pd
import pytest

import maom
from maom.cli.problem_options import ProblemSource

CASES = Path(__file__).parent / "input-cases"
LINE = [[10 * abs(i - j) for j in range(4)] for i in range(4)]
QUICK = ("--transport", "local", "--generations", 2, "--seed", 1, "--quiet", "--json")
ROOMS = "--coordinates rooms.csv --metric manhattan"
PLANT = f"--flow flow.csv {ROOMS}"

# The folder, the arguments, and the value. It is the size and the least cost of a QAP; the vertices, edges and
# fewest colours of a graph; and the goods and the best revenue of an auction.
READ = [
    ("count-line-drops-vertices", "g.txt", (6, 4, 2)),
    ("count-line-over-matrix", "g.txt --colors 2", (4, 5, 3)),
    ("dimacs-optional-lines", "g.col", (3, 2, 2)),
    ("extra-column-as-axis", PLANT, (3, 780)),
    ("frame-header-as-edge", "g.csv", (4, 3, 2)),
    ("good-split-at-ampersand", "bids.csv", (3, 240)),
    ("hash-vertex-vanishes", "g.edges", (4, 4, 3)),
    ("header-as-edge", "clashes.csv", (4, 4, 3)),
    ("id-as-amount", f"--flow trips.csv {ROOMS}", (3, 60)),
    ("metis", "g.graph", (4, 5, 3)),
    ("metis-ring", "ring6.graph", (6, 6, 2)),
    ("numbered-chart-read-as-data", PLANT, (4, 2280)),
    ("numbered-columns-named-rows", PLANT, (3, 750)),
    ("one-name-two-spellings", PLANT, (3, 780)),
    ("one-table-read-twice", "--flow plant.csv --distance plant.csv", (3, 180)),
    ("punctuation-keys", f"--flow quote.tsv {ROOMS}", (4, 360)),
    ("punctuation-keys", f"--flow space.csv {ROOMS}", (4, 360)),
    ("ragged-triangle", f"--flow flow.txt {ROOMS}", (3, 550)),
    ("refused-dimacs", "double.col", (5, 5, 3)),
    ("refused-dimacs", "loop.col", (5, 5, 3)),
    *(
        ("refused-from-to-charts", f"--flow {name}.csv {ROOMS}", (4, 1290))
        for name in ("ends", "x-diagonal", "numbered-totals", "r-write-csv", "from-to-banner")
    ),
    ("rent-as-third-axis", PLANT, (3, 780)),
    ("ticked-matrix", "clashes.csv --colors 2", (4, 4, 2)),
    ("titled-counts", "g.txt", (4, 4, 3)),
    ("totals-as-facility", PLANT, (3, 750)),
    ("wrong-end-columns", "clashes.csv", (3, 3, 3)),
    ("zero-weight-is-a-conflict", "shared.csv --colors 2", (3, 2, 2)),
]
# With the cause, and the option that gives the value.
SETTLED = [
    ("bundle-all", "bids.csv", "'All' could be", "--expand-goods", (3, 150)),
    ("bundle-lettered-range", "bids.csv", "'A1-A3' could be", "--expand-goods", (3, 140)),
    ("bundle-letters-joined", "bids.csv", "'AB' could be", "--goods-separator letters", (3, 130)),
    ("bundle-lot-prefix", "bids.csv", "in 'Lot 1, 2'", "--expand-goods", (2, 100)),
    ("cost-beside-amount", PLANT, "column 'cost'", "--columns flow=from,to,loads", (3, 780)),
    ("count-line-as-edge", "g.txt", "counts or an edge", "--header graph=row", (6, 4, 2)),
    ("edges-read-as-matrix", "g.edges", "a list or a matrix", "--columns graph=1,2,3", (5, 4, 2)),
    ("floor-column", PLANT, "column 'floor'", "--columns coordinates=room,x,y,floor", (2, 50)),
    ("list-read-as-matrix", PLANT, "a list or a matrix", "--columns flow=1,2,3", (3, 780)),
    ("one-name-two-spellings", f"--flow stop.csv {ROOMS}", "'Saw.' could be", "--merge-names", (3, 780)),
    ("plot-read-as-range", "bids.csv", "'12-14' could be", "--goods-separator none", (3, 240)),
    ("real-sink-dropped-as-totals", PLANT, "'Inspection' holds the sums", "--no-totals", (4, 1950)),
    ("six-facilities-become-three", PLANT, "different names", "--exact-names", (6, 1050)),
    ("thousands-silent", PLANT, "'1.200'", "--decimal ,", (3, 12800)),
    ("wrong-amount-column", PLANT, "column 'aisle'", "--columns flow=from,to,pallets", (3, 780)),
    (
        "zero-in-corner",
        "--flow flow.csv --distance metres.csv",
        "names or entries",
        "--header distance=both",
        (3, 370),
    ),
]
REFUSED = [
    ("adjacency-list-as-edges", "borders.csv", "as an adjacency list"),
    ("bids-plain-lines", "bids.txt", "'1,2' lists several names"),
    ("blank-coordinate-is-zero", PLANT, "line 4, column 2: a coordinate is missing"),
    ("blank-distance-is-zero", "--flow flow.csv --distance distance.csv", "no distance from 'R1' to 'R3'"),
    ("first-row-dropped", PLANT, "line 1, column 3: '5O'"),
    ("nested-graphml", "g.graphml", "nested graphs"),
    ("numbered-columns-named-rows", f"--flow short.csv {ROOMS}", "3 columns and 3 rows"),
    ("numpy-printed", f"--flow flow.txt {ROOMS}", "a printed NumPy array"),
    ("percent-matrix", PLANT, "line 2, column 2: '0%'"),
    ("routing-wide", "--flow route_wide.csv --coordinates bays.csv", "the steps of a route"),
    ("semicolon-row-ends", f"--flow flow.txt {ROOMS}", "MATLAB rows"),
    ("tgf-as-edges", "g.tgf", "Trivial Graph Format"),
    ("words-count-as-one", PLANT, "'low' is not a number"),
    ("workbooks", "bids.xlsx", "cell C2: the formula has no saved value"),
    ("workbooks", f"--flow formula-xlsxwriter.xlsx {ROOMS}", "cell C4: the formula has no saved value"),
    ("workbooks", f"--flow error.xlsx {ROOMS}", "cell C3: holds the error #N/A"),
    ("workbooks", f"--flow strict.xlsx {ROOMS}", "Strict Open XML"),
    ("workbooks", f"--flow times.xlsx {ROOMS}", "formatted as a date or a time"),
]


def least_cost(problem):
    return min(problem.costs(list(permutations(range(problem.location_count), problem.size))))


def value_of(problem):
    if isinstance(problem, maom.QAP):
        return problem.size, least_cost(problem)
    if isinstance(problem, maom.Coloring):
        colorings = product(range(3), repeat=problem.size)
        proper = (own for own in colorings if all(own[u] != own[v] for u, v in problem.edges))
        return problem.size, len(problem.edges), min(len(set(own)) for own in proper)
    bundles = [problem.bids.goods_of(bid) for bid in range(problem.size)]
    revenues = []
    for wins in product((0, 1), repeat=problem.size):
        sold = [good for bundle, won in zip(bundles, wins, strict=True) for good in bundle * won]
        revenues += [problem.cost(wins)] if len(set(sold)) == len(sold) else []
    return len(problem.bids.goods), max(revenues)


@pytest.fixture
def show(command, monkeypatch):
    """Run `maom show` in a case's folder. Gives its outcome, and the problem if it read one."""

    def run(folder, *arguments):
        problems, read = [], ProblemSource.read
        with monkeypatch.context() as patch:
            patch.chdir(CASES / folder)
            patch.setattr(ProblemSource, "read", lambda *own: problems.append(read(*own)) or problems[0])
            return command("show", *arguments), problems[0] if problems else None

    return run


@pytest.mark.parametrize(("folder", "arguments", "value"), READ)
def test_a_file_with_one_reading_needs_no_option(show, folder, arguments, value):
    outcome, problem = show(folder, *arguments.split())
    assert outcome.code == 0, outcome.err
    assert value_of(problem) == value
    assert all("was skipped" in line for line in outcome.err.splitlines())


@pytest.mark.parametrize(("folder", "arguments", "cause", "option", "value"), SETTLED)
def test_a_file_with_two_readings_is_refused_and_each_option_works(
    show, folder, arguments, cause, option, value
):
    refusal, _ = show(folder, *arguments.split())
    refusal.assert_refused(cause)
    problems = {" ".join(own): show(folder, *arguments.split(), *own)[1] for own in refusal.remedies}
    assert len(problems) > 1 or "a column to skip" in refusal.err
    assert None not in problems.values()
    assert value_of(problems[option]) == value


@pytest.mark.parametrize(("folder", "arguments", "cause"), REFUSED)
def test_a_damaged_or_rare_file_is_refused_for_its_true_cause(show, folder, arguments, cause):
    refusal, _ = show(folder, *arguments.split())
    refusal.assert_refused(cause)
    assert (refusal.remedies, "QAPLIB" in refusal.err) == ([], False)


@pytest.mark.parametrize(
    ("folder", "arguments", "objective", "pair"),
    [
        ("gephi-type-ignored", "a.csv b.csv", 1, None),
        ("match-refuses-dimacs", "a.col a.col", 6, None),
        ("time-as-weight", "a.tsv a.tsv --undirected", 10, ["5", "5"]),
        ("yed-labels", "a.graphml a.graphml", 2, ["Ann", "Ann"]),
        ("yed-labels", "a.graphml a.graphml --name-by label", 2, ["Ann", "Ann"]),
        ("yed-labels", "a.graphml a.graphml --name-by id", 2, ["n0", "n0"]),
    ],
)
def test_graphs_to_match_are_read_as_their_programs_mean_them(
    command, monkeypatch, folder, arguments, objective, pair
):
    monkeypatch.chdir(CASES / folder)
    found = json.loads(command("match", *arguments.split(), *QUICK).out)
    assert found["objective"] == objective
    assert pair is None or pair in found["pairs"]


def test_a_colouring_may_have_other_titles(command):
    folder = CASES / "colouring-other-titles"
    assert json.loads(command("check", folder / "g.csv", folder / "slots.csv", "--json").out)["cost"] == 3


def test_a_workbook_is_read_as_its_user_sees_it(show):
    _, visible = show("workbooks", "--flow", "hidden-sheet.xlsx", *ROOMS.split())
    _, escaped = show("workbooks", "--flow", "xstring.xlsx", *ROOMS.split())
    assert visible.reading.tables[0].source == "hidden-sheet.xlsx, sheet '2027'"
    assert all(name.replace(" ", "").isalpha() for name in escaped.facilities)


def test_a_frame_keeps_its_rows_with_their_columns():
    problem = maom.QAP(pd.read_csv(CASES / "frame-rows-scrambled/flow.csv", index_col=0), LINE)
    assert (problem.flow.tolist(), least_cost(problem)) == ([[0, 30, 6], [1, 0, 8], [2, 20, 0]], 750)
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
