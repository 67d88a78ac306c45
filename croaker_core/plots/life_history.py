"""Figures of ageing, growth, mortality and reproduction."""

from __future__ import annotations

import calendar
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import (
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
    ScalarFormatter,
)

from croaker_core.plots.style import BLACK, BLUE, GREY, ORANGE, SKY, axes, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from croaker_core.life_history.allometry import LengthWeightFit
    from croaker_core.life_history.catch_curves import TotalMortality
    from croaker_core.life_history.growth import GrowthFit
    from croaker_core.life_history.length_at_age import LengthAtAge
    from croaker_core.life_history.maturity import MaturityFit

__all__ = [
    "age_agreement",
    "age_bias",
    "catch_curve",
    "growth_curve",
    "length_at_age",
    "length_weight",
    "maturity_curve",
    "monthly_means",
    "monthly_stages",
    "ovarian_cycle",
    "shares",
]

_MAX_POINTS = 4000


def _scatter(ax: Axes, x: ArrayLike, y: ArrayLike, color: str) -> None:
    """Draw single fish, or a fixed random sample of them where there are too many to see."""
    xs, ys = np.asarray(x), np.asarray(y)
    shown = np.random.default_rng(0).permutation(len(xs))[:_MAX_POINTS]
    label = "Fish" if len(shown) == len(xs) else f"{len(shown):,} of the fish"
    ax.plot(xs[shown], ys[shown], ".", color=color, alpha=0.3, markeredgewidth=0, label=label)


def _whole_ages(ax: Axes, label: str = "Age (years)") -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=bool(np.ptp(ax.get_xlim()) > 3)))
    ax.set_xlabel(label)


def _log_ticks(ax: Axes) -> None:
    """Label 1, 2 and 5 on a short logarithmic y axis, and powers of ten on a long one."""
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_minor_formatter(NullFormatter())


def _months(ax: Axes) -> None:
    ax.set_xticks(range(1, 13), calendar.month_abbr[1:])
    ax.set(xlabel="Month", xlim=(0.4, 12.6))


def shares(table: pd.DataFrame, label: str, ax: Axes | None = None) -> Axes:
    """Draw each row's `share` between its `lower` and `upper` limits."""
    ax, rows = axes(ax), np.arange(len(table))
    ax.hlines(rows, table["lower"], table["upper"], color=BLUE)
    ax.plot(table["share"], rows, "o", color=BLUE, markersize=7)
    ax.set_yticks(rows, [plain(name) for name in table.index])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=label, xlim=(0, 1.02), ylim=(len(table) - 0.5, -0.5))
    return ax


def age_agreement(counts: pd.DataFrame, names: tuple[str, str], ax: Axes | None = None) -> Axes:
    """Draw an agreement table as bubbles, with the counts written in if there is room."""
    ax, cells = axes(ax), counts.stack()
    cells = cells[cells > 0]
    x, y = (cells.index.get_level_values(i).to_numpy() for i in (0, 1))
    largest = min(650, 55_000 / (np.ptp(counts.index) + 2) ** 2)
    ax.axline((x[0], x[0]), slope=1, color=GREY, linewidth=1, zorder=1)
    ax.scatter(
        x,
        y,
        min(largest, 110) + largest * cells / cells.max(),
        np.where(x == y, SKY, ORANGE),
        linewidths=0,
    )
    if np.ptp(counts.index) <= 20 and cells.max() < 10_000:
        for (across, up), n in cells.items():
            ax.text(across, up, str(n), ha="center", va="center", fontsize=8)
    _whole_ages(ax, f"Age by {plain(names[0])} (years)")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylabel(f"Age by {plain(names[1])} (years)")
    ax.margins(0.08)
    return ax


def age_bias(table: pd.DataFrame, names: tuple[str, str], ax: Axes | None = None) -> Axes:
    """Draw the mean difference from the reference at each age, filled where it is significant."""
    ax, age = axes(ax), table.index.to_numpy()
    difference, clear = table["mean"] - age, table["p_holm"] < 0.05
    ax.axhline(0, color=GREY, linewidth=1)
    ax.vlines(age, table["lower"] - age, table["upper"] - age, color=BLUE)
    ax.plot(difference[~clear], "o", color=BLUE, markerfacecolor="white", markersize=6)
    ax.plot(difference[clear], "o", color=BLUE, markersize=6)
    _whole_ages(ax, f"Age by {plain(names[0])} (years)")
    ax.set_ylabel(f"Mean difference of {plain(names[1])} (years)")
    return ax


def monthly_means(
    table: pd.DataFrame, label: str, ax: Axes | None = None, name: str | None = None
) -> Axes:
    """Draw a `mean` by month, with two standard errors (`se`) on each side."""
    ax, year = axes(ax), table.reindex(range(1, 13))
    ax.errorbar(year.index, year["mean"], 2 * year["se"], marker="o", label=name and plain(name))
    _months(ax)
    ax.set_ylabel(label)
    return ax


