"""Reference points: MSY, F0.1, Fmax and those based on spawners per recruit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from croaker_core.assessment.advice.equilibrium import Equilibrium, equilibrium
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError

__all__ = ["ReferencePoints", "reference_points"]

LARGEST_F = 20.0
_GRID = np.concatenate([[0.0], np.geomspace(1e-4, LARGEST_F, 80)])
_FINER, _REFINEMENTS = np.linspace(0, 1, 41), 4
_STEP = 1e-30


def _first_root(function: Callable[[ArrayLike], Array]) -> float:
    """The lowest F at which a function that starts positive stops being so, or else NaN."""
    # One call on a grid costs little more than one at a point, so the grid is refined.
    f = _GRID
    for _ in range(_REFINEMENTS):
        values = function(f)
        k = int(np.argmax(values <= 0))
        if k == 0:
            return np.nan
        low, high = f[k - 1], f[k]
        f = low + (high - low) * _FINER
        f[-1] = high
    return float(low + (high - low) * values[k - 1] / (values[k - 1] - values[k]))


@dataclass(frozen=True, eq=False)
class ReferencePoints:
    """Reference points of one `Equilibrium`, each computed when first used.

    F is per year on the most selected age, or SAM's Fbar where F is a random walk. A point that
    does not exist, as where yield rises without a peak, is NaN.

    Attributes
    ----------
    ssb
        Spawning biomass by year, for the status ratios.
    target_share
        The F target as a share of FMSY.
    """

    equilibrium: Equilibrium
    ssb: Array
    target_share: float = 0.75

    def _slope(self, quantity: str, f: ArrayLike) -> Array:
        # A complex step has no rounding error, which the delta method would magnify.
        return getattr(self.equilibrium.at(np.asarray(f) + 1j * _STEP), quantity).imag / _STEP

    @cached_property
    def fmsy(self) -> float:
        """The F of the greatest steady yield, which is the overfishing threshold."""
        return _first_root(lambda f: self._slope("catch", f))

    @cached_property
    def msy(self) -> float:
        """The greatest steady yield, in the stock's biomass unit per year."""
        return float(self.equilibrium.at(self.fmsy).catch)

    @cached_property
    def ssbmsy(self) -> float:
        """The spawning biomass at MSY, which is the biomass target."""
        return float(self.equilibrium.at(self.fmsy).ssb)

    @cached_property
    def fmax(self) -> float:
        """The F of the greatest yield per recruit."""
        return _first_root(lambda f: self._slope("yield_per_recruit", f))

    @cached_property
    def f01(self) -> float:
        """The F at which yield per recruit rises at a tenth of its first slope."""
        tenth = 0.1 * self._slope("yield_per_recruit", 0.0)
        return _first_root(lambda f: self._slope("yield_per_recruit", f) - tenth)

    def f_spr(self, share: float) -> float:
        """Return the F that leaves this share of unfished spawners per recruit."""
        if not 0 < share < 1:
            raise InputError(f"The share of spawners must be between 0 and 1, not {share}.")
        return _first_root(lambda f: self.equilibrium.at(f).spr - share)

    @cached_property
    def f30(self) -> float:
        """F30%."""
        return self.f_spr(0.3)

    @cached_property
    def f40(self) -> float:
        """F40%."""
        return self.f_spr(0.4)

    @property
    def f_target(self) -> float:
        """The F target."""
        return self.target_share * self.fmsy

    @property
    def threshold_share(self) -> float:
        """1 - M but at least a half, with M the mean over the ages that spawn."""
        m = self.equilibrium.natural_mortality[self.equilibrium.spawning_output > 0].mean()
        return float(max(1 - m, 0.5))

    @property
    def ssb_threshold(self) -> float:
        """The biomass threshold: `threshold_share` of SSBMSY."""
        return self.threshold_share * self.ssbmsy

    @property
    def f_current(self) -> float:
        """F in the last year with a catch, on the scale of the reference points."""
        return self.equilibrium.f_current

    @property
    def f_over_fmsy(self) -> float:
        """`f_current` over FMSY."""
        return self.f_current / self.fmsy

    @property
    def ssb_over_ssbmsy(self) -> float:
        """The last year's spawning biomass over SSBMSY."""
        return float(self.ssb[-1] / self.ssbmsy)


def reference_points(
    result: Fit | State,
    held: dict[str, float | None] | None = None,
    *,
    as_published: bool = False,
    biology_years: int | None = None,
) -> ReferencePoints:
    """Return the reference points of a fit, by root finding.

    The options are as for `equilibrium`. With `as_published`, the croaker stock gives
    Table A.4 of ASMFC (2010), Section C. For standard errors, pass a function of the state to
    `Fit.delta`.
    """
    state = result.state if isinstance(result, Fit) else result
    target = state.stock.settings.reference_points.f_target
    model = equilibrium(state, held, as_published=as_published, biology_years=biology_years)
    return ReferencePoints(model, state.ssb, target)
