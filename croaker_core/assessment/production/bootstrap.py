"""Uncertainty in a production model, and its projections, from resampled residuals."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from croaker_core._ranges import in_range
from croaker_core.assessment.production.dynamics import MAX_F, Array, follow, peak_share
from croaker_core.assessment.production.fitting import ProductionFit, log_indices, quantities
from croaker_core.assessment.production.search import unpack

__all__ = ["ProductionBootstrap", "bootstrap_production"]

_BATCH = 500


def bias_corrected(values: Array, level: float) -> dict[str, Array]:
    """Return limits for each column, whose first row is the estimate and the rest its resamples.

    The percentiles shift by twice the normal score of the estimate's rank (Prager 1994).
    """
    score = ndtri((1 + in_range("level", level, at_least=0.5, at_most=0.999)) / 2)
    estimate, draws = values[0], values[1:]
    if not len(draws):
        return {"estimate": estimate, "lower": estimate * np.nan, "upper": estimate * np.nan}
    below = (np.sum(draws < estimate, axis=0) + np.sum(draws <= estimate, axis=0) + 1) / 2
    shares = ndtr(2 * ndtri(below / (len(draws) + 1))[:, None] + np.array([-score, score]))
    lower, upper = np.array([np.quantile(d, s) for d, s in zip(draws.T, shares, strict=True)]).T
    return {"estimate": estimate, "lower": lower, "upper": upper}


@dataclass(frozen=True, eq=False)
class ProductionBootstrap:
    """A production model refitted to resamples. Its limits are bias-corrected percentiles.

    Attributes
    ----------
    fit
        The fit that was resampled.
    n_failed
        The number of refits that did not converge, and are left out.
    """

    fit: ProductionFit
    n_failed: int
    _logs: Array = field(repr=False)  # the fit's own parameters, then each resample's

    @cached_property
    def _quantities(self) -> pd.DataFrame:
        return quantities(self.fit._problem, self._logs)

    @property
    def draws(self) -> pd.DataFrame:
        """The fit's `params` for each resample."""
        return self._quantities.iloc[1:]

    def conf_int(self, level: float = 0.8) -> pd.DataFrame:
        """Return the `estimate`, `lower` and `upper` limit of each of the fit's `params`."""
        limits = bias_corrected(self._quantities.to_numpy(), level)
        return pd.DataFrame(limits, index=self._quantities.columns)

    def history(self, level: float = 0.8) -> dict[str, pd.DataFrame]:
        """Return `b_over_bmsy` and `f_over_fmsy` by year, each with its limits."""
        problem, years = self.fit._problem, self.fit.history.index
        path = problem.path(self._logs)
        biomass, f = path.start / peak_share(problem.shape), path.f / unpack(self._logs)[1][:, None]
        return {
            "b_over_bmsy": pd.DataFrame(bias_corrected(biomass, level), years),
            "f_over_fmsy": pd.DataFrame(bias_corrected(f, level), years[:-1]),
        }

    def project(self, catches: ArrayLike, years: int = 15, level: float = 0.8) -> pd.DataFrame:
        """Take each of `catches` every year, from the fitted stock and from each resample.

        Returns
        -------
        DataFrame
            By catch and year: opening B / BMSY as `estimate`, `lower` and `upper`, the share of
            resamples `above_bmsy`, and the share that have `collapsed`, having been unable to
            supply the catch. There is no random variation in growth, so risks are understated.
        """
        years = int(in_range("years", years, at_least=1, at_most=100, whole=True))
        problem, past = self.fit._problem, len(self.fit.catch)
        now, (_, fmsy, k) = problem.path(self._logs).start[:, -1], unpack(self._logs)
        ahead = pd.RangeIndex(years + 1, name="year") + self.fit.history.index[past]
        tables = {}
        for catch in in_range("catches", catches, at_least=0).ravel():
            path = follow(now, fmsy, np.full(years, catch) / k[:, None], problem.shape)
            ratio = path.start / peak_share(problem.shape)
            failed = np.pad(np.maximum.accumulate(path.f >= MAX_F, axis=1), ((0, 0), (1, 0)))
            table = pd.DataFrame(bias_corrected(ratio, level), ahead)
            tables[catch] = table.assign(
                above_bmsy=pd.DataFrame(ratio[1:] >= 1).mean().to_numpy(),
                collapsed=pd.DataFrame(failed[1:]).mean().to_numpy(),
            )
        return pd.concat(tables, names=["catch"])


def bootstrap_production(fit: ProductionFit, n: int = 500, seed: int = 1) -> ProductionBootstrap:
    """Refit to `n` sets of indices, each the prediction with that index's residuals resampled.

    Residuals are widened for the degrees of freedom used. With `n` = 0 there are no limits.
    """
    n = int(in_range("The number of resamples", n, at_least=0, at_most=10_000, whole=True))
    problem, generator = fit._problem, np.random.default_rng(seed)
    predicted, seen = log_indices(fit.predicted), problem.weights > 0
    errors = (log_indices(fit.indices) - predicted) * np.sqrt(seen.sum() / fit.degrees_of_freedom)
    kept = [fit._logs]
    for done in range(0, n, _BATCH):
        size = min(_BATCH, n - done)
        noise = [generator.choice(e[s], (size, len(e))) for e, s in zip(errors, seen, strict=True)]
        found = problem.solve(
            np.repeat(fit._logs, size, axis=0), predicted + np.stack(noise, axis=1)
        )
        kept.append(found.logs[found.converged])
    logs = np.vstack(kept)
    return ProductionBootstrap(fit, n + 1 - len(logs), logs)
