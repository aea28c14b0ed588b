"""A job from the page's form, read and checked as `maom solve` reads its arguments."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from maom.agents.fipa.ontology import LONGEST_NAME
from maom.config.loading import load_settings, read_toml
from maom.config.plugins import ALLOCATIONS
from maom.config.settings import PROFILES
from maom.core import plugins
from maom.core.catalog import CLASSES, all_options, reader_of
from maom.core.errors import InputError, MaomError
from maom.core.io.options import TABLE_OPTIONS, Option
from maom.core.io.reading import reading_of
from maom.core.learning.policies import POLICIES
from maom.core.problem import Problem
from maom.core.section import explain, laid_over
from maom.inspector.state.hub import Submission
from maom.output.text import describe_problem, format_cost
from maom.qaplib import fetch
from maom.readers import read_given, read_solution
from maom.runner.options import Options, Request, checked_request

_SHOWN_ROWS = 8
_FILES = ("instance", "start", "config", "resume")
_PARSERS: dict[str, TypeAdapter[Any]] = {"flag": TypeAdapter(bool), "whole": TypeAdapter(int)}
_SOLVE_OPTIONS = {"time_limit", "target", "generations", "seed", "islands", "profile"}


class SearchFields(BaseModel):
    """The form's fields that do not state the problem. Delay and jitter are in seconds, and loss is a share."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    name: str | None = None
    qaplib: str | None = None
    time_limit: float | None = None
    target: int | float | None = None
    generations: int | None = None
    seed: int | None = None
    islands: int | None = None
    profile: str | None = None
    policy: str | None = None
    protocol: str | None = None
    cooperation: str | None = None
    delay: float | None = None
    jitter: float | None = None
    loss: float | None = None
    duplication: float | None = None

    def settings(self) -> dict[str, Any]:
        """To be laid over those of the user's file."""
        tables = {
            "learning": self.model_dump(include={"policy"}, exclude_none=True),
            "allocation": self.model_dump(include={"protocol"}, exclude_none=True),
            "network": self.model_dump(include={"delay", "jitter", "loss", "duplication"}, exclude_none=True),
            "cooperation": self.cooperation,
        }
        return {name: table for name, table in tables.items() if table}


@dataclass(frozen=True)
class ReadJob:
    request: Request
    notices: list[str]
    tables: list[str]

    def preview(self) -> dict[str, Any]:
        problem, settings = self.request.problem, self.request.settings
        parts = [
            part._asdict() | {"rows": [list(map(_as_text, row)) for row in part.rows]}
            for part in problem.outline(_SHOWN_ROWS)
        ]
        return {
            "name": self.request.name,
            "title": describe_problem(problem) + (" (to maximise)" if problem.maximize else ""),
            "tables": self.tables,
            "notices": self.notices,
            "parts": parts,
            "budget": self.request.budget.model_dump(),
            "policy": settings.learning.policy,
            "protocol": settings.allocation.protocol,
            "network": None if settings.network.is_clean else settings.network.model_dump(),
        }


def form_choices() -> dict[str, Any]:
    """The options that state a problem, in groups, and what the menus offer."""
    groups = {
        f"For {reader.title}": [option for option in reader.options if option not in TABLE_OPTIONS]
        for reader in map(reader_of, CLASSES)
    }
    groups["How to read the files"] = [option for option in all_options().values() if option in TABLE_OPTIONS]
    return {
        "groups": [
            {"title": title, "options": [each._asdict() for each in own]} for title, own in groups.items()
        ],
        "menus": {"profile": PROFILES, "policy": POLICIES.names(), "protocol": ALLOCATIONS.names()},
    }


def read_submission(submission: Submission, problem: Problem | None = None) -> ReadJob:
    """The readers take paths, so the files are written out. Messages then get the user's file names back."""
    with tempfile.TemporaryDirectory() as folder, plugins.without_imports():
        paths = {part: _write(Path(folder), part, *file) for part, file in submission.files.items()}

        def as_named(text: str) -> str:
            for part, path in paths.items():
                text = text.replace(str(path), submission.files[part][0] or path.name)
            return text

        try:
            job = _read(submission, paths, problem)
        except InputError as error:
            raise InputError(as_named(error.cause), error.remedies) from None
        except MaomError as error:
            raise type(error)(as_named(str(error))) from None
        return ReadJob(job.request, list(map(as_named, job.notices)), list(map(as_named, job.tables)))


def _write(folder: Path, part: str, name: str, data: bytes) -> Path:
    """Keep the safe characters of the name, as a reader goes by its suffix and names the problem after it."""
    if part not in _FILES and not (part in all_options() and all_options()[part].form == "file"):
        raise InputError(f"{part!r} is not one of the form's files")
    safe = "".join(char if char.isalnum() or char in "-_." else "_" for char in name[-50:]).strip(".")
    (path := folder / part / (safe or "upload")).parent.mkdir()
    path.write_bytes(data)
    return path


def _read(submission: Submission, paths: dict[str, Path], problem: Problem | None) -> ReadJob:
    options, notices = all_options(), list[str]()
    given = {
        name: _value(options[name], texts) for name, texts in submission.fields.items() if name in options
    }
    given = {name: value for name, value in given.items() if value is not False}
    given |= {name: path for name, path in paths.items() if name in options}
    try:
        fields = SearchFields.model_validate(
            {name: texts[-1].strip() for name, texts in submission.fields.items() if name not in options}
        )
    except ValidationError as error:
        raise InputError(explain(error)) from None
    config = laid_over(read_toml(paths["config"]) if "config" in paths else {}, fields.settings())
    # Needed before the problem is read, as they may name its class. `checked_request` then fits them to it.
    settings = load_settings(fields.profile, config, notify=notices.append)
    if problem is None:
        named = {"problem": settings.problem} if settings.problem else None
        problem = read_given(_instance(fields, paths), given, named, notices.append)
    tables = list(map(str, reading_of(problem).tables))
    chosen = fields.model_dump(include=_SOLVE_OPTIONS) | {"config": config, "resume": paths.get("resume")}
    if start := paths.get("start"):
        solution = read_solution(start, problem, notify=notices.append, encoding=given.get("encoding"))
        chosen["start"] = solution.assignment
        tables.append(f"{start}: a start that costs {format_cost(solution.cost)}")
    file_name, _ = submission.files.get("instance") or submission.files.get("flow") or ("", b"")
    request = checked_request(problem, cast(Options, chosen)).named(
        fields.name or file_name[-LONGEST_NAME:] or None
    )
    return ReadJob(request, notices, tables)


def _instance(fields: SearchFields, paths: dict[str, Path]) -> Path | None:
    if fields.qaplib and "instance" in paths:
        raise InputError("give a file or a QAPLIB name, not both")
    if not (fields.qaplib or paths.keys() - {"start", "config", "resume"}):
        raise InputError("choose a file, a QAPLIB name, or the flows with distances or coordinates")
    return fetch(fields.qaplib) if fields.qaplib else paths.get("instance")


def _value(option: Option, texts: list[str]) -> Any:
    """As the command line would give it. One that can be repeated takes a value on each line."""
    if option.form == "texts":
        return tuple(line.strip() for text in texts for line in text.splitlines() if line.strip())
    text = texts[-1].strip()
    if option.form == "file":
        raise InputError(f"{option.name} must be a file")
    try:
        return text if option.form == "text" else _PARSERS[option.form].validate_python(text)
    except ValidationError:
        wanted = "true or false" if option.form == "flag" else "a whole number"
        raise InputError(f"{option.name} must be {wanted}, not {text!r}") from None


def _as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else format_cost(cell)
