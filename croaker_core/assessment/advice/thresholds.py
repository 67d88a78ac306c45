"""The thresholds and targets that a stock is judged by."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from croaker_core.assessment.advice.references import ReferencePoints, reference_points
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError, suggest

__all__ = ["Benchmarks", "benchmarks", "default_basis"]

Basis = Literal["msy", "f30", "f40"]
Held = dict[str, float | None] | None
BASES = {"msy": "MSY", "f30": "30%", "f40": "40%"}
"""What follows F and SSB in the names of each basis's reference points."""
RUNAWAY = 1e3
"""An unfished stock this many times the largest seen means that the fit found no ceiling."""


def has_run_away(ssb0: float, ssb: Array) -> bool:
    """Whether the unfished spawning biomass is out of all proportion to the stock's history."""
    return bool(ssb0 > RUNAWAY * ssb.max())


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """A stock's thresholds and targets, and its history against them. NaN where one is missing.

    F is per year, and biomass and catch are in the stock's biomass unit.
    """

    points: ReferencePoints
    basis: Basis

    @property
    def f_threshold(self) -> float:
        """The F above which overfishing is occurring."""
        return getattr(self.points, "fmsy" if self.basis == "msy" else self.basis)

    @property
    def f_target(self) -> float:
        """The F to aim for."""
        return self.points.target_share * self.f_threshold

    @cached_property
    def _steady(self) -> tuple[float, float]:
        model = self.points.equilibrium
        if has_run_away(model.ssb0, self.points.ssb):
            return np.nan, np.nan
        steady = model.at(self.f_threshold)
        return float(steady.ssb), float(steady.catch)

    @property
    def ssb_target(self) -> float:
        """The steady spawning biomass at the F threshold."""
        return self._steady[0]

    @property
    def steady_yield(self) -> float:
        """The steady yield at the F threshold."""
        return self._steady[1]

    @property
    def ssb_threshold(self) -> float:
        """The spawning biomass below which the stock is overfished."""
        return self.points.threshold_share * self.ssb_target

    @property
    def f_ratio(self) -> Array:
        """Each year's F over the F threshold."""
        return self.points.equilibrium.f_series / self.f_threshold

    @property
    def ssb_ratio(self) -> Array:
        """Each year's spawning biomass over the biomass target."""
        return self.points.ssb / self.ssb_target


def benchmarks(
    result: Fit | State, basis: Basis = "msy", held: Held = None, *, as_published: bool = False
) -> Benchmarks:
    """Return a fit's thresholds and targets.

    Parameters
    ----------
    basis
        ``"msy"``, or ``"f30"`` or ``"f40"`` for the F that leaves that share of spawners per
        recruit. These two use no stock-recruit curve: recruitment is the geometric mean of the
        estimates.
    held, as_published
        As for `equilibrium`.
    """
    if basis not in BASES:
        raise InputError(f"There is no basis '{basis}'. {suggest(basis, BASES)}")
    points = reference_points(result, held, as_published=as_published)
    if basis != "msy":
        typical = float(np.exp(np.log(result.recruits).mean()))
        points = replace(points, equilibrium=replace(points.equilibrium, r0=typical, steepness=1.0))
    return Benchmarks(points, basis)


def default_basis(result: Fit, held: Held = None) -> Basis:
    """Return "msy", or "f40" if the fit has no MSY or does not determine its biomass."""
    has_msy = np.isfinite(benchmarks(result, "msy", held).ssb_target)
    return "msy" if has_msy and result.unfished_size_is_determined else "f40"


def headline(state: State, basis: Basis, held: Held = None) -> dict[str, float]:
    """The last year's estimates and status, which every study reports."""
    marks = benchmarks(state, basis, held)
    return {
        "ssb": float(state.ssb[-1]),
        "f_total": float(state.f_total[-1]),
        "recruits": float(state.recruits[-1]),
        "f_threshold": marks.f_threshold,
        "ssb_target": marks.ssb_target,
        "ssb_threshold": marks.ssb_threshold,
        "f_ratio": float(marks.f_ratio[-1]),
        "ssb_ratio": float(marks.ssb_ratio[-1]),
    }


def quantity_names(basis: Basis) -> dict[str, str]:
    """Plain names for the keys of `headline`."""
    f, ssb = f"F{BASES[basis]}", f"SSB{BASES[basis]}"
    return {
        "ssb": "SSB",
        "f_total": "Total F",
        "recruits": "Recruits",
        "f_threshold": f,
        "ssb_target": ssb,
        "ssb_threshold": "SSB threshold",
        "f_ratio": f"F / {f}",
        "ssb_ratio": f"SSB / {ssb}",
    }


def exceeds(value: float, limit: float) -> bool | None:
    """Whether a value is above a limit; None if either is missing."""
    return None if np.isnan(value) or np.isnan(limit) else bool(value > limit)
