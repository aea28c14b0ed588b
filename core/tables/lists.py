"""A list with a row for each pair: two names, and perhaps an amount."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maom.core.errors import InputError, Remedy
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.tables.block import Block
from maom.core.tables.cells import Cells
from maom.core.tables.declarations import PairTable
from maom.core.tables.list_columns import Ends
from maom.core.tables.names import Spellings, unified
from maom.core.tables.numerals import CROSS
from maom.core.tables.titles import says_total
from maom.core.tables.totals import AS_DATA, read_without_total

_KEYS = {" ": "space"}


class Pairs(NamedTuple):
    names: list[str]
    firsts: NDArray[np.int32]
    seconds: NDArray[np.int32]
    amounts: NDArray[np.float64] | None
    """NaN where the cell is blank."""
    cells: Cells
    titles: list[str]
    """Of the columns that were read."""


def read_list(
    block: Block,
    ends: Ends,
    amount: int | None,
    table: PairTable,
    notes: Notes,
    labels: Mapping[int, Spellings] = {},
) -> Pairs:
    """`labels` are further columns to read as text."""
    is_rated = amount is not None and table.are_rated(block.cells(amount))

    def read(block: Block) -> Cells:
        texts = dict.fromkeys(ends, Spellings()) | dict(labels)
        return Cells(block, texts, [] if amount is None else [amount], table.ratings if is_rated else {})

    cells = read_without_total(block, list(dict.fromkeys(ends)), read)
    cells.refuse_any(cells.numbers == CROSS, "{} is not a number")
    spellings = list(cells.texts[ends[0]])
    if ends[0] == ends[1]:
        spellings, lookups = _split_letters(spellings, cells, ends[0])
    else:
        lookups = [np.arange(len(spellings))] * 2
    names, indices = unified(
        _with_keys_named(spellings, cells, ends), block.choices, block.source, table.is_case_kept
    )
    for name in (name for name in names if not table.is_graph and not block.choices.no_totals):
        if not name.isdecimal() and " " not in name and says_total(name):
            raise InputError(
                f"{block.source}: the rows of {quote(name)} could hold totals; if so, remove them", [AS_DATA]
            )
    firsts, seconds = (
        indices[lookup].take(cells.codes[at]) for lookup, at in zip(lookups, ends, strict=True)
    )
    used = [*dict.fromkeys(ends), *cells.numeric]
    cells.block.report(notes, [*used, *labels])
    amounts = None if amount is None else cells.numbers[:, 0]
    return Pairs(names, firsts, seconds, amounts, cells, [block.title(at) or str(at + 1) for at in used])


def _split_letters(pairs: list[str], cells: Cells, column: int) -> tuple[list[str], list[NDArray[Any]]]:
    """The letters, and for each pair the index of its first and of its second."""
    for code, pair in enumerate(pairs):
        if len(pair) != 2:
            row = cells.row(int((cells.codes[column] == code).argmax()))
            raise InputError(
                f"{cells.block.sheet.place(row, column)}: {quote(pair)} is not a pair of letters"
            )
    letters = {letter: at for at, letter in enumerate(dict.fromkeys("".join(pairs)))}
    return list(letters), [np.array([letters[pair[side]] for pair in pairs]) for side in (0, 1)]


def _with_keys_named(spellings: list[str], cells: Cells, ends: Ends) -> list[str]:
    """Among single letters, a space or a dash is a key. Among words it stands for a missing name."""
    if all(len(text) == 1 for text in spellings):
        return [_KEYS.get(text, text) for text in spellings]
    missing = {" ", "NA", "NaN", "nan", "N/A", "#N/A", "NULL", "null", '"', "-", "\N{DITTO MARK}"}
    if cells.block.choices.exact_names or 2 * sum(len(text) <= 2 for text in spellings) > len(spellings) > 8:
        missing = {" "}
    for code in (code for code, text in enumerate(spellings) if text in missing):
        index, column = min((int(np.append(cells.codes[at] == code, True).argmax()), at) for at in ends)
        place = cells.block.sheet.place(cells.row(index), column)
        remedies = [Remedy("a name", {"exact_names": True})] * bool(spellings[code].strip())
        raise InputError(f"{place}: a name is missing, as it holds only {quote(spellings[code])}", remedies)
    return spellings
