"""Figures of stock status and projections."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from croaker_core.plots.assessment import panels
from croaker_core.plots.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    MARKERS,
    ORANGE,
    RED,
    YELLOW,
    axes,
    plain,
    thousands,
    year_axis,
)

if TYPE_CHECKING:
    from croaker_core.assessment.advice.decisions import Outlook
    from croaker_core.assessment.advice.projection import Projection
    from croaker_core.assessment.advice.standing import Standing
    from croaker_core.assessment.advice.status import Status
    from croaker_core.assessment.advice.thresholds import Basis
    from croaker_core.assessment.diagnostics.refits import Refits

__all__ = [
    "bycatch_status",
    "kobe",
    "per_recruit_points",
    "policy_fans",
    "projection_fan",
    "status_history",
    "steady_yield",
]

_MOST_POINTS, _MOST_PANELS = 1000, 18


def _name(basis: "Basis", quantity: str) -> str:
    from croaker_core.assessment.advice.thresholds import quantity_names

    return quantity_names(basis)[quantity]


def kobe(status: "Status", ax: Axes | None = None) -> Axes:
    """Plot F against spawning biomass, each over its benchmark, with the last year's draws."""
    ax, marks, years = axes(ax), status.benchmarks, status.fit.years
    # A year with no catch takes the F that is judged.
    y = np.where(years > status.f_year, marks.current_f_ratio, marks.f_ratio)
    x, limit = marks.ssb_ratio, marks.points.threshold_share
    drawn = status.draws("ssb_ratio")[:, -1], status.draws("current_f_ratio")
    cloud = [values[:_MOST_POINTS] for values in drawn]
    right, top = (
        max(1.6, 1.12 * own.max(), min(1.05 * np.nanquantile(drawn, 0.99), 3 * own.max()))
        for own, drawn in zip((x, y), cloud, strict=True)
    )
    for across, up, color in (
        ((limit, right), (0, 1), GREEN),
        ((0, limit), (0, 1), YELLOW),
        ((limit, right), (1, top), YELLOW),
        ((0, limit), (1, top), RED),
    ):
        ax.fill_between(across, *up, color=color, alpha=0.14, lw=0)
    ax.axhline(1, color=BLACK, lw=0.9)
    ax.axvline(limit, color=BLACK, lw=0.9)
    ax.axvline(1, color=GREY, ls="--", lw=0.9, label="Biomass target")
    ax.text(0.99 * right, 1 + 0.012 * top, "overfishing above", ha="right", va="bottom", size=9)
    ax.text(
        limit - 0.006 * right,
        0.98 * top,
        "overfished to the left",
        rotation=90,
        ha="right",
        va="top",
        size=9,
    )
    ax.plot(*cloud, ".", color=BLUE, ms=3, alpha=0.3, mew=0)
    ax.plot([], [], ".", color=BLUE, label=f"Possible values for {years[-1]}")
    ax.plot(x, y, ".-", color=BLACK, lw=1, ms=5, label="Estimates, year by year")
    ax.plot(x[-1], y[-1], "o", color=ORANGE, mec=BLACK, ms=8)
    for k in (0, -1):
        ax.annotate(str(years[k]), (x[k], y[k]), (6, 7), textcoords="offset points", weight="bold")
    ax.set(xlabel=_name(marks.basis, "ssb_ratio"), ylabel=_name(marks.basis, "f_ratio"))
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.grid(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, columnspacing=1.2)
    return ax


def status_history(status: "Status", ratio: str = "f_ratio", ax: Axes | None = None) -> Axes:
    """Plot "f_ratio" or "ssb_ratio" by year, with 95% limits, the threshold and the target."""
    ax, marks, years = axes(ax), status.benchmarks, status.fit.years
    shown = years <= (status.f_year if ratio == "f_ratio" else years[-1])
    years, values, points = years[shown], getattr(marks, ratio)[shown], marks.points
    lower, upper = np.nanquantile(status.draws(ratio)[:, shown], [0.025, 0.975], axis=0)
    threshold, target = (
        (1, points.target_share) if ratio == "f_ratio" else (points.threshold_share, 1)
    )
    ax.plot(years, values, color=BLUE, label="Estimate")
    ax.fill_between(years, lower, upper, color=BLUE, alpha=0.18, lw=0, label="95% interval")
    ax.axhline(threshold, color=RED, lw=1.2, label="Threshold")
    ax.axhline(target, color=GREY, ls="--", lw=1.2, label="Target")
    ax.set(
        ylabel=_name(marks.basis, ratio),
        ylim=(0, 1.08 * max(min(upper.max(), 3 * values.max()), 1)),
    )
    year_axis(ax)
    ax.legend()
    return ax


def per_recruit_points(status: "Status", ax: Axes | None = None) -> Axes:
    """Plot yield and spawners per recruit against F, each as a share, with the reference points."""
    ax, points = axes(ax), status.benchmarks.points
    on_yield = {"F0.1": points.f01, "Fmax": points.fmax}
    if status.benchmarks.basis == "msy":
        on_yield["FMSY"] = points.fmsy
    on_spawners = {"F40%": points.f40, "F30%": points.f30}
    known = np.array([*on_yield.values(), *on_spawners.values(), points.f_current, 0.1])
    f = np.linspace(0, 1.3 * np.nanmax(known), 200)
    most = points.equilibrium.at(f).yield_per_recruit.max() or 1.0
    for name, scale, marked, color, label in (
        (
            "yield_per_recruit",
            most,
            on_yield,
            BLUE,
            "Yield per recruit (share of the highest shown)",
        ),
        ("spr", 1.0, on_spawners, ORANGE, "Spawners per recruit (share of unfished)"),
    ):
        ax.plot(f, getattr(points.equilibrium.at(f), name) / scale, color=color, label=label)
        for text, at in marked.items():
            height = float(getattr(points.equilibrium.at(at), name)) / scale
            ax.plot(at, height, "o", color=color, mec=BLACK)
            place = {"F0.1": (-28, 5), "FMSY": (2, -15)}.get(text, (3, 6))
            ax.annotate(text, (at, height), place, textcoords="offset points", size=9.5)
    ax.axvline(points.f_current, color=GREY, ls=":", label=f"F in {status.f_year}")
    ax.set(xlabel="Fishing mortality (per year)", ylabel="Share", xlim=(0, f[-1]), ylim=(0, 1.1))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2)
    return ax


