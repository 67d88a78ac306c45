"""Figures of removals, indices, spatial pattern and climate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from croaker_core.plots.style import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    RED,
    axes,
    plain,
    subplots,
    thousands,
    year_axis,
)

if TYPE_CHECKING:
    import pandas as pd

    from croaker_core.monitoring.climate import ClimateChain
    from croaker_core.monitoring.moran import Correlogram
    from croaker_core.monitoring.regression import CurveFit
    from croaker_core.monitoring.survey_index import SurveyIndex

__all__ = [
    "correlogram_panels",
    "chain_forecasts",
    "index_and_landings",
    "index_methods",
    "significant_classes",
    "survey_series",
    "fitted_form",
    "moran_correlogram",
    "stacked_by_year",
    "tow_maps",
    "yearly_limits",
]


def stacked_by_year(table: pd.DataFrame, label: str, ax: Axes | None = None) -> Axes:
    """Stacked bars from a table with a row a year and a column for each part of a total."""
    ax = axes(ax)
    base = np.zeros(len(table))
    for name, values in table.fillna(0).items():
        ax.bar(table.index, values, bottom=base, width=0.85, label=plain(name))
        base = base + values.to_numpy()
    ax.set(ylabel=label, ylim=(0, 1.3 * base.max() or 1))
    ax.legend(ncols=min(3, table.shape[1]), loc="upper left", columnspacing=1)
    year_axis(ax)
    thousands(ax.yaxis)
    return ax


def yearly_limits(
    table: pd.DataFrame, label: str, ax: Axes | None = None, *, color: str = BLUE
) -> Axes:
    """A line and a band from a table of `estimate`, `lower` and `upper` by year."""
    ax = axes(ax)
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    ax.fill_between(table.index, table["lower"], table["upper"], color=color, alpha=0.2, lw=0)
    ax.plot(table.index, table["estimate"], color=color, label=label)
    year_axis(ax)
    return ax


def survey_series(
    survey: SurveyIndex, label: str = "Catch per tow", ax: Axes | None = None
) -> Axes:
    """A survey's stratified mean with 95% limits. A partial year's point is open."""
    ax, table = axes(ax), survey.table
    for partial, face, name in ((False, BLUE, "Whole survey"), (True, "white", "Strata missed")):
        if len(rows := table[table["partial"] == partial]):
            bars = [rows["index"] - rows["lower"], rows["upper"] - rows["index"]]
            style: dict[str, Any] = {"color": BLUE, "mfc": face, "elinewidth": 1, "label": name}
            ax.errorbar(rows.index, rows["index"], np.nan_to_num(bars), fmt="o", **style)
    ax.set(ylabel=plain(label), ylim=(0, None))
    if table.index.dtype.kind == "i":
        year_axis(ax)
    if survey.partial_years:
        ax.legend()
    return ax


def index_methods(series: pd.DataFrame, truth: pd.Series | None = None) -> Axes:
    """Indices from `SurveyIndex.compare`, with the `truth` of a simulation."""
    fig, ax = subplots()
    if series.index.dtype.kind == "i":  # a year with no survey breaks the lines
        series = series.reindex(range(series.index.min(), series.index.max() + 1))
        year_axis(ax)
    if truth is not None:
        ax.plot(truth / truth.mean(), color=BLACK, linewidth=3, label="Truth")
    for name, style in zip(series, ["x:", "o-", "s--", "^-."], strict=False):
        ax.plot(series[name], style, linewidth=1.2, markersize=3.5, label=name)
    ax.set(ylabel="Index (relative to its mean)", ylim=(0, None))
    fig.legend(ncols=3, loc="outside upper center")
    return ax


def index_and_landings(index: pd.Series, landings: pd.Series, large: float) -> tuple[Axes, Axes]:
    """Bars of a juvenile index, with the level of a `large` class, above bars of the landings."""
    _, (top, bottom) = subplots(2, 1, sharex=True)
    top.bar(index.index, index, color=BLUE)
    top.axhline(large, color=BLACK, linestyle="--", linewidth=1, label="A large year class")
    top.legend()
    bottom.bar(landings.index, landings, color=ORANGE)
    year_axis(bottom)
    return top, bottom


def chain_forecasts(
    chain: ClimateChain,
    by_class: pd.DataFrame,
    by_year: pd.DataFrame,
    landings: pd.Series,
    unit: str,
) -> Figure:
    """A chain's `forecast` of year classes and of `landings`, each with what was observed."""
    fig, (top, bottom) = subplots(2, 1, figsize=(7, 5.6))
    yearly_limits(by_class, "Forecast", top)
    top.plot(chain.data["contribution"], "o", color=BLACK, label="Observed")
    top.plot(chain.leave_one_out(), "x", color=RED, label="Forecast with that year left out")
    top.set(xlabel="Year class", ylabel=f"Contribution\n({unit})")
    fig.legend(ncols=3, loc="outside upper center")
    if len(by_year):
        yearly_limits(by_year, "Forecast", bottom)
    bottom.plot(landings, "o", color=BLACK)
    bottom.set(xlabel="Year", ylabel=f"Landings\n({unit})")
    return fig


