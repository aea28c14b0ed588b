import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maom.config.loading import load_settings
from maom.core.problem import StopFlag, score
from maom.core.qap.landscape import Landscape
from maom.core.qap.model import QAP
from maom.core.qap.partition import Partition
from maom.core.qap.settings import CONSTRUCTIONS
from maom.core.qap.structure import coherence, symmetries, twin_classes

TUNED, PAPER = (load_settings(profile).operators("qap") for profile in ("tuned", "paper"))


def grid(rows, columns):
    points = np.array(list(itertools.product(range(rows), range(columns))))
    return np.abs(points[:, None] - points).sum(axis=2)


def random_problem(seed, most_locations):
    """Any mix of asymmetry, diagonals, negative entries, twins, a linear cost and constraints."""
    rng = np.random.default_rng(seed)
    locations = int(rng.integers(1, most_locations + 1))
    size = locations if rng.random() < 0.6 else int(rng.integers(1, locations + 1))
    flow, distance = rng.integers(-2, 5, (size, size)), rng.integers(-1, 5, (locations, locations))
    if rng.random() < 0.3:
        classes = rng.integers(size, size=size)
        flow = flow[np.ix_(classes, classes)]
    if rng.random() < 0.3:
        distance = grid(1 + (locations + 1) % 2, locations // (1 + (locations + 1) % 2))
    feasible = rng.permutation(locations)[:size]
    forbidden = rng.random((size, locations)) < rng.choice([0, 0.3])
    forbidden[np.arange(size), feasible] = False
    return QAP(
        flow,
        distance,
        linear=rng.integers(-9, 9, (size, locations)) if rng.random() < 0.4 else None,
        fixed={int(i): int(feasible[i]) for i in rng.permutation(size) if rng.random() < 0.15},
        maximize=bool(rng.random() < 0.3),
        forbidden=forbidden,
    )


def optimum(problem):
    candidates = np.array(list(itertools.permutations(range(len(problem.distance)), problem.size)))
    everyone = np.arange(problem.size)
    for facility, location in problem.fixed.items():
        candidates = candidates[candidates[:, facility] == location]
    if problem.forbidden is not None:
        candidates = candidates[~problem.forbidden[everyone, candidates].any(axis=1)]
    costs = (problem.flow * problem.distance[candidates[:, :, None], candidates[:, None]]).sum(axis=(1, 2))
    costs += 0 if problem.linear is None else problem.linear[everyone, candidates].sum(axis=1)
    return costs.max() if problem.maximize else costs.min()


@pytest.mark.parametrize("parameters", [TUNED, PAPER], ids=["tuned", "paper"])
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_every_operator_returns_an_assignment(parameters, seed):
    problem, rng = random_problem(seed, 20), np.random.default_rng(seed)
    space = problem.search_space(parameters)
    first, second = space.random(4, rng), space.random(4, rng)
    assert space.costs(first) == problem.costs(first)
    for starts in (
        space.perturb_reduced(first, rng),
        space.perturb_strong(first, second, rng),
        *(space.cross(variant, first, second, rng) for variant in (0, 1)),
    ):
        assert problem.checked(starts, allow_forbidden=True).shape == first.shape
        for method in space.methods:
            assert (
                problem.checked(space.improve(method, starts, 1e-5, rng, StopFlag()).solutions).shape
                == first.shape
            )


@pytest.mark.parametrize("method", [name for name in TUNED.methods if name not in CONSTRUCTIONS[1:]])
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_each_method_agrees_with_brute_force(method, seed):
    problem, rng = random_problem(seed, 8), np.random.default_rng(seed)
    space = problem.search_space(TUNED)
    costs = problem.costs(space.improve(method, space.random(100, rng), 2e-5, rng, StopFlag()).solutions)
    assert (max if problem.maximize else min)(costs) == optimum(problem)


@pytest.mark.parametrize("variant", [0, 1])
@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_a_walk_keeps_its_best_across_jumps(variant, seed):
    problem, rng = random_problem(seed, 12), np.random.default_rng(seed)
    space, best_of = problem.search_space(PAPER), max if problem.maximize else min
    seen = list(space.random(1, rng))
    walk = space.walk(variant, seen[0], rng)
    for target in space.random(5, rng):
        walk.advance(3, StopFlag())
        seen += [walk.best, target]
        walk.jump(target)
        assert problem.cost(walk.best) == best_of(problem.costs(seen))
    assert walk.iterations == 15


def sparse_problem(size):
    """Its flow has no twins and more zeros than its distance, so the two keep their places."""
    rng = np.random.default_rng(1)
    return QAP(np.triu(rng.integers(1, 9, (size, size)), 1), rng.integers(1, 9, (size, size)))


def test_the_papers_crossovers_take_turns_from_the_better_parent():
    space, rng = sparse_problem(8).search_space(PAPER), np.random.default_rng(0)
    at_better, at_worse = np.array([0, 1, 2, 3, 4, 5, 6, 7]), np.array([1, 5, 7, 0, 6, 2, 4, 3])
    better, worse = (np.argsort(occupants)[None].astype(np.int32) for occupants in (at_better, at_worse))
    alternating, blocks = (np.argsort(space.cross(variant, better, worse, rng)[0]) for variant in (0, 1))
    assert alternating[[0, 1, 2, 4, 6, 7]].tolist() == [0, 5, 2, 4, 6, 3]
    assert blocks[:3].tolist() == [0, 1, 7]


@pytest.mark.parametrize("variant", [0, 1])
def test_mirror_images_are_one_solution_to_crossover_and_distance(variant):
    problem, rng = QAP(sparse_problem(12).flow, grid(3, 4)), np.random.default_rng(0)
    space = problem.search_space(TUNED)
    solution = space.random(1, rng)
    mirrored = solution // 4 * 4 + 3 - solution % 4
    assert problem.costs(mirrored) == problem.costs(solution)
    assert space.distances(space.fingerprints(solution)[0], space.fingerprints(mirrored)) == [0]
    assert space.cross(variant, solution, mirrored, rng).tolist() == solution.tolist()


@pytest.mark.parametrize("variant", [0, 1])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("spare", [0, 6])
def test_crossover_takes_each_independent_part_from_the_parent_that_has_it_better(variant, maximize, spare):
    """Within a part the parents differ in several cycles, which may pay only together."""
    rng, parts = np.random.default_rng(3), np.arange(30).reshape(5, 6)
    flow = np.kron(np.eye(5, dtype=int), np.ones((6, 6), int)) * rng.integers(1, 99, (30, 30))
    linear = rng.integers(99, size=(30, 30 + spare))
    problem = QAP(flow, rng.integers(99, size=(30 + spare, 30 + spare)), linear=linear, maximize=maximize)
    best_of, space = max if maximize else min, problem.search_space(TUNED)
    for _ in range(20):
        first, second = (rng.permuted(parts, axis=1).astype(np.int32) for _ in range(2))
        choices = itertools.product([False, True], repeat=5)
        mixtures = [np.where(np.array(choice)[:, None], second, first).ravel() for choice in choices]
        best = best_of(problem.costs(mixtures))
        if best not in problem.costs([first.ravel(), second.ravel()]):
            offspring = space.cross(variant, first.reshape(1, -1), second.reshape(1, -1), rng)
            assert problem.cost(offspring[0]) == best_of(best, problem.cost(offspring[0]))


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_a_partition_crossover_replaces_an_offspring_only_with_one_that_beats_both_parents(seed):
    problem, rng = random_problem(seed, 14), np.random.default_rng(seed)
    landscape = Landscape(problem)
    if landscape.is_flat:
        return
    solutions = problem.search_space(TUNED).random(40, rng)
    ranked = solutions[np.argsort([score(problem, cost) for cost in problem.costs(solutions)])]
    better, worse = landscape.enter(ranked[::2]), landscape.enter(ranked[1::2])
    offspring = better.copy()
    Partition(landscape).improve(offspring, better, worse)
    before, after = (problem.costs(landscape.leave(each)) for each in (better, offspring))
    for old, new, is_kept in zip(before, after, (offspring == better).all(axis=1), strict=True):
        assert is_kept or score(problem, new) < score(problem, old)


def test_a_reduced_perturbation_makes_from_one_swap_to_a_third_of_n():
    space, rng = sparse_problem(12).search_space(PAPER), np.random.default_rng(0)
    solutions = space.random(500, rng)
    moved = (space.perturb_reduced(solutions, rng) != solutions).sum(axis=1)
    assert moved.max() == 2 * 4
    assert (moved == 2).mean() == pytest.approx(1 / 4, abs=0.06)


def test_a_strong_perturbation_finds_what_the_archive_has_never_tried():
    space, rng = sparse_problem(7).search_space(PAPER), np.random.default_rng(0)
    shifts = np.array([np.roll(np.arange(7), shift) for shift in range(7)], np.int32)
    assert space.perturb_strong(shifts[:1], shifts[:-1], rng).tolist() == [shifts[-1].tolist()]


@pytest.mark.parametrize(("rows", "columns", "count"), [(3, 4, 4), (5, 5, 8), (1, 6, 2)])
def test_a_grids_symmetries_are_found_under_any_labelling(rows, columns, count):
    labels = np.random.default_rng(0).permutation(rows * columns)
    distance = grid(rows, columns)[np.ix_(labels, labels)]
    assert len(np.unique(symmetries(distance, None), axis=0)) == count
    assert len(symmetries(distance, np.eye(rows * columns, dtype=np.int64))) == 1


def test_twins_are_found_unless_a_linear_cost_tells_them_apart():
    flow = np.array([[0, 5, 1, 0], [5, 0, 1, 0], [2, 2, 0, 0], [0, 0, 0, 0]])
    assert twin_classes(flow, None).tolist() == [0, 0, 2, 3]
    assert twin_classes(flow, np.eye(4)).tolist() == [0, 1, 2, 3]


def test_a_grid_is_taken_for_the_distance_whichever_comes_first():
    flow = sparse_problem(12).flow
    assert (
        len(Landscape(QAP(grid(3, 4), flow)).symmetries)
        == len(Landscape(QAP(flow, grid(3, 4))).symmetries)
        == 4
    )


def test_a_grid_is_coherent_and_a_random_matrix_is_not():
    assert coherence(grid(7, 7)) > 0.9
    assert coherence(sparse_problem(49).distance) < 0.1


def on_a_grid(side):
    return QAP(sparse_problem(side * side).flow, grid(side, side)).search_space(TUNED)


def test_the_consensus_mends_what_only_one_of_several_like_solutions_has():
    space, rng = on_a_grid(6), np.random.default_rng(0)
    (shared,) = space.random(1, rng)
    variants = np.tile(shared, (4, 1))
    for row, variant in enumerate(variants):
        variant[[row, row + 9]] = variant[[row + 9, row]]
    variants[2] = 35 - variants[2]  # Turned half round, it is the same layout.
    for _ in range(10):
        assert space.perturb_strong(variants[:1], variants, rng).tolist() == [shared.tolist()]


def test_a_reduced_perturbation_mostly_keeps_to_one_or_two_regions():
    space, rng = on_a_grid(12), np.random.default_rng(0)
    solutions = space.random(300, rng)

    def spread(moved):
        """The mean distance from a changed location to the nearest other."""
        places = [after[after != before] for before, after in zip(solutions, moved, strict=True)]
        apart = [grid(12, 12)[np.ix_(at, at)] + 99 * np.eye(len(at)) for at in places if len(at) > 3]
        return np.median([each.min(axis=1).mean() for each in apart])

    assert spread(space.perturb_reduced(solutions, rng)) == 1 < spread(space.swap(solutions, 0.35, rng))


def test_a_layout_that_has_shifted_by_a_step_is_near_though_every_place_differs():
    space, rng = on_a_grid(12), np.random.default_rng(0)
    solution, unrelated = space.random(2, rng)
    others = space.fingerprints(np.array([solution ^ 1, unrelated]))
    shifted, far = space.distances(space.fingerprints(solution[None])[0], others)
    assert shifted < 0.4 < 0.7 < far


def test_a_construction_that_ignores_its_start_is_offered_only_random_ones():
    rng = np.random.default_rng(0)
    space = QAP(*rng.integers(99, size=(2, 30, 30))).search_space(TUNED)
    assert set(space.methods) - set(space.refining_methods) == {"relaxation"}