def steady_yield(status: "Standing", ax: Axes | None = None) -> Axes:
    """Plot steady yield against F, with its peak; and the same with any published slips."""
    from croaker_core.assessment.advice.references import reference_points

    ax, points = axes(ax), reference_points(status.fit, status.held)
    versions = {"Estimate": points}
    if status.as_published:
        slipped = reference_points(status.fit, status.held, as_published=True)
        versions = {"Corrected": points, "As published": slipped}
    f = np.linspace(0, np.fmax(3 * points.fmsy, 1.2 * points.f_current), 200)
    for (name, own), line in zip(versions.items(), ("-", "--"), strict=False):
        (drawn,) = ax.plot(f, own.equilibrium.at(f).catch, line, label=name)
        ax.plot(own.fmsy, own.msy, "o", color=drawn.get_color())
    ax.axvline(points.f_current, color=GREY, ls=":", label=f"F in {status.f_year}")
    unit = plain(status.fit.stock.settings.units.biomass)
    ax.set(xlabel="Fishing mortality (per year)", ylabel=f"Steady yield ({unit} a year)")
    ax.set_ylim(0, None)
    thousands(ax.yaxis)
    ax.legend()
    return ax


def bycatch_status(levels: "Refits", ratio: str = "f_ratio", ax: Axes | None = None) -> Axes:
    """Plot the last year's "f_ratio" or "ssb_ratio" from `across_bycatch`, by each method."""
    ax, runs = axes(ax), levels.converged
    at = [float(run.measured["multiplier"]) for run in runs]
    methods = {
        "recent_": "Held: recent",
        "average_": "Held: overall",
        "": "Scaled with F",
    }
    y = levels.fit.stock.last_catch_year - levels.fit.years[0] if ratio == "f_ratio" else -1
    for (prefix, label), marker in zip(methods.items(), MARKERS, strict=False):
        ax.plot(at, [run.measured[prefix + ratio][y] for run in runs], marker=marker, label=label)
    own = levels.base.quantities
    limit = 1 if ratio == "f_ratio" else own["ssb_threshold"] / own["ssb_target"]
    ax.axhline(limit, color=RED, lw=1.2, label="Threshold")
    ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    ax.set_xticks([x for x in (0, 1, 2, 4, 10, 30, 100) if x <= max(at, default=1)])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlabel="Bycatch (times its estimate)", ylabel=_name(levels.basis, ratio), ylim=(0, None))
    ax.legend()
    return ax


def projection_fan(future: "Projection", quantity: str = "ssb", ax: Axes | None = None) -> Axes:
    """Plot a projection's "ssb", "f" or "catch": its median and 90% limits, after recent years."""
    ax, table, marks = axes(ax), future.table(), future.status.benchmarks
    result = future.status.fit
    unit = plain(result.stock.settings.units.biomass)
    label, past, limit = {
        "ssb": (f"Spawning biomass ({unit})", result.ssb, marks.ssb_threshold),
        "f": ("Fishing mortality (per year)", marks.points.equilibrium.f_series, marks.f_threshold),
        "catch": (f"Catch ({unit})", future.status.catches, np.nan),
    }[quantity]
    if quantity != "ssb":
        past = np.where(result.years > future.status.f_year, np.nan, past)
    ax.plot(result.years[-10:], past[-10:], color=BLACK, label="Past")
    ax.plot([result.years[-1], future.years[0]], [past[-1], table[quantity].iloc[0]], color=BLUE)
    ax.plot(future.years, table[quantity], ".-", color=BLUE, label="Median")
    lower, upper = table[f"{quantity}_lower"], table[f"{quantity}_upper"]
    ax.fill_between(future.years, lower, upper, color=BLUE, alpha=0.18, lw=0, label="90% interval")
    if np.isfinite(limit):
        ax.axhline(limit, color=RED, lw=1.2, label="Threshold")
    ax.update_datalim([(result.years[-1], 0)])
    ax.set(ylabel=label)
    year_axis(ax)
    thousands(ax.yaxis)
    ax.legend()
    return ax


def policy_fans(outlook: "Outlook") -> Figure:
    """Plot a `projection_fan` of spawning biomass for each policy that fishes; at most 18."""
    names = [name for name, future in outlook.futures.items() if future.f.any()]

    def draw(name: str, ax: Axes) -> None:
        projection_fan(outlook.futures[name], ax=ax).set_title(plain(name))

    names = names[:_MOST_PANELS] or list(outlook.futures)
    fig = panels(names, draw, sharey=True)
    # A random walk's upper limit would otherwise flatten all else.
    lines = [np.median(outlook.futures[name].ssb, axis=0).max() for name in names]
    top = 3 * max(*lines, outlook.status.fit.ssb[-10:].max())
    if top < fig.axes[0].get_ylim()[1]:
        fig.axes[0].set_ylim(0, top)
    return fig
