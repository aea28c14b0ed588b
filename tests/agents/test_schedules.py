"""A few of the random schedules that benchmarks/schedules.py runs by the hundred."""

import contextlib
import importlib

import pytest
from rounds import SCHEDULES

from maom.agents.fipa.errors import Refused
from maom.agents.jobs.files import JobFiles


@pytest.fixture
def schedules(request, monkeypatch):
    monkeypatch.syspath_prepend(request.config.rootpath / "benchmarks")
    return importlib.import_module("schedules")


@pytest.mark.parametrize("seed", range(1, 1 + SCHEDULES))
def test_a_run_ends_keeps_its_best_and_has_one_decision_maker_for_each_island(schedules, seed):
    assert schedules.check(seed)[1] == []


@pytest.mark.parametrize("seed", range(1, 1 + SCHEDULES))
def test_no_reported_result_changes_or_vanishes(schedules, seed):
    fates, broken = schedules.check_jobs(seed)
    assert broken == []
    assert fates["collected again"] > 0


def test_the_check_notices_a_store_that_takes_a_failed_save_for_done(schedules, monkeypatch):
    options = schedules.arguments(1)
    options["config"]["simulation"]["events"] = [
        {"at": at, "full_disk": "decision-maker", "until": at + 2} for at in (2, 6, 10)
    ]
    monkeypatch.setattr(schedules, "arguments", lambda seed: options)
    write = JobFiles.write

    def careless(files, record, packed, checkpoint):
        with contextlib.nullcontext() if packed else contextlib.suppress(Refused):
            write(files, record, packed, checkpoint)

    monkeypatch.setattr(JobFiles, "write", careless)
    assert any("has changed" in promise for promise in schedules.check_jobs(1)[1])


def test_the_check_notices_a_decision_maker_that_outstays_its_lease(schedules, monkeypatch):
    events = [{"at": 0, "join": "decision-maker"}, {"at": 1, "partition": ["decision-make?"]}]
    options = schedules.arguments(1) | {"islands": 1, "generations": None, "time_limit": 8}
    options["config"]["simulation"]["events"] = events
    monkeypatch.setattr(schedules, "arguments", lambda seed: options)
    assert schedules.check(1)[1] == []
    keep = (registration := importlib.import_module("maom.agents.platform.registration").Registration)._keep
    monkeypatch.setattr(registration, "_keep", lambda self, on_answer, on_expiry: keep(self, on_answer, None))
    assert "both have" in schedules.check(1)[1][0]
