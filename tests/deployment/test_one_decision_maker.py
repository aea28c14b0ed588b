"""A society has one decision maker on duty, and a state folder has one writer."""

import pytest
from waiting import until

from maom.agents.jobs.storage import DiskStorage

ROLES = ("decision-maker", "local-search", "perturbation", "crossover")


def is_on_duty(agent):
    return agent._jobs._working is not None


@pytest.mark.parametrize("rival_comes", ["before", "after"])
async def test_the_incumbent_keeps_its_role_when_the_directory_restarts(prosody, society_on, rival_comes):
    society = await society_on(prosody, *ROLES, lease_seconds=6)
    incumbent, rivals = society.agents["decision-maker"], []
    await society.begin()
    if rival_comes == "before":
        rivals.append(await society.add("decision-maker", "rival"))
    # Just after a renewal, the incumbent's next is furthest away.
    renewals = society.count("register", "decision-maker")
    await until(lambda: society.count("register", "decision-maker") > renewals)
    await until(
        lambda: any(m.receiver == incumbent.address and "lease" in m.content for m in society.sent[-50:])
    )
    await society.remove("directory")
    await society.add("directory")
    if rival_comes == "after":
        rivals.append(await society.add("decision-maker", "rival"))
    duties = set()

    def has_renewed_twice():
        duties.add((is_on_duty(incumbent), is_on_duty(rivals[0])))
        return society.count("register", "decision-maker") > renewals + 2

    await until(has_renewed_twice)
    assert duties == {(True, False)}
    await society.goes_on()
    await society.crash("decision-maker")
    await until(lambda: is_on_duty(rivals[0]))


async def test_one_that_is_cut_off_stops_writing_once_another_has_the_folder(
    prosody, society_on, monkeypatch
):
    society = await society_on(prosody, *ROLES, reply_seconds=1.5)
    old, writers, write = society.agents["decision-maker"], [], DiskStorage.write
    await society.begin()
    new = await society.add("decision-maker", "rival")

    def noted(storage, folder, files):
        write(storage, folder, files)
        writers.append("old" if storage is old._jobs.store._storage else "new")

    monkeypatch.setattr(DiskStorage, "write", noted)
    old.post = old._link.transmit = lambda message: None
    await until(lambda: is_on_duty(new) and not is_on_duty(old), 30)
    await society.goes_on()
    assert "old" not in writers[writers.index("new") :]
    await society.finish()


async def test_a_worker_that_is_lost_is_a_fault_of_that_job_alone(prosody, society_on):
    society = await society_on(prosody, *ROLES)
    await society.add("local-search", "doomed")
    await society.begin()
    await society.works("doomed")
    await society.crash("doomed")
    await until(lambda: any(fault.kind == "dropped" for fault in society.reports[-1].faults))
    faults = (await society.finish()).report.faults
    assert {fault.agent for fault in faults} == {"doomed"}

    async def is_unlisted():
        return all("doomed" not in entry.address for entry in await society.jobs.agents())

    await until(is_unlisted)
    assert (await society.jobs.collect(await society.submit(generations=3))).report.faults == []
