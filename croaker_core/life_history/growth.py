"""The von Bertalanffy growth curve, fitted by least squares with no starting values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core.errors import InputError
from croaker_core.life_history import _growth_search as finder
from croaker_core.life_history.curves import von_bertalanffy
from croaker_core.life_history.estimates import (
    Estimates,
    Floats,
    announce,
    critical_value,
    unknown,
)
from croaker_core.life_history.length_at_age import LengthAtAge

__all__ = ["GrowthFit", "fit_von_bertalanffy"]

NAMES = ("linf", "k", "t0")
_WHY = {
    finder.NO_ASYMPTOTE: "growth does not slow with age in these data, so there is no asymptote: "
    "a straight line fits better than any curve that levels off. Older fish are needed",
    finder.NO_GROWTH: "length does not increase with age in these data",
    finder.ALL_AT_ONCE: "length stops increasing after the youngest age in these data, so nothing "
    "shows how fast the asymptote is approached. Younger fish are needed",
}


def jacobian(age: Floats, linf: Any, k: Any, t0: Any) -> Floats:
    """Return the derivatives of length at each age with respect to L∞, K and t0."""
    since = np.subtract(age, t0)
    left = linf * np.exp(-np.multiply(k, since))
    return np.stack([von_bertalanffy(age, 1.0, k, t0), left * since, -left * k], axis=-1)


def unit_covariance(data: LengthAtAge, estimate: Floats) -> Floats:
    """Return the parameters' covariance in a random sample whose error variance is 1."""
    weighted = jacobian(data.age, *estimate) * np.sqrt(data.count)[:, None]
    scale = np.linalg.norm(weighted, axis=0)
    inverse = np.linalg.pinv(weighted / scale) / scale[:, None]
    return inverse @ inverse.T


