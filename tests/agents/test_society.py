"""The whole society, watched through the messages that its agents send."""

import json
from collections import Counter

import numpy as np
import pytest

import maom
from maom.core.learning.conditions import DECISION_ACTIONS, HELP_ACTIONS
from maom.core.qap.known import by_name
from maom.inspector.trace import read_trace

ROLES = {"decision-maker", "local-search-1", "local-search-2", "perturbation", "crossover-1", "crossover-2"}
SHORT_WALKS = {"lockstep": {"iterations": 150}}


def instance(size, seed=0):
    upper = np.triu(np.random.default_rng(seed).integers(10, size=(2, size, size)), 1)
    return maom.QAP(*(upper + upper.transpose(0, 2, 1)))


def traced(tmp_path, problem, **options):
    result = maom.solve(
        problem, trace=tmp_path / "trace.jsonl", **{"seed": 1, "transport": "local", **options}
    )
    return result, list(read_trace(tmp_path / "trace.jsonl"))


def decisions(messages):
    for message in messages:
        content = message["content"]
        yield from filter(None, [content.get("decision"), *content.get("decisions", [])])


def workers_that_delivered(messages):
    delivered = (message for message in messages if message["content"]["type"] in ("found", "batch"))
    return {message["sender"].partition("@")[0] for message in delivered}


@pytest.mark.parametrize(("profile", "generations"), [("tuned", 60), ("paper", 12)])
def test_a_run_of_generations_is_the_same_on_either_transport(tmp_path, profile, generations):
    def run(**options):
        budget = {"generations": generations, "profile": profile, "config": SHORT_WALKS}
        result, messages = traced(tmp_path, instance(22), **budget, **options)
        found = [message["content"] for message in messages if message["content"]["type"] == "found"]
        everything_found = Counter(json.dumps(content["solutions"]) for content in found)
        return result.assignment, result.iterations, result.generations, result.stop_reason, everything_found

    local = run(transport="local")
    assert local[2:4] == (generations, "generations")
    assert run(transport="xmpp") == local
    assert run(seed=2) != local


@pytest.mark.parametrize(("profile", "generations"), [("tuned", 120), ("paper", 25)])
def test_every_role_works_and_every_action_is_taken(tmp_path, profile, generations):
    config = {**SHORT_WALKS, "learning": {"floor": 0.5}}
    result, messages = traced(tmp_path, instance(14), profile=profile, generations=generations, config=config)
    assert workers_that_delivered(messages) >= ROLES
    assert {decision["action"] for decision in decisions(messages)} >= {*DECISION_ACTIONS, *HELP_ACTIONS}
    assert any(any(row.values()) for decision in decisions(messages) for row in decision["weights"].values())
    assert not {message["performative"] for message in messages} & {"failure", "refuse", "not-understood"}
    assert result.messages == len(messages)


@pytest.mark.parametrize("profile", ["tuned", "paper"])
@pytest.mark.parametrize("role", ["perturbation", "crossover"])
def test_a_role_can_be_left_out(tmp_path, profile, role):
    config = {**SHORT_WALKS, role: {"enabled": False}}
    result, messages = traced(tmp_path, instance(14), profile=profile, generations=20, config=config)
    assert result.stop_reason == "generations"
    assert not any(name.startswith(role) for name in workers_that_delivered(messages))


@pytest.mark.parametrize("has_plugin", [False, True])
def test_a_role_that_is_off_has_no_agents_unless_a_plugin_might_write_to_them(tmp_path, has_plugin):
    agents = {"local-search": "maom.agents.local_search:LocalSearchAgent"} if has_plugin else {}
    config = {"crossover": {"enabled": False}, "agents": agents}
    _, messages = traced(tmp_path, instance(8), generations=1, config=config)
    senders = {message["sender"].partition("@")[0] for message in messages} - {"client"}
    assert senders == (ROLES if has_plugin else ROLES - {"crossover-1", "crossover-2"})


def test_each_local_search_agent_has_its_own_random_stream(tmp_path):
    config = {"lockstep": {"iterations": 5}, "qap": {"walks": ["sampled"]}}
    _, messages = traced(tmp_path, instance(20), profile="paper", generations=1, workers=4, config=config)
    found = [
        str(message["content"]["solutions"]) for message in messages if message["content"]["type"] == "found"
    ]
    assert len(set(found)) == len(found) == 4


@pytest.mark.parametrize("profile", ["tuned", "paper"])
def test_one_local_search_agent_is_enough(profile):
    result = maom.solve(
        instance(10), workers=1, profile=profile, generations=8, transport="local", config=SHORT_WALKS
    )
    assert (result.generations, result.stop_reason) == (8, "generations")


@pytest.mark.parametrize("transport", ["local", "xmpp"])
def test_the_two_local_search_agents_can_ask_each_other_at_the_same_moment(tmp_path, transport):
    """With no perturbation agent and a flat landscape, each asks its peer at every step."""
    config = {**SHORT_WALKS, "perturbation": {"enabled": False}}
    # Every assignment costs the same, which is more than the bound.
    problem = maom.QAP(np.zeros((5, 5)), np.ones((5, 5)), linear=np.tile(np.arange(5), (5, 1)))
    result, messages = traced(
        tmp_path, problem, profile="paper", generations=1, transport=transport, config=config
    )
    waiting, were_both_waiting = {}, False
    for message in messages:
        if message["content"]["type"] == "ask-peer":
            waiting[message["conversation_id"]] = message["sender"]
            were_both_waiting |= len(set(waiting.values())) == 2
        elif message["performative"] == "inform":
            waiting.pop(message["conversation_id"], None)
    assert were_both_waiting
    assert not waiting
    assert result.stop_reason == "generations"


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        *((name, "tuned") for name in ("nug30", "bur26a", "els19", "chr25a", "tai30b", "lipa40a")),
        ("nug12", "paper"),
        ("had20", "paper"),
    ],
)
def test_qaplib_instances_are_solved_to_their_optimum(qaplib, name, profile):
    problem, target = maom.read(qaplib / f"{name}.dat"), by_name(name).best_known
    result = maom.solve(problem, profile=profile, target=target, generations=600, seed=1)
    assert (result.cost, result.stop_reason, result.gap_percent) == (target, "target", 0)
