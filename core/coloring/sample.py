"""A small problem whose operators use every kernel."""

from maom.core.coloring.model import Coloring
from maom.core.coloring.settings import ColoringSettings
from maom.core.problem import SearchSpace


def sample_spaces() -> list[SearchSpace]:
    settings = {
        "methods": {"tabu": "tabu", "weighting": "weighting"},
        "walks": [{}],
        "reduced": {"use": "recolor", "share": 0.5},
        "strong": {"use": "dissolve", "share": 0.5},
        "crossovers": ["largest-classes"],
        "schedule": {"opening_share": 0.0, "effort": 1.0, "breadth": 1.0},
    }
    pentagon = Coloring(5, [(vertex, (vertex + 1) % 5) for vertex in range(5)])
    return [pentagon.search_space(ColoringSettings.model_validate(settings))]
