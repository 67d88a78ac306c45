"""Counts out of a total: agreement between readings, and sex ratios."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.estimates import critical_value

__all__ = ["compare_proportions", "proportion", "sex_ratio"]


def proportion(count: ArrayLike, n: ArrayLike, level: float = 0.95) -> pd.DataFrame:
    """Return each `share`, count / n, with its exact (Clopper-Pearson) `lower` and `upper` limits.

    The rows keep the index of a pandas Series.
    """
    critical_value(level)
    k, total = np.broadcast_arrays(
        np.atleast_1d(in_range("count", count, at_least=0)), in_range("n", n, at_least=1)
    )
    if (k > total).any():
        raise InputError("A count cannot be larger than its total.")
    tail = (1 - level) / 2
    columns = {
        "share": k / total,
        "lower": np.where(k > 0, special.betaincinv(k, total - k + 1, tail), 0.0),
        "upper": np.where(k < total, special.betaincinv(k + 1, total - k, 1 - tail), 1.0),
    }
    return pd.DataFrame(columns, index=count.index if isinstance(count, pd.Series) else None)


def compare_proportions(count: int, n: int, other_count: int, other_n: int) -> float:
    """Return Fisher's exact two-sided P for two shares from independent samples."""
    from scipy.stats import fisher_exact

    return float(fisher_exact([[count, n - count], [other_count, other_n - other_count]]).pvalue)


def sex_ratio(females: ArrayLike, males: ArrayLike, level: float = 0.95) -> pd.DataFrame:
    """Test counts of females and males against 1:1, a row for each pair of counts.

    Returns the female `share` with exact limits, Pearson's `chi2` with no continuity correction,
    its `p`, and the binomial `p_exact`. Tested against R's ``chisq.test`` and ``binom.test``.
    """
    f = np.atleast_1d(in_range("females", females, at_least=0))
    m = np.atleast_1d(in_range("males", males, at_least=0))
    table = proportion(females, f + m, level)
    table.insert(0, "females", f.astype(int))
    table.insert(1, "males", m.astype(int))
    table["chi2"] = (f - m) ** 2 / (f + m)
    table["p"] = special.chdtrc(1, table["chi2"])
    table["p_exact"] = np.minimum(2 * special.bdtr(np.minimum(f, m), (f + m).astype(int), 0.5), 1)
    return table
