"""Intervals for growth parameters that do not assume a symmetric error: bootstrap and profile."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history import _growth_search as finder
from croaker_core.life_history.curves import von_bertalanffy
from croaker_core.life_history.estimates import Floats, critical_value
from croaker_core.life_history.growth import NAMES, GrowthFit
from croaker_core.life_history.length_at_age import LengthAtAge

__all__ = ["GrowthBootstrap", "bootstrap_growth", "profile_growth"]

_MAX_RESAMPLED_FISH, _MAX_RESAMPLED_AGES = 20_000, 500


@dataclass(frozen=True, eq=False)
class GrowthBootstrap:
    """Refitted parameters, a row a resample. A resample that gave no curve is a row of NaN.

    `method` is "fish" if single fish were resampled, or "means" if each age's mean was drawn.
    """

    draws: pd.DataFrame
    method: str

    @property
    def n_failed(self) -> int:
        """The number of resamples that gave no curve."""
        return int(self.draws["linf"].isna().sum())

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return percentile limits, from the resamples that gave a curve."""
        critical_value(level)
        limits = self.draws.quantile([0.5 - level / 2, 0.5 + level / 2]).T
        return limits.set_axis(["lower", "upper"], axis=1)


def bootstrap_growth(fit: GrowthFit, n: int = 1000, seed: int = 1) -> GrowthBootstrap:
    """Refit the curve to `n` resamples of the fish, up to 100,000.

    With only a printed summary, or over 20,000 fish or 500 distinct ages, each age's mean length
    is drawn from its sampling distribution instead, which in large samples comes to the same.
    """
    n = int(in_range("The number of resamples", n, at_least=1, at_most=100_000))
    if not fit.ok:
        raise InputError(f"There is no curve to resample. {fit.problem}")
    rng, data = np.random.default_rng(seed), fit.data
    if data.fish and data.n <= _MAX_RESAMPLED_FISH and len(data.age) <= _MAX_RESAMPLED_AGES:
        method, batches = "fish", _resample_fish(data.age, *data.fish, n, rng)
    else:
        method, batches = "means", _resample_means(fit, n, rng)
    draws = np.vstack([finder.search(*batch)[0] for batch in batches])
    return GrowthBootstrap(pd.DataFrame(draws, columns=NAMES), method)


def _resample_fish(
    ages: Floats, age: Floats, length: Floats, n: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    which, batch = np.searchsorted(ages, age), max(1, 500_000 // len(age))
    for start in range(0, n, batch):
        size = min(batch, n - start)
        picked = rng.integers(len(age), size=(size, len(age)))
        cell = (which[picked] + len(ages) * np.arange(size)[:, None]).ravel()
        count, total = (
            np.bincount(cell, weights, size * len(ages)).reshape(size, -1).astype(float)
            for weights in (None, length[picked].ravel())
        )
        yield ages, count, total / np.maximum(count, 1)


def _resample_means(
    fit: GrowthFit, n: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    # Residuals are pooled, not lengths, so that growth within a class adds no spread to it.
    data = fit.data
    classes = LengthAtAge.pool(
        data.age, data.count, data.mean - fit.predict(data.age), data.ss, 200
    )
    count, mean = classes.count, fit.predict(classes.age) + classes.mean
    variance = np.where(count > 1, classes.ss / np.maximum(count - 1, 1), fit.sigma**2)
    for start in range(0, n, 1000):
        means = rng.normal(mean, np.sqrt(variance / count), (min(1000, n - start), len(mean)))
        yield classes.age, np.broadcast_to(count, means.shape), means


def profile_growth(fit: GrowthFit, level: float = 0.95) -> pd.DataFrame:
    """Return profile-likelihood limits for L∞, K and t0.

    A limit that the data do not set is infinite, or 0 for the lower limit of K.
    """
    if not fit.ok:
        raise InputError(f"There is no curve to profile. {fit.problem}")
    ceiling = fit.rss * (1 + critical_value(level, fit.df) ** 2 / fit.df)
    floors = {"linf": 0.0, "k": 0.0, "t0": -np.inf}
    limits = {
        name: [_limit(fit, name, ceiling, end) for end in (floors[name], np.inf)] for name in NAMES
    }
    return pd.DataFrame(limits, index=["lower", "upper"]).T


def _limit(fit: GrowthFit, name: str, ceiling: float, end: float) -> float:
    """Step from the estimate towards `end` until the sum of squares passes `ceiling`."""

    def excess(value: float) -> float:
        return _least_rss(fit.data, name, value) - ceiling

    inside = fit.params[name]
    step = np.sign(end - inside) * fit.se[name]
    if fit.se[name] < 1e-7 * abs(inside) or excess(inside) >= 0:  # the curve fits exactly
        return inside
    for _ in range(14):
        trial = max(inside + step, inside / 2) if end == 0 else inside + step
        if excess(trial) > 0:
            return optimize.brentq(excess, inside, trial, rtol=1e-8)
        inside, step = trial, 2 * step
    return end


def _least_rss(data: LengthAtAge, name: str, value: float) -> float:
    """Return the least sum of squares with one parameter held. Given K, the rest is linear."""
    since, w = data.age - data.age[0], data.count

    def rss(log_k: float) -> float:
        k, offset = np.exp(log_k), 0.0
        if name == "t0":
            shape = von_bertalanffy(np.maximum(data.age, value - 50 / k), 1.0, k, value)
        elif name == "linf":
            shape, offset = np.exp(-k * since), value
        else:
            shape, offset = np.expm1(-k * since), np.average(data.mean, weights=w)
            shape -= np.average(shape, weights=w)
        return data.rss(offset + shape * (w @ (shape * (data.mean - offset))) / (w @ shape**2))

    if name == "k":
        return rss(np.log(value))
    grid = np.log(finder.k_grid(data.age)[[0, -1]])
    grid = np.linspace(grid[0] - 8, grid[1], 40)
    best = int(np.argmin([rss(g) for g in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return optimize.minimize_scalar(rss, bounds=bounds, options={"xatol": 1e-9}).fun
