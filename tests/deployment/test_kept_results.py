"""A result stays until someone asks for its removal, and never changes once it has been reported."""

import asyncio
import logging

import numpy as np
import pytest
from waiting import until

import maom
from maom.agents.fipa.content import Done
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Budget, Collect, Control, Move, Moved, Outcome
from maom.cli import main
from maom.config.loading import load_settings
from maom.core.errors import MaomError

ROLES = ("decision-maker", "local-search")


async def listed(society):
    return {job.job: job for job in await society.jobs.summaries()}


async def unsaved(society):
    return {job.job for job in await society.jobs.summaries() if job.unsaved}


async def solved(society):
    return await society.jobs.collect(await society.submit(generations=1))


async def cancelled(society, problem=None):
    await society.jobs.cancel(job := await society.submit(problem))
    return job


async def has_no_queue(society):
    return not await society.jobs.summaries(unfinished=True)


async def migrate(society, name):
    async def one_stands_by():
        return any(entry.standby for entry in await society.jobs.agents())

    await until(one_stands_by)
    await society.jobs.agent.request(society.agents[name].address, Move(), expect=Moved, timeout=120)


async def restart(society, **changes):
    await society.crash("decision-maker")
    await society.add("decision-maker", **changes)


async def test_no_number_of_jobs_removes_a_result_and_all_of_them_migrate(prosody, society_on, tmp_path):
    society = await society_on(prosody, *ROLES, reply_seconds=5, lease_seconds=12)
    first = await solved(society)
    await society.begin()
    name = "<&\x01" * 33  # It is at its longest in a stanza.
    for _ in range(110):
        await society.jobs.cancel(
            await society.jobs.submit(society.problem, society.settings, Budget(), 1, name=name)
        )
    long = await society.finish()
    await restart(society)
    before = await society.jobs.summaries()
    assert [job.status for job in before] == ["finished", *["cancelled"] * 111]
    assert await society.jobs.summaries(latest=101) == before[-101:]

    await society.add("decision-maker", "heir", standby=True, state=tmp_path / "elsewhere")
    await migrate(society, "decision-maker")
    assert not list(tmp_path.glob("state/jobs/*/job.json"))
    assert await society.jobs.summaries() == before
    for outcome in (first, long):
        assert await society.jobs.collect(outcome.job) == outcome
        assert (await society.jobs.recall(outcome.job))[1].digest() == society.problem.digest()
        assert (await society.jobs.checkpoint(outcome.job)).cost == outcome.report.cost


@pytest.mark.parametrize("folder", ["state", "elsewhere", None])
async def test_no_job_comes_back_with_a_migration(prosody, society_on, tmp_path, folder):
    society = await society_on(prosody, *ROLES, reply_seconds=2, lease_seconds=12)
    await society.add("decision-maker", "heir", standby=True, state=folder and tmp_path / folder)
    kept, removed = await solved(society), await society.submit()
    await migrate(society, "decision-maker")
    await society.jobs.cancel(removed)
    await until(lambda: has_no_queue(society))
    await society.jobs.remove(removed)
    running = await society.submit()
    await migrate(society, "heir")
    assert list(await listed(society)) == [kept.job, running]
    assert await society.jobs.collect(kept.job) == kept


async def test_a_damaged_job_is_listed_and_harms_no_other(prosody, society_on, tmp_path):
    society = await society_on(prosody, *ROLES, reply_seconds=2, lease_seconds=12)
    first, intact, last = [(await solved(society)).job for _ in range(3)]
    for job, file in ((first, "problem.bin"), (last, "job.json"), (last, "problem.bin")):
        next(tmp_path.glob(f"state/jobs/*{job}/{file}")).write_text("{")
    assert (await society.jobs.recall(intact))[1].digest() == society.problem.digest()
    await restart(society)
    assert (await listed(society))[last].name.endswith("job.json cannot be read: it is damaged")
    await society.jobs.remove(last)
    assert len(list(tmp_path.glob("state/jobs/*"))) == 2


