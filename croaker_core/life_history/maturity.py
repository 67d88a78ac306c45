"""The logistic curve of maturity on length or age."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.estimates import (
    Estimates,
    Floats,
    announce,
    complete,
    critical_value,
    unknown,
)

__all__ = ["MaturityFit", "fit_maturity"]

_NAMES = ("x50", "x95", "intercept", "slope")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MaturityFit(Estimates):
    """A maturity curve: `x50` and `x95`, where 50% and 95% are mature, `intercept` and `slope`.

    `counts` holds the number of fish, `n`, and how many were `mature`, at each length or age.
    """

    counts: pd.DataFrame
    deviance: float = np.nan

    def predict(self, x: ArrayLike) -> Floats:
        """Return the share mature at each length or age."""
        return special.expit(self.params["slope"] * (np.asarray(x) - self.params["x50"]))

    def band(self, x: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """Return the `share` mature with `lower` and `upper` limits, set on the logit scale."""
        design = np.vander(np.atleast_1d(np.asarray(x, dtype=float)), 2, increasing=True)
        logit = design @ self.params.to_numpy()[2:]
        half = critical_value(level) * np.sqrt((design @ self.cov[2:, 2:] * design).sum(axis=1))
        columns = {"share": logit, "lower": logit - half, "upper": logit + half}
        return special.expit(pd.DataFrame(columns, index=design[:, 1]))

    def observed(self, n_classes: int = 20) -> pd.DataFrame:
        """Return `n` and the `share` mature in up to `n_classes` classes, at each one's mean."""
        x, counts = self.counts.index.to_numpy(), self.counts
        classes = x if len(x) <= n_classes else pd.cut(x, n_classes, labels=False)
        sums = counts.assign(x=x * counts["n"]).groupby(classes).sum()
        table = pd.DataFrame({"n": sums["n"], "share": sums["mature"] / sums["n"]})
        return table.set_index(sums["x"] / sums["n"])


def _obstacle(mature: Floats, immature: Floats, what: str) -> str | None:
    if not len(mature) and not len(immature):
        return f"no fish have both {what} and maturity"
    if not len(mature) or not len(immature):
        return f"there is only one class: every fish is {'mature' if len(mature) else 'immature'}"
    if mature.max() <= immature.min():
        return f"no mature fish exceeds any immature one in {what}. Check the maturity codes"
    if immature.max() <= mature.min():
        return (
            f"there is complete separation, with no overlap to show the curve's slope. The "
            f"greatest {what} of an immature fish is {immature.max():g} and the least of a mature "
            f"one is {mature.min():g}, so the midpoint lies about there"
        )
    return None


def fit_maturity(x: ArrayLike, mature: ArrayLike, *, what: str = "length") -> MaturityFit:
    """Fit maturity (1 or 0) to each fish's length or age by logistic regression.

    Standard errors of `x50` and `x95` are by the delta method. With one class only, complete
    separation or a falling curve, the estimates are NaN and `problem` says why. A midpoint outside
    the data is named in `cautions`. `what` is the word for `x` in those messages. Tested against
    R's ``glm`` and ``MASS::dose.p``.
    """
    size, state = complete(
        **{what: in_range(what, x, at_least=0, missing=True)},
        maturity=in_range("maturity", mature, at_least=0, at_most=1, missing=True),
    )
    if (state % 1).any():
        raise InputError("Give maturity as 1 or 0 for each fish, not as a share.")
    result = _fit(size, state, what)
    announce(result)
    return result


def _fit(size: Floats, state: Floats, what: str) -> MaturityFit:
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    counts = pd.Series(state).groupby(size).agg(n="size", mature="sum")

    def failed(why: str) -> MaturityFit:
        problem = f"The {what} at 50% maturity cannot be estimated: {why}."
        return MaturityFit(**unknown(*_NAMES), n=len(size), counts=counts, problem=problem)

    if why := _obstacle(size[state == 1], size[state == 0], what):
        return failed(why)
    design = np.vander(counts.index.to_numpy(), 2, increasing=True)
    outcomes = np.column_stack([counts["mature"], counts["n"] - counts["mature"]])
    # statsmodels takes an exact fit to pooled counts for separation, which was ruled out above.
    with warnings.catch_warnings(action="ignore"):
        model = GLM(outcomes, design, family=Binomial()).fit(tol=1e-10, tol_criterion="params")
    intercept, slope = model.params
    if slope * np.ptp(size) <= 1e-8:
        return failed(f"the share mature does not rise with {what}. Check the maturity codes")
    points = (special.logit([0.5, 0.95]) - intercept) / slope
    slopes = np.vstack([-np.column_stack([np.ones(2), points]) / slope, np.eye(2)])
    cautions = []
    if not size.min() <= points[0] <= size.max():
        cautions.append(
            f"The {what} at 50% maturity, {points[0]:.3g}, is outside the {what}s seen "
            f"({size.min():g} to {size.max():g}), so it is an extrapolation."
        )
    if model.pvalues[1] > 0.05:
        cautions.append(f"Maturity does not rise clearly with {what}, so the curve is uncertain.")
    return MaturityFit(
        params=pd.Series([*points, intercept, slope], index=_NAMES),
        cov=slopes @ model.cov_params() @ slopes.T,
        n=len(size),
        cautions=tuple(cautions),
        counts=counts,
        deviance=-2 * special.log_expit((intercept + slope * size) * (2 * state - 1)).sum(),
    )
