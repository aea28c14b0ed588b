"""MAOM: a society of agents that solves quadratic assignment, graph colouring and winner determination."""

from importlib import import_module
from typing import TYPE_CHECKING

from maom.core.catalog import CLASSES, module_of
from maom.core.imports import collector_paused

# Each name is imported when it is first used, so that `maom --help` needs no numpy.
_HOMES = {
    **{name: module_of(kind, "model") for kind, name in CLASSES.items()},
    "Fault": "maom.result",
    "Gain": "maom.result",
    "InputError": "maom.core.errors",
    "Inspector": "maom.web.inspector",
    "MaomError": "maom.core.errors",
    "Match": "maom.matching",
    "Progress": "maom.result",
    "Result": "maom.result",
    "StatedSolution": "maom.core.io.solutions",
    "Traffic": "maom.result",
    "fetch": "maom.qaplib",
    "match_graphs": "maom.matching",
    "plot": "maom.output.plot",
    "quadratic_assignment": "maom.scipy_compatible",
    "read": "maom.readers",
    "read_problem": "maom.core.qap.files.problems",
    "read_solution": "maom.readers",
    "solve": "maom.runner.api",
    "solve_async": "maom.runner.api",
    "write": "maom.output.solution",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from maom.core.auction.model import Auction as Auction
    from maom.core.coloring.model import Coloring as Coloring
    from maom.core.errors import InputError as InputError
    from maom.core.errors import MaomError as MaomError
    from maom.core.io.solutions import StatedSolution as StatedSolution
    from maom.core.qap.files.problems import read_problem as read_problem
    from maom.core.qap.model import QAP as QAP
    from maom.matching import Match as Match
    from maom.matching import match_graphs as match_graphs
    from maom.output.plot import plot as plot
    from maom.output.solution import write as write
    from maom.qaplib import fetch as fetch
    from maom.readers import read as read
    from maom.readers import read_solution as read_solution
    from maom.result import Fault as Fault
    from maom.result import Gain as Gain
    from maom.result import Progress as Progress
    from maom.result import Result as Result
    from maom.result import Traffic as Traffic
    from maom.runner.api import solve as solve
    from maom.runner.api import solve_async as solve_async
    from maom.scipy_compatible import quadratic_assignment as quadratic_assignment
    from maom.web.inspector import Inspector as Inspector
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'maom' has no attribute {name!r}")
        with collector_paused():
            return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return __all__
