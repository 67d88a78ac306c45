"""Figures of a bridge from one model to another."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from croaker_core.plots.style import BLACK, BLUE, GREY, ORANGE, axes, plain, thousands, year_axis

if TYPE_CHECKING:
    from croaker_core.assessment.diagnostics.bridge import Bridge, BridgeStep

__all__ = ["bridge_history", "bridge_status"]


def bridge_history(
    bridge: "Bridge", step: "BridgeStep", series: str, ax: Axes | None = None
) -> Axes:
    """Plot one step's "ssb" or "f_total" with its 95% interval, against the first step's."""
    ax, first = axes(ax), bridge.steps[0].fit
    ax.plot(first.years, getattr(first, series), "--", color=BLACK, lw=1, label="As given")
    if step.status.is_sound:
        ax.fill_between(first.years, *step.fit.interval(series), color=BLUE, alpha=0.2, lw=0)
        ax.plot(first.years, getattr(step.fit, series), color=BLUE, label="This step")
    unit = plain(first.stock.settings.units.biomass)
    ax.set_title(plain(step.name + ": did not converge" * (not step.status.is_sound)))
    ax.set_ylabel(f"SSB ({unit})" if series == "ssb" else "Total F (per year)")
    sound = [getattr(own.fit, series).max() for own in bridge.steps if own.status.is_sound]
    ax.set_ylim(0, 1.7 * max(sound, default=1.0))
    thousands(ax.yaxis)
    year_axis(ax)
    return ax


def bridge_status(bridge: "Bridge", quantity: str, ax: Axes | None = None) -> Axes:
    """Plot each step's last "f_ratio" or "ssb_ratio", with its 95% interval and the threshold."""
    from croaker_core.assessment.advice.thresholds import quantity_names

    ax, table, status = axes(ax), bridge.table(), bridge.steps[0].status
    rows = np.arange(len(table))
    ax.hlines(rows, table[f"{quantity}_lower"], table[f"{quantity}_upper"], color=BLUE)
    ax.plot(table[quantity], rows, "o", color=BLUE, label="Estimate and 95% interval")
    adjusted = [getattr(step.adjusted, quantity, np.nan) for step in bridge.steps]
    if np.isfinite(adjusted).any():
        ax.plot(adjusted, rows, "D", color=ORANGE, ms=5, label="Corrected for Mohn's rho")
    limit = 1.0 if quantity == "f_ratio" else status.benchmarks.points.threshold_share
    ax.axvline(limit, color=GREY, ls="--", lw=1, label="Threshold")
    ax.set_yticks(rows, [plain(name) for name in table.index])
    ax.set(xlabel=quantity_names(status.basis)[quantity], ylim=(len(rows) - 0.5, -0.5))
    ax.set_xlim(left=0)
    ax.legend()
    return ax
