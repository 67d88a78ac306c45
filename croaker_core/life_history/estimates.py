"""What every fitted life-history model shares: estimates, errors, intervals and a verdict."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import DataWarning, InputError

__all__ = ["Estimates"]

Floats = NDArray[np.float64]


def critical_value(level: float, df: float = np.inf) -> float:
    """Return the two-sided critical value of Student's t, or of the normal if `df` is infinite."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, as 0.95 does: {level}.")
    return float(special.stdtrit(df, 0.5 + level / 2))


def complete(**columns: Any) -> list[np.ndarray]:
    """Return the columns without the rows in which any is missing, and warn if there were some."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    if len({a.shape for a in arrays.values()}) > 1 or any(a.ndim != 1 for a in arrays.values()):
        shapes = ", ".join(f"{name} has {a.size}" for name, a in arrays.items())
        raise InputError(f"Give one value of each a row: {shapes}.")
    missing = np.any([pd.isna(a) for a in arrays.values()], axis=0)
    if missing.any():
        names = " or ".join(name for name, a in arrays.items() if pd.isna(a).any())
        message = f"{missing.sum():,} of {len(missing):,} rows have no {names} and were left out."
        warnings.warn(message, DataWarning, stacklevel=3)
    return [a[~missing] for a in arrays.values()]


def counted(count: Any, **columns: Any) -> list[np.ndarray]:
    """Return `complete` columns and then each row's count of fish, without the rows of no fish."""
    shape = np.shape(next(iter(columns.values())))
    each = in_range("count", np.ones(shape) if count is None else count, at_least=0)
    arrays = complete(**columns, count=each)
    return [array[arrays[-1] > 0] for array in arrays]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimates(Displayed):
    """Named estimates with their covariance.

    Attributes
    ----------
    params, cov
        The estimates and their covariance. Both are NaN if the data cannot give them.
    n, df
        The sample size, and the degrees of freedom of t intervals (infinite for normal ones).
    problem
        Why there are no estimates, or None if there are.
    cautions
        What a reader should know before using the estimates.
    """

    params: pd.Series
    cov: Floats
    n: int
    df: float = np.inf
    problem: str | None = None
    cautions: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the data gave estimates."""
        return self.problem is None

    @property
    def messages(self) -> tuple[str, ...]:
        """The problem, if there is one, and the cautions."""
        return self.cautions if self.problem is None else (self.problem, *self.cautions)

    @property
    def se(self) -> pd.Series:
        """The standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov)), index=self.params.index)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return the `lower` and `upper` confidence limits, from the standard errors."""
        half = critical_value(level, self.df) * self.se
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's `estimate`, `se`, `lower` and `upper`."""
        return pd.DataFrame({"estimate": self.params, "se": self.se}).join(self.conf_int(level))

    def __repr__(self) -> str:
        body = self.problem or self.table().to_string()
        return "\n".join([f"{type(self).__name__}, n = {self.n:,}", body, *self.cautions])

    def _shown_title(self) -> str:
        return f"{type(self).__name__}, n = {self.n:,}"

    def _shown_table(self) -> pd.DataFrame:
        return self.table()

    def _shown_cautions(self) -> tuple[str, ...]:
        return self.messages


def unknown(*names: str) -> dict[str, Any]:
    """Return the `params` and `cov` of a result that has no estimates."""
    return {"params": pd.Series(np.nan, index=names), "cov": np.full((len(names),) * 2, np.nan)}


def announce(result: Estimates) -> None:
    """Raise a result's problem and cautions as warnings, for callers who do not look at them."""
    for message in result.messages:
        warnings.warn(message, DataWarning, stacklevel=3)


def fit_line(
    x: Floats, y: Floats, weights: Floats | None = None, df: float | None = None
) -> tuple[Floats, Floats, float]:
    """Return a least-squares line's intercept and slope, their covariance, and the residual SS.

    Give `df` where the weights are counts of fish.
    """
    w = np.ones(len(x)) if weights is None else weights
    x_mean, y_mean = np.average(x, weights=w), np.average(y, weights=w)
    sxx = w @ (x - x_mean) ** 2
    slope = w @ ((x - x_mean) * (y - y_mean)) / sxx
    rss = float(w @ (y - y_mean - slope * (x - x_mean)) ** 2)
    df = int(np.count_nonzero(w)) - 2 if df is None else df
    unit = np.array([[sxx / w.sum() + x_mean**2, -x_mean], [-x_mean, 1]]) / sxx
    return np.array([y_mean - slope * x_mean, slope]), unit * (rss / df if df else np.nan), rss


def group_means(values: Any, groups: Any, count: Any) -> pd.DataFrame:
    """Return each group's number of fish `n`, and their `mean` with its `se`."""
    labels, member = np.unique(np.asarray(groups), return_inverse=True)
    y, each = np.asarray(values), np.asarray(count)
    n = np.bincount(member, each)
    mean = np.bincount(member, each * y) / n
    squares = np.bincount(member, each * (y - mean[member]) ** 2)
    se = np.sqrt(squares / np.where(n > 1, n - 1, np.nan) / n)
    return pd.DataFrame({"n": n.round().astype(int), "mean": mean, "se": se}, labels)
