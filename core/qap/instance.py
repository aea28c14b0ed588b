"""A QAP's matrices and constraints, and the cost of an assignment."""

from __future__ import annotations

import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from maom.core.arrays import as_array
from maom.core.errors import InputError
from maom.core.io.reading import Notes
from maom.core.io.text import listed
from maom.core.problem import Cost, Problem, Purpose, Solution, Solutions
from maom.core.qap import wire
from maom.core.qap.bound import rearrangement_bound
from maom.core.qap.constraints import check_feasible, forbidden_mask, placements
from maom.core.qap.footprint import dense_footprint, sparse_footprint
from maom.core.qap.metrics import Metric, measured
from maom.core.qap.storage import Dense, Sparse, Stored, stored
from maom.core.qap.terms import Term, compact, held_sparsely, in_full, is_sparse_problem, total_cost
from maom.core.tables.labels import Axis, place_of
from maom.core.tables.matrices import (
    MAX_SIZE,
    LabelledMatrix,
    Matrix,
    as_matrix,
    is_frame,
    is_series,
)

HEADROOM = 16
"""Kernels add up several terms, each as large as a cost."""
_DENSE_BYTES, _DENSE_SEARCH_BYTES = 32, 32
_SPARSE_BYTES, _SPARSE_SEARCH_BYTES = 100, 24


