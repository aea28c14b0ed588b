"""A match of two graphs as a report, as JSON and as CSV."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from maom.core.errors import InputError
from maom.core.io.files import check_writable, write_atomically
from maom.core.problem import Problem
from maom.matching import LayerCount, Match, Matching
from maom.output.formats import Formats
from maom.output.report import summary as search_summary
from maom.output.solution import as_cell, csv_text
from maom.output.text import aligned, format_cost
from maom.result import Result


class MatchFormats(Formats):
    def __init__(self, matching: Matching) -> None:
        self._matching = matching

    def title(self, problem: Problem) -> str:
        return self._matching.describe()

    def report(self, problem: Problem, result: Result) -> str:
        return _report(self._matching, self._matching.match(result))

    def json(self, problem: Problem, result: Result) -> str:
        return as_json(self._matching.match(result))

    def write(self, path: Path, problem: Problem, result: Result, start: object) -> None:
        write_atomically(path, _formatter(path)(self._matching.match(result)).encode())


def check_destination(path: Path) -> None:
    _formatter(path)
    check_writable(path)


def as_json(match: Match) -> str:
    return json.dumps(match.to_dict()) + "\n"


def as_csv(match: Match) -> str:
    return csv_text([("vertex_a", "vertex_b"), *(map(as_cell, row) for row in _rows(match, ""))])


def _report(matching: Matching, match: Match) -> str:
    titles = matching.a.source, matching.b.source
    table = aligned([titles, ["-" * len(title) for title in titles], *_rows(match, "-")])
    search = [row for row in search_summary(matching.problem, match.result) if row[0] != "Cost"]
    return f"{table}\n\n{aligned([*_summary(matching, match), *search])}"


def _rows(match: Match, nobody: str) -> Iterator[tuple[str, str]]:
    yield from ((str(left), str(right)) for left, right in match.pairs.items())
    yield from ((str(name), nobody) for name in match.unmatched_a)
    yield from ((nobody, str(name)) for name in match.unmatched_b)


def _summary(matching: Matching, match: Match) -> Iterable[tuple[str, str]]:
    a, b, known = matching.a.source, matching.b.source, len(matching.problem.fixed)

    def preserved(count: Match | LayerCount) -> str:
        return f"{count.edges_preserved:,} of {count.edges_a:,} in {a} and {count.edges_b:,} in {b}"

    yield "Pairs", f"{len(match.pairs):,}" + (f" ({known:,} known)" if known else "")
    for source, unmatched in ((a, match.unmatched_a), (b, match.unmatched_b)):
        if unmatched:
            yield "Unmatched", f"{len(unmatched):,} in {source}"
    kind = f"{'' if match.directed else 'un'}directed, {'' if match.weighted else 'un'}weighted"
    yield "Edges preserved", f"{preserved(match)} ({kind})"
    if len(match.layers) > 1:
        yield from ((f"  layer {count.layer}", preserved(count)) for count in match.layers)
    yield "Objective", format_cost(match.objective)


_FORMATTERS = {".json": as_json, ".csv": as_csv}


def _formatter(path: Path) -> Callable[[Match], str]:
    if path.suffix.lower() not in _FORMATTERS:
        raise InputError(f"{path}: a match is saved as {' or '.join(_FORMATTERS)}")
    return _FORMATTERS[path.suffix.lower()]
