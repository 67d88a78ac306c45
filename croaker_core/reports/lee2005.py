"""The population of Lee (2005) as published, and a simulated stock that follows it.

The thesis prints its estimates but not its data. Recruits, first-year numbers, F at age, growth,
the years sampled and the largest sample sizes are the thesis's. The selectivity curves, the errors
and the maturity are assumed here.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.data import Array, Composition, MeanLength, Series, Stock
from croaker_core.io.bundled import load_table
from croaker_core.life_history.curves import von_bertalanffy, weight_at_length
from croaker_core.per_recruit.thompson_bell import ThompsonBell

__all__: list[str] = []

SOURCE = "lee2005"
YEARS, AGES = np.arange(1981, 2003), np.arange(1, 11)
PUBLISHED_M = 0.35
YOUNG_AGE, LINF = 0.75, 44.82
GROWTH = {"young_length": 14.13, "old_length": 41.67, "k": 0.25, "young_cv": 0.23, "old_cv": 0.06}
LENGTH_WEIGHT = {"a": 0.00545, "b": 3.23}
"""Grams from cm, by Ross (1988) as ASMFC (2010) prints it in Table 2.2.6."""
BINS = list(range(8, 50, 2))
MATURITY = np.where(AGES == 1, 0.9, 1.0)
CATCH_CV, INDEX_CV, MEAN_LENGTH_CV, FLEET_SAMPLE, SURVEY_SAMPLE = 0.05, 0.4, 0.03, 200, 400
EVEN_SHARES = 0.05
"""The pull towards equal fleets, which picks one split among those that fit equally well."""


class Gear(NamedTuple):
    """A gear's first years of totals, lengths and mean lengths, and its true curve in cm."""

    label: str
    totals_from: int
    lengths_from: int | None = None
    means_from: int | None = None
    curve: tuple[float, ...] = ()
    timing: float = 0.0


FLEETS = {
    "pound_net": Gear("Pound nets", 1981, 1986, 1988, (17, 1.5, 28, 3)),
    "haul_seine": Gear("Haul seines", 1981, 1986, 1988, (19, 1.5, 31, 3)),
    "trawl": Gear("Trawls", 1981, 1986, 1988, (21, 2, 37, 3)),
    "gill_net": Gear("Gill nets", 1981, 1986, 1988, (26, 1.5, 38, 3)),
    "recreational": Gear("Recreational", 1981, 1981, None, (22, 2)),
}
# Three surveys count age-0 fish. As in the thesis, they index age 1 of the next year.
SURVEYS = {
    "NC120": Gear("NC120", 1981),
    "NC195_June": Gear("NC195 June", 1987, 1987, None, (12, 1, 20, 1.5), 0.46),
    "NC195_Sept": Gear("NC195 September", 1988),
    "VIMS": Gear("VIMS", 1981),
    "NEFSC": Gear("NEFSC", 1981, 1981, None, (19, 1.5, 32, 3), 0.71),
}
GEARS = FLEETS | SURVEYS


def by_year(name: str) -> pd.DataFrame:
    """One of the thesis's tables, indexed by year."""
    return load_table(SOURCE, name).set_index("year")


def published_f() -> Array:
    """F by year and age: Table B.3 to age 5, then from the cohorts of Table B.2.

    Old fish are printed to one digit, so each older age takes one ratio to age 5, over all years.
    """
    numbers = by_year("table_b2_numbers").to_numpy()
    young = by_year("table_b3_fishing_mortality").to_numpy()
    before = np.column_stack([numbers[:-1, 5:8], numbers[:-1, 8:].sum(axis=1)])
    old = np.log(before / numbers[1:, 6:]) - PUBLISHED_M
    ratio = old.sum(axis=0) / young[:-1, -1].sum()
    return np.column_stack([young, young[:, -1:] * np.append(ratio, ratio[-1])])


def implied_k() -> float:
    """K, per year, of the curve through the published lengths and L∞."""
    to_grow = (LINF - GROWTH["young_length"]) / (LINF - GROWTH["old_length"])
    return float(np.log(to_grow) / (AGES[-1] - YOUNG_AGE))


def weight_at_age(spread: bool = False) -> Array:
    """Grams on 1 January: at each age's mean length, or with `spread` the mean over its lengths."""
    young, b = GROWTH["young_length"], LENGTH_WEIGHT["b"]
    length = young + von_bertalanffy(AGES, LINF - young, implied_k(), YOUNG_AGE)
    cv = spread * np.linspace(GROWTH["young_cv"], GROWTH["old_cv"], len(AGES))
    return np.asarray(weight_at_length(length, **LENGTH_WEIGHT)) * (1 + b * (b - 1) * cv**2 / 2)


