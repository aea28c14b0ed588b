"""Suspending and retiring the agents of a running job, and a job's true state."""

import asyncio
import json
import time

import pytest
from waiting import within

from maom.agents.fipa import ontology
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Budget, Control
from maom.cli import main
from maom.config.loading import load_settings
from maom.output.progress import PlainLines
from maom.runner import session


def order(society, name, content):
    return society.jobs.agent.request(society.agents[name].address, content, expect=Done, timeout=60)


@pytest.mark.parametrize("profile", ["tuned", "paper"])
async def test_the_others_do_the_work_of_one_that_is_suspended_or_retired(prosody, society_on, profile):
    society = await society_on(prosody, "decision-maker", "perturbation", "crossover", lease_seconds=12)
    for name in ("left", "right"):
        await society.add("local-search", name)
    society.settings = load_settings(profile, {"pipeline": {"batch_work": 0.01}})
    await society.begin()
    for name in ("left", "perturbation"):
        await order(society, name, ontology.SuspendAgent())
    await society.goes_on()
    before = society.count("found", "left")
    await society.goes_on()
    assert society.count("found", "left") == before

    await order(society, "left", ontology.ResumeAgent())
    await society.works("left")
    await order(society, "right", ontology.RetireAgent())
    await society.goes_on()
    assert not any(entry.address.endswith("/right") for entry in await society.jobs.agents())
    with pytest.raises(Refused, match="cannot be suspended"):
        await order(society, "decision-maker", ontology.SuspendAgent())
    assert (await society.finish()).report.faults == []


async def test_a_job_waits_for_its_only_searcher_to_be_resumed(prosody, society_on):
    society = await society_on(prosody, "local-search", lease_seconds=12)
    await society.add("decision-maker", patience_seconds=0.2)
    await society.until(lambda: society.agents["decision-maker"]._entries)
    await society.begin()
    await order(society, "local-search", ontology.SuspendAgent())
    seen = len(society.reports)
    await society.until(lambda: len(society.reports) > seen + 5 or society.answer.done())
    await order(society, "local-search", ontology.ResumeAgent())
    await society.goes_on()
    await society.finish()


async def test_jobs_keep_their_names_and_true_states_across_a_restart(prosody, society_on, capsys):
    society = await society_on(prosody, "decision-maker", "local-search", reply_seconds=2)
    jobs, began = society.jobs, time.time()
    await jobs.collect(
        await jobs.submit(society.problem, society.settings, Budget(generations=2), 1, name="Día 1")
    )
    await society.begin()
    await jobs.cancel(await society.submit())
    behind = await society.submit(generations=1)
    await jobs.request(Control(action="pause"), Done)
    await society.until(lambda: society.reports[-1].paused)
    paused, before = society.reports[-1], await jobs.summaries()
    assert [job.status for job in before] == ["finished", "paused", "cancelled", "queued"]
    assert (before[0].name, before[0].size) == ("Día 1", "40 facilities, 40 locations")
    assert began < before[0].submitted_at <= before[0].started_at < before[1].started_at
    counted = society.agents["decision-maker"]._jobs.store.queue[society.job].record.outcome.messages

    await society.crash("decision-maker")
    await society.add("decision-maker", "decision-maker-2")
    await society.until(
        lambda: society.count("report", "decision-maker-2") > 3 and society.reports[-1].faults
    )
    assert await jobs.summaries() == before
    assert (society.reports[-1].paused, society.reports[-1].generations) == (True, paused.generations)

    waiting = [
        asyncio.create_task(session.collect(jobs, job, PlainLines("Job"))) for job in (society.job, behind)
    ]
    said = []
    await society.until(
        lambda: said.append(capsys.readouterr().err) or "".join(said).count("paused until") == 2
    )
    assert f"Queued behind job {society.job}, which is paused" in "".join(said)
    for options in ([], ["--json"]):
        await asyncio.to_thread(
            pytest.raises, SystemExit, main, ["status", "--society", str(prosody.society), *options]
        )
    table, as_json = capsys.readouterr().out.rstrip().rsplit("\n", 1)
    assert [line.split()[1] for line in table.splitlines()[-4:]] == [job.status for job in before]
    assert [job["state"] for job in json.loads(as_json)["jobs"]] == [
        "finished",
        "running",
        "finished",
        "queued",
    ]

    await jobs.request(Control(action="resume"), Done)
    await society.goes_on()
    assert (await society.finish()).messages > counted > 20
    await within(asyncio.gather(*waiting))
    assert (await jobs.summaries())[1].status == "cancelled"
