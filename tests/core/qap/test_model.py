import json
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

from maom.core.errors import InputError
from maom.core.qap.model import QAP

FLOW = [[0, 5, 2], [1, 0, 3], [0, 7, 4]]
DISTANCE = [[1, 8, 15], [9, 0, 13], [14, 12, 0]]
COST_OF_201 = 5 * 14 + 2 * 12 + 1 * 15 + 3 * 8 + 7 * 9
NAMES = {"facilities": ["Lab", "Ward", "Desk"], "locations": ["North", "East", "South"]}


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.DataFrame,
        np.asfortranarray,
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        lambda rows: scipy.sparse.dok_array(np.array(rows)),
        lambda rows: pd.DataFrame(rows, dtype="Int16").iloc[[2, 0, 1], [1, 2, 0]],
        lambda rows: [[Decimal(entry) for entry in row] for row in rows],
        lambda rows: [[Fraction(entry) for entry in row] for row in rows],
        *(
            lambda rows, kind=kind: np.array(rows, kind)
            for kind in ("u1", "i1", ">i4", "u8", "f2", "g", "O", "D")
        ),
    ],
)
def test_every_kind_of_matrix_gives_the_same_exact_cost(convert):
    problem = QAP(convert(FLOW), convert(DISTANCE))
    assert problem.flow.dtype == np.int64
    assert problem.flow.flags.c_contiguous
    assert type(problem.cost([2, 0, 1])) is int
    assert problem.cost([2, 0, 1]) == COST_OF_201


@pytest.mark.parametrize(("kind", "entry"), [("u1", 255), ("i1", -128)])
def test_narrow_integers_do_not_wrap(kind, entry):
    matrix = np.full((4, 4), entry, kind)
    assert QAP(matrix, matrix).cost([0, 1, 2, 3]) == 16 * entry * entry


def test_repeated_sparse_entries_do_not_wrap():
    flow = scipy.sparse.coo_array((np.array([200, 200], "u1"), ([0, 0], [1, 1])), shape=(2, 2))
    assert QAP(flow, np.ones((2, 2))).cost([0, 1]) == 400


def test_integers_beyond_a_float_stay_exact():
    assert QAP([[2**55 + 1, 1.0], [0, 0]], [[1, 1], [1, 1]]).cost([0, 1]) == 2**55 + 2


def test_one_fraction_makes_every_matrix_real():
    problem = QAP(FLOW, DISTANCE, np.full((3, 3), 0.5))
    assert {problem.flow.dtype, problem.distance.dtype} == {np.dtype(np.float64)}
    assert problem.costs([[2, 0, 1]]) == [COST_OF_201 + 1.5]


def test_the_callers_arrays_are_neither_shared_nor_frozen():
    flow, mask = np.array(FLOW), np.eye(3, dtype=bool)
    problem = QAP(flow, DISTANCE, forbidden=mask)
    flow[:], mask[:] = 0, True
    assert problem.cost([2, 0, 1]) == COST_OF_201
    with pytest.raises(ValueError, match="read-only"):
        problem.flow[0, 0] = 1


def test_labels_are_matched_by_name():
    who, where = NAMES.values()
    flow = pd.DataFrame(FLOW, who, who).iloc[:, ::-1].rename(columns=str.upper)
    linear = pd.DataFrame(np.arange(9).reshape(3, 3), who, where).iloc[::-1, [1, 2, 0]]
    problem = QAP(flow, pd.DataFrame(DISTANCE, columns=where), linear, fixed={" lab": "South"})
    expected = QAP(FLOW, DISTANCE, np.arange(9).reshape(3, 3), {0: 2}, **NAMES)
    assert problem.to_bytes() == expected.to_bytes()


def test_names_that_differ_only_in_case_can_both_be_used():
    assert QAP(FLOW, DISTANCE, fixed={"A": 0}, facilities=["a", "A", " "]).fixed == {1: 0}


@pytest.mark.parametrize(
    "forbidden",
    [
        {"Lab": ["North", "East"]},
        [(0, 0), ("Lab", 1)],
        np.array([[0, 0], [0, 1]]),
        [[True, True, False], [False] * 3, [False] * 3],
        scipy.sparse.csr_array([[1, 1, 0], [0, 0, 0], [0, 0, 0]]),
    ],
)
def test_forbidden_cells_come_in_many_forms(forbidden):
    assert np.argwhere(QAP(FLOW, DISTANCE, forbidden=forbidden, **NAMES).forbidden).tolist() == [
        [0, 0],
        [0, 1],
    ]


