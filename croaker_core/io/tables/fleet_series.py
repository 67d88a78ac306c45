"""A table of one fleet's effort or fishing mortality, with a row a year."""

import os
from collections.abc import Mapping

import pandas as pd

from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.series import _years

__all__ = ["read_fleet_series"]

_NAMES = {
    "effort": ("effort", "shrimpeffort", "trips", "days", "daysfished", "hours"),
    "f": ("f", "shrimpf", "fishingmortality", "mortality"),
}


def read_fleet_series(
    path: str | os.PathLike[str], what: str = "effort", options: Mapping[str, object] | None = None
) -> pd.Series:
    """Read a fleet's "effort" or "f" by year.

    The column may have any name if it is the only one beside the year. `path` and `options` are as
    for `read_table`.
    """
    table = read_table(path, ["year", *_NAMES[what]], options)
    years = _years(table)
    others = [name for name in table.columns if name != table.find("year", "yr", "yearclass")]
    column = others[0] if len(others) == 1 else table.require(*_NAMES[what])
    return pd.Series(table.numbers(column, required=True, minimum=0), years, name=what).sort_index()
