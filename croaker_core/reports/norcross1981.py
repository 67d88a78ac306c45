"""The croaker series of Norcross and Austin (1981)."""

import pandas as pd

from croaker_core.io.bundled import load_table

__all__: list[str] = []

LARGE_INDEX = 20.0
LARGE_BEFORE = [1953]
"""The 1954 row's printed code says that the unprinted 1953 class was large, and 1952 small."""


def table_13() -> pd.DataFrame:
    """Table 13, by year class."""
    return load_table("norcross1981", "table_13_year_classes").set_index("year_class")


def index_and_landings() -> pd.DataFrame:
    """The summer `index` (fish per tow) and Virginia's `landings` (million lb), by year."""
    table = table_13()
    landings = table["landings_next_year_million_lb"].set_axis(table.index + 1)
    return pd.DataFrame({"index": table["summer_index"], "landings": landings}).rename_axis("year")


def printed_contributions() -> pd.Series:
    """Each year class's contribution (million lb) as printed, with the slip in 1965."""
    return table_13()["contribution_million_lb"].dropna()
