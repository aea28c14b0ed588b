"""The reference costs that an experiment gives for its own instances."""

import math
from collections.abc import Mapping
from pathlib import Path

from maom.core.errors import InputError
from maom.core.io.reading import Notes
from maom.core.io.text import quote
from maom.core.problem import Cost
from maom.core.tables.cells import Cells
from maom.core.tables.choices import Choices
from maom.core.tables.layout import find_block
from maom.core.tables.sources import open_sheet
from maom.core.tables.titles import words


def read_references(given: Mapping[str, Cost] | str, folder: Path) -> Mapping[str, Cost]:
    """A file has the columns name and reference, or best_known. A row with no cost gives none."""
    if not isinstance(given, str):
        return given
    choices = Choices("references")
    sheet = open_sheet(folder / given, choices, Notes())
    block = find_block(sheet, Choices("references", decimal=None if sheet.separator == ";" else ".")).headed()
    names, costs = (
        next((at for at in block.columns if wanted.intersection(words(block.title(at)))), None)
        for wanted in ({"name", "instance"}, {"reference", "best"})
    )
    if names is None or costs is None:
        raise InputError(
            f"{sheet.place(block.header or block.rows[0])}: expected the titles name and reference"
        )
    cells = Cells(block, {}, [costs], is_triangle=True)
    references: dict[str, Cost] = {}
    for row, value in zip(block.all_rows(), cells.numbers[:, 0].tolist(), strict=True):
        if math.isfinite(value):
            cost = int(value) if value.is_integer() else value
            if references.setdefault(row.at(names), cost) != cost:
                raise InputError(f"{sheet.place(row)}: {quote(row.at(names))} has two different costs")
    return references
