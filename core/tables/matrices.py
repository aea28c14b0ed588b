"""Turns lists, arrays, sparse matrices and data frames into checked matrices of numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError
from maom.core.io.text import quote
from maom.core.tables.labels import Axis

Matrix = NDArray[Any]
"""Of int64 or float64."""

MAX_SIZE = 4999
MAX_SPARSE_SIZE = 16_000
"""With sparse flows, and distances that are sparse or come from coordinates."""


@dataclass(frozen=True)
class LabelledMatrix:
    """A matrix, the labels that came with it, and what error messages call it."""

    values: Any
    """An array, a scipy.sparse.csr_array, or for distances a `Metric`."""
    source: str
    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    numbered: tuple[bool, bool] = (False, False)
    """Whether the rows, and the columns, were labelled 0, 1, 2... on purpose. Those may be names too."""
    first_number: int = 0
    """What the source calls its first row, where rows have no names."""

    def square_names(self) -> Sequence[str] | None:
        height, width = self.values.shape
        if height != width:
            raise InputError(f"{self.source}: must be square, but has {height} rows and {width} columns")
        return self.rows or self.columns

    def aligned_square(self, axis: Axis) -> Any:
        """Labels along one side only stand for the other side too."""
        rows, columns = self.rows or self.columns, self.columns or self.rows
        return LabelledMatrix(self.values, self.source, rows, columns).aligned(axis, axis)

    def aligned(self, rows: Axis, columns: Axis) -> Any:
        """The values in the order of the axes, matched by name where there are labels."""
        values = self.values
        if down := self.rows or self._numbers(0, rows):
            order = rows.positions(down, self.source)
            values = values if _is_in_order(order) else values[order]
        if across := self.columns or self._numbers(1, columns):
            order = columns.positions(across, self.source)
            values = values if _is_in_order(order) else values[:, order]
        if values.shape != (rows.size, columns.size):
            raise InputError(
                f"{self.source}: must be {rows.size} x {columns.size}, a row for each {rows.noun}, "
                f"but is {values.shape[0]} x {values.shape[1]}"
            )
        return values

    def _numbers(self, side: int, axis: Axis) -> list[str] | None:
        numbers = list(map(str, range(self.values.shape[side]))) if self.numbered[side] else []
        return numbers if numbers and set(numbers) == set(axis.names or ()) else None


def _is_in_order(positions: Matrix) -> bool:
    return bool((np.diff(positions) > 0).all())


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "to_numpy")


def frame_index(frame: Any) -> Any:
    """The labels of the rows. A polars frame has none, so they count from 0."""
    return getattr(frame, "index", range(len(frame)))


def is_sparse(data: object) -> bool:
    return hasattr(data, "tocoo")


def is_series(data: object) -> bool:
    """One that is a list of amounts: its index has two levels, or text such as pairs of letters."""
    index: Any = getattr(data, "index", None)
    return hasattr(data, "to_frame") and hasattr(index, "nlevels") and index.dtype.kind == "O"


def is_numbering(labels: Iterable[Any]) -> bool:
    """Whether a frame's labels are the numbers from 0, in any order."""
    given = list(labels)
    return set(given) == set(range(len(given)))


def is_default(labels: Any) -> bool:
    """Whether they are the labels that a frame gets when it is given none."""
    is_range = type(labels).__name__ in ("range", "RangeIndex") and getattr(labels, "name", None) is None
    return is_range and list(labels) == list(range(len(labels)))


def numbered_sides(data: Any) -> tuple[bool, bool]:
    if not is_frame(data):
        return data.numbered if isinstance(data, LabelledMatrix) else (False, False)
    sides = getattr(data, "index", range(0)), data.columns
    rows, columns = (is_numbering(labels) and not is_default(labels) for labels in sides)
    return rows, columns


def check_size(size: int, source: str, limit: int = MAX_SIZE) -> None:
    if size > limit:
        larger = f", or {MAX_SPARSE_SIZE} for sparse matrices and coordinates" if limit == MAX_SIZE else ""
        raise InputError(f"{source}: size {size} is too large; the limit is {limit}{larger}")


def as_matrix(data: Any, source: str) -> LabelledMatrix:
    """A private copy of `data`: int64 when every entry is whole, else float64. A sparse one stays sparse."""
    if isinstance(data, LabelledMatrix):
        if isinstance(data.values, np.ndarray) and data.values.dtype == np.int64 and data.values.size:
            return data  # A reader made it, so it is private already.
        return replace(data, values=as_matrix(data.values, data.source).values)
    if is_sparse(data):
        return LabelledMatrix(_sparse_numbers(data, source), source)
    shape = getattr(data, "shape", None) or ((len(data),) if isinstance(data, Sequence) else ())
    check_shape(shape, source)
    if is_frame(data):
        return _from_frame(data, source)
    return LabelledMatrix(_numbers(data.toarray() if hasattr(data, "toarray") else data, source), source)


