"""`python -m maom.core.precompile [TYPE]...` fills the kernel cache, so that no run waits for the compiler.

It needs no profile, so that an image can keep its work until the core changes.
"""

import sys
from typing import Any, get_args

import numpy as np

from maom.core.coloring.model import Coloring
from maom.core.coloring.settings import ColoringSettings
from maom.core.problem import Duty, SearchSpace
from maom.core.qap.constructions.softassign import warm_up_softassign
from maom.core.qap.landscape import Landscape
from maom.core.qap.model import QAP
from maom.core.qap.settings import QapSettings
from maom.core.qap.terms import LEAST_SPARSE_SIZE

# A problem's numbers decide the type that its kernels use. These flows call for each in turn.
LARGEST_FLOWS = {"int16": 10, "float32": 10**4, "int32": 10**6, "float64": 10**10, "int64": 10**15}

_PARAMETERS: dict[str, Any] = {
    "methods": {
        "tabu": {"use": "tabu", "tenure_least": 0.1, "tenure_most": 0.2},
        "annealing": {"use": "annealing", "hot": 1.0, "cold": 0.1},
    },
    "walks": ["full", "sampled"],
    "walk_tenure": 0.1,
    "walk_tenure_spread": 1,
    "reduced": "swaps",
    "strong": "least-used",
    "crossovers": [{"use": "uniform", "partition": True}],
}

_COLORING: dict[str, Any] = {
    "methods": {"tabu": "tabu"},
    "walks": [{}],
    "reduced": {"use": "recolor", "share": 0.5},
    "strong": {"use": "dissolve", "share": 0.5},
    "crossovers": ["largest-classes"],
    "schedule": {"opening_share": 0.0, "effort": 1.0, "breadth": 1.0},
}
SPARSE = "sparse"
TARGETS = (*LARGEST_FLOWS, SPARSE, Coloring.kind)


def sample_problem(number_type: str) -> QAP:
    rng = np.random.default_rng(0)
    flow, distance = rng.integers(LARGEST_FLOWS[number_type], size=(6, 6)), rng.integers(6, size=(6, 6))
    problem = QAP(flow, distance)
    if (actual := Landscape(problem).matrices.flow.dtype) != number_type:
        raise RuntimeError(f"the sample for {number_type} is searched as {actual}")
    return problem


def precompile(target: str) -> None:
    space: SearchSpace
    if target == Coloring.kind:
        pentagon = Coloring(5, [(vertex, (vertex + 1) % 5) for vertex in range(5)])
        space = pentagon.search_space(ColoringSettings(**_COLORING))
    elif target == SPARSE:
        path = np.eye(LEAST_SPARSE_SIZE, k=1)
        annealing = {"methods": {"annealing": _PARAMETERS["methods"]["annealing"]}}
        space = QAP(path, path).search_space(QapSettings.model_validate(_PARAMETERS | annealing))
    else:
        problem = sample_problem(target)
        problem.search_space(QapSettings.model_validate(_PARAMETERS | {"strong": "consensus"})).warm_up(
            "perturb"
        )
        space = problem.search_space(QapSettings(**_PARAMETERS))
    warm_up_softassign()
    for duty in get_args(Duty):
        if (target, duty) != (SPARSE, "walk"):  # The paper's walks use the dense kernels.
            space.warm_up(duty)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(TARGETS):
        sys.exit(f"unknown number type {min(unknown)!r}: choose from {', '.join(TARGETS)}")
    for name in sys.argv[1:] or TARGETS:
        precompile(name)
