"""`maom match`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from maom.cli.problem_options import FILE, file_option, with_options
from maom.cli.reading import reading_progress
from maom.cli.solve import (
    announce_invitation,
    check_files,
    follow,
    run_options,
    search_options,
)
from maom.cli.terminal import notice
from maom.core.errors import Remedy
from maom.core.io.options import TABLE_OPTIONS

# --header is about both graphs. The other options call each table by the path of its file.
_TABLE_OPTIONS = [
    option._replace(
        name=option.name.replace("header", "header_of"),
        metavar=(option.metavar or "").replace("TABLE", "FILE") or None,
    )
    for option in TABLE_OPTIONS
]
_READING = (
    "directed",
    "weighted",
    "header",
    "weight",
    "layer_by",
    "name_by",
    *(each.name for each in _TABLE_OPTIONS),
)


@click.command()
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@click.option("--directed/--undirected", default=None, help="Whether an edge has a direction.")
@click.option("--weighted/--unweighted", default=None, help="Use the weights, or count every edge as 1.")
@click.option("--weight", metavar="NAME", help="The column or attribute that holds the weights.")
@file_option("--known", help="Pairs that must hold: a vertex of A and one of B on each line.")
@file_option("--similarity", help="What each pair adds to the objective: a,b,score rows, or a matrix.")
@click.option(
    "--layer",
    "layers",
    type=FILE,
    nargs=2,
    multiple=True,
    metavar="A2 B2",
    help="More edges on the same vertices, matched only to each other. Repeatable.",
)
@click.option("--layer-by", metavar="NAME", help="The column or attribute that holds each edge's layer.")
@click.option("--name-by", metavar="NAME", help="The GraphML attribute that names the vertices.")
@click.option("--header/--no-header", default=None, help="Whether an edge list begins with titles.")
@with_options(_TABLE_OPTIONS)
@file_option("--start", help="Pairs to start from, such as an earlier --out.")
@search_options
@file_option("-o", "--out", multiple=True, help="Write the match: .csv or .json. Repeatable.")
@file_option("--plot", help="Draw convergence: .png, .svg or .pdf.")
@run_options
def match(
    a: Path,
    b: Path,
    layers: tuple[tuple[Path, Path], ...],
    known: Path | None,
    similarity: Path | None,
    inspect: bool,
    inspect_port: int | None,
    **options: Any,
) -> None:
    """Pair the vertices of two graphs, so that the most edges coincide.

    A and B are edge lists or matrices, or DIMACS, METIS, Matrix Market or GraphML files, and may be
    compressed. Either may be the larger.

    With no budget the search stops by itself. Ctrl-C stops it and keeps the best so far.

    \b
    Examples:
      maom match old.txt new.txt --undirected --out pairs.csv
      maom match left.graphml right.graphml --known seeds.csv --time 60 --json
      maom match calls_a.csv calls_b.csv --layer mail_a.csv mail_b.csv
      maom match a.mtx b.mtx --similarity scores.csv
    """
    from maom.cli.destinations import Destinations
    from maom.matching import Matching
    from maom.output.match import MatchFormats, check_destination
    from maom.runner import api

    destinations = Destinations.take(options)
    sides = [list(side) for side in zip((a, b), *layers, strict=True)]
    check_files([*sides[0], *sides[1], known, similarity], options, destinations)
    destinations.check(check_destination)
    given = {name: options.pop(name) for name in _READING}
    given |= {"known": known, "similarity": similarity, "start": options["start"]}
    with reading_progress(destinations.quiet):
        matching = Matching(sides[0], sides[1], given, notice, Remedy.as_flags)
    options["start"] = matching.start
    destinations = replace(destinations, formats=MatchFormats(matching))
    announce_invitation(options, destinations)
    follow(api.solve, matching.problem, destinations, inspect, inspect_port, options)
