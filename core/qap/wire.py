"""An instance as bytes: one line of JSON, then the arrays that it lists, row by row, little-endian.

In format 1 every matrix is in full. Format 2 adds sparse matrices, distances between points, and layers.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from maom.core.errors import InputError
from maom.core.io.text import quote
from maom.core.qap.metrics import Metric
from maom.core.qap.storage import INTEGER_TYPES, Dense, Points, Sparse, Stored, narrowed
from maom.core.tables.matrices import MAX_SIZE, MAX_SPARSE_SIZE, Matrix, as_matrix

FORMAT_VERSION = 2
_NAME = re.compile(r"(flow|distance)(-[1-9][0-9]{0,2})?|linear|forbidden|coordinates")
_FIELDS = {"maximize": bool, "fixed": list, "facilities": list, "locations": list, "name": str}
_INDEX = np.dtype("<u2")

Entry = tuple[dict[str, Any], Iterable[Matrix]]
"""What the header says of an array, and the numbers that follow for it."""


def encode(parts: Mapping[str, Any]) -> bytes:
    return b"".join(pieces(parts))


def pieces(parts: Mapping[str, Any]) -> Iterator[bytes]:
    """`parts` has `terms`, and `full_type` for format 1. The rest are arguments of `QAP`, or None."""
    matrices: dict[str, Stored | None] = {}
    for number, term in enumerate(parts["terms"], 1):
        suffix = f"-{number}" if number > 1 else ""
        matrices |= {f"flow{suffix}": term.flow, f"distance{suffix}": term.distance}
    full_type, matrices["linear"] = parts["full_type"], parts["linear"]
    entries = {
        name: _compact(matrix) if full_type is None else _full(matrix, full_type)
        for name, matrix in matrices.items()
        if matrix is not None
    }
    for name in ("forbidden", "coordinates"):
        if parts.get(name) is not None:
            entries[name] = _full(array := Dense(parts[name]), array.dtype)
    header = {
        "kind": "qap",
        "format_version": 2 if full_type is None else 1,
        **{name: parts[name] for name in _FIELDS if parts.get(name) is not None},
        "arrays": [{"name": name, **entry} for name, (entry, _) in entries.items()],
    }
    yield (json.dumps(header, separators=(",", ":")) + "\n").encode("ascii")
    for _, arrays in entries.values():
        yield from (array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes() for array in arrays)


def _full(matrix: Stored, dtype: np.dtype[Any]) -> Entry:
    if dtype.kind != "f":
        ends = [end for _, strip in matrix.strips() for end in (strip.min(), strip.max())]
        dtype = narrowed(np.array(ends)).dtype
    return {"type": dtype.name, "shape": matrix.shape}, (strip.astype(dtype) for _, strip in matrix.strips())


def _compact(matrix: Stored) -> Entry:
    if isinstance(matrix, Sparse):
        values, indices = narrowed(matrix.values.data), (matrix.rows, matrix.values.indices)
        entry = {"type": values.dtype.name, "shape": matrix.shape, "entries": len(values)}
        return entry, [*(each.astype(_INDEX) for each in indices), values]
    if isinstance(matrix, Points):
        points = narrowed(matrix.metric.points)
        return {"type": points.dtype.name, "shape": points.shape, "metric": matrix.metric.name}, [points]
    return _full(matrix, matrix.dtype)


def memory_to_decode(data: bytes) -> float:
    """What `QAP` takes for the arrays that the header lists. A malformed header is left to `decode`."""
    try:
        header = json.loads(data[: data.find(b"\n") + 1])
        arrays = {entry["name"]: entry for entry in header["arrays"]}
        largest = max(_count(entry, data) for entry in arrays.values())
        needed = sum(_count(entry, data) * (24 if "entries" in entry else 8) for entry in arrays.values())
        if header["format_version"] == 1:
            # One matrix is copied to check for overflow. Whole flows beside real distances are copied twice.
            return needed + (16 if arrays["flow"]["type"] == "float64" else 8) * largest
        # Points are measured a strip at a time, to see whether their distances are whole.
        return needed + largest + (32 * 2**20 if "metric" in arrays["distance"] else 0)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        return 0


def _count(entry: Mapping[str, Any], data: bytes) -> int:
    """An array has no more numbers than there are bytes, whatever the header claims."""
    return min(int(entry.get("entries", math.prod(map(int, entry["shape"])))), len(data))


def decode(data: bytes) -> dict[str, Any]:
    """The arguments of `QAP`, which checks their meaning; their form is checked here."""
    offset = data.find(b"\n") + 1
    try:
        header = json.loads(data[:offset])
    except (ValueError, RecursionError):
        raise _malformed("the first line is not JSON") from None
    if not isinstance(header, dict) or header.get("kind") != "qap":
        raise _malformed('its kind is not "qap"')
    if (version := header.get("format_version")) not in (1, FORMAT_VERSION):
        raise _malformed(f"format_version is {quote(version)}, not 1 or {FORMAT_VERSION}")
    arguments = {name: header[name] for name in _FIELDS if header.get(name) is not None}
    for name, value in arguments.items():
        if not isinstance(value, _FIELDS[name]):
            raise _malformed(f"{name} is not a {_FIELDS[name].__name__}")
    reader, arrays = _Reader(data, offset), {}
    for entry in header["arrays"] if isinstance(header.get("arrays"), list) else []:
        match entry:
            case {"name": str(name), "type": str(kind), "shape": [int(height), int(width)]} if (
                _NAME.fullmatch(name)
                and name not in arrays
                and kind in (*INTEGER_TYPES, "float64")
                and 0 < min(height, width) <= max(height, width) <= (MAX_SIZE, MAX_SPARSE_SIZE)[version == 2]
            ):
                arrays[name] = reader.matrix(
                    entry, np.dtype(kind).newbyteorder("<"), (int(height), int(width))
                )
            case _:
                raise _malformed(f"the array {quote(entry)} has a wrong name, type or shape")
    layers: list[tuple[Any, Any]] = []
    while all(f"{side}-{len(layers) + 2}" in arrays for side in ("flow", "distance")):
        layers.append((arrays.pop(f"flow-{len(layers) + 2}"), arrays.pop(f"distance-{len(layers) + 2}")))
    if "flow" not in arrays or "distance" not in arrays or any("-" in name for name in arrays):
        raise _malformed("flow or distance is missing")
    if reader.offset != len(data):
        raise _malformed("bytes follow the last array")
    return arguments | arrays | ({"layers": layers} if layers else {})


class _Reader:
    def __init__(self, data: bytes, offset: int) -> None:
        self._data, self.offset = data, offset

    def matrix(self, entry: Mapping[str, Any], dtype: np.dtype[Any], shape: tuple[int, int]) -> Any:
        name = entry["name"]
        if "entries" in entry:
            from scipy.sparse import coo_array

            rows, columns, values = (
                self._take(name, each, entry["entries"]) for each in (_INDEX, _INDEX, dtype)
            )
            if rows.max(initial=0) >= shape[0] or columns.max(initial=0) >= shape[1]:
                raise _malformed(f"{name} has an entry outside its shape")
            return coo_array((values, (rows, columns)), shape=shape)
        array = self._take(name, dtype, shape[0] * shape[1]).reshape(shape)
        if name == "distance" and "metric" in entry:
            return Metric(as_matrix(array, name).values, entry["metric"])
        return array != 0 if name == "forbidden" else array

    def _take(self, name: str, dtype: np.dtype[Any], count: Any) -> Matrix:
        if type(count) is not int or not 0 <= count * dtype.itemsize <= len(self._data) - self.offset:
            raise _malformed(f"{name} is cut short")
        array = np.frombuffer(self._data, dtype, count, self.offset)
        self.offset += array.nbytes
        return array


def _malformed(cause: str) -> InputError:
    return InputError(f"malformed instance: {cause}")
