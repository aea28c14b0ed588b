"""Edges that are Python objects, each with a mapping of attributes that may hold its weight and its layer."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.graphs.listing import EdgeListing
from maom.core.graphs.options import GraphOptions
from maom.core.io.reading import Notes
from maom.core.io.text import listed, quote
from maom.core.tables.labels import fold
from maom.core.tables.numerals import plain_number
from maom.core.tables.titles import meaning_of

Edge = tuple[Any, Any, Mapping[Any, Any]]


def from_attributes(
    source: str,
    edges: Sequence[Edge],
    options: GraphOptions,
    notes: Notes,
    names: Sequence[Hashable] | None = None,
    directed: bool | None = None,
) -> EdgeListing:
    """`names` are all the vertices, where the source lists them apart from the edges."""
    names = _vertices(edges, source) if names is None else names
    index = {name: at for at, name in enumerate(names)}
    tails, heads = (np.array([index[edge[end]] for edge in edges], np.intp) for end in (0, 1))
    if directed is False:
        # Such a source states each edge once, so u-v and v-u are parallel edges.
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    weights, layers = weights_and_layers([edge[2] for edge in edges], source, options, notes)
    return EdgeListing(source, names, tails, heads, weights, layers, directed)


def weights_and_layers(
    attributes: Sequence[Mapping[Any, Any]], source: str, options: GraphOptions, notes: Notes
) -> tuple[NDArray[Any] | None, list[str] | None]:
    """An edge that lacks the weight has 1."""
    keys = list(dict.fromkeys(key for own in attributes for key in own))
    layers = layer = None
    if options.layer_by is not None:
        layer = _key(options.layer_by, keys, source) if attributes else None
        if any(own.get(layer) in (None, "") for own in attributes):
            raise InputError(f"{source}: some edge has no layer under {quote(layer)}")
        layers = [str(own[layer]) for own in attributes]
    if options.weighted is False or not attributes:
        return None, layers
    others = [key for key in keys if key != layer]
    key = (
        _weight_key(attributes, others, source, options, notes)
        if options.weight is None
        else _key(options.weight, keys, source)
    )
    return None if key is None else as_weights([own.get(key, 1) for own in attributes], source), layers


def as_weights(values: Sequence[Any], source: str) -> NDArray[np.float64]:
    weights = np.array([_number(value) for value in values], np.float64)
    for index in np.flatnonzero(~np.isfinite(weights))[:1]:
        raise InputError(f"{source}: {quote(values[index])} is not a finite real number")
    return weights


def _number(value: object) -> float:
    if isinstance(value, str):
        return float(plain_number(value.strip(), ".") or "nan") if "," not in value else np.nan
    is_real = isinstance(value, Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64)
    number: Any = value
    return float(number) if is_real and number == number and abs(number) < 1e308 else np.nan


def _key(wanted: str | int, keys: list[Any], source: str) -> Any:
    for same in (str, lambda key: fold(str(key))):
        if found := [key for key in keys if same(key) == same(wanted)]:
            return found[0]
    others = f"; there is {listed(list(map(quote, keys)))}" if keys else ""
    raise InputError(f"{source}: the edges have no attribute {quote(wanted)}{others}")


def _weight_key(
    attributes: Sequence[Mapping[Any, Any]], keys: list[Any], source: str, options: GraphOptions, notes: Notes
) -> Any:
    if "weight" in keys:
        return "weight"
    numeric = [
        key
        for key in keys
        # yEd has only an edge's label to show its weight in.
        if (key == "label" or meaning_of(str(key)) not in ("id", "time", "place", "type"))
        and any(np.isfinite(_number(own.get(key))) for own in attributes[:100])
    ]
    found = [key for key in numeric if meaning_of(str(key)) in "|".join(options.table.amounts).split("|")]
    if not found and options.only_zeros_matter:
        return None
    if options.weighted or (options.is_file and not options.table.is_graph):
        found = found or numeric
    if numeric and not found and options.is_file:
        raise InputError(
            f"{source}: the attribute {listed(list(map(quote, numeric)))} could hold the weights",
            [
                *(Remedy(f"weights in {quote(key)}", {"weight": str(key)}) for key in numeric),
                Remedy("no weights", {"weighted": False}),
            ],
        )
    if len(found) > 1:
        remedies = [Remedy(quote(key), {"weight": str(key)}) for key in found if options.table.is_graph]
        raise InputError(
            f"{source}: each of the attributes {listed(list(map(quote, found)))} could hold the weights",
            remedies,
        )
    if numeric and not found:
        notes.notify(f"{source}: the attribute {listed(list(map(quote, numeric)))} was skipped")
    return found[0] if found else None


def _vertices(edges: Sequence[Edge], source: str) -> list[Any]:
    """By value if all are whole numbers, else as they first appear."""
    seen: dict[Any, None] = {}
    for at, edge in enumerate(edges):
        for name in edge[:2]:
            try:
                seen[name] = None
                is_missing = name is None or bool(name != name)
            except TypeError:
                raise InputError(f"{source}[{at}]: {quote(name)} cannot name a vertex") from None
            if is_missing:
                raise InputError(f"{source}[{at}]: a name is missing")
    if all(
        isinstance(name, Integral) or (isinstance(name, str) and name.isdecimal() and len(name) < 40)
        for name in seen
    ):
        return sorted(seen, key=int)
    return list(seen)
