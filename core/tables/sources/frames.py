"""A pandas or polars data frame as a sheet, so that it is read by the rules for files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from maom.core.tables.choices import Choices
from maom.core.tables.matrices import frame_index, is_numbering
from maom.core.tables.sheet import Converters, Row, Sheet, as_cell
from maom.core.tables.titles import meaning_of

SAMPLE_CELLS = 1 << 13
_CELLS_AT_ONCE = 1 << 20


@dataclass
class _Rows:
    first_line: int
    most_rows: int
    columns: Sequence[NDArray[Any]]

    def rows(self) -> Iterator[Row]:
        cells = zip(*(map(as_cell, column) for column in self._own()), strict=True)
        return (Row(line, list(row)) for line, row in enumerate(cells, self.first_line))

    def count(self) -> int:
        return self.most_rows

    def array(self, width: int, converters: Converters, dtype: type[Any]) -> NDArray[Any]:
        values, own = np.empty((self.most_rows, width), dtype, order="F"), self._own()
        for at in (at for at in range(width) if at not in converters):
            if own[at].dtype.kind not in ("iuf" if dtype is np.float64 else "iu"):
                raise ValueError("it holds other values than plain numbers")
            values[:, at] = own[at]
        texts = [at for at, convert in converters.items() if convert is not len]
        if any(own[at].dtype.kind not in "iu" and set(map(type, own[at])) != {str} for at in texts):
            raise ValueError("it holds other values than whole numbers or text")
        # Row by row, as names are numbered in the order in which they first appear.
        columns = [map(converters[at], map(str, own[at].tolist())) for at in sorted(texts)]
        cells = np.fromiter(chain.from_iterable(zip(*columns, strict=True)), dtype)
        values[:, sorted(texts)] = cells.reshape(self.most_rows, len(texts))
        return values

    def respelled(self, mark: str, blanks: Sequence[str], has_names: bool) -> Self:
        return self

    def _own(self) -> list[NDArray[Any]]:
        return [column[self.first_line : self.first_line + self.most_rows] for column in self.columns]


def read_frame(frame: Any, choices: Choices) -> Sheet:
    frame = _flattened(frame)
    index, titles, columns = frame_index(frame), frame.columns, frame_columns(frame)
    is_pivot = None not in (getattr(index, "name", None), getattr(titles, "name", None))
    has_titles, has_index = _are_names(titles, index), _are_names(index, titles)
    header = [as_cell(title) for title in titles]
    if not has_titles:
        columns = [columns[at] for at in np.argsort(list(titles))]
        header = list(map(str, range(len(columns))))
    if has_index:
        columns.insert(0, np.fromiter(index, object, len(index)))
        header.insert(0, as_cell(index.name))
    elif not isinstance(index, range) and not index.is_monotonic_increasing and len(index) == len(titles):
        columns = [column[np.argsort(list(index))] for column in columns]

    height, ends = len(index), max(SAMPLE_CELLS // max(len(columns), 1), 8)
    step = max(_CELLS_AT_ONCE // max(len(columns), 1), 1)
    sheet = Sheet(choices.role, [], row_noun="row", has_titles=has_titles or has_index, is_pivot=is_pivot)
    sheet.rows += [Row(-1, header)] if sheet.has_titles else []
    sheet.rows += _Rows(0, min(ends, height), columns).rows()
    last = max(ends, height - ends)
    sheet.middle += (_Rows(first, min(step, last - first), columns) for first in range(ends, last, step))
    sheet.rows += _Rows(last, height - last, columns).rows() if height > last else ()
    return sheet


def is_like_array(frame: Any, must_be_square: bool) -> bool:
    """Whether it is all numbers, under the labels that a frame gets when it is given none."""
    if not (is_numbering(frame.columns) and is_numbering(frame_index(frame))):
        return False
    has_text = any(isinstance(value, str) for value in np.asarray(frame[:100].to_numpy()[:, :100]).flat)
    return not has_text and (len(frame) == len(frame.columns) or not must_be_square)


def frame_columns(frame: Any) -> list[NDArray[Any]]:
    """In pandas they are taken by position, as two columns may have one title."""
    columns = (column for _, column in frame.items()) if hasattr(frame, "items") else frame.get_columns()
    return [np.asarray(column.to_numpy()) for column in columns]


def _flattened(frame: Any) -> Any:
    """Without the levels that groupby and pivot_table add. Other labels of several levels are names."""
    if not hasattr(frame, "columns"):
        amounts = frame.to_frame("amount" if frame.name is None else frame.name)
        names = [name or f"name {number}" for number, name in enumerate(frame.index.names, 1)]
        return amounts.reset_index(allow_duplicates=True, names=names)
    index, titles = frame_index(frame), frame.columns
    if getattr(index, "nlevels", 1) > 1 and (
        len(titles) == 1 or any(meaning_of(str(name)) for name in index.names)
    ):
        return frame.reset_index(allow_duplicates=True)
    if getattr(titles, "nlevels", 1) > 1 and len({title[:-1] for title in titles}) == 1:
        return frame.set_axis(titles.get_level_values(-1), axis=1)
    return frame


def _are_names(labels: Any, others: Any) -> bool:
    """The numbers from 0 are positions, unless their axis has a name or the other axis has them as names."""
    if getattr(labels, "name", None) is not None or not is_numbering(labels):
        return True
    return (
        len(labels) == len(others)
        and not is_numbering(others)
        and set(map(str, labels)) == set(map(str, others))
    )
