"""The removals and surveys of ASMFC (2010), section 5 and Appendix 1."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core.errors import InputError
from croaker_core.io.bundled import load_table
from croaker_core.monitoring.removals import ratios_by_year

__all__: list[str] = []

FLEETS = {
    "commercial": "Commercial landings",
    "recreational_harvest": "Anglers' harvest",
    "scrap_and_discards": "Scrap and discards",
    "recreational_discards": "Anglers' dead releases",
    "shrimp_trawl": "Shrimp bycatch",
}
SURVEYS = {
    "NMFS": ("NMFS autumn trawl", "Fish per tow"),
    "SEAMAP": ("SEAMAP autumn trawl", "kg per tow"),
    "VIMS": ("Virginia, age 0", "Fish per tow"),
    "NC195": ("North Carolina, age 0", "Fish per tow"),
}


def by_year(name: str) -> pd.DataFrame:
    """One of the report's tables, indexed by year."""
    return load_table("asmfc2010", name).set_index("year")


def shrimp_ratios_by_year(ratios: ArrayLike) -> pd.Series:
    """Spread ratios of croaker to shrimp over 1950 to 2008: one, one a study, or one a year."""
    given, years = np.atleast_1d(ratios), by_year("table_a1_2_shrimp_bycatch").index
    starts = {1: [1950], 3: [1950, 1992, 1999], len(years): list(years)}.get(len(given))
    if starts is None:
        raise InputError(
            f"shrimp_ratios has {len(given)} numbers. Give one, three (from 1950, 1992 and 1999), "
            f"or {len(years)} (one a year)."
        )
    return ratios_by_year(years, dict(zip(starts, given, strict=True)))
