"""One measure of size against another: weight on length, conversions, analysis of covariance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.curves import weight_at_length
from croaker_core.life_history.estimates import (
    Estimates,
    Floats,
    announce,
    counted,
    fit_line,
    unknown,
)

__all__ = ["LengthWeightFit", "LineFit", "ancova", "fit_conversion", "fit_length_weight"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineFit(Estimates):
    """A straight line's `intercept` and `slope`, with its `r2` and residual deviation `sigma`."""

    r2: float = np.nan
    sigma: float = np.nan

    def predict(self, x: ArrayLike) -> Floats:
        """Return the line's value at `x`."""
        return self.params["intercept"] + self.params["slope"] * np.asarray(x, dtype=float)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthWeightFit(LineFit):
    """W = a L^b, as the line of ln W on ln L: `params` are `ln_a` and `b`."""

    @property
    def a(self) -> float:
        """The coefficient, in the data's own units and with no bias correction."""
        return float(np.exp(self.params["ln_a"]))

    @property
    def b(self) -> float:
        """The exponent."""
        return float(self.params["b"])

    @property
    def bias_correction(self) -> float:
        """The factor, exp(σ²/2), that turns a predicted median weight into a mean."""
        return float(np.exp(self.sigma**2 / 2))

    def predict(self, x: ArrayLike) -> Floats:
        """Return median weight at the lengths `x`."""
        return weight_at_length(np.asarray(x, dtype=float), self.a, self.b)

    @property
    def shape(self) -> str | None:
        """Longer fish are "stouter" or "slimmer" if b is not 3 at P < 0.05, or else "alike"."""
        if not self.ok:
            return None
        return "alike" if self.isometry()[1] >= 0.05 else "stouter" if self.b > 3 else "slimmer"

    def isometry(self) -> tuple[float, float]:
        """Return t and its two-sided P for the hypothesis that b is 3."""
        t = (self.b - 3) / max(self.se["b"], 1e-9)
        return t, float(2 * special.stdtr(self.df, -abs(t)))


def _line(x: Floats, y: Floats, count: Floats, names: tuple[str, str], what: str) -> dict:
    n = round(count.sum())
    if n < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        problem = f"{what} cannot be estimated: it needs at least three fish, not all of one size."
        return unknown(*names) | {"n": n, "problem": problem}
    params, cov, rss = fit_line(x, y, count, n - 2)
    return {
        "params": pd.Series(params, index=names),
        "cov": cov,
        "n": n,
        "df": n - 2,
        "r2": 1 - rss / (count @ (y - np.average(y, weights=count)) ** 2),
        "sigma": np.sqrt(rss / (n - 2)),
    }


def fit_length_weight(
    length: ArrayLike, weight: ArrayLike, count: ArrayLike | None = None
) -> LengthWeightFit:
    """Fit W = a L^b by regressing ln W on ln L (Ricker 1975). Tested against R's ``lm``.

    `count` is the number of fish that each row stands for.
    """
    x, y, each = counted(
        count,
        length=in_range("length", length, above=0, missing=True),
        weight=in_range("weight", weight, above=0, missing=True),
    )
    fields = _line(np.log(x), np.log(y), each, ("ln_a", "b"), "The length-weight relationship")
    b = fields["params"]["b"]
    if b < 2 or b > 4:
        fields["cautions"] = (
            f"The exponent b is {b:.2f}, and for fish it is nearly always 2.5 to 3.5. Check for "
            "mixed units, swapped columns or a narrow range of lengths.",
        )
    result = LengthWeightFit(**fields)
    announce(result)
    return result


def fit_conversion(x: ArrayLike, y: ArrayLike, count: ArrayLike | None = None) -> LineFit:
    """Fit the line that predicts one measurement, `y`, from another. Do not invert it: refit."""
    across, up, each = counted(
        count, x=in_range("x", x, missing=True), y=in_range("y", y, missing=True)
    )
    result = LineFit(**_line(across, up, each, ("intercept", "slope"), "The conversion"))
    announce(result)
    return result


def ancova(
    response: ArrayLike, covariate: ArrayLike, factor: ArrayLike, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Test a covariate, a factor and their interaction, each given the others (Type III).

    A numeric `factor`, such as age, enters as a line; any other as groups. Both are centred, so
    the factor's row compares groups at the mean covariate, and the interaction's compares slopes.
    Returns `df`, `f` and `p`; ``attrs`` holds the model's `r2` and `n`.
    """
    y, x, levels, each = counted(
        count,
        response=in_range("response", response, missing=True),
        covariate=in_range("covariate", covariate, missing=True),
        factor=factor,
    )
    if np.issubdtype(levels.dtype, np.number):
        contrast = (levels - np.average(levels, weights=each))[:, None]
    else:
        codes, names = pd.factorize(levels)
        contrast = (np.eye(len(names))[:, 1:] - np.eye(len(names))[:, :1])[codes]
    x, width = x - np.average(x, weights=each), contrast.shape[1]
    design = np.column_stack([np.ones(len(x)), x, contrast, contrast * x[:, None]])
    columns, n, normal = design.shape[1], each.sum(), (design.T * each) @ design
    if not width or n <= columns or np.linalg.matrix_rank(normal) < columns:
        raise InputError(
            "Comparing lines needs two or more groups, each with fish of several sizes."
        )
    inverse = np.linalg.inv(normal)
    effects = inverse @ (design.T @ (each * y))
    rss = max(each @ (y - design @ effects) ** 2, 1e-300)
    terms = {
        "covariate": slice(1, 2),
        "factor": slice(2, 2 + width),
        "interaction": slice(2 + width, None),
    }
    rows = {}
    for term, at in terms.items():
        df = len(effects[at])
        f = effects[at] @ np.linalg.solve(inverse[at, at], effects[at]) / df * (n - columns) / rss
        rows[term] = (df, f, special.fdtrc(df, n - columns, f))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["df", "f", "p"])
    total = each @ (y - np.average(y, weights=each)) ** 2
    table.attrs = {"r2": float(1 - rss / total), "n": round(n)}
    return table.rename_axis("term")
