"""Figures of a fit's diagnostics: residuals, refits and uncertainty."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from croaker_core.plots.assessment import in_millions
from croaker_core.plots.style import (
    BLACK,
    BLUE,
    COLORS,
    GREY,
    MARKERS,
    ORANGE,
    RED,
    SEQUENTIAL,
    axes,
    plain,
    thousands,
    year_axis,
)

if TYPE_CHECKING:
    import pandas as pd

    from croaker_core.assessment.diagnostics.jitter import Jitter
    from croaker_core.assessment.diagnostics.mcmc import Posterior
    from croaker_core.assessment.diagnostics.profiles import Profile
    from croaker_core.assessment.diagnostics.refits import Refits
    from croaker_core.assessment.diagnostics.residuals import Residuals
    from croaker_core.assessment.diagnostics.retrospective import Retrospective
    from croaker_core.assessment.diagnostics.simulation import Bootstrap

__all__ = [
    "hindcast",
    "interval_comparison",
    "jitter_optima",
    "likelihood_profile",
    "mcmc_trace",
    "peel_histories",
    "residual_bubbles",
    "residual_qq",
    "residual_series",
    "sensitivity_runs",
    "simulation_errors",
]

LARGEST_BUBBLE = 6.0
_SERIES = {"ssb": "Spawning biomass", "f_total": "Total F", "recruits": "Recruits"}
_FAILED: dict[str, Any] = {"ls": "none", "marker": "x", "color": RED, "label": "Did not converge"}


def _short(label: str) -> str:
    return plain(label if len(label) <= 34 else label[:33] + "…")


def _title(one: "Residuals") -> str:
    return _short(one.label + ", lengths" * (one.part == "lengths"))


def _names(refits: "Refits") -> dict[str, str]:
    from croaker_core.assessment.advice.thresholds import quantity_names

    return quantity_names(refits.basis)


def residual_series(one: "Residuals", ax: Axes | None = None) -> Axes:
    """Plot standardised residuals by year, over the band that should hold 95% of them."""
    ax = axes(ax)
    ax.axhspan(-1.96, 1.96, color=BLUE, alpha=0.12, lw=0)
    ax.axhline(0, color=GREY, lw=0.8)
    ax.vlines(one.years, 0, one.values, color=GREY, lw=0.9)
    ax.plot(one.years, one.values, "o", color=BLACK, ms=3.2)
    ax.set(title=_title(one), ylabel="Residual (standard deviations)")
    year_axis(ax)
    return ax


def residual_qq(one: "Residuals", ax: Axes | None = None) -> Axes:
    """Plot the independent residuals against the quantiles of a standard normal."""
    from scipy.special import ndtri

    ax, values = axes(ax), np.sort(one.independent)
    normal = ndtri((np.arange(len(values)) + 0.5) / len(values))
    ax.axline((0, 0), slope=1, color=BLUE, lw=1.2)
    ax.plot(normal, values, "o", color=BLACK, ms=2.5)
    ax.set(title=_title(one), xlabel="Normal quantile", ylabel="Residual (standard deviations)")
    return ax


def residual_bubbles(one: "Residuals", kind: str = "pearson", ax: Axes | None = None) -> Axes:
    """Plot a composition's "pearson" or "one_step" residuals by year and class, as areas."""
    ax, values = axes(ax), getattr(one, kind)
    years, classes = np.meshgrid(one.years, np.asarray(one.classes), indexing="ij")
    unit = 16 * min(1.0, 22 / (np.ptp(one.years) + 1), 18 / values.shape[1])
    styles: dict[str, dict[str, Any]] = {
        "more": {"c": BLUE, "alpha": 0.75, "lw": 0},
        "fewer": {"fc": "none", "ec": RED, "lw": 0.7},
    }
    for (word, style), chosen in zip(styles.items(), (values > 0, values < 0), strict=True):
        size = unit * np.minimum(np.abs(values[chosen]), LARGEST_BUBBLE)
        ax.scatter(years[chosen], classes[chosen], size, **style)
        ax.scatter([], [], 2 * unit, label=f"Residual of 2: {word} than predicted", **style)
    ax.set(title=_title(one), ylabel="Age (years)" if one.part == "ages" else "Length class")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.grid(False)
    year_axis(ax)
    ax.legend()
    return ax


