"""Beverton and Holt's yield per recruit, and the reference points that follow from it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.curves import von_bertalanffy

__all__ = ["BevertonHolt"]

# The search for Fmax ends here. A peak further out needs t_c within minutes of the critical age.
_LARGEST_F = 1e5

# A double-exponential rule for the integral of exp(-s) g(s) over s > 0.
_STEPS = np.arange(-56, 64) / 16
_NODES = np.exp(_STEPS - np.exp(-_STEPS))
_WEIGHTS = _NODES * (1 + np.exp(-_STEPS)) * np.exp(-_NODES) / 16


def _discounted_weight(Z: Any, K: Any, grown: Any, b: Any) -> tuple[Any, Any]:
    """Integrals over s > 0 of exp(-Z s) w(s) and of s exp(-Z s) w(s).

    Here w(s) is weight over `w_inf`, s years after a fish has `grown` to that share of its final
    length. With b = 3 these are Beverton and Holt's four terms, regrouped so that all are positive:
    with alternating signs they cancel to noise at high Z. Other exponents need quadrature.
    """
    plain = timed = wait = 0.0
    if np.all(b == 3):
        term = 1.0
        for n, ways in enumerate((1, 3, 6, 6)):
            term, wait = term / (Z + n * K), wait + 1 / (Z + n * K)
            part = ways * grown ** (3 - n) * ((1 - grown) * K) ** n * term
            plain, timed = plain + part, timed + part * wait
        return plain, timed
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        part = weight * (grown + von_bertalanffy(node / Z, 1 - grown, K, 0.0)) ** b
        plain, timed = plain + part, timed + part * node
    return plain / Z, timed / Z**2


def _slope(F: Any, M: Any, K: Any, grown: Any, b: Any) -> Any:
    """The derivative of yield by F, up to a factor that does not depend on F."""
    plain, timed = _discounted_weight(F + M, K, grown, b)
    return plain - F * timed


def _root(function: Callable[..., Any], low: Any, high: Any, *args: Any) -> Any:
    """The root between `low` and `high`, element by element; NaN where the sign does not change."""
    found = find_root(function, (low, high), args=args)
    return np.where(found.success, found.x, np.nan)[()]


@dataclasses.dataclass(frozen=True, eq=False)
class BevertonHolt:
    """A cohort that grows by von Bertalanffy's curve and is fished from one age onwards.

    Every parameter may be an array. They broadcast against each other and against `F`. The method
    is that of Beverton and Holt (1957), with no upper limit to age, and is tested against Table 8
    of Chittenden, Barbieri and Jones (1994).

    Parameters
    ----------
    M
        Natural mortality, per year.
    K, t0
        The growth coefficient, per year, and the age at zero length, in years.
    w_inf
        Asymptotic weight. Yields and biomass come in its unit.
    t_c, t_r
        Ages at first capture and at recruitment, in years.
    b
        The exponent of the length-weight relation. 3 is isometric growth.

    Examples
    --------
    >>> croaker = BevertonHolt(M=0.3, K=0.36, t0=-3.26, w_inf=409.9, t_c=2)
    >>> round(float(croaker.f01()), 3)
    0.506
    """

    M: Any
    K: Any
    t0: Any
    w_inf: Any
    t_c: Any
    t_r: Any = 0.0
    b: Any = 3.0

    def __post_init__(self) -> None:
        values = {}
        for field in dataclasses.fields(self):
            above = 0 if field.name in ("M", "K", "w_inf", "b") else None
            values[field.name] = in_range(field.name, getattr(self, field.name), above=above)
            object.__setattr__(self, field.name, values[field.name][()])
        try:
            np.broadcast_shapes(*(value.shape for value in values.values()))
        except ValueError:
            shapes = ", ".join(f"{k} {v.shape}" for k, v in values.items() if v.ndim)
            raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
        for name, meaning in (("t_r", "age at recruitment"), ("t0", "age at zero length")):
            t_c, limit = np.broadcast_arrays(self.t_c, values[name])
            if (early := t_c < limit).any():
                raise InputError(
                    f"t_c must be at least {name}, the {meaning} ({limit[early][0]:g}), "
                    f"but is {t_c[early][0]:g}."
                )

    def replace(self, **changes: ArrayLike) -> "BevertonHolt":
        """Return a copy with other values for some parameters, as in ``replace(M=[0.2, 0.3])``."""
        return dataclasses.replace(self, **changes)

    @property
    def youngest(self) -> Any:
        """The lowest age at which fishing could start: the later of `t_r` and `t0`."""
        return np.maximum(self.t_r, self.t0)

    def weight(self, age: ArrayLike) -> Any:
        """Weight of one fish at `age`, which is zero before `t0`."""
        grown = von_bertalanffy(np.maximum(in_range("age", age), self.t0), 1.0, self.K, self.t0)
        return self.w_inf * grown**self.b

    def growth_remaining(self) -> Any:
        """Share of asymptotic length still to be grown at first capture (Beverton 1963)."""
        return 1 - von_bertalanffy(self.t_c, 1.0, self.K, self.t0)

    def critical_age(self) -> Any:
        """Age at which an unfished cohort weighs most (Alverson and Carney 1975), in years."""
        return self.t0 + np.log1p(self.b * self.K / self.M) / self.K

    def current_f(self, Z: ArrayLike) -> Any:
        """Fishing mortality implied by a total mortality `Z`, per year: Z - M."""
        total, natural = np.broadcast_arrays(in_range("Z", Z, above=0), self.M)
        if (low := total < natural).any():
            raise InputError(
                f"Z, total mortality, must be at least M ({natural[low][0]:g}), but is "
                f"{total[low][0]:g}. Raise Z or lower M."
            )
        return (total - natural)[()]

    def biomass_per_recruit(self, F: ArrayLike) -> Any:
        """Standing biomass of fish older than `t_c`, per recruit a year, at fishing mortality F."""
        Z = in_range("F", F, at_least=0) + self.M
        plain, _ = _discounted_weight(Z, self.K, 1 - self.growth_remaining(), self.b)
        return self.w_inf * np.exp(-self.M * (self.t_c - self.t_r)) * plain * np.ones_like(self.b)

    def yield_per_recruit(self, F: ArrayLike) -> Any:
        """Weight caught from one recruit over its life, at fishing mortality `F` per year."""
        return self.biomass_per_recruit(F) * np.asarray(F, dtype=float)

    def biomass_left(self, F: ArrayLike, early_f: ArrayLike, years: float) -> Any:
        """Share of the unfished biomass older than `t_c` that is left by two spells of fishing.

        The rate is `early_f` per year for the first `years` after `t_c`, and `F` from then on.
        """
        later = self.replace(t_c=self.t_c + years)
        change = later.biomass_per_recruit(F) - later.biomass_per_recruit(early_f)
        left = self.biomass_per_recruit(early_f) + np.exp(-np.multiply(early_f, years)) * change
        return left / self.biomass_per_recruit(0.0)

    def f01(self, fraction: float = 0.1, *, light_f: float = 0.0) -> Any:
        """The F at which the yield curve's slope is `fraction` of its slope at the origin.

        A tenth gives F0.1 (Gulland and Boerema 1973). Some authors take the first slope at a
        `light_f` of 0.01 per year, which raises F0.1 a good deal for a long-lived fish.
        """
        in_range("light_f", light_f, at_least=0)
        in_range("fraction", fraction, at_least=0.001, at_most=0.999)
        shape = self._curve_shape()
        target = fraction * _slope(light_f, *shape)
        return _root(lambda F, goal, *s: _slope(F, *s) - goal, 0.0, _LARGEST_F, target, *shape)

    def fmax(self) -> Any:
        """The F that gives the highest yield per recruit, or NaN where the curve has no peak.

        The curve has a peak exactly when fishing starts before the critical age.
        """
        peak = _root(_slope, 0.0, _LARGEST_F, *self._curve_shape())
        return np.where(self.t_c < self.critical_age(), peak, np.nan)[()]

    def loss_beyond_peak(self, F: ArrayLike) -> Any:
        """Share of the peak yield lost by fishing at `F`; zero where `F` is not above Fmax."""
        fished = in_range("F", F, at_least=0)
        best = np.fmin(self.fmax(), fished)
        with np.errstate(invalid="ignore"):
            loss = 1 - self.yield_per_recruit(fished) / self.yield_per_recruit(best)
        return np.where(fished > best, loss, 0.0)[()]

    def eumetric_age(self, F: ArrayLike) -> Any:
        """The age at first capture that gives the highest yield at `F`, in years.

        It rises towards the critical age as F grows, and is never below `youngest`.
        """

        def gain_from_waiting(age: Any, F: Any, M: Any, K: Any, t0: Any, b: Any) -> Any:
            grown = von_bertalanffy(age, 1.0, K, t0)
            return F * _discounted_weight(F + M, K, grown, b)[0] - grown**b

        args = (in_range("F", F, at_least=0), self.M, self.K, self.t0, self.b)
        best = _root(gain_from_waiting, self.t0, self.critical_age(), *args)
        return np.fmax(best, self.youngest)

    def chart_limits(self, F: float) -> tuple[float, float]:
        """A highest F and a latest age at first capture that show all that matters near `F`."""
        f01, fmax = self.f01(), self.fmax()
        f_top = max(4 * f01, 1.3 * F, 1.3 * fmax if fmax < 6 * f01 else 0)
        return float(f"{f_top:.2g}"), max(self.t_c, self.critical_age()) + 0.9 / self.M

    def _curve_shape(self) -> tuple[Any, ...]:
        """The parameters that fix the curve's shape, spread to the shape of all the parameters."""
        shape = (self.M, self.K, 1 - self.growth_remaining(), self.b)
        return tuple(np.broadcast_arrays(*shape, self.w_inf, self.t_r)[:4])
