"""Named amounts as horizontal bars."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from maom.core.io.reading import Part
from maom.output.drawing.style import BLUE, INK, LITERAL, MUTED, RULE
from maom.output.text import printable

MOST_BARS = 25
BAR_HEIGHT = 0.24  # In inches.
_LONGEST_LABEL = 28


def draw_bars(axes: Axes, bars: Part) -> None:
    shown = bars.rows[:MOST_BARS]
    labels = (printable(str(name)) for name, _ in shown)
    axes.barh(range(len(shown)), [float(amount) for _, amount in shown], height=0.7, color=BLUE)
    axes.set_yticks(
        range(len(shown)),
        [text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…" for text in labels],
        **LITERAL,
    )
    axes.set_ylim(len(shown) - 0.4, -0.6)
    rest = f": the {len(shown)} largest of {bars.total:,}" if bars.total > len(shown) else ""
    axes.set_title(bars.title + rest, loc="left", size=10, color=INK, **LITERAL)
    axes.set_xlabel(bars.columns[1], color=MUTED, size=9, **LITERAL)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axes.tick_params(color=RULE, labelcolor=MUTED, labelsize=9)
    axes.tick_params(axis="y", length=0)
    for side, spine in axes.spines.items():
        spine.set(visible=side == "bottom", color=RULE)
