"""A yearly series regressed on several earlier years of another."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._ranges import in_range

__all__ = ["lag_regressions"]

_LAG_SETS = ((2, 3), (3, 4), (4, 5), (2, 3, 4), (3, 4, 5))
_SPARE_YEARS = 3


def _regress(data: pd.DataFrame, lags: Sequence[int]) -> Any:
    from statsmodels.regression.linear_model import OLS

    return OLS(data["y"], data[list(lags)].assign(intercept=1.0)).fit()


def _stepwise(data: pd.DataFrame, lags: Sequence[int], entry: float) -> list[int]:
    """Add the most significant lag, then drop any that it has made needless, until none enters."""
    kept: list[int] = []
    for _ in range(2 * len(lags)):
        p = {lag: _regress(data, [*kept, lag]).pvalues[lag] for lag in lags if lag not in kept}
        if not p or not min(p.values()) < entry:
            break
        kept.append(min(p, key=p.__getitem__))
        kept = [lag for lag in kept if _regress(data, kept).pvalues[lag] < entry]
    return sorted(kept)


def lag_regressions(
    leading: pd.Series,
    following: pd.Series,
    lag_sets: Iterable[Sequence[int]] = _LAG_SETS,
    entry: float = 0.15,
) -> pd.DataFrame:
    """Multiple and stepwise regressions on sets of lags, as in Norcross and Austin's Table 4.

    Parameters
    ----------
    leading, following
        Series by year, such as a juvenile index and landings.
    lag_sets
        The lags, in years, of each regression.
    entry
        The p value below which a lag enters, and stays in, the stepwise regression.

    Returns
    -------
    DataFrame
        By set of lags: the years used (`n`); `f`, `p` and `r2` with every lag; the lags `kept` by
        stepwise selection, and their `stepwise_r2`. A set with too few years has NaN.
    """
    in_range("entry", entry, above=0, at_most=1)
    rows: dict[str, dict[str, Any]] = {}
    for lags in lag_sets:
        earlier = {lag: leading.set_axis(leading.index + lag) for lag in lags}
        data = pd.DataFrame(earlier).join(following.rename("y")).dropna()
        row = rows[" ".join(map(str, lags))] = {"n": len(data)}
        if len(data) > len(lags) + _SPARE_YEARS and data.nunique().min() > 1:
            with np.errstate(divide="ignore"):
                every, kept = _regress(data, lags), _stepwise(data, lags, entry)
                row |= {"f": every.fvalue, "p": every.f_pvalue, "r2": every.rsquared}
            row["kept"] = " ".join(map(str, kept)) or "none"
            row["stepwise_r2"] = _regress(data, kept).rsquared if kept else 0.0
    columns = ["n", "f", "p", "r2", "kept", "stepwise_r2"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="lags"), columns)
