"""The book's figure style, on the colour-blind-safe palette of Okabe and Ito."""

from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

__all__ = [
    "BLACK",
    "BLUE",
    "COLORS",
    "DIVERGING",
    "GREEN",
    "GREY",
    "MARKERS",
    "ORANGE",
    "PUBLISHED",
    "PURPLE",
    "RED",
    "SEQUENTIAL",
    "SKY",
    "YELLOW",
    "axes",
    "plain",
    "subplots",
    "thousands",
    "use_style",
    "year_axis",
]

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#767676", "#222222"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
PUBLISHED: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 5,
    "markerfacecolor": "none",
    "color": BLACK,
    "zorder": 5,
}

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#555555",
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "figure.figsize": (7.0, 4.0),
    "figure.labelsize": 10.5,
    "font.size": 10.5,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.7,
    "image.cmap": SEQUENTIAL,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
}


def use_style() -> None:
    """Make the book's style Matplotlib's default."""
    mpl.rcParams.update(_STYLE)


def subplots(nrows: int = 1, ncols: int = 1, **options: Any) -> tuple[Figure, Any]:
    """Return a figure and its axes as ``plt.subplots`` does, in the book's style and width."""
    use_style()
    row_height = (4.0 if ncols == 1 else 3.3) if nrows == 1 else 2.3
    options.setdefault("figsize", (7.0, min(row_height * nrows, 10.0)))
    return plt.subplots(nrows, ncols, **options)


def axes(ax: Axes | None = None) -> Axes:
    """Return `ax`, or the Axes of a new figure if it is None."""
    return subplots()[1] if ax is None else ax


def plain(text: object) -> str:
    """Return a label that Matplotlib shows as written: never as maths, never left off a legend."""
    label = str(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def thousands(axis: Axis) -> None:
    """Write an axis's numbers with thousands separators."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))


def year_axis(ax: Axes, label: str = "Year") -> None:
    """Label the x axis and keep its ticks on whole years."""
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel(label)
