"""Yield and spawners per recruit from schedules by age."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.survivorship import catch_fraction, survivorship

__all__ = ["ThompsonBell"]

_SCHEDULES = ("weight", "M", "selectivity", "maturity")
# These only bracket a reference point; root finding then locates it.
_BRACKETS = np.concatenate([[0.0], np.geomspace(1e-3, 100, 101)])


@dataclasses.dataclass(frozen=True, eq=False)
class ThompsonBell:
    """A cohort followed one year of age at a time, with Baranov's catch equation (Ricker 1975).

    Each schedule is one number or has age on its last axis. Leading axes broadcast against each
    other and against `F`. Tested against ``ypr`` of the R package fishmethods.

    Parameters
    ----------
    weight
        Weight of a fish at each age. Yield and spawning biomass come in its unit.
    M
        Natural mortality, per year.
    selectivity
        Share of the full F that each age suffers.
    maturity
        Share of each age that spawns, at the start of the year.
    plus_group
        Whether the last age also holds every older fish.
    """

    weight: Any
    M: Any
    selectivity: Any = 1.0
    maturity: Any = 1.0
    plus_group: bool = True

    def __post_init__(self) -> None:
        checked = [
            in_range("weight", self.weight, at_least=0),
            in_range("M", self.M, above=0),
            in_range("selectivity", self.selectivity, at_least=0),
            in_range("maturity", self.maturity, at_least=0, at_most=1),
        ]
        if checked[0].ndim == 0 or checked[0].size == 0:
            raise InputError("weight needs one value for each age.")
        try:
            spread = np.broadcast_arrays(*checked)
        except ValueError:
            shapes = ", ".join(f"{k} {v.shape}" for k, v in zip(_SCHEDULES, checked, strict=True))
            raise InputError(f"The schedules must cover the same ages, but are {shapes}.") from None
        for name, value in zip(_SCHEDULES, spread, strict=True):
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> "ThompsonBell":
        """Return a copy with other values for some schedules."""
        return dataclasses.replace(self, **changes)

    def numbers(self, F: ArrayLike) -> Any:
        """Numbers per recruit at the start of each age, at full fishing mortality `F`."""
        fishing = in_range("F", F, at_least=0)[..., None] * self.selectivity
        return survivorship(self.M + fishing, self.plus_group)

    def yield_per_recruit(self, F: ArrayLike) -> Any:
        """Weight caught from one recruit over its life."""
        return self._yield(in_range("F", F, at_least=0))

    def spawners_per_recruit(self, F: ArrayLike) -> Any:
        """Mature weight that one recruit contributes over its life."""
        return (self.numbers(F) * self.weight * self.maturity).sum(axis=-1)

    def spawning_ratio(self, F: ArrayLike) -> Any:
        """Spawners per recruit as a share of their unfished value (SPR)."""
        unfished = self.spawners_per_recruit(0.0)
        if np.any(unfished == 0):
            raise InputError("No fish spawns: maturity must be above 0 at an age that has weight.")
        return self.spawners_per_recruit(F) / unfished

    def f01(self, fraction: float = 0.1) -> Any:
        """The lowest F at which the yield curve's slope is `fraction` of that at the origin."""
        in_range("fraction", fraction, at_least=0.001, at_most=0.999)
        return self._first_root(lambda one, F: one._slope(F) - fraction * one._slope(0.0))

    def fmax(self) -> Any:
        """The F at the yield curve's first peak, or NaN if it has none below F = 100."""
        return self._first_root(lambda one, F: one._slope(F))

    def f_spr(self, ratio: float = 0.4) -> Any:
        """The F that leaves `ratio` of unfished spawners per recruit, or NaN if none does."""
        in_range("ratio", ratio, at_least=0.001, at_most=0.999)
        return self._first_root(lambda one, F: one.spawning_ratio(F) - ratio)

    def _yield(self, F: Any) -> Any:
        fishing = np.asarray(F)[..., None] * self.selectivity
        total = self.M + fishing
        caught = survivorship(total, self.plus_group) * catch_fraction(fishing, total)
        return (caught * self.weight).sum(axis=-1)

    def _slope(self, F: Any) -> Any:
        # A step along the imaginary axis gives the derivative with no loss to subtraction.
        return self._yield(F + 1e-30j).imag / 1e-30

    def _first_root(self, function: Callable[["ThompsonBell", Any], Any]) -> Any:
        """For each set of schedules, the lowest F at which `function` turns negative."""
        roots = np.full(self.weight.shape[:-1], np.nan)
        for at in np.ndindex(roots.shape):
            one = self.replace(**{name: getattr(self, name)[at] for name in _SCHEDULES})
            negative = np.flatnonzero(function(one, _BRACKETS) < 0)
            if negative.size:
                low, high = _BRACKETS[negative[0] - 1 : negative[0] + 1]
                roots[at] = brentq(lambda F, one: function(one, F), low, high, args=(one,))
        return roots[()]
