import asyncio
import threading

import pytest

import maom
from maom.agents.compute import Brief, ComputeThread
from maom.config.loading import load_settings


@pytest.fixture
def thread():
    thread = ComputeThread("test")
    yield thread
    thread.close()


async def test_only_a_brief_call_runs_on_the_event_loop(thread):
    assert await thread.run(threading.get_ident) != threading.get_ident()
    assert await thread.run(Brief(threading.get_ident)) == threading.get_ident()


async def test_a_brief_call_does_not_overtake_one_that_is_running(thread):
    order, may_end = [], threading.Event()
    calls = [
        thread.run(lambda: order.append(may_end.wait())),
        thread.run(Brief(lambda: order.append("brief"))),
    ]
    may_end.set()
    await asyncio.gather(*calls)
    assert order == [True, "brief"]


async def test_a_series_of_brief_calls_lets_the_loop_turn(thread):
    turned = asyncio.Event()
    asyncio.get_running_loop().call_soon(turned.set)
    for _ in range(20):
        await thread.run(Brief(int))
    assert turned.is_set()


async def test_a_brief_call_passes_its_error_on(thread):
    with pytest.raises(ZeroDivisionError):
        await thread.run(Brief(lambda: 1 / 0))


def test_a_space_knows_whether_it_has_a_plug_in(tmp_path):
    (tmp_path / "idle_move.py").write_text(
        "from maom.core.operators import Perturbation\n"
        "class Idle(Perturbation):\n"
        "    def perturb(self, solutions, archive, rng): return solutions\n"
    )
    problem = maom.QAP([[0, 1], [2, 0]], [[0, 3], [4, 0]])
    for config, has_plugins in ({}, False), ({"qap": {"reduced": {"use": "idle_move:Idle"}}}, True):
        settings = load_settings(config=config, folder=tmp_path)
        assert problem.search_space(settings.operators("qap")).has_plugins is has_plugins
