"""Survey files with a row a tow."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.errors import DataWarning, InputError
from croaker_core.io.tables.catch_columns import CATCH_NAMES, catch_measure
from croaker_core.io.tables.reader import Table, read_table
from croaker_core.monitoring.spatial import stray_positions

__all__ = ["read_tows"]

_LONGITUDE = ("lon", "longitude", "long", "lng", "startlon", "startlongitude")
_LATITUDE = ("lat", "latitude", "startlat", "startlatitude")
_LABEL = ("event", "tow", "haul", "towid", "station", "id")


def read_tows(
    path: str | os.PathLike[str],
    *,
    catch_column: str | None = None,
    year_column: str | None = None,
    lon_column: str | None = None,
    lat_column: str | None = None,
    plane_unit: str | None = None,
    options: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read tows' positions and catches.

    A tow is left out, with a warning that names its row, if its position is missing, impossible or
    far outside the survey (see `stray_positions`), or if it has no catch or no year.

    Parameters
    ----------
    path, options, where
        As for `read_table`.
    catch_column, year_column, lon_column, lat_column
        Needed only where a column is not plainly named, or there are both numbers and
        weights. Without a year column the year comes from
        a date column, and without either all tows are one survey, labelled "all".
    plane_unit
        "m" or "km" for map coordinates, if their headers (such as x and y) do not give it.

    Returns
    -------
    DataFrame
        `year`, `catch`, and `lon` and `lat` in degrees or `x` and `y` in km, indexed by the row in
        the file. ``attrs["left_out"]`` maps each reason to its rows.
    """
    given = (catch_column, year_column, lon_column, lat_column)
    table = read_table(
        path, [*_LONGITUDE, *_LATITUDE, *CATCH_NAMES, "x", "y", *given], options, where=where
    )
    east = table.require(*_LONGITUDE, "x", "easting", given=lon_column, parameter="lon_column")
    north = table.require(*_LATITUDE, "y", "northing", given=lat_column, parameter="lat_column")
    scale = _km_per_unit(table, east, plane_unit)
    catch = catch_measure(table, catch_column)
    x, y, catches = table.numbers(east), table.numbers(north), table.numbers(catch)
    table.reject(catches < 0, "a catch cannot be negative. Leave a missing one blank.", catch)
    years = tow_years(table, year_column)

    reasons = {
        "no position": np.isnan(x) | np.isnan(y),
        "no catch (write 0 for an empty net)": np.isnan(catches),
        "no year": pd.isna(years),
    }
    if scale is None:
        reasons["an impossible position"] = (x < -180) | (x > 360) | (np.abs(y) > 90)
    else:
        x, y = x * scale, y * scale
    keep = ~np.any(list(reasons.values()), axis=0)
    if not keep.any():
        raise InputError(
            f"{table.name} has no tow with a catch, a year and a possible position. "
            "Positions must be decimal degrees, or map coordinates with `plane_unit`."
        )
    stray = np.zeros_like(keep)
    stray[keep] = stray_positions(x[keep], y[keep], geographic=scale is None)
    reasons["a position far outside the survey"] = stray
    keep &= ~stray
    for reason, mask in reasons.items():
        if mask.any():
            message = _left_out(table, mask, reason, (east, north) if "position" in reason else ())
            warnings.warn(message, DataWarning, stacklevel=2)

    names = ("lon", "lat") if scale is None else ("x", "y")
    tows = pd.DataFrame(
        {"year": years, names[0]: x, names[1]: y, "catch": catches},
        index=pd.Index(table.rows, name="row"),
    )[keep]
    if years.dtype == float:
        tows = tows.astype({"year": int})
    tows.attrs["left_out"] = {k: table.rows[v].tolist() for k, v in reasons.items() if v.any()}
    tows.attrs["catch_column"] = catch
    tows.attrs["notes"] = table.summary() if table.left_out else " ".join(table.notes)
    return tows


def _km_per_unit(table: Table, east: str, unit: str | None) -> float | None:
    """Kilometres in one unit of map coordinates, or None for degrees."""
    unit = unit or table.unit(east)
    if unit in ("m", "km"):
        return 0.001 if unit == "m" else 1.0
    if unit == "degrees" or (unit is None and east != table.find("x", "easting")):
        return None
    raise InputError(
        f"{table.name}, column '{east}': the coordinates' unit is not known. Set plane_unit to m "
        "or km, or name the columns lon and lat if they are in degrees."
    )


def tow_years(table: Table, given: str | None) -> Any:
    """Return each tow's year, from a year or a date, or "all" if the table has neither."""
    if column := table.find("year", "yr", given=given, parameter="year_column"):
        return table.numbers(column, integer=True)
    if column := table.find("date", "towdate", "datetime"):
        return pd.DatetimeIndex(table.dates(column)).year.to_numpy(dtype=float)
    return np.full(len(table), "all", dtype=object)


def _left_out(table: Table, mask: Any, reason: str, shown: tuple[str, ...]) -> str:
    chosen = np.flatnonzero(mask)
    columns = {name: table.text(name) for name in (table.find(*_LABEL), *shown) if name}
    rows = []
    for i in chosen[:10]:
        cells = ", ".join(f"{name} {text[i] or 'blank'}" for name, text in columns.items())
        rows.append(f"row {table.rows[i]}" + (f" ({cells})" if cells else ""))
    more = f" and {chosen.size - 10:,} more" if chosen.size > 10 else ""
    count = "1 tow is" if chosen.size == 1 else f"{chosen.size:,} tows are"
    return f"{table.name}: {count} left out for {reason}: {'; '.join(rows)}{more}."
