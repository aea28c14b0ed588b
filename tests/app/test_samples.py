"""Files that the first release wrote. Every later version must open them, so they are never rewritten."""

import json
import shutil
from pathlib import Path

import pytest

import maom
from maom.agents.fipa.errors import Refused
from maom.agents.jobs import handover
from maom.agents.jobs.store import JobStore
from maom.agents.platform.transfer import unpack
from maom.config.deployment import Deployment
from maom.inspector.trace import read_trace

SAMPLES = Path(__file__).parent.parent / "samples"
PROBLEM = maom.read(SAMPLES / "ten.dat")


def solve(**options):
    return maom.solve(PROBLEM, generations=1, seed=1, transport="local", **options)


def newer(text):
    """The format of the future, which has also renamed a field."""
    return text.replace('"format_version":1', '"format_version":2').replace('"seed"', '"seeds"')


async def loaded(sample, state):
    shutil.copytree(SAMPLES / sample, state / "jobs", dirs_exist_ok=True)
    return await reloaded(state)


async def reloaded(state):
    store = JobStore(Deployment(domain="maom", host="maom", state=state))
    await store.load()
    return store


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_a_checkpoint_of_format_1_resumes(profile):
    sample = SAMPLES / "checkpoint-1.json"
    result = solve(resume=sample, profile=profile)
    assert result.history[0].cost == json.loads(sample.read_text())["cost"]


@pytest.mark.parametrize("islands", [1, 2])
def test_a_checkpoint_of_islands_resumes(islands):
    sample = SAMPLES / "checkpoint-1-islands.json"
    result = maom.solve(PROBLEM, generations=4, transport="local", resume=sample, islands=islands)
    assert (result.history[0].cost, result.faults) == (json.loads(sample.read_text())["cost"], [])


def test_a_result_of_format_1_opens_and_all_its_keys_are_still_written():
    sample = SAMPLES / "result-1.json"
    assert maom.read_solution(sample, PROBLEM).agrees
    assert solve().to_dict().keys() >= json.loads(sample.read_text()).keys()


def test_a_trace_of_format_1_opens():
    messages = list(read_trace(SAMPLES / "trace-1.jsonl"))
    outcome = next(message["content"] for message in messages if message["content"]["type"] == "outcome")
    assert outcome["report"]["cost"] == PROBLEM.cost(outcome["report"]["assignment"])


async def test_a_job_of_format_1_opens(tmp_path):
    store = await loaded("jobs-1", tmp_path)
    (summary,) = (await store.page(None, False)).jobs
    record = await store.record(summary.job)
    problem, report = unpack(record.job.problem.kind, await store.problem(summary.job)), record.outcome.report
    assert problem.digest() == PROBLEM.digest()
    assert problem.cost(report.assignment) == report.cost == summary.cost


async def test_a_job_of_a_newer_format_is_named_and_left_alone(tmp_path, caplog):
    await loaded("jobs-1", tmp_path)
    (record,) = tmp_path.glob("jobs/*/job.json")
    record.write_text(text := newer(record.read_text()))
    (summary,) = (await (await reloaded(tmp_path)).page(None, False)).jobs
    assert "format 2 needs a newer MAOM" in summary.name
    assert "format 2 needs a newer MAOM" in caplog.text
    assert record.read_text() == text


async def test_jobs_of_a_newer_format_do_not_migrate(tmp_path):
    part = await handover.Handover(await loaded("jobs-1-unfinished", tmp_path)).unfinished()
    with pytest.raises(Refused, match="format 2 needs a newer MAOM"):
        await handover.adopt(JobStore(None), newer(part.decode()).encode())


def test_runs_of_format_1_make_a_report_and_newer_ones_are_refused(command, monkeypatch):
    monkeypatch.setattr("maom.bench.report._write_plots", lambda *_: None)  # Drawing is slow.
    text = (SAMPLES / "runs-1.jsonl").read_text()
    Path("runs.jsonl").write_text(text)
    report = command("bench", "report", ".")
    assert report.code == 0
    assert all(word in report.out for word in ("ten", "tuned"))
    Path("runs.jsonl").write_text(newer(text))
    command("bench", "report", ".").assert_refused("line 1", "format 2 needs a newer MAOM")
