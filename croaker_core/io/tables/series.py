"""Tables with a row a year."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from croaker_core.errors import InputError
from croaker_core.io.tables.catch_columns import is_catch, refuse_two_measures
from croaker_core.io.tables.header import split_unit
from croaker_core.io.tables.reader import Table, read_table

__all__ = ["read_catch_and_indices", "read_index_and_landings"]

_CATCH = ("catch", "landings", "yield", "harvest", "removals", "totalcatch", "tonnes")
_INDEX = ("index", "juvenileindex", "summerindex", "recruitment", "recruits", "cpue")
_NOT_INDEX = {"cv", "se", "sd", "id", "effort", "note", "notes", "comment", "discards", "bycatch"}


def _years(table: Table) -> pd.Index:
    column = table.require("year", "yr", "yearclass")
    years = pd.Index(table.numbers(column, required=True, integer=True).astype(int), name="year")
    table.reject(
        years.duplicated(),
        "repeats an earlier year. Keep one row a year, or choose rows with `where`.",
        column,
    )
    return years


def read_index_and_landings(
    path: str | os.PathLike[str],
    options: Mapping[str, object] | None = None,
    *,
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read a juvenile `index` and the `landings` of the same calendar year, indexed by year.

    Either may be blank in some years. The arguments are as for `read_table`, and
    ``attrs["summary"]`` says how the file was read.
    """
    table = read_table(path, [*_CATCH, *_INDEX], options, where=where)
    columns = table.require(*_INDEX), table.require("landings", *_CATCH)
    refuse_two_measures(table, columns[1], "Remove one")
    index, landings = table.numbers(columns[0], positive=True), table.numbers(columns[1], minimum=0)
    series = pd.DataFrame({"index": index, "landings": landings}, _years(table)).sort_index()
    read = f"The index is '{columns[0]}', and the landings '{columns[1]}'."
    series.attrs["summary"] = f"{table.summary()} {read}"
    return series


def read_catch_and_indices(
    path: str | os.PathLike[str],
    *,
    catch_column: str | None = None,
    index_columns: Sequence[str] | None = None,
    options: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
) -> tuple[pd.Series, pd.DataFrame]:
    """Read each year's catch and one or more indices of biomass, for a production model.

    Parameters
    ----------
    path, options, where
        As for `read_table`.
    catch_column
        The catch, if it is not plainly named. Every year from first to last needs one.
    index_columns
        The indices, blank where there was no survey. By default, every other column of numbers
        that is not named as a CV, a standard error, an effort or another catch. A table with an
        effort column and no index gives catch per unit of effort.

    Returns
    -------
    catch : Series
    indices : DataFrame
        Both by year. ``catch.attrs`` holds its header's `unit` and a `summary` of what was read.
    """
    table = read_table(
        path, [*_CATCH, *_INDEX, catch_column, *(index_columns or ())], options, where=where
    )
    years = _years(table)
    column = table.require(*_CATCH, given=catch_column, parameter="catch_column")
    if catch_column is None:
        refuse_two_measures(table, column, "Name the one to use in catch_column")
    catch = pd.Series(table.numbers(column, required=True, minimum=0), years, name="catch")
    others = [c for c in table.columns if c not in (column, table.find("year", "yr", "yearclass"))]
    if index_columns is None:
        chosen = [name for name in others if _is_index(table, name)]
    else:
        chosen = [table.require(given=name, parameter="index_columns") for name in index_columns]
    indices = pd.DataFrame(index=years)
    for name in chosen:
        indices[name] = table.numbers(name)
        table.reject(
            indices[name].to_numpy() <= 0,
            "an index must be above zero. Leave the cell blank in a year with no survey.",
            name,
        )
    read = ", ".join(f"'{name}'" for name in chosen)
    if not chosen and (effort := table.find("effort")):
        chosen, read = [effort], f"the catch over '{effort}'"
        indices["CPUE"] = (catch / table.numbers(effort, positive=True)).replace(0, np.nan)
    if not chosen:
        raise InputError(f"{table.name} needs a column of index values beside year and catch.")
    summary = f"{table.summary()} The catch is '{column}'. Read as indices: {read}."
    if unread := [f"'{name}'" for name in others if name not in chosen]:
        summary += f" Not read: {', '.join(unread)}."
    catch = catch.sort_index()
    catch.attrs = {"unit": table.unit(column), "summary": summary}
    return catch, indices.sort_index()


def _is_index(table: Table, name: str) -> bool:
    words = set("".join(c if c.isalnum() else " " for c in name.lower()).split())
    if "per" not in words and words & _NOT_INDEX:
        return False
    cells = [cell for cell in table.text(name) if cell]
    numeric = sum(cell.lstrip("+-−.,")[:1].isdigit() for cell in cells)
    return split_unit(name)[0] not in _CATCH and not is_catch(name) and 2 * numeric > len(cells)
