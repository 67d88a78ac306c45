"""A stratified survey: its tows, and the areas of its strata."""

import os
import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from croaker_core.errors import DataWarning, InputError
from croaker_core.io.tables.catch_columns import CATCH_NAMES, catch_measure
from croaker_core.io.tables.reader import Table, read_table
from croaker_core.io.tables.tows import tow_years

__all__ = ["read_survey"]

_STRATUM = ("stratum", "strata", "stratumid", "stratumcode", "stratumnumber", "stratumname")
_AREA = ("area", "stratumarea", "areas")


def read_survey(
    path: str | os.PathLike[str],
    strata: str | os.PathLike[str] | None = None,
    *,
    catch_column: str | None = None,
    year_column: str | None = None,
    stratum_column: str | None = None,
    area_column: str | None = None,
    where: Mapping[str, object] | None = None,
    options: Mapping[str, object] | None = None,
) -> tuple[pd.DataFrame, pd.Series]:
    """Read a survey's tows, zero catches included, and its strata's areas.

    A tow is left out, with a warning, if it has no catch, year or stratum, or if its stratum is not
    in the table of strata. So that table chooses the strata. Tows with no stratum column are one
    stratum.

    Parameters
    ----------
    path, options, where
        The tows, as for `read_table`.
    strata
        A table with a row a stratum, and its area. Without it the tows need a `stratum_area`.
    catch_column, year_column, stratum_column, area_column
        Needed only where a column is not plainly named, or there are both numbers and weights.

    Returns
    -------
    tows : DataFrame
        `year`, `stratum` and `catch`, by row in the file. ``attrs`` has the `catch_column`, a
        `summary` of the reading, and the rows `left_out` for each reason.
    areas : Series
        By stratum, for the strata that were ever sampled.
    """
    names = [*CATCH_NAMES, *_STRATUM, catch_column, year_column, stratum_column]
    table = read_table(path, names, options, where=where)
    catch = catch_measure(table, catch_column)
    find = table.find if strata is None else table.require
    stratum = find(*_STRATUM, given=stratum_column, parameter="stratum_column")
    catches = table.numbers(catch)
    table.reject(catches < 0, "a catch cannot be negative. Leave a missing one blank.", catch)
    labels = _labels(table, stratum) if stratum else np.full(len(table), "all", dtype=object)
    columns = {"year": tow_years(table, year_column), "stratum": labels, "catch": catches}
    tows = pd.DataFrame(columns, index=pd.Index(table.rows, name="row"))

    if strata is not None:
        shared = {k: v for k, v in (options or {}).items() if k in ("encoding", "decimal")}
        source = read_table(strata, [*_STRATUM, *_AREA, stratum_column, area_column], shared)
        areas = _areas(
            source, source.require(*filter(None, [stratum_column]), *_STRATUM), area_column
        )
    elif stratum is None:
        areas = pd.Series({"all": 1.0})
        table.notes.append("It has no stratum column, so its tows are taken as a random sample.")
    elif own := table.find("stratumarea", given=area_column, parameter="area_column"):
        areas = _areas(table.select(labels != ""), stratum, own)
    else:
        raise InputError(
            f"{table.name} has strata, so it needs their areas. Give strata_file, a table of "
            "stratum and area, or name the tows' own column of stratum areas in area_column."
        )

    unknown = sorted(set(labels) - {"", *areas.index})
    listed = ", ".join(unknown[:10]) + (f" and {len(unknown) - 10} more" if unknown[10:] else "")
    reasons = {
        "no catch (write 0 for an empty net)": tows["catch"].isna(),
        "no year": tows["year"].isna(),
        "no stratum": tows["stratum"] == "",
        f"a stratum with no area ({listed})": tows["stratum"].isin(unknown),
    }
    for reason, mask in reasons.items():
        if (gone := mask[table.rows]).any():
            table = table.drop(gone, reason)
            count = "1 tow is" if gone.sum() == 1 else f"{gone.sum():,} tows are"
            warnings.warn(
                f"{table.name}: {count} left out for {reason}.", DataWarning, stacklevel=2
            )
    if not len(table):
        raise InputError(
            f"No tow has a catch, a year and a stratum with an area. {table.summary()}"
        )
    tows = tows.loc[table.rows]
    if tows["year"].dtype == float:
        tows = tows.astype({"year": int})
    if (never := ~areas.index.isin(tows["stratum"])).any():
        table.notes.append(
            f"The index leaves out {never.sum():,} strata that have none of the tows."
        )
    if (tows["catch"] > 0).all():
        message = f"{table.name} has no empty tow. If those were left out, the index is too high."
        warnings.warn(message, DataWarning, stacklevel=2)
    left_out = {reason: rows.tolist() for reason, rows in table.left_out.items()}
    tows.attrs = {"catch_column": catch, "summary": table.summary(), "left_out": left_out}
    return tows, areas[~never]


def _labels(table: Table, column: str) -> np.ndarray:
    """Strata's names, alike in both files whether or not a spreadsheet took them for numbers."""

    def label(cell: str) -> str:
        whole = re.fullmatch(r"0*(\d+)([.,]0+)?", cell)
        return whole[1] if whole else " ".join(cell.casefold().split())

    return pd.Series(table.text(column)).map(label).to_numpy(dtype=object)


def _areas(table: Table, stratum: str, given: str | None) -> pd.Series:
    likely = [name for name in table.columns if "area" in name.lower() and name != stratum]
    if given is None and len(likely) > 1:
        listed = " and ".join(f"'{name}'" for name in likely)
        raise InputError(f"{table.name}: {listed} could each be the area. Name one in area_column.")
    given = given or next(iter(likely), None)
    column = table.require(*_AREA, given=given, parameter="area_column")
    table.text(stratum, required=True)
    areas = pd.Series(table.numbers(column, required=True, positive=True), _labels(table, stratum))
    first = areas.groupby(level=0).transform("first")
    table.reject(
        (areas != first).to_numpy(), "is not this stratum's area on an earlier row.", column
    )
    return areas[~areas.index.duplicated()].rename("area").rename_axis("stratum")
