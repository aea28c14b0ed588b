"""A large problem is held sparsely, and means the same as it would in full."""

import hashlib
import itertools
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import maom
from maom import QAP, InputError
from maom.core import memory
from maom.core.qap.metrics import METRICS, Metric

SAMPLES = Path(__file__).parents[2] / "samples"


def distances(points, metric):
    everyone = np.arange(len(points))
    return Metric(points, metric).between(everyone[:, None], everyone)


def plain_cost(flow, distance, assignment):
    return (sparse.coo_array(flow).toarray() * distance[np.ix_(assignment, assignment)]).sum()


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("offset", [0, 0.5, "real"])
def test_points_cost_what_their_matrix_would_and_travel_as_points(metric, offset):
    rng = np.random.default_rng(1)
    flow = sparse.random_array(
        (280, 280), density=0.02, rng=rng, data_sampler=lambda size: rng.integers(-3, 9, size)
    )
    points = rng.integers(60, size=(300, 2)) + (rng.random((300, 2)) if offset == "real" else offset)
    problem, full = QAP.from_coordinates(flow, points, metric), QAP(flow.toarray(), distances(points, metric))
    assignment = rng.permutation(300)[:280]
    assert problem.cost(assignment) == pytest.approx(plain_cost(flow, distances(points, metric), assignment))
    assert type(problem.cost(assignment)) is type(full.cost(assignment))
    assert problem.digest() == full.digest()
    assert np.array_equal(problem.distance, full.distance)
    assert len(data := problem.to_bytes()) < 30_000
    assert QAP.from_bytes(data).to_bytes() == data


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    "along", [[0.01, 1.01, 3.01], [0.02, 2.02, 5.02], [-0.1, 0.9, -2.5], [-1.5, 0.5, 2.5]]
)
def test_a_distance_just_below_a_whole_number_is_not_rounded_down(metric, along):
    points = np.array([[x, 0] for x in along])
    problem = QAP.from_coordinates(np.ones((3, 3)), points, metric)
    assert np.array_equal(problem.distance, distances(points, metric))


def test_its_digest_is_that_of_format_1_so_that_older_checkpoints_open(graphs):
    flow, distance = graphs.random(300, 4), -graphs.random(300, 5, 1)
    problem = QAP(flow, distance, linear=sparse.eye_array(300) * 300, fixed={1: 2})
    arrays = [
        ("flow", "uint8", flow),
        ("distance", "int8", distance),
        ("linear", "uint16", sparse.eye_array(300) * 300),
    ]
    header = {"kind": "qap", "format_version": 1, "maximize": False, "fixed": [[1, 2]]}
    header["arrays"] = [{"name": name, "type": kind, "shape": [300, 300]} for name, kind, _ in arrays]
    data = json.dumps(header, separators=(",", ":")).encode() + b"\n"
    data += b"".join(matrix.toarray().astype(kind).tobytes() for _, kind, matrix in arrays)
    assert problem.is_sparse
    assert problem.to_older_bytes() == data
    assert problem.digest() == hashlib.sha256(data).hexdigest()
    assert QAP.from_bytes(data).to_bytes() == problem.to_bytes()


def test_the_samples_of_format_2_open():
    layered, laid_out = (
        QAP.from_bytes((SAMPLES / f"problem-2-{name}.bin").read_bytes()) for name in ("layers", "points")
    )
    assert (len(layered.terms), layered.cost([2, 0, 1])) == (2, 2 * 7 + 3 * 11 + 5)
    assert laid_out.cost(np.arange(300)) == 2 * 299


def test_the_largest_problem_takes_little_memory(graphs):
    flow, points = graphs.mesh(125, 128)
    tracemalloc.start()
    problem = QAP.from_bytes(QAP.from_coordinates(flow, points, "manhattan").to_bytes())
    cost, bound, _ = problem.cost(np.arange(16_000)), problem.bound, problem.digest()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cost == bound == flow.sum()
    assert peak < 16_000**2 / 4
    with pytest.raises(InputError, match="size 16001 is too large; the limit is 16000"):
        QAP(sparse.eye_array(16_001), sparse.eye_array(16_001))


def test_what_would_not_fit_is_refused_with_the_figure(monkeypatch):
    monkeypatch.setattr(memory, "total_memory", lambda: 400 * memory.MIB)
    monkeypatch.setattr(memory, "used_memory", lambda: 150 * memory.MIB)
    with pytest.raises(InputError, match=r"needs about \d+ MiB of memory, and there is 400 MiB"):
        maom.solve(QAP(np.ones((1000, 1000)), np.ones((1000, 1000))))
    with pytest.raises(InputError, match=r"a dense 9000 x 9000 matrix needs about 768 MiB"):
        _ = QAP(sparse.eye_array(9000), sparse.eye_array(9000)).flow


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"flow": sparse.csr_array([[0, np.nan], [1, 0]])}, r"flow\[0, 1\] is nan"),
        ({"layers": [np.eye(2)]}, "expected a list of .flow, distance. pairs"),
        ({"layers": [(np.eye(3), np.eye(2))]}, "the flow of layer 2: must be 2 x 2"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        QAP(**{"flow": np.eye(2), "distance": np.eye(2)} | arguments)


@pytest.mark.parametrize("seed", range(40))
def test_no_assignment_beats_the_bound_and_a_copy_reaches_it(seed):
    rng = np.random.default_rng(seed)
    size, is_maximum = int(rng.integers(2, 6)), bool(seed % 2)
    layers = [(rng.integers(-2, 4, (size, size)), rng.integers(-2, 4, (5, 5))) for _ in range(1 + seed % 3)]
    linear = rng.integers(-3, 3, (size, 5)) if seed % 5 < 2 else None
    problem = QAP(*layers[0], linear, maximize=is_maximum, layers=layers[1:])
    costs = np.array(problem.costs(everyone := list(itertools.permutations(range(5), size))))
    extra = 0 if linear is None else linear[range(size), everyone[7]].sum()
    assert costs[7] == sum(plain_cost(*layer, everyone[7]) for layer in layers) + extra
    assert (costs <= problem.bound).all() if is_maximum else (costs >= problem.bound).all()
    assert QAP(layers[0][0], layers[0][0], maximize=True).bound == (layers[0][0] ** 2).sum()


def test_a_list_of_flows_and_a_table_of_points_are_read_beyond_the_dense_limit(tmp_path, graphs):
    flow, points = graphs.mesh(60, 90)
    lines = (f"f{i},f{j},1" for i, j in zip(*flow.nonzero(), strict=True))
    (tmp_path / "flow.csv").write_text("\n".join(["from,to,amount", *lines]))
    (tmp_path / "points.csv").write_text("\n".join(["name,x,y", *(f"p{x}-{y},{x},{y}" for x, y in points)]))
    problem = maom.read_problem(
        flow=tmp_path / "flow.csv", coordinates=tmp_path / "points.csv", metric="manhattan"
    )
    assert problem.cost([int(name[1:]) for name in problem.facilities]) == problem.bound == flow.sum()
