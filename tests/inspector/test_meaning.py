"""Each message's sentence and step."""

import random

import numpy as np
import pytest

import maom
from maom.agents.fipa.content import type_name
from maom.inspector.state.log import MessageLog
from maom.inspector.state.meaning import Interpreter
from maom.inspector.state.steps import step_of
from maom.inspector.trace import read_trace
from tests.docs.test_protocol import content_types

UNKNOWN = "a message of the kind"


def meanings(records):
    return list(map(Interpreter().take, records))


def test_every_type_of_content_has_its_step_or_answers_many_questions():
    without = {name for name in map(type_name, content_types()) if not step_of(name)}
    assert without == {"agreed", "batch", "done", "reason"}


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    problem = maom.QAP(*np.random.default_rng(1).integers(9, size=(2, 12, 12)))
    quick = {"pipeline": {"batch_work": 0.002}, "lockstep": {"iterations": 100}, "archive": {"capacity": 4}}
    trace, found = tmp_path_factory.mktemp("traces") / "trace.jsonl", []
    for config in (
        {"profile": "paper"},
        {"cooperation": "subscribe", "allocation": {"protocol": "iterated-contract-net"}},
        {"islands": {"count": 2, "interval": 2}},
    ):
        maom.solve(problem, generations=40, seed=1, transport="local", config=quick | config, trace=trace)
        found += read_trace(trace)
    return found


def test_every_message_of_real_runs_is_explained(records):
    told = meanings(records)
    assert [each for each in told if UNKNOWN in each.sentence or each.step is None] == []
    sentences = "\n".join(each.sentence for each in told)
    for words in (
        "batches, and asks",
        "iterations, and asks",
        "accepts the bid of",
        "chooses crossover, and has",
    ):
        assert words in sentences
    routine = {
        record["content"]["type"] for record, each in zip(records, told, strict=True) if each.is_routine
    }
    assert {"register", "lease", "report", "agreed"} <= routine
    assert not routine & {"improve", "found", "prepare", "outcome"}


def test_a_plea_for_help_says_for_how_long_there_has_been_no_gain(kit):
    decision = {"condition": "stuck", "stagnation": {"count": 3, "unit": "batch"}}
    content = {"type": "perturb", "strength": "strong", "decision": decision}
    (meaning,) = meanings([kit.message(1, "local-search-1", "perturbation", "request", content)[1]])
    assert meaning == (
        "local-search-1 has not improved for 3 batches, and asks perturbation for a strong perturbation.",
        "perturb",
        False,
    )


def test_an_answer_is_routine_with_its_question_unless_it_is_a_refusal(kit):
    said = [
        ("a", "b", "request", {"type": "deregister"}, "c-1"),
        ("b", "a", "inform", {"type": "done"}, "c-1"),
        ("a", "b", "request", {"type": "register"}, "c-2"),
        ("b", "a", "refuse", {"type": "reason", "reason": "full"}, "c-2"),
        ("b", "a", "inform", {"type": "done"}, "c-3"),
    ]
    told = meanings(kit.message(1, *each)[1] for each in said)
    assert [each.is_routine for each in told] == [True, True, True, False, False]
    assert told[3].sentence == "b declines what a asked: full."


def test_damaged_content_still_gets_a_sentence_and_is_filed(records):
    rng, log = random.Random(1), MessageLog()
    by_type = {record["content"]["type"]: record for record in records}
    for record in by_type.values():
        for name in record["content"]:
            for junk in (None, "{x}", -1, 10**400, [], [[]], {}, {"condition": []}, True):
                content = rng.choice([record["content"] | {name: junk}] * 5 + [junk])
                assert log.add("{}", record | {"content": content}).sentence.endswith(".")
    log.summary.activity.describe(records[0]["sender"], now=0)
