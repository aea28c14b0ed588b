"""Puts a problem together from its files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from maom.core.errors import InputError, Remedy
from maom.core.graphs.files import read_edges
from maom.core.graphs.options import GraphOptions
from maom.core.io.contents import FilePath, InputFile, plain_name
from maom.core.io.formats import GRAPH_FORMATS, MATRIX_FORMATS, TABLE_FORMATS, wrong_format
from maom.core.io.options import Given
from maom.core.io.reading import Notes, Notify
from maom.core.io.text import listed, quote
from maom.core.qap.files.qaplib import looks_like_qaplib, read_dat
from maom.core.qap.files.tables import ROLES, read_tables
from maom.core.qap.model import QAP
from maom.core.tables.choices import Choices, PerTable, table_choices
from maom.core.tables.labels import Label, fold
from maom.core.tables.matrices import LabelledMatrix
from maom.core.tables.sources.workbook import sheet_titles
from maom.core.tables.titles import is_named_for


def read_problem(
    *,
    instance: FilePath | None = None,
    flow: Any = None,
    distance: Any = None,
    coordinates: Any = None,
    metric: str | None = None,
    linear: Any = None,
    fix: Iterable[str] = (),
    forbid: Iterable[str] = (),
    maximize: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    notify: Notify | None = None,
    columns: PerTable = None,
    sheet: PerTable = None,
    range: PerTable = None,
    header: PerTable = None,
    separator: PerTable = None,
    format: PerTable = None,
    ratings: Mapping[str, float] | str | None = None,
    exact_names: bool = False,
    merge_names: bool = False,
    no_totals: bool = False,
) -> QAP:
    """Read an instance, or a flow with distances or coordinates, and add the extras to it.

    Each table is a path or a data frame. Coordinates beside distances serve only to draw.
    `fix` and `forbid` hold "FACILITY=LOCATION": names, or indices from 0 where there are none.
    The options for each table map it to their value, as in `columns={"flow": ["from", "to", "loads"]}`.

    `notify` is called with a notice of all that was skipped; without it the notices become warnings.
    The problem's `reading` has them too, and says what each table was read as.
    """
    given = dict(locals())
    return read_qap(None if instance is None else InputFile.of(instance, encoding), given, Notes(notify))


def read_qap(instance: InputFile | None, options: Given, notes: Notes) -> QAP:
    """`options` are the arguments of `read_problem`."""
    choices, given = table_choices(options, [*ROLES, "instance"]), dict.fromkeys(ROLES) | dict(options)
    if instance is None and given["flow"] is None:
        raise InputError("give an instance, or a flow with distances or coordinates")
    if instance is not None and (given["flow"] is not None or given["distance"] is not None):
        raise InputError("give an instance, or a flow and distances, but not both")
    name, maximize = None if instance is None else plain_name(instance).stem, bool(given.get("maximize"))
    if instance is not None and instance.format == "xlsx":
        given |= _sheets(instance, given, choices, notes)
    _check_are_given(given, choices)
    own_costs = None
    if instance is not None and given["flow"] is None:
        if choices["instance"].format != "qaplib" and not looks_like_qaplib(instance):
            raise _no_instance(instance)
        given["flow"], given["distance"], own_costs = read_dat(instance, notes)
        if own_costs and given["linear"] is not None:
            raise InputError(
                f"{instance}: has a linear cost of its own, so {given['linear']} cannot be added"
            )
    flows, distances, costs, points = read_tables(given, choices, notes)
    _check_are_two(flows, distances, choices, notes)
    costs = costs or own_costs
    problem = QAP(flows, distances, costs, maximize=maximize, coordinates=points, name=name)
    fixed, forbidden = (_placements(given.get(verb) or (), verb, problem) for verb in ("fix", "forbid"))
    if fixed or forbidden:
        problem = QAP(
            flows, distances, costs, fixed, maximize, forbidden=forbidden, coordinates=points, name=name
        )
    problem.reading = notes.reading
    return problem


def _no_instance(file: InputFile) -> InputError:
    if not file.head_text.strip():
        return InputError(f"{file}: is empty")
    if file.format not in (None, *TABLE_FORMATS, *MATRIX_FORMATS, *GRAPH_FORMATS):
        return wrong_format(file.source, str(file.format), "a problem")
    return InputError(
        f"{file}: one table is not a whole instance; give a flow as --flow with --distance or --coordinates, "
        "and bids with --columns bids=BIDDER,PRICE,GOODS",
        _as_graph(file),
    )


def _as_graph(file: InputFile) -> list[Remedy]:
    """The option that reads it as a graph, unless that leads to a refusal that no option settles."""
    choices, options = Choices("graph", format="table"), GraphOptions(only_zeros_matter=True)
    try:
        found = read_edges(file, choices, options, Notes(lambda notice: None))
        if isinstance(found, LabelledMatrix):
            found.square_names()
    except InputError as error:
        if not error.remedies:
            return []
    return [Remedy("a graph to colour", {"format": "graph=table"})]


def _check_are_two(
    flows: LabelledMatrix, distances: LabelledMatrix, choices: dict[str, Choices], notes: Notes
) -> None:
    """One table that is found for both roles is most likely the first of two."""
    read = {table.role: (table.source, table.columns) for table in notes.reading.tables}
    is_chosen = any(choices[role].is_about_cells for role in ("flow", "distance"))
    if "distance" not in read or read.get("flow") != read["distance"] or is_chosen or not flows.rows:
        return
    if flows.rows == distances.rows and abs(flows.values - distances.values).max() == 0:
        same = Remedy("one table as both", {"range": "distance=A:ZZZ"})
        raise InputError(f"{flows.source}: the same cells are given as the flow and as the distance", [same])


def _sheets(
    path: InputFile, given: dict[str, Any], choices: dict[str, Choices], notes: Notes
) -> dict[str, Any]:
    """The tables that a workbook supplies: from the sheets that are chosen or named for them."""
    titles = sheet_titles(path)
    wanted = [role for role in ROLES if given[role] is None]
    own = {
        role: [title for title in titles if is_named_for(title, role)]
        if (sheet := choices[role].sheet) is None
        else [sheet]
        for role in wanted
    }
    found = {role: path for role in wanted if own[role] or choices[role].has_range}
    if "flow" not in found or not (
        {"distance", "coordinates"} & set(found) or given["coordinates"] is not None
    ):
        raise InputError(
            f"{path}: needs a sheet named flow, and one named distance or coordinates; "
            f"choose among {listed(list(map(quote, titles)))} as in --sheet flow=NAME",
            _as_graph(path) if len(titles) == 1 else [],
        )
    used = {fold(title) for role in found for title in own[role]}
    unused = [quote(title) for title in titles if fold(title) not in used]
    if unused and all(own[role] for role in found) and not any(choice.sheet for choice in choices.values()):
        notes.notify(f"{path}: the sheet {listed(unused)} was skipped")
    return found


def _check_are_given(given: dict[str, Any], choices: dict[str, Choices]) -> None:
    """An option for a table that is not there would be ignored."""
    for role in ROLES:
        has_option = choices[role].is_about_cells or choices[role].header or choices[role].format
        if given[role] is None and (has_option or (role == "flow" and given.get("ratings"))):
            raise InputError(f"an option says how to read the {role}, but no such table is given")


def _placements(texts: Iterable[str], verb: str, problem: QAP) -> list[tuple[Label, Label]]:
    pairs = []
    for text in [texts] if isinstance(texts, str) else texts:
        place = f"{verb} {quote(text)}"
        splits = [
            (Label(text[:at].strip(), place), Label(text[at + 1 :].strip(), place))
            for at, character in enumerate(text)
            if character == "=" and text[:at].strip() and text[at + 1 :].strip()
        ]
        if not splits:
            raise InputError(f"{place}: expected FACILITY=LOCATION")
        # A name may hold an equals sign itself, as on a keyboard.
        named = [pair for pair in splits if problem.facility_axis.find(pair[0]) is not None]
        named = [pair for pair in named if problem.location_axis.find(pair[1]) is not None] or named
        pairs.append((named or splits)[0])
    return pairs
