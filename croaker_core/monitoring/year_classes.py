"""Norcross and Austin's rules for sharing each year's landings among year classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import InputError

__all__ = ["YearClasses", "year_class_contributions", "year_class_rules"]

# Table 12 of Norcross and Austin (1981): the shares of a year's landings that are aged 1, 2 and 3.
# The row is 4 if the one-year-olds are a large class, plus 1 if the two-year-olds are, plus 2 if
# the three-year-olds are.
SHARES = np.array(
    [
        [1.0, 0.0, 0.0],
        [0.5, 0.5, 0.0],
        [0.5, 0.1, 0.4],
        [0.2, 0.5, 0.3],
        [0.9, 0.1, 0.0],
        [0.5, 0.5, 0.0],
        [0.5, 0.1, 0.4],
        [1 / 3, 1 / 3, 1 / 3],
    ]
)


def year_class_rules() -> pd.DataFrame:
    """The eight rules by code: which ages are large classes, and each age's share of landings."""
    bits = {1: 4, 2: 1, 3: 2}
    large = {f"Age {age} large?": np.arange(8) & bit > 0 for age, bit in bits.items()}
    shares = {f"Share at age {age}": SHARES[:, age - 1] for age in bits}
    return pd.DataFrame(large | shares).rename_axis("Code")


@dataclass(frozen=True, eq=False)
class YearClasses(Displayed):
    """What each year class gave to the landings.

    Attributes
    ----------
    code
        The rule, 0 to 7, applied to the landings of the year after each class hatched.
    by_age
        Landings from each class at ages 1, 2 and 3; NaN where they are not yet known.
    """

    code: pd.Series
    by_age: pd.DataFrame

    @property
    def contribution(self) -> pd.Series:
        """Each class's landings over its three years, or NaN if one of them is unknown."""
        return self.by_age.sum(axis=1, skipna=False).rename("contribution")

    @property
    def age_shares(self) -> pd.Series:
        """The share of all complete classes' landings that was taken at each age."""
        totals = self.by_age.dropna().sum()
        return totals / totals.sum()

    @property
    def all_alike(self) -> bool:
        """Whether every class is large or every class small, so that the rules separate nothing."""
        return bool((self.code >= 4).nunique() == 1)

    def _shown_table(self) -> pd.DataFrame:
        return pd.concat([self.code, self.by_age.add_prefix("age "), self.contribution], axis=1)


def year_class_contributions(
    index: pd.Series,
    landings: pd.Series,
    large: float = 20.0,
    large_before: Sequence[int] = (),
) -> YearClasses:
    """Share landings among year classes by Table 12 of Norcross and Austin (1981).

    Tested against their Table 13.

    Parameters
    ----------
    index
        The juvenile index, by year class, with no year left out.
    landings
        Landings by calendar year.
    large
        The index at and above which a year class counts as large.
    large_before
        Which of the two year classes before the first index were large.
    """
    index = index.dropna().sort_index()
    if index.empty or index.index.has_duplicates or landings.index.has_duplicates:
        raise InputError("The index and the landings each need one value a year.")
    years = np.arange(index.index[0], index.index[-1] + 1)
    if gaps := [str(year) for year in years if year not in index.index]:
        raise InputError(
            f"The index is missing for {', '.join(gaps[:10])}. The year-class rules need every "
            "year: fill the gap, or keep the years on one side of it."
        )
    in_range("landings", landings, at_least=0, missing=True)
    earlier = [year in large_before for year in (years[0] - 2, years[0] - 1)]
    strong = np.concatenate([earlier, in_range("index", index, at_least=0) >= large]).astype(int)
    labels = pd.Index(years, name="year_class")
    code = pd.Series(4 * strong[2:] + strong[1:-1] + 2 * strong[:-2], index=labels, name="code")
    parts = pd.DataFrame(SHARES[code] * landings.reindex(years + 1).to_numpy()[:, None], labels)
    by_age = pd.DataFrame({age: parts[age - 1].shift(1 - age) for age in (1, 2, 3)})
    return YearClasses(code, by_age.rename_axis(columns="age"))
