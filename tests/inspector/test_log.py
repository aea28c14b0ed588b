import itertools
import json
from types import SimpleNamespace

import pytest

from maom.inspector.capture.inbox import Inbox
from maom.inspector.state.log import MessageLog
from maom.inspector.state.members import MOST_CLIENTS
from maom.inspector.state.series import MOST_POINTS, Series
from maom.inspector.state.summary import Summary


def report(n, **more):
    counts = {"seconds": float(n), "time_to_best": 0.0, "generations": n, "iterations": n}
    archive = {"archive_costs": [1, 2, 3, 4, 5], "archive_spread": 0.5}
    gains = [
        {"seconds": float(k), "cost": 5000 - k, "agent": f"ls-{k % 2}"} for k in range(max(0, n - 3), n + 1)
    ]
    rest = {"cost": 5000 - n, "assignment": [0, 1], "kernel_share": 0.0, "fraction": 0.0, "gains": gains}
    return {"type": "report", "job": "j", **counts, **archive, **rest, **more}


def test_a_live_log_forgets_all_but_the_latest_jobs(kit):
    log = MessageLog(most_jobs=3)
    for job, n in itertools.product(range(10), range(500)):
        log.add(*kit.message(n, "decision-maker", "client", "inform", report(1, job=f"j{job}")))
    assert {json.loads(entry.line)["content"]["job"] for entry in log.after(0)} == {"j6", "j7", "j8", "j9"}


def test_only_the_latest_clients_are_remembered(kit):
    summary = Summary()
    for name, role in [
        ("worker", "crossover"),
        *((f"client-{n}", "client") for n in range(MOST_CLIENTS + 1)),
    ]:
        summary.take(kit.message(1, name, "directory", "request", {"type": "register", "role": role})[1])
    assert summary.activity.agents == {*summary.members, "directory@localhost"}
    assert list(summary.members)[:2] == ["worker@localhost", "client-1@localhost"]


def decision(matrix, chance=0.5):
    row = {"a": chance, "b": 1 - chance}
    return {
        "matrix": matrix,
        "condition": "early",
        "action": "a",
        "probabilities": row,
        "weights": {"early": row},
    }


@pytest.fixture
def told(kit):
    def tell(*messages):
        summary = Summary()
        for message in messages:
            summary.take(kit.message(*message)[1])
        return summary

    return tell


def test_the_story_at_any_message_is_what_it_was_then(kit):
    log, then = MessageLog(), {}
    for n in range(1, 1201):
        content = (
            report(n)
            if n % 3
            else {"type": "cross", "generation": n, "decision": decision("decision", 1 / n)}
        )
        log.add(*kit.message(n / 10, "dm", "client", "inform" if n % 3 else "request", content, f"c-{n}"))
        if n in (1, 499, 500, 501, 1001):
            then[n] = log.summary.copy()
    for n, summary in then.items():
        assert log.summary_at(n) == summary
        assert summary.activity.describe("dm@localhost")["sent"] == n
    assert len(then[501].search.describe()["gains"]) == 501
    assert log.last_within(10, 0.55) == 15


def test_a_full_log_forgets_its_oldest_messages_but_not_their_story(kit):
    log = MessageLog(most_bytes=1_000_000)
    for n in range(1, 3001):
        log.add(*kit.message(n, "a", "b", "inform", {"type": "x" * 500}))
    held = list(log.after(0))
    assert [entry.id for entry in held] == list(range(log.first, 3001))
    assert 0 < sum(len(entry.line) for entry in held) < 1_000_000
    assert log.get(log.first - 1) is None
    assert log.summary_at(log.first).activity.describe("a@localhost")["sent"] == log.first


def test_a_series_is_bounded_and_keeps_both_ends():
    series = Series()
    for n in range(10_000):
        series.add((n,))
    assert MOST_POINTS / 2 <= len(series.points) <= MOST_POINTS + 1
    assert (series.points[0], series.points[-1]) == ((0,), (9999,))


def test_the_inbox_orders_by_time_and_counts_what_it_cannot_take(kit):
    late, early = (kit.message(time, "a", "b", "inform", {})[0] for time in (2, 1))
    inbox = Inbox(most_characters=2 * len(late) + 10)
    inbox.put([late, "garbled"], dropped=3)
    inbox.put([early, late])
    assert [line for line, _ in inbox.take(everything=True)] == [early, late]
    assert inbox.dropped == 3 + 2
    inbox.put([early, late])
    assert len(list(inbox.take(everything=True))) == 2


