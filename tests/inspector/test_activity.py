"""Who is waiting for whom."""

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
