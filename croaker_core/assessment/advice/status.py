"""Where a stock stands against its thresholds, and how sure that is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core.assessment.advice.standing import Standing, standing
from croaker_core.assessment.advice.thresholds import Basis, Benchmarks, Held, benchmarks
from croaker_core.assessment.advice.uncertainty import MAX_DRAWS, delta_table, parameter_draws
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError

__all__ = ["Status", "stock_status"]


@dataclass(frozen=True, eq=False)
class Start:
    """One possible stock as a projection finds it, and what it is judged by.

    A last year with no catch recorded is taken to have been fished as the year before, unless F is
    a random walk, which the fit has already carried into it.
    """

    benchmarks: Benchmarks
    survivors: Array
    recruits: float

    @classmethod
    def of(cls, state: State, basis: Basis, held: Held) -> "Start":
        marks = benchmarks(state, basis, held)
        y = -1 if "f" in state.stock.random else marks.points.equilibrium.f_index
        z = state.natural_mortality[-1] + (state.z - state.natural_mortality)[y]
        return cls(marks, state.numbers[-1] * np.exp(-z), float(state.recruits[-1]))


@dataclass(frozen=True, eq=False, repr=False)
class Status(Standing):
    """A fit's benchmarks, at its estimates and at each draw of its parameters."""

    _starts: tuple[Start, ...]

    def draws(self, name: str) -> Array:
        """Return an attribute of `Benchmarks` for each draw, on the first axis."""
        return np.array([getattr(start.benchmarks, name) for start in self._starts])

    @property
    def p_overfishing(self) -> float:
        """The share of draws in which F in `f_year` is above its threshold."""
        share = share_above(self.draws("current_f_ratio"), 1)
        return np.nan if self.overfishing is None else share

    @property
    def p_overfished(self) -> float:
        """The share of draws in which the last year's spawning biomass is below its threshold."""
        ssb = np.array([start.benchmarks.points.ssb[-1] for start in self._starts])
        return np.nan if self.overfished is None else share_above(self.draws("ssb_threshold"), ssb)

    @property
    def n_undefined(self) -> int:
        """How many draws have no threshold, and so count in neither probability."""
        return int(np.isnan(self.draws("ssb_threshold")).sum())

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

    F is judged in the last year with a catch. A fit that did not converge, or whose data do not
    bound the stock's size, gets no verdict.

    Parameters
    ----------
    draws
        How many `parameter_draws` to make, or the `values` of a `Bootstrap` or a `Posterior`.
        Any random effects are drawn afresh for each.
    basis, held
        As for `benchmarks`. The basis is by default `default_basis`.
    """
    own = standing(result, basis, held)
    if isinstance(draws, int | np.integer):
        # A vague steepness would be drawn so far that the deviations no longer make up for it.
        is_unused = own.basis != "msy" and own.msy_fault
        draws = parameter_draws(result, int(draws), seed, given=["steepness"] if is_unused else [])
    values = np.asarray(draws, dtype=float)
    if values.ndim != 2 or values.shape[1] != result.n_parameters or not len(values):
        raise InputError(f"draws must be a number, or rows of {result.n_parameters} parameters.")
    if len(values) > MAX_DRAWS:
        raise InputError(f"There may be at most {MAX_DRAWS:,} draws, not {len(values):,}.")
    rng = np.random.default_rng([seed, 6])
    starts = tuple(Start.of(result.state_at(row, rng), own.basis, held) for row in values)
    return Status(result, held, own.benchmarks, starts)
