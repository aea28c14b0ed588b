"""docs/protocol.md against the code. To renew its generated parts: python tests/docs/test_protocol.py"""

import importlib
import json
import pkgutil
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from pydantic.json_schema import models_json_schema

import maom
import maom.agents
from maom.agents.fipa.acl import AclMessage, Performative
from maom.agents.fipa.content import Content, decode_as, encode, type_name
from maom.agents.fipa.errors import NotUnderstood
from maom.agents.fipa.ontology import AskChunk, Parcel, Prepare
from maom.agents.platform.links.stanza import write_stanza
from maom.config.loading import load_settings
from maom.core.coloring.model import Coloring

PAGE = Path(__file__).parents[2] / "docs" / "protocol.md"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤"}
ITERATED = "maom.agents.allocation.iterated_contract_net:IteratedContractNet"
WORKERS = {"local search", "perturbation", "crossover"}


def content_types():
    for module in pkgutil.walk_packages(maom.agents.__path__, "maom.agents."):
        if ".embedded" not in module.name:
            importlib.import_module(module.name)
    kinds, unvisited = set(), [Content]
    while unvisited:
        unvisited += (kind := unvisited.pop()).__subclasses__()
        if kind.__module__.startswith("maom.") and not kind.model_fields["type"].is_required():
            kinds.add(kind)
    return sorted(kinds, key=lambda kind: (type_name(kind), kind.__name__))


def spelled(schema, parts):
    """A JSON schema in the page's notation. The structures that it names are added to `parts`."""
    match schema:
        case {"$ref": reference}:
            parts.add(name := reference.rpartition("/")[2])
            return name
        case {"anyOf": choices}:
            names = [spelled(choice, parts) for choice in choices]
            return " or ".join(name for name in names if name != "integer" or "number" not in names)
        case {"enum": values}:
            return " or ".join(map(json.dumps, values))
        case {"const": value}:
            return json.dumps(value)
        case {"items": item}:
            return f"[{spelled(item, parts)}]" + "+" * bool(schema.get("minItems"))
        case {"additionalProperties": dict(value)}:
            return f"{{{spelled(value, parts)}}}"
    limits = [f"{sign} {schema[bound]:g}" for bound, sign in BOUNDS.items() if bound in schema]
    return " ".join([schema["type"], *limits])


def schema_tables():
    kinds, parts = content_types(), set()
    definitions = models_json_schema([(kind, "validation") for kind in kinds])[1]["$defs"]

    def row(label, name):
        schema = definitions[name]
        fields = [
            f"`{field}{'' if field in schema.get('required', ()) else '?'}` {spelled(value, parts)}"
            for field, value in schema["properties"].items()
            if field != "type"
        ]
        return f"| {label} | {', '.join(fields)} |"

    rows = [row(f"`{type_name(kind)}`", kind.__name__) for kind in kinds]
    structures = {kind.__name__: "" for kind in kinds} | {"Settings": ""}
    while unlisted := parts - structures.keys():
        structures |= {name: row(name, name) for name in unlisted}
    listed = sorted(filter(None, structures.values()))
    return "\n".join(
        ["| Type | Fields |", "|---|---|", *rows, "", "| Structure | Fields |", "|---|---|", *listed]
    )


def stanza():
    message = AclMessage(
        performative=Performative.QUERY_REF,
        sender="local-search@maom/left",
        receiver="decision-maker@maom/main",
        protocol="fipa-query",
        conversation_id="5f0c2a9be1d4-7",
        reply_with="5f0c2a9be1d4-7",
        reply_by=datetime(2030, 1, 1, 12, tzinfo=UTC),
        content=encode(AskChunk(digest="9b71…", index=0)),
    )
    text = re.sub("<(body|x |/x)", r"\n  <\1", write_stanza(message.to_spade()))
    return (
        "```xml\n"
        + re.sub("<(field|title)", r"\n    <\1", text).replace("</message", "\n</message")
        + "\n```"
    )


def bytes_of(problem):
    line, _, rest = problem.to_bytes().partition(b"\n")
    return f"```\n{line.decode()}\n{rest.hex(' ')}\n```"


