"""How the user says that a graph's edges are to be read."""

from __future__ import annotations

from dataclasses import dataclass

from maom.core.errors import InputError
from maom.core.io.text import quote
from maom.core.tables.declarations import PairTable

EDGES = PairTable(
    ("weight",),
    needs_amounts=False,
    is_graph=True,
    is_case_kept=True,
    ratings={"TRUE": 1, "FALSE": 0, "YES": 1, "NO": 0},
)


@dataclass(frozen=True)
class GraphOptions:
    """None leaves a question to the graph itself."""

    directed: bool | None = None
    weighted: bool | None = None
    weight: str | int | None = None
    """The attribute or column that holds the weights. Columns with no title count from 1."""
    layer_by: str | int | None = None
    name_by: str | None = None
    """The attribute that names the vertices of a GraphML file."""
    table: PairTable = EDGES
    only_zeros_matter: bool = False
    """Whether a weight only says that there is an edge, as in a colouring."""
    is_file: bool = False
    """In Python the weights are called `weight`. A file may have them under any title."""

    def __post_init__(self) -> None:
        for name in ("directed", "weighted"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {quote(getattr(self, name))}")
        if self.weighted is False and self.weight is not None:
            raise InputError("--weight and --unweighted cannot both be given")
