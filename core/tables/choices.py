"""What the user says about how a table is to be read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from maom.core.errors import InputError, Remedy
from maom.core.io.formats import GRAPH_FORMATS
from maom.core.io.options import PER_TABLE_OPTIONS, Given
from maom.core.io.text import quote

HEADERS = ("row", "column", "both", "none")
FORMS = ("table", "list", "matrix", "transposed")
FORMATS = (*FORMS, "json-rows", "json-columns", "qaplib", "cats", *GRAPH_FORMATS)
SEPARATORS = {"tab": "\t", "space": " ", "newline": "\n"}

PerTable = Mapping[str, Any] | Iterable[str] | None
"""A mapping from a table's role, or texts such as "flow=B2:F9"."""

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,7})?"
_RANGE = re.compile(f"{_CORNER}:{_CORNER}")


class CellRange(NamedTuple):
    lines: range
    columns: range


EVERYTHING = CellRange(range(1, 1 << 40), range(1 << 20))


@dataclass(frozen=True)
class Choices:
    role: str
    """What options call the table, such as "flow"."""
    decimal: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    sheet: str | None = None
    cells: CellRange = EVERYTHING
    header: str | None = None
    separator: str | None = None
    format: str | None = None
    exact_names: bool = False
    merge_names: bool = False
    no_totals: bool = False

    @property
    def has_range(self) -> bool:
        return self.cells != EVERYTHING

    @property
    def is_about_cells(self) -> bool:
        return bool(self.columns or self.sheet or self.has_range or self.separator)

    def remedy(self, meaning: str, **options: str) -> Remedy:
        """With options that are given for each table."""
        return Remedy(meaning, {name: f"{self.role}={value}" for name, value in options.items()})


def table_choices(given: Given, roles: Sequence[str]) -> dict[str, Choices]:
    """For each role, from the options of `maom.read`."""
    if given.get("decimal") not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {quote(given['decimal'])}")
    own: dict[str, dict[str, Any]] = {role: {} for role in roles}
    for option in PER_TABLE_OPTIONS:
        for role, value in _per_table(given.get(option.name), option.name, roles):
            own[role][option.name] = value
    return {role: _choices(role, own[role], given) for role in roles}


def mentions(given: Given, role: str) -> bool:
    """Whether an option is about this table, as `--columns bids=...` is."""
    values = (given.get(option.name) for option in PER_TABLE_OPTIONS)
    entries = (each for value in values for each in (value if _is_several(value) else [value]) or ())
    return any(str(entry).partition("=")[0].strip() == role for entry in entries)


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_at(name: str) -> int:
    """The inverse of `letters`."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(name[::-1])) - 1


def _is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _choices(role: str, own: dict[str, Any], given: Given) -> Choices:
    for option, known in (("header", HEADERS), ("format", FORMATS)):
        if own.get(option, known[0]) not in known:
            raise InputError(f"{option}: choose {', '.join(known)}, not {quote(own[option])}")
    separator = SEPARATORS.get(str(own["separator"]), str(own["separator"])) if "separator" in own else None
    if separator is not None and (len(separator) != 1 or separator in '\n\r"'):
        raise InputError(f"separator: expected one character, tab or space, not {quote(separator)}")
    columns = own.get("columns", ())
    return Choices(
        role,
        given.get("decimal"),
        given.get("encoding"),
        tuple(str(each).strip() for each in (columns if _is_several(columns) else str(columns).split(","))),
        str(own["sheet"]) if "sheet" in own else None,
        _cell_range(str(own["range"])) if "range" in own else EVERYTHING,
        own.get("header"),
        separator,
        own.get("format"),
        *(bool(given.get(flag)) for flag in ("exact_names", "merge_names", "no_totals")),
    )


def _per_table(given: Any, option: str, roles: Sequence[str]) -> Iterable[tuple[str, Any]]:
    """Of two values for one table the later counts, so that a remedy can be added to any command."""
    if isinstance(given, bool):
        return [(role, "row" if given else "none") for role in roles]
    if given is None or isinstance(given, Mapping):
        pairs = [(str(role), value) for role, value in (given or {}).items()]
    else:
        pairs = [_split(str(text), roles) for text in (given if _is_several(given) else [given])]
    for role, value in pairs:
        if role not in roles or (isinstance(value, str) and not value):
            raise InputError(
                f"{option} {quote(role)}: expected TABLE=VALUE, where TABLE is one of {', '.join(roles)}"
            )
    return pairs


def _split(text: str, roles: Sequence[str]) -> tuple[str, str]:
    # A role may be a path, which can hold an equals sign itself.
    role = next((role for role in roles if text.startswith(f"{role}=")), text.partition("=")[0])
    return role.strip(), text[len(role) + 1 :].strip()


def _cell_range(text: str) -> CellRange:
    match = _RANGE.fullmatch(text.upper().replace(" ", ""))
    if match and (match[1] or match[2]) and (match[3] or match[4]):
        lines = range(int(match[2] or 1), int(match[4] or 1 << 30) + 1)
        columns = range(column_at(match[1] or "A"), column_at(match[3] or "ZZZZ") + 1)
        if lines and columns:
            return CellRange(lines, columns)
    raise InputError(f"range {quote(text)}: expected the top left and bottom right cells, such as B2:F9")
