"""New roles and actions, topologies, offers, and measurements that hold against plug-ins."""

import sys

import pytest

import maom
from maom.agents.fipa.errors import Refused
from maom.agents.fipa.ontology import Budget, Offer, Taken
from maom.agents.launch.in_process import open_society
from maom.config.loading import load_settings
from maom.core.topology import neighbors
from maom.inspector.conformance.machines import load_machines
from maom.inspector.statistics import examine

PROFILES = pytest.mark.parametrize("profile", ["tuned", "paper"])
SHORT = {
    "lockstep": {"iterations": 100, "step_share": 0.0},
    "pipeline": {"batch_work": 0.002},
    "learning": {"floor": 0.5},
}


def with_shuffler(chooser, use="society_plugins:Shuffler", **table):
    action = {"role": "shuffling", "chooser": chooser}
    return SHORT | {"agents": {"shuffling": {"use": use, **table}}, "actions": {"shuffle": action}}


@PROFILES
@pytest.mark.parametrize("protocol", ["request", "contract-net"])
@pytest.mark.parametrize(("chooser", "matrix"), [("decision-maker", "decision"), ("local-search", "help")])
def test_an_added_action_is_chosen_and_carried_out_by_the_added_role(run, profile, protocol, chooser, matrix):
    config = with_shuffler(chooser, count=2) | {"allocation": {"protocol": protocol}}
    traced = run(config, profile=profile, generations=80 if profile == "tuned" else 25)
    assert traced.result.faults == []
    assert {to for _, to in traced.routes("act")} == {"shuffling-1", "shuffling-2"}
    assert all(asker.startswith(chooser) for asker, _ in traced.routes("act"))
    decisions = [m["content"].get("decision") for m in traced.of("act") + traced.of("improve")]
    assert any(each and (each["matrix"], each["action"]) == (matrix, "shuffle") for each in decisions)


def test_the_decision_maker_learns_to_leave_a_useless_action_alone(run, qaplib):
    config = with_shuffler("decision-maker") | {"learning": {}, "pipeline": {"batch_work": 0.0005}}
    traced = run(config, generations=250, problem=maom.read(qaplib / "sko64.dat"))
    assert 0 < len(traced.of("act")) < len(traced.of("cross")) / 2


@pytest.mark.parametrize(("chooser", "kind"), [("decision-maker", "dropped"), ("local-search", "help")])
def test_an_action_that_returns_a_wrong_value_is_blamed_by_name(run, chooser, kind):
    traced = run(with_shuffler(chooser, "society_plugins:Clumsy"), generations=60)
    assert (traced.result.stop_reason, traced.faults()) == ("generations", {(kind, "shuffling")})
    assert "society_plugins:Clumsy: Clumsy.act returned rows of 23" in traced.result.faults[0].cause


def test_one_agent_can_have_its_own_class_and_options(run):
    agents = {
        "local-search": {"use": "society_plugins:Labelled", "options": {"label": "all", "level": 1}},
        "local-search-2": {"options": {"level": 2}},
        "local-search-3": "local-search",
    }
    run({"agents": agents}, workers=3, generations=1)
    seen = sys.modules["society_plugins"].Labelled.seen
    assert seen == {"local-search-1": ("all", 1), "local-search-2": ("all", 2)}


@pytest.mark.parametrize(
    ("config", "words"),
    [
        (
            {"agents": {"local-search-3": "society_plugins:Labelled"}},
            "agents.local-search-3: there is no such agent",
        ),
        ({"agents": {"shufling": "society_plugins:Shuffler"}}, 'a class whose role is "shufling"'),
        ({"agents": {"client": "society_plugins:Impostor"}}, "'client' cannot name a role"),
        ({"agents": {"crossover-1": "society_plugins:Labelled"}}, 'its role must be "crossover"'),
        ({"agents": {"crossover": {"count": 3}}}, "count is only for a new role"),
        ({"agents": {"crossover": {"options": {"a": 1}}}}, "declares no Options"),
        ({"agents": {"crossover": {"class": "x"}}}, "unknown setting agents.crossover.class"),
        (
            {"agents": {"local-search": {"use": "society_plugins:Labelled", "options": {"lable": 1}}}},
            "unknown setting agents.local-search.options.lable",
        ),
        ({"actions": {"shuffle": {"role": "shuffling"}}}, "no worker has the role 'shuffling'"),
        ({"actions": {"crossover": {"role": "crossover"}}}, "one of the paper's actions"),
        ({"topology": "mesh"}, "topology: should be ring, star, complete, small-world or a list"),
        ({"topology": [[1, 1]]}, "two different numbers"),
        ({"topology": [[0, 1]]}, "from 1 up"),
        ({"topology": [[1, 3]]}, "an edge to local search agent 3, but workers is 2"),
        ({"islands": {"topology": [[1, 2]]}}, "an edge to island 2, but the count is 1"),
        ({"islands": {"count": 64}, "workers": 64}, "the most is 1000"),
    ],
)
def test_wrong_settings_are_refused(run, config, words):
    with pytest.raises(maom.InputError, match=words):
        run(config, generations=1)


@PROFILES
def test_every_listed_crossover_is_used(run, profile):
    crossovers = [{"use": "society_plugins:Copy", "number": number} for number in range(5)]
    used = __import__("society_plugins").Copy.used
    used.clear()
    run(
        SHORT | {"qap": {"crossovers": crossovers}},
        profile=profile,
        generations=80 if profile == "tuned" else 30,
    )
    assert used == set(range(5))


def test_every_listed_walk_is_made(run):
    traced = run(SHORT | {"qap": {"walks": ["full", "full", "sampled"]}}, profile="paper", generations=6)
    assert {message["content"]["operator"] for message in traced.of("explore")} == {0, 1, 2}


@PROFILES
@pytest.mark.parametrize(
    ("topology", "pairs"),
    [
        ("ring", {(1, 2), (2, 3), (3, 1)}),
        ("star", {(1, 2), (1, 3), (2, 1), (3, 1)}),
        ("complete", {(1, 2), (1, 3), (2, 1), (2, 3), (3, 1), (3, 2)}),
        ([[1, 3]], {(1, 3), (3, 1)}),
    ],
)
def test_a_searchers_peers_are_its_neighbors(run, profile, topology, pairs):
    traced = run(
        SHORT | {"topology": topology},
        workers=3,
        profile=profile,
        generations=30 if profile == "tuned" else 6,
    )
    named = {(m["to"], m["content"]["helpers"]["peer"]) for m in traced.of("improve") + traced.of("explore")}
    expected = {(f"local-search-{a}", f"local-search-{b}") for a, b in pairs}
    assert {(own, peer.partition("@")[0]) for own, peer in named if peer} == expected
    assert traced.routes("ask-peer") <= expected


def test_a_small_world_is_sparse_symmetric_and_shorter_than_its_lattice():
    numbers = list(range(1, 201))
    near = {own: set(neighbors("small-world", numbers, own, seed=1)) for own in numbers}
    assert all(own in near[other] and own != other for own in near for other in near[own])
    assert 4 < sum(map(len, near.values())) / 200 < 5.5
    reached = {1}
    for _ in range(12):  # The lattice alone would take 50 steps.
        reached = reached.union(*(near[each] for each in reached))
    assert len(reached) == 200


@pytest.mark.parametrize("islands", [1, 2])
async def test_an_offer_is_verified_and_credited(run, islands):
    problem = run.problem
    best = maom.solve(problem, generations=30, seed=1, transport="local")
    settings = load_settings("paper", {"lockstep": {"iterations": 1}}, islands={"count": islands})
    async with open_society("local", settings) as society:
        await society.assemble()

        async def offer(**fields):
            return await society.client.request(society.directory, Offer(**fields), expect=Taken, timeout=60)

        with pytest.raises(Refused, match="no job is being searched"):
            await offer(solution=best.assignment)
        job, answers = await society.jobs.submit(problem, settings, Budget(time_limit=600), 1), []
        collecting = society.client.submit(society.jobs.collect(job, should_stop=lambda: len(answers) == 2))
        await society.jobs.has_report.wait()
        for fields, words in [
            ({"solution": [0] * 24}, "no solution of this problem"),
            ({"solution": [2**40] * 24}, "no solution of this problem"),
            ({"solution": [0]}, "must have 24 entries"),
            ({"solution": best.assignment, "cost": 1}, f"cost is {best.cost}, not 1"),
            ({"solution": best.assignment, "job": "another"}, "job another is not being searched"),
        ]:
            with pytest.raises(Refused, match=words):
                await offer(**fields)
        answers += [await offer(solution=best.assignment, job=job) for _ in range(2)]
        outcome = await collecting
    assert answers == [Taken(cost=best.cost, is_best=True), Taken(cost=best.cost, is_best=False)]
    assert (best.cost, "client") in [(gain.cost, gain.agent) for gain in outcome.history]


@pytest.mark.parametrize("transport", ["simulated", "xmpp"])
def test_what_plain_spade_behaviors_send_is_traced_and_counted(run, transport):
    heard = __import__("society_plugins").Chatter.heard
    heard.clear()
    config = {"agents": {"local-search": "society_plugins:Chatter"}, "network": {"delay": 0.01}}
    traced = run(config, time_limit=0.5, transport=transport)
    chat = [message for message in traced.messages if message["protocol"] == "chat"]
    assert [message["content"] for message in chat] == ['hello "you"\n', {"type": "note"}, "NaN"]
    assert sorted(heard) == sorted(['hello "you"\n', '{"type":"note"}', "NaN", "alarm"])
    report = examine(traced.path, load_machines())
    assert traced.result.messages == report["messages"]
    assert traced.result.traffic.messages["none"] == 3
    assert traced.result.traffic.bytes["none"] == report["by_performative"]["none"]["bytes"]


@pytest.mark.parametrize(
    "claim",
    [{"kernel_seconds": 50.0, "work": 50.0}, {"work": 1e6}, {"iterations": 10**15}, {"kernel_seconds": 0.6}],
)
def test_invented_effort_is_bounded_and_is_a_fault(run, claim):
    agents = {"local-search-2": {"use": "society_plugins:Boaster", "options": {"claim": claim}}}
    honest, traced = run(time_limit=1), run({"agents": agents}, time_limit=1)
    [fault] = traced.result.faults
    assert (fault.kind, fault.agent) == ("effort", "local-search-2")
    assert fault.times > 1
    assert fault.cause.startswith("it claimed more than the time allows, by ")
    assert traced.result.kernel_share <= 1
    assert traced.result.iterations < 1e10
    assert honest.result.faults == []
