"""All that a release offered is still offered.

`tests/samples/interface-N.json` describes release N. At a release, write the next one with
`python tests/compatibility/test_interface.py FILE`.
"""

import ast
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import sys
import tempfile
import urllib.request
from pathlib import Path

import pytest
from aiohttp import web

import maom
import maom.agents
from maom import cli
from maom.agents.allocation.base import Allocation
from maom.agents.fipa.content import Content, type_name
from maom.agents.local_search import LocalSearchAgent
from maom.config.deployment import Deployment
from maom.config.loading import load_settings

SAMPLES = Path(__file__).parent.parent / "samples"
RELEASES = sorted(SAMPLES.glob("interface-*.json"))

PUBLIC_MODULES = [
    *(f"agents.{name}" for name in ("decision_maker", "local_search", "perturbation", "crossover")),
    *(f"agents.{name}" for name in ("worker", "team", "allocation.base", "platform.transport")),
    *(f"agents.fipa.{name}" for name in ("acl", "agent", "content", "errors", "protocol", "contract_net")),
    *(f"agents.{name}" for name in ("fipa.ontology", "fipa.rounds", "action", "host")),
    "inspector.trace",
    *(f"core.{name}" for name in ("problem", "operators", "space", "section", "precompile")),
    "core.learning.policy",
]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("maom.")


def parameters(function):
    """In order. `?` marks a default, and `=` one that must be given by name."""
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "="}
    return [
        marks.get(each.kind.name, "") + each.name + "?" * (each.default is not each.empty)
        for each in inspect.signature(function).parameters.values()
    ]


def described(name, thing):
    """Each function with its parameters, and each other public member with None."""
    yield name, parameters(thing) if inspect.isfunction(thing) else None
    if not (inspect.isclass(thing) and is_ours(thing)):
        return
    for base in reversed([base for base in thing.__mro__ if is_ours(base)]):
        for member in (*vars(base), *vars(base).get("__annotations__", ())):
            if not member.startswith(("_", "model_")) or member == "__init__":
                value = getattr(thing, member, None)
                is_function = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"{name}.{member}", parameters(value) if is_function else None


def python_names():
    for name in maom.__all__:
        yield from described(f"maom.{name}", getattr(maom, name))
    for path in PUBLIC_MODULES:
        module = importlib.import_module(f"maom.{path}")
        nodes = ast.parse(inspect.getsource(module)).body
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        imported = {alias.name for node in imports for alias in node.names if alias.asname != alias.name}
        for name, thing in vars(module).items():
            is_own = name not in imported or name in getattr(module, "__all__", ())
            is_helper = name.startswith("_") or name == "logger" or inspect.ismodule(thing)
            if is_own and not is_helper and type(thing).__name__ != "TypeVar":
                yield from described(f"maom.{path}.{name}", thing)


def commands(command=cli.maom, title="maom"):
    yield title
    for parameter in command.params:
        form = (
            "flag" if getattr(parameter, "is_flag", False) else "repeated" if parameter.multiple else "value"
        )
        for option in (*parameter.opts, *parameter.secondary_opts):
            yield f"{title} {option} ({form})"
            yield from (f"{title} {option} {choice}" for choice in getattr(parameter.type, "choices", ()))
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from commands(command.get_command(None, name), f"{title} {name}")


def keys(value, prefix):
    """The dotted path to every key. Tables that are keyed by a run's own data are not entered."""
    is_data = prefix.split(".")[-1].startswith(("by_", "latency_by_", "answer", "bytes", "messages"))
    if isinstance(value, list):
        for item in value[:1]:
            yield from keys(item, prefix)
    elif isinstance(value, dict) and not is_data:
        for name, item in value.items():
            yield f"{prefix}.{name}"
            yield from keys(item, f"{prefix}.{name}")


def settings():
    for profile in ("tuned", "paper"):
        yield from keys(load_settings(profile).model_dump(), "settings")
    yield from keys(Deployment(domain="maom", host="maom").model_dump(), "society")


