"""Tables in JSON: records, rows, columns, or a mapping of mappings, as pandas and people write them."""

from __future__ import annotations

from typing import Any

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.json_text import parse_json
from maom.core.io.limits import MOST_COLUMNS, MOST_VALUES, check_limit
from maom.core.io.reading import Notes
from maom.core.io.text import listed, quote
from maom.core.tables.choices import Choices
from maom.core.tables.sheet import Row, Sheet, as_cell
from maom.core.tables.titles import is_named_for, meaning_of

_Titles = list[Any] | None
_Records = list[list[Any]]


def read_records(file: InputFile, choices: Choices, notes: Notes) -> Sheet:
    document, source = parse_json(file.text(), file.source), file.source
    if isinstance(document, dict) and (key := _key_of_table(document, source, choices)) is not None:
        if (others := [quote(other) for other in document if other != key]) and choices.sheet is None:
            notes.notify(f"{source}: all but {quote(key)} was skipped: {listed(others)}")
        document, source = document[key], f"{source}, key {quote(key)}"
    titles, records = _table(document, source, choices)
    lines = enumerate([titles or [], *records])
    rows = [Row(line, list(map(as_cell, record))) for line, record in lines if record]
    return Sheet(source, rows, row_noun="record", has_titles=titles is not None or None)


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)


def _key_of_table(document: dict[str, Any], source: str, choices: Choices) -> str | None:
    """An object may wrap its table, or hold several."""
    if choices.sheet is not None:
        if choices.sheet not in document:
            keys = listed(list(map(quote, document)))
            raise InputError(f"{source}: has no key {quote(choices.sheet)}; it has {keys}")
        return choices.sheet
    if {"columns", "data"} <= set(document):
        return None

    def is_table(value: Any) -> bool:
        items = list(value.values()) if isinstance(value, dict) else value
        return isinstance(items, list) and bool(items) and all(map(_is_nested, items))

    tables = [key for key, value in document.items() if is_table(value)]
    usual = ("nodes",) if choices.role == "coordinates" else ("links", "edges")
    tables = [key for key in tables if is_named_for(key, choices.role) or key in usual] or tables
    if len(tables) > 1:
        remedies = [choices.remedy(quote(key), sheet=key) for key in tables[:10]]
        raise InputError(f"{source}: holds several tables", remedies)
    return tables[0] if tables else None


def _table(document: Any, source: str, choices: Choices) -> tuple[_Titles, _Records]:
    if isinstance(document, dict) and {"columns", "data"} <= set(document):
        return _split_frame(document, source)
    values = list(document.values()) if isinstance(document, dict) else document
    kinds = {type(value) for value in values} if isinstance(values, list) else set()
    titles: _Titles = None
    if kinds == {dict}:
        values = list(map(_flat, values))
        titles = list(dict.fromkeys(key for record in values for key in record))
        check_limit(len(titles), MOST_COLUMNS, "columns", source)
        check_limit(len(titles) * len(values), MOST_VALUES, "cells", source)
        values = [[record.get(key) for key in titles] for record in values]
    elif isinstance(document, dict) and kinds and kinds != {list}:
        is_one_record = str in kinds
        return (list(document), [values]) if is_one_record else (None, list(map(list, document.items())))
    elif kinds != {list} or (isinstance(document, dict) and len(set(map(len, values))) > 1):
        raise InputError(f"{source}: expected records, rows or columns that are all of one form")
    if isinstance(document, list):
        return titles, values
    return _by_keys(list(document), titles, values, source, choices)


def _by_keys(
    outer: list[str], inner: _Titles, lines: _Records, source: str, choices: Choices
) -> tuple[_Titles, _Records]:
    """The outer keys are the names of rows, or the titles of columns as pandas writes them."""
    columns = [list(column) for column in zip(*lines, strict=True)]
    if choices.format in ("json-rows", "json-columns"):
        are_titles = choices.format == "json-columns"
    elif inner and set(inner) & set(outer):
        if (inner, columns) != (outer, lines):
            remedies = [
                choices.remedy("rows", format="json-rows"),
                choices.remedy("columns, as pandas writes by default", format="json-columns"),
            ]
            raise InputError(
                f"{source}: the outer keys could be the rows or the columns of the matrix", remedies
            )
        are_titles = False
    else:
        has_names = any(line and all(isinstance(value, str) for value in line) for line in lines)
        are_titles = has_names or all(map(meaning_of, outer))
    if not are_titles:
        return inner and ["", *inner], [[key, *line] for key, line in zip(outer, lines, strict=True)]
    if inner is None or (inner == list(map(str, range(len(inner)))) and inner != outer):
        return list(outer), columns
    return ["", *outer], [[key, *line] for key, line in zip(inner, columns, strict=True)]


def _split_frame(document: dict[str, Any], source: str) -> tuple[_Titles, _Records]:
    """As pandas writes with orient="split"."""
    titles, rows, index = document["columns"], document["data"], document.get("index")
    are_lists = (
        isinstance(titles, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)
    )
    if not are_lists or not (index is None or (isinstance(index, list) and len(index) == len(rows))):
        raise InputError(f"{source}: expected lists of equal length under columns, index and data")
    if index is None or (index == list(range(len(rows))) and index != titles):
        return titles, rows
    return ["", *titles], [[name, *row] for name, row in zip(index, rows, strict=True)]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A record's own records become columns such as "position x"."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= (
            {f"{key} {name}": item for name, item in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat
