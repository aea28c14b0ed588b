import numpy as np

from maom.config.loading import load_settings
from maom.core.archive import Archive
from maom.core.qap.model import QAP

RNG = np.random.default_rng(0)
SPACE = QAP(RNG.integers(9, size=(10, 10)), RNG.integers(9, size=(10, 10))).search_space(
    load_settings().operators("qap")
)
HOME = np.arange(10, dtype=np.int32)
NEAR_HOME = HOME[[1, 0, *range(2, 10)]]


def far(shift):
    return np.roll(HOME, shift)


def scores(archive):
    return [member.score for member in archive.members]


def test_a_newcomer_must_beat_the_worst_of_a_full_archive():
    archive = Archive(SPACE, capacity=2)
    archive.offer(np.array([far(1), far(2)]), [10, 20])
    assert archive.offer(np.array([far(3)]), [20]) == [0]
    assert archive.offer(np.array([far(4)]), [7]) == [13]
    assert scores(archive) == [7, 10]


def test_a_solution_is_held_once():
    archive = Archive(SPACE, capacity=5)
    archive.offer(np.array([HOME, NEAR_HOME, HOME]), [10, 11, 10])
    assert scores(archive) == [10, 11]


def test_of_two_solutions_within_the_spacing_the_better_stays():
    archive = Archive(SPACE, capacity=5)
    archive.spacing = 0.3
    archive.offer(np.array([HOME, far(3)]), [10, 50])
    assert archive.offer(np.array([NEAR_HOME]), [11]) == [0]
    assert archive.offer(np.array([NEAR_HOME]), [8]) == [2]
    assert archive.solutions().tolist() == [NEAR_HOME.tolist(), far(3).tolist()]


def test_thinning_keeps_the_best_of_each_cluster():
    archive = Archive(SPACE, capacity=5)
    archive.offer(np.array([HOME, NEAR_HOME, far(3)]), [10, 11, 12])
    archive.thin(0.3)
    assert scores(archive) == [10, 12]


def test_an_old_member_yields_to_a_worse_newcomer_unless_that_is_its_neighbour():
    archive = Archive(SPACE, capacity=2)
    archive.ageing, archive.spacing = 2, 0.3
    archive.offer(np.array([HOME, far(1)]), [10, 10])
    archive.offer(np.array([far(2)] * 5), [99] * 5)
    archive.offer(np.array([NEAR_HOME]), [11])
    assert scores(archive) == [10, 10]
    archive.offer(np.array([far(3)]), [13])
    assert scores(archive) == [13, 10]
