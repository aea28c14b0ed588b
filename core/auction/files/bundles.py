"""Splits cells into the goods that they name. A name that could stand for other goods is refused."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from maom.core.errors import InputError, Remedy
from maom.core.io.text import quote
from maom.core.tables.choices import SEPARATORS
from maom.core.tables.labels import fold
from maom.core.tables.numerals import is_blank
from maom.core.tables.sheet import Listed, Row, Sheet, StoredNumber

_PLAIN = ("\n", ";", "|", ",", "\t", "、", "\N{FULLWIDTH COMMA}")
"""The first that occurs separates goods beyond doubt."""
_JOINING = ("+", " & ", " and ")
_WITHIN_NAMES = ("/", "&", " ", "-")
_LETTERS = "letters"
_NAMES = {mark: name for name, mark in SEPARATORS.items()}
_BRACKETED = re.compile(r"\[([^][]*)\]|\{([^{}]*)\}|\(([^()]*)\)")
_QUOTED = re.compile(r"'([^']*)'|\"([^\"]*)\"")
_SPAN = re.compile(
    r"(\D{0,40}?)(\d{1,6}|(?<![^\W\d])[A-Z]) ?(?:[-\N{EN DASH}]|\.\.|to) ?(?:\1)?(\d{1,6}|[A-Z])"
)
_EVERY = re.compile(
    r"(?i)(all|every|whole|entire)( (lots?|goods?|items?|package))?|everything|both|alles?|tout|tous|\*"
)
_NUMBERED = re.compile(r"(\D+?)(\d+)")
_LONGEST_SPAN = 10_000


class BundleRules(NamedTuple):
    separator: str | None = None
    """The user's, after which every name is taken as it is written."""
    expand: bool = False
    """Whether 3-5, "Lot 1, 2" and "All" stand for several goods."""


def split_bundles(
    rows: Sequence[Row], columns: Sequence[int], rules: BundleRules, sheet: Sheet
) -> list[list[str]]:
    """One separator serves the whole column."""
    cells = [[row.at(at) for at in columns if not is_blank(row.at(at))] for row in rows]
    for row, own in zip(rows, cells, strict=True):
        if any(isinstance(cell, StoredNumber) for cell in own) and any("," in cell for cell in chain(*cells)):
            raise InputError(
                f"{sheet.place(row)}: the goods are stored as a fraction; format the column as text and retype it"
            )
    bundles = [[name for cell in own for name in _unwrapped(cell)] for own in cells]
    if any(isinstance(cell, Listed) for cell in chain(*cells)):
        return bundles
    if rules.separator is not None:
        for mark in rules.separator.split() if rules.separator.strip() else [rules.separator]:
            bundles = _split(bundles, SEPARATORS.get(mark, mark))
        return _expanded(bundles) if rules.expand else bundles

    def refusal(name: str, *several: Remedy, cause: str = "could be one good or several") -> InputError:
        row = next(row for row, own in zip(rows, bundles, strict=True) if name in own)
        as_written = Remedy("one", {"goods_separator": " ".join(used) or "none"})
        cell = ", ".join(filter(None, map(row.at, columns)))
        return InputError(
            f"{sheet.place(row, columns[0])}: in {quote(cell)}, {quote(name)} {cause}",
            [as_written, *several],
        )

    used: list[str] = []
    for mark in (*_PLAIN, *_JOINING, *_WITHIN_NAMES, _LETTERS):
        names = dict.fromkeys(chain(*bundles))
        joined = {name: parts for name in names if len(parts := _parts(name, mark)) > 1}
        if not joined:
            continue
        called = _NAMES.get(mark, mark.strip())
        if (mark in _PLAIN and not used) or _are_surely_several(mark, joined, names, bool(used)):
            if cut := next((name for name, parts in joined.items() if _cuts_brackets(name, parts)), None):
                raise refusal(cut, cause=f"has {mark!r} inside brackets; list several goods without them")
            bundles, used = _split(bundles, mark), [*used, called]
        elif name := _could_be_several(mark, joined, names, bool(used)):
            split = _split(bundles, mark)
            expand = {"expand_goods": True} if _shorthand(split, _expanded(split)) else {}
            raise refusal(name, Remedy("several", {"goods_separator": " ".join([*used, called]), **expand}))
    expanded = _expanded(bundles)
    if not rules.expand and (name := _shorthand(bundles, expanded)):
        raise refusal(name, Remedy("several", {"expand_goods": True}))
    return expanded if rules.expand else bundles


def _unwrapped(cell: str) -> list[str]:
    """A list that a program printed loses its brackets."""
    if isinstance(cell, Listed):
        return cell.items
    if not (wrapped := _BRACKETED.fullmatch(cell)):
        return [cell]
    inner = "".join(filter(None, wrapped.groups())).strip()
    if inner and not _QUOTED.sub("", inner).strip(", "):
        return [single or double for single, double in _QUOTED.findall(inner)]
    return [inner] if inner else []


