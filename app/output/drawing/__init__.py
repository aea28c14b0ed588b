"""The panels of a plot. Importing this package imports matplotlib."""

from matplotlib.figure import Figure

from maom.core.problem import Problem
from maom.output.drawing.bars import BAR_HEIGHT, MOST_BARS, draw_bars
from maom.output.drawing.convergence import draw_convergence
from maom.output.drawing.layout import Plan, draw_layout
from maom.output.drawing.style import INK, LITERAL, MUTED
from maom.output.text import describe_gain, describe_gap, describe_problem, format_cost, printable
from maom.result import Result

# In inches. Panels are placed by hand, since the layout sizes its labels to its scale.
WIDTH = 11.0
MARGIN = 0.4
HEADER = 1.0
AXIS_LABELS = 0.65
LEGEND = 0.8
BAR_TITLE, BAR_NAMES = 0.3, 2.3
TALLEST_LAYOUT = 9.0


def draw(problem: Problem, result: Result) -> Figure:
    floor, bars = problem.floor_plan(), problem.solution_bars(result.assignment)
    plan = floor and Plan.fit(floor.coordinates, WIDTH - 2 * MARGIN, TALLEST_LAYOUT)
    plan_room = plan.height + LEGEND if plan else 0
    bars_height = BAR_HEIGHT * min(len(bars.rows), MOST_BARS) if bars else 0
    bars_room = bars_height and bars_height + BAR_TITLE + LEGEND
    curve_height = 1.4 if plan else 2.2 if bars_room else 4.0
    height = HEADER + plan_room + bars_room + curve_height + AXIS_LABELS
    figure = Figure(figsize=(WIDTH, height), dpi=140, facecolor="white")
    figure.set_layout_engine("none")

    def rectangle(left: float, bottom: float, tall: float) -> tuple[float, float, float, float]:
        return left / WIDTH, bottom / height, (WIDTH - MARGIN - left) / WIDTH, tall / height

    title, subtitle = _titles(problem, result)
    figure.text(MARGIN / WIDTH, 1 - 0.45 / height, title, size=16, weight="bold", color=INK, **LITERAL)
    figure.text(MARGIN / WIDTH, 1 - 0.73 / height, subtitle, size=10, color=MUTED, **LITERAL)
    if floor and plan:
        axes = figure.add_axes(rectangle(MARGIN, height - HEADER - plan.height, plan.height))
        draw_layout(axes, plan, floor, problem, result.assignment)
    if bars and bars_room:
        draw_bars(
            figure.add_axes(rectangle(BAR_NAMES, AXIS_LABELS + curve_height + LEGEND, bars_height)), bars
        )
    left = BAR_NAMES if bars_room else 1.3
    draw_convergence(figure.add_axes(rectangle(left, AXIS_LABELS, curve_height)), result, problem.cost_noun)
    return figure


def _titles(problem: Problem, result: Result) -> tuple[str, str]:
    title = f"{problem.cost_noun.capitalize()} {format_cost(result.cost)}"
    if result.start_cost is not None:
        title += f", {describe_gain(problem, result.cost, result.start_cost)} than the start"
    subtitle = printable(describe_problem(problem))
    if (meaning := problem.describe_cost(result.cost)) not in ("", format_cost(result.cost)):
        subtitle += f"; {printable(meaning)}"
    if result.best_known is not None:
        subtitle += f"; best known {describe_gap(result.cost, result.best_known)}"
    return title, subtitle
