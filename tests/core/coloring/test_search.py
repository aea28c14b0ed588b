import networkx as nx
import numpy as np
import pytest

from maom import Coloring
from maom.core.archive import Archive
from maom.core.coloring.drafts import Draft
from maom.core.coloring.kernels import dense, tabu
from maom.core.coloring.search import TabuDescent
from maom.core.coloring.settings import TabuOptions
from maom.core.coloring.states import DenseState, ListState
from maom.core.problem import StopFlag


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("is_partial", [False, True])
@pytest.mark.parametrize(("count", "tenure"), [(2, 100.0), (6, 0.6), (17, 0.6)])
def test_the_tables_stay_exact(random_graph, space_of, rng, is_partial, count, tenure):
    problem = random_graph(density=0.9, colors=count)
    space, counters = space_of(problem), np.zeros(tabu.PLATEAU + 1, np.int64)
    draft, tables = Draft(space.random(1, rng)[0], count), tabu.new_tables(60, count, rng, counters)
    tables.colors[:] = (space.drafts.without_conflicts(draft, rng) if is_partial else draft).colors
    tabu.build(*problem.graph, tables, count, is_partial)
    counters[tabu.BEST] = counters[tabu.COST]
    tabu.search(*problem.graph, tables, count, is_partial, tenure, 10, 2000, 2**60, StopFlag().cell)

    assert counters[tabu.ITERATIONS] == 2000
    for colors, cost in (tables.colors, counters[tabu.COST]), (tables.best, counters[tabu.BEST]):
        ends = colors[problem.edges]
        conflicts = ((ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0)).sum()
        assert (conflicts, (colors < 0).sum()) == ((0, cost) if is_partial else (cost, 0))
    for vertex in range(problem.size):
        around = tables.colors[problem.graph.around(vertex)]
        assert tables.clashes[vertex, :count].tolist() == [(around == c).sum() for c in range(count)]


@pytest.mark.parametrize("is_partial", [False, True])
@pytest.mark.parametrize(("size", "count", "tenure"), [(60, 2, 100.0), (64, 6, 0.6), (150, 33, 0.6)])
def test_the_byte_tables_stay_exact(random_graph, space_of, rng, is_partial, size, count, tenure):
    problem = random_graph(size, 0.9, colors=count)
    space, counters = space_of(problem), np.zeros(tabu.PLATEAU + 1, np.int64)
    draft, options = (
        Draft(space.random(1, rng)[0], count),
        TabuOptions(partial=is_partial, tenure_factor=tenure),
    )
    state = DenseState(space.drafts.cores[count], count, options, counters, rng)
    state.load((space.drafts.without_conflicts(draft, rng) if is_partial else draft).colors)
    counters[tabu.BEST] = first = counters[tabu.COST] + 1
    state.run(2000, 2**60, StopFlag())

    tables = state.tables
    assert (counters[tabu.ITERATIONS], counters[tabu.BEST] < first) == (2000, True)
    for colors, cost in (
        (tables.colors[:size], counters[tabu.COST]),
        (tables.best[:size], counters[tabu.BEST]),
    ):
        ends = colors[problem.edges]
        conflicts = ((ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0)).sum()
        assert (conflicts, (colors < 0).sum()) == ((0, cost) if is_partial else (cost, 0))
    for vertex in range(size):
        around = tables.colors[problem.graph.around(vertex)]
        assert (tables.clashes[:count, vertex] & dense.BARRED).tolist() == [
            (around == c).sum() for c in range(count)
        ]
    assert (
        tables.least == tables.clashes.reshape(len(tables.least), -1, len(tables.relief)).min(axis=1)
    ).all()


