import json
import signal
import subprocess
import sys
from asyncio import to_thread
from pathlib import Path

import numpy as np
import pytest
from waiting import PATIENCE

import maom
from maom.agents.fipa.errors import Refused
from maom.cli import main
from maom.core.errors import MaomError


async def test_jobs_queue_within_a_bound_and_can_be_cancelled(prosody, society_on):
    society = await society_on(prosody, "decision-maker", "local-search", most_queued=3)
    jobs = society.jobs
    await society.begin()
    doomed, last = await society.submit(), await society.submit(generations=3)
    with pytest.raises(Refused, match="the queue is full"):
        await society.submit()
    assert [job.state for job in await jobs.summaries()] == ["running", "queued", "queued"]
    await jobs.cancel(doomed)
    with pytest.raises(MaomError, match="stopped before the search began"):
        await jobs.collect(doomed)
    await society.finish()
    assert (await jobs.collect(last)).report.generations == 3
    with pytest.raises(Refused, match="already ended"):
        await jobs.cancel(last)
    await jobs.cancel(doomed)  # A client that missed the answer asks again.
    assert (await jobs.collect(await society.submit(time_limit=0.3))).stop_reason == "time"


async def test_a_problem_of_1000_travels_once_under_the_default_stanza_limit(prosody, society_on):
    society = await society_on(prosody, "decision-maker", "local-search")
    rng = np.random.default_rng(0)
    problem = maom.QAP(rng.integers(2, size=(1000, 1000)), rng.integers(3, size=(1000, 1000)))
    session = society.agents["local-search"].session
    outcome = await society.jobs.collect(await society.submit(problem, time_limit=0.5))
    assert outcome.report.cost == problem.cost(outcome.report.assignment)
    chunks = outcome.report.problem.chunks
    assert chunks > 2
    assert (
        society.count("ask-chunk", "local-search") == society.count("ask-chunk", "decision-maker") == chunks
    )
    assert society.agents["local-search"].session == session


async def test_the_commands_against_an_agent_in_its_own_process(
    prosody, society_on, tmp_path, capsys, monkeypatch
):
    # Another process may stall while the directory's clock runs, so its lease is longer.
    society = await society_on(prosody, "decision-maker", lease_seconds=6)
    monkeypatch.setenv("MAOM_SOCIETY", str(prosody.folder / "users/society.toml"))
    monkeypatch.chdir(tmp_path)
    Path("four.dat").write_text(
        "4 0 3 0 2 3 0 0 1 0 0 0 4 2 1 4 0 0 22 53 53 22 0 40 62 53 40 0 55 53 62 55 0"
    )

    async def command(*arguments, code=0):
        def run():
            with pytest.raises(SystemExit) as stopped:
                main(arguments)
            return stopped.value.code

        ended, (out, err) = await to_thread(run), capsys.readouterr()
        assert ended == code, err
        return err if code else out

    def process(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-m", "maom", *arguments], **pipes)

    worker = process("agent", "local-search", "--name", "far-away", "--society", prosody.society)
    client = process("submit", "four.dat", "--target", "790", "--time", "200", "--json")
    try:
        assert json.loads((await to_thread(client.communicate, timeout=250))[0])["cost"] == 790
        job = (await command("submit", "four.dat", "--time", "3600", "--seed", "7", "--detach")).strip()
        status = json.loads(await command("status", "--json"))
        far_away = {"name": "far-away", "role": "local-search", "standby": False, "suspended": False}
        assert far_away in status["agents"]
        assert [job["state"] for job in status["jobs"]] == ["finished", "running"]
        await society.until(lambda: list(tmp_path.glob(f"state/jobs/*{job}/checkpoint.json")))
        assert "on standby" in await command("migrate", "far-away", code=1)
        assert "cancel it first" in await command("remove", job, code=1)
        await command("cancel", job)
        result = json.loads(await command("collect", job, "--json", "--out", "four.sln"))
        assert (result["stop_reason"], result["seed"]) == ("stopped", 7)
        await command("check", "four.dat", "four.sln")
        assert "there is no job" in await command("collect", "unknown", code=1)
        assert "not the id of a job" in await command("cancel", "../..", code=2)
        intruder = process("agent", "crossover")
        assert "client@maom may not play" in (await to_thread(intruder.communicate, timeout=60))[1]
        assert intruder.returncode == 2

        assert "name the jobs" in await command("remove", code=2)
        for arguments, left in (([job], 1), (["--all"], 0)):
            await command("remove", *arguments)
            assert len(json.loads(await command("status", "--json"))["jobs"]) == left
            assert len(list(tmp_path.glob("state/jobs/*"))) == left

        worker.send_signal(signal.SIGTERM)
        log = (await to_thread(worker.communicate, timeout=60))[1]
        assert worker.returncode == 0, log
        assert society.deployment.password_of("local-search") not in log
    finally:
        for child in (worker, client):
            child.kill()
            child.communicate(timeout=PATIENCE)
