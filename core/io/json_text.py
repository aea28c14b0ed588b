"""JSON and JSON Lines, within limits, and with errors that name the file and the line."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from maom.core.errors import InputError
from maom.core.io.limits import DEEPEST_NESTING, MOST_VALUES, check_limit
from maom.core.io.text import quote

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
# Inside one document, a comma would stand here.
_BETWEEN_RECORDS = re.compile(r"(?<=[\]}])(?=[ \t]*\n\s*[\[{])")
_VALUES_IN_A_CONTAINER = 4
"""A list or an object takes about as much memory as this many values."""


def parse_json(text: str, source: str) -> Any:
    """JSON Lines become a list. A key that is given twice is refused, as one of its values would be lost."""
    containers = text.count("[") + text.count("{")
    check_limit(text.count(",") + _VALUES_IN_A_CONTAINER * containers, MOST_VALUES, "values in JSON", source)
    check_limit(text.count('"'), 4 * MOST_VALUES, "quotation marks in JSON", source)
    brackets = np.frombuffer(_STRING.sub("", text).encode().translate(None, _NOT_BRACKETS), np.uint8)
    depths = np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum()
    check_limit(int(depths.max(initial=0)), DEEPEST_NESTING, "levels of nesting", source)
    if np.count_nonzero(depths == 0) > 1:
        text = f"[{_BETWEEN_RECORDS.sub(',', text)}]"
    try:
        return json.loads(text, object_pairs_hook=_distinct_keys)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError(f"{source}: holds a number that is too long to read") from None


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {quote(key)} is given twice")
    return record
