"""The options and files that state a QAP."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING

from maom.core.errors import InputError
from maom.core.io.options import TABLE_OPTIONS, Given, Option
from maom.core.io.reader import Reader

if TYPE_CHECKING:
    from maom.core.io.contents import InputFile
    from maom.core.io.reading import Notes
    from maom.core.io.solutions import StatedSolution
    from maom.core.problem import Problem
    from maom.core.qap.model import QAP


class QapReader(Reader):
    options = (
        Option("flow", "Flows between facilities: a matrix, or a from,to,amount list.", form="file"),
        Option("distance", "Distances between locations: a matrix, or a list.", form="file"),
        Option("coordinates", "Locations as name,x,y rows, in place of --distance.", form="file"),
        Option("metric", "euclidean (default), manhattan, chebyshev, sqeuclidean or haversine.", "NAME"),
        Option("linear", "The cost of each facility (row) at each location (column).", form="file"),
        Option("fix", "Keep it there. Repeatable.", "FACILITY=LOCATION", "texts"),
        Option("forbid", "Never there. Repeatable.", "FACILITY=LOCATION", "texts"),
        Option("maximize", "Seek the highest cost.", form="flag", alias="--maximise"),
        *TABLE_OPTIONS,
        Option("ratings", "The weights of a chart in A, E, I, O, U and X.", "A=4,E=3,..."),
    )

    def read(self, kind: type[Problem], file: InputFile | None, given: Given, notes: Notes) -> Problem:
        from maom.core.qap.files.problems import read_qap

        problem = read_qap(file, given, notes)
        if "metric" in given and (problem.coordinates is None or "distance" in given):
            raise InputError("--metric applies only to --coordinates given in place of distances")
        return problem

    def read_solution(self, file: InputFile, problem: QAP, notes: Notes) -> StatedSolution:
        from maom.core.qap.files.solutions import read_solution

        return read_solution(file, problem, notes)

    def plain_file(self, problem: QAP) -> tuple[str, str]:
        if problem.linear is not None:
            raise InputError("other solvers take no QAP with a linear cost")
        matrices = problem.flow.tolist(), problem.distance.tolist()
        blocks = ["\n".join(" ".join(map(str, row)) for row in matrix) for matrix in matrices]
        return ".dat", "\n\n".join([str(problem.size), *blocks]) + "\n"

    def checksum(self, problem: QAP) -> str:
        """Of the two matrices alone if they are the whole problem, so that it does not depend on their storage."""
        import numpy as np

        if problem.linear is not None or problem.size != problem.location_count:
            return super().checksum(problem)
        return hashlib.sha256(np.array([problem.flow, problem.distance], "<f8").tobytes()).hexdigest()[:16]


READER = QapReader("a QAP")
