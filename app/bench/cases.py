"""From what an experiment lists to the instances that it runs on."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

import maom
from maom.bench import generators, sets
from maom.core.errors import InputError
from maom.core.io.files import write_atomically
from maom.core.kinds import PROBLEMS
from maom.core.problem import Cost, Problem
from maom.core.qap.model import QAP
from maom.qaplib import locate
from maom.readers import reader_for

RELABELLED = "relabelled"
GENERATED_SIZES = range(2, 5001)


@dataclass(frozen=True)
class Case:
    """An instance, and the cost that runs on it are measured against, if one is known."""

    name: str
    group: str
    problem: Problem
    reference: Cost | None

    @property
    def qap(self) -> QAP:
        """For the tools that are about the QAP alone: relabelling, its kernel, and SciPy's method."""
        if not isinstance(self.problem, QAP):
            raise InputError(f"{self.name} is a {self.problem.kind} problem, and this needs a QAP")
        return self.problem

    @cached_property
    def checksum(self) -> str:
        return reader_for(self.problem).checksum(self.problem)

    @cached_property
    def plain_file(self) -> tuple[str, str]:
        """The suffix and the text of the file that other solvers read."""
        return reader_for(self.problem).plain_file(self.problem)

    def write(self, path: Path) -> None:
        write_atomically(path, self.plain_file[1].encode())


def expand(entries: Iterable[str]) -> list[str]:
    """Replace each set's name by its members, and drop repeats."""
    named = sets.named_sets()
    return list(dict.fromkeys(member for entry in entries for member in named.get(entry, [entry])))


def name_of(entry: str) -> str:
    """What reports call an instance."""
    if recipe := _recipe(entry):
        family, source, seed = recipe
        return f"{family}:{name_of(source)}:{seed}"
    return Path(entry).stem


def load_case(entry: str, folder: Path = Path(), paper_costs: bool = False) -> Case:
    """Load a QAPLIB name, a file (relative to `folder`) or a recipe such as `sparse:100:1`."""
    recipe = _recipe(entry)
    if recipe is None:
        path = folder / entry if (folder / entry).is_file() else locate(entry)
        return _case(entry, maom.read(path), paper_costs)
    family, source, seed = recipe
    rng = np.random.default_rng(seed)
    if family == RELABELLED:
        original = load_case(source, folder, paper_costs)
        return Case(name_of(entry), family, generators.relabel(original.qap, rng), original.reference)
    if not source.isdecimal() or int(source) not in GENERATED_SIZES:
        raise InputError(f"{entry!r}: the size must be from {GENERATED_SIZES[0]} to {GENERATED_SIZES[-1]}")
    return Case(name_of(entry), family, *generators.FAMILIES[family](int(source), rng))


def load_plugged_in_case(entry: str, folder: Path, plugin: str) -> Case:
    """Load a file with the reader of a problem that is named as `module:Class`."""
    PROBLEMS.load(plugin, folder)
    try:
        problem = PROBLEMS.find(plugin).read(folder / entry)
    except OSError as error:
        raise InputError(f"{folder / entry}: cannot read: {error.strerror}") from None
    return replace(_case(entry, problem, paper_costs=False), group=problem.kind)


def _recipe(entry: str) -> tuple[str, str, int] | None:
    family, colon, rest = entry.partition(":")
    if not colon or family not in (RELABELLED, *generators.FAMILIES):
        return None
    parts = re.fullmatch(r"(.+):([0-9]+)", rest)
    if parts is None:
        raise InputError(f"{entry!r}: write {family}:{'INSTANCE' if family == RELABELLED else 'SIZE'}:SEED")
    return family, parts[1], int(parts[2])


def _case(entry: str, problem: Problem, paper_costs: bool) -> Case:
    if (known := problem.known_result()) is None:
        return Case(name_of(entry), sets.group_of(None, problem.kind), problem, None)
    older = sets.PAPER_COSTS if paper_costs else {}
    return Case(
        name_of(entry), sets.group_of(known.name, problem.kind), problem, older.get(known.name, known.cost)
    )
