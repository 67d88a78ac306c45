"""What a sample shows of spawning: gonads by month, the sex ratio, and a lifetime's eggs."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._display import Displayed
from croaker_core._units import GRAMS
from croaker_core.errors import InputError
from croaker_core.life_history.age_classes import AgeClasses
from croaker_core.life_history.estimates import Floats, group_means
from croaker_core.life_history.growth import fit_quietly
from croaker_core.life_history.m_estimators import natural_mortality
from croaker_core.life_history.maturity import MaturityFit
from croaker_core.life_history.sample import Sample
from croaker_core.life_history.spawning import gonadosomatic_index, relative_egg_production

__all__ = ["EggSchedule", "count_sexes", "egg_schedule", "gsi_by_month"]


def gsi_by_month(sample: Sample) -> dict[str, pd.DataFrame]:
    """Return the gonad index's `n`, `mean` and `se` by month: for "all fish", and by sex."""
    fish = sample.having("month", "gonad_weight", "weight")
    fish = fish.drop(fish["count"] == 0, "a count of zero")
    units = [GRAMS.get(fish.unit(kind)) for kind in ("gonad_weight", "weight")]
    gonad = fish["gonad_weight"] * (units[0] / units[1] if units[0] and units[1] else 1)
    if (heavy := gonad >= fish["weight"]).any():
        raise InputError(
            f"{fish.name}, row {heavy.idxmax()}, column '{fish.columns.get('gonad_weight')}': the "
            "gonad is as heavy as the whole fish. Correct it, or put each weight's unit in its "
            "header."
        )
    table = fish.data.assign(gsi=gonadosomatic_index(gonad, fish["weight"]))
    parts = {"all fish": table} | dict(
        list(table.groupby(fish["sex"].fillna("unsexed").to_numpy()))
    )
    return {k: group_means(p["gsi"], p["month"].astype(int), p["count"]) for k, p in parts.items()}


def count_sexes(sample: Sample) -> pd.DataFrame:
    """Count the `females` and `males` of each month, by its name, and of "no month"."""
    counts = {f"{sex}s": sample["count"] * (sample["sex"] == sex) for sex in ("female", "male")}
    months = sample["month"].fillna(13).astype(int).to_numpy()
    table = pd.DataFrame(counts).groupby(months).sum().round().astype(int)
    table = table.rename(index=dict(enumerate([*calendar.month_abbr, "no month"])))
    return table[table.sum(axis=1) > 0]


@dataclass(frozen=True, eq=False)
class EggSchedule(Displayed):
    """Length and maturity at evenly spaced `ages`, with natural mortality `m` and fishing from
    `t_c`."""

    ages: Floats
    length: Floats
    maturity: Floats
    m: float
    t_c: float

    @property
    def is_fished(self) -> bool:
        """Whether fishing starts before the last age."""
        return bool(self.t_c < self.ages[-1])

    def eggs_left(self, f: ArrayLike, exponent: float) -> Floats:
        """Return lifetime eggs at each `f` per year, as a share of those with no fishing."""
        step = self.ages[1] - self.ages[0]
        fished = np.clip((self.ages - self.t_c) / step + 1, 0, 1)
        rates = np.atleast_1d(f) * step
        return relative_egg_production(
            rates, self.m * step, self.length, self.maturity, fished, exponent
        )

    def _shown_table(self) -> pd.DataFrame:
        columns = {"length": self.length, "maturity": self.maturity}
        return pd.DataFrame(columns, pd.Index(self.ages, name="age"))


def egg_schedule(
    sample: Sample, maturity: MaturityFit, m: float | None, t_c: float
) -> EggSchedule | None:
    """Build a schedule from a sample's growth and `maturity` at length, or None if it lacks one.

    It ends at the oldest age, which also gives `m`, by Hamel and Cope's rule, if that is None.
    """
    growth = fit_quietly(sample.pooled().length_at_age())
    if not (growth.ok and maturity.ok):
        return None
    oldest = growth.data.age[-1]
    step = min(AgeClasses.of(growth.data.age, growth.data.count).step, 1) if oldest < 5 else 1
    ages = np.arange(0, oldest + step * (1 - 1e-9), step)
    length = growth.predict(ages).clip(min=0)
    m = m or natural_mortality("hamel_cope", max_age=ages[-1])
    return EggSchedule(ages, length, maturity.predict(length), m, t_c)
