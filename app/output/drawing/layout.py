"""The locations as tiles, each with its facility, joined by the heaviest flows."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from maom.core.presentation import FloorPlan
from maom.core.problem import Problem
from maom.output.drawing.style import BLUE, INK, LITERAL, MUTED, ORANGE, PALE_BLUE, RULE
from maom.output.text import counted, printable

# In inches.
LARGEST_CELL = 1.6
SMALLEST_CELL = 0.08
SMALLEST_LABELLED_CELL = 0.3

TILE_SHARE = 0.76
MOST_FLOWS = 60
TILES: dict[str, dict[str, Any]] = {
    "placed": {"facecolor": PALE_BLUE, "edgecolor": "#9dbdd8", "linewidth": 0.8},
    "fixed": {"facecolor": PALE_BLUE, "edgecolor": BLUE, "linewidth": 2.2},
    "spare": {"facecolor": "white", "edgecolor": RULE, "linewidth": 1.0, "linestyle": (0, (3, 2))},
}


@dataclass(frozen=True)
class Plan:
    """The locations to scale, in inches, and the largest cell that each can have to itself."""

    centres: NDArray[np.float64]
    cell: NDArray[np.float64]
    width: float
    height: float

    @classmethod
    def fit(cls, coordinates: Any, width: float, tallest: float) -> Plan:
        given = np.asarray(coordinates, float)
        given = given.reshape(len(given), -1)[:, :2]
        points = np.zeros((len(given), 2))
        points[:, : given.shape[1]] = given - given.min(axis=0)
        cell = _largest_cell(points)
        scale = min(*(np.array([width, tallest]) / (points.max(axis=0) + cell)), LARGEST_CELL / cell[0])
        cell = np.maximum(cell * scale, SMALLEST_CELL)
        span = points.max(axis=0) * scale
        return cls(points * scale + [(width - span[0]) / 2, cell[1] / 2], cell, width, span[1] + cell[1])


def _largest_cell(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The width and height, in the proportions of a label, at which no two cells overlap."""
    shape: NDArray[np.float64] = np.array([4 / 3, 1])
    distinct = np.unique(points, axis=0) / shape
    gaps = (
        np.abs(distinct[index + 1 :] - point).max(axis=1).min() for index, point in enumerate(distinct[:-1])
    )
    return shape * float(min(gaps, default=1.0))


def draw_layout(
    axes: Axes, plan: Plan, floor: FloorPlan, problem: Problem, assignment: Sequence[int]
) -> None:
    axes.set(xlim=(0, plan.width), ylim=(0, plan.height))
    axes.set_axis_off()
    facilities = problem.entry_names or list(map(str, range(problem.size)))
    occupants = {location: facility for facility, location in enumerate(assignment)}
    tiles, kinds = [], set()
    for location in range(len(plan.centres)):
        facility = occupants.get(location)
        kind = "spare" if facility is None else "fixed" if facility in floor.fixed else "placed"
        kinds.add(kind)
        tiles.append(_draw_tile(axes, plan, location, kind))
        if plan.cell[0] >= SMALLEST_LABELLED_CELL:
            caption = problem.value_names[location] if problem.value_names else ""
            _label_tile(axes, plan, location, "" if facility is None else facilities[facility], caption)

    key: list[Artist] = [Patch(label=kind, **TILES[kind]) for kind in ("fixed", "spare") if kind in kinds]
    key += _draw_flows(axes, plan, floor, assignment, tiles)
    if key:
        axes.legend(
            handles=key,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=3,
            frameon=False,
            fontsize=9,
            labelcolor=MUTED,
        )


def _draw_tile(axes: Axes, plan: Plan, location: int, kind: str) -> Patch:
    width, height = plan.cell * TILE_SHARE
    x, y = plan.centres[location]
    corners = f"round,pad=0,rounding_size={height / 10:f}"
    tile = FancyBboxPatch(
        (x - width / 2, y - height / 2), width, height, corners, clip_on=False, **TILES[kind]
    )
    return axes.add_patch(tile)


def _label_tile(axes: Axes, plan: Plan, location: int, facility: str, caption: str) -> None:
    x, y = plan.centres[location]
    width, height = plan.cell * TILE_SHARE
    halo = [withStroke(linewidth=2.5, foreground=PALE_BLUE if facility else "white")]
    style = {"ha": "center", "va": "center", "zorder": 3, "path_effects": halo, **LITERAL}
    if facility:
        text, size = _fitted(facility, width, lines=2, largest=min(10, height * 22))
        axes.text(x, y + (0.1 * height if caption else 0), text, size=size, color=INK, **style)
    if caption:
        text, size = _fitted(caption, width, lines=1, largest=min(7.5, height * 15))
        axes.text(x, y - 0.32 * height, text, size=size, color=MUTED, **style)


def _fitted(label: str, width: float, lines: int, largest: float) -> tuple[str, float]:
    """The label, wrapped and cut to fit `width` inches, and its size in points."""
    label = printable(label)
    room = width * 72 / 0.6  # A letter is about 0.6 of its size wide.
    longest_word = max(map(len, label.split()), default=1)
    size = min(largest, max(room / max(longest_word, len(label) / lines), 0.6 * largest))
    return textwrap.fill(label, max(math.ceil(room / size), 2), max_lines=lines, placeholder="…"), size


def _draw_flows(
    axes: Axes, plan: Plan, floor: FloorPlan, assignment: Sequence[int], tiles: Sequence[Patch]
) -> list[Artist]:
    """Draw the heaviest flows, both ways added up, and return their entry in the key."""
    firsts, seconds, amounts = floor.links
    heaviest = np.arange(min(len(amounts), len(assignment) * 6 // 5, MOST_FLOWS))
    if not len(heaviest):
        return []
    for pair in heaviest:
        source, sink = sorted((assignment[firsts[pair]], assignment[seconds[pair]]))
        _draw_flow(axes, plan, tiles, source, sink, amounts[pair] / amounts[heaviest[0]])
    share = amounts[heaviest].sum() / amounts.sum()
    label = f"{counted(len(heaviest), 'heaviest flow')} ({share:.0%} of the total); wider is heavier"
    return [Line2D([], [], color=ORANGE, linewidth=4, alpha=0.85, label=label)]


def _draw_flow(axes: Axes, plan: Plan, tiles: Sequence[Patch], source: int, sink: int, weight: float) -> None:
    start, end = plan.centres[source], plan.centres[sink]
    route: dict[str, Any] = {"zorder": 0, "alpha": 0.85}
    if np.abs((end - start) / plan.cell).max() >= 1.5:
        # A long flow bends and passes over the tiles, so that it is not taken for a chain of short ones.
        along = np.abs(end - start)
        across = 0 if along[1] > along[0] else 1
        is_in_line = along[across] < plan.cell[across] / 2
        bend = min(plan.cell[across] / math.hypot(*along), 0.7) if is_in_line else 0.05
        route = {"zorder": 2, "alpha": 0.45, "connectionstyle": f"arc3,rad={bend:f}"}
        route |= {"patchA": tiles[source], "patchB": tiles[sink]}
    thickness = max(min(1, plan.cell[1]) * 12 * weight, 0.7)
    line = FancyArrowPatch(tuple(start), tuple(end), arrowstyle="-", shrinkA=0, shrinkB=0, **route)
    line.set(linewidth=thickness, color=ORANGE, capstyle="butt", clip_on=False)
    axes.add_patch(line)
