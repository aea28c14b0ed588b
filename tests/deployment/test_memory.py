"""An agent that lacks the memory for a job says so once, with the figures, and is not waited for."""

import re
from contextvars import ContextVar, copy_context
from functools import partial

import numpy as np
import pytest
from waiting import until, within

import maom
from maom.agents import compute
from maom.config.loading import load_settings
from maom.core import memory
from maom.core.memory import MIB

FIGURES = r"needs about 1\d\d MiB of memory, and there is 100 MiB"
PROBLEM = maom.QAP(*np.random.default_rng(1).integers(5, size=(2, 200, 200)))
TO_RECEIVE, TO_UNPACK, TO_SEARCH = 0, 500_000, 1_000_000
"""Spare bytes with which that is the first step that does not fit."""


@pytest.fixture
def starve(monkeypatch):
    """Add an agent with a limit of its own. Its tasks inherit the limit, and pass it on to its thread."""
    limit = ContextVar("limit", default=None)
    monkeypatch.setattr(memory, "used_memory", lambda: 100 * MIB)
    monkeypatch.setattr(memory, "_LEAST_CHECKED_BYTES", 0)
    monkeypatch.setattr(memory, "total_memory", limit.get)
    run = compute.ComputeThread.run
    monkeypatch.setattr(
        compute.ComputeThread, "run", lambda thread, call: run(thread, partial(copy_context().run, call))
    )

    async def add(society, role, name, spare):
        token = limit.set(100 * MIB + spare)
        try:
            await society.add(role, name)
        finally:
            limit.reset(token)

    return add


async def registered(society):
    await until(lambda: len(society.agents["decision-maker"]._entries) == len(society.agents))


def refusals(society, name):
    return society.count("reason", name)


@pytest.mark.parametrize(
    ("spare", "step"), [(TO_RECEIVE, "just to receive"), (TO_UNPACK, "just to unpack"), (TO_SEARCH, "for")]
)
async def test_a_job_fails_at_once_if_no_searcher_has_the_memory(prosody, society_on, starve, spare, step):
    society = await society_on(prosody, "decision-maker", patience_seconds=3600)
    for name in ("first", "second"):
        await starve(society, "local-search", name, spare)
    await registered(society)
    job = await society.submit(PROBLEM)
    with pytest.raises(maom.MaomError, match=f"{step} this problem, a local-search agent {FIGURES}"):
        await within(society.jobs.collect(job, society.reports.append))
    assert (refusals(society, "first"), refusals(society, "second")) == (1, 1)


async def test_agents_that_lack_the_memory_are_left_out_of_that_job_only(prosody, society_on, starve):
    society = await society_on(prosody, "decision-maker", "local-search")
    await society.add("local-search", "second")
    small = {f"small-{role}": role for role in ("local-search", "perturbation", "crossover", "island")}
    for name, role in small.items():
        await starve(society, role, name, TO_SEARCH)
    await registered(society)
    society.settings = load_settings(config={"pipeline": {"batch_work": 0.01}}, islands={"count": 2})
    outcome = await society.jobs.collect(await society.submit(PROBLEM, time_limit=2), society.reports.append)
    assert outcome.stop_reason == "time"
    assert {fault.agent for fault in outcome.report.faults if re.search(FIGURES, fault.cause)} == set(small)
    assert [refusals(society, name) for name in small] == [1] * len(small)

    society.settings = type(society).settings
    await society.begin()
    await society.works("small-local-search")


async def test_a_searcher_that_may_come_back_is_waited_for(prosody, society_on, starve):
    society = await society_on(prosody, "decision-maker", "local-search", patience_seconds=3600)
    society.problem = PROBLEM
    await society.begin()
    await society.remove("local-search")
    await until(lambda: society.agents["decision-maker"]._team.desertion)
    await starve(society, "local-search", "small", TO_SEARCH)
    await until(lambda: any(fault.agent == "small" for fault in society.reports[-1].faults))
    await society.add("local-search")
    await society.goes_on()


async def test_a_decision_maker_that_lacks_the_memory_fails_the_job_and_takes_the_next(
    prosody, society_on, starve
):
    society = await society_on(prosody, "local-search")
    await starve(society, "decision-maker", "decision-maker", TO_SEARCH)
    job = await society.submit(PROBLEM)
    with pytest.raises(maom.MaomError, match=f"a decision maker {FIGURES}"):
        await within(society.jobs.collect(job, society.reports.append))
    await society.begin()
