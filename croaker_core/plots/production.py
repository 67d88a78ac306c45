"""Figures of the surplus-production model."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from croaker_core.plots.monitoring import yearly_limits
from croaker_core.plots.style import (
    BLACK,
    BLUE,
    COLORS,
    GREY,
    axes,
    plain,
    subplots,
    thousands,
    year_axis,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from croaker_core.assessment.production.fitting import ProductionFit

__all__ = [
    "model_histories",
    "production_curve",
    "production_history",
    "production_indices",
    "production_profile",
    "production_projections",
]

_B, _F = r"$B/B_\mathrm{MSY}$", r"$F/F_\mathrm{MSY}$"


def production_indices(fit: ProductionFit) -> Figure:
    """Draw the catch, then each index on a logarithmic scale with the model's prediction."""
    n, columns = fit.indices.shape[1] + 1, 1 if fit.indices.shape[1] == 1 else 2
    fig, grid = subplots(-(-n // columns), columns, sharex=True, squeeze=False)
    top, *panels = grid.flat
    top.bar(fit.catch.index, fit.catch, color=GREY)
    unit = plain(fit.catch.attrs.get("unit") or "its own unit")
    top.set(title="Catch", ylabel=f"Catch ({unit})")
    thousands(top.yaxis)
    for ax, name in zip(panels, fit.indices, strict=False):
        ax.semilogy(fit.indices[name], "o", color=BLACK, markersize=3.5, label="Observed")
        ax.plot(fit.predicted[name], color=BLUE, label="Model")
        ax.set(title=plain(name), ylabel="Index (log scale)")
        thousands(ax.yaxis)
        low, high = ax.get_ylim()
        ax.yaxis.set_minor_formatter("{x:,.3g}" if high < 6 * low else "")
    for ax in grid[-1]:
        year_axis(ax)
    if n < grid.size:
        panels[-1].set_visible(False)
        grid[-2, -1].tick_params(labelbottom=True)
    panels[0].legend()
    return fig


def production_curve(fit: ProductionFit, unit: str = "t", ax: Axes | None = None) -> Axes:
    """Draw surplus production against biomass, with each year's catch."""
    ax, biomass = axes(ax), np.linspace(0, fit.params["k"], 200)
    ax.plot(biomass, fit.production(biomass), color=BLUE, label="Surplus production")
    mean = fit.history["mean_biomass"].dropna()
    ax.plot(mean, fit.catch, "o-", color=BLACK, linewidth=0.6, markersize=3.5, label="Catch")
    for year in mean.index[[0, -1]]:
        ax.annotate(str(year), (mean[year], fit.catch[year]), (6, -10), textcoords="offset points")
    ax.set(xlabel=f"Biomass ({plain(unit)})", ylabel=f"Each year ({plain(unit)})", ylim=(0, None))
    thousands(ax.xaxis)
    thousands(ax.yaxis)
    ax.legend(loc="upper right")
    return ax


def production_profile(fit: ProductionFit, ax: Axes | None = None) -> Axes:
    """Draw the least sum of squares at each FMSY, and the 95% limit on it."""
    ax, profile = axes(ax), fit.profile.set_index("fmsy")["sse"]
    ax.loglog(profile, "o-", color=BLUE)
    ax.axhline(fit.plausible_sse, color=GREY, linestyle="--", label="Plausible below this (95%)")
    ax.set_xticks(profile.index[::2], [f"{f:.2g}" for f in profile.index[::2]])
    ax.set_xticks([], minor=True)
    thousands(ax.yaxis)
    ax.yaxis.set_minor_formatter("{x:,.3g}" if profile.max() < 6 * profile.min() else "")
    ax.set(xlabel=r"$F_\mathrm{MSY}$ (per year, log scale)", ylabel="Sum of squares (log scale)")
    ax.legend()
    return ax


def production_history(history: dict[str, pd.DataFrame]) -> Figure:
    """Draw the two ratios of `ProductionBootstrap.history`, with their limits."""
    fig, panels = subplots(2, 1, sharex=True)
    for ax, table, label in zip(panels, history.values(), (_B, _F), strict=True):
        yearly_limits(table, label, ax).axhline(1, color=GREY, linewidth=1)
        ax.set(ylabel=f"{label} (ratio)", ylim=(0, None))
        ax.label_outer()
    return fig


def production_projections(future: pd.DataFrame, unit: str = "t", ax: Axes | None = None) -> Axes:
    """Draw a line of relative biomass for each catch of `ProductionBootstrap.project`."""
    ax, lines = axes(ax), future["estimate"].unstack("catch")
    for catch, color, dashes in zip(lines, cycle(COLORS), cycle(["-", "--", "-.", ":"])):
        ax.plot(lines[catch], dashes, color=color, label=f"{float(f'{catch:.3g}'):,.12g}")
    ax.axhline(1, color=GREY, linewidth=1)
    ax.set(ylabel=f"{_B} (ratio)", ylim=(0, None))
    year_axis(ax)
    ax.legend(title=f"Catch ({plain(unit)})", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def model_histories(biomass: pd.DataFrame, f: pd.DataFrame) -> Figure:
    """Draw relative biomass and F by year, with a line for each model (column)."""
    fig, panels = subplots(2, 1, sharex=True, figsize=(7, 6))
    for ax, table, label in zip(panels, (biomass, f), ("Biomass", "$F$"), strict=True):
        for name, dashes in zip(table, cycle(["--", "-.", ":", "-", ".-"])):
            ax.plot(table[name], dashes, linewidth=3 if dashes == "-" else 1.5, label=name)
        ax.set(ylabel=f"{label} (1 = own mean)", ylim=(0, None))
    year_axis(panels[1])
    fig.legend(*panels[0].get_legend_handles_labels(), ncols=3, loc="outside upper center")
    return fig
