"""From winter temperature to a juvenile index, and on to landings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.monitoring.regression import CurveFit, fit_form, skill

__all__ = ["ClimateChain", "fit_climate_chain", "fit_year_classes", "winter_means"]

_DRAWS = 10_000
_FEWEST = 6


def winter_means(monthly: pd.DataFrame, months: Sequence[int] = (1, 2)) -> pd.Series:
    """Average some months of each year, from a table with a row a year and columns 1 to 12.

    List `months` in order. Those before the turn of the year come from the year before, so the
    winter (12, 1, 2) of 1960 starts in December 1959. A winter that lacks a month is NaN.
    """
    chosen = in_range("months", months, at_least=1, at_most=12, whole=True).astype(int).ravel()
    turns = np.flatnonzero(np.diff(chosen) < 0)
    if not chosen.size or len(set(chosen)) < chosen.size or turns.size > 1:
        raise InputError("months must be different months in order, such as [12, 1, 2].")
    table = monthly.reindex(columns=chosen)
    early = turns[0] + 1 if turns.size else 0
    parts = [table[m].set_axis(table.index + int(i < early)) for i, m in enumerate(chosen)]
    means = pd.concat(parts, axis=1).sort_index().mean(axis=1, skipna=False)
    return means.rename("temperature").rename_axis("year")


def _limits(estimate: Any, draws: Any, level: float) -> dict[str, Any]:
    tail = (1 - in_range("level", level, above=0, at_most=0.999)) / 2
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0)
    return {"estimate": estimate, "lower": lower, "upper": upper}


@dataclass(frozen=True, eq=False)
class ClimateChain(Displayed):
    """Two regressions end to end.

    The second takes a logarithm, so a forecast index is never set below the lowest index that it
    was fitted to. No forecast of landings is set below zero.

    Attributes
    ----------
    juveniles
        The index as a quadratic in winter temperature.
    year_class
        A year class's contribution to landings, as a line in the logarithm of the index.
    data
        By year class: `temperature`, `index` and `contribution`.
    """

    juveniles: CurveFit
    year_class: CurveFit
    data: pd.DataFrame

    def predict(self, temperature: ArrayLike) -> Any:
        """The contribution to landings of a year class that follows such a winter."""
        index = np.maximum(self.juveniles.predict(temperature), self.year_class.x.min())
        return np.maximum(self.year_class.predict(index), 0)

    @property
    def r2(self) -> float:
        """Squared correlation of contributions with the logarithm of the forecast index."""
        known = self.data.dropna()
        index = np.maximum(self.juveniles.predict(known["temperature"]), self.year_class.x.min())
        return float(np.corrcoef(np.log(index), known["contribution"])[0, 1] ** 2)

    def forecast(self, temperature: ArrayLike, level: float = 0.9, seed: int = 0) -> pd.DataFrame:
        """Forecast contributions, with limits that carry the error of both regressions.

        Returns
        -------
        DataFrame
            For each winter: `temperature`, `estimate`, `lower`, `upper`, and whether it is
            `extrapolated` beyond the fitted temperatures. The limits come from 10,000 seeded draws.
        """
        at = np.atleast_1d(in_range("temperature", temperature))
        limits = _limits(self.predict(at), self._draws(at, seed), level)
        outside = (at < self.juveniles.x.min()) | (at > self.juveniles.x.max())
        labels = temperature.index if isinstance(temperature, pd.Series) else None
        return pd.DataFrame({"temperature": at, **limits, "extrapolated": outside}, index=labels)

    def landings(
        self, temperature: pd.Series, age_shares: ArrayLike, level: float = 0.9, seed: int = 0
    ) -> pd.DataFrame:
        """Forecast each year's landings from the winters of the year classes that make them up.

        Parameters
        ----------
        temperature
            Winter temperature by year.
        age_shares
            The shares of a class's contribution that are landed at ages 1, 2 and so on.

        Returns
        -------
        DataFrame
            By calendar year: `estimate`, `lower` and `upper`.
        """
        shares = in_range("age_shares", age_shares, at_least=0, at_most=1)
        winters = temperature.dropna().sort_index()
        years = winters.index + 1
        classes = np.array([winters.index.get_indexer(years - 1 - i) for i in range(shares.size)])
        complete = (classes >= 0).all(axis=0)
        classes, at = classes[:, complete], in_range("temperature", winters)
        draws = np.tensordot(self._draws(at, seed)[:, classes], shares, axes=(1, 0))
        limits = _limits(shares @ self.predict(at)[classes], draws, level)
        return pd.DataFrame(limits, index=years[complete].rename("year"))

    def leave_one_out(self) -> pd.Series:
        """Each year class's forecast from its winter, with both regressions fitted without it."""
        forecasts = {}
        for year, winter in self.data.dropna()["temperature"].items():
            forecasts[year] = float(_fit(self.data.drop(index=year)).predict(winter))
        return pd.Series(forecasts, name="forecast").rename_axis("year_class")

    @property
    def skill(self) -> float:
        """Leave-one-out skill: 1 is perfect, and below 0 is worse than guessing the mean."""
        return skill(self.data.dropna()["contribution"], self.leave_one_out().to_numpy())

    @property
    def beats_mean(self) -> bool:
        """Whether the chain forecasts years that it has not seen better than their mean does."""
        return self.skill > 0

    def _shown_table(self) -> pd.DataFrame:
        steps: dict[str, Any] = {
            "winter to index": self.juveniles,
            "index to landings": self.year_class,
        }
        rows = {name: (step.r2, step.skill) for name, step in {**steps, "both": self}.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["r2", "skill"])

    def _draws(self, temperature: Any, seed: int) -> Any:
        generator = np.random.default_rng(seed)
        index = self.juveniles.simulate(temperature, _DRAWS, generator)
        index = np.maximum(index, self.year_class.x.min())
        return np.maximum(self.year_class.simulate(index, _DRAWS, generator), 0)


def _fit(data: pd.DataFrame) -> ClimateChain:
    first, second = (data[["index", other]].dropna() for other in ("temperature", "contribution"))
    return ClimateChain(
        fit_form(first["temperature"], first["index"], "quadratic"),
        fit_form(second["index"], second["contribution"], "logarithmic"),
        data,
    )


def fit_year_classes(index: pd.Series, contribution: pd.Series) -> CurveFit:
    """Fit year classes' contributions as a line in the logarithm of their juvenile index."""
    both = pd.DataFrame({"index": index, "contribution": contribution}).dropna()
    if len(both) < _FEWEST:
        raise InputError(
            f"The data give {len(both)} year classes with an index and the next three years' "
            f"landings, and the regressions need {_FEWEST}. That takes at least nine years of "
            "records in data_file."
        )
    return fit_form(both["index"], both["contribution"], "logarithmic")


def fit_climate_chain(
    temperature: pd.Series, index: pd.Series, contribution: pd.Series
) -> ClimateChain:
    """Fit Norcross and Austin's (1981) two regressions to three Series by year class.

    Each regression uses every year that has both of its variables.
    """
    columns = {"temperature": temperature, "index": index, "contribution": contribution}
    data = pd.DataFrame(columns).dropna(subset="index").sort_index().rename_axis("year_class")
    in_range("index", data["index"], above=0)
    if (shared := len(data.dropna())) < _FEWEST:
        raise InputError(
            f"Only {shared} year classes have a winter temperature, an index and a contribution, "
            f"and the chain needs 6. The index runs from {data.index.min()} to {data.index.max()}: "
            "give temperatures for those years."
        )
    return _fit(data)
