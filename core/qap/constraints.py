"""Fixed and forbidden placements: reading them, and proving that they leave a solution."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.arrays import as_array
from maom.core.errors import InputError
from maom.core.io.text import listed, quote
from maom.core.qap.matching import place_all
from maom.core.tables.labels import Axis, place_of
from maom.core.tables.matrices import LabelledMatrix, as_matrix, is_frame

Mask = NDArray[np.bool_]


def placements(given: Any, facilities: Axis, locations: Axis, source: str) -> dict[int, int]:
    """A mapping or pairs, by index or name, in which no facility or location is used twice."""
    location_of: dict[int, int] = {}
    facility_at: dict[int, int] = {}
    for first, second in _pairs(given, source):
        facility, location = facilities.index(first, source), locations.index(second, source)
        if location_of.setdefault(facility, location) != location:
            raise InputError(
                f"{place_of(first, source)}: facility {facilities.describe(facility)} cannot be at both "
                f"location {locations.describe(location_of[facility])} and {locations.describe(location)}"
            )
        if facility_at.setdefault(location, facility) != facility:
            raise InputError(
                f"{place_of(second, source)}: facilities {facilities.describe(facility_at[location])} and "
                f"{facilities.describe(facility)} cannot both be at location {locations.describe(location)}"
            )
    return dict(sorted(location_of.items()))


def forbidden_mask(given: Any, facilities: Axis, locations: Axis) -> Mask | None:
    """From a matrix of booleans, from pairs, or from a mapping to one location or several."""
    if given is None:
        return None
    if _is_mask(given, facilities.size, locations.size):
        is_plain = isinstance(given, np.ndarray) and given.dtype == np.bool_  # It may be too large to widen.
        matrix = LabelledMatrix(given, "forbidden") if is_plain else as_matrix(given, "forbidden")
        values = matrix.aligned(facilities, locations)
        entries = values if isinstance(values, np.ndarray) else values.data
        if not is_plain and ((entries != 0) & (entries != 1)).any():
            raise InputError("forbidden: a matrix may hold only True and False")
        mask: Mask = np.array(values == 1 if isinstance(values, np.ndarray) else (values == 1).toarray())
    else:
        mask = np.zeros((facilities.size, locations.size), np.bool_)
        for facility, barred in _pairs(given, "forbidden"):
            row = facilities.index(facility, "forbidden")
            for location in barred if _is_collection(barred) else [barred]:
                mask[row, locations.index(location, "forbidden")] = True
    return mask if mask.any() else None


def check_feasible(fixed: Mapping[int, int], forbidden: Mask, facilities: Axis, locations: Axis) -> None:
    allowed = ~forbidden
    assignment = np.full(facilities.size, -1, np.int32)
    for facility, location in fixed.items():
        if forbidden[facility, location]:
            raise InputError(
                f"facility {facilities.describe(facility)} is both fixed at and forbidden from "
                f"location {locations.describe(location)}"
            )
        allowed[:, location] = False
        assignment[facility] = location
    crowded = place_all(allowed, assignment)
    if not crowded:
        return
    who = listed([facilities.describe(facility) for facility in crowded])
    where = listed([locations.describe(index) for index in np.flatnonzero(allowed[crowded].any(0)).tolist()])
    if not where:
        raise InputError(f"no feasible assignment: every location is forbidden or taken for facility {who}")
    raise InputError(
        f"no feasible assignment: the {len(crowded)} facilities {who} may only use location {where}"
    )


def _is_collection(given: object) -> bool:
    return (
        isinstance(given, Iterable) and not isinstance(given, str | bytes) and getattr(given, "ndim", 1) > 0
    )


def _pairs(given: Any, source: str) -> Iterator[tuple[Any, Any]]:
    if given is None:
        return
    if is_frame(given):
        given = given.to_numpy()
    if not _is_collection(given):
        raise InputError(f"{source}: expected a mapping or (facility, location) pairs, got {quote(given)}")
    for item in given.items() if hasattr(given, "items") else given:
        pair = tuple(item) if _is_collection(item) else ()
        if len(pair) != 2:
            raise InputError(f"{source}: expected a (facility, location) pair, got {quote(item)}")
        yield pair[0], pair[1]


def _is_mask(given: Any, height: int, width: int) -> bool:
    if hasattr(given, "toarray"):
        return True
    array = as_array(given)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        return False
    if array.dtype.kind == "b" or array.shape[1] != 2:
        return array.size > 0
    as_tuples = isinstance(given, list | tuple) and all(isinstance(pair, tuple) for pair in given)
    if array.shape == (height, width) and not as_tuples:
        raise InputError("forbidden: could be a matrix or pairs; give booleans, or a list of tuples")
    return False