async def test_an_unsaved_cancel_outlasts_a_lapse_of_the_lease(prosody, disk, society_on):
    society = await society_on(prosody, *ROLES, reply_seconds=2, state=disk.path)
    await society.begin()
    queued = await society.submit()
    disk.fill()
    for job in (queued, society.job):
        with pytest.raises(Refused, match="until that is saved"):
            await society.jobs.cancel(job)
    with pytest.raises(Refused, match="it is not saved yet"):
        await society.jobs.remove(queued)
    await society.agents["decision-maker"].set_on_duty(False)  # Its next renewal puts it back.
    assert await unsaved(society) == {queued, society.job}
    disk.clear()
    await until(lambda: has_no_queue(society))
    assert [job.status for job in await society.jobs.summaries()] == ["cancelled", "cancelled"]


async def test_the_decision_maker_keeps_nothing_of_a_client_that_has_left(prosody, society_on):
    society = await society_on(prosody, *ROLES)
    decision_maker, client = society.agents["decision-maker"], society.agents["client"].address

    def remembers():
        tables = [decision_maker.message_counter._questions]
        for protocol in decision_maker._protocols.values():
            tables += vars(protocol._message_history).values()
        return any(client in key for table in tables for key in table)

    await solved(society)
    await until(lambda: client in [entry.address for entry in decision_maker._entries])
    assert remembers()
    await society.remove("client")
    await until(lambda: not remembers())


async def test_most_kept_removes_the_earliest_finished_and_says_so(prosody, society_on, caplog):
    society = await society_on(prosody, *ROLES, reply_seconds=2, most_kept=2)
    await society.begin()
    first, second = await cancelled(society), await cancelled(society)
    long = (await society.finish()).job
    assert list(await listed(society)) == [long, second]
    await restart(society)
    last = (await solved(society)).job
    assert list(await listed(society)) == [long, last]
    warnings = [record.message for record in caplog.records if record.levelno == logging.WARNING]
    assert warnings == [f"Job {job} is removed, because most_kept is 2" for job in (first, second)]


async def test_without_a_state_folder_only_collected_results_make_way(prosody, society_on):
    society = await society_on(prosody, *ROLES, state=None, most_kept=2)
    waiting = [await society.submit(generations=1) for _ in range(2)]
    for job in waiting:
        await society.jobs.request(Collect(job=job), Outcome)
    with pytest.raises(Refused, match=r"nobody has collected \(most_kept is 2\)"):
        await society.submit()
    await society.jobs.collect(waiting[1])
    last = await solved(society)
    assert list(await listed(society)) == [waiting[0], last.job]


async def test_without_a_state_folder_large_jobs_fill_the_store(prosody, society_on, monkeypatch):
    monkeypatch.setattr("maom.agents.jobs.results.MOST_BYTES_IN_MEMORY", 150_000)
    society = await society_on(prosody, *ROLES, state=None)
    large = maom.QAP(*np.random.default_rng(0).integers(200, size=(2, 300, 300)))
    small = await solved(society)
    job = await society.submit(large, time_limit=0.1)
    await society.jobs.request(Collect(job=job), Outcome)
    with pytest.raises(Refused, match="full of results that nobody has collected"):
        await society.submit()
    assert list(await listed(society)) == [small.job, job]
    await society.jobs.collect(job)
    last = await solved(society)
    assert list(await listed(society)) == [small.job, last.job]


