"""Who is waiting for whom."""

import pytest

from maom.inspector.state.activity import Activity


def test_a_question_that_is_overheard_after_its_answer_leaves_nobody_busy():
    shared = {"conversation_id": "c", "content": {}}
    question = shared | {"time": 1.0, "sender": "a", "receiver": "b", "performative": "request"}
    answer = shared | {"time": 1.1, "sender": "b", "receiver": "a", "performative": "inform"}
    activity = Activity()
    activity.take(answer | {"in_reply_to": "q"})
    activity.take(question | {"reply_with": "q"})
    assert [activity.describe(agent)["status"] for agent in "ab"] == ["present", "present"]
    activity.take(question | {"reply_with": "r"})
    assert [activity.describe(agent)["status"] for agent in "ab"] == ["waiting", "busy"]


@pytest.mark.parametrize("cause", ["job", "deadline", "departure"])
def test_a_question_whose_answer_was_missed_does_not_keep_anyone_busy_for_ever(kit, cause):
    activity = Activity()
    question = kit.message(1, "a", "b", "request", {"type": "perturb", "job": "j"})[1]
    activity.take(question | {"reply_by": "1970-01-01T00:01:00.000+00:00"})
    assert activity.describe("b@localhost", now=59)["status"] == "busy"
    if cause == "job":
        activity.take(kit.message(2, "dm", "c", "request", {"type": "release", "job": "j"}, "c-2")[1])
    now, gone = 61 if cause == "deadline" else 59, ["a@localhost"] if cause == "departure" else []
    assert activity.describe("b@localhost", now, gone)["status"] == "present"
