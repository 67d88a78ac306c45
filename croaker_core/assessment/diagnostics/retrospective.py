"""Refit without the last years: how estimates get revised, and how well indices are forecast."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.assessment.advice.standing import Standing
from croaker_core.assessment.advice.thresholds import Basis, benchmarks, exceeds
from croaker_core.assessment.diagnostics import spreads
from croaker_core.assessment.diagnostics.refits import SERIES, Refits, Variant, quiet_fit, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import Prediction
from croaker_core.assessment.stock.data import KINDS, MIN_YEARS, Array, Series, Stock
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Adjusted", "Retrospective", "retrospective"]

USUAL_PEELS = 5
RHO_RANGE = (-0.15, 0.20)
"""The rule of thumb of Hurtado-Ferro et al. (2015) for all but short-lived stocks."""


@dataclass(frozen=True)
class Adjusted(Displayed):
    """Status with SSB and F each divided by 1 + Mohn's rho.

    `is_needed` says whether that moves either outside its own 95% interval, which is when panels
    make the adjustment. The benchmarks are not adjusted.
    """

    is_needed: bool
    rho_ssb: float
    rho_f: float
    ssb: float
    f_current: float
    ssb_ratio: float
    f_ratio: float
    overfishing: bool | None
    overfished: bool | None


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Refits):
    """The peels, from the one that drops one year to the one that drops the most."""

    @property
    def last_years(self) -> list[int]:
        """The last year of each peel."""
        return [int(self.fit.years[-1]) - k for k in range(1, len(self.runs) + 1)]

    @property
    def _last_places(self) -> dict[str, int]:
        lag = int(self.fit.years[-1] - self.fit.stock.last_catch_year)
        return {name: -1 - lag * (name == "f_total") for name in SERIES}

    def revisions(self) -> pd.DataFrame:
        """Return each peel's last SSB, F and recruits over the full fit's, less 1, by last year.

        F is that of the peel's last year with a catch.
        """
        last = self._last_places
        rows = [
            {
                name: run.quantities[name] / self.base.series[name][last[name] - k] - 1
                for name in last
            }
            for k, run in enumerate(self.runs, 1)
        ]
        return pd.DataFrame(rows, pd.Index(self.last_years, name="last_year"), list(SERIES), float)

    @property
    def rho(self) -> dict[str, float]:
        """Mohn's rho of "ssb", "f_total" and "recruits": the mean revision of converged peels."""
        converged = np.array([run.converged for run in self.runs], dtype=bool)
        return {str(name): float(rho) for name, rho in self.revisions()[converged].mean().items()}

    @property
    def rho_mean_f(self) -> float:
        """Mohn's rho of the mean F over the stock's `mean_f` ages, which ICES reports."""
        y, whole = self._last_places["f_total"], self.base.series["mean_f"]
        runs = [(k, run) for k, run in enumerate(self.runs, 1) if run.converged]
        revisions = [run.series["mean_f"][y] / whole[y - k] - 1 for k, run in runs]
        return float(np.mean(revisions)) if revisions else np.nan

    @property
    def is_usual(self) -> bool:
        """Whether the rho of SSB is within the rule of thumb."""
        return RHO_RANGE[0] <= self.rho["ssb"] <= RHO_RANGE[1]

    @property
    def n_low(self) -> int:
        """How many converged peels put their last SSB below the full fit's."""
        return int((self.revisions()["ssb"][[run.converged for run in self.runs]] < 0).sum())

    @property
    def disputed_years(self) -> list[int]:
        """The years for which a peel's verdict on overfishing is not the full fit's."""
        ratios, last = benchmarks(self.fit, self.basis).f_ratio, self._last_places["f_total"]
        return [
            int(self.fit.years[last - k])
            for k, run in enumerate(self.runs, 1)
            if run.converged and {run.overfishing, exceeds(ratios[last - k], 1)} == {True, False}
        ]

    def adjust(self, status: Standing) -> Adjusted:
        """Correct the last year's status for the retrospective pattern."""
        rho, marks, is_outside = self.rho | {"mean_f": self.rho_mean_f}, status.benchmarks, False
        rate = "mean_f" if status.is_on_mean_f else "f_total"
        for name, y in (("ssb", -1), (rate, self._last_places["f_total"])):
            low, high = (limits[y] for limits in self.fit.interval(name))
            moved = self.base.series[name][y] / (1 + rho[name])
            is_outside |= bool(moved < low or moved > high)
        ssb, f = self.fit.ssb[-1] / (1 + rho["ssb"]), marks.points.f_current / (1 + rho[rate])
        return Adjusted(
            is_needed=is_outside and status.is_judged,
            rho_ssb=rho["ssb"],
            rho_f=rho[rate],
            ssb=float(ssb),
            f_current=f,
            ssb_ratio=float(ssb / marks.ssb_target),
            f_ratio=f / marks.f_threshold,
            overfishing=exceeds(f, marks.f_threshold) if status.is_sound else None,
            overfished=exceeds(marks.ssb_threshold, ssb) if status.is_sound else None,
        )

    def summary(self) -> pd.DataFrame:
        """Return each peel's last SSB and F ratio, and its `revisions`."""
        revisions = self.revisions()
        own = self.table().iloc[1:][["converged", "ssb", "f_ratio"]].set_index(revisions.index)
        return own.join(revisions.add_prefix("revision_"))

    def _shown_table(self) -> pd.DataFrame:
        return self.summary()

    def hindcasts(self) -> pd.DataFrame:
        """Return each index in the year after each peel: observed, forecast and last seen."""
        stock, rows = self.fit.stock, []
        for k, run in enumerate(self.runs, 1):
            for name, series in stock.indices.items() if run.converged and run.measured else ():
                earlier = series.total[:-k][series.total[:-k] > 0]
                if spreads.index_emphasis(stock, name) and series.total[-k] > 0 and len(earlier):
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

    @property
    def skilled(self) -> list[str]:
        """The labels of the surveys whose `mase` is below 1."""
        return [self.fit.stock.settings.label(name) for name, mase in self.mase.items() if mase < 1]


