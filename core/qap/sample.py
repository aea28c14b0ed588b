"""Small problems whose operators use every kernel."""

from typing import Any

import numpy as np

from maom.core.problem import SearchSpace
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
SPARSE = "sparse"


def sample_problem(number_type: str) -> QAP:
    rng = np.random.default_rng(0)
    flow, distance = rng.integers(LARGEST_FLOWS[number_type], size=(6, 6)), rng.integers(6, size=(6, 6))
    problem = QAP(flow, distance)
    if (actual := Landscape(problem).matrices.flow.dtype) != number_type:
        raise RuntimeError(f"the sample for {number_type} is searched as {actual}")
    return problem


def sample_spaces(part: str) -> list[SearchSpace]:
    """`part` is a number type, or `SPARSE`."""
    warm_up_softassign()
    if part == SPARSE:
        path = np.eye(LEAST_SPARSE_SIZE, k=1)
        annealing = {"methods": {"annealing": _PARAMETERS["methods"]["annealing"]}}
        return [QAP(path, path).search_space(QapSettings.model_validate(_PARAMETERS | annealing))]
    changes: tuple[dict[str, str], ...] = {}, {"strong": "consensus"}
    return [
        sample_problem(part).search_space(QapSettings.model_validate(_PARAMETERS | each)) for each in changes
    ]
