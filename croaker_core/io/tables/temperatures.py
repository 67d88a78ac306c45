"""Temperature records: monthly or daily, long or wide, in °C or °F."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.errors import DataWarning, InputError
from croaker_core.io.tables.cells import parse_month
from croaker_core.io.tables.header import split_unit
from croaker_core.io.tables.nclimdiv import is_nclimdiv, read_nclimdiv
from croaker_core.io.tables.reader import Table, read_table
from croaker_core.monitoring.climate import winter_means

__all__ = ["read_winter_temperatures"]

_VALUE = (
    *("temperature", "temp", "watertemperature", "watertemp", "airtemperature", "airtemp"),
    *("meantemperature", "meantemp", "tavg", "tmean", "sst", "wtmp", "t", "value"),
)
_NO_READING = (-99, -99.9, -99.99, -999, -999.9, -9999, 999, 999.9, 9999)


def read_winter_temperatures(
    path: str | os.PathLike[str],
    months: Sequence[int] = (1, 2),
    *,
    unit: str | None = None,
    column: str | None = None,
    options: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
    region: str | None = None,
    default_region: str | None = None,
) -> pd.Series:
    """Read a temperature record and return each winter's mean in °C, by year.

    A long table has a temperature column beside a date, or beside a year, a month and perhaps a
    day; a year alone marks a ready-made winter mean. A wide table has a column for each month, each
    day of the month or each year. Readings are averaged by day, then by month, then over `months`.
    A month with under half the record's usual number of days is left out, with a warning.
    NOAA's nClimDiv files of states, climate divisions or counties are read as downloaded.

    Parameters
    ----------
    path, options, where
        As for `read_table`.
    months
        The months of a winter, in order, as for `winter_means`.
    unit
        "C" or "F". By default it comes from the header or, where they leave no doubt, the values.
    column
        The temperature column of a long table, if it is not plainly named.
    region, default_region
        The place to take from an nClimDiv file: a name, as "Virginia" or "Virginia division 1", or
        NOAA's code. The default serves if there is no `region` and the file has several places.

    Returns
    -------
    Series
        ``attrs["summary"]`` says how the file was read.
    """
    if unit not in (None, "C", "F"):
        raise InputError(f"The temperature unit must be C or F, not {unit!r}.")
    file = Path(path).expanduser()
    if is_nclimdiv(file):
        if unit == "C" or column or where:
            raise InputError(
                f"{file.name} is an nClimDiv file, in °F and with no header. Leave out the "
                "temperature's unit, its column and `where`, and choose a place by its region."
            )
        return _from_nclimdiv(file, months, region, default_region)
    if region is not None:
        raise InputError(f"{file.name} is not an nClimDiv file, so leave the region out.")
    expected = [*_VALUE, "day", "jan", "feb", "january", "february", column]
    table = read_table(path, expected, options, where=where)
    keys = _time_keys(table)
    across, columns = _value_columns(table, keys, column)
    if "year" not in [*keys, across]:
        raise InputError(f"{table.name} needs a column named year or date, or a column each year.")
    if across is None and "day" in keys and "month" not in keys:
        raise InputError(f"{table.name} has a day column, so it needs a month column too.")
    if "day" not in keys:
        table.reject(pd.DataFrame(keys).duplicated().to_numpy(), "repeats an earlier row's time.")
    parts = []
    for name, label in columns.items():
        values = _readings(table, name)
        parts.append(pd.DataFrame({**keys, **({across: label} if across else {}), "value": values}))
    readings = pd.concat(parts).dropna()

    if "month" in readings:
        winters = winter_means(_monthly(table.name, readings, months), months).dropna()
    else:
        winters = readings.set_index("year")["value"].sort_index().rename("temperature")
    if winters.empty:
        raise InputError(f"{table.name} has no year with readings in all of months {list(months)}.")
    unit, basis = _unit(table, list(columns), unit, readings["value"], winters)
    winters = (winters - 32) / 1.8 if unit == "F" else winters
    winters.index = winters.index.astype(int)
    step = "daily" if "day" in readings else "monthly" if "month" in readings else "yearly"
    if step == "daily" and readings.groupby(["year", "month"]).size().max() == 1:
        step = "monthly"
    winters.attrs["summary"] = (
        f"{table.name} holds {step} temperatures in °{unit} ({basis}), which give "
        f"{len(winters)} winters from {winters.index[0]} to {winters.index[-1]}."
    ) + (f" {table.summary()}" if table.left_out else "")
    return winters


def _from_nclimdiv(
    file: Path, months: Sequence[int], region: str | None, default_region: str | None
) -> pd.Series:
    monthly, what = read_nclimdiv(file, region, default_region)
    winters = (winter_means(monthly, months).dropna() - 32) / 1.8
    if winters.empty:
        raise InputError(f"{file.name} has no year with readings in all of months {list(months)}.")
    winters.attrs["summary"] = (
        f"{file.name} holds {what} in °F, which give {len(winters)} winters from "
        f"{winters.index[0]} to {winters.index[-1]}."
    )
    return winters


def _time_keys(table: Table) -> dict[str, Any]:
    """Whichever of each row's year, month and day the table gives."""
    year, month = table.find("year", "yr", "winter"), table.find("month", "mon", "mo")
    date = table.find("date", "datetime", "time", "timestamp", "yearmonth")
    day, day_of_year = table.find("day", "dy"), table.find("doy", "dayofyear", "julianday")
    for column in () if year else (month, day):  # as in "month: 1954-01"
        if column and re.search(r"\d{4}", table.text(column)[0]):
            date = date or column
    if date and not (year and month):
        if table.text(date)[0].isdecimal() and len(table.text(date)[0]) == 6:  # 195401
            years, months = np.divmod(table.numbers(date, required=True, integer=True), 100)
            table.reject(
                (months < 1) | (months > 12), "is not a year and a month, as 195401.", date
            )
            return {"year": years, "month": months}
        return _split(table.dates(date, required=True))
    keys = {}
    if year:
        keys["year"] = table.numbers(year, required=True, minimum=1000, maximum=2999, integer=True)
        if day_of_year and not month:
            days = table.numbers(day_of_year, required=True, minimum=1, maximum=366, integer=True)
            first = (keys["year"].astype(int) - 1970).astype("datetime64[Y]")
            return _split(first + (days.astype(int) - 1).astype("timedelta64[D]"))
    if month:
        keys["month"] = table.months(month, required=True)
    if day:
        keys["day"] = table.numbers(day, required=True, minimum=1, maximum=31, integer=True)
    return keys


