import pytest

from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Budget
from maom.agents.platform.faults import Network
from maom.config.loading import load_settings
from maom.config.network import NetworkSettings


async def test_the_society_file_sets_the_faults(prosody, society_on):
    network = NetworkSettings(loss=0.1, duplication=0.1, jitter=0.002)
    roles = ("decision-maker", "local-search", "crossover", "perturbation")
    society = await society_on(prosody, *roles, network=network, lease_seconds=12)
    outcome = await society.jobs.collect(await society.submit(generations=20))
    assert (outcome.stop_reason, outcome.report.generations) == ("generations", 20)
    assert outcome.report.cost == society.problem.cost(outcome.report.assignment)
    questions = [message for message in society.sent if message.reply_by]
    assert len(set(questions)) < len(questions)


async def test_a_job_has_its_own_faults_for_as_long_as_it_lasts(prosody, society_on):
    society = await society_on(prosody, "decision-maker", "local-search", "crossover", "perturbation")
    config = {"network": {"loss": 0.2, "delay": 0.002}, "pipeline": {"batch_work": 0.01}}
    job = await society.jobs.submit(society.problem, load_settings(config=config), Budget(generations=20), 1)
    outcome = await society.jobs.collect(job)
    assert (outcome.report.generations, outcome.report.faults) == (20, [])
    tasks = [message for message in society.sent if message.content.startswith('{"type":"improve"')]
    assert len(set(tasks)) == 20 < len(tasks)
    assert all(Network.of(agent).conditions.is_clean for agent in society.agents.values())

    with pytest.raises(Refused, match="set them in the society file"):
        await society.jobs.submit(
            society.problem, load_settings(config={"agents": {"crossover": "crossover"}}), Budget(), 1
        )
