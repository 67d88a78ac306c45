"""Figures that set groups, year classes or studies side by side."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from croaker_core.life_history.curves import von_bertalanffy
from croaker_core.plots.life_history import length_weight, maturity_curve
from croaker_core.plots.style import BLUE, COLORS, GREY, ORANGE, PUBLISHED, axes, plain, year_axis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from croaker_core.life_history.condition import WeightComparison
    from croaker_core.life_history.growth import GrowthFit
    from croaker_core.life_history.maturity import MaturityFit
    from croaker_core.life_history.sample import Sample

__all__ = [
    "cohort_mortality",
    "growth_by_group",
    "maturity_by_group",
    "mortality_at_age",
    "published_growth",
    "weight_by_group",
]


def growth_by_group(
    fits: Mapping[str, GrowthFit], unit: str = "mm", ax: Axes | None = None
) -> Axes:
    """Draw each group's mean lengths at age and its curve."""
    ax = axes(ax)
    for (name, fit), color in zip(fits.items(), itertools.cycle(COLORS)):
        ax.plot(fit.data.by_class()["mean"], "o", color=color, label=plain(name))
        span = np.linspace(fit.data.age[0], fit.data.age[-1], 100)
        ax.plot(span, fit.predict(span), color=color)
    ax.set(xlabel="Age (years)", ylabel=f"Length ({plain(unit)})")
    ax.legend(ncols=1 + len(fits) // 8)
    return ax


def weight_by_group(sample: Sample, weights: WeightComparison, ax: Axes | None = None) -> Axes:
    """Draw weight on length, with a line for each group, or one if there are only sexes."""
    units = sample.unit("length"), sample.unit("weight")
    if sample.grouping == "sex" or not weights.lines:
        return length_weight(weights.overall, sample["length"], sample["weight"], units, ax)
    ax = length_weight(None, sample["length"], sample["weight"], units, ax)
    for name, part in sample.split().items():
        if (line := weights.lines[name]).ok:
            ends = [part["length"].min(), part["length"].max()]
            ax.plot(ends, line.predict(ends), label=f"{plain(name)}, slope {line.b:.2f}")
    ax.legend(ncols=1 + len(weights.lines) // 12, fontsize=8)
    return ax


def maturity_by_group(
    fits: Mapping[str, MaturityFit], label: str, ax: Axes | None = None, level: float = 0.95
) -> Axes:
    """Draw each group's maturity curve, or that of all the fish if there are no groups."""
    ax = axes(ax)
    for name, color in zip(list(fits)[1:] or fits, itertools.cycle(COLORS)):
        if fits[name].n:
            maturity_curve(fits[name], label, ax, color, name, level)
    if ax.has_data():
        ax.legend(loc="lower right")
    return ax


def published_growth(
    curves: pd.DataFrame, fit: GrowthFit, title: str, ax: Axes | None = None
) -> Axes:
    """Draw published curves (cm) up to age 8, dashed if from scales, beside a fit in mm."""
    ax, labels = axes(ax), set()
    for row in curves.to_dict("records"):
        ages = np.linspace(1, min(row.get("max_age", 8), 8), 50)
        label = f"Aged by {row.get('structure', 'otolith')}"
        color, dashes = (ORANGE, "--") if "scale" in label else (GREY, "-")
        length = von_bertalanffy(ages, row["linf"], row["k"], row["t0"])
        ax.plot(ages, length, dashes, color=color, lw=1, label=None if label in labels else label)
        labels.add(label)
    ages = fit.data.age
    ax.plot(ages, fit.predict(ages) / 10, color=BLUE, lw=2.5, label="This chapter's fit")
    ax.set(xlabel="Age (years)", ylabel="Total length (cm)", title=title)
    ax.label_outer()
    return ax


def cohort_mortality(
    cohorts: pd.DataFrame, published: pd.DataFrame | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each year class's Z by two methods, beside any `published` by `year_class`."""
    ax = axes(ax)
    ax.errorbar(cohorts.index, cohorts["z"], 2 * cohorts["se"], fmt="o", label="Regression, ± 2 SE")
    ax.plot(cohorts["z_heincke"], "s", markerfacecolor="none", label="Heincke")
    if published is not None:
        ax.plot(published["year_class"] + 0.25, published["z"], **PUBLISHED, label="Published")
    year_axis(ax, "Year class")
    ax.set_ylabel("Total mortality, Z (per year)")
    ax.legend()
    return ax


def mortality_at_age(
    m: pd.Series, published: pd.Series | None = None, ax: Axes | None = None
) -> Axes:
    """Draw Lorenzen's M by age, the constant that it is scaled to, and any `published` values."""
    ax = axes(ax)
    ax.plot(m, label="Lorenzen")
    ax.axhline(m.iloc[:-1].mean(), color=GREY, linestyle="--", label="Hoenig")
    if published is not None:
        ax.plot(published, **PUBLISHED, label="Published")
    ax.set(xlabel="Age (years)", ylabel="Natural mortality (per year)", ylim=(0, None))
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax
