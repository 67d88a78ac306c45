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
FLAT_STEEPNESS = 0.99
"""From this steepness up, recruits do not depend on spawners, and FMSY is only Fmax."""
LARGEST_ERRORS = {"steepness": 0.2} | dict.fromkeys(
    ("log_r0", "log_ssb0", "log_alpha", "log_beta"), 1.0
)
"""With larger standard errors, steepness could be anywhere and R0 is not known to a factor of 7."""
MsyFault = Literal["undetermined", "no_peak", "flat", "vague"]


def has_run_away(ssb0: float, ssb: Array) -> bool:
    """Whether unfished spawning biomass is negative, or out of all proportion to the history."""
    return bool(ssb0 <= 0 or ssb0 > RUNAWAY * ssb.max())


@dataclass(frozen=True, eq=False)
class Benchmarks:
    """A stock's thresholds and targets, and its history against them. NaN where one is missing.

    F is per year, and biomass and catch are in the stock's biomass unit. A threshold above
    `max_f`, the most that the model lets a fleet fish, counts as missing.
    """

    points: ReferencePoints
    basis: Basis
    max_f: float = np.inf

    @cached_property
    def f_threshold(self) -> float:
        """The F above which overfishing is occurring."""
        f = getattr(self.points, "fmsy" if self.basis == "msy" else self.basis)
        is_astray = has_run_away(self.points.equilibrium.ssb0, self.points.ssb)
        return np.nan if is_astray or f > self.max_f else f

    @property
    def f_target(self) -> float:
        """The F to aim for."""
        return self.points.target_share * self.f_threshold

    @cached_property
    def _steady(self) -> tuple[float, float]:
        steady = self.points.equilibrium.at(self.f_threshold)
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
    def current_f_ratio(self) -> float:
        """F over its threshold in the last year with a catch."""
        return self.points.f_current / self.f_threshold

    @property
    def ssb_ratio(self) -> Array:
        """Each year's spawning biomass over the biomass target."""
        return self.points.ssb / self.ssb_target


def benchmarks(
    result: Fit | State,
    basis: Basis = "msy",
    held: Held = None,
    *,
    as_published: bool = False,
    biology_years: int | None = None,
) -> Benchmarks:
    """Return a fit's thresholds and targets.

    Parameters
    ----------
    basis
        ``"msy"``, or ``"f30"`` or ``"f40"`` for the F that leaves that share of spawners per
        recruit. These two use no stock-recruit curve: recruitment is the geometric mean of the
        estimates.
    held, as_published, biology_years
        As for `equilibrium`.
    """
    if basis not in BASES:
        raise InputError(f"There is no basis '{basis}'. {suggest(basis, BASES)}")
    points = reference_points(result, held, as_published=as_published, biology_years=biology_years)
    return on_basis(points, basis, result)


def on_basis(points: ReferencePoints, basis: Basis, result: Fit | State) -> Benchmarks:
    """The benchmarks that follow from a fit's reference points."""
    if basis != "msy":
        typical = float(np.exp(np.log(result.recruits).mean()))
        level = replace(points.equilibrium, r0=typical, steepness=1.0, form="mean")
        points = replace(points, equilibrium=level)
    return Benchmarks(points, basis, result.stock.settings.max_f)


def msy_fault(result: Fit, held: Held = None) -> MsyFault | None:
    """Why MSY is no basis for a verdict; None if it is one.

    ``"undetermined"``: the data do not settle the stock-recruit curve. ``"no_peak"``: steady yield
    has no peak within the stock's `max_f`. ``"flat"``: recruits do not depend on spawners, so FMSY
    is only Fmax. ``"vague"``: the curve's standard errors are too wide to rely on.
    """
    state, errors = result.state, result.standard_errors
    is_flat = state.steepness >= FLAT_STEEPNESS and state.recruitment.form != "ricker"
    shape = [errors.get(name, 0.0) for name in ("steepness", "log_alpha", "log_beta")]
    is_loose = np.isnan(shape).any() and not is_flat
    if is_loose or not result.unfished_size_is_determined or has_run_away(state.ssb0, state.ssb):
        return "undetermined"
    if np.isnan(benchmarks(result, "msy", held).f_threshold):
        return "no_peak"
    if is_flat:
        return "flat"
    return "vague" if any(errors.get(k, 0.0) > most for k, most in LARGEST_ERRORS.items()) else None


def default_basis(result: Fit, held: Held = None) -> Basis:
    """Return "msy" if the fit has an informative stock-recruit curve, and otherwise "f40"."""
    return "f40" if msy_fault(result, held) else "msy"


def headline(state: State, basis: Basis, held: Held = None) -> dict[str, float]:
    """The last year's estimates and status, which every study reports.

    F is that of the last year with a catch.
    """
    marks = benchmarks(state, basis, held)
    return {
        "ssb": float(state.ssb[-1]),
        "f_total": float(state.f_total[marks.points.equilibrium.f_index]),
        "recruits": float(state.recruits[-1]),
        "f_threshold": marks.f_threshold,
        "ssb_target": marks.ssb_target,
        "ssb_threshold": marks.ssb_threshold,
        "f_ratio": marks.current_f_ratio,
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
