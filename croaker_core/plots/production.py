"""Figures of the surplus-production model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from croaker_core.plots.style import BLACK, BLUE, GREY, axes, plain, subplots, thousands, year_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from croaker_core.assessment.production.fitting import ProductionFit

__all__ = ["production_curve", "production_indices", "production_profile"]


def production_indices(fit: ProductionFit) -> Figure:
    """Draw the catch, then each index on a logarithmic scale with the model's prediction."""
    n, columns = fit.indices.shape[1] + 1, 1 if fit.indices.shape[1] == 1 else 2
    fig, grid = subplots(-(-n // columns), columns, sharex=True, squeeze=False)
    top, *panels = grid.flat
    top.bar(fit.catch.index, fit.catch, color=GREY)
    top.set(title="Catch", ylabel=f"Catch ({fit.catch.attrs.get('unit') or 'its own unit'})")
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
    ax.set(xlabel=f"Biomass ({unit})", ylabel=f"Each year ({unit})", ylim=(0, None))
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
