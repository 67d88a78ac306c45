"""Figures of an age-structured fit: its data, its fit to them, and the stock's history."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from croaker_core.plots.style import (
    BLACK,
    BLUE,
    COLORS,
    GREY,
    MARKERS,
    ORANGE,
    PUBLISHED,
    axes,
    plain,
    subplots,
    thousands,
    year_axis,
)

if TYPE_CHECKING:
    import pandas as pd

    from croaker_core.assessment.estimation.result import Fit
    from croaker_core.assessment.stock.data import Kind, Stock

__all__ = [
    "catch_history",
    "composition_fit",
    "fishing_mortality",
    "mean_age_fit",
    "panels",
    "recruitment",
    "selectivity",
    "series_fit",
    "spawning_biomass",
    "stock_recruit",
]

_LINES = ("-", "--", "-.", ":")
_MOST_BLOCKS, _SAMPLED_YEARS = 8, 4
_CURVES = {
    "mean": "Mean",
    "random_walk": "Geometric mean",
    "beverton_holt": "Beverton-Holt",
    "ricker": "Ricker",
}


def panels(
    items: Sequence[Any], draw: Callable[[Any, Axes], object], sharey: bool = False
) -> Figure:
    """Return a figure with one panel for each item, drawn by ``draw(item, ax)``.

    Axis labels that all panels share are written once, and so is the legend.
    """
    ncols = 1 if len(items) == 1 else 2 if len(items) <= 8 else 3
    nrows = -(-len(items) // ncols)
    size = (7.0, 1.0 + (2.6 if nrows == 1 else 2.0) * nrows)
    fig, grid = subplots(nrows, ncols, squeeze=False, sharey=sharey, figsize=size)
    used = list(grid.flat[: len(items)])
    for ax in grid.flat[len(items) :]:
        ax.remove()
    entries: dict[str, Any] = {}
    for item, ax in zip(items, used, strict=True):
        draw(item, ax)
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if ax.get_legend():
            ax.get_legend().remove()
        ax.locator_params(axis="x", nbins=7 - ncols)
    for axis, write in (("xaxis", fig.supxlabel), ("yaxis", fig.supylabel)):
        texts = {getattr(ax, axis).get_label_text() for ax in used}
        if len(texts) == 1:
            write(texts.pop())
            for ax in used:
                getattr(ax, axis).set_label_text("")
    if len(entries) > 1:
        fig.legend(
            entries.values(), list(entries), loc="outside upper center", ncols=min(len(entries), 4)
        )
    return fig


def in_millions(stock: "Stock", values: Any) -> tuple[float, str]:
    """Return a divisor that keeps counts of fish readable, and the unit that results."""
    unit = stock.settings.units.numbers
    divisor = {"fish": 1e6, "thousands": 1e3}.get(unit)
    return (divisor, "millions") if divisor and np.max(values) > 5 * divisor else (1.0, plain(unit))


def _title(stock: "Stock", name: str, kind: str = "") -> str:
    label = stock.settings.label(name)
    label = label if len(label) <= 32 else label[:31] + "…"
    return plain(label + (", discards" if kind == "discards" else ""))


def _history(result: "Fit", series: str, label: str, ax: Axes | None, divisor: float = 1.0) -> Axes:
    ax, values = axes(ax), getattr(result, series) / divisor
    lower, upper = np.array(result.interval(series)) / divisor
    ax.plot(result.years, values, color=BLUE, label="Estimate")
    ax.fill_between(result.years, lower, upper, color=BLUE, alpha=0.18, lw=0, label="95% interval")
    top = np.fmin(np.fmax(upper, values).max(), 3 * values.max())
    ax.set(ylabel=label, ylim=(0, 1.06 * top if 0 < top < np.inf else None))
    year_axis(ax)
    thousands(ax.yaxis)
    ax.legend()
    return ax


def _with_published(ax: Axes, published: "pd.DataFrame | None", column: str) -> Axes:
    if published is not None:
        ax.plot(published["year"], published[column], label="Published base run", **PUBLISHED)
        ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * published[column].max()))
        ax.legend()
    return ax


def spawning_biomass(
    result: "Fit", ax: Axes | None = None, *, published: "pd.DataFrame | None" = None
) -> Axes:
    """Plot spawning biomass by year with its 95% interval, and any `published` year and ssb."""
    unit = plain(result.stock.settings.units.biomass)
    ax = _history(result, "ssb", f"Spawning biomass ({unit})", ax)
    return _with_published(ax, published, "ssb")


def fishing_mortality(
    result: "Fit", ax: Axes | None = None, *, published: "pd.DataFrame | None" = None
) -> Axes:
    """Plot total F by year with its 95% interval, and any `published` year and f_total."""
    ax = _history(result, "f_total", "Total fishing mortality (per year)", ax)
    return _with_published(ax, published, "f_total")


def recruitment(result: "Fit", ax: Axes | None = None) -> Axes:
    """Plot recruits by year with their 95% interval."""
    divisor, unit = in_millions(result.stock, result.recruits)
    return _history(
        result, "recruits", f"Recruits at age {result.stock.ages[0]} ({unit})", ax, divisor
    )


def stock_recruit(result: "Fit", ax: Axes | None = None) -> Axes:
    """Plot each year's recruits against the spawners that produced them, with any curve."""
    ax, curve, settings = axes(ax), result.state.recruitment, result.stock.settings
    lag = settings.ages[0] if curve.form in ("mean", "random_walk") else curve.lag
    lag = min(lag, len(result.years) - 1)
    parents = result.ssb[: len(result.years) - lag]
    divisor, unit = in_millions(result.stock, result.recruits)
    ssb = np.linspace(1e-4, 1.08, 200) * parents.max()
    label = _CURVES.get(curve.form, f"Steepness {curve.steepness:.2f}")
    ax.plot(ssb, curve.recruits(ssb) / divisor, color=BLUE, label=label)
    ax.plot(parents, result.recruits[lag:] / divisor, "o", color=BLACK, label="Estimates")
    later = {0: "that year", 1: "a year later"}.get(lag, f"{lag} years later")
    biomass = plain(result.stock.settings.units.biomass)
    ax.set(xlabel=f"Spawning biomass ({biomass})", ylabel=f"Recruits {later} ({unit})")
    ax.set(xlim=(0, None), ylim=(0, 1.25 * ax.get_ylim()[1]))
    ax.locator_params(axis="x", nbins=4)
    thousands(ax.xaxis)
    thousands(ax.yaxis)
    ax.legend(loc="upper left")
    return ax


