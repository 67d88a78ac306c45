"""Which labelled parameter each age, year and series uses, and which random effects there are."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.model.arrays import FIRST_LABEL, NEUTRAL, Form
from croaker_core.assessment.stock import labels
from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.settings import Survey
from croaker_core.assessment.stock.structure import Row, Structure, year_list

__all__: list[str] = []

Places = NDArray[np.int32]


class Slots:
    """The slots of one stock. They follow from its settings alone, so a peel keeps them.

    Attributes
    ----------
    by_label
        The slot of each (kind, label).
    informed
        The slots that some observation or process depends on.
    at_age
        For "sd", "q", "power" and "distance" by series and age, and "multiplier" by year too.
    seen
        By series, year and age, the numbers at age that are observations.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure, self.stock = structure, structure.stock
        self.settings, rows = self.stock.settings, structure.rows
        self.by_label: dict[tuple[str, str], int] = {}
        self.informed: set[int] = set()
        walkers = [name for name, plan in structure.f_plans.items() if plan.kind == "walk"]
        self.walker = walkers[0] if walkers else None
        self.process_sd = self._process_sd()
        self.seen = np.array([self._seen(row) for row in rows])
        self.at_age = self._at_age()

        surveys = [(row, row.gear) for row in rows if isinstance(row.gear, Survey)]
        self.shared_q = np.array(
            [self._slot("q", gear.shared_q, row.informs("total")) for row, gear in surveys],
            np.int32,
        )
        self.extra_sd = np.zeros(len(rows), np.int32)
        self.extra_sd[len(rows) - len(surveys) :] = [
            self._slot("sd", labels.extra_sd(row.name, gear), row.informs("total"))
            for row, gear in surveys
        ]
        self.ratio_sd = {
            s: self._slot("sd", row.component("ages"), row.informs("ages"))
            for s, row in enumerate(rows)
            if row.has_composition("ages") and self.settings.compositions.startswith("logistic")
        }

    def _slot(self, kind: str, label: str | None, is_informed: Any = True) -> int:
        if label is None:
            return NEUTRAL
        slot = self.by_label.setdefault((kind, label), FIRST_LABEL + len(self.by_label))
        if is_informed:
            self.informed.add(slot)
        return slot

    @cached_property
    def walks(self) -> dict[str, Array]:
        """For each random walk in F, 1 at its ages. Youngest first, unless they are numbered."""
        if self.walker is None:
            return {}
        states = labels.f_states(self.settings.fleets[self.walker], self.settings)
        names = [name for name in dict.fromkeys(states) if name]
        if all(name.isdecimal() for name in names):
            names.sort(key=int)
        return {name: np.array([float(own == name) for own in states]) for name in names}

    @cached_property
    def form(self) -> Form:
        """The choices that change which equations are compiled."""
        settings, random = self.settings, self.stock.random
        curve = settings.recruitment.form
        totals = [row.gear for row in self.structure.rows if not row.is_at_age]
        return Form(
            plus_group=settings.plus_group,
            recruitment=curve if random else "steepness",
            lag=settings.spawning_lag,
            is_limiting=settings.covariate.effect == "limiting",
            n_numbers=len(self.stock.ages) if "survival" in random else int(bool(random)),
            n_walks=len(self.walks),
            walker=list(settings.fleets).index(self.walker) if self.walker else 0,
            has_latent_covariate="covariate" in random,
            correlated=tuple(
                s
                for s, row in enumerate(self.structure.rows)
                if row.is_at_age and row.gear.at_age and row.gear.at_age.distance
            ),
            only_labels=[self.walker] == list(settings.fleets)
            and not any(own.selectivity or own.has_own_q for own in settings.surveys.values()),
            only_spawners=all(isinstance(gear, Survey) and gear.spawners for gear in totals),
        )

    def _process_sd(self) -> Places:
        settings, form = self.settings, self.form
        names: labels.ByAge = [*labels.numbers_sd(settings)[: form.n_numbers]]
        if names and "recruits" not in settings.random:
            names[0] = None
        if self.walker and (walk := (fleet := settings.fleets[self.walker]).f_walk):
            by_age = labels.by_age(walk.sd, fleet, settings)
            names += [by_age[ages.argmax()] for ages in self.walks.values()]
        names += ["covariate"] * form.has_latent_covariate
        return np.array([self._slot("sd", name) for name in names], np.int32)

    def _seen(self, row: Row) -> NDArray[np.bool_]:
        if not (row.is_at_age and row.series.ages):
            return np.zeros(self.stock.maturity.shape, dtype=bool)
        ages = np.array([bool(sd) for sd in labels.at_age_labels(row.name, self.settings)["sd"]])
        if row.name == self.walker:
            ages &= np.any(list(self.walks.values()), axis=0)
        return (row.series.ages.values > 0) & np.outer(row.sampled("ages"), ages)

    def _at_age(self) -> dict[str, Places]:
        n_series, _, n_ages = self.seen.shape
        kinds = ("sd", "q", "power", "distance")
        found = {kind: np.zeros((n_series, n_ages), np.int32) for kind in kinds}
        first, last = self.settings.years
        found["multiplier"] = np.zeros((n_series, last - first + 1, n_ages), np.int32)
        for s, row in enumerate(self.structure.rows):
            if not (row.is_at_age and row.gear.at_age):
                continue
            fitted = self.seen[s] & bool(row.emphasis("ages"))
            younger, older = fitted.cumsum(axis=1) - fitted, fitted[:, ::-1].cumsum(axis=1)[:, ::-1]
            for kind, by_age in labels.at_age_labels(row.name, self.settings).items():
                matters = ((younger > 0) & (older > 0) if kind == "distance" else fitted).any(
                    axis=0
                )
                found[kind][s] = [
                    self._slot(kind, *own) for own in zip(by_age, matters, strict=True)
                ]
            for year, given in row.gear.at_age.multipliers.items():
                matters = fitted[year - first : year - first + 1].any(axis=0)
                pairs = zip(labels.by_age(given, row.gear, self.settings), matters, strict=True)
                found["multiplier"][s, year - first] = [self._slot("multiplier", *p) for p in pairs]
        return found

    @cached_property
    def covariate(self) -> tuple[Array, Array]:
        """The covariate less its mean, and its errors, for each year's recruits and one more."""
        years = np.append(self.stock.years, self.stock.years[-1] + 1)
        assert self.stock.covariate is not None
        values, se = self.stock.covariate.at(years - self.settings.covariate_lag)
        used = values[1:-1][~np.isnan(values[1:-1])]
        return values - (used.mean() if len(used) else 0.0), se

    @property
    def covariate_size(self) -> float:
        """How much the covariate varies, in its own unit."""
        return float(np.sqrt(np.mean(np.nan_to_num(self.covariate[0]) ** 2))) or 1.0

    def notes(self) -> list[str]:
        """Say which observations and settings are not used."""
        notes, stock = [], self.stock
        for row, seen in zip(self.structure.rows, self.seen, strict=True):
            if row.is_at_age and row.series.ages:
                given = (row.series.ages.values > 0) & row.sampled("ages")[:, None]
                if (unused := (given & ~seen).any(axis=0)).any():
                    notes.append(
                        f"{row.name} has numbers at age {year_list(stock.ages[unused])}, which it "
                        "is set not to catch or has no SD for; they are not fitted."
                    )
        if stock.covariate is not None and not self.form.has_latent_covariate:
            years = stock.years[1:] - self.settings.covariate_lag
            if (missing := np.isnan(self.covariate[0][1:-1])).any():
                notes.append(
                    f"The covariate has no value for {year_list(years[missing])}; it is taken to "
                    "be at its mean there."
                )
        return notes
