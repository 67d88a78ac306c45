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
from croaker_core.life_history.growth import NAMES, GrowthFit, unit_covariance
from croaker_core.life_history.length_at_age import LengthAtAge
from croaker_core.life_history.resampling import batches, resample, resample_raised, sum_by

__all__ = ["GrowthBootstrap", "bootstrap_growth", "profile_growth"]

_MAX_RESAMPLED_ROWS, _MAX_RESAMPLED_AGES = 20_000, 500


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

    Fish raised by a key are resampled within their length classes, and the classes' sizes too. With
    only a printed summary, or over 20,000 kinds of row or 500 distinct ages, each age's mean length
    is drawn from its sampling distribution instead, which in large samples comes to the same.
    """
    n = int(in_range("The number of resamples", n, at_least=1, at_most=100_000))
    if not fit.ok:
        raise InputError(f"There is no curve to resample. {fit.problem}")
    rng, data = np.random.default_rng(seed), fit.data
    rows = data.rows
    if rows is not None:  # the same fish give the same draws, however their rows were arranged
        rows = rows.groupby(list(rows.columns.drop("count")), as_index=False).sum()
    if rows is not None and (
        data.raised or len(rows) <= _MAX_RESAMPLED_ROWS and len(data.age) <= _MAX_RESAMPLED_AGES
    ):
        method, samples = "fish", _resample_fish(rows, n, rng)
    else:
        method, samples = "means", _resample_means(fit, n, rng)
    draws = np.vstack([finder.search(*batch)[0] for batch in samples])
    return GrowthBootstrap(pd.DataFrame(draws, columns=NAMES), method)


def _resample_fish(
    rows: pd.DataFrame, n: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Floats]]:
    ages, member = np.unique(rows["age"], return_inverse=True)
    each, length = rows["count"].to_numpy(), rows["length"].to_numpy()
    for size in batches(n, len(rows)):
        if "factor" in rows:
            key = rows["factor"].to_numpy(), rows["stratum"].to_numpy()
            drawn = resample_raised(each, *key, size, rng)
        else:
            drawn = resample(each, size, rng)
        count, total = (sum_by(member, v, len(ages)) for v in (drawn, drawn * length))
        yield ages, count, total / np.where(count > 0, count, 1)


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
    rise = np.full(3, fit.rss * critical_value(level, fit.df) ** 2 / fit.df)
    if fit.data.raised and fit.rss > 0:  # scaled by each parameter's design effect
        rise *= np.diag(fit.cov) / np.diag(unit_covariance(fit.data, fit.params) * fit.sigma**2)
    floors = {"linf": 0.0, "k": 0.0, "t0": -np.inf}
    limits = {
        name: [_limit(fit, name, fit.rss + extra, end) for end in (floors[name], np.inf)]
        for name, extra in zip(NAMES, rise, strict=True)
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