def _split(dates: Any) -> dict[str, Any]:
    when = pd.DatetimeIndex(dates)
    return {part: getattr(when, part).to_numpy() for part in ("year", "month", "day")}


def _value_columns(
    table: Table, keys: dict[str, Any], given: str | None
) -> tuple[str | None, dict[str, Any]]:
    """What runs across a wide table (None for a long one), and each value column's label."""
    if given is None:
        stems = {name: split_unit(name)[0] for name in table.columns}
        across = next((part for part in ("year", "month", "day") if part not in keys), "")
        labels = {name: _label(stem, across) for name, stem in stems.items()}
        found = {name: label for name, label in labels.items() if label}
        if across == "month" and max(found.values(), default=0) > 12:
            raise InputError(f"{table.name} has a column for each day, so it needs a month column.")
        if len(set(found.values())) < len(found):
            raise InputError(f"{table.name} has two columns for one {across}: {', '.join(found)}.")
        if len(found) > 1 or (found and not table.find(*_VALUE)):
            return across, found
        likely = [n for n in table.columns if "temp" in stems[n] or _header_unit(n)]
        if not table.find(*_VALUE) and len(likely) == 1:
            return None, {likely[0]: None}
    return None, {table.require(*_VALUE, given=given, parameter="temperature_column"): None}


def _label(stem: str, across: str) -> int | None:
    """The year, month or day that a header such as 1954, m01, Jan or day7 stands for."""
    stem = re.sub(r"^(temperature|temp|tavg|sst)|(temperature|temp)$", "", stem)
    pattern = {"year": r"[xy]?([12]\d{3})", "month": r"(?:m|month|t|x)?(\d\d?)"}
    if digits := re.fullmatch(pattern.get(across, r"(?:d|day|x)?(\d\d?)"), stem):
        return int(digits[1]) if across else None
    return parse_month(stem) if across == "month" and stem.isalpha() else None


def _readings(table: Table, name: str) -> Any:
    values = table.numbers(name)
    if (coded := np.isin(values, _NO_READING)).any():
        message = f"{table.name}: {values[coded][0]:g} is taken to mean that there was no reading."
        warnings.warn(message, DataWarning, stacklevel=3)
    values = np.where(coded, np.nan, values)
    table.reject((values < -70) | (values > 135), "is no temperature in °C or °F.", name)
    return values


def _monthly(name: str, readings: pd.DataFrame, months: Sequence[int]) -> pd.DataFrame:
    if "day" in readings:
        readings = readings.groupby(["year", "month", "day"], as_index=False)["value"].mean()
    by_month = readings.groupby(["year", "month"])["value"].agg(["mean", "size"])
    thin = by_month["size"] < by_month["size"].median() / 2
    if named := [f"{y:.0f}-{m:02.0f}" for y, m in by_month.index[thin] if m in months]:
        message = f"{name}: too few days were recorded to use {', '.join(named)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    return by_month["mean"][~thin].unstack()


def _header_unit(name: str) -> str | None:
    match = re.search(r"(?i)(?:°|º|deg(?:rees)?[ _]?|temp)([cf])$", name.strip(" )]"))
    unit = split_unit(name)[1] or ""
    return unit[1] if unit.startswith("°") else match[1].upper() if match else None


def _unit(
    table: Table, columns: list[str], given: str | None, values: pd.Series, winters: pd.Series
) -> tuple[str, str]:
    """The unit of the readings, and how it is known."""
    marked = {unit for name in columns if (unit := _header_unit(name))}
    if len(marked) > 1:
        raise InputError(f"{table.name} has columns in °C and others in °F. Convert one kind.")
    if given or marked:
        unit, basis = (given, "as set") if given else (marked.pop(), "from the header")
    elif values.max() > 45 and winters.min() > 20:
        unit, basis = "F", "judged from the values"
    elif values.max() < 35 and winters.median() < 20:
        unit, basis = "C", "judged from the values"
    else:
        raise InputError(
            f"{table.name}: readings from {values.min():g} to {values.max():g} could be °C or °F, "
            "or a mixture. Set temperature_unit to C or F, or put the unit in the header."
        )
    if unit == "C" and values.max() > 55:
        raise InputError(f"{table.name}: {values.max():g} is too warm for °C. Is the unit F?")
    return unit, basis
