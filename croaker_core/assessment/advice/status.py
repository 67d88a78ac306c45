"""Where a stock stands against its thresholds, and how sure that is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core.assessment.advice.equilibrium import held_by_default, removals
from croaker_core.assessment.advice.references import reference_points
from croaker_core.assessment.advice.thresholds import (
    Basis,
    Benchmarks,
    Held,
    benchmarks,
    default_basis,
    exceeds,
)
from croaker_core.assessment.advice.uncertainty import delta_table, parameter_draws
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError

__all__ = ["Status", "stock_status"]


@dataclass(frozen=True, eq=False)
class Start:
    """One possible stock as a projection finds it, and what it is judged by."""

    benchmarks: Benchmarks
    survivors: Array

    @classmethod
    def of(cls, state: State, basis: Basis, held: Held) -> "Start":
        return cls(benchmarks(state, basis, held), state.numbers[-1] * np.exp(-state.z[-1]))


@dataclass(frozen=True, eq=False, repr=False)
class Status:
    """A fit's benchmarks, at its estimates and at each draw of its parameters."""

    fit: Fit
    held: Held
    benchmarks: Benchmarks
    _starts: tuple[Start, ...]

    def __repr__(self) -> str:
        return f"<Status: overfishing {self.overfishing}, overfished {self.overfished}>"

    @property
    def overfishing(self) -> bool | None:
        """Whether the last year's F is above its threshold; None if there is none."""
        return exceeds(self.benchmarks.f_ratio[-1], 1)

    @property
    def overfished(self) -> bool | None:
        """Whether the last year's SSB is below its threshold; None if there is none."""
        return exceeds(self.benchmarks.ssb_threshold, self.fit.ssb[-1])

    @property
    def catches(self) -> Array:
        """The weight landed in each year by the fleets that scale with F."""
        held = held_by_default(self.fit.stock) if self.held is None else self.held
        fleets = [name for name in self.fit.stock.fleets if name not in held]
        return sum(
            (removals(self.fit.state, name) for name in fleets), np.zeros(len(self.fit.years))
        )

    def draws(self, name: str) -> Array:
        """Return an attribute of `Benchmarks` for each draw, on the first axis."""
        return np.array([getattr(start.benchmarks, name) for start in self._starts])

    @property
    def p_overfishing(self) -> float:
        """The share of draws in which the last year's F is above its threshold."""
        return share_above(self.draws("f_ratio")[:, -1], 1)

    @property
    def p_overfished(self) -> float:
        """The share of draws in which the last year's spawning biomass is below its threshold."""
        ssb = np.array([start.benchmarks.points.ssb[-1] for start in self._starts])
        return share_above(self.draws("ssb_threshold"), ssb)

    @property
    def n_undefined(self) -> int:
        """How many draws have no threshold, and so count in neither probability."""
        return int(np.isnan(self.draws("ssb_threshold")).sum())

    def quantities(self, state: State, as_published: bool = False) -> dict[str, float]:
        """Return every reference point and ratio of a state, such as the fit's own."""
        basis, held = self.benchmarks.basis, self.held
        marks = benchmarks(state, basis, held, as_published=as_published)
        msy = marks if basis == "msy" else benchmarks(state, "msy", held, as_published=as_published)
        points = reference_points(state, held, as_published=as_published)
        sized = 1.0 if self.fit.unfished_size_is_determined else np.nan
        return {
            "f_current": points.f_current,
            "ssb": float(state.ssb[-1]),
            "fmsy": msy.f_threshold,
            "ssbmsy": msy.ssb_target * sized,
            "msy": msy.steady_yield * sized,
            **{name: getattr(points, name) for name in ("f01", "fmax", "f30", "f40")},
            "f_threshold": marks.f_threshold,
            "f_target": marks.f_target,
            "ssb_target": marks.ssb_target,
            "ssb_threshold": marks.ssb_threshold,
            "f_over_fmsy": float(msy.f_ratio[-1]),
            "ssb_over_ssbmsy": float(msy.ssb_ratio[-1]) * sized,
            "f_ratio": float(marks.f_ratio[-1]),
            "ssb_ratio": float(marks.ssb_ratio[-1]),
        }

    @cached_property
    def _table(self) -> pd.DataFrame:
        return delta_table(self.fit, self.quantities)

    def table(self) -> pd.DataFrame:
        """Return `quantities` with delta-method standard errors and 95% limits."""
        return self._table.copy()


def share_above(values: ArrayLike, limits: ArrayLike) -> float:
    """The share of values above their limits, among those where both exist."""
    gaps = np.subtract(values, limits)
    known = gaps[~np.isnan(gaps)]
    return float((known > 0).mean()) if known.size else np.nan


def stock_status(
    result: Fit,
    draws: int | ArrayLike = 500,
    *,
    basis: Basis | None = None,
    held: Held = None,
    seed: int = 1,
) -> Status:
    """Judge the last year against its thresholds, carrying the uncertainty of the parameters.

    Parameters
    ----------
    draws
        How many `parameter_draws` to make, or the `values` of a `Bootstrap` or a `Posterior`.
    basis, held
        As for `benchmarks`. The basis is by default `default_basis`.
    """
    basis = basis or default_basis(result, held)
    if basis == "msy" and not result.unfished_size_is_determined:
        raise InputError(
            "The data do not determine the unfished stock's size, so MSY cannot be the basis. "
            "Fix steepness, or choose the basis f40 or f30."
        )
    if isinstance(draws, int | np.integer):
        draws = parameter_draws(result, int(draws), seed)
    values = np.asarray(draws, dtype=float)
    if values.ndim != 2 or values.shape[1] != result.n_parameters or not len(values):
        raise InputError(f"draws must be a number, or rows of {result.n_parameters} parameters.")
    starts = tuple(Start.of(result.state_at(row), basis, held) for row in values)
    return Status(result, held, benchmarks(result, basis, held), starts)
