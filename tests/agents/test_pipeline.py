"""What the pipeline's agents give each other, as the messages show it."""

import numpy as np

import maom
from maom.config.loading import load_settings


def test_a_peer_hands_over_the_best_quarter_of_a_batch(run):
    traced = run({"learning": {"policy": "uniform"}}, generations=40)
    answers = {each["conversation_id"]: each["content"] for each in traced.of("batch") + traced.of("found")}
    found = {each["content"]["generation"]: answers[each["conversation_id"]] for each in traced.of("improve")}
    assert traced.of("ask-peer")
    for question in traced.of("ask-peer"):
        batch, given = found[question["content"]["generation"]], answers[question["conversation_id"]]
        costs, count = sorted(batch["costs"]), len(batch["costs"])
        assert len(given["solutions"]) == count > 1
        assert set(run.problem.costs(given["solutions"])) == set(costs[: max(1, count // 4)])


def test_parents_are_nearer_to_each_other_when_there_are_more_mates_to_choose_from(run):
    places = np.random.default_rng(0).integers(50, size=(36, 2))
    problem = maom.QAP.from_coordinates(np.random.default_rng(1).integers(9, size=(36, 36)), places)
    space = problem.search_space(load_settings().operators("qap"))

    def apart(mates):
        shapes = {shape: {"mates": mates} for shape in ("rugged", "coherent")}
        tasks = run({"pipeline": shapes}, problem=problem, generations=10).of("cross")
        pairs = [
            space.fingerprints(np.array(pair, np.int32))
            for task in tasks
            for pair in zip(task["content"]["better"], task["content"]["worse"], strict=True)
        ]
        return np.mean([space.distances(pair[0], pair[1:]) for pair in pairs])

    assert apart(20) < 0.9 * apart(1)
