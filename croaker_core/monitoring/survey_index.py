"""A survey's index of abundance by design and by model, and the trend that it shows."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.errors import DataWarning, InputError
from croaker_core.monitoring.standardisation import DeltaIndex, delta_index
from croaker_core.monitoring.surveys import stratified_index

__all__ = ["SurveyIndex", "Trend", "survey_index"]

MOST_MISSED = 0.1
"""A year is partial if its unsampled strata hold more than this share of the area or the fish."""
_Z = 1.959963984540054


class Trend(NamedTuple):
    """The mean index of the `late` years over that of the `early` ones, with 95% limits."""

    early: list[Any]
    late: list[Any]
    ratio: float
    lower: float
    upper: float

    @property
    def direction(self) -> Literal["rose", "fell"] | None:
        """The change, or None if the limits include no change or are unknown."""
        return "rose" if self.lower > 1 else "fell" if self.upper < 1 else None


def _log_spread(cv: Any) -> Any:
    return np.exp(_Z * np.sqrt(np.log1p(cv**2)))


@dataclass(frozen=True, eq=False)
class SurveyIndex(Displayed):
    """The stratified mean catch per tow.

    Attributes
    ----------
    table
        By year: `index`, `se`, `cv`, lognormal 95% limits `lower` and `upper`, the number of
        `tows`, the `area` sampled, and whether the year is `partial`: its unsampled strata hold
        over a tenth of the area, or over a tenth of the fish in an average year.
    tows
        The tows: `year`, `stratum` and `catch`.
    """

    table: pd.DataFrame
    tows: pd.DataFrame

    @property
    def partial_years(self) -> list[Any]:
        """The years that cannot be compared with the others, for want of strata."""
        return self.table.index[self.table["partial"]].tolist()

    @cached_property
    def trend(self) -> Trend | None:
        """The last few whole years against the first few, or None if there are not two to compare.

        Each end has five years if there are fifteen, and otherwise up to three. The limits hold
        the sampling error of the tows, and no change in catchability.
        """
        whole = self.table[~self.table["partial"]]
        n = 5 if len(whole) >= 15 else min(3, len(whole) // 2)
        early, late = whole.head(n), whole.tail(n)
        if not (early["index"].sum() > 0 and late["index"].sum() > 0):
            return None
        ratio = late["index"].sum() / early["index"].sum()
        squares = [
            (end["se"] ** 2).sum(skipna=False) / end["index"].sum() ** 2 for end in (early, late)
        ]
        spread = np.exp(_Z * np.sqrt(np.log1p(squares).sum()))
        return Trend(list(early.index), list(late.index), ratio, ratio / spread, ratio * spread)

    @cached_property
    def _models(self) -> tuple[dict[str, DeltaIndex], str | None]:
        # A stratum that never had a catch adds nothing to any year, and has no finite effect.
        tows = self.tows[self.tows.groupby("stratum")["catch"].transform("max") > 0]
        factors = ["stratum"] if tows["stratum"].nunique() > 1 else []
        try:
            families: tuple[Literal["lognormal", "gamma"], ...] = ("lognormal", "gamma")
            return {f: delta_index(tows, factors=factors, family=f) for f in families}, None
        except InputError as error:
            return {}, str(error).split(". ")[0].split(": ")[0] + "."

    @property
    def models(self) -> dict[str, DeltaIndex]:
        """The delta-lognormal and delta-gamma indices, or none if the tows are too few."""
        return self._models[0]

    @property
    def no_models(self) -> str | None:
        """Why there are no `models`, or None."""
        return self._models[1]

    @property
    def best_family(self) -> str | None:
        """The family of the converged model with the lowest AIC."""
        aic = {family: model.aic for family, model in self.models.items() if model.converged}
        return min(aic, key=aic.__getitem__, default=None)

    def compare(self) -> pd.DataFrame:
        """Return the plain mean, the stratified mean and the models, each over its own mean."""
        series = {
            "Plain mean": self.tows.groupby("year")["catch"].mean(),
            "Stratified mean": self.table["index"],
            **{f"Delta-{family}": model.table["index"] for family, model in self.models.items()},
        }
        table = pd.DataFrame(series)
        return table / table.mean()

    def _shown_table(self) -> pd.DataFrame:
        return self.table


def survey_index(tows: pd.DataFrame, areas: Mapping[Any, float] | pd.Series) -> SurveyIndex:
    """Make a survey's tows into an index of abundance, as `stratified_index` does.

    Parameters
    ----------
    tows
        `year`, `stratum` and `catch`, a row a tow, zero catches included.
    areas
        The area of each stratum.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "These strata had no tow", DataWarning)  # see `partial`
        table = stratified_index(tows["catch"], tows["stratum"], areas, tows["year"])
    means = tows.groupby(["year", "stratum"])["catch"].mean().unstack()
    area = pd.Series(areas, dtype=float)
    fish = means.mean() * area[means.columns]
    missed_fish = means.isna() @ fish / (fish.sum() or 1)
    missed = np.maximum(1 - table["area"] / area.sum(), missed_fish)
    spread = _log_spread(table["cv"])
    table.insert(3, "lower", table["index"] / spread)
    table.insert(4, "upper", table["index"] * spread)
    return SurveyIndex(table.assign(partial=missed > MOST_MISSED), tows)
