"""Read a yearly covariate of recruitment."""

import os
import re

import numpy as np

from croaker_core.assessment.stock.data import Covariate
from croaker_core.errors import InputError
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.table import Problems

__all__ = ["read_covariate"]

_ERROR = re.compile(r"(?:^|[\W_])(?:se|sd|sigma|stderr|std[\W_]?err(?:or)?|standard.error)(?:$|\W)")


def read_covariate(file: str | os.PathLike[str], column: str | None = None) -> Covariate:
    """Read a series for `Stock.with_covariate` from a table with a row for each year.

    Parameters
    ----------
    file
        It has a column ``year`` and one of values. A column such as ``se`` or ``index_sigma``
        holds their standard errors, and makes the true values random effects.
    column
        The column of values, if there are several.
    """
    problems = Problems()
    table = read_table(file, ("year", "value", "covariate", "se", column), problems=problems)
    year = table.require("year", "yr")
    errors = [name for name in table.columns if _ERROR.search(name.lower())]
    others = [name for name in table.columns if name != year and name not in errors]
    if column or len(others) != 1:
        if not (column or table.find("value", "covariate")):
            raise InputError(
                f"{table.name} needs one column of values beside '{year}', and has {len(others)}"
                f"{': ' * bool(others)}{', '.join(others[:10])}. Call the one to use 'value'."
            )
        chosen = table.require("value", "covariate", given=column, parameter="column")
        rivals = tuple(name.lower() for name in others if name != chosen)
        errors, others = [e for e in errors if not e.lower().startswith(rivals)], [chosen]
    if len(errors) > 1:
        raise InputError(f"{table.name} has several columns of errors: {', '.join(errors[:10])}.")
    years, values = table.numbers(year, required=True, integer=True), table.numbers(others[0])
    is_first = np.isin(np.arange(len(years)), np.unique(years, return_index=True)[1])
    table.reject(~is_first & ~np.isnan(years), "is in an earlier row too. Keep one.", year)
    se = table.numbers(errors[0], minimum=0) if errors else None
    if se is not None and not np.nan_to_num(se).any():
        se = None
    elif se is not None:
        why = "must be above 0, as in the other years. For an exact series, remove the column."
        table.reject(~np.isnan(values) & ~(se > 0), why, errors[0])
    problems.raise_if_any(table.name)
    return Covariate(years, values, se)