def retrospective(
    base: Fit,
    n_peels: int | None = None,
    *,
    forecasts: bool = True,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Retrospective:
    """Refit without the last year, the last two, and so on (Mohn 1999).

    There are five peels by default, or as many as a short series allows. Whatever averages the last
    few years follows the peel, and surveys that reach beyond the last catch do so in every peel.
    With `forecasts`, each peel also predicts the next year's indices, knowing only the next
    catches: their totals, or their numbers at age if those are what is fitted. `basis` and
    `runner` are as for `refit`.
    """
    most = max(int(base.stock.last_catch_year - base.years[0]) + 1 - MIN_YEARS, 0)
    n_peels = min(USUAL_PEELS, most) if n_peels is None else n_peels
    check_count("n_peels", n_peels)
    if n_peels > most:
        raise InputError(f"n_peels can be at most {most} for a stock of {len(base.years)} years.")
    years = [int(base.years[-1]) - k for k in range(1, n_peels + 1)]
    measure = partial(_forecast, base.stock) if forecasts else None
    return Retrospective(*study("retrospective", base, years, _peel, measure, basis, runner))


def _peel(base: Fit, last_year: int) -> Variant:
    return Variant(f"To {last_year}", base.stock.peeled(int(base.years[-1]) - last_year))


def _unseen(series: Series, first: int, keep_total: bool) -> Series:
    """Hide the samples from the place `first` on, and the totals too unless they are kept."""

    def hidden(values: Array, blank: float) -> Array:
        values = values.copy()
        values[first:] = blank
        return values

    changes: dict[str, Any] = {} if keep_total else {"total": hidden(series.total, np.nan)}
    for part in ("ages", "lengths"):
        if data := getattr(series, part):
            changes[part] = replace(data, sample_size=hidden(data.sample_size, 0.0))
    if means := series.mean_length:
        changes["mean_length"] = replace(means, values=hidden(means.values, np.nan))
    return replace(series, **changes)


def _forecast(whole: Stock, peel: Fit) -> dict[str, float]:
    """Add a year of catches alone, and predict the indices. Fixed recruits are on the curve."""
    year, next_catch = peel.years[-1] + 1, int(peel.stock.last_catch_year - peel.years[0]) + 1
    stock = whole.peeled(int(whole.years[-1] - year))
    groups: dict[str, Any] = {
        kind: {
            name: _unseen(s, -1, False) if kind == "indices" else _unseen(s, next_catch, True)
            for name, s in getattr(stock, kind).items()
        }
        for kind in KINDS
    }
    groups["catches"] |= {n: s for n, s in stock.catches.items() if stock.settings.fleets[n].at_age}
    on_curve = {} if stock.random else {f"recruit_deviation[{year}]": 0.0}
    ahead = quiet_fit(replace(stock, **groups), peel, {**peel.fixed, **on_curve})
    return {
        name: _index(stock, name, own) if ahead.converged else np.nan
        for name, own in ahead.state.indices.items()
    }


def _index(stock: Stock, name: str, expected: Prediction) -> float:
    """The last year's expected index; for one by age, over the ages that it then saw."""
    ages = stock.indices[name].ages
    if expected.numbers is None or ages is None:
        return float(expected.total[-1])
    weight = expected.weight[-1] if stock.settings.surveys[name].unit == "weight" else 1.0
    return float((expected.numbers[-1] * weight)[ages.values[-1] > 0].sum())