def check_shape(shape: Sequence[int], source: str) -> None:
    """A table of coordinates is long and narrow."""
    check_size(max(shape, default=0), source, MAX_SPARSE_SIZE)
    if len(shape) > 1:
        check_size(min(shape), source)


def _sparse_numbers(data: Any, source: str) -> Any:
    from scipy.sparse import csr_array

    if len(data.shape) != 2 or 0 in data.shape:
        raise InputError(
            f"{source}: expected a matrix with at least one row and column, got shape {data.shape}"
        )
    check_size(max(data.shape), source, MAX_SPARSE_SIZE)
    entries = data.tocoo()
    # Widened first: repeated entries are summed, which could wrap in a narrow type.
    kind, is_narrow = entries.dtype.kind, entries.dtype.itemsize < 8
    dtype = np.int64 if kind in "iu" and is_narrow else entries.dtype
    matrix = csr_array((entries.data.astype(dtype), (entries.row, entries.col)), shape=data.shape)
    matrix.eliminate_zeros()
    if kind == "f" and not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        at = np.flatnonzero(~np.isfinite(entries.data))[0]
        raise InputError(
            f"{source}[{entries.row[at]}, {entries.col[at]}] is {entries.data[at]}; entries must be finite"
        )
    values = _checked(matrix.data[None], source)[0] if matrix.nnz else np.zeros(0, np.int64)
    return csr_array((values, matrix.indices, matrix.indptr), shape=data.shape)


def _from_frame(frame: Any, source: str) -> LabelledMatrix:
    values = _numbers(frame.to_numpy(), source)
    labels: list[list[str] | None] = []
    for side, given in enumerate((list(frame_index(frame)), list(frame.columns))):
        if is_numbering(given):
            # Default labels are indices, even after the frame was sorted or shuffled.
            values = values.take(np.argsort(given), axis=side)
            labels.append(None)
        else:
            labels.append([str(label) for label in given])
    return LabelledMatrix(values, source, labels[0], labels[1], numbered_sides(frame))


def _numbers(data: Any, source: str) -> Matrix:
    if np.ma.is_masked(data):
        raise InputError(f"{source}: has masked entries; fill them first")
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{source}: the rows are not all of one length") from None
    if array.ndim != 2 or array.size == 0:
        found = f"shape {array.shape}" if array.ndim else type(data).__name__
        raise InputError(f"{source}: expected a matrix with at least one row and column, got {found}")
    check_shape(array.shape, source)
    # numpy rounds a large integer that shares a list with a float.
    rounded = isinstance(data, Sequence) and array.dtype.kind == "f" and np.abs(array).max() >= 2.0**53
    is_numeric = array.dtype.kind in "biufc" and not rounded
    return _checked(array if is_numeric else np.array(data, dtype=object), source)


def _checked(array: Matrix, source: str) -> Matrix:
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "biuf":
        array = _from_objects(array.astype(object), source)
    if array.dtype.kind == "f":
        if not np.isfinite(array).all():
            row, column = np.argwhere(~np.isfinite(array))[0]
            raise InputError(f"{source}[{row}, {column}] is {array[row, column]}; entries must be finite")
        if (array != np.rint(array)).any():
            # Adding zero turns -0.0 into 0.0, so that equal instances have equal bytes.
            return np.asarray(np.add(array, 0.0, dtype=np.float64, order="C"))
    if max(int(array.max()), -int(array.min())) >= 2**63:
        raise _too_large(source)
    return np.array(array, dtype=np.int64, order="C")


def _from_objects(array: Matrix, source: str) -> Matrix:
    numbers: list[int | float] = []
    for (row, column), entry in np.ndenumerate(array):
        if not isinstance(entry, Real | Decimal | np.bool_) or isinstance(entry, np.timedelta64):
            raise InputError(f"{source}[{row}, {column}] is {quote(entry)}, which is not a real number")
        number: Any = entry
        try:
            numbers.append(int(number) if math.isfinite(number) and number == int(number) else float(number))
        except (OverflowError, ValueError):
            raise _too_large(source) from None
    whole = all(isinstance(number, int) for number in numbers)
    try:
        return np.array(numbers, np.int64 if whole else np.float64).reshape(array.shape)
    except OverflowError:
        raise _too_large(source) from None


def _too_large(source: str) -> InputError:
    return InputError(f"{source}: an entry would overflow a 64-bit integer; use larger units")