async def test_a_job_that_ends_on_a_full_disk_is_reported_once_it_is_saved(prosody, disk, society_on, capsys):
    society = await society_on(prosody, *ROLES, reply_seconds=2, state=disk.path)
    await society.begin()
    disk.fill()
    [fault] = await until(lambda: society.reports[-1].faults)
    assert (fault.kind, fault.cause) == (
        "save",
        "the state folder cannot be written: No space left on device",
    )
    await society.goes_on()
    with pytest.raises(Refused, match="a restart would resume it"):
        await society.jobs.request(Control(action="stop"), Done)
    await until(lambda: society.count("release", "decision-maker"))
    await asyncio.to_thread(pytest.raises, SystemExit, main, ["status", "--society", str(prosody.society)])
    assert f"Job {society.job} is not saved yet" in capsys.readouterr().out
    assert (await listed(society))[society.job].state == "running"
    assert not society.answer.done()

    disk.clear()
    outcome = await society.answer
    assert outcome.stop_reason == "stopped"
    await restart(society)
    assert await society.jobs.collect(society.job) == outcome


async def test_a_best_that_is_not_saved_is_not_reported(prosody, disk, society_on):
    society = await society_on(prosody, *ROLES, reply_seconds=2, state=disk.path)
    society.problem = maom.QAP(*np.random.default_rng(0).integers(99, size=(2, 150, 150)))
    society.settings = load_settings(
        "paper", {"lockstep": {"iterations": 2}}
    )  # It improves little by little.
    await society.begin()
    disk.fill()
    run = society.agents["decision-maker"]._run
    await until(lambda: society.reports[-1].faults)
    saved = (await listed(society))[society.job].cost
    await until(lambda: run.best_cost < saved)
    await society.goes_on()
    assert society.reports[-1].cost == saved
    await society.crash("decision-maker")
    disk.clear()
    await society.add("decision-maker")
    await society.goes_on()
    await society.finish()


async def test_a_cancel_is_acknowledged_only_when_no_restart_can_undo_it(prosody, disk, society_on):
    society = await society_on(prosody, *ROLES, reply_seconds=2, state=disk.path)
    await society.begin()
    queued = await society.submit()
    disk.fill()
    with pytest.raises(Refused, match=r"until that is saved: .*No space left"):
        await society.jobs.cancel(queued)
    assert queued in await unsaved(society)
    disk.clear()
    await society.jobs.cancel(queued)

    # The running job's cancel is acknowledged while its last results are still coming in.
    society.agents["local-search"].post = lambda message: None
    await society.jobs.cancel(society.job)
    await restart(society)
    assert (await society.answer).stop_reason == "stopped"
    assert [job.status for job in (await listed(society)).values()] == ["cancelled", "cancelled"]


async def test_a_full_disk_refuses_new_jobs_until_one_is_removed(prosody, disk, society_on):
    society = await society_on(prosody, *ROLES, reply_seconds=2, state=disk.path)
    large = maom.QAP(*np.random.default_rng(0).integers(200, size=(2, 300, 300)))
    kept, old = await solved(society), await society.jobs.collect(await society.submit(large, time_limit=0.1))
    disk.fill()
    await restart(society)
    with pytest.raises(Refused, match="the state folder cannot be written: No space left on device"):
        await society.submit()
    assert len(list(disk.path.glob("jobs/*"))) == 2
    assert await society.jobs.collect(kept.job) == kept
    await society.jobs.remove(old.job)
    assert (await solved(society)).stop_reason == "generations"
    with pytest.raises(MaomError, match="there is no job"):
        await society.jobs.collect(old.job)


async def test_a_client_that_waits_for_a_full_disk_is_told_why(prosody, disk, society_on):
    society = await society_on(prosody, *ROLES, state=disk.path)
    await society.begin()
    behind = await society.submit(generations=1)
    disk.fill()
    with pytest.raises(Refused):
        await society.jobs.cancel(society.job)
    await until(lambda: society.count("release", "decision-maker"))
    society.jobs._patience = 0.5
    with pytest.raises(MaomError, match=r"can be collected later: .*No space left"):
        await society.jobs.collect(behind)
    disk.clear()
    society.jobs._patience = 60
    assert (await society.jobs.collect(behind)).report.generations == 1
