"""The logistic curve of maturity on length or age."""

from dataclasses import dataclass, replace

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
    counted,
    critical_value,
    unknown,
)
from croaker_core.life_history.sample import Sample

__all__ = ["MaturityFit", "fit_maturity", "maturity_by_group", "maturity_table"]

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

    def points(self, letter: str) -> dict[str, float]:
        """Return the 50% and 95% points and their errors, named as in `l50` and `l50_se`."""
        kinds = {"": self.params, "_se": self.se}
        return {f"{letter}{p}{end}": v[f"x{p}"] for p in (50, 95) for end, v in kinds.items()}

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


def fit_maturity(
    x: ArrayLike, mature: ArrayLike, count: ArrayLike | None = None, *, what: str = "length"
) -> MaturityFit:
    """Fit maturity (1 or 0) to each fish's length or age by logistic regression.

    `count` is the number of fish that each row stands for. Standard errors of `x50` and `x95` are
    by the delta method. With one class only, complete separation, a falling curve or a midpoint
    that the data do not place, the estimates are NaN and `problem` says why. A midpoint just
    outside the data is named in `cautions`. `what` is the word for `x` in those messages. Tested
    against R's ``glm`` and ``MASS::dose.p``.
    """
    size, state, each = counted(
        count,
        **{what: in_range(what, x, at_least=0, missing=True)},
        maturity=in_range("maturity", mature, at_least=0, at_most=1, missing=True),
    )
    if (state % 1).any():
        raise InputError("Give maturity as 1 or 0 for each fish, not as a share.")
    result = _fit(size, state, each, what)
    announce(result)
    return result


def maturity_by_group(sample: Sample, what: str = "length") -> dict[str, MaturityFit]:
    """Fit maturity to "length" or "age": for "all fish", unless they are of several species, and
    for each group or sex if there are two or more. Each fit keeps its own messages."""
    is_raised = what == "age" and sample.design.raised
    fish = sample.exactly_aged("maturity") if what == "age" else sample.having(what, "maturity")
    fish = fish.having("factor") if is_raised else fish
    parts = fish.split()
    parts = {"all fish": fish.pooled()} | (parts if len(parts) > 1 or fish.several_species else {})
    fits = {}
    for name, part in parts.items():
        count, factor = part["count"], part["factor"]
        if is_raised and part.n:  # weights that add up to Kish's effective sample size
            count = count * factor * (count @ factor) / (count @ factor**2)
        size, state, each = counted(count, size=part[what], state=part["maturity"])
        fits[name] = replace(_fit(size, state, each, what), n=part.n)
    return fits


def maturity_table(fits: dict[str, MaturityFit], level: float = 0.95) -> pd.DataFrame:
    """Return, for each fit that has fish, `n`, the midpoint with its limits, and `x95`."""
    rows = {
        name: (fit.n, *fit.table(level).loc["x50"], fit.params["x95"], fit.se["x95"])
        for name, fit in fits.items()
        if fit.n
    }
    columns = ["n", "estimate", "se", "lower", "upper", "x95", "x95_se"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def fit_logistic(x: Floats, n: Floats, mature: Floats) -> tuple[Floats, Floats]:
    """Return the intercept and slope, and their covariance, for each row of `n` and `mature`.

    Newton's method, with many resamples at once. A slight ridge keeps one in which the classes
    separate finite: its curve is then a knife edge in the gap.
    """
    centre, scale = np.average(x, weights=n.sum(axis=0)), np.ptp(x)
    design = np.column_stack([np.ones(len(x)), (x - centre) / scale])
    products = (design[:, :, None] * design[:, None, :]).reshape(len(x), 4)
    beta = np.zeros((len(n), 2))
    for _ in range(60):
        share = special.expit(beta @ design.T)
        information = ((n * share * (1 - share)) @ products).reshape(-1, 2, 2) + 1e-12 * np.eye(2)
        step = np.linalg.solve(information, ((mature - n * share) @ design)[..., None])[..., 0]
        beta += (
            step
            * np.minimum(1, (5 + np.abs(beta).max(1)) / np.abs(step).max(1).clip(1e-9))[:, None]
        )
        if np.abs(step).max() < 1e-10:
            break
    back = np.array([[1, -centre / scale], [0, 1 / scale]])
    return beta @ back.T, back @ np.linalg.inv(information) @ back.T


def _fit(size: Floats, state: Floats, each: Floats, what: str) -> MaturityFit:
    counts = pd.DataFrame({"n": each, "mature": each * state}).groupby(size).sum()
    n = round(each.sum())

    def failed(why: str) -> MaturityFit:
        problem = f"The {what} at 50% maturity cannot be estimated: {why}."
        return MaturityFit(**unknown(*_NAMES), n=n, counts=counts, problem=problem)

    if why := _obstacle(size[state == 1], size[state == 0], what):
        return failed(why)
    ((intercept, slope),), (cov,) = fit_logistic(
        counts.index.to_numpy(), *counts.to_numpy().T[:, None]
    )
    if slope * np.ptp(size) <= 1e-8:
        return failed(f"the share mature does not rise with {what}. Check the maturity codes")
    points = (special.logit([0.5, 0.95]) - intercept) / slope
    slopes = np.vstack([-np.column_stack([np.ones(2), points]) / slope, np.eye(2)])
    unclear = slope < critical_value(0.95) * np.sqrt(cov[1, 1])
    outside, cautions = max(size.min() - points[0], points[0] - size.max()), []
    if outside > 0 and (unclear or points[0] < 0 or outside > np.ptp(size)):
        state_of_most, lacking = (
            ("mature", "immature") if points[0] < size.min() else ("immature", "mature")
        )
        return failed(
            f"most fish are {state_of_most} at every {what} seen ({size.min():g} to "
            f"{size.max():g}), so the data do not show where the curve crosses a half. More "
            f"{lacking} fish are needed"
        )
    if outside > 0:
        cautions.append(
            f"The {what} at 50% maturity, {points[0]:.3g}, is outside the {what}s seen "
            f"({size.min():g} to {size.max():g}), so it is an extrapolation."
        )
    if unclear:
        cautions.append(f"Maturity does not rise clearly with {what}, so the curve is uncertain.")
    return MaturityFit(
        params=pd.Series([*points, intercept, slope], index=_NAMES),
        cov=slopes @ cov @ slopes.T,
        n=n,
        cautions=tuple(cautions),
        counts=counts,
        deviance=-2 * each @ special.log_expit((intercept + slope * size) * (2 * state - 1)),
    )
