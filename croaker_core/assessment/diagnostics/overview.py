"""A first look at a fit: its data, its objective and what it finds, as tables and plain facts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.assessment.diagnostics.residuals import residuals
from croaker_core.assessment.diagnostics.spreads import index_emphasis, row_of, total_sd
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import KINDS, Kind, cv_of
from croaker_core.assessment.stock.structure import year_list

__all__ = ["Overview"]

NOISY = 1.5
"""An index is noisy if its misses are this many times its assumed errors."""
LITTLE_CHANGE = 0.1
_NOUNS = {"catches": "catch", "discards": "discards", "indices": "index"}
_MANY = r"^(?:log_f\[|f_step|q_step|recruit_dev|log_first)"


@dataclass(frozen=True, eq=False)
class Overview(Displayed):
    """The series that a model is fitted to."""

    fit: Fit

    def series_with(self, part: str = "total", *kinds: Kind) -> list[tuple[Kind, str]]:
        """Return the kind and name of each series that has a "total", "ages" or "lengths"."""
        return [
            (kind, name)
            for kind in kinds or KINDS
            for name, series in getattr(self.fit.stock, kind).items()
            if name in self.fit.state.selectivity
            and np.any(
                series.total > 0
                if part == "total"
                else getattr(getattr(series, part), "sampled", False)
            )
        ]

    def data(self) -> pd.DataFrame:
        """Return a row for each series: its years, the error of its totals and its samples."""
        stock, rows = self.fit.stock, []
        for kind, name in self.series_with("total"):
            series = getattr(stock, kind)[name]
            seen = series.total > 0
            row: dict[str, object] = {"Series": stock.settings.label(name), "Kind": _NOUNS[kind]}
            row |= {"From": stock.years[seen][0], "To": stock.years[seen][-1]}
            sd = total_sd(self.fit.state, row_of(self.fit.state, kind, name))
            row["Median CV"] = np.median(cv_of(sd)[seen])
            for part in ("ages", "lengths") if stock.settings.growth else ("ages",):
                samples = getattr(series, part)
                row[f"Years with {part}"] = samples.sampled.sum() if samples else 0
            rows.append(row)
        return pd.DataFrame(rows)

    def components(self) -> pd.DataFrame:
        """Return the parts of the objective, by kind and series."""
        settings, rows = self.fit.stock.settings, []
        for key, value in self.fit.components.items():
            part, _, name = key.partition(": ")
            rows.append((part.capitalize(), name and settings.label(name), value))
        return pd.DataFrame(rows, columns=["Part", "Series", "Value"])

    def parameters(self) -> pd.DataFrame:
        """Return `Fit.table`, with the parameters that come one a year or age put last."""
        table = self.fit.table().reset_index()
        order = table["parameter"].str.contains(_MANY).argsort(kind="stable")
        return table.iloc[order].reset_index(drop=True)

    def variances(self) -> pd.DataFrame:
        """Return each estimated standard deviation with its 95% limits, and whether it vanished."""
        labels = list(self.fit.variances)
        table = self.fit.table().loc[[f"log_sd[{label}]" for label in labels]]
        values = table[["estimate", "lower", "upper"]].apply(np.exp)
        values = values.set_axis(pd.Index(labels, name="source"))
        return values.assign(vanished=values.index.isin(self.fit.vanished))

    @property
    def covariate_effect(self) -> tuple[float, float, float] | None:
        """The covariate's coefficient and its 95% limits, if the model estimates one."""
        if "covariate_effect" not in self.fit.params:
            return None
        own = self.fit.table().loc["covariate_effect"]
        return own["estimate"], own["lower"], own["upper"]

    @property
    def at_age(self) -> list[str]:
        """The labels of the series that are fitted as numbers at age."""
        settings = self.fit.stock.settings
        return [settings.label(name) for name, gear in settings.gears.items() if gear.at_age]

    @property
    def scaled_years(self) -> str:
        """The years, in words, whose reported catch the model takes to be biased."""
        rules = [fleet.at_age for fleet in self.fit.stock.settings.fleets.values() if fleet.at_age]
        years = [year for own in rules for year in own.multipliers]
        scaled = self.fit.years[np.isin(self.fit.years, years)]
        return year_list(scaled) if len(scaled) else ""

    @property
    def assumed_indices(self) -> list[str]:
        """The fitted surveys whose errors are given, and not estimated."""
        stock = self.fit.stock
        return [
            name
            for name, survey in stock.settings.surveys.items()
            if index_emphasis(stock, name) and not (survey.at_age or survey.extra_sd)
        ]

    @property
    def noisy_indices(self) -> dict[str, float]:
        """By label, the indices that the model misses widely, and by how many assumed errors."""
        found = (one for one in residuals(self.fit) if one.name in self.assumed_indices)
        spread = {one.label: float(np.sqrt(np.mean(one.independent**2))) for one in found}
        return {label: ratio for label, ratio in spread.items() if ratio > NOISY}

    @property
    def domed_fleets(self) -> list[str]:
        """The fleets that, in the last year with a catch, select the oldest fish less than half."""
        stock = self.fit.stock
        y = stock.last_catch_year - stock.years[0]
        curves = {name: self.fit.state.selectivity[name][y] for name in stock.fleets}
        return [stock.settings.label(n) for n, own in curves.items() if own[-1] < 0.5 * own.max()]

    @property
    def trend(self) -> int:
        """1 if SSB rose by over a tenth from the first year to the last, -1 if it fell, else 0."""
        change = self.fit.ssb[-1] / self.fit.ssb[0] - 1
        return int(change > LITTLE_CHANGE) - int(change < -LITTLE_CHANGE)

    @property
    def strongest_years(self) -> list[int]:
        """The three years with the most recruits."""
        return sorted(self.fit.years[np.argsort(self.fit.recruits)[-3:]].tolist())

    @property
    def ssb_is_determined(self) -> bool:
        """Whether spawning biomass stays the same along every ridge of the objective."""
        return bool(np.isfinite(self.fit.ssb_se).all())

    def _shown_table(self) -> pd.DataFrame:
        return self.data()
