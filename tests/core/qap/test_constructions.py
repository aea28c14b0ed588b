"""Each construction finds what swaps cannot, and keeps to the problem's constraints."""

import threading

import networkx as nx
import numpy as np
import pytest
import threadpoolctl
from scipy import sparse

import maom
from maom import QAP
from maom.core.problem import StopFlag
from maom.core.qap.constructions import relaxation
from maom.core.qap.settings import CONSTRUCTIONS


def built(graphs, problem, method, start=None, work=0.05):
    space, rng = graphs.space_of(problem), np.random.default_rng(7)
    assert method in space.methods
    starts = space.random(1, rng) if start is None else np.array([start], np.int32)
    return problem.cost(space.improve(method, starts, work, rng, StopFlag()).solutions[0])


COPIES = {
    "regular": lambda: nx.random_regular_graph(3, 2000, seed=1),
    "tree": lambda: nx.barabasi_albert_graph(1000, 1, seed=1),
    "torus": lambda: nx.grid_2d_graph(12, 30, periodic=True),
    "hypercube": lambda: nx.hypercube_graph(7),
    "dense": lambda: nx.gnp_random_graph(120, 0.5, seed=1),
    "nearly complete": lambda: nx.gnp_random_graph(300, 0.97, seed=1),
    "directed": lambda: nx.gnp_random_graph(400, 0.004, seed=1, directed=True),
    "paley": lambda: nx.paley_graph(61),
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_shuffled_copy_is_matched_exactly(graphs, kind):
    graph = nx.to_scipy_sparse_array(COPIES[kind]())
    assert built(graphs, QAP(graph, graphs.shuffled(graph), maximize=True), "isomorphism") == graph.sum()


def test_weights_loops_layers_and_known_pairs_settle_an_isomorphism(graphs):
    rng = np.random.default_rng(1)
    ring = nx.to_scipy_sparse_array(nx.cycle_graph(300))
    weights = sparse.csr_array(rng.normal(size=(300, 300)) * (rng.random((300, 300)) < 0.002))
    loops = sparse.diags_array(np.arange(300.0) // 299, format="csr")
    for layer in (weights, loops + ring):
        problem = QAP(ring, graphs.shuffled(ring), maximize=True, layers=[(layer, graphs.shuffled(layer))])
        assert built(graphs, problem, "isomorphism") == pytest.approx(problem.bound)
    assert built(graphs, QAP(-ring, graphs.shuffled(ring), fixed={5: 77}), "isomorphism") == -600


@pytest.mark.parametrize("sides", [(6, 9), (20, 30), (7, 8, 9)])
def test_a_weighted_mesh_is_laid_on_its_own_grid_exactly(graphs, sides):
    flow, points = graphs.mesh(*sides)
    flow.data *= np.random.default_rng(1).integers(1, 9, flow.nnz)
    problem = QAP.from_coordinates(graphs.shuffled(flow), points, "manhattan")
    assert built(graphs, problem, "isomorphism") == flow.sum()
    assert built(graphs, QAP(problem.distance, problem.flow), "isomorphism") == flow.sum()


@pytest.mark.parametrize(
    ("sides", "grid"), [((20, 30), (30, 20)), ((20, 20), (26, 26)), ((8, 8, 8), (8, 8, 8))]
)
def test_a_mesh_with_holes_is_embedded(graphs, sides, grid):
    flow = graphs.shuffled(graphs.thinned(graphs.mesh(*sides)[0], 0.05))
    problem = QAP.from_coordinates(flow, graphs.mesh(*grid)[1], "manhattan")
    assert built(graphs, problem, "embedding") < 1.45 * flow.sum()
    assert built(graphs, QAP(flow, problem.distance), "embedding") < 1.6 * flow.sum()


@pytest.mark.parametrize(
    ("method", "size", "degree"), [("relaxation", 100, 50), ("relaxation", 300, 10), ("growth", 3000, 10)]
)
def test_a_noisy_copy_is_matched(graphs, method, size, degree):
    whole = graphs.random(size, degree)
    part = graphs.thinned(whole, 0.03)
    assert built(graphs, QAP(part, graphs.shuffled(whole), maximize=True), method) > 0.99 * part.sum()


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_similarity_starts_a_match_that_the_graphs_alone_would_not(graphs, noise):
    rng = np.random.default_rng(1)
    whole = nx.to_scipy_sparse_array(nx.random_regular_graph(8, 600, seed=1))
    part = graphs.thinned(whole, 0.2)
    hints = np.diag(rng.random(600) < 0.25) + noise * rng.random((600, 600))
    assert built(graphs, QAP(part, whole, linear=hints, maximize=True), "growth") >= part.sum()


def test_a_smaller_graph_is_found_in_a_larger_one(graphs):
    whole = graphs.random(300, 20)
    part = whole[:280][:, :280]
    assert built(graphs, QAP(part, graphs.shuffled(whole), maximize=True), "relaxation") == part.sum()


def test_only_the_doubtful_part_of_a_good_start_is_solved_again(graphs, monkeypatch):
    whole, sizes, softassign = graphs.random(600, 10), [], relaxation.softassign
    start = np.arange(600)
    start[:25] = np.roll(start[:25], 1)

    def watched(problem, *arguments):
        sizes.append(problem.shape[0])
        assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} >= {1}
        return softassign(problem, *arguments)

    monkeypatch.setattr(relaxation, "softassign", watched)
    before = threadpoolctl.threadpool_info()
    assert built(graphs, QAP(whole, whole, maximize=True), "relaxation", start, work=0.1) == whole.sum()
    assert sizes[0] < 300
    assert threadpoolctl.threadpool_info()[: len(before)] == before


def clustered(rng, means):
    matrix = np.kron(means, np.ones((12, 12), int)) + rng.integers(2, size=(12 * len(means),) * 2)
    return matrix + matrix.T


def test_whole_clusters_are_placed_and_parts_are_searched_alone(graphs):
    rng = np.random.default_rng(1)
    means = rng.integers(40, size=(10, 10))
    flow, distance = clustered(rng, means), clustered(rng, 40 - means)
    problem = QAP(graphs.shuffled(flow), distance)
    assert built(graphs, problem, "multilevel", work=0.2) < (flow * distance).sum()
    problem = QAP(flow, distance, linear=rng.integers(9, size=(120, 120)))
    assert built(graphs, problem, "subproblems", np.arange(120)) < problem.cost(np.arange(120))


@pytest.mark.parametrize("seed", range(12))
def test_every_operator_keeps_to_the_constraints(graphs, seed):
    rng = np.random.default_rng(seed)
    flow, points = graphs.mesh(*[(6, 7), (17, 18)][seed % 2])
    size, spare = flow.shape[0], [0, 0, 5][seed % 3]
    forbidden = (rng.random((size - spare, size)) < 0.3) & (np.arange(size - spare) > 1)[:, None]
    options = {
        "fixed": {0: 5, 1: 30},
        "forbidden": forbidden,
        "linear": rng.integers(3, size=forbidden.shape),
    }
    part = flow[: size - spare][:, : size - spare]
    if seed < 6:
        problem = QAP.from_coordinates(part, points, "manhattan", **options)
    else:
        problem = QAP(part, graphs.shuffled(flow), maximize=True, **options)
    space, stop = graphs.space_of(problem), StopFlag()
    solutions = space.random(2, rng)
    worst = max(problem.costs(solutions)) if not problem.maximize else min(problem.costs(solutions))
    for method in [*CONSTRUCTIONS, "annealing"] * 2:
        solutions = np.vstack(
            [space.improve(method, row[None], 0.01, rng, stop).solutions for row in solutions]
        )
        problem.costs(solutions)
        starts = space.cross(seed % 2, solutions, solutions[::-1], rng)
        space.check_starts(space.perturb_strong(space.perturb_reduced(starts, rng), solutions, rng))
        space.check_starts(starts := space.cross(seed // 2 % 2, solutions, solutions[::-1], rng))
        problem.costs(space.improve(method, space.perturb_reduced(starts, rng), 0.001, rng, stop).solutions)
    assert (problem.cost(solutions[0]) > worst) == problem.maximize


def test_a_construction_is_offered_only_where_it_can_serve(graphs):
    dense = QAP(*np.random.default_rng(1).integers(99, size=(2, 40, 40)))
    assert graphs.space_of(dense).methods == [
        "tabu",
        "iterated-tabu",
        "annealing",
        "cool-annealing",
        "relaxation",
    ]
    assert not set(CONSTRUCTIONS) & set(
        graphs.space_of(QAP(dense.flow[:12, :12], dense.distance[:12, :12])).methods
    )
    own = dict.fromkeys(("tabu", "iterated-tabu", "annealing", "cool-annealing"), False)
    own["mine"] = "faulty_plugins:Unstoppable"
    assert graphs.space_of(dense, methods=own).methods == ["mine"]


@pytest.mark.parametrize("transport", ["local", "xmpp"])
def test_a_run_ends_at_the_bound(graphs, transport):
    graph = graphs.random(6000, 8)
    result = maom.solve(
        QAP(graph, graphs.shuffled(graph), maximize=True), time_limit=200, transport=transport
    )
    assert (result.stop_reason, result.cost, result.faults) == ("optimal", graph.sum(), [])
    assert result.history[-1].agent.startswith("local-search")


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_a_sparse_run_repeats_and_resumes(graphs, profile, tmp_path):
    flow, points = graphs.mesh(17, 17)
    problem = QAP.from_coordinates(graphs.shuffled(graphs.thinned(flow, 0.1)), points, "euclidean")
    config = {"pipeline": {"batch_work": 0.02}, "lockstep": {"iterations": 30}}
    options = {"generations": 14, "seed": 3, "transport": "local", "profile": profile, "config": config}
    first, second = (
        maom.solve(problem, checkpoint=tmp_path / "saved", **options),
        maom.solve(problem, **options),
    )
    assert (first.assignment, first.faults) == (second.assignment, [])
    assert maom.solve(problem, resume=tmp_path / "saved", **options).cost <= first.cost


@pytest.mark.parametrize("flows", [0, 1, 3])
def test_a_problem_with_hardly_a_flow_is_solved(flows):
    flow = sparse.coo_array((np.ones(flows), (range(flows), range(1, flows + 1))), shape=(300, 300))
    points = np.random.default_rng(1).random((310, 2))
    for problem in (
        QAP.from_coordinates(flow, points),
        QAP(flow, flow.T, linear=sparse.eye_array(300), maximize=True),
    ):
        result = maom.solve(
            problem, generations=12, seed=1, transport="local", config={"pipeline": {"batch_work": 0.01}}
        )
        assert (result.faults, result.cost) == ([], problem.cost(result.assignment))


def test_a_long_set_up_shows_progress_and_can_be_stopped(monkeypatch):
    told, stop, released = [], threading.Event(), threading.Event()
    monkeypatch.setattr(QAP, "search_space", lambda *_: released.wait(100))

    def progress(now):
        told.append(now)
        if now.seconds:
            stop.set()

    with pytest.raises(maom.MaomError, match="stopped before the search began"):
        maom.solve(QAP(np.eye(3), np.eye(3)), progress=progress, stop=stop, transport="local")
    released.set()
    assert told[-1].phase == "starting"
    assert told[-1].seconds > 0.9  # An event loop's timer may fire a millisecond early.