def peel_histories(peels: "Retrospective", series: str = "ssb", ax: Axes | None = None) -> Axes:
    """Plot "ssb", "f_total" or "recruits" from the full fit and from each peel, in recent years."""
    ax, result = axes(ax), peels.fit
    shown = slice(max(len(result.years) - len(peels.runs) - 8, 0), None)
    divisor, unit = (
        1.0,
        plain(result.stock.settings.units.biomass) if series == "ssb" else "per year",
    )
    if series == "recruits":
        divisor, unit = in_millions(result.stock, result.recruits)
    years, (lower, upper) = (
        result.years[shown],
        np.array(result.interval(series))[:, shown] / divisor,
    )
    ax.plot(years, peels.base.series[series][shown] / divisor, color=BLACK, label="All years")
    colors = colormaps[SEQUENTIAL](np.linspace(0.15, 0.85, len(peels.runs)))
    for run, color in zip(peels.runs, colors, strict=True):
        if len(values := run.series[series][shown] / divisor):
            ax.plot(years[: len(values)], values, color=color, lw=1.2)
            end = {"ls": "none", "marker": "o", "color": color, "label": "Last year of a peel"}
            ax.plot(years[len(values) - 1], values[-1], **(end if run.converged else _FAILED))
    top = ax.get_ylim()[1]
    ax.fill_between(years, lower, upper, color=GREY, alpha=0.2, lw=0, label="95% interval")
    ax.set(
        title=f"{_SERIES[series]}: ρ = {peels.rho[series]:+.2f}",
        ylabel=f"{_SERIES[series]} ({unit})",
    )
    ax.set_ylim(0, min(ax.get_ylim()[1], 1.5 * top))
    year_axis(ax)
    thousands(ax.yaxis)
    return ax


def hindcast(peels: "Retrospective", survey: str, ax: Axes | None = None) -> Axes:
    """Plot a survey's last observations beside the forecasts made a year before each."""
    ax, stock, table = axes(ax), peels.fit.stock, peels.hindcasts()
    own, shown = table[table["survey"] == survey], slice(-len(peels.runs) - 3, None)
    ax.plot(
        stock.years[shown],
        stock.indices[survey].total[shown],
        "o-",
        color=BLACK,
        lw=0.8,
        label="Observed",
    )
    ax.plot(own["year"], own["forecast"], "D", color=BLUE, label="Forecast")
    ax.set(
        title=f"{_short(stock.settings.label(survey))}: MASE {peels.mase.get(survey, np.nan):.2f}"
    )
    ax.set(ylabel=plain(stock.settings.surveys[survey].unit_label or "Index units"))
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    year_axis(ax)
    thousands(ax.yaxis)
    ax.legend()
    return ax


def jitter_optima(jitters: "Jitter", quantity: str = "ssb", ax: Axes | None = None) -> Axes:
    """Plot one of `Run.quantities` against the objective, for each optimum that jittering found."""
    ax, optima = axes(ax), jitters.optima()
    for rows, color, marker, label in (
        (optima[~optima["is_base"]], BLUE, "o", "Other optima"),
        (optima[optima["is_base"]], ORANGE, "D", "Base fit"),
    ):
        ax.plot(rows["change"], rows[quantity], marker, color=color, ms=6, label=label)
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,g}".replace("-", "−")))
    low, high = min(2 * optima["change"].min(), -1), max(2 * optima["change"].max(), 1)
    powers = 10.0 ** np.arange(7)
    ax.set_xticks([x for x in (*-powers[::-1], 0, *powers) if low <= x <= high])
    ax.set_xlim(low, high)
    unit = f" ({plain(jitters.fit.stock.settings.units.biomass)})" * (quantity == "ssb")
    ax.set(xlabel="Objective less the base fit's", ylabel=_names(jitters)[quantity] + unit)
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    thousands(ax.yaxis)
    ax.legend()
    return ax