class QapInstance(Problem):
    """All of `QAP` but its presentation and its search, which build on this."""

    kind: ClassVar[str] = "qap"

    def __init__(
        self,
        flow: Any,
        distance: Any,
        linear: Any = None,
        fixed: Any = None,
        maximize: bool = False,
        *,
        forbidden: Any = None,
        facilities: Iterable[str] | None = None,
        locations: Iterable[str] | None = None,
        coordinates: Any = None,
        name: str | None = None,
        layers: Iterable[tuple[Any, Any]] = (),
    ) -> None:
        notes = Notes()
        if _has_labels(flow, distance, linear, coordinates):
            facilities, locations = _rereadable(facilities), _rereadable(locations)
            given = {"flow": flow, "distance": distance, "linear": linear, "coordinates": coordinates}
            flow, distance, linear, coordinates = _read_frames(
                given, "euclidean", notes, facilities, locations
            )
            self.reading = notes.reading
        flow, distance = as_matrix(flow, "flow"), _as_distance(distance, "distance")
        linear = None if linear is None else as_matrix(linear, "linear")
        points = None if coordinates is None else as_points(coordinates)
        self.facility_axis = rows = _axis("facility", flow, facilities, linear and linear.rows)
        self.location_axis = columns = _axis(
            "location", distance, locations, (points and points.rows) or (linear and linear.columns)
        )
        if rows.size > columns.size:
            raise InputError(
                f"{flow.source} has {rows.size} facilities, "
                f"but {distance.source} has only {columns.size} locations"
            )
        terms = [_term(*pair, rows, columns) for pair in [(flow, distance), *_layers(layers, rows, notes)]]
        costs = linear and _stored(linear.aligned(rows, columns))
        self.dtype = np.result_type(*(each.dtype for term in terms for each in (*term, costs) if each))
        self.is_sparse = is_sparse_problem(terms)
        self.terms: list[Term]
        """The matrices as they are held. `flow`, `distance` and `linear` give them in full."""
        if self.is_sparse:
            self.terms, self.stored_linear = held_sparsely(terms, flow.source), costs and compact(costs)
        else:
            self.terms = [Term(*(in_full(matrix, self.dtype) for matrix in terms[0]))]
            self.stored_linear = costs and in_full(costs, self.dtype)
        self.coordinates = None if points is None else _frozen(_in_order(points, columns), np.float64)
        self.facilities = self.entry_names = rows.names
        self.locations = self.value_names = columns.names
        self.maximize = bool(maximize)
        self.name = None if name is None else str(name)
        self.fixed = placements(fixed, rows, columns, "fixed")
        self.forbidden = forbidden_mask(forbidden, rows, columns)
        if self.forbidden is not None:
            self.forbidden.setflags(write=False)
            check_feasible(self.fixed, self.forbidden, rows, columns)
        self._check_overflow(" and ".join(dict.fromkeys([flow.source, distance.source])))
        self._facility_indices = np.arange(self.size)
        self._fixed_pairs = np.array([list(self.fixed), list(self.fixed.values())], np.intp)

    @classmethod
    def from_coordinates(cls, flow: Any, coordinates: Any, metric: str = "euclidean", **options: Any) -> Self:
        """Measure the distances between points, one to a row. `options` are those of `QAP`."""
        if not _has_labels(flow, coordinates, options.get("linear")):
            points = as_points(coordinates)
            return cls(flow, measured(points, metric), coordinates=points, **options)
        options |= {key: _rereadable(options[key]) for key in ("facilities", "locations") if key in options}
        given = {"flow": flow, "coordinates": coordinates, "linear": options.pop("linear", None)}
        names, notes = (options.get("facilities"), options.get("locations")), Notes()
        flow, distance, linear, placed = _read_frames(given, metric, notes, *names)
        problem = cls(flow, distance, linear, coordinates=placed, **options)
        problem.reading = notes.reading
        return problem

    @property
    def size(self) -> int:
        """The number of facilities."""
        return self.facility_axis.size

    @property
    def location_count(self) -> int:
        return self.location_axis.size

    @functools.cached_property
    def flow(self) -> Matrix:
        return in_full(self.terms[0].flow, self.dtype).values

    @functools.cached_property
    def distance(self) -> Matrix:
        return in_full(self.terms[0].distance, self.dtype).values

    @functools.cached_property
    def linear(self) -> Matrix | None:
        return None if self.stored_linear is None else in_full(self.stored_linear, self.dtype).values

    @property
    def bound(self) -> Cost | None:
        return self._bound

    @functools.cached_property
    def _bound(self) -> Cost | None:
        bound = rearrangement_bound(self.terms, self.stored_linear, self.maximize)
        return None if bound is None else self._number(bound)

    def memory_needed(self, searchers: int) -> float:
        """An estimate. Each agent holds the problem, and each searcher its own tables."""
        entries, agents = self.location_count**2, searchers + 5
        if not self.is_sparse:
            return entries * (_DENSE_BYTES * agents + _DENSE_SEARCH_BYTES * searchers)
        matrices = [each for term in self.terms for each in (*term, self.stored_linear)]
        full = sum(
            each.values.size * (each.values.itemsize + 4) for each in matrices if isinstance(each, Dense)
        )
        flows = sum(each.values.nnz for each in matrices if isinstance(each, Sparse))
        masks = 0 if self.forbidden is None else 3 * self.forbidden.size
        tables = _SPARSE_SEARCH_BYTES * min(entries, 10**7)
        return (full + masks + _SPARSE_BYTES * flows) * agents + tables * searchers

    def memory_for(self, purpose: Purpose) -> float:
        linear, has_forbidden = self.stored_linear, self.forbidden is not None
        if self.is_sparse:
            return sparse_footprint(self.terms, linear, has_forbidden)[purpose]
        return dense_footprint(self.terms[0], linear, has_forbidden)[purpose]

    @classmethod
    def memory_to_unpack(cls, data: bytes) -> float:
        return wire.memory_to_decode(data)

    def terms_in_cost(self) -> int:
        return self.size**2

    def cost(self, assignment: ArrayLike) -> Cost:
        """The cost of a vector of location indices: an exact int, unless some entry is not whole."""
        return self._evaluate(self.checked(_integers(assignment, 1)[None])[0])

    def costs(self, assignments: ArrayLike) -> list[Cost]:
        """The cost of each row."""
        return [self._evaluate(assignment) for assignment in self.checked(assignments)]

    def indices(self, assignment: Any) -> Solution:
        """A feasible solution, from each facility's location in order or from a mapping; names will do."""
        if not hasattr(assignment, "items"):
            if isinstance(assignment, str) or not np.iterable(assignment):
                raise InputError("an assignment must be a list of locations, or a mapping to them")
            assignment = dict(enumerate(assignment))
            self._check_length(len(assignment))
        chosen = placements(assignment, self.facility_axis, self.location_axis, "assignment")
        chosen = self.fixed | chosen
        if missing := [self.facility_axis.describe(i) for i in range(self.size) if i not in chosen]:
            raise InputError(f"assignment: no location is given for facility {listed(missing)}")
        solution: Solution = self.checked([[chosen[facility] for facility in range(self.size)]])[0]
        return solution

    def checked(self, assignments: ArrayLike, *, allow_forbidden: bool = False) -> Solutions:
        """The batch as int32, if every row is a feasible solution."""
        batch = _integers(assignments, 2)
        self._check_length(batch.shape[1])
        ordered = batch.copy()
        ordered.sort()
        # Comparing bytes is much the quickest way to pass one permutation, which lockstep does at every step.
        if ordered.tobytes() != self._identity_bytes or batch.dtype != np.int32:
            self._check_locations(batch, ordered)
        if self.fixed and (moved := batch[:, self._fixed_pairs[0]] != self._fixed_pairs[1]).any():
            raise self._misplaced("is fixed at", *self._fixed_pairs[:, np.argwhere(moved)[0, 1]])
        if self.forbidden is not None and not allow_forbidden:
            for row, facility in np.argwhere(self.forbidden[self._facility_indices, batch])[:1]:
                raise self._misplaced("is forbidden from", facility, batch[row, facility])
        return np.ascontiguousarray(batch, np.int32)

    def to_bytes(self) -> bytes:
        return wire.encode(self._cost_data(in_full=False) | self._names_and_coordinates())

    def to_older_bytes(self) -> bytes | None:
        is_newer = self.is_sparse and self._fits_format_1
        return (
            wire.encode(self._cost_data(in_full=True) | self._names_and_coordinates()) if is_newer else None
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls(**wire.decode(data))

    def digest(self) -> str:
        """A SHA-256 of all that decides costs and feasibility. Renaming anything leaves it unchanged."""
        return self._digest

    @functools.cached_property
    def _digest(self) -> str:
        # Checkpoints name their problem by this, so it must not depend on how the matrices are held.
        hashed = hashlib.sha256()
        for piece in wire.pieces(self._cost_data(in_full=self._fits_format_1)):
            hashed.update(piece)
        return hashed.hexdigest()

    @property
    def _fits_format_1(self) -> bool:
        return len(self.terms) == 1 and self.location_count <= MAX_SIZE

    def _names_and_coordinates(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("facilities", "locations", "coordinates", "name")}

    def _cost_data(self, in_full: bool) -> dict[str, Any]:
        return {
            "terms": self.terms,
            "linear": self.stored_linear,
            "full_type": self.dtype if in_full or not self.is_sparse else None,
            "forbidden": self.forbidden,
            "maximize": self.maximize,
            "fixed": list(self.fixed.items()),
        }

    def _evaluate(self, assignment: Solution) -> Cost:
        return self._number(total_cost(self.terms, self.stored_linear, assignment))

    def _number(self, total: Any) -> Cost:
        return float(total) if self.dtype.kind == "f" else int(total)

    def _check_length(self, length: int) -> None:
        if length != self.size:
            raise InputError(f"assignment: has {length} entries, but there are {self.size} facilities")

    @functools.cached_property
    def _identity_bytes(self) -> bytes:
        return self._facility_indices.astype(np.int32).tobytes()

    def _check_locations(self, batch: Matrix, ordered: Matrix) -> None:
        count = self.location_count
        if len(batch) and (ordered[:, 0].min() < 0 or ordered[:, -1].max() >= count):
            wrong = batch[(batch < 0) | (batch >= count)][0]
            raise InputError(f"assignment: location {wrong} is not between 0 and {count - 1}")
        if (repeated := ordered[:, 1:] == ordered[:, :-1]).any():
            location = self.location_axis.describe(ordered[:, 1:][repeated][0])
            raise InputError(f"assignment: location {location} is used twice")

    def _misplaced(self, rule: str, facility: int, location: int) -> InputError:
        who, where = self.facility_axis.describe(facility), self.location_axis.describe(location)
        return InputError(f"assignment: facility {who} {rule} location {where}")

    def _check_overflow(self, source: str) -> None:
        bound, linear = 0.0, self.stored_linear
        with np.errstate(over="ignore"):
            for flow, distance in self.terms:
                assert isinstance(flow, Dense | Sparse)
                traffic, longest = float(np.abs(flow.entries).sum(dtype=np.float64)), distance.largest()
                bound += max(traffic * longest, traffic, longest)
            if isinstance(linear, Sparse):
                bound += float(abs(linear.values).max(axis=1).sum(dtype=np.float64))
            elif linear is not None:
                bound += sum(
                    float(np.abs(strip).max(axis=1).sum(dtype=np.float64)) for _, strip in linear.strips()
                )
        cause = "costs"
        if self.forbidden is not None:
            # Each facility can pay one penalty, which is at most the width of the range of costs.
            bound += int(self.forbidden.any(axis=1).sum()) * (2 * bound + 1)
            cause = "costs, with the penalties for forbidden locations,"
        limit = (2.0**63 if self.dtype.kind == "i" else sys.float_info.max) / HEADROOM
        if not bound < limit:
            raise InputError(
                f"{source}: {cause} could reach {bound:.2g} and overflow: "
                f"the limit is {limit:.2g}; use larger units"
            )


def as_points(coordinates: Any) -> LabelledMatrix:
    points = as_matrix(coordinates, "coordinates")
    return (
        points if isinstance(points.values, np.ndarray) else replace(points, values=points.values.toarray())
    )


def _has_labels(*tables: Any) -> bool:
    return any(is_frame(table) or is_series(table) for table in tables)


def _rereadable(names: Any) -> Any:
    """An iterator can be read only once."""
    return list(names) if isinstance(names, Iterator) else names


def _read_frames(
    tables: dict[str, Any], metric: str, notes: Notes, facilities: Any = None, locations: Any = None
) -> tuple[LabelledMatrix, LabelledMatrix, LabelledMatrix | None, LabelledMatrix | None]:
    """Data frames are read as files are."""
    # Imported late, as the package of the readers builds on this module.
    from maom.core.qap.files.tables import ROLES, read_tables
    from maom.core.tables.choices import table_choices

    for role, table in tables.items():
        if table is not None and not _has_labels(table):
            tables[role] = _as_distance(table, role)
    names = (list(map(str, given)) if np.iterable(given) else None for given in (facilities, locations))
    return read_tables(tables | {"metric": metric}, table_choices({}, ROLES), notes, *names)


def _as_distance(data: Any, source: str) -> LabelledMatrix:
    if isinstance(data, Metric):
        return LabelledMatrix(data, source)
    return (
        data
        if isinstance(data, LabelledMatrix) and isinstance(data.values, Metric)
        else as_matrix(data, source)
    )


def _layers(
    layers: Iterable[tuple[Any, Any]], facilities: Axis, notes: Notes
) -> Iterator[tuple[LabelledMatrix, LabelledMatrix]]:
    for number, layer in enumerate(layers or (), 2):
        if not isinstance(layer, tuple | list) or len(layer) != 2:
            raise InputError("layers: expected a list of (flow, distance) pairs")
        flow, distance = layer
        if _has_labels(flow, distance):
            flow, distance, *_ = _read_frames(
                {"flow": flow, "distance": distance}, "", notes, facilities.names
            )
        yield (
            as_matrix(flow, f"the flow of layer {number}"),
            as_matrix(distance, f"the distance of layer {number}"),
        )


def _term(flow: LabelledMatrix, distance: LabelledMatrix, rows: Axis, columns: Axis) -> Term:
    if isinstance(metric := distance.values, Metric):
        points = _in_order(LabelledMatrix(metric.points, distance.source, distance.rows), columns)
        return Term(_stored(flow.aligned_square(rows)), stored(Metric(points, metric.name)))
    return Term(_stored(flow.aligned_square(rows)), _stored(distance.aligned_square(columns)))


def _stored(values: Any) -> Stored:
    if not isinstance(values, np.ndarray):
        values.sort_indices()
    return stored(values)


def _axis(
    noun: str, matrix: LabelledMatrix, given: Iterable[str] | None, fallback: Sequence[str] | None
) -> Axis:
    own = matrix.square_names()
    if given is not None:
        return Axis(noun, matrix.values.shape[0], given, f"the {noun} names")
    names = own or fallback
    return Axis(noun, matrix.values.shape[0], names, place_of(names and names[-1], matrix.source))


def _in_order(points: LabelledMatrix, locations: Axis) -> Matrix:
    rows = replace(points, columns=None)
    return np.asarray(rows.aligned(locations, Axis("axis", points.values.shape[1])))


def _frozen(values: Matrix, dtype: Any) -> Matrix:
    values = np.ascontiguousarray(values, dtype)
    values.setflags(write=False)
    return values


def _integers(data: ArrayLike, dimensions: int) -> Matrix:
    array = as_array(data)
    if array.dtype.kind == "f" and (np.abs(array) < 2.0**15).all() and (array == np.rint(array)).all():
        array = array.astype(np.int64)
    if array.ndim != dimensions or array.dtype.kind not in "iu":
        shape = "a list" if dimensions == 1 else "equally long rows"
        raise InputError(f"assignment: expected {shape} of whole numbers, the location of each facility")
    return array
