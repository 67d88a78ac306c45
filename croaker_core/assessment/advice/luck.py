"""The chance in a stock's future: in its recruitment, and in its survival if that is random."""

from dataclasses import dataclass

import numpy as np

from croaker_core.assessment.advice.standing import Standing
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError

__all__ = ["Luck", "future_luck"]


@dataclass(frozen=True, eq=False)
class Luck:
    """Lognormal errors in each future year's numbers at age.

    Attributes
    ----------
    sd
        On the log scale, by age: of recruitment, and then of survival to each older age.
    keeps_mean
        By age, whether the expected number is the mean. Otherwise it is the median.
    recruits_walk
        Whether recruits vary about the year before's, and not about the benchmarks' curve.
    """

    sd: Array
    keeps_mean: Array
    recruits_walk: bool

    @property
    def recruitment_sd(self) -> float:
        """The recruits' `sd`."""
        return float(self.sd[0])

    @property
    def survival_sd(self) -> float:
        """The largest `sd` of the older ages."""
        return float(self.sd[1:].max())

    def draw(self, n: int, for_recruits: np.random.Generator, others: np.random.Generator) -> Array:
        """Return one year's factors on the numbers, by draw and age."""
        errors = np.zeros((n, len(self.sd)))
        errors[:, 0] = for_recruits.standard_normal(n)
        if self.survival_sd:
            errors[:, 1:] = others.standard_normal((n, len(self.sd) - 1))
        return np.exp(self.sd * errors - self.keeps_mean * self.sd**2 / 2)


def future_luck(
    status: Standing, recruitment_sd: float | None = None, process: bool = True
) -> Luck:
    """Return the process error that a projection carries forward.

    Parameters
    ----------
    recruitment_sd
        On the log scale. By default it is the spread of the fitted recruits about the benchmarks'
        curve. If recruits are random effects it is their SD, widened by whatever the fit explains
        and that curve does not, such as a covariate.
    process
        Go on with a fit's random survival, and with a random walk in its recruits.
    """
    result, fitted = status.fit, status.fit.state.process
    curve, state = status.benchmarks.points.equilibrium.curve, result.state
    is_walk = state.recruitment.form == "random_walk"
    if recruitment_sd is None:
        parents = result.ssb[(np.arange(1, len(result.years)) - curve.lag).clip(0)]
        expected = curve.recruits(parents)
        if is_walk and process:
            recruitment_sd = float(fitted.recruitment_sd[-1])
        elif is_walk or "recruits" not in result.stock.settings.random:
            recruitment_sd = float(np.log(result.recruits[1:] / expected).std(ddof=1))
        else:
            explained = np.log(state.expected_recruits[1:] / expected).std(ddof=1)
            recruitment_sd = float(np.hypot(fitted.recruitment_sd[-1], explained))
    if not 0 <= recruitment_sd < np.inf:
        raise InputError(f"recruitment_sd must be 0 or more, not {recruitment_sd}.")
    keeps_mean = np.full(len(state.ages), fitted.is_bias_corrected)
    # A proxy's recruitment is a geometric mean, which is a median whatever the fit's convention.
    keeps_mean[0] &= status.basis == "msy" or (is_walk and process)
    sd = np.r_[recruitment_sd, fitted.survival_sd[1:] * process]
    return Luck(sd, keeps_mean, is_walk and process)