@pytest.mark.parametrize(
    ("content", "read"),
    [
        (
            {"better": [[1, 2], [3, 4]], "worse": [[5]], "n": [6]},
            {"better": [[], []], "worse": [[]], "n": [6]},
        ),
        ({"starts": [[]], "solutions": []}, None),
        ({"solutions": [[1], "]]"]}, None),
        ({"reason": '"starts":[[1,2]]'}, None),
    ],
)
def test_the_inbox_counts_a_batchs_rows_and_keeps_the_line_whole(kit, content, read):
    line = json.dumps(kit.message(1, "a", "b", "inform", content)[1], separators=(",", ":"))
    inbox = Inbox()
    inbox.put([line])
    assert [(text, record["content"]) for text, record in inbox.take(everything=True)] == [
        (line, read or content)
    ]


def test_a_clock_that_is_behind_holds_up_the_others_only_briefly(kit, monkeypatch):
    clock, inbox, released = SimpleNamespace(), Inbox(), []
    monkeypatch.setattr("maom.inspector.capture.inbox.time", clock)
    for tick in range(10):
        clock.monotonic = lambda now=tick / 4: now
        inbox.put([kit.message(3600 * (tick == 0) + tick / 4, "a", "b", "inform", {"tick": tick})[0]])
        released += [record["content"]["tick"] for _, record in inbox.take()]
    assert released == [1, 2, 3, 4, 5, 6, 7, 8, 0]


def test_who_is_busy_waiting_or_lost(told):
    asked = [(1, "dm", "ls", "request", {}, "c-1"), (1, "dm", "gone", "request", {}, "c-2")]
    gave_up = (9, "dm", "gone", "cancel", {"type": "reason", "reason": "the deadline has passed"}, "c-2")

    def statuses(*messages):
        return [
            told(*messages).activity.describe(f"{name}@localhost")["status"] for name in ("dm", "ls", "gone")
        ]

    assert statuses(*asked) == ["waiting", "busy", "busy"]
    assert statuses(*asked, gave_up, (9, "ls", "dm", "inform", {}, "c-1")) == ["present", "present", "lost"]
    assert statuses(*asked, gave_up, (10, "gone", "dm", "inform", {}, "c-2"))[2] == "present"


def test_rates_cover_the_last_seconds_only(told):
    activity = told(*((100 + n / 10, "a", "b", "inform", {}) for n in range(200))).activity
    assert activity.links(119.95)[0]["rate"] == pytest.approx(10, rel=0.05)
    assert activity.links(130) == [
        {"sender": "a@localhost", "receiver": "b@localhost", "total": 200, "rate": 0}
    ]


def test_a_decision_that_rides_on_two_messages_counts_once(told):
    explore = {"type": "explore", "generation": 0, "decision": decision("decision")}
    summary = told(
        (1, "dm", "ls-1", "request", explore),
        (1, "dm", "ls-2", "request", explore),
        (2, "ls-1", "p", "request", {"type": "perturb", "generation": 0, "decision": decision("help")}),
        (3, "ls-1", "dm", "inform", {"type": "found", "decisions": [decision("method"), decision("help")]}),
    )
    learners = summary.learning.describe()["learners"]
    assert [(learner["matrix"], learner["counts"]) for learner in learners] == [
        (matrix, {"early": 1}) for matrix in ("decision", "help", "method")
    ]


def test_kernel_share_counts_from_when_the_watching_began_and_a_new_job_starts_afresh(told):
    messages = [
        (1, "dm", "client", "inform", report(100)),
        (2, "ls", "dm", "inform", {"type": "found", "kernel_seconds": 1.5}),
        (3, "dm", "client", "inform", report(102)),
    ]
    assert told(*messages).search.kernel_share("ls@localhost") == 0.75
    later = told(*messages, (4, "dm", "client", "inform", report(0, job="next", cost=2**60 + 1))).search
    assert (later.kernel_share("ls@localhost"), len(later.describe()["gains"])) == (None, 1)
    assert later.headline()["cost_text"] == "1,152,921,504,606,846,977"


def test_choices_are_timed_by_the_clock_of_the_search(told):
    def chooses(time, generation):
        return (
            time,
            "dm",
            "ls",
            "request",
            {"type": "explore", "generation": generation, "decision": decision("decision")},
        )

    summary = told(
        (1000, "dm", "client", "inform", report(2)),
        chooses(1000.125, 0),
        (1001, "dm", "client", "inform", report(3) | {"paused": True}),
        chooses(1900, 1),
    )
    (learner,) = summary.learning.describe()["learners"]
    assert [seconds for seconds, _ in learner["history"]["early"]] == [2.125, 3]


def test_a_drop_is_over_once_its_agent_delivers_again(told):
    def faulty(time, times):
        fault = {"kind": "dropped", "agent": "ls", "seconds": 1, "cause": "lost", "times": times}
        return time, "dm", "client", "inform", report(time) | {"faults": [fault]}

    messages = [
        faulty(1, 1),
        (2, "ls", "dm", "inform", {"type": "found", "kernel_seconds": 0.5}),
        faulty(3, 2),
    ]
    verdicts = [told(*messages[:count]).search.headline()["faults"][0]["is_over"] for count in (1, 2, 3)]
    assert verdicts == [False, True, False]
