import json
import re
import socket
from urllib.parse import urlsplit

import pytest

import maom
from maom.inspector.state.hub import Hub
from maom.inspector.web.control_routes import ControlRoutes
from maom.inspector.web.job_routes import JobRoutes
from maom.inspector.web.view_routes import ViewRoutes


@pytest.fixture(scope="module")
def trace(kit, tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "short.jsonl"
    messages = [
        kit.message(10.0, "ann", "bob", "request", {"type": "solve", "note": 'say "hi"; <b>'}),
        kit.message(10.1, "cy", "bob", "query-ref", {"type": "ask", "path": "a\\b"}, "c-2", "fipa-query"),
        kit.message(10.25, "bob", "ann", "refuse", {"type": "reason", "reason": "no;\n<b>#"}),
        kit.message(11.0, "bob", "cy", "inform", {"type": "report", "cost": "wrong"}, "c-2", "fipa-query"),
    ]
    path.write_text("".join(line + "\n" for line, _ in messages))
    return path


@pytest.fixture(scope="module")
def visitor(kit, trace):
    with maom.Inspector(trace, allowed_hosts=["lab.example"]) as inspector:
        yield kit.Visitor(inspector.url)


def test_it_binds_to_loopback_with_a_new_token_each_time(visitor, trace):
    with maom.Inspector(trace) as another:
        assert urlsplit(another.url).hostname == "127.0.0.1"
        assert visitor.token not in another.url


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:9"}, 200),
        ({"Host": "lab.example"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example:80"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8001"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_other_hosts_and_origins_are_refused(visitor, headers, status):
    assert visitor.ask("/api/state", **headers)[0] == status
    assert visitor.ask("/api/token", {}, **headers)[0] == status


ROUTES = [route for group in (ViewRoutes, ControlRoutes, JobRoutes) for route in group(Hub()).routes()]


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: f"{route.method} {route.path}")
def test_every_route_but_the_health_check_needs_the_token(visitor, route):
    path, body = re.sub("{.*}", "1", route.path), None if route.method == "GET" else {"action": "stop"}
    for authorization in ("", "Bearer wrong", "Bearer é"):
        status, text = visitor.ask(path, body, Authorization=authorization)
        assert (status, list(json.loads(text))) == (
            (200, ["phase"]) if "health" in path else (401, ["error"])
        )


@pytest.mark.parametrize("path", ["/", "/main.js", "/base.css", "/icon.svg"])
def test_the_files_of_the_page_need_no_token(visitor, path):
    assert visitor.ask(path, Authorization="")[0] == 200


@pytest.mark.parametrize("token", ["", "short", "has a space in the middle"])
def test_a_token_that_is_easy_to_guess_or_unfit_for_a_link_is_refused(token):
    with pytest.raises(maom.InputError, match="16 or more"):
        maom.Inspector(token=token)


@pytest.mark.parametrize(
    ("path", "body", "status", "reason"),
    [
        ("/api/state?at=soon", None, 400, "at: "),
        ("/api/messages?after=-1", None, 400, "after: "),
        ("/api/messages/5", None, 400, "no longer held"),
        ("/api/conversation?id=c-9&form=fipa", None, 400, "no message"),
        ("/api/control", b"{", 400, "JSON"),
        ("/api/control", {"action": "dance"}, 400, "action: "),
        ("/api/control", {"action": "stop"}, 409, "no search"),
        ("/api/agent", {"address": "bob@localhost", "action": "suspend"}, 409, "no society"),
        ("/api/network", {"network": {"loss": 0.9}}, 400, "network: loss: "),
        ("/api/jobs", b"1", 409, "takes no jobs"),
    ],
)
def test_a_bad_request_is_told_why(visitor, path, body, status, reason):
    answer = visitor.ask(path, body)
    assert answer[0] == status
    assert reason in json.loads(answer[1])["error"]


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("", [1, 2, 3, 4]),
        ("after=3", [4]),
        ("agent=cy", [2, 4]),
        ("agent=ann@localhost", [1, 3]),
        ("performative=request&performative=inform", [1, 4]),
        ("protocol=fipa-query&performative=inform", [4]),
        ("conversation=c-1", [1, 3]),
        ("text=SAY", [1]),
        ("text=localhost", []),
        ("hide=report", [1, 2, 3]),
        ("step=submit", [1, 3]),
        ("agent=bob&after=1&limit=2", [2, 3]),
    ],
)
def test_filters(visitor, query, ids):
    assert [row[0] for row in visitor.get(f"/api/messages?{query}")["rows"]] == ids


def test_a_conversation_as_mermaid_keeps_its_text_from_being_syntax(visitor):
    assert visitor.ask("/api/conversation?id=c-1&form=mermaid")[1].splitlines() == [
        "sequenceDiagram",
        "    participant a1 as ann",
        "    participant a2 as bob",
        "    a1->>a2: request solve",
        "    a2-->>a1: refuse reason · no#59;#10;#60;b#62;#35;, after 250.0 ms",
    ]


def test_a_conversation_in_fipas_string_encoding(visitor):
    assert visitor.ask("/api/conversation?id=c-2&form=fipa")[1].splitlines() == [
        "(query-ref",
        "  :sender (agent-identifier :name cy@localhost)",
        "  :receiver (set (agent-identifier :name bob@localhost))",
        r'  :content #28"{"type":"ask","path":"a\\b"}',
        "  :protocol fipa-query",
        "  :conversation-id c-2)",
        "",
        "(inform",
        "  :sender (agent-identifier :name bob@localhost)",
        "  :receiver (set (agent-identifier :name cy@localhost))",
        r'  :content "{\"type\":\"report\",\"cost\":\"wrong\"}"',
        "  :protocol fipa-query",
        "  :conversation-id c-2)",
    ]


def test_the_exported_trace_is_the_trace(visitor, trace):
    assert visitor.ask("/api/trace")[1] == trace.read_text()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(maom.InputError, match=f"cannot listen on 127.0.0.1, port {port}: "):
            maom.Inspector(port=port)


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"time": "noon"}, "time"), ({"time": float("nan")}, "time"), ({"sender": 3}, "sender is not text")],
)
def test_a_wrong_trace_is_refused_by_line(kit, tmp_path, change, reason):
    line, record = kit.message(1, "a", "b", "inform", {})
    (tmp_path / "t.jsonl").write_text(f"{line}\n{json.dumps(record | change)}\n")
    with pytest.raises(maom.InputError, match=f"line 2: .*{reason}"):
        maom.Inspector(tmp_path / "t.jsonl")


def test_a_live_message_with_malformed_rows_breaks_no_view(kit):
    line, _ = kit.message(1, "ann", "bob", "inform", {"type": "batch", "solutions": [[0, 1]]})
    with maom.Inspector() as inspector:
        inspector.hub.inbox.put([line.replace("[0,1]", "[0,,1]"), line])
        visitor = kit.Visitor(inspector.url)
        kit.eventually(lambda: visitor.get("/api/state")["last"] == 2)
        assert visitor.get("/api/state?at=1")["at"] == 1
        assert "[[0,,1]]" in visitor.ask("/api/conversation?id=c-1&form=fipa")[1]
        assert visitor.ask("/api/messages/1")[0] == 400
