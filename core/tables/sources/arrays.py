"""Files that hold one matrix and nothing else: NumPy's, SciPy's and Matrix Market."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from maom.core.errors import InputError
from maom.core.io.contents import InputFile
from maom.core.io.limits import MOST_BYTES, MOST_LINES, check_limit
from maom.core.io.text import quote
from maom.core.tables.matrices import MAX_SPARSE_SIZE, LabelledMatrix, as_matrix, check_shape, check_size


def read_array(file: InputFile) -> LabelledMatrix:
    read, name = {
        "npy": (_npy, "a .npy file"),
        "npz": (_npz, "a matrix from scipy.sparse.save_npz"),
        "mtx": (_matrix_market, "a Matrix Market file"),
    }[str(file.format)]
    try:
        values = read(file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in many ways.
        raise InputError(f"{file}: cannot be read as {name}: {quote(error)}") from None
    return replace(as_matrix(values, file.source), first_number=int(file.format == "mtx"))


def _npy(file: InputFile) -> Any:
    head, npy = io.BytesIO(file.head), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(head) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(head)
    if len(shape) != 2 or dtype.kind not in "biuf":
        raise InputError(f"{file}: expected a matrix of real numbers, got {dtype} of shape {shape}")
    check_shape(shape, file.source)
    return np.load(io.BytesIO(file.data()), allow_pickle=False)


def _npz(file: InputFile) -> Any:
    from scipy.sparse import load_npz

    data = io.BytesIO(file.data())
    check_limit(sum(part.file_size for part in zipfile.ZipFile(data).infolist()), MOST_BYTES, "bytes", file)
    data.seek(0)
    matrix = load_npz(data)
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return matrix


def _matrix_market(file: InputFile) -> Any:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    # SciPy is strict about the banner, which published files often are not, and needs the last line ended.
    data = re.sub(r"(?i)\A\s*%%?\s*MatrixMarket", "%%MatrixMarket", file.text() + "\n").encode()
    height, width, entries, form, _, symmetry = mminfo(io.BytesIO(data))
    check_size(max(height, width), file.source, MAX_SPARSE_SIZE)
    check_limit(entries, MOST_LINES, "entries", file)
    # SciPy reads a number up to its first odd character, so that 2,5 would become 2.
    if odd := re.search(rb"(?m)^[^%\n]*?([^\s\d.eE+%-]|\d[+-]).*", data):
        line = data.count(b"\n", 0, odd.start()) + 1
        raise InputError(f"{file}, line {line}: {quote(odd[0].decode())} holds more than plain numbers")
    matrix = mmread(io.BytesIO(data))
    if form == "array" or symmetry == "general":
        return matrix
    # SciPy mirrors each entry, which would double those of a file that lists both triangles.
    rows, columns, values = np.unique([matrix.row, matrix.col, matrix.data], axis=1)
    if ((np.diff(rows) == 0) & (np.diff(columns) == 0)).any():
        raise InputError(f"{file}: is declared {symmetry}, but its triangles disagree; declare it general")
    return coo_array((values, (rows.astype(int), columns.astype(int))), shape=matrix.shape)