def monthly_stages(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each month's percentages by stage as stacked bars."""
    ax, below = axes(ax), np.zeros(len(table))
    for i, (stage, percent) in enumerate(table.items()):
        hatch = "//" if i >= 8 else None
        ax.bar(table.index, percent, bottom=below, label=plain(stage), hatch=hatch)
        below += percent.to_numpy()
    _months(ax)
    ax.set_ylabel("Fish (%)")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    return ax


def length_at_age(
    data: LengthAtAge, unit: str = "mm", ax: Axes | None = None, color: str = BLACK
) -> Axes:
    """Draw single fish if they are known, or else each age's mean and standard deviation."""
    ax = axes(ax)
    if data.fish:
        _scatter(ax, *data.fish, color)
    else:
        spread = data.table()["sd"]
        ax.errorbar(data.age, data.mean, spread, fmt="o", color=color, lw=1, label="Mean ± SD")
    _whole_ages(ax)
    ax.set_ylabel(f"Length ({plain(unit)})")
    return ax


def growth_curve(
    fit: GrowthFit, unit: str = "mm", ax: Axes | None = None, level: float = 0.95
) -> Axes:
    """Draw the data and, if there is one, the curve with its confidence and prediction bands."""
    ax = length_at_age(fit.data, unit, ax)
    if fit.ok:
        band = fit.band(np.linspace(fit.data.age[0], fit.data.age[-1], 200), level)
        ax.plot(band["length"], color=BLUE, label="Fitted curve")
        for prefix, alpha, label in (("", 0.35, "the mean"), ("fish_", 0.1, "one fish")):
            limits = band[f"{prefix}lower"], band[f"{prefix}upper"]
            name = f"{100 * level:g}% band for {label}"
            ax.fill_between(band.index, *limits, color=BLUE, alpha=alpha, linewidth=0, label=name)
    ax.legend(loc="lower right")
    return ax


def length_weight(
    fit: LengthWeightFit | None,
    length: ArrayLike,
    weight: ArrayLike,
    units: tuple[str, str] = ("mm", "g"),
    ax: Axes | None = None,
) -> Axes:
    """Draw weight on length, and the fitted power curve, on logarithmic axes."""
    ax, ends = axes(ax), [np.nanmin(np.asarray(length)), np.nanmax(np.asarray(length))]
    _scatter(ax, length, weight, BLACK)
    ax.loglog()
    if fit and fit.ok:
        ax.plot(ends, fit.predict(ends), color=BLUE, label=f"Fitted line, slope {fit.b:.2f}")
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.xaxis.set_major_formatter(ScalarFormatter())
    _log_ticks(ax)
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=f"Length ({plain(units[0])})", ylabel=f"Weight ({plain(units[1])})")
    ax.legend()
    return ax


def catch_curve(
    fit: TotalMortality, catch: pd.Series, ax: Axes | None = None, unit: str = "fish"
) -> Axes:
    """Draw the whole `catch`, indexed by age, with the ages used and the regression line."""
    ax, caught = axes(ax), catch[catch > 0]
    used = caught.index.isin(fit.ages)
    ax.semilogy(caught[used], "o", color=BLUE, markersize=7, label="Ages used")
    if not used.all():
        ax.plot(caught[~used], "o", color=GREY, mfc="white", markersize=7, label="Not used")
    if fit.ok:
        line = np.exp(fit.intercept - fit.z * fit.ages)
        ax.plot(fit.ages, line, color=BLUE, label=f"Z = {fit.z:.2f} per year")
    _whole_ages(ax)
    _log_ticks(ax)
    ax.set_ylabel(f"Catch ({plain(unit)}, log scale)")
    ax.legend()
    return ax


def maturity_curve(
    fit: MaturityFit,
    label: str = "Length (mm)",
    ax: Axes | None = None,
    color: str = BLUE,
    name: str | None = None,
    level: float = 0.95,
) -> Axes:
    """Draw the share mature by class, larger for more fish, and the curve with its band."""
    ax, seen = axes(ax), fit.observed()
    sizes = 10 + 70 * seen["n"] / seen["n"].max()
    ax.scatter(seen.index, seen["share"], sizes, color, alpha=0.6, lw=0, label=name and plain(name))
    if fit.ok:
        band = fit.band(np.linspace(fit.counts.index[0], fit.counts.index[-1], 200), level)
        ax.plot(band["share"], color=color)
        ax.fill_between(band.index, band["lower"], band["upper"], color=color, alpha=0.2, lw=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=label, ylabel="Mature (% of fish)", ylim=(-0.04, 1.04))
    return ax


def ovarian_cycle(ax: Axes | None = None) -> Axes:
    """Draw the stages of a batch spawner's ovary: a yearly loop, and a loop for each batch."""
    ax = axes(ax)
    places: dict[str, tuple[float, float]] = {
        "1 Immature": (0, 2),
        "2 Developing": (1.25, 2),
        "3 Fully developed": (2.75, 2),
        "4 Gravid": (4.2, 2),
        "5 Running ripe": (4.2, 1),
        "6 Regressing": (2.75, 0),
        "7 Resting": (1.25, 0),
    }
    boxes = []
    for i, (stage, place) in enumerate(places.items(), start=1):
        box = {"boxstyle": "round,pad=0.4", "fc": ORANGE if 3 <= i <= 5 else SKY, "ec": "none"}
        boxes.append(ax.text(*place, stage, ha="center", va="center", fontsize=9.5, bbox=box))
    ends = list(places.values())
    for a, b in ((0, 1), (1, 2), (2, 3), (3, 4), (4, 2), (4, 5), (5, 6), (6, 1)):
        patches = {"patchA": boxes[a].get_bbox_patch(), "patchB": boxes[b].get_bbox_patch()}
        ax.annotate(
            "", ends[b], ends[a], arrowprops={"arrowstyle": "-|>", "color": BLACK, **patches}
        )
    for (x, y), text in (
        ((3.1, 1.3), "next batch"),
        ((3.95, 0.35), "last batch"),
        ((0.9, 1), "next year"),
    ):
        ax.text(x, y, text, ha="center", fontsize=9.5, style="italic")
    ax.set(xlim=(-0.5, 4.9), ylim=(-0.3, 2.3))
    ax.set_axis_off()
    return ax
