"""The examples that come with MAOM, as jobs."""

from __future__ import annotations

import functools
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from maom.core.errors import InputError
from maom.core.graphs.problem import GraphProblem
from maom.core.io.reading import Notes
from maom.core.qap.model import QAP
from maom.core.section import laid_over
from maom.inspector.state.hub import Submission
from maom.web.submissions import ReadJob, read_submission


def _folder() -> Path:
    return Path(str(files("maom.examples")))


@functools.cache
def catalog() -> dict[str, dict[str, Any]]:
    listed = tomllib.loads((_folder() / "catalog.toml").read_text("utf-8"))
    return {name: laid_over(listed.get(own.get("like"), {}), own) for name, own in listed.items()}


def example(name: str) -> dict[str, Any]:
    if name not in catalog():
        raise InputError(f"there is no example {name!r}: choose {', '.join(catalog())}")
    return catalog()[name]


def read_example(name: str) -> ReadJob:
    entry = example(name)
    paths = {part: _folder() / path for part, path in entry.get("files", {}).items()}
    submission = Submission(
        {part: (path.name, path.read_bytes()) for part, path in paths.items()},
        entry["fields"] | {"name": [entry["title"]]},
    )
    return read_submission(submission, _matching(*entry["match"]) if "match" in entry else None)


def _matching(first: str, second: str) -> QAP:
    """With the vertices' names, which `maom match` keeps beside its problem."""
    given = {"directed": False, "weighted": True}
    matching = GraphProblem(_folder() / first, _folder() / second, given, Notes())
    graphs = sorted((matching.a, matching.b), key=lambda graph: graph.size)
    smaller, larger = (list(map(str, graph.vertices.names)) for graph in graphs)
    problem = matching.problem
    return QAP(problem.flow, problem.distance, facilities=smaller, locations=larger, maximize=True)