def akaike(rss: float, n: int, n_parameters: int) -> float:
    """Return the AIC of a least-squares fit, counting its error variance as a parameter."""
    return float(n * (np.log(2 * np.pi * max(rss, 1e-300) / n) + 1) + 2 * (n_parameters + 1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GrowthFit(Estimates):
    """A von Bertalanffy fit: `linf` in the data's unit, `k` per year and `t0` in years."""

    data: LengthAtAge
    rss: float = np.nan

    @property
    def sigma(self) -> float:
        """The standard deviation of length about the curve."""
        return float(np.sqrt(self.rss / self.df))

    @property
    def aic(self) -> float:
        """Akaike's criterion, with the error variance counted as a parameter."""
        return akaike(self.rss, self.data.n, 3) if self.ok else np.nan

    @property
    def half_life(self) -> float:
        """The years in which the gap to the asymptote halves."""
        return float(np.log(2) / self.params["k"])

    @property
    def correlation(self) -> float:
        """The correlation between the estimates of L∞ and K."""
        return float(self.cov[0, 1] / self.se["linf"] / self.se["k"]) if self.rss > 0 else -1.0

    def summary(self) -> dict[str, Any]:
        """Return the parameters, each one's `_se`, `n`, the `growth_problem` and the `cautions`."""
        verdict = {"n": self.n, "growth_problem": self.problem, "cautions": self.cautions}
        return {**self.params, **self.se.add_suffix("_se"), **verdict}

    def predict(self, age: ArrayLike) -> Floats:
        """Return mean length at each age."""
        return von_bertalanffy(np.asarray(age, dtype=float), *self.params)

    def band(self, age: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """Return the curve with limits for the mean (`lower`, `upper`) and for one fish."""
        ages = np.atleast_1d(np.asarray(age, dtype=float))
        slopes = jacobian(ages, *self.params)
        variance = np.maximum(np.einsum("ai,ij,aj->a", slopes, self.cov, slopes), 0)
        length, t = self.predict(ages), critical_value(level, self.df)
        mean, fish = t * np.sqrt(variance), t * np.sqrt(variance + self.sigma**2)
        limits = {"lower": -mean, "upper": mean, "fish_lower": -fish, "fish_upper": fish}
        columns = {"length": length} | {name: length + half for name, half in limits.items()}
        return pd.DataFrame(columns, index=pd.Index(ages, name="age"))

    def outliers(self, limit: float = 5) -> pd.DataFrame:
        """Return the `age`, `length` and `expected` length of fish over `limit` σ from the curve.

        The index is each fish's position among those fitted, and `row` its label. They stay in
        the fit.
        """
        age, length = self.data.fish or (np.empty(0), np.empty(0))
        fish = pd.DataFrame({"age": age, "length": length, "expected": self.predict(age)})
        fish["row"] = [] if self.data.rows is None else self.data.rows.index
        return fish[(fish["length"] - fish["expected"]).abs() > limit * max(self.sigma, 1e-6)]

    def schnute(self, young: float | None = None, old: float | None = None) -> Estimates:
        """Return the same curve in Schnute's terms: lengths `l1` and `l2` at two ages, and `k`.

        The ages are the youngest and oldest in the data unless given.
        """
        ages = np.array(
            [
                self.data.age[0] if young is None else young,
                self.data.age[-1] if old is None else old,
            ]
        )
        slopes = np.vstack([jacobian(ages, *self.params), [0, 1, 0]])
        params = pd.Series([*self.predict(ages), self.params["k"]], index=["l1", "l2", "k"])
        cov = slopes @ self.cov @ slopes.T
        return Estimates(params=params, cov=cov, n=self.n, df=self.df, problem=self.problem)


def fit_von_bertalanffy(age: ArrayLike | LengthAtAge, length: ArrayLike | None = None) -> GrowthFit:
    """Fit L = L∞ (1 - exp(-K (t - t0))) with additive normal errors.

    The search is global and needs no starting values. If the data cannot give L∞ and K, the
    estimates are NaN, `problem` says why and a `DataWarning` is raised. Tested against R's ``nls``.
    Fish raised by a key are weighted, and get the sandwich covariance of two-phase sampling.

    Parameters
    ----------
    age
        Each fish's age in years, or a `LengthAtAge` summary.
    length
        Each fish's length, in any one unit.
    """
    if isinstance(age, LengthAtAge):
        data = age
    elif length is None:
        raise InputError("Give each fish's length as well as its age.")
    else:
        data = LengthAtAge.from_fish(age, length)
    result = fit_quietly(data)
    announce(result)
    return result


def fit_quietly(data: LengthAtAge) -> GrowthFit:
    """Fit as `fit_von_bertalanffy` does, leaving the caller to report what went wrong."""

    def failed(why: str) -> GrowthFit:
        problem = f"L∞ and K cannot be estimated: {why}."
        return GrowthFit(**unknown(*NAMES), n=data.n_fish, data=data, problem=problem)

    if len(data.age) < 3:
        found = ("no fish have both age and length", "there is one age", "there are only two ages")
        return failed(f"{found[len(data.age)]}, and three parameters need at least three ages")
    if data.n < 4:
        return failed("three parameters and their errors need at least four fish")
    (estimate,), (status,) = finder.search(data.age, data.count[None], data.mean[None])
    if status != finder.FITTED:
        return failed(_WHY[status])

    rss = data.rss(von_bertalanffy(data.age, *estimate))
    bread = unit_covariance(data, estimate)
    cov = bread * rss / (data.n - 3)
    if data.rows is not None and data.raised:
        age, length, count, factor = data.rows[["age", "length", "count", "factor"]].to_numpy().T
        scores = jacobian(age, *estimate) * (length - von_bertalanffy(age, *estimate))[:, None]
        bread = bread * data.count.sum() / (count @ factor)
        cov = bread @ data.covariance_of_totals(scores) @ bread * count.sum() / (count.sum() - 3)

    cautions = []
    linf, relative = estimate[0], np.sqrt(np.diag(cov))[:2] / estimate[:2]
    if relative[0] > 0.25 or linf > 1.5 * data.mean.max():
        cautions.append(
            f"L∞ and K are poorly determined: the fish are still far from an asymptote (L∞ is "
            f"{linf / data.mean.max():.1f} times the largest mean length, with a standard error "
            f"of {relative[0]:.0%}). Use the curve only within the ages sampled."
        )
    elif relative[1] > 0.5:
        cautions.append(f"K is poorly determined: its standard error is {relative[1]:.0%} of it.")
    return GrowthFit(
        params=pd.Series(estimate, index=NAMES),
        cov=cov,
        n=data.n_fish,
        df=data.n - 3,
        cautions=tuple(cautions),
        data=data,
        rss=rss,
    )
