"""The life history of the 2010 assessment (ASMFC 2010), in the forms that the methods take."""

import numpy as np
import pandas as pd

from croaker_core.io.bundled import data_path, load_table
from croaker_core.life_history.curves import von_bertalanffy, weight_at_length
from croaker_core.life_history.growth import fit_von_bertalanffy
from croaker_core.life_history.reproductive_output import EggSchedule
from croaker_core.life_history.traits import Traits
from croaker_core.reports import chittenden1994


def traits() -> Traits:
    """Return the coastwide growth and longevity behind the assessment's M at age."""
    row = load_table("asmfc2010", "table_2_4_2_1_lorenzen_inputs").iloc[0]
    return Traits({name: row[name] for name in ("max_age", "k", "t0")})


def m_at_age() -> pd.Series:
    """Return the published natural mortality at age, per year."""
    table = load_table("asmfc2010", "table_2_4_2_2_lorenzen")
    return table.query("data_set == 'All' and sex == 'pooled'").set_index("age")["m"]


def catch_in_numbers() -> pd.DataFrame:
    """Return the coastwide catch as fish, by year and age, without the plus group."""
    catch = pd.read_csv(data_path("asmfc2010", "stock", "catch_at_age.csv"))
    tonnes = catch.groupby("year").sum().filter(like="age_")
    ages = np.arange(tonnes.shape[1])
    grams = weight_at_length(von_bertalanffy(ages, 43.1, 0.214, -2.35), 0.0073, 3.14)
    return 1e6 * (tonnes / grams).set_axis(ages, axis=1).iloc[:, :-1]


def eggs(m: float | None, t_c: float) -> EggSchedule:
    """Return the assessment's maturity at age beside the refitted growth of the 1994 fish."""
    biology = pd.read_csv(data_path("asmfc2010", "stock", "biology.csv"))
    ages, maturity = biology[["age", "maturity"]].to_numpy(float).T
    length = fit_von_bertalanffy(chittenden1994.length_at_age()).predict(ages)
    return EggSchedule(ages, length, maturity, m or 0.3, t_c)
