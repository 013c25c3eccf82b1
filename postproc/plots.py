"""The colours and the Matplotlib style that all of the project's plots share."""

from contextlib import AbstractContextManager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from .run import Run
from .wave import stream_speed

INK = "#1d2b36"
BLUE = "#1769aa"
PALE_BLUE = "#d3e6f2"
ORANGE = "#f28522"
GREY = "#7b8794"
GRID_GREY = "#e6eaee"
SAND = "#d9cdb4"
# The scale for the water's speed, from slow to fast.
WATER = LinearSegmentedColormap.from_list("water", ["#d8f3f0", "#6fd0d6", "#2196c4", "#14569c", "#0b2559"])
# A colour for each of several lines in one plot.
SERIES = ("#1769aa", "#e07b1a", "#1b9e77", "#c2368b", "#7057b5", "#8c6d31", "#3db7d9", "#444444")


def house_style() -> AbstractContextManager[None]:
    """A context in which plots have the project's look, whatever the user's matplotlibrc says."""
    settings = {
        "font.size": 9.5,
        "text.parse_math": False,  # A dollar sign in a user's text stays a dollar sign.
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "legend.frameon": False,
        "lines.linewidth": 1.3,
        "grid.color": GRID_GREY,
    }
    return matplotlib.style.context(["default", settings])


def speed_colours(run: Run) -> ScalarMappable:
    """One colour scale for all of a run's pictures: from rest to a little over the inflow's speed."""
    top_speed = 1.2 * max(stream_speed(run), 0.5)
    return ScalarMappable(Normalize(0.0, top_speed), WATER)


def legend_above(panel: Axes) -> None:
    """Put the legend over the panel's right corner, level with the title."""
    panel.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0, borderaxespad=0.2)
