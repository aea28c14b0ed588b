"""The best cost against time."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from maom.output.drawing.style import BLUE, MUTED, ORANGE, RULE
from maom.result import Result, curve_of


def draw_convergence(axes: Axes, result: Result, cost_noun: str) -> None:
    seconds, costs, end = curve_of(result)
    axes.step([*seconds, end], [*costs, result.cost], where="post", color=BLUE, lw=2, label="best so far")
    axes.plot(seconds, costs, "o", color=BLUE, markersize=4)
    for cost, label, colour in (result.start_cost, "start", MUTED), (result.best_known, "best known", ORANGE):
        if cost is not None:
            axes.axhline(cost, color=colour, lw=1, ls=(0, (4, 3)), label=label)

    axes.set_xscale("log")
    axes.set_xlim(seconds[0] / 1.2, max(end * 1.05, seconds[0] * 10))
    axes.margins(y=0.12)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=isinstance(result.cost, int), min_n_ticks=1))
    axes.tick_params(which="both", color=RULE, labelcolor=MUTED, labelsize=9)
    axes.tick_params(which="minor", labelbottom=False)
    axes.set_xlabel(f"{'simulated ' if result.simulated else ''}seconds of search", color=MUTED, size=9)
    axes.set_ylabel(cost_noun, color=MUTED, size=9)
    axes.grid(axis="y", color=RULE, lw=0.5, alpha=0.6)
    for side, spine in axes.spines.items():
        spine.set(visible=side == "bottom", color=RULE)
    is_level = len(set(costs)) == 1  # The line then runs through the centre.
    axes.legend(
        loc="upper right" if is_level else "center right", frameon=False, fontsize=9, labelcolor=MUTED
    )