def outputs(folder):
    def printed(*arguments):
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            cli.main([*map(str, arguments), "--json"])
        return json.loads(out.getvalue())

    ten, result = SAMPLES / "ten.dat", SAMPLES / "result-1.json"
    (graph := folder / "path.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    quick = ["--generations", 2, "--seed", 1, "--transport", "local", "--quiet"]
    saved = folder / "state.json"
    yield from keys(printed("solve", ten, "--start", result, "--checkpoint", saved, *quick), "solve")
    yield from keys(printed("solve", graph, *quick), "solve")
    yield from keys(printed("solve", graph, "--colors", 2, *quick), "solve")
    yield from keys(json.loads(saved.read_text()) | {"weights": None}, "checkpoint")
    yield from keys(printed("check", ten, result), "check")
    yield from keys(printed("trace", SAMPLES / "trace-1.jsonl"), "trace")


def routes():
    added, add_routes = [], web.Application.add_routes
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            web.Application, "add_routes", lambda app, new: added.extend(new) or add_routes(app, new)
        )
        with maom.Inspector(SAMPLES / "trace-1.jsonl") as inspector:
            origin, _, token = inspector.url.partition("#token=")
            opener.addheaders = [("Authorization", f"Bearer {token}")]
            for path in ("health", "state", "state?view=search", "messages", "messages/1", "problem"):
                with opener.open(f"{origin}api/{path}", timeout=120) as answer:
                    yield from keys(json.load(answer), f"/api/{path}")
    yield from (f"{route.method} {route.path}" for route in added)


def messages():
    """A message is like a call whose arguments are given by name."""
    for module in pkgutil.walk_packages(maom.agents.__path__, "maom.agents."):
        if ".embedded" not in module.name:
            importlib.import_module(module.name)
    unvisited = [Content]
    while unvisited:
        unvisited += (kind := unvisited.pop()).__subclasses__()
        if is_ours(kind) and not kind.model_fields["type"].is_required():
            fields = kind.model_fields.items()
            yield type_name(kind), [f"={name}{'' if own.is_required() else '?'}" for name, own in fields]


class Recording(Allocation):
    async def award(self, call, candidates, places):
        contract = self.by_request(candidates[0])
        GIVEN.update(run=self.run, team=self.team, member=candidates[0], contract=contract)
        GIVEN["decision maker"] = self.agent
        return [contract]


class Recorder(LocalSearchAgent):
    def take_on(self, job):
        GIVEN.update(worker=self, job=job, space=job.space, memory=(memory := super().take_on(job)))
        return memory


GIVEN = {}


def given_to_plugins():
    config = {"allocation": {"protocol": "pinned:Recording"}, "agents": {"local-search": "pinned:Recorder"}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "pinned", sys.modules[__name__])
        maom.solve(maom.read(SAMPLES / "ten.dat"), generations=1, transport="local", config=config)
    for name, thing in GIVEN.items():
        yield from (f"{name}.{member}" for member in dir(thing) if not member.startswith("_"))


def interface():
    with tempfile.TemporaryDirectory() as folder:
        names = {
            "commands": commands(),
            "settings": settings(),
            "JSON keys": outputs(Path(folder)),
            "routes": routes(),
            "given to plug-ins": given_to_plugins(),
        }
        parts = {part: dict.fromkeys(sorted(own)) for part, own in names.items()}
    return parts | {
        "Python": dict(sorted(dict(python_names()).items())),
        "messages": dict(sorted(messages())),
    }


def still_takes(old, new):
    """Whether every call that suited the old parameters suits the new ones."""

    def name(parameter):
        return parameter.strip("=?")

    def by_position(parameters):
        return [name(each) for each in parameters if each[0] not in "=*"]

    def required(parameters):
        return {name(each) for each in parameters if each[0] != "*" and each[-1] != "?"}

    return (
        by_position(new)[: len(by_position(old))] == by_position(old)
        and set(map(name, old)) <= set(map(name, new))
        and required(new) <= required(old)
    )


def broken(released, current):
    return [
        f"{part}: {name}"
        for part, names in released.items()
        for name, old in names.items()
        if name not in current[part] or (old is not None and not still_takes(old, current[part][name] or []))
    ]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_offered(release):
    assert not broken(json.loads(release.read_text("utf-8")), interface())


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        (["a", "b?", "c?", "=key?", "=more?"], False),
        (["a", "b?", "key?"], False),
        (["a", "b", "=key?"], True),
        (["b?", "a", "=key?"], True),
        (["a", "b?"], True),
        (["a", "b?", "=key?", "=more"], True),
    ],
)
def test_a_changed_signature_is_a_break_if_an_old_call_could_fail(new, is_break):
    assert bool(broken({"Python": {"f": ["a", "b?", "=key?"]}}, {"Python": {"f": new}})) == is_break


if __name__ == "__main__":
    rows = (
        f"{json.dumps(part)}: {{\n" + ",\n".join(json.dumps({name: own})[1:-1] for name, own in names.items())
        for part, names in interface().items()
    )
    Path(sys.argv[1]).write_text("{\n" + "\n},\n".join(rows) + "\n}\n}\n", "utf-8")