def per_recruit(m: Any, entry_age: Any = 1) -> ThompsonBell:
    """The thesis's yield model, in grams, with no fishing below `entry_age`. Both broadcast."""
    pattern = published_f().mean(axis=0)
    fished = np.asarray(entry_age)[..., None] <= AGES
    selectivity = fished * pattern / pattern.max()
    return ThompsonBell(weight_at_age(), np.asarray(m)[..., None], selectivity, plus_group=False)


def _settings() -> dict[str, Any]:
    """The model that is fitted. Of the true values it holds only the one that the thesis fixed."""

    def gear(own: Gear) -> dict[str, Any]:
        form = "double_logistic" if len(own.curve) == 4 else "logistic"
        curve = {"form": form, "by": "length"} if own.curve else {"form": "fixed", "ages": [1]}
        return {"label": own.label, "selectivity": curve}

    return {
        "format_version": 1,
        "name": "Simulated Atlantic croaker",
        "source": "Simulated from the population estimated by Lee (2005)",
        "years": YEARS[[0, -1]].tolist(),
        "ages": AGES[[0, -1]].tolist(),
        "units": {"biomass": "t", "numbers": "millions"},
        "biology": {"female_share": 0.5},
        "growth": {
            "bins": BINS,
            "young_age": YOUNG_AGE,
            "old_age": int(AGES[-1]),
            "young_length": GROWTH["young_length"],
            "length_weight": LENGTH_WEIGHT,
        },
        "recruitment": {"sd": 0.7},
        "fleets": {name: gear(own) for name, own in FLEETS.items()},
        "surveys": {name: gear(own) | {"timing": own.timing} for name, own in SURVEYS.items()},
    }


def _blank(own: Gear, cv: float, sample: int) -> Series:
    """A series with ones wherever the thesis had an observation."""

    def since(first: int) -> Array:
        return np.where(first <= YEARS, 1.0, np.nan)

    lengths = means = None
    if own.lengths_from:
        size = sample * np.nan_to_num(since(own.lengths_from))
        lengths = Composition(np.outer(size, np.ones(len(BINS))), size)
    if own.means_from:
        aged = np.outer(since(own.means_from), np.where(AGES <= 7, 1.0, np.nan))
        means = MeanLength(aged, MEAN_LENGTH_CV * aged)
    totals = since(own.totals_from)
    return Series(totals, cv * totals, None, lengths, means)


def _split_f(total: Array, selectivity: Array) -> Array:
    """Each fleet's ln F in one year, such that together they come nearest to `total` at age."""
    from scipy.optimize import least_squares

    trust = np.where(AGES <= 5, 1.0, 0.3)

    def misses(log_f: Array) -> Array:
        by_age = np.log(np.exp(log_f) @ selectivity / total)
        return np.concatenate([trust * by_age, EVEN_SHARES * (log_f - log_f.mean())])

    return np.asarray(least_squares(misses, np.full(len(selectivity), np.log(0.1))).x)


def true_state(m: float = PUBLISHED_M) -> State:
    """The population to simulate from: the published recruits and F, with this M per year."""
    shape = (len(YEARS), len(AGES))
    model = Model(
        Stock(
            settings=parse_settings(_settings(), "the simulated stock"),
            natural_mortality=np.full(shape, m),
            maturity=np.tile(MATURITY, (len(YEARS), 1)),
            weight=np.ones(shape),
            catches={name: _blank(own, CATCH_CV, FLEET_SAMPLE) for name, own in FLEETS.items()},
            indices={name: _blank(own, INDEX_CV, SURVEY_SAMPLE) for name, own in SURVEYS.items()},
        )
    )
    table = model.parameters
    vector, places = np.nan_to_num(table.value), table.places
    log_numbers = np.log(by_year("table_b2_numbers").to_numpy())
    vector[table.find("log_r0")] = log_r0 = log_numbers[:, 0].mean()
    vector[places.deviations[1:]] = log_numbers[1:, 0] - log_r0
    vector[places.log_first] = log_numbers[0]
    vector[places.log_growth] = np.log(list(GROWTH.values()))
    for own_places, own in zip(places.selectivity, GEARS.values(), strict=True):
        vector[own_places[: len(own.curve)]] = own.curve
    curves = model.state(vector.copy()).selectivity
    selectivity = np.array([curves[name][0] for name in FLEETS])
    vector[places.log_f] = np.transpose([_split_f(f, selectivity) for f in published_f()])
    return model.state(vector)
