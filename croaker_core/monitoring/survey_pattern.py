"""What a survey's yearly correlograms show, taken together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from scipy.special import bdtrc

from croaker_core._display import Displayed
from croaker_core.monitoring.moran import Correlogram
from croaker_core.monitoring.spatial import correlogram_summary

__all__ = ["SurveyPattern"]


@dataclass(frozen=True, eq=False)
class SurveyPattern(Displayed):
    """Spatial pattern, year by year.

    Attributes
    ----------
    correlograms
        By year, as from `yearly_correlograms`.
    alpha
        The significance level of each year's correlogram.
    """

    correlograms: dict[Any, Correlogram]
    alpha: float = 0.05

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a year, as from `correlogram_summary`."""
        return correlogram_summary(self.correlograms, self.alpha)

    @cached_property
    def classes(self) -> pd.DataFrame:
        """Every year's distance classes."""
        tables = {year: one.table for year, one in self.correlograms.items()}
        return pd.concat(tables, names=["year"]).droplevel(1)

    @property
    def tested(self) -> pd.DataFrame:
        """The rows of `table` for the years that have a correlogram."""
        return self.table[self.table["problem"].isna()]

    @property
    def n_found(self) -> int:
        """The number of years with a significant class."""
        return int(self.tested["pattern"].sum())

    @property
    def beyond_chance(self) -> bool:
        """Whether more years show a pattern than false alarms would give, at the level `alpha`."""
        return bool(bdtrc(self.n_found - 1, len(self.tested), self.alpha) <= self.alpha * 1.000001)

    @property
    def patch_size(self) -> float:
        """The median distance to which neighbours are alike, in the years that they are; or NaN."""
        return float(self.tested["patch_size"].dropna().astype(float).median())

    @property
    def problems(self) -> dict[str, list[Any]]:
        """For each reason that there is no correlogram, its years."""
        return {str(why): list(years.index) for why, years in self.table.groupby("problem")}

    @property
    def n_without_holm(self) -> int:
        """The number of correlograms with too few permutations for Holm's correction."""
        return int((~self.tested["by_holm"].astype(bool)).sum())

    @property
    def permutations_needed(self) -> int:
        """The fewest permutations with which Holm's correction can reject in every year."""
        return max(one.permutations_needed(self.alpha) for one in self.correlograms.values())

    def by_year(self, column: str) -> dict[str, list[float]]:
        """Return one column of each year's correlogram."""
        return {str(year): one.table[column].tolist() for year, one in self.correlograms.items()}

    def _shown_table(self) -> pd.DataFrame:
        return self.table.drop(columns=["by_holm", "problem"])

    def _shown_cautions(self) -> list[str]:
        return [f"{', '.join(map(str, years))}: {why}." for why, years in self.problems.items()]
