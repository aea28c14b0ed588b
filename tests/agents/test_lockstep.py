"""The conditions and actions of Algorithms 2 and 3, as the messages show them."""

import itertools

import numpy as np
import pytest

import maom


@pytest.fixture
def scripted(run):
    """With no floor, every choice is the one that the paper names for its condition."""
    from scripted_plugins import COSTS

    size = len(COSTS)
    linear = np.zeros((size, size), int)
    linear[0] = COSTS
    config = {
        "agents": {"local-search": "scripted_plugins:Scripted"},
        "qap": {"crossovers": ["scripted_plugins:Better"]},
        "learning": {"floor": 0.0},
    }
    problem = maom.QAP(np.zeros((size, size), int), np.zeros((size, size), int), linear=linear)

    def scripted(**conditions):
        options = {"profile": "paper", "generations": 8, "start": list(range(size))}
        return run(config | {"conditions": conditions}, problem=problem, **options)

    return scripted


def choices(traced, sender, generation=None):
    """The decision maker tells each to two agents."""
    made = {
        (content["generation"], content.get("step")): (decision["condition"], decision["action"])
        for message in traced.messages
        if message["from"] == sender
        and (decision := (content := message["content"]).get("decision"))
        and generation in (None, content["generation"])
    }
    return list(made.values())


def test_the_decision_maker_goes_by_the_gains_of_the_best_solution(scripted):
    assert choices(scripted(early_generations=2), "decision-maker") == [
        *[("early", "local-search")] * 2,  # They gain 40,000 and 5,000.
        *[("small-gain", "crossover")] * 2,
        *[("stagnant", "crossover")] * 4,  # A crossover does not clear it.
    ]
    assert choices(scripted(early_generations=3), "decision-maker")[2:6] == [
        ("early", "local-search"),  # It gains 25,000.
        ("large-gain", "local-search"),  # It gains 1,000.
        *[("small-gain", "crossover")] * 2,
    ]


def test_a_searcher_asks_its_peer_after_a_small_gain_and_then_for_ever_stronger_perturbations(scripted):
    traced = scripted(early_generations=3)
    stagnation = [("stagnant", "reduced-perturbation"), ("stuck", "strong-perturbation")]
    for searcher in ("local-search-1", "local-search-2"):
        assert choices(traced, searcher, generation=0) == stagnation  # A large gain calls for no help.
        assert choices(traced, searcher, generation=1) == [("small-gain", "ask-peer"), *stagnation]
        assert choices(traced, searcher, generation=2) == stagnation  # Its gain comes after both.


@pytest.fixture
def real(run):
    problem = maom.QAP(*np.random.default_rng(0).integers(400, size=(2, 30, 30)))
    return run({"lockstep": {"iterations": 30}}, problem=problem, profile="paper", generations=150)


def test_in_a_real_run_every_action_is_taken_and_only_a_new_best_ends_stagnation(real):
    made = choices(real, "decision-maker")
    assert {action for _, action in made} == {"local-search", "crossover"}
    asked = {action for _, action in choices(real, "local-search-1")}
    assert asked == {"ask-peer", "reduced-perturbation", "strong-perturbation"}
    generation_of = {each["reply_with"]: each["content"]["generation"] for each in real.of("explore")}
    costs = [np.inf] * len(made)
    for found in real.of("found"):
        generation = generation_of[found["in_reply_to"]]
        costs[generation] = min(costs[generation], *found["content"]["costs"])
    best = list(itertools.accumulate(costs, min))
    for generation in range(3, len(made)):
        is_stagnant = best[generation - 1] == best[generation - 3]
        assert (made[generation][0] == "stagnant") == is_stagnant
    assert {condition for condition, _ in made[3:]} > {"stagnant"}


def test_both_crossover_agents_get_the_same_parents(real):
    tasks = [(each["to"], each["content"]) for each in real.of("cross")]
    parents = [
        [(task["generation"], task["better"], task["worse"]) for to, task in tasks if to == agent]
        for agent in ("crossover-1", "crossover-2")
    ]
    assert parents[0] == parents[1] != []
