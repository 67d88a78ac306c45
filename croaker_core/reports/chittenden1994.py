"""The fish of Chittenden, Barbieri and Jones (1994), in the forms that the methods take."""

import calendar

import numpy as np
import pandas as pd

from croaker_core.io.bundled import load_table
from croaker_core.life_history import simulated
from croaker_core.life_history.curves import von_bertalanffy, weight_at_length
from croaker_core.life_history.length_at_age import LengthAtAge
from croaker_core.life_history.proportions import proportion
from croaker_core.life_history.sample import Sample
from croaker_core.life_history.traits import Traits
from croaker_core.per_recruit.beverton_holt import BevertonHolt

_SOURCE = "chittenden1994"


def agreement(table: str, level: float = 0.95) -> pd.DataFrame:
    """Return a table of percent agreement as fish that `agreed` of `n`, with exact limits."""
    printed = load_table(_SOURCE, table)
    names = printed.filter(["structure", "first", "second"]).agg(" and ".join, axis=1)
    agreed = (printed["percent_agreement"] * printed["n"] / 100).round().astype(int)
    counts = pd.DataFrame({"agreed": agreed, "n": printed["n"]})
    return counts.join(proportion(agreed, printed["n"], level)).set_axis(names)


def _summary(rows: pd.DataFrame) -> LengthAtAge:
    return LengthAtAge.from_summary(*rows.query("age <= 7")[["age", "mean", "sd", "n"]].values.T)


def length_at_age() -> LengthAtAge:
    """Return the lengths (mm) of Table 3 at ages 1 to 7, which the report fitted."""
    return _summary(load_table(_SOURCE, "table_3_length_at_age"))


def length_at_age_by_sex() -> dict[str, LengthAtAge]:
    """Return `length_at_age` for each sex."""
    table = load_table(_SOURCE, "table_3_length_at_age")
    return {str(sex): _summary(rows) for sex, rows in table.groupby("sex")}


def aged_catch() -> Sample:
    """Return the numbers at age of Table 3."""
    table = load_table(_SOURCE, "table_3_length_at_age")
    return Sample.of(table[["age", "n"]].rename(columns={"n": "count"}), name="Table 3")


def growth_parameters() -> pd.Series:
    """Return the published `linf` (mm), `k` and `t0`."""
    return load_table(_SOURCE, "table_4_growth").set_index("parameter")["estimate"]


def traits() -> Traits:
    """Return the longevity, growth and temperature from which the report took its M."""
    linf, k, t0 = growth_parameters()
    return Traits({"max_age": 15, "k": k, "t0": t0, "linf_cm": linf / 10, "temperature": 15.5})


def effects_of(curve: pd.Series) -> pd.Series:
    """Return how a growth curve fits Table 3, and what it gives in the report's fishery."""
    data, (linf, k, t0) = length_at_age(), curve
    fish = BevertonHolt(M=0.3, K=k, t0=t0, w_inf=weight_at_length(linf, 2.41e-6, 3.30), t_c=2)
    effects = {
        "rmse": np.sqrt(data.rss(von_bertalanffy(data.age, *curve)) / data.n),
        "ypr": fish.yield_per_recruit(0.3),
        "ypr_early": fish.replace(t_c=1).yield_per_recruit(0.3),
        "f01": fish.f01(),
        "t_critical": fish.critical_age(),
    }
    return pd.Series({**curve, **effects}, dtype=float)


def per_recruit_tables() -> tuple[pd.Series, pd.DataFrame]:
    """Return our yields less those of Table 8 (g), and Table 9 with our F0.1 as `computed`."""
    fish = BevertonHolt(M=0.3, K=0.36, t0=-3.26, w_inf=409.9, t_c=2)
    table8 = load_table(_SOURCE, "table_8_yield_per_recruit")
    ours = fish.replace(M=table8["M"], t_c=table8["t_c"]).yield_per_recruit([[0.75], [2.0]])
    gaps = ours.T - table8[["yield_g_at_f_0_75", "yield_g_at_f_2"]]
    table9 = load_table(_SOURCE, "table_9_f01").set_index("M")
    return gaps.stack(), table9.assign(computed=fish.replace(M=table9.index).f01())


def sexes_by_month() -> pd.DataFrame:
    """Return the `females` and `males` of Table 6, and its `printed` chi-square."""
    table = load_table(_SOURCE, "table_6_sex_ratio").rename(columns={"chi2": "printed"})
    months = [
        f"{calendar.month_abbr[month]} {year}" for year, month in table[["year", "month"]].values
    ]
    return table[["females", "males", "printed"]].set_axis(months)


def simulated_sample(seed: int = 1) -> Sample:
    """Return simulated fish, drawn around the report's equations. They reproduce nothing."""
    units = {"length": "mm", "weight": "g", "gonad_weight": "g", "age": "years"}
    return Sample.of(simulated.simulate_croaker(seed=seed), name="Simulated fish", units=units)


def simulated_readings(seed: int = 1) -> Sample:
    """Return simulated readings of otoliths and scales, with each otolith's margin."""
    readings = simulated.simulate_readings(seed=seed)
    return Sample.of(readings, name="Simulated readings", units={"margin": "mm"})


def simulated_oocytes(seed: int = 1) -> Sample:
    """Return the simulated oocytes of one ovary."""
    sizes = simulated.simulate_oocytes(seed=seed).to_frame("oocyte_diameter")
    return Sample.of(sizes, name="Simulated oocytes", units={"oocyte_diameter": "mm"})