def renewed(page):
    qap = maom.QAP([[0, 300], [1, 0]], [[0, 2], [2, 0]], fixed={0: 1})
    coloring = Coloring(3, [(0, 1), (1, 2)], colors=2)
    parts = {
        "schemas": schema_tables(),
        "stanza": stanza(),
        "qap": bytes_of(qap),
        "coloring": bytes_of(coloring),
        "auction": bytes_of(maom.Auction([(2.5, [0, 1]), (4, [1])], 2, exclusive=[[0, 1]])),
    }
    for name, text in parts.items():
        before, begin, rest = page.partition(f"<!-- generated: {name} -->\n")
        page = f"{before}{begin}{text}\n{rest[rest.index('<!-- end -->') :]}"
    return page


def documented_conversations():
    """From the rows of the form: | `opening` | protocol | from | to | `answer` | meaning |"""
    rows = re.findall(
        r"^\| (`.*?) \| ([a-z-]+) \| (.*?) \| (.*?) \| (`.*?) \|", PAGE.read_text("utf-8"), re.M
    )
    return [
        (opening, f"fipa-{protocol}", sender, receiver, answer)
        for openings, protocol, senders, receivers, answers in rows
        for opening in re.findall("`(.*?)`", openings)
        for answer in re.findall("`(.*?)`", answers)
        for sender in senders.split(", ")
        for receiver in receivers.split(", ")
    ]


def roles_of(address):
    role = re.sub(r"(-\d+)?@.*", "", address).replace("-", " ")
    hosted = {"decision maker": ["directory"], "island": ["decision maker"]}.get(role, [])
    return {role, "any", *hosted, *(["worker"] if role in WORKERS else [])}


def test_the_schemas_the_stanza_and_the_byte_formats_are_the_codes():
    page = PAGE.read_text("utf-8")
    assert page == renewed(page), "run: python tests/docs/test_protocol.py"


def test_every_content_type_has_its_place_in_a_conversation():
    placed = {name for opening, *_, answer in documented_conversations() for name in (opening, answer)}
    assert placed == set(map(type_name, content_types())) - {"reason", "agreed"}


def test_unknown_fields_are_ignored_except_within_a_table_of_settings():
    parcel = Parcel(kind="qap", digest="", chunks=1)
    brief = Prepare(job="j", problem=parcel, settings=load_settings(), seed=1, variant=0)
    later = json.loads(encode(brief))
    later["later"] = later["problem"]["later"] = 1
    assert decode_as(json.dumps(later), Prepare) == brief
    later["settings"]["later"] = 1
    assert decode_as(json.dumps(later), Prepare).settings.archive == brief.settings.archive
    later["settings"]["archive"]["later"] = 1
    with pytest.raises(NotUnderstood, match=r"archive\.later"):
        decode_as(json.dumps(later), Prepare)


@pytest.mark.parametrize(
    ("profile", "config"),
    [
        ("paper", {"cooperation": "ask", "allocation": {"protocol": "request"}}),
        ("tuned", {"cooperation": "subscribe", "allocation": {"protocol": "contract-net"}}),
        ("tuned", {"islands": {"count": 2, "interval": 2}}),
        ("tuned", {"allocation": {"protocol": ITERATED, "options": {"min_rounds": 2}}}),
    ],
)
def test_the_conversations_of_real_runs_are_documented(tmp_path, profile, config):
    problem = maom.QAP(*np.random.default_rng(1).integers(9, size=(2, 12, 12)))
    quick = {"pipeline": {"batch_work": 0.002}, "lockstep": {"iterations": 100}, "archive": {"capacity": 4}}
    trace = tmp_path / "trace.jsonl"
    maom.solve(
        problem,
        generations=20,
        seed=1,
        transport="local",
        profile=profile,
        config=quick | config,
        trace=trace,
    )
    questions, seen = {}, set()
    for message in map(json.loads, trace.read_text("utf-8").splitlines()):
        sender, receiver, kind = message["sender"], message["receiver"], message["content"]["type"]
        asked = questions.get((receiver, sender, message["in_reply_to"]))
        if asked and message["performative"] in ("inform", "propose"):
            seen.add((asked, message["protocol"], receiver, sender, kind))
        if message["reply_with"] and message["performative"] != "cancel" and kind != "bid":
            questions[sender, receiver, message["reply_with"]] = kind
    documented = set(documented_conversations())
    assert len({opening for opening, *_ in seen}) >= 8
    for opening, protocol, sender, receiver, answer in seen:
        readings = {(opening, protocol, a, b, answer) for a in roles_of(sender) for b in roles_of(receiver)}
        assert readings & documented, (opening, protocol, sender, receiver, answer)


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text("utf-8")), "utf-8")
