"""Precision and bias of age readings, and validation of the annual mark."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.estimates import Floats, counted, critical_value, group_means

__all__ = [
    "AgePrecision",
    "MarginalIncrements",
    "age_bias",
    "age_precision",
    "agreement_table",
    "can_test_margins",
    "marginal_increments",
    "symmetry_tests",
    "transition_matrix",
]


def _readings(count: ArrayLike | None, *readings: ArrayLike) -> list[Floats]:
    """The readings of the fish that have them all, and then the fish in each row."""
    named = {
        f"reading {i}": in_range(f"Reading {i}", ages, at_least=0, at_most=1000, missing=True)
        for i, ages in enumerate(readings, start=1)
    }
    ages = counted(count, **named) if named else []
    if len(ages) < 3 or not len(ages[0]):
        raise InputError("Comparing readings needs at least one fish that was read twice or more.")
    return ages


@dataclass(frozen=True)
class AgePrecision(Displayed):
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

    @property
    def precise(self) -> bool:
        """Whether the ACV is within the 5% that ageing laboratories often aim for."""
        return self.acv <= 5


def age_precision(*readings: ArrayLike, count: ArrayLike | None = None) -> AgePrecision:
    """Measure the precision of two or more readings of the same fish, given one argument each.

    A fish with a missing reading is left out, with a warning. One read as age 0 by all has no
    error and stays in the averages. `count`, here and in the other methods for readings, is the
    number of fish that each row stands for. Tested against FSA's ``agePrecision``.
    """
    *columns, each = _readings(count, *readings)
    ages, share = np.column_stack(columns), each / each.sum()
    mean, spread = ages.mean(axis=1), np.ptp(ages, axis=1)
    absolute, standard = np.abs(ages - mean[:, None]).mean(axis=1), ages.std(axis=1, ddof=1)
    scale = 100 / np.where(mean > 0, mean, 1)
    return AgePrecision(
        n=round(each.sum()),
        n_agree=round(each @ (spread == 0)),
        percent_agreement=float(100 * each[spread == 0].sum() / each.sum()),
        percent_within_one=float(100 * each[spread <= 1].sum() / each.sum()),
        ape=float(share @ (absolute * scale)),
        acv=float(share @ (standard * scale)),
        aad=float(share @ absolute),
        asd=float(share @ standard),
    )


def agreement_table(
    reference: ArrayLike, other: ArrayLike, *, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Count fish by reference age (rows) and the other reading (columns), on the same ages."""
    first, second, each = _readings(count, reference, other)
    ages = np.union1d(first, second)
    if len(ages) > 1001:
        raise InputError("Readings must be age classes, such as whole years: these are continuous.")
    cell = np.searchsorted(ages, first) * len(ages) + np.searchsorted(ages, second)
    counts = np.bincount(cell, each, len(ages) ** 2).round().astype(int).reshape(len(ages), -1)
    labels = ages if (ages % 1).any() else ages.astype(int)
    return pd.DataFrame(counts, pd.Index(labels, name="reference"), pd.Index(labels, name="other"))


def symmetry_tests(
    reference: ArrayLike, other: ArrayLike, continuity: float = 0, *, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Test whether disagreements fall equally on both sides (Evans and Hoenig 1998).

    McNemar's test pools them all, Evans and Hoenig's pools by the size of the difference, and
    Bowker's pools none. Empty pairs of cells add no degree of freedom, and perfect agreement gives
    P = 1. `continuity` corrects McNemar's test: 0.5 is Yates's, 1 Edwards's. Returns `chi2`, `df`
    and `p`. Tested against FSA's ``ageBias``.
    """
    table = agreement_table(reference, other, count=count)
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


def age_bias(
    reference: ArrayLike, other: ArrayLike, level: float = 0.95, *, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Return, for each reference age, the other reading's `n`, `mean`, `se`, `lower` and `upper`.

    `t` tests the mean against the reference age where three or more fish are not all read alike,
    and `p_holm` is its P after Holm's correction. Tested against FSA's ``ageBias``.
    """
    from statsmodels.stats.multitest import multipletests

    first, second, each = _readings(count, reference, other)
    table = group_means(second, first, each)
    table["se"] = table["se"].where((table["n"] >= 3) & (table["se"] > 1e-12))
    half = table["se"] * [critical_value(level, n - 1) for n in table["n"]]
    table["lower"], table["upper"] = table["mean"] - half, table["mean"] + half
    table["t"] = (table["mean"] - table.index) / table["se"]
    p = (2 * special.stdtr(table["n"] - 1, -table["t"].abs())).dropna()
    table["p_holm"] = pd.Series(multipletests(p, method="holm")[1], p.index) if len(p) else np.nan
    return table.rename_axis("reference")


def transition_matrix(
    observed: ArrayLike, reference: ArrayLike, *, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Return the share of fish at each `observed` age (rows) that have each `reference` age.

    This is the scale-to-otolith matrix of ASMFC (2010, section 5.1.5). Multiply counts by observed
    age into it, ``counts @ matrix``, to convert them. An observed age with no paired fish has no
    row, so counts at that age cannot be converted.
    """
    counts = agreement_table(reference, observed, count=count).T.rename_axis(index="observed")
    counts = counts.loc[counts.sum(axis=1) > 0, counts.sum(axis=0) > 0]
    return counts.div(counts.sum(axis=1), axis=0)


@dataclass(frozen=True, eq=False)
class MarginalIncrements(Displayed):
    """The margin's `n`, `mean` and `se` by month, and whether it follows a yearly cycle.

    `lowest_month` is when the mark has just formed. `p` tests for any difference between months.
    `n_troughs` counts the runs of months in the lowest third of the range: one supports one mark
    a year.
    """

    by_month: pd.DataFrame
    lowest_month: int
    n_troughs: int
    p: float

    @property
    def verdict(self) -> str:
        """Marks a year: "one", "several", or "unclear" if months do not differ at P < 0.05."""
        return "unclear" if self.p >= 0.05 else "one" if self.n_troughs == 1 else "several"


def can_test_margins(month: ArrayLike, increment: ArrayLike) -> bool:
    """Say whether `marginal_increments` has three months, and some spread within one."""
    fish = pd.DataFrame({"month": np.asarray(month), "margin": np.asarray(increment)}).dropna()
    kinds = fish.groupby("month")["margin"].nunique()
    return len(kinds) >= 3 and bool((kinds > 1).any())


def marginal_increments(
    month: ArrayLike, increment: ArrayLike, *, count: ArrayLike | None = None
) -> MarginalIncrements:
    """Summarise the growth beyond a hard part's last mark by month of capture, 1 to 12."""
    months, widths, each = counted(
        count,
        month=in_range("month", month, at_least=1, at_most=12, missing=True),
        increment=in_range("increment", increment, at_least=0, missing=True),
    )
    table = group_means(widths, months.astype(int), each).rename_axis("month")
    within = float((table["se"] ** 2 * table["n"] * (table["n"] - 1)).sum())
    df = len(table) - 1, each.sum() - len(table)
    if df[0] < 2 or df[1] < 1 or within == 0:
        raise InputError("Marginal increments need several fish from each of three or more months.")
    f = (
        (each @ (widths - np.average(widths, weights=each)) ** 2 - within)
        / df[0]
        / (within / df[1])
    )
    mean = table["mean"].to_numpy()
    low = mean < mean.min() + np.ptp(mean) / 3
    troughs = int(np.sum(low & ~np.roll(low, 1)))
    p = float(special.fdtrc(*df, max(f, 0)))
    return MarginalIncrements(table, int(table["mean"].idxmin()), troughs, p)
