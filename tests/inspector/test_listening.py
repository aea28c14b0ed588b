"""The tap and the inspector agent, on a real transport."""

import asyncio
import json
from types import SimpleNamespace

import pytest
from waiting import until

from maom.agents.fipa.acl import Performative
from maom.agents.fipa.agent import FipaAgent
from maom.agents.fipa.content import Done, Reason
from maom.agents.fipa.errors import Failed
from maom.agents.fipa.ontology import WatchProgress
from maom.agents.platform import tap
from maom.agents.platform.transport import open_transport
from maom.inspector.capture import listener as listening
from maom.inspector.capture.agent import InspectorAgent, Member
from maom.inspector.capture.inbox import Inbox


@pytest.fixture
async def world(monkeypatch):
    monkeypatch.setattr(tap, "BATCH_SECONDS", 0.01)
    monkeypatch.setattr(listening, "HEARTBEAT_SECONDS", 0.02)
    async with open_transport("local", ["ann", "bob", "inspector"]) as transport:
        inbox, observed = Inbox(), []
        ann, bob = transport.create(FipaAgent, "ann"), transport.create(FipaAgent, "bob")
        inspector = transport.create(InspectorAgent, "inspector", inbox=inbox)
        ann.observers.append(observed.append)
        tap.install_tap(ann)
        topic = ann.offer(WatchProgress)
        await transport.start([ann, bob, inspector])
        await bob.subscribe(ann.address, WatchProgress(), expect=Reason, on_update=id, timeout=60)

        async def watch():
            inspector.watch([Member(ann.address, "talker")])
            await inspector.listening()

        def say(*texts):
            for text in texts:
                topic.publish(Reason(reason=text))

        def heard():
            return [record["content"].get("reason") for _, record in inbox.take(everything=True)]

        yield SimpleNamespace(**locals())


async def test_an_inspector_joins_and_leaves_midway_and_its_traffic_is_not_observed(world):
    world.say("before")
    await world.watch()
    long = '<&"é' * tap.PIECE_CHARACTERS
    world.say("first", long, "last")
    await world.inspector.leave()
    world.say("after")
    assert world.heard() == ["first", long, "last"]
    assert world.ann.sent == len(world.observed) == 6  # with the agreement to Bob
    assert (world.inbox.dropped, world.inbox.interruptions) == (0, 0)


async def test_a_burst_beyond_the_backlog_is_counted_to_the_message(world, monkeypatch):
    monkeypatch.setattr(tap, "MOST_BACKLOG_CHARACTERS", 30_000)
    monkeypatch.setattr(tap, "PIECE_CHARACTERS", 100)  # many more pieces than may be unread
    await world.watch()
    world.say(*map(str, range(300)))
    await world.inspector.leave()
    heard = world.heard()
    assert 0 < len(heard) == 300 - world.inbox.dropped < 300
    assert heard == list(map(str, range(len(heard))))


async def test_a_subscriber_that_stops_reading_is_sent_no_more_and_then_let_go(world, monkeypatch):
    monkeypatch.setattr(tap, "PIECE_CHARACTERS", 100)
    pieces = []
    subscription = await world.bob.subscribe(
        world.ann.address, tap.WatchMessages(), expect=tap.Overheard, on_update=pieces.append, timeout=60
    )
    world.say(*map(str, range(100)))
    await until(lambda: pieces)
    await world.bob.request(world.ann.address, tap.Heard(number=1), expect=Done, timeout=60)
    monkeypatch.setattr(tap, "PATIENCE_SECONDS", 0)
    await until(lambda: subscription.error)
    assert len(pieces) == tap.MOST_UNREAD_PIECES + 1
    assert "stopped reading" in str(subscription.error)


async def test_an_agent_that_goes_is_lost_and_is_heard_again_when_it_returns(world):
    await world.watch()
    await world.transport.stop([world.ann])
    await until(lambda: world.inspector.roster()[world.ann.address]["absence"] == "lost")
    assert "has stopped" in world.inspector.outages()[world.ann.address].cause
    with pytest.raises(Failed, match="cannot reach"):
        await world.inspector.converse(world.ann.address, Performative.REQUEST, "fipa-request", "{}", 60)

    tap.install_tap(again := world.transport.create(FipaAgent, "ann"))
    await world.transport.start([again])
    await until(lambda: world.inspector.roster()[again.address]["absence"] is None)
    assert (world.inbox.missed()[again.address].interruptions, world.inspector.outages()) == (1, {})


async def test_an_agent_that_starts_after_the_inspector_is_no_cause_for_a_warning(world):
    await world.transport.stop([world.ann])
    await world.watch()
    assert world.inspector.outages() == {}
    tap.install_tap(late := world.transport.create(FipaAgent, "ann"))
    await world.transport.start([late])
    await until(lambda: world.inspector.roster()[late.address]["absence"] is None)
    assert world.inbox.interruptions == 0


async def test_a_composed_subscription_gives_its_first_updates_and_is_cancelled(world):
    content = json.dumps({"type": "watch-progress"})
    asking = world.inspector.converse(
        world.ann.address, Performative.SUBSCRIBE, "fipa-subscribe", content, 60
    )
    said = asyncio.create_task(asking)
    await until(lambda: len(world.topic.subscribers) == 2)
    world.say("one", "two", "three")
    assert [message.performative for message in await said] == ["subscribe", "agree", "inform", "inform"]
    await until(lambda: len(world.topic.subscribers) == 1)
    cancel = next(
        record for _, record in world.inbox.take(everything=True) if record["performative"] == "cancel"
    )
    assert world.observed[-1].in_reply_to == cancel["reply_with"] != cancel["conversation_id"]