def fitted_form(fit: CurveFit, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """The observations, the fitted curve, and limits for a new observation."""
    ax = axes(ax)
    logged = fit.form in ("logarithmic", "power")
    grid = (np.geomspace if logged else np.linspace)(fit.x.min(), fit.x.max(), 200)
    curve = fit.limits(grid, level)
    band = f"{level:.0%} limits for a new year"
    ax.fill_between(grid, curve["lower"], curve["upper"], color=BLUE, alpha=0.15, lw=0, label=band)
    ax.plot(grid, curve["estimate"], color=BLUE, label=fit.equation)
    ax.plot(fit.x, fit.y, "o", color=BLACK)
    ax.axhline(0, color=GREY, linewidth=0.8)
    if logged:
        ax.set_xscale("log")
        thousands(ax.xaxis)
    ax.legend(loc="upper left")
    return ax


def moran_correlogram(result: Correlogram, alpha: float = 0.05, ax: Axes | None = None) -> Axes:
    """Moran's I by distance. Filled points are significant; crosses have under 30 pairs."""
    ax = axes(ax)
    ax.set(xlabel="Distance (km)", ylabel="Moran's $I$ (no unit)")
    if result.problem:
        note = result.problem.capitalize().replace(" is ", " is\n").replace(" are ", " are\n")
        ax.text(0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes, fontsize=9)
        return ax
    table, significant = result.table, result.significant(alpha)
    size = 4.5 if len(table) < 30 else 2.5
    ax.axhline(result.expected, color=GREY, linewidth=0.8)
    ax.plot(table["upper"], table["morans_i"], color=BLUE, linewidth=0.9)
    for chosen, marker, face, edge in (
        (~significant & table["reliable"], "o", "white", BLUE),
        (significant, "o", BLACK, BLACK),
        (~table["reliable"], "x", "none", GREY),
    ):
        x, y = table.loc[chosen, "upper"], table.loc[chosen, "morans_i"]
        ax.plot(x, y, marker, markerfacecolor=face, color=edge, markersize=size, mew=0.7)
    return ax


def _panels(years: list[Any], height: float) -> tuple[Figure, list[Axes]]:
    columns = min(len(years), 3 if len(years) < 10 else 4)
    rows = -(-len(years) // columns)
    size = (7.0, 0.6 + rows * height * (1.6 if columns == 1 else 1 if columns < 4 else 0.8))
    fig, grid = subplots(rows, columns, sharex=True, sharey=True, squeeze=False, figsize=size)
    panels = list(grid.flat)
    for spare in range(len(years), len(panels)):
        panels[spare].set_visible(False)
        panels[spare - columns].tick_params(labelbottom=True)
    for ax, year in zip(panels, years, strict=False):
        ax.set_title("All tows" if year == "all" else f"Year {plain(year)}", y=1.0)
    panels[0].xaxis.set_major_locator(MaxNLocator(3 if columns > 1 else 6))
    panels[0].yaxis.set_major_locator(MaxNLocator(5))
    return fig, panels[: len(years)]


def correlogram_panels(results: dict[Any, Correlogram], alpha: float = 0.05) -> Figure:
    """A panel for each year's correlogram, as drawn by `moran_correlogram`."""
    fig, panels = _panels(list(results), 2.0)
    for ax, result in zip(panels, results.values(), strict=True):
        moran_correlogram(result, alpha, ax).set(xlabel="", ylabel="")
    fig.supxlabel("Distance (km)")
    fig.supylabel("Moran's $I$ (no unit)")
    return fig


def significant_classes(signs: pd.DataFrame) -> Figure:
    """A panel for each survey, from a row for each survey and year and a column for each distance.

    A cell is 1 where Moran's I is significantly positive, and -1 where significantly negative.
    """
    surveys = signs.groupby(level=0, sort=False)
    fig, panels = subplots(1, len(surveys), sharey=True, sharex=True, squeeze=False, figsize=(7, 4))
    for ax, (name, rows) in zip(panels.flat, surveys, strict=True):
        cells = rows.droplevel(0).rename(columns=float).stack()
        for sign, marker, color, label in ((1, "P", RED, "Alike"), (-1, "v", BLUE, "Unlike")):
            where = cells.index[cells == sign]
            ax.plot(*map(where.get_level_values, (1, 0)), marker, color=color, ms=7, label=label)
        ax.set(title=plain(name), xlabel="Distance (km)")
    panels[0, 0].set_ylabel("Year")
    panels[0, 0].yaxis.set_major_locator(MaxNLocator(integer=True))
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return fig


def tow_maps(tows: pd.DataFrame, label: str = "Catch", largest: float | None = None) -> Figure:
    """A map of each year's tows, coloured by catch up to `largest`. An empty net is a cross."""
    from matplotlib.colors import SymLogNorm

    geographic = "lon" in tows
    east, north = ("lon", "lat") if geographic else ("x", "y")
    years = dict(list(tows.sort_values("catch").groupby("year")))
    fig, panels = _panels(list(years), 2.8)
    caught = tows["catch"][tows["catch"] > 0]
    low = caught.min() if len(caught) else 1.0
    scale = SymLogNorm(low, vmin=low, vmax=max(largest or tows["catch"].max(), 2 * low))
    for ax, one in zip(panels, years.values(), strict=True):
        empty, rest = one[one["catch"] == 0], one[one["catch"] != 0]
        ax.plot(empty[east], empty[north], "x", color=GREY, markersize=3, mew=0.6)
        dots = ax.scatter(rest[east], rest[north], 16, rest["catch"], norm=scale, lw=0, zorder=3)
        ax.set_aspect(1 / max(np.cos(np.radians(tows[north].median())), 0.05) if geographic else 1)
    panels[0].xaxis.set_major_locator(MaxNLocator(2 if len(years) > 1 else 3))
    fig.colorbar(dots, ax=panels, label=plain(label), shrink=0.7, format="%g")
    fig.supxlabel("Longitude (°E)" if geographic else "East (km)")
    fig.supylabel("Latitude (°N)" if geographic else "North (km)")
    return fig