def test_classes_that_outgrow_a_byte_go_on_with_lists(space_of, rng):
    sides = np.arange(800) < 400
    joined = np.triu((sides[:, None] != sides) | (np.arange(800)[:, None] + np.arange(800) < 24), 1)
    drafts = space_of(Coloring(800, np.argwhere(joined), colors=10)).drafts
    search = TabuDescent(drafts, TabuOptions(), Draft(np.arange(800, dtype=np.int32) % 10, 10), rng)
    assert isinstance(search._state, DenseState)
    search.run(5000, np.inf, StopFlag())
    assert (type(search._state), search.iterations) == (ListState, 5000)
    assert drafts.cost(search.reached) == search._counters[tabu.BEST]


@pytest.mark.parametrize("limit", [2, 3, 4, 5, 9])
def test_vertices_outside_the_core_add_no_conflict(space_of, rng, limit):
    graph = nx.gnm_random_graph(200, 650, seed=1)
    problem = Coloring(graph, colors=limit)
    core = space_of(problem).drafts.cores[limit]
    assert core.vertices.tolist() == sorted(expected := nx.k_core(graph, limit))
    assert core.degrees.tolist() == [expected.degree(vertex) for vertex in sorted(expected)]
    colors = core.extended(rng.integers(limit, size=len(core.vertices)), limit)
    assert problem.cost(colors) == sum(colors[u] == colors[v] for u, v in expected.edges)


def test_a_leap_finds_classes_that_a_descent_passes_by(space_of, rng):
    hidden = np.arange(700) % 40
    problem = Coloring(
        700, np.argwhere(np.triu((rng.random((700, 700)) < 0.5) & (hidden[:, None] != hidden), 1))
    )

    def colors(leap):
        space = space_of(problem, methods={"tabu": {"leap": leap}})
        return min(space.costs(space.improve("tabu", space.random(20, rng), 0.01, rng, StopFlag()).solutions))

    assert colors(leap=1) == 40 < colors(leap=0) - 15


def test_weighting_colours_a_geometric_graph_with_as_few_as_its_clique(space_of, rng):
    problem = Coloring(nx.random_geometric_graph(250, 0.5, seed=3))
    space = space_of(problem)
    starts = space.random(1, rng)
    reached = space.improve("weighting", starts, 1, rng, StopFlag()).solutions
    assert problem.cost(reached[0]) == problem.bound < problem.cost(starts[0])


def test_a_proper_colouring_carries_its_draft(random_graph, space_of, rng):
    problem = random_graph()
    drafts = space_of(problem).drafts
    for limit in (6, 7, 8) * 10:
        draft = drafts.without_conflicts(drafts.open(drafts.greedy(rng)).narrowed(limit), rng)
        solution = drafts.close(draft, rng)
        assert set(solution.tolist()) == set(range(problem.cost(solution)))
        again = drafts.open(solution)
        assert again.limit == limit
        assert len(set(zip(draft.colors, again.colors, strict=True))) == limit + 1


def test_any_other_numbering_stands_for_one_colour_fewer(random_graph, space_of, rng):
    drafts = space_of(random_graph()).drafts
    solution = drafts.greedy(rng)
    count = solution.max() + 1
    for names in (np.arange(count), np.r_[1, 0, 2:count], *(rng.permutation(count) for _ in range(20))):
        assert drafts.open(names[solution]).limit == count - 1


def test_the_archive_prefers_fewer_colours_in_the_draft_to_fewer_in_all(random_graph, space_of, rng):
    space = space_of(random_graph())
    whole = space.improve("tabu", space.random(1, rng), 0.002, rng, StopFlag()).solutions[0]
    other = space.drafts.open(space.random(1, rng)[0])
    bolder = space.drafts.close(other.narrowed(space.drafts.open(whole).limit - 1), rng)
    both, archive = np.array([whole, bolder]), Archive(space, 2)
    assert space.costs(both)[0] < space.costs(both)[1]
    archive.offer(both, space.costs(both))
    assert archive.solutions().tolist() == [bolder.tolist(), whole.tolist()]