def likelihood_profile(profile: "Profile", grouped: bool = True, ax: Axes | None = None) -> Axes:
    """Plot a profile's total and its parts: by kind of data, or the seven that change most."""
    ax, table = axes(ax), profile.components(grouped)
    ax.plot(profile.values, table.pop("Total"), color=BLACK, lw=2.4, label="Total")
    names = list(table.columns if grouped else table.max().nlargest(7).index)
    colors = [color for color in COLORS if color != BLACK]
    for name, color, marker in zip(names, colors, MARKERS, strict=False):
        ax.plot(
            profile.values, table[name], color=color, marker=marker, ms=3, lw=1.1, label=plain(name)
        )
    if failed := [
        x for x, run in zip(profile.values, profile.runs, strict=True) if not run.converged
    ]:
        ax.plot(failed, np.zeros(len(failed)), **_FAILED)
    ax.axhline(1.92, color=GREY, ls=":", lw=1)
    ax.axvline(profile.own, color=GREY, ls="--", lw=1)
    ax.set(xlabel=plain(profile.label), ylabel="Rise in the objective")
    thousands(ax.xaxis)
    if profile.own >= 2e6:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x / 1e6:,g}"))
        ax.set_xlabel(f"{plain(profile.label)}, millions")
    ax.legend()
    return ax


def sensitivity_runs(refits: "Refits", quantity: str = "f_ratio", ax: Axes | None = None) -> Axes:
    """Plot one of `Run.quantities` for each refit, a row each, against the base fit's value."""
    ax, rows = axes(ax), np.arange(len(refits.runs))
    values = np.array([run.quantities[quantity] for run in refits.runs])
    own, ok = (
        refits.base.quantities[quantity],
        np.array([r.converged for r in refits.runs], dtype=bool),
    )
    edge = np.fmin(np.fmax.reduce([own, *values]), 4 * max(own, 1.0))
    beyond = values > edge
    ax.axvline(own, color=GREY, ls="--", lw=1, label="Base fit")
    ax.plot(values[ok & ~beyond], rows[ok & ~beyond], "o", color=BLUE)
    ax.plot(np.full((ok & beyond).sum(), edge), rows[ok & beyond], ">", color=BLUE)
    if not ok.all():
        ax.plot(np.nan_to_num(np.minimum(values[~ok], edge)), rows[~ok], clip_on=False, **_FAILED)
    if quantity.endswith("ratio"):
        ax.axvline(1, color=BLACK, lw=1)
    ax.set_yticks(rows, [_short(run.label) for run in refits.runs])
    ax.set(xlabel=_names(refits)[quantity], ylim=(len(rows) - 0.4, -0.6), xlim=(0, None))
    return ax


def simulation_errors(test: "Bootstrap", series: str = "ssb", ax: Axes | None = None) -> Axes:
    """Plot the relative errors of "ssb", "f_total" or "recruits" in refits to simulated data."""
    ax, errors = axes(ax), test.errors(series)
    lower, upper = np.quantile(errors, [0.05, 0.95], axis=0)
    ax.fill_between(
        test.fit.years, lower, upper, color=BLUE, alpha=0.18, lw=0, label="90% of refits"
    )
    ax.plot(test.fit.years, errors.mean(axis=0), color=BLUE, label="Mean")
    ax.axhline(0, color=BLACK, lw=0.8)
    ax.set(title=_SERIES[series], ylabel="Error (share of the truth)")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * x:g}%"))
    year_axis(ax)
    ax.legend()
    return ax


def interval_comparison(
    table: "pd.DataFrame", quantity: str, label: str, ax: Axes | None = None
) -> Axes:
    """Plot one quantity's intervals from the table of `compare_uncertainty`."""
    ax, own = axes(ax), table.loc[quantity]
    rows = np.arange(len(own))
    ax.hlines(rows, own["lower"], own["upper"], color=COLORS[: len(own)], lw=3)
    ax.plot(own["estimate"], rows, "o", color=BLACK)
    ax.set_yticks(rows, own.index)
    ax.set(xlabel=plain(label), ylim=(len(own) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=4)
    thousands(ax.xaxis)
    return ax


def mcmc_trace(posterior: "Posterior", quantity: str, label: str, ax: Axes | None = None) -> Axes:
    """Plot each chain's draws of one of `Posterior.quantities`."""
    ax = axes(ax)
    ax.plot(posterior.quantities[quantity].T, lw=0.5, alpha=0.8)
    ax.set(xlabel="Draw", ylabel=plain(label))
    thousands(ax.yaxis)
    return ax
