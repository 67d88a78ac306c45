"""Figures of a length-based fit, beside a simulated truth and published values if there are any."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from croaker_core.plots.assessment import panels, selectivity
from croaker_core.plots.monitoring import yearly_limits
from croaker_core.plots.style import ORANGE, PUBLISHED, plain, subplots, thousands

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from croaker_core.assessment.estimation.result import Fit
    from croaker_core.assessment.model.state import State
    from croaker_core.assessment.stock.data import Stock

__all__ = ["fitted_history", "length_selectivities", "year_class_profile"]

_TRUE: dict[str, Any] = {"color": ORANGE, "ls": "--", "label": "Simulated truth"}


def fitted_history(
    history: Mapping[str, pd.DataFrame], stock: Stock, published: Mapping[str, pd.Series]
) -> Figure:
    """Draw the four series of `history_with_limits`, with any `published` ones of those names."""
    units = stock.settings.units
    labels = {
        "ssb": f"Spawning biomass ({units.biomass})",
        "biomass": f"Biomass ({units.biomass})",
        "recruits": f"Recruits at age {stock.ages[0]} ({units.numbers})",
        "mean_f": "Mean F (per year)",
    }
    fig, grid = subplots(2, 2, figsize=(7.0, 5.6))
    for ax, (name, table) in zip(grid.flat, history.items(), strict=True):
        yearly_limits(table, "Fit, with 95% interval", ax)
        if "true" in table:
            ax.plot(table["true"], **_TRUE)
        if name in published:
            ax.plot(published[name], **PUBLISHED | {"markersize": 3.5}, label="Published")
        top = max(np.nanmax(line.get_ydata()) for line in ax.lines)
        ax.set(ylabel=plain(labels[name]), ylim=(0, 1.3 * top or None))
        thousands(ax.yaxis)
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


def length_selectivities(result: Fit, gears: list[str], truth: State | None = None) -> Figure:
    """Draw each gear's fitted selectivity, by length if it selects so, with the true curve."""

    def draw(name: str, ax: Axes) -> None:
        curves = [block.curve for block in result.stock.settings.gears[name].selectivity]
        by_age = any(curve and curve.by == "age" for curve in curves)
        selectivity(result, name, "age" if by_age else "length", ax)
        if truth is not None and not by_age:
            ax.lines[0].set_label("Fit")
            ax.plot(ax.lines[0].get_xdata(), truth.length_selectivity[name][0], **_TRUE)

    return panels(gears, draw, sharey=True)


def year_class_profile(
    profile: pd.DataFrame,
    stock: Stock,
    true: float | None = None,
    published: pd.Series | None = None,
) -> Figure:
    """Draw a `recruit_profile`: the objective and the last year's biomass against recruits."""
    fig, (left, right) = subplots(1, 2)
    units = stock.settings.units
    left.plot(profile["rise"], "o-")
    left.set(ylabel="Rise in the objective (log units)")
    right.plot(profile["biomass"], "o-", label="Simulated data")
    if true is not None:
        left.axvline(true, **_TRUE)
        left.legend()
    if published is not None:
        right.plot(published, **PUBLISHED, label="Published")
        right.legend()
    right.set(ylabel=plain(f"Biomass in {stock.years[-1]} ({units.biomass})"), ylim=(0, None))
    thousands(right.yaxis)
    fig.supxlabel(plain(f"The year class at age {stock.ages[0]} ({units.numbers})"))
    return fig