@pytest.mark.parametrize("colors", [None, 7])
@pytest.mark.parametrize("method", ["tabu", "partial-tabu", "weighting"])
def test_a_local_search_improves_and_repeats_itself(random_graph, space_of, rng, colors, method):
    problem = random_graph(colors=colors)
    space = space_of(problem)
    starts = space.random(3, rng)
    first, second = (
        space_of(problem).improve(method, starts, 0.003, np.random.default_rng(2), StopFlag()) for _ in "12"
    )
    assert (first.solutions == second.solutions).all()
    assert space.costs(first.solutions) == problem.costs(first.solutions)
    assert sum(space.costs(first.solutions)) < sum(space.costs(starts))


def test_a_stopped_search_returns_at_once(random_graph, space_of, rng):
    space, stop = space_of(random_graph(colors=3)), StopFlag()
    stop.set()
    improved = space.improve("tabu", space.random(3, rng), 1e6, rng, stop)
    assert (len(improved.solutions), improved.iterations) == (1, 0)


@pytest.mark.parametrize("use", ["largest-classes", "matched-classes"])
def test_an_offspring_inherits_from_both_parents(random_graph, space_of, rng, use):
    space = space_of(random_graph(120, colors=16), crossovers=[use])
    mothers, fathers, strangers = space.improve(
        "tabu", space.random(24, rng), 0.001, rng, StopFlag()
    ).solutions.reshape(3, 8, -1)
    children = space.cross(0, mothers, fathers, rng)

    def apart(others):
        pairs = zip(space.fingerprints(children), space.fingerprints(others), strict=True)
        return np.mean([space.distances(child, other[None]) for child, other in pairs])

    assert (
        0
        < min(apart(mothers), apart(fathers))
        <= max(apart(mothers), apart(fathers))
        < apart(strangers) - 0.1
    )


@pytest.mark.parametrize("colors", [None, 9])
def test_a_strong_perturbation_moves_further_than_a_reduced_one(random_graph, space_of, rng, colors):
    problem = random_graph(colors=colors)
    space = space_of(problem, reduced={"share": 0.02}, strong={"share": 0.6})
    starts = space.random(1, rng).repeat(20, axis=0)
    moved = space.perturb_reduced(starts, rng), space.perturb_strong(starts, starts, rng)
    near, far = (space.distances(space.fingerprints(starts)[0], space.fingerprints(m)).mean() for m in moved)
    assert 0 < near < far
    assert len(problem.costs(np.vstack(moved))) == 40  # It refuses what is not feasible.


def test_distance_ignores_the_names_of_colours(space_of):
    space = space_of(Coloring(6, [], colors=3))
    rows = [[0, 0, 1, 1, 2, 2], [2, 2, 0, 0, 1, 1], [0, 0, 1, 1, 2, 1], [0, 0, 0, 0, 1, 1]]
    prints = space.fingerprints(np.array(rows, np.int32))
    assert space.distances(prints[0], prints) == pytest.approx([0, 0, 1 / 6, 2 / 6])


@pytest.mark.parametrize("colors", [None, 1, 2, 50])
@pytest.mark.parametrize(("size", "density"), [(1, 0), (5, 0), (2, 1), (6, 1)])
def test_every_operator_takes_a_trivial_graph(random_graph, space_of, rng, size, density, colors):
    problem = random_graph(size, density, colors)
    space, stop = space_of(problem), StopFlag()
    starts = space.random(2, rng)
    made = [space.cross(variant, starts, starts[::-1], rng) for variant in (0, 1)]
    made += [space.perturb_reduced(starts, rng), space.perturb_strong(starts, starts, rng)]
    reached = [space.improve(method, np.vstack(made), 1e-4, rng, stop).solutions for method in space.methods]
    for variant in (0, 1):
        walk = space.walk(variant, starts[0], rng)
        walk.jump(starts[1])
        walk.advance(20, stop)
        assert walk.iterations == 20
        reached.append(walk.best[None])
    clique = size if density else 1
    least = (
        clique
        if colors is None
        else sum((clique + c) // colors * ((clique + c) // colors - 1) // 2 for c in range(colors))
    )
    assert {min(problem.costs(solutions)) for solutions in reached} == {least}
