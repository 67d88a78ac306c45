"""Figures of yield and biomass per recruit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from croaker_core.plots.style import BLACK, BLUE, GREEN, GREY, RED, plain, subplots, thousands

if TYPE_CHECKING:
    from croaker_core.per_recruit.beverton_holt import BevertonHolt
    from croaker_core.per_recruit.fishery import Fishery
    from croaker_core.per_recruit.ricker import RickerCohort

__all__ = [
    "cohort_biomass",
    "danger_maps",
    "danger_zones",
    "spr_draws",
    "stock_by_age",
    "yield_by_entry_age",
    "yield_curve",
    "yield_isopleths",
]

_F = "Fishing mortality, F (per year)"
_ENTRY = "Age at first capture (years)"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
# Fixed margins halve the time to draw: finding them means measuring every label twice.
_MARGINS = {"left": 0.125, "right": 0.96, "bottom": 0.13, "top": 0.96}


def _axes(ax: Axes | None) -> Axes:
    return ax or subplots(layout="none", gridspec_kw=_MARGINS)[1]


def yield_curve(
    fish: BevertonHolt | Fishery,
    f_top: float,
    current: float | None = None,
    ax: Axes | None = None,
    *,
    unit: str = "g",
) -> Axes:
    """Yield per recruit against F up to `f_top`, marking F0.1, Fmax and the `current` F."""
    ax = _axes(ax)
    f = np.linspace(0, f_top, 301)
    ax.plot(f, fish.yield_per_recruit(f), color=BLUE)
    for name, at, marker, color in (
        ("Current F", np.nan if current is None else current, "o", BLACK),
        ("F₀.₁", fish.f01(), "s", GREEN),
        ("Fmax", fish.fmax(), "^", RED),
    ):
        if at <= f_top:
            height = fish.yield_per_recruit(at)
            ax.vlines(at, 0, height, color=color, linewidth=0.8, linestyle=":")
            ax.plot(at, height, marker, color=color, markersize=7, label=f"{name} = {at:.3g}")
    ax.set(xlabel=_F, ylabel=f"Yield per recruit ({plain(unit)})", xlim=(0, f_top), ylim=(0, None))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right")
    return ax


def yield_by_entry_age(
    fish: BevertonHolt,
    rates: Sequence[float],
    oldest: float,
    ax: Axes | None = None,
    *,
    unit: str = "g",
) -> Axes:
    """Yield against age at first capture, a line for each F in `rates` with a dot on its peak."""
    ax = _axes(ax)
    ages = np.linspace(fish.youngest, oldest, 201)
    for i, rate in enumerate(rates):
        yields = fish.replace(t_c=ages).yield_per_recruit(rate)
        (line,) = ax.plot(ages, yields, linestyle=_DASHES[i % 5], label=f"F = {rate:.2g}")
        best = fish.replace(t_c=fish.eumetric_age(rate))
        ax.plot(best.t_c, best.yield_per_recruit(rate), "o", color=line.get_color(), clip_on=False)
    ax.axvline(fish.t_c, color=GREY, linewidth=1, label="Current age")
    ax.set(xlabel=_ENTRY, ylabel=f"Yield per recruit ({plain(unit)})", ylim=(0, None))
    ax.set_xlim(ages[0], oldest)
    ax.legend()
    return ax


def yield_isopleths(
    fish: BevertonHolt,
    f_top: float,
    oldest: float,
    current: float | None = None,
    ax: Axes | None = None,
    *,
    unit: str = "g",
) -> Axes:
    """Contours of yield over F and age at first capture, with the eumetric line."""
    ax = _axes(ax)
    f, ages = np.linspace(0, f_top, 151), np.linspace(fish.youngest, oldest, 101)
    yields = fish.replace(t_c=ages[:, None]).yield_per_recruit(f)
    filled = ax.contourf(f, ages, yields, levels=12, cmap="Blues", alpha=0.75)
    ax.contour(f, ages, yields, levels=filled.levels, colors="white", linewidths=0.5)
    ax.figure.colorbar(filled, ax=ax, label=f"Yield per recruit ({plain(unit)})")
    ax.plot(f[1:], fish.eumetric_age(f[1:]), color=RED, label="Eumetric line", clip_on=False)
    if current is not None:
        ax.plot(current, fish.t_c, "o", color=BLACK, markersize=7, label="Current fishery")
    ax.set(xlabel=_F, ylabel=_ENTRY)
    ax.grid(False)
    ax.legend(loc="upper right", frameon=True)
    return ax


def danger_zones(
    fish: BevertonHolt, M: ArrayLike, K: ArrayLike, F: float, ax: Axes | None = None
) -> Axes:
    """Shade the values of `M` and `K` at which fishing at `F` loses some of the peak yield."""
    ax = _axes(ax)
    natural, growth = np.asarray(M, dtype=float), np.asarray(K, dtype=float)
    grid = fish.replace(M=natural, K=growth[:, None])
    lost = 100 * grid.loss_beyond_peak(F)
    levels = [0.1, 1, 5, 10, 20, 40, 100]
    colors = ["#fee6ce", "#fdd0a2", "#fdae6b", "#fd8d3c", "#d94801", "#7f2704"]
    filled = ax.contourf(natural, growth, lost, levels=levels, colors=colors)
    label = f"Peak yield lost at F = {F:.2g} (%)"
    ax.figure.colorbar(filled, ax=ax, label=label, format="%g")
    margin = grid.critical_age() - fish.t_c
    if margin.min() < 0 < margin.max():
        ax.contour(natural, growth, margin, levels=[0], colors=BLACK, linewidths=1)
        ax.plot([], [], color=BLACK, linewidth=1, label="The curve has a peak left of this line")
    ax.plot(fish.M, fish.K, "o", color=BLUE, markersize=8, label="This fish")
    ax.set(xlabel="Natural mortality, M (per year)", ylabel="Growth coefficient, K (per year)")
    ax.legend(loc="upper right", frameon=True)
    return ax


def danger_maps(cases: Sequence[BevertonHolt], M: ArrayLike, K: ArrayLike, F: float) -> Figure:
    """Draw `danger_zones` for each of some ages at first capture, one above the other."""
    margins = _MARGINS | {"bottom": 0.17 / len(cases), "top": 1 - 0.1 / len(cases), "hspace": 0.15}
    size = (7, 3.1 * len(cases))
    figure, panels = subplots(
        len(cases), sharex=True, figsize=size, layout="none", gridspec_kw=margins
    )
    for ax, case in zip(np.atleast_1d(panels), cases, strict=True):
        danger_zones(case, M, K, F, ax).set_title(f"First capture at age {case.t_c:.3g}")
        ax.label_outer()
    return figure


def stock_by_age(
    fish: BevertonHolt, rates: Mapping[str, ArrayLike], ages: ArrayLike, ax: Axes | None = None
) -> Axes:
    """A cohort's weight at `ages`, a line for each label's F: one rate, or one for each age."""
    ax, age = _axes(ax), np.asarray(ages)
    unfished = np.exp(-fish.M * (age - age[0])) * fish.weight(age)
    for i, (label, f) in enumerate(rates.items()):
        fished = (f * np.ones_like(age))[:-1] * np.diff(np.maximum(age, fish.t_c))
        left = np.exp(-np.append(0, np.cumsum(fished)))
        ax.plot(age, 100 * unfished * left / unfished.max(), linestyle=_DASHES[i % 5], label=label)
    ax.set(xlabel="Age (years)", ylabel="Weight of the cohort (% of unfished peak)", ylim=(0, 104))
    ax.legend()
    return ax


def spr_draws(spr: ArrayLike, benchmark: float, ax: Axes | None = None) -> Axes:
    """A histogram of draws of SPR, on either side of its `benchmark`."""
    ax, draws = _axes(ax), 100 * np.asarray(spr)
    edges = np.linspace(0, 100, 41)
    shares = 100 * np.histogram(draws.clip(max=100), edges)[0] / max(len(draws), 1)
    colors = np.where(edges[:-1] + 1.25 < 100 * benchmark, RED, BLUE)
    ax.bar(edges[:-1], shares, 2.5, align="edge", color=colors, edgecolor="white")
    ax.axvline(100 * benchmark, color=BLACK, linewidth=1, label=f"Benchmark, {benchmark:.0%}")
    ax.set(xlabel="Spawning potential ratio (%)", ylabel="Draws (%)", xlim=(0, 100))
    ax.legend()
    return ax


def cohort_biomass(
    cohorts: RickerCohort, labels: Sequence[str], ax: Axes | None = None, *, unit: str = "g"
) -> Axes:
    """Biomass against age, a line for each of the `cohorts`."""
    ax = _axes(ax)
    for i, (biomass, label) in enumerate(zip(np.atleast_2d(cohorts.biomass), labels, strict=True)):
        ax.plot(cohorts.ages, biomass, linestyle=_DASHES[i % 5], label=label)
    ax.set(xlabel="Age (years)", ylabel=f"Biomass of the cohort ({plain(unit)})", ylim=(0, None))
    thousands(ax.yaxis)
    ax.legend()
    return ax
