"""Looking into an agent and steering it, by messages alone."""

import asyncio
from types import SimpleNamespace

import pytest
from waiting import until, within

from maom.agents.fipa import ontology
from maom.agents.fipa.acl import Performative
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done, Reason
from maom.agents.fipa.contract_net import ContractNetProtocol
from maom.agents.fipa.errors import Refused
from maom.agents.platform import faults, management
from maom.agents.platform.directory import Directory, search
from maom.agents.platform.management import Management
from maom.agents.platform.registration import Registration
from maom.agents.platform.transport import open_transport
from maom.config.network import NetworkSettings


@pytest.fixture
async def world():
    """Bob works when Ann asks, until the gate opens. The inspector is spared the network's faults."""
    async with open_transport("local", ["ann", "bob", "inspector"]) as transport:
        ann, bob, user = (transport.create(FipaAgent, name) for name in ("ann", "bob", "inspector"))
        gate, retired, served = asyncio.Event(), asyncio.Event(), []

        async def work(content, _):
            served.append(content.reason)
            await gate.wait()
            return Done()

        bob.on_request(Reason, work)
        Directory(user)
        registration = Registration(bob, user.address, "local-search")
        Management(bob, registration, retired.set)
        Management(ann)
        await transport.start([ann, bob, user])
        await registration.renew()

        def ask(text):
            return asyncio.create_task(
                ann.request(bob.address, Reason(reason=text), expect=Done, timeout=600)
            )

        def order(content, agent=bob):
            return user.request(agent.address, content, expect=Done, timeout=60)

        def state(agent=bob):
            return user.query(agent.address, ontology.AskAgent(), expect=ontology.AgentState, timeout=60)

        yield SimpleNamespace(**locals())


def standings(state):
    return [(each.content_type, each.side, each.state) for each in state.conversations]


async def test_both_sides_tell_where_a_conversation_stands(world):
    asking = world.ask("one")
    world.bob.offer(ontology.WatchProgress)
    await world.ann.subscribe(
        world.bob.address, ontology.WatchProgress(), expect=Done, on_update=id, timeout=60
    )
    await until(lambda: world.served)
    for agent, side in (world.ann, "initiator"), (world.bob, "participant"):
        assert standings(await world.state(agent)) == [
            ("reason", side, "asked"),
            ("watch-progress", side, "agreed"),
        ]
    requests = next(each for each in (await world.state()).behaviours if each.protocol == "fipa-request")
    assert {"reason", "suspend-agent"} <= set(requests.serves)
    world.gate.set()
    await asking
    assert (await world.state()).conversation_count == 1


async def test_a_bid_that_awaits_its_verdict_is_shown_as_proposed(world):
    async def bid(*_):
        return Done()

    world.bob.protocol(ContractNetProtocol).serve(Reason, bid)
    with world.ann.protocol(ContractNetProtocol).dialogues([world.bob.address]) as (dialogue,):
        await dialogue.ask(Performative.CFP, Reason(reason="how much?"), expect=Done, timeout=60)
        assert standings(await world.state()) == [("reason", "participant", "proposed")]
        assert standings(await world.state(world.ann)) == [("reason", "initiator", "proposed")]


async def test_a_suspended_agent_keeps_new_questions_in_its_mailbox(world, monkeypatch):
    monkeypatch.setattr(management, "MOST_WAITING", 2)
    earlier = world.ask("earlier")
    await until(lambda: world.served)
    await world.order(ontology.SuspendAgent())
    (entry,) = await search(world.ann, world.user.address)
    assert (entry.standby, entry.suspended) == (True, True)

    kept, withdrawn = world.ask("kept"), world.ask("withdrawn")
    with pytest.raises(Refused, match="its mailbox is full"):
        await world.ask("one too many")
    withdrawn.cancel()
    world.gate.set()
    await earlier
    state = await world.state()
    assert (state.standing, [each.peer for each in state.mailbox]) == ("suspended", [world.ann.address])
    assert world.served == ["earlier"]

    await world.order(ontology.ResumeAgent())
    await within(kept)
    assert world.served == ["earlier", "kept"]
    assert not (await search(world.ann, world.user.address))[0].standby


async def test_a_retired_agent_leaves_the_directory_and_declines_what_waited(world):
    await world.order(ontology.SuspendAgent())
    waiting = world.ask("never")
    await until(lambda: world.ann.sent)
    await world.order(ontology.RetireAgent())
    with pytest.raises(Refused, match="has retired"):
        await waiting
    assert await search(world.ann, world.user.address) == []
    await within(world.retired.wait())
    with pytest.raises(Refused, match="this retired local-search agent cannot be resumed"):
        await world.order(ontology.ResumeAgent())


async def test_an_agent_without_a_registration_says_what_it_cannot_do(world):
    assert (await world.state(world.ann)).actions == []
    with pytest.raises(Refused, match="cannot be suspended"):
        await world.order(ontology.SuspendAgent(), world.ann)


async def test_a_stranger_is_refused(world):
    world.bob.members = {world.ann.address}
    with pytest.raises(Refused, match="not a member"):
        await world.order(ontology.SuspendAgent())


async def test_answers_to_earlier_questions_survive_a_loss_that_begins_later(world, monkeypatch):
    monkeypatch.setattr(faults, "_LAST_REPEATS_SECONDS", 0)
    asking = [world.ask(f"{number} {'long' * 2000}") for number in range(20)]
    await until(lambda: len(world.served) == 20)
    lossy = NetworkSettings(loss=0.5)
    for agent in world.ann, world.bob:
        await world.order(ontology.SetNetwork(network=lossy, seconds=600), agent)
    assert (await world.state()).network == lossy
    world.gate.set()
    await within(asyncio.gather(*asking))
    assert len(world.served) == 20 < world.ann.sent - 1

    await world.order(ontology.SetNetwork())
    await world.order(ontology.SetNetwork(network=lossy, seconds=0.01), world.ann)  # It lapses.
    await until(lambda: world.ann.repeats is world.bob.repeats is None)
    assert (await world.state(world.ann)).network.is_clean