def catch_history(result: "Fit", ax: Axes | None = None) -> Axes:
    """Plot each fleet's recorded catch, stacked; if units are mixed, only those by weight."""
    ax, stock = axes(ax), result.stock
    by_weight = [name for name in stock.fleets if stock.settings.fleets[name].unit == "weight"]
    base = np.zeros(len(stock.years))
    shown = [
        (k, n)
        for n in by_weight or stock.fleets
        for k in ("catches", "discards")
        if n in getattr(stock, k)
    ]
    for k, (kind, name) in enumerate(shown):
        catch = np.nan_to_num(getattr(stock, kind)[name].total) * stock.multiplier(name)
        label = _title(stock, name, kind)
        ax.bar(stock.years, catch, bottom=base, color=COLORS[k % len(COLORS)], label=label)
        base = base + catch
    units = stock.settings.units
    ax.set(
        ylabel=f"Catch ({plain(units.biomass if by_weight else units.numbers)})",
        ylim=(0, 1.05 * base.max() or None),
    )
    year_axis(ax)
    thousands(ax.yaxis)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2)
    return ax


def series_fit(result: "Fit", kind: "Kind", name: str, ax: Axes | None = None) -> Axes:
    """Plot one of the "catches", "discards" or "indices", with its assumed error and the fit."""
    from croaker_core.assessment.diagnostics.spreads import row_of, total_sd
    from croaker_core.assessment.estimation.result import lognormal_interval

    ax, stock = axes(ax), result.stock
    series, units = getattr(stock, kind)[name], stock.settings.units
    observed = series.total * stock.multiplier(name)
    sd = total_sd(result.state, row_of(result.state, kind, name))
    lower, upper = lognormal_interval(observed, observed * sd)
    predicted = result.state.predicted(kind, name).total
    if kind == "indices":
        seen = np.flatnonzero(observed > 0)
        span = np.arange(len(observed))
        predicted = np.where(
            (span >= seen.min(initial=len(span))) & (span <= seen.max(initial=0)), predicted, np.nan
        )
        label = stock.settings.surveys[name].unit_label or "index units"
    else:
        label = units.biomass if stock.settings.fleets[name].unit == "weight" else units.numbers
        label = f"Catch ({label})"
    ax.vlines(stock.years, lower, upper, color=GREY, lw=0.9)
    seen_as = "Observed" + ", with 95% limits" * bool(np.isfinite(sd).any())
    ax.plot(stock.years, observed, "o", color=BLACK, ms=3.2, label=seen_as)
    ax.plot(stock.years, predicted, color=BLUE, label="Model")
    top = np.nan_to_num(
        np.fmax(np.fmin(upper, 1.5 * np.nan_to_num(observed).max()), predicted)
    ).max()
    ax.set(
        title=_title(stock, name, kind),
        ylabel=plain(label[:1].upper() + label[1:] if kind != "indices" else label),
        ylim=(0, 1.05 * top or None),
    )
    year_axis(ax)
    thousands(ax.yaxis)
    ax.legend()
    return ax


