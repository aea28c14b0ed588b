"""The memory and the cores that a process may use, and what is refused for lack of them."""

import gc
import os
import weakref
import zlib

import numpy as np
import proclimits
import psutil
import pytest
from scipy import sparse

import maom
from maom.agents.platform import transfer
from maom.core import memory
from maom.core.jit.pool import Pool
from maom.core.memory import MIB, NotEnoughMemory
from maom.core.problem import Problem
from maom.core.processes import usable_cores
from maom.runner.options import SOCIETY_BYTES, default_workers

rng = np.random.default_rng(1)
PROBLEMS = {
    "dense": lambda: maom.QAP(*rng.integers(9, size=(2, 400, 400))),
    "sparse": lambda: maom.QAP(*(sparse.csr_array(rng.random((1000, 1000)) < 0.05) * 1 for _ in range(2))),
    "coloring": lambda: maom.Coloring(500, np.argwhere(np.tri(500, k=-1))),
    "auction": lambda: maom.Auction([(1, range(400))] * 300, 400),
}


@pytest.fixture
def spare(monkeypatch):
    """Leave the process this many MiB, beside the 100 that it is said to use."""

    def leave(mebibytes):
        monkeypatch.setattr(memory, "used_memory", lambda: 100 * MIB)
        monkeypatch.setattr(memory, "total_memory", lambda: int((100 + mebibytes) * MIB))

    return leave


@pytest.fixture
def many_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(proclimits, "get_cpu_limit", lambda: None)


def test_the_memory_is_that_of_the_machine_or_of_a_smaller_limit(monkeypatch):
    monkeypatch.setattr(proclimits, "get_memory_budget", lambda: None)
    assert memory.total_memory() == pytest.approx(psutil.virtual_memory().total, rel=0.01)
    monkeypatch.setattr(
        proclimits,
        "get_memory_budget",
        lambda: proclimits.MemoryBudget(limit=500 * MIB, used=0, available=500 * MIB),
    )
    monkeypatch.setattr(memory, "used_memory", lambda: 100 * MIB)
    memory.check_memory(400 * MIB, "this problem")
    with pytest.raises(maom.InputError, match="needs about 1,100 MiB of memory, and there is 500 MiB"):
        memory.check_memory(1000 * MIB, "this problem")


def test_what_an_earlier_job_left_behind_is_freed_before_another_is_refused(spare, monkeypatch):
    class Tables:
        pass

    spare(50)
    gc.collect()
    tables = Tables()
    tables.owner, left = tables, weakref.ref(tables)
    monkeypatch.setattr(memory, "used_memory", lambda: (140 if left() else 100) * MIB)
    del tables
    memory.check_memory(40 * MIB, "this problem")


@pytest.mark.parametrize(("quota", "cores"), [(None, 8), (0.3, 1), (2.0, 2), (2.5, 3), (12.0, 8)])
def test_cores_are_counted_by_the_quota_too(many_cores, monkeypatch, quota, cores):
    monkeypatch.setattr(proclimits, "get_cpu_limit", lambda: quota)
    assert usable_cores() == cores


@pytest.mark.parametrize(("mebibytes", "processes"), [(200, 0), (400, 1), (9000, 4)])
def test_no_more_compilers_are_started_than_fit(many_cores, spare, mebibytes, processes):
    spare(mebibytes)
    assert Pool().most_processes() == processes


def test_by_default_there_are_no_more_searchers_than_fit(many_cores, spare):
    problem = PROBLEMS["dense"]()
    spare(1 + (SOCIETY_BYTES + problem.memory_needed(4)) / MIB)
    assert default_workers(problem) == 4


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem_is_not_unpacked_if_that_would_not_fit(spare, monkeypatch, name):
    problem = PROBLEMS[name]()
    packed = zlib.compress(problem.to_bytes(), 1)
    spare(20)
    assert transfer.unpack(problem.kind, packed).digest() == problem.digest()
    spare(2)
    monkeypatch.delattr(
        next(each for each in type(problem).__mro__ if "from_bytes" in vars(each)), "from_bytes"
    )
    with pytest.raises(NotEnoughMemory, match=r"just to unpack this problem, Ann needs about 10\d MiB"):
        transfer.unpack(problem.kind, packed, "Ann")


def test_a_parcel_is_not_inflated_if_that_would_not_fit(spare, monkeypatch):
    spare(2)
    monkeypatch.delattr(zlib, "decompress")
    with pytest.raises(NotEnoughMemory, match="needs about 110 MiB of memory, and there is 102 MiB"):
        transfer.inflate(zlib.compress(bytes(10 * MIB)))


@pytest.mark.parametrize(
    "header",
    [
        "[]",
        '{"kind":"qap","format_version":1,"arrays":[]}',
        '{"kind":"qap","format_version":1,"arrays":[{"name":"flow","type":"int8","shape":[4000,4000]},'
        '{"name":"distance","type":"int8","shape":[4000,4000]}]}',
        '{"kind":"qap","format_version":2,"arrays":[{"name":"flow","shape":[1e999],"entries":"x"}]}',
    ],
)
def test_a_malformed_problem_is_not_blamed_on_memory(spare, header):
    spare(2)
    with pytest.raises(maom.InputError, match="malformed instance"):
        transfer.unpack("qap", zlib.compress(f"{header}\n".encode()))


def test_a_plug_in_that_estimates_a_whole_society_has_its_searchers_checked():
    class Mine(Problem):
        cost = to_bytes = from_bytes = search_space = size = None

        def memory_needed(self, searchers):
            return 1000 + 30 * searchers

    assert [Mine().memory_for(purpose) for purpose in ("walk", "improve", "cross")] == [30, 30, 0]
