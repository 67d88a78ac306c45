"""Refit without the last years: how estimates get revised, and how well indices are forecast."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.refits import SERIES, Refits, Variant, quiet_fit, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import KINDS, MIN_YEARS, Array, Series, Stock
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Retrospective", "retrospective"]


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Refits):
    """The peels, from the one that drops one year to the one that drops the most."""

    @property
    def last_years(self) -> list[int]:
        """The last year of each peel."""
        return [int(self.fit.years[-1]) - k for k in range(1, len(self.runs) + 1)]

    def revisions(self) -> pd.DataFrame:
        """Return each peel's last SSB, F and recruits over the full fit's, less 1, by last year."""
        rows = [
            {name: run.quantities[name] / self.base.series[name][-1 - k] - 1 for name in SERIES}
            for k, run in enumerate(self.runs, 1)
        ]
        return pd.DataFrame(rows, pd.Index(self.last_years, name="last_year"), list(SERIES), float)

    @property
    def rho(self) -> dict[str, float]:
        """Mohn's rho of "ssb", "f_total" and "recruits": the mean revision of converged peels."""
        converged = np.array([run.converged for run in self.runs], dtype=bool)
        return {str(name): float(rho) for name, rho in self.revisions()[converged].mean().items()}

    def hindcasts(self) -> pd.DataFrame:
        """Return each index in the year after each peel: observed, forecast and last seen."""
        stock, rows = self.fit.stock, []
        for k, run in enumerate(self.runs, 1):
            for name, series in stock.indices.items() if run.converged else ():
                earlier = series.total[:-k][series.total[:-k] > 0]
                is_fitted = stock.settings.surveys[name].emphasis.total > 0
                if is_fitted and series.total[-k] > 0 and len(earlier):
                    forecast = float(run.measured[name])
                    rows.append((name, stock.years[-k], series.total[-k], forecast, earlier[-1]))
        return pd.DataFrame(rows, columns=["survey", "year", "observed", "forecast", "naive"])

    @property
    def mase(self) -> dict[str, float]:
        """By survey, the forecasts' mean absolute log error over that of "no change".

        Below 1 the model forecasts better than the last observation does (Kell et al. 2021).
        """
        found = {}
        for name, rows in self.hindcasts().dropna().groupby("survey", sort=False):
            model, naive = (
                np.log(rows[k] / rows["observed"]).abs().mean() for k in ("forecast", "naive")
            )
            found[str(name)] = float(model / naive) if naive > 0 else np.inf
        return found


def retrospective(
    base: Fit, n_peels: int = 5, *, basis: Basis | None = None, runner: Runner | None = None
) -> Retrospective:
    """Refit without the last year, the last two, and so on (Mohn 1999).

    Whatever averages the last few years follows the peel. Each peel also forecasts the next year's
    indices, knowing only that year's total catches. `basis` and `runner` are as for `refit`.
    """
    check_count("n_peels", n_peels)
    if n_peels > (most := len(base.years) - MIN_YEARS):
        raise InputError(f"n_peels can be at most {most} for a stock of {len(base.years)} years.")
    years = [int(base.years[-1]) - k for k in range(1, n_peels + 1)]
    measure = partial(_forecast, base.stock)
    return Retrospective(*study("retrospective", base, years, _peel, measure, basis, runner))


def _peel(base: Fit, last_year: int) -> Variant:
    return Variant(f"To {last_year}", base.stock.until(last_year))


def _without_last(values: Array, blank: float) -> Array:
    values = values.copy()
    values[-1] = blank
    return values


def _unseen(series: Series, keep_total: bool) -> Series:
    changes: dict[str, Any] = {} if keep_total else {"total": _without_last(series.total, np.nan)}
    for part in ("ages", "lengths"):
        if data := getattr(series, part):
            changes[part] = replace(data, sample_size=_without_last(data.sample_size, 0.0))
    if means := series.mean_length:
        changes["mean_length"] = replace(means, values=_without_last(means.values, np.nan))
    return replace(series, **changes)


def _forecast(whole: Stock, peel: Fit) -> dict[str, float]:
    """Add a year that has catches alone, with recruits on the curve, and predict its indices."""
    year = peel.years[-1] + 1
    stock = whole.until(year)
    groups: dict[str, Any] = {
        kind: {name: _unseen(s, kind != "indices") for name, s in getattr(stock, kind).items()}
        for kind in KINDS
    }
    fixed = {**peel.fixed, f"recruit_deviation[{year}]": 0.0}
    ahead = quiet_fit(replace(stock, **groups), peel, fixed)
    indices = ahead.state.indices
    return {name: indices[name].total[-1] if ahead.converged else np.nan for name in indices}