def _samples(result: "Fit", kind: "Kind", name: str, part: str) -> tuple[Any, ...]:
    """The classes and their label; then for sampled years: years, sizes, observed, predicted."""
    from croaker_core.assessment.diagnostics.spreads import row_of
    from croaker_core.assessment.model.inputs import observed_shares
    from croaker_core.assessment.stock.structure import length_middles

    stock, growth = result.stock, result.stock.settings.growth
    row = row_of(result.state, kind, name)
    at, label = stock.ages.astype(float), "age (years)"
    if growth and part == "lengths":
        at, label = length_middles(growth), f"length ({plain(stock.settings.units.length)})"
    observed = observed_shares(stock, row, part)
    used = row.sampled(part) & observed.any(axis=1)
    predicted = getattr(result.state.predicted(kind, name), part)
    size = getattr(row.series, part).sample_size
    return at, label, stock.years[used], size[used], observed[used], predicted[used]


def composition_fit(
    result: "Fit", kind: "Kind", name: str, part: str = "ages", ax: Axes | None = None
) -> Axes:
    """Plot a series' observed and fitted "ages" or "lengths", pooled over its years."""
    ax = axes(ax)
    at, label, _, size, observed, predicted = _samples(result, kind, name, part)
    weights = size / (size.sum() or 1)
    ax.bar(at, weights @ observed, 0.85 * np.diff(at).min(), color="#c4c4c4", label="Observed")
    ax.plot(at, weights @ predicted, ".-", color=BLUE, label="Model")
    ax.set(
        title=_title(result.stock, name, kind),
        xlabel=label.capitalize(),
        ylabel="Share of the samples",
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.legend()
    return ax


def mean_age_fit(
    result: "Fit", kind: "Kind", name: str, part: str = "ages", ax: Axes | None = None
) -> Axes:
    """Plot the mean of a series' "ages" or "lengths" by year, observed and fitted."""
    ax = axes(ax)
    at, label, years, _, observed, predicted = _samples(result, kind, name, part)
    ax.plot(years, observed @ at, "o", color=BLACK, ms=3.2, label="Observed")
    ax.plot(years, predicted @ at, color=BLUE, label="Model")
    ax.set(title=_title(result.stock, name, kind), ylabel=f"Mean {label}")
    ax.set_xlim(result.years[0] - 1, result.years[-1] + 1)
    year_axis(ax)
    ax.legend()
    return ax


def selectivity(result: "Fit", name: str, by: str = "age", ax: Axes | None = None) -> Axes:
    """Plot a fleet's or survey's selectivity by "age" or "length", one line for each block.

    One that changes every year is shown in a few of them.
    """
    from croaker_core.assessment.diagnostics.spreads import seen_by
    from croaker_core.assessment.stock.structure import length_middles, year_list

    ax, stock, growth = axes(ax), result.stock, result.stock.settings.growth
    at, label, by_year = stock.ages.astype(float), "Age (years)", seen_by(result.state, name)
    if growth and by == "length":
        at, label = length_middles(growth), f"Length ({plain(stock.settings.units.length)})"
        by_year = result.state.length_selectivity[name]
    years = stock.years
    if len(np.unique(by_year, axis=0)) > _MOST_BLOCKS:
        last = stock.last_catch_year - years[0]
        shown = np.linspace(0, last, _SAMPLED_YEARS).round().astype(int)
        years, by_year = years[shown], by_year[shown]
    curves, first, block = np.unique(by_year, axis=0, return_index=True, return_inverse=True)
    for k, b in enumerate(np.argsort(first)):
        style: dict[str, Any] = {
            "color": (BLUE, ORANGE, *COLORS[2:])[k % len(COLORS)],
            "ls": _LINES[k % 4],
        }
        marker = MARKERS[k % len(MARKERS)] if len(at) <= 20 and by == "age" else None
        (line,) = ax.plot(at, curves[b], marker=marker, ms=3, **style)
        if len(curves) > 1:
            text = year_list(years[block.ravel() == b]).replace(" to ", "–")
            ax.annotate(
                text,
                (0.98, 0.04 + 0.11 * k),
                xycoords="axes fraction",
                ha="right",
                fontsize=8,
                color=BLACK,
                bbox={"fc": "white", "ec": line.get_color(), "ls": style["ls"], "pad": 1},
            )
    ax.set(title=_title(stock, name), xlabel=label, ylabel="Selectivity (share of full)")
    ax.set_ylim(0, 1.05 * max(by_year.max(), 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return ax