def _parts(name: str, mark: str) -> list[str]:
    if mark == _LETTERS:
        codes = re.findall(r"[^\W\d]\d*", name)
        return codes if "".join(codes) == name and len(set(codes)) == len(codes) else [name]
    if mark == "none" or (mark == "-" and _SPAN.fullmatch(name)) or (mark == "+" and "++" in name):
        return [name]
    pieces = re.split(rf"\b{mark}\b", name) if mark.isalpha() else name.split(mark)
    return [part for piece in pieces if (part := piece.strip())]


def _cuts_brackets(name: str, parts: list[str]) -> bool:
    """Whether some brackets of the name open in one part and close in another."""
    return len(_BRACKETED.findall(name)) > sum(len(_BRACKETED.findall(part)) for part in parts)


def _split(bundles: list[list[str]], mark: str) -> list[list[str]]:
    return [[part for name in bundle for part in _parts(name, mark)] for bundle in bundles]


def _are_surely_several(
    mark: str, joined: dict[str, list[str]], names: Collection[str], has_separator: bool
) -> bool:
    """Every part is a good by itself, or all are numbers or letters with nothing else between them."""
    parts = set(chain(*joined.values()))
    if mark in (_LETTERS, "/", "&", "-"):
        return False
    are_codes = any(all(re.fullmatch(form, part) for part in parts) for form in (r"\d+", r"[A-Za-z]\d*"))
    are_codes = are_codes and not (has_separator and mark == " ")
    return (
        (mark == "+" and not has_separator)
        or are_codes
        or (mark != " " and all(part in names for part in parts))
    )


def _could_be_several(
    mark: str, joined: dict[str, list[str]], names: Collection[str], has_separator: bool
) -> str | None:
    """A name that would share a good with another if it were split. If none would, both readings agree."""
    uses, alone = (
        Counter(fold(part) for parts in joined.values() for part in set(parts)),
        set(map(fold, names)),
    )
    places = Counter(
        part for part, _ in {(fold(part), at) for parts in joined.values() for at, part in enumerate(parts)}
    )
    for name, own in joined.items():
        parts = list(map(fold, own))
        is_shared = any(uses[part] > 1 or part in alone for part in parts)
        if all(part in alone for part in parts) or (
            mark in (*_PLAIN, *_JOINING) and (is_shared or parts[-1].isdecimal())
        ):
            return name
        if has_separator or not is_shared or mark == "-":
            continue
        if mark == _LETTERS:
            is_sorted = all(parts == sorted(parts) for parts in joined.values()) and len(joined) + sum(
                len(each) == 1 for each in names
            ) == len(names)
            if is_sorted or (name.isupper() and any(part in alone for part in parts)):
                return name
        elif all(map(_is_code, own)) or any(part in alone or places[part] > 1 for part in parts):
            return name
    return None


def _is_code(word: str) -> bool:
    return len(word) <= 2 or bool(re.search(r"[\d_]", word))


def _expanded(bundles: list[list[str]]) -> list[list[str]]:
    names = set(map(fold, chain(*bundles)))
    spelled_out = [_spelled_out(bundle, names) for bundle in bundles]
    every = [name for name in dict.fromkeys(chain(*spelled_out)) if not _EVERY.fullmatch(name)]
    return [every if every and any(map(_EVERY.fullmatch, bundle)) else bundle for bundle in spelled_out]


def _spelled_out(bundle: list[str], names: Collection[str]) -> list[str]:
    """With the goods of each range, and with "Lot" before the 2 of "Lot 1, 2"."""
    goods: list[str] = []
    prefix = ""
    for name in bundle:
        span, numbered = _SPAN.fullmatch(name), _NUMBERED.fullmatch(name)
        if own := (span or numbered or ("", ""))[1]:
            is_plural = own.endswith("s ") and any(each.startswith(fold(own[:-2]) + " ") for each in names)
            prefix = own[:-2] + " " if is_plural else own
        if span and (members := _members(span[2], span[3])):
            goods += [prefix + member for member in members]
        else:
            goods.append(
                prefix + numbered[2] if numbered and not span else prefix + name if name.isdecimal() else name
            )
    return goods


def _members(first: str, last: str) -> list[str]:
    if first.isalpha() and last.isalpha():
        return [chr(code) for code in range(ord(first), ord(last) + 1)]
    if first.isdecimal() and last.isdecimal() and 0 < int(last) - int(first) <= _LONGEST_SPAN:
        return [str(number).zfill(len(first)) for number in range(int(first), int(last) + 1)]
    return []


def _shorthand(bundles: list[list[str]], expanded: list[list[str]]) -> str | None:
    """A name whose expansion would bring in a good that another name has too, or a range among numbers."""
    owners: dict[str, set[tuple[str, ...]]] = {}
    changes = []
    for written, meant in zip(bundles, expanded, strict=True):
        changed = () if written == meant else tuple(name for name in written if name not in meant)
        changes += [(changed, meant)] * bool(changed)
        for good in meant:
            owners.setdefault(fold(good), set()).add(() if good in written else changed)
    has_numbers = any(map(str.isdecimal, chain(*bundles)))
    doubtful = (
        changed[0]
        for changed, meant in changes
        if any(len(owners[fold(good)]) > 1 or (has_numbers and good.isdecimal()) for good in meant)
    )
    return next(doubtful, None)
