"""Reading problems and solutions from files.

`sources` makes a sheet of cells. `lists`, `matrix` and `points` find the table in it, and end with `account`,
which names every cell that they left out. `tables` and `assembly` make the problem's matrices of them.
"""

from maom.core.io.solutions import StatedSolution, format_sln
from maom.core.qap.formats.problems import read, read_problem
from maom.core.qap.formats.solutions import read_solution

__all__ = ["StatedSolution", "format_sln", "read", "read_problem", "read_solution"]
