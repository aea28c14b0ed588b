"""The arguments of `solve`, checked before anything is started."""

from __future__ import annotations

import math
import numbers
import os
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

from maom.agents.fipa.ontology import LONGEST_NAME, Budget
from maom.agents.launch.invitation import check_invitation
from maom.config.loading import Config, default_simulation, load_settings
from maom.config.settings import Settings
from maom.core.checkpoint import Checkpoint, load_checkpoint
from maom.core.errors import InputError
from maom.core.io.files import check_writable
from maom.core.kinds import admit_problem
from maom.core.memory import MIB, spare_memory
from maom.core.problem import Cost, Problem, Solution
from maom.core.processes import usable_cores
from maom.result import Progress

if TYPE_CHECKING:
    from maom.web.inspector import Inspector

TransportName = Literal["xmpp", "local", "simulated"]
File = str | os.PathLike[str]
ProgressCallback = Callable[[Progress], bool | None]

SOCIETY_BYTES = 70 * MIB
"""What the agents, their kernels and the embedded server take, whatever the problem."""
_MOST_BYTES = 4e9
_LONGEST_SECONDS = 10**8
_FEWEST_WORKERS, _MOST_DEFAULT_WORKERS = 2, 16


class Options(TypedDict, total=False):
    time_limit: float | None
    target: Cost | None
    generations: int | None
    seed: int | None
    workers: int | None
    islands: int | None
    profile: str | None
    transport: TransportName
    config: Config | None
    start: Any
    trace: File | None
    checkpoint: File | None
    resume: File | None
    progress: ProgressCallback | bool | None
    stop: threading.Event | None
    inspect: Inspector | None
    invite: File | None


@dataclass(frozen=True)
class Request:
    problem: Problem
    settings: Settings
    budget: Budget
    seed: int
    transport: TransportName
    start: Solution | None
    trace: File | None
    checkpoint: File | None
    resume: Checkpoint | None
    resumes_in_place: bool
    progress: ProgressCallback | None
    stop: threading.Event | None
    inspect: Inspector | None
    invite: File | None
    name: str | None = None

    def named(self, name: str | None) -> Request:
        if name is not None and len(name) > LONGEST_NAME:
            raise InputError(f"a job's name has at most {LONGEST_NAME} characters, not {len(name)}")
        return replace(self, name=name)


def checked_request(problem: Problem, options: Options) -> Request:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"solve() got an unexpected keyword argument {min(unknown)!r}")
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve() needs a problem such as maom.QAP or maom.read gives, not {type(problem).__name__}"
        )
    admit_problem(problem)
    transport = options.get("transport", "xmpp")
    if transport not in get_args(TransportName):
        raise InputError(f"unknown transport {transport!r}: choose xmpp, local or simulated")
    time_limit = _number("the time limit", options.get("time_limit"))
    if time_limit is not None and not 0 < time_limit <= _LONGEST_SECONDS:
        raise InputError(
            f"the time limit must be above 0 and at most {_LONGEST_SECONDS} seconds, not {time_limit:g}"
        )
    progress = options.get("progress")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError("progress must be True, or a function that takes a Progress")
    if options.get("inspect") is not None and not hasattr(options["inspect"], "hub"):
        raise InputError("inspect must be a maom.Inspector")
    if options.get("inspect") is not None and transport == "simulated":
        raise InputError(
            "a simulation cannot be watched live: save its trace, and replay that with maom inspect"
        )
    seed = _whole("the seed", options.get("seed"), least=0)
    start, resume = options.get("start"), options.get("resume")
    for path in (options.get("trace"), options.get("checkpoint")):
        if path is not None:
            check_writable(path)
    if (invite := options.get("invite")) is not None:
        if transport != "xmpp":
            raise InputError("an invited agent needs the xmpp transport")
        check_invitation(invite)
    target = _number("the target", options.get("target"))
    generations = _whole("generations", options.get("generations"), least=1)
    workers = _whole("workers", options.get("workers"), least=1)
    islands = _whole("islands", options.get("islands"), least=1)
    seed = secrets.randbelow(2**31) if seed is None else seed
    seconds = None if generations else time_limit  # A run that repeats must not depend on its time limit.
    load = partial(load_settings, options.get("profile"), options.get("config"), seconds=seconds)
    given: dict[str, Any] = {"workers": workers, "islands": islands and {"count": islands}}
    settings = load(defaults := {"network": {"seed": seed}}, **given)
    if not generations and transport != "simulated":  # A run that repeats must not depend on the machine.
        settings = load({**defaults, "workers": default_workers(problem, settings.islands.count)}, **given)
    if transport != "simulated" and settings.simulation != default_simulation():
        raise InputError("the settings have a table simulation, which needs the transport simulated")
    return Request(
        problem=problem,
        settings=settings,
        budget=Budget(time_limit=time_limit, target=target, generations=generations),
        seed=seed,
        transport=transport,
        start=None if start is None else problem.indices(start),
        trace=options.get("trace"),
        checkpoint=options.get("checkpoint"),
        resume=None if resume is None else load_checkpoint(resume, problem),
        resumes_in_place=resume is not None
        and os.path.realpath(resume) == os.path.realpath(options.get("checkpoint") or ""),
        progress=progress if callable(progress) else None,
        stop=options.get("stop"),
        inspect=options.get("inspect"),
        invite=invite,
    )


def default_workers(problem: Problem, islands: int = 1) -> int:
    """One for each core that this process may use, less one for the other agents and the server.

    Islands share them out. Each holds its own tables, so a problem that needs much memory gets fewer.
    """
    each = problem.memory_needed(2) - problem.memory_needed(1) or 1
    # Each further island has a decision maker, which is counted as a searcher.
    room = spare_memory() - SOCIETY_BYTES - problem.memory_needed(1) - (islands - 2) * each
    most = min(usable_cores() - 1, int(min(_MOST_BYTES, room) // each)) // islands
    return min(max(_FEWEST_WORKERS, most), _MOST_DEFAULT_WORKERS)


def _number(name: str, value: Any) -> Cost | None:
    if value is None:
        return None
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def _whole(name: str, value: Any, least: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} must be a whole number from {least} up to 2**63, not {value!r}")
    return int(value)
