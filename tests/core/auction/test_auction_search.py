import numpy as np
import pytest

from maom import Auction
from maom.core.auction.kernels import moves
from maom.core.auction.mixture import best_mixture
from maom.core.auction.search import Chains
from maom.core.auction.settings import ChainOptions
from maom.core.problem import StopFlag


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(("goods", "unit"), [(12, 0.01), (3000, 0.01), (12, 10**12), (3000, 10**12)])
def test_the_tables_stay_exact(random_auction, space_of, rng, goods, unit):
    problem = random_auction(200, goods, unit=unit)
    space = space_of(problem)
    walk = space.walk(1, space.random(1, rng)[0], rng)
    walk.advance(500, StopFlag())
    tables, wins = walk._tables, walk.current

    assert (walk.iterations, len(tables.bits) > 0, tables.gains.itemsize) == (
        500,
        goods == 12,
        4 if unit < 1 else 8,
    )
    wants = np.zeros((goods, 200), int)
    wants[problem.bids.wanted_by(np.arange(200))] = 1
    weights, are_rivals = tables.weights[:200].astype(np.int64), wants.T @ wants > 0
    assert tables.gains[:200].tolist() == (weights * (1 - wins) - are_rivals @ (weights * wins)).tolist()
    assert tables.counters[moves.REVENUE] == tables.values[:200] @ wins
    assert problem.cost(walk.best) >= problem.cost(wins)


@pytest.mark.parametrize("seed", range(25))
def test_the_searches_agree_with_brute_force(random_auction, space_of, brute_force, rng, seed):
    problem = random_auction(18, 10, seed=seed, unit=(0.01, 1, 10**13)[seed % 3], one_per_bidder=seed % 2)
    space = space_of(problem)
    for method in ("chains", "tabu"):
        reached = space.improve(method, space.random(12, rng), 3e-4, rng, StopFlag()).solutions
        assert max(problem.costs(reached)) == brute_force(problem), method


def test_a_cent_decides_between_billions(space_of, rng):
    problem = Auction([("2000000000000.00", [0, 1]), ("1000000000000.01", [0]), ("1000000000000.00", [1])])
    start = np.array([[1, 0, 0]], np.int32)
    assert space_of(problem).improve("tabu", start, 1e-4, rng, StopFlag()).solutions.tolist() == [[0, 1, 1]]


@pytest.mark.parametrize("seed", range(20))
def test_the_best_mixture_is_the_best_choice_among_both_parents(
    random_auction, space_of, brute_force, rng, seed
):
    problem = random_auction(40, 14, seed=seed, unit=1)
    landscape = space_of(problem).landscape
    first, second = (landscape.packed(rng.permutation(40)) for _ in "12")
    ours, theirs = np.flatnonzero(first > second), np.flatnonzero(second > first)
    wins = np.isin(np.arange(40), best_mixture(landscape, ours, theirs))
    assert problem.cost(wins) == brute_force(problem, [*ours, *theirs])


@pytest.mark.parametrize("use", ["uniform", "region"])
def test_an_offspring_inherits_from_both_parents(random_auction, space_of, rng, use):
    problem = random_auction(400, 200)
    space = space_of(problem, crossovers=[use])
    mothers, fathers = space.random(20, rng).reshape(2, 10, -1)
    children = space.cross(0, mothers, fathers, rng)
    assert len(problem.costs(children)) == 10
    assert ((mothers & fathers) <= children).all()
    assert (children <= (mothers | fathers)).all()
    assert (children > mothers).any(axis=1).all()
    assert (children > fathers).any()


def test_a_strong_perturbation_brings_in_bids_that_the_archive_lacks(random_auction, space_of, rng):
    problem = random_auction(400, 200)
    space = space_of(problem)
    archive = space.random(6, rng)
    starts = archive[:1].repeat(20, axis=0)
    near, far = space.perturb_reduced(starts, rng), space.perturb_strong(starts, archive, rng)
    own = space.fingerprints(starts)[0]
    assert (
        0
        < space.distances(own, space.fingerprints(near)).mean()
        < space.distances(own, space.fingerprints(far)).mean()
    )
    assert not ((far > starts) & archive.any(axis=0)).any()
    assert len(problem.costs(np.vstack([near, far]))) == 40


def test_conflicting_starts_are_repaired(random_auction, space_of, rng):
    problem = random_auction()
    repaired = space_of(problem).repair_starts(np.ones((3, 60), np.int32), rng)
    assert min(problem.costs(repaired)) > 0


def test_a_search_repeats_itself_and_can_be_stopped(random_auction, space_of, rng):
    space, stop = space_of(random_auction(300, 100)), StopFlag()
    starts = space.random(3, rng)
    for method in space.methods:
        first, second = (
            space.improve(method, starts, 1e-3, np.random.default_rng(2), StopFlag()) for _ in "12"
        )
        assert (first.solutions == second.solutions).all()
        assert min(space.costs(first.solutions)) > max(space.costs(starts))
        stop.set()
        assert len(space.improve(method, starts, 1e6, rng, stop).solutions) == 1


@pytest.mark.parametrize(
    ("bids", "best"),
    [
        ([(5, [0])], 5),
        ([(0, [0]), (-3, [1])], 0),
        ([(2, []), (3, [])], 5),
        ([(1, [0])] * 64, 1),
        ([(-1, [0]), (1, [0])], 1),
    ],
)
def test_every_operator_takes_a_trivial_auction(space_of, rng, bids, best):
    problem, stop = Auction(bids), StopFlag()
    space = space_of(problem)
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
    assert {min(problem.costs(solutions)) for solutions in reached} == {best} == {problem.bound}


@pytest.mark.parametrize("goods", [60, 600])
def test_chains_leave_the_tables_as_they_would_be_built(random_auction, space_of, rng, goods):
    space = space_of(random_auction(600, goods))
    search = Chains(space.landscape, ChainOptions(hot=0.5, shadow=0.5), space.random(1, rng)[0], rng)
    search.run(0.002, StopFlag())
    tables = search._tables
    kept = tables.gains.tolist(), tables.owners.tolist(), tables.counters[moves.REVENUE]
    moves.build(tables, 0.5)
    assert kept == (tables.gains.tolist(), tables.owners.tolist(), tables.counters[moves.REVENUE])
    assert (len(tables.bits) > 0, search.iterations > 1000) == (goods == 60, True)
