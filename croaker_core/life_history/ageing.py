"""Precision and bias of age readings, and validation of the annual mark."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.estimates import Floats, complete, critical_value

__all__ = [
    "AgePrecision",
    "MarginalIncrements",
    "age_bias",
    "age_precision",
    "agreement_table",
    "marginal_increments",
    "symmetry_tests",
    "transition_matrix",
]


def _readings(*readings: ArrayLike) -> list[Floats]:
    named = {
        f"reading {i}": in_range(f"Reading {i}", ages, at_least=0, at_most=1000, missing=True)
        for i, ages in enumerate(readings, start=1)
    }
    ages = complete(**named)
    if len(ages) < 2 or not len(ages[0]):
        raise InputError("Comparing readings needs at least one fish that was read twice or more.")
    return ages


@dataclass(frozen=True)
class AgePrecision:
    """How well repeated readings agree, over the `n` fish that have them all.

    `percent_agreement` and `percent_within_one` count fish whose readings all agree, exactly or to
    a year. `ape` (average percent error) and `acv` (average coefficient of variation) are in
    percent; `aad` and `asd`, the mean absolute and standard deviations behind them, are in years.
    """

    n: int
    n_agree: int
    percent_agreement: float
    percent_within_one: float
    ape: float
    acv: float
    aad: float
    asd: float


def age_precision(*readings: ArrayLike) -> AgePrecision:
    """Measure the precision of two or more readings of the same fish, given one argument each.

    A fish with a missing reading is left out, with a warning. One read as age 0 by all has no
    error and stays in the averages. Tested against FSA's ``agePrecision``.
    """
    ages = np.column_stack(_readings(*readings))
    mean, spread = ages.mean(axis=1), np.ptp(ages, axis=1)
    absolute, standard = np.abs(ages - mean[:, None]).mean(axis=1), ages.std(axis=1, ddof=1)
    scale = 100 / np.where(mean > 0, mean, 1)
    return AgePrecision(
        n=len(ages),
        n_agree=int((spread == 0).sum()),
        percent_agreement=float(100 * np.mean(spread == 0)),
        percent_within_one=float(100 * np.mean(spread <= 1)),
        ape=float(np.mean(absolute * scale)),
        acv=float(np.mean(standard * scale)),
        aad=float(absolute.mean()),
        asd=float(standard.mean()),
    )


def agreement_table(reference: ArrayLike, other: ArrayLike) -> pd.DataFrame:
    """Count fish by reference age (rows) and the other reading (columns), on the same ages."""
    first, second = _readings(reference, other)
    ages = np.union1d(first, second)
    if len(ages) > 1001:
        raise InputError("Readings must be age classes, such as whole years: these are continuous.")
    cell = np.searchsorted(ages, first) * len(ages) + np.searchsorted(ages, second)
    counts = np.bincount(cell, minlength=len(ages) ** 2).reshape(len(ages), -1)
    labels = ages if (ages % 1).any() else ages.astype(int)
    return pd.DataFrame(counts, pd.Index(labels, name="reference"), pd.Index(labels, name="other"))


def symmetry_tests(reference: ArrayLike, other: ArrayLike, continuity: float = 0) -> pd.DataFrame:
    """Test whether disagreements fall equally on both sides (Evans and Hoenig 1998).

    McNemar's test pools them all, Evans and Hoenig's pools by the size of the difference, and
    Bowker's pools none. Empty pairs of cells add no degree of freedom, and perfect agreement gives
    P = 1. `continuity` corrects McNemar's test: 0.5 is Yates's, 1 Edwards's. Returns `chi2`, `df`
    and `p`. Tested against FSA's ``ageBias``.
    """
    table = agreement_table(reference, other)
    ages, counts = table.index.to_numpy(), table.to_numpy()
    i, j = np.triu_indices(len(ages), 1)
    pools = {
        "McNemar": np.zeros(len(i), dtype=int),
        "Evans-Hoenig": np.unique(ages[j] - ages[i], return_inverse=True)[1],
        "Bowker": np.arange(len(i)),
    }
    rows = {}
    for name, pool in pools.items():
        above, below = np.bincount(pool, counts[i, j]), np.bincount(pool, counts[j, i])
        total, gap = above + below, np.abs(above - below) - (name == "McNemar") * continuity
        chi2, df = float(np.sum(gap[total > 0] ** 2 / total[total > 0])), np.count_nonzero(total)
        rows[name] = (chi2, df, special.chdtrc(df, chi2) if df else 1.0)
    columns = ["chi2", "df", "p"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("test")


def age_bias(reference: ArrayLike, other: ArrayLike, level: float = 0.95) -> pd.DataFrame:
    """Return, for each reference age, the other reading's `n`, `mean`, `se`, `lower` and `upper`.

    `t` tests the mean against the reference age where three or more fish are not all read alike,
    and `p_holm` is its P after Holm's correction. Tested against FSA's ``ageBias``.
    """
    from statsmodels.stats.multitest import multipletests

    first, second = _readings(reference, other)
    table = pd.Series(second).groupby(first).agg(n="size", mean="mean", se="sem")
    table["se"] = table["se"].where((table["n"] >= 3) & (table["se"] > 0))
    half = table["se"] * [critical_value(level, n - 1) for n in table["n"]]
    table["lower"], table["upper"] = table["mean"] - half, table["mean"] + half
    table["t"] = (table["mean"] - table.index) / table["se"]
    p = (2 * special.stdtr(table["n"] - 1, -table["t"].abs())).dropna()
    table["p_holm"] = pd.Series(multipletests(p, method="holm")[1], p.index) if len(p) else np.nan
    return table.rename_axis("reference")


def transition_matrix(observed: ArrayLike, reference: ArrayLike) -> pd.DataFrame:
    """Return the share of fish at each `observed` age (rows) that have each `reference` age.

    This is the scale-to-otolith matrix of ASMFC (2010, section 5.1.5). Multiply counts by observed
    age into it, ``counts @ matrix``, to convert them. An observed age with no paired fish has no
    row, so counts at that age cannot be converted.
    """
    counts = agreement_table(reference, observed).T.rename_axis(index="observed")
    counts = counts.loc[counts.sum(axis=1) > 0, counts.sum(axis=0) > 0]
    return counts.div(counts.sum(axis=1), axis=0)


@dataclass(frozen=True, eq=False)
class MarginalIncrements:
    """The margin's `n`, `mean` and `se` by month, and whether it follows a yearly cycle.

    `lowest_month` is when the mark has just formed. `p` tests for any difference between months.
    `n_troughs` counts the runs of months in the lowest third of the range: one supports one mark
    a year.
    """

    by_month: pd.DataFrame
    lowest_month: int
    n_troughs: int
    p: float


def marginal_increments(month: ArrayLike, increment: ArrayLike) -> MarginalIncrements:
    """Summarise the growth beyond a hard part's last mark by month of capture, 1 to 12."""
    months, widths = complete(
        month=in_range("month", month, at_least=1, at_most=12, missing=True),
        increment=in_range("increment", increment, at_least=0, missing=True),
    )
    groups = pd.Series(widths).groupby(months.astype(int))
    table = groups.agg(n="size", mean="mean", se="sem").rename_axis("month")
    within = float(((widths - groups.transform("mean")) ** 2).sum())
    df = len(table) - 1, len(widths) - len(table)
    if df[0] < 2 or df[1] < 1 or within == 0:
        raise InputError("Marginal increments need several fish from each of three or more months.")
    f = (widths.var() * len(widths) - within) / df[0] / (within / df[1])
    mean = table["mean"].to_numpy()
    low = mean < mean.min() + np.ptp(mean) / 3
    troughs = int(np.sum(low & ~np.roll(low, 1)))
    p = float(special.fdtrc(*df, max(f, 0)))
    return MarginalIncrements(table, int(table["mean"].idxmin()), troughs, p)
