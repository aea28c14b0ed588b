"""Opens a table of any source, as a sheet of cells or as a finished matrix."""

from __future__ import annotations

import os
from typing import Any

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.formats import MATRIX_FORMATS, wrong_format
from maom.core.io.reading import Notes
from maom.core.tables.choices import FORMS, Choices
from maom.core.tables.matrices import LabelledMatrix, as_matrix, is_frame, is_series
from maom.core.tables.sheet import Sheet
from maom.core.tables.sources.arrays import read_array
from maom.core.tables.sources.delimited import read_delimited
from maom.core.tables.sources.frames import is_like_array, read_frame
from maom.core.tables.sources.records import read_records
from maom.core.tables.sources.workbook import read_workbook


def as_file(given: Any, choices: Choices) -> InputFile | None:
    """None for a table that is a Python object."""
    return InputFile.of(given, choices.encoding) if isinstance(given, str | os.PathLike) else None


def format_of(file: InputFile, choices: Choices) -> str | None:
    if choices.format in FORMS:
        return None if file.format in ("metis", "dimacs", "cats") else file.format
    return "json" if str(choices.format).startswith("json") else choices.format or file.format


def open_table(given: Any, choices: Choices, notes: Notes, is_square: bool = False) -> Sheet | LabelledMatrix:
    """`is_square` says that the table must be square to be a matrix."""
    file = as_file(given, choices)
    if is_frame(given) and is_like_array(given, is_square) and not (choices.is_about_cells or choices.header):
        return as_matrix(given, choices.role)
    if is_frame(given) or is_series(given) or (file and format_of(file, choices) not in MATRIX_FORMATS):
        return open_sheet(file or given, choices, notes)
    if choices.is_about_cells:
        raise InputError(
            f"{file or choices.role}: is a plain matrix, with no sheet, range or columns to choose"
        )
    if file:
        return read_array(file)
    return given if isinstance(given, LabelledMatrix) else as_matrix(given, choices.role)


def open_sheet(given: Any, choices: Choices, notes: Notes) -> Sheet:
    file = as_file(given, choices)
    name = format_of(file, choices) if file else None
    if choices.sheet is not None and name not in ("xlsx", "json"):
        raise InputError(f"{file or choices.role}: is not a workbook, so it has no sheet to choose")
    if file is None:
        return read_frame(given, choices)
    if name == "xlsx":
        return read_workbook(file, choices, notes)
    if name == "json":
        return read_records(file, choices, notes)
    if name is not None:
        raise wrong_format(file.source, name, "a table")
    return read_delimited(file, choices)