@pytest.mark.parametrize(
    "start",
    [
        [2, 0, 1],
        np.array([2.0, 0, 1]),
        ["south", "North", 1],
        {"Desk": "East", 1: 0},
        pd.Series({2: 1, 1: 0}),
    ],
)
def test_a_start_comes_in_many_forms(start):
    indices = QAP(FLOW, DISTANCE, fixed={0: 2}, **NAMES).indices(start)
    assert (indices.dtype, indices.tolist()) == (np.int32, [2, 0, 1])


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ([0, 1], "2 entries"),
        ([0, 1, 1], "'East'"),
        ([0, 1, 3], "0 (and|to) 2"),
        ([0, 1, -1], "0 (and|to) 2"),
        ([0, 1, 2**32 + 2], "0 (and|to) 2"),
        ([0, 1.5, 2], "whole|unknown location"),
        ([0, None, 2], "whole|unknown location"),
        (7, "list"),
        ([1, 0, 2], "'Lab' is fixed at location 'North'"),
        ([0, 2, 1], "'Ward' is forbidden from location 'South'"),
    ],
)
def test_a_wrong_assignment_is_refused(assignment, cause):
    problem = QAP(FLOW, DISTANCE, fixed={0: 0}, forbidden=[(1, 2)], **NAMES)
    for check in (problem.cost, problem.indices):
        with pytest.raises(InputError, match=cause):
            check(assignment)
    with pytest.raises(InputError):
        problem.costs([[0, 1, 2], assignment])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"flow": [[0, 1], [2]]}, "one length"),
        ({"flow": []}, "at least one row"),
        ({"flow": "flow.csv"}, "expected a matrix"),
        ({"flow": [[1, 2, 3]]}, "square"),
        ({"flow": np.ones((4, 4))}, "4 facilities.*only 3 locations"),
        ({"flow": [[0, np.nan], [0, 0]]}, r"flow\[0, 1\] is nan"),
        ({"flow": [[0, "1"], [0, 0]]}, r"flow\[0, 1\].*not a real number"),
        ({"flow": [[1j]]}, "not a real number"),
        ({"flow": np.ma.masked_equal(FLOW, 0)}, "masked"),
        ({"flow": [[2**64]]}, "overflow"),
        ({"flow": [[10**400]]}, "overflow"),
        ({"flow": np.array([[-(2**63)]])}, "overflow"),
        ({"flow": [[2**56]]}, "overflow"),
        ({"flow": [[0.5, 1e307], [0, 0]]}, "overflow"),
        ({"flow": np.eye(3) * 2**52, "forbidden": np.eye(3, dtype=bool)}, "penalties.*overflow"),
        ({"distance": scipy.sparse.eye(10**6)}, "too large"),
        ({"distance": np.broadcast_to(0, (5000, 5000))}, "too large"),
        ({"linear": np.ones((3, 2))}, "3 x 3"),
        ({"fixed": {0: 1, 2: 1}}, "cannot both be at location 1"),
        ({"fixed": [(0, 1), (0, 2)]}, "cannot be at both"),
        ({"fixed": {-1: 0}}, "unknown facility"),
        ({"fixed": [0, 1]}, "pair"),
        ({"fixed": {"Lob": 0}, **NAMES}, "did you mean 'Lab'"),
        ({"fixed": {0: 1}, "forbidden": {0: 1}}, "both fixed at and forbidden"),
        ({"fixed": {0: 0}, "forbidden": {1: [1, 2]}}, "no feasible.*facility 1"),
        ({"forbidden": {0: [0, 1], 2: [0, 1]}}, "facilities 0, 2 may only use location 2"),
        ({"flow": np.eye(2), "distance": np.eye(2), "forbidden": [[0, 1], [1, 0]]}, "matrix or pairs"),
        ({"facilities": ["a", "b", "a"]}, "duplicate"),
        ({"locations": ["a"]}, "1 location names"),
        ({"coordinates": [[0, 0]]}, "a row for each location"),
    ],
)
def test_a_wrong_problem_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        QAP(**{"flow": FLOW, "distance": DISTANCE, **changes})


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev", "sqeuclidean"])
def test_metrics_agree_with_scipy(metric):
    points = np.random.default_rng(1).integers(0, 255, (5, 3), dtype=np.uint8)
    problem = QAP.from_coordinates(FLOW, points, metric)
    assert problem.distance == pytest.approx(cdist(points, points, metric))
    assert (problem.distance.dtype.kind == "i") == (metric != "euclidean")


def test_haversine_gives_kilometres():
    problem = QAP.from_coordinates([[0]], [[0, 0], [90, 0], [0, 180]], "haversine")
    assert problem.distance[0] == pytest.approx([0, 10007.56, 20015.11], abs=0.01)


def full_problem(**changes):
    extras = {"forbidden": [(1, 1)], "coordinates": [[0, 0.5], [1, 2], [3, 4]], "name": "Süd\n", **NAMES}
    return QAP(FLOW, DISTANCE, np.full((3, 3), -300), {2: 0, 0: 1}, True, **extras | changes)


def test_bytes_carry_everything():
    problem = full_problem()
    copy = QAP.from_bytes(problem.to_bytes())
    for name in (
        "flow",
        "distance",
        "linear",
        "fixed",
        "forbidden",
        "maximize",
        "coordinates",
        "name",
        *NAMES,
    ):
        assert np.array_equal(getattr(copy, name), getattr(problem, name)), name


def test_bytes_can_be_decoded_without_this_package():
    line, body = QAP([[300]], [[-1]]).to_bytes().split(b"\n", 1)
    assert json.loads(line)["arrays"] == [
        {"name": "flow", "type": "uint16", "shape": [1, 1]},
        {"name": "distance", "type": "int8", "shape": [1, 1]},
    ]
    assert body == b"\x2c\x01\xff"


def test_damaged_bytes_give_a_problem_or_a_clear_error():
    data, rng, refused = full_problem().to_bytes(), np.random.default_rng(2), 0
    for _ in range(1500):
        at = rng.integers(len(data))
        patch = rng.choice([b"", b"9", b"-", b'"', b"[", b"null", b"true", b"1e999", b"\xff"])
        try:
            QAP.from_bytes(data[:at] + patch + data[at + rng.integers(4) :])
        except InputError:
            refused += 1
    assert refused > 1000


def test_the_digest_ignores_names_but_not_constraints():
    assert full_problem().digest() == full_problem(name="other", facilities=None).digest()
    assert full_problem().digest() != full_problem(forbidden=None).digest()


def test_reading_a_problem_loads_no_heavy_library():
    code = (
        "import sys, maom.core.qap.files.problems, maom.core.qap.reduction, maom.core.qap.known;"
        "print(*{'numba', 'scipy', 'pandas', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120).strip() == ""
