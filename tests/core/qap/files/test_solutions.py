import numpy as np
import pytest

from maom import read, read_solution
from maom.core.errors import InputError
from maom.core.io.solutions import format_sln
from maom.core.qap import known
from maom.core.qap.model import QAP

PROBLEM = QAP(
    [[0, 5, 2], [1, 0, 3], [0, 7, 4]],
    [[1, 8, 15], [9, 0, 13], [14, 12, 0]],
    facilities=["=Lab", "007", "'s Hof"],
    locations=["1-2", "B, west", "C"],
)


def test_every_qaplib_solution_is_understood(qaplib):
    found = {path.stem: read_solution(path, read(path.with_suffix(".dat"))) for path in qaplib.glob("*.sln")}
    assert len(found) == 128
    inverted = {"esc128", "kra30a", "kra30b", "ste36c", "tai60a", "tai80a", "tho30", "tho150"}
    assert {name for name, solution in found.items() if solution.inverted} == inverted
    assert [name for name, solution in found.items() if solution.zero_based] == ["tai40a"]
    assert [name for name, solution in found.items() if not solution.agrees] == ["kra32"]
    assert (found["kra32"].stated_cost, found["kra32"].cost) == (88900, 88700)
    assert all(solution.cost >= known.by_name(name).best_known for name, solution in found.items())


@pytest.mark.parametrize(
    ("name", "text", "stated"),
    [
        ("a.sln", format_sln([2, 0, 1], 196), 196),
        ("a.sln", "3 196\n3,1,\n2\n", 196),
        ("a.sln", "3 196\n2 0 1\n", 196),
        ("a.sln", "3 196\n2 3 1\n", 196),
        ("a.sln", "3 5\n3 1 2\n", 5),
        ("a.sln", "3\n3 1 2\n", None),
        ("a.txt", "3 1 2\n", None),
        ("a.json", '{"format_version": 1, "cost": 196, "assignment": [2, 0, 1]}', 196),
        ("a.json", "[2, 0, 1]", None),
        ("a.csv", "facility,location\n''s Hof,\"B, west\"\n'=Lab,C\n'007,'1-2\n", None),
        ("a.csv", "Plan\nLocation;Facility\nb, west;'s hof\nc;=lab\n1-2;007\n", None),
    ],
)
def test_every_format_gives_the_assignment_and_its_true_cost(save, name, text, stated):
    solution = read_solution(save(name, text), PROBLEM)
    assert (solution.assignment, solution.cost, solution.stated_cost) == ([2, 0, 1], 196, stated)


@pytest.mark.parametrize("assignment", [[0], [3], [3, 1], [1, 2]])
def test_spare_locations_and_real_costs_survive_a_round_trip(save, assignment):
    rng = np.random.default_rng(0)
    problem = QAP(rng.random((len(assignment),) * 2), rng.random((4, 4)))
    solution = read_solution(save("a.sln", format_sln(assignment, problem.cost(assignment))), problem)
    assert (solution.assignment, solution.stated_cost) == (assignment, solution.cost)


def test_a_csv_without_names_counts_from_zero(save):
    problem = QAP(PROBLEM.flow, PROBLEM.distance)
    assert read_solution(save("a.csv", "facility,location\n1,0\n0,2\n2,1\n"), problem).assignment == [2, 0, 1]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.sln", "3 196\n3 1\n", "2 locations, but there are 3"),
        ("a.sln", "4 196\n3 1 2 4\n", "begins with 4"),
        ("a.sln", "3 196\n3 1 1\n", "line 2: location 1 is used twice"),
        ("a.sln", "3 196\n3 1 4\n", "line 2: 4 is not a location from 1 to 3"),
        ("a.json", '{"format_version": 2, "assignment": [2, 0, 1]}', "newer MAOM"),
        ("a.json", '{"cost": NaN, "assignment": [2, 0, 1]}', "not a finite number"),
        ("a.json", '{"cost": 1}', "no assignment"),
        ("a.json", '{"assignment": [2, 0', "line 1: is not valid JSON"),
        ("a.json", "[" * 5000, "levels of nesting"),
        ("a.csv", "who,where\n007,C\n", "no location is given"),
        ("a.csv", "facility,location\n007,C\n", "no location is given for facility '=Lab'"),
        ("a.csv", "facility,location\n007,C\n007,C\n", "line 3: duplicate"),
        ("a.csv", "facility,location\n007,D\n", "line 2: unknown location 'D'"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_solution_is_refused_with_the_place(save, name, text, cause):
    with pytest.raises(InputError, match=f"^{name}.*{cause}"):
        read_solution(save(name, text), PROBLEM)


def test_a_title_over_a_solution_gets_a_notice(save, notices):
    solution = read_solution(save("a.sln", "Best so far\n3 196\n3 1 2\n"), PROBLEM, notify=notices.append)
    assert (solution.assignment, notices) == ([2, 0, 1], ["a.sln: 'Best so far' was skipped as a title"])


def test_the_facilities_may_be_the_untitled_index_of_a_series(save):
    problem = QAP(np.eye(2), np.eye(2), facilities=["Saw", "Mill"], locations=["P", "Q"])
    assert list(read_solution(save("plan.csv", ",0\nSaw,Q\nMill,P\n"), problem).assignment) == [1, 0]
