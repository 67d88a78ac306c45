"""Repeated readings of age: a column for each reading, or a row for each."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables import rows
from croaker_core.io.tables.fish import Fish, expected_names, find_column, fish_from
from croaker_core.io.tables.header import split_unit, squash, words_of
from croaker_core.io.tables.measures import read_ages
from croaker_core.io.tables.populations import settle_population
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.table import Table

__all__ = ["read_readings"]

_READING = re.compile(
    r"read|^age|(?<!st)(?<!im)(?<!aver)(?<!percent)age\d*$|otoliths?\d*$|^oto\d*$|scale|spine|ray"
    r"|vertebra|opercl|cleithr|^r\d$"
)
_NOT_AN_AGE = re.compile(
    r"id|code|name|initials?|date|time|year|cv|sd|diff|agree|rank|grade|type|method|edge|wt|len|rad"
    r"|(conf|qual|cert|score|readab|clarity|weight|mass|length|radius|width|margin|note|comment)\w*"
)
_NOT_AN_AGE_WITHIN = re.compile(r"id$|conf|qual|score|readab|weight|length|radius|agency|agree")


def read_readings(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    options: Mapping[str, object] | None = None,
    *,
    where: Mapping[str, object] | None = None,
    count_column: str | None = None,
    id_column: str | None = None,
) -> tuple[pd.DataFrame, Fish]:
    """Read repeated age readings: a column for each reading, or rows of fish, reader and age.

    With no `columns`, those named like readings (reader1, age 2, otolith, scale) are taken in the
    file's order, but not an identifier, a reader's number or a confidence score. In a table with a
    row for each reading, `columns` may name readers. A plus group such as '8+' is an age class like
    the others. `where` and `options` are as for `read_table`.

    Returns
    -------
    readings
        The fish that have every reading, under the file's own headers.
    fish
        The same fish, with their `count`, `month` and `margin` if the file has them.
    """
    expected = [*(columns or ()), "reader1", "reader2", "reader", "otolith", "scale", id_column]
    table = read_table(path, expected, options, where=where)
    no_count, no_id = (
        str(name).lower() == "none" and bool(name) for name in (count_column, id_column)
    )
    given_id = None if no_id else table.find(given=id_column, parameter="id_column")
    count = None if no_count else find_column(table, "count", count_column)
    identifier = None if no_id else given_id or next(iter(rows.id_columns(table)), None)
    is_named = bool(columns) and all(table.find(str(name)) for name in columns or ())
    headers = [table.require(given=str(name)) for name in columns or () if is_named]
    headers = headers or _reading_columns(table, [count, identifier])
    fish = fish_from(table, {"count": count} if count else {}, extra=("month", "margin"))
    fish = replace(fish, spread=tuple(headers))
    settle_population(fish, where or (), can_group=False)

    repeats = identifier and len(np.unique(rows.labels_of(table, identifier))) < len(table)
    if len(headers) == 1 and identifier and repeats:
        readings, fish = _by_reader(fish, identifier, headers[0], None if is_named else columns)
    else:
        for name in columns or ():
            table.require(given=str(name), parameter="columns")
        if len(set(headers)) < max(len(headers), 2):
            raise InputError(
                f"{table.name}: two or more different columns of age readings are needed. Name "
                "them in columns, the reference first. If each reading has a row of its own, name "
                "the column that identifies the fish in id_column. The file has: "
                f"{', '.join(table.columns[:30])}."
            )
        readings = _ages(table, headers)
        if repeats and identifier and (given_id or rows.named(table, rows.READER)):
            readings, fish = _once_each(readings, fish, identifier)
        if not columns:
            _refuse_strangers(table, readings)
        if not count and not no_count:
            rows.refuse_unread_counts(replace(fish, data=readings))
    fish = fish.drop(readings.isna().any(axis=1), "a missing reading")
    fish = fish.having("count") if count else fish
    if not len(fish.data) or count and not fish.data["count"].any():
        raise InputError(f"{table.name}: no fish has a reading in each of {', '.join(readings)}.")
    first, *others = (f"'{name}'" for name in readings)
    fish.meaning["Readings"] = f"{first}, the reference, against {' and '.join(others)}."
    return readings.loc[fish.data.index], fish


def _reading_columns(table: Table, taken: Sequence[str | None]) -> list[str]:
    def could_be(header: str) -> bool:
        name, words = split_unit(header)[0], words_of(header)
        is_label = rows.READER.fullmatch(name) or rows.REPEAT.fullmatch(name)
        is_number = words[-1:] in (["no"], ["num"], ["number"])
        is_other = any(map(_NOT_AN_AGE.fullmatch, words[1:])) or _NOT_AN_AGE_WITHIN.search(name)
        return not (header in taken or is_label or is_number or is_other)

    def is_text(header: str) -> bool:
        cells = table.distinct(header, most=1000)
        return not any(
            re.search(r"\d", cell) and len(cell) < 12 for cell in cells if cell[:1] in "0123456789>"
        )

    possible = [column for column in table.columns if could_be(column)]
    named = [c for c in possible if _READING.search(split_unit(c)[0]) and not is_text(c)]
    ages = [column for column in named if "age" in squash(column)]
    # Beside 'age1' and 'age2', 'reader1' and 'reader2' say who read them.
    readers = [column for column in named if re.fullmatch(r"reader\d", squash(column))]
    named = [c for c in named if c not in readers] if len(ages) >= len(readers) > 1 else named
    if len(named) >= 2:
        return named
    known = {squash(name) for name in expected_names()}
    rest = [c for c in possible if split_unit(c)[0] not in known and table.is_numeric(c)]
    rest = [c for c in table.columns if c in rest or c in named]
    has_reader = any(rows.named(table, pattern) for pattern in (rows.READER, rows.REPEAT))
    return (
        rest
        if len(rest) == 2 and len(table.columns) <= 2 + sum(map(bool, taken)) and not has_reader
        else named
    )


def _ages(table: Table, headers: Sequence[str]) -> pd.DataFrame:
    # In 'ageD' and 'ageM' the letter is a reader or a hard part, and no unit.
    ages = {
        h: read_ages(table, h, whole=True, header_unit=len(squash(h)) > 4 or "(" in h)
        for h in headers
    }
    readings = pd.DataFrame(
        {h: found[0] for h, found in ages.items()}, pd.Index(table.rows, name="row")
    )
    if plus := [age[is_plus][0] for age, is_plus, _ in ages.values() if is_plus.any()]:
        table.notes.append(f"'{min(plus):g}+' is a plus group: all older readings were put in it.")
        return readings.clip(upper=min(plus))
    return readings


def _refuse_strangers(table: Table, readings: pd.DataFrame) -> None:
    """A column that has nothing to do with the others is no reading, whatever its name."""
    known = readings.dropna()
    if len(known) < 8:
        return
    for header in readings:
        own, others = known[header], known.drop(columns=header)
        is_serial = own.is_unique and own.mean() > 3 * others.mean().max()
        close = others.sub(own, axis=0).abs().le(1).mean().max()
        with np.errstate(all="ignore"):
            related = others.corrwith(own).fillna(0).max()
        if is_serial or close < 0.6 and related < 0.3 and others.shape[1] > 1:
            raise InputError(
                f"{table.name}: '{header}' is named like a reading of age, but its values have "
                "nothing to do with the others. List the readings in columns, the reference first."
            )


def _once_each(readings: pd.DataFrame, fish: Fish, identifier: str) -> tuple[pd.DataFrame, Fish]:
    """Rows of one fish that each hold some of its readings become one row."""
    ids = rows.labels_of(fish.table, identifier)
    groups = readings.groupby(ids)
    fish.table.reject(
        (groups.transform("nunique") > 1).any(axis=1),
        "has different readings in its rows. Choose one reader's rows with where, or set id_column "
        "to none if these are different fish.",
        identifier,
    )
    again = pd.Series(ids, readings.index).duplicated()
    fish.meaning["A row"] = f"One of several for a fish, told apart by '{identifier}'."
    return groups.transform("first")[~again], fish.drop(again, "repeating a fish")


def _by_reader(
    fish: Fish, identifier: str, header: str, wanted: Sequence[str] | None
) -> tuple[pd.DataFrame, Fish]:
    """Turn a row for each reading into a column for each reader."""
    table = fish.table
    marks = [c for pattern in (rows.READER, rows.REPEAT) for c in rows.named(table, pattern)]
    marks = [column for column in marks if len(set(table.text(column))) > 1]
    long = pd.DataFrame({"fish": rows.labels_of(table, identifier), "name": ""}, fish.data.index)
    for mark in marks:
        label = pd.Series(table.text(mark), long.index)
        long["name"] += " " + label.mask(label.str.isdecimal(), f"{mark} " + label)
    turn = long.groupby(["fish", "name"]).cumcount() + 1
    if turn.max() > 1:
        long["name"] += " reading " + turn.astype(str)
    long["name"], long["age"] = long["name"].str.strip(), _ages(table, [header])[header]
    if long["name"].nunique() > 30:
        raise InputError(
            f"{table.name}: '{identifier}' gives over 30 readings of one fish. Name the column "
            "that identifies single fish in id_column."
        )
    wide = long.pivot(index="fish", columns="name", values="age").rename_axis(columns=None)
    names = {n.casefold(): n for n in wide} | {n.split()[-1].casefold(): n for n in wide if n}
    for name in (name for name in wanted or () if str(name).casefold() not in names):
        raise InputError(
            f"{table.name} has no column or reader '{name}' (from columns). {suggest(name, wide)}"
        )
    wide = wide[[names[str(name).casefold()] for name in wanted]] if wanted else wide
    if wide.columns.nunique() < max(wide.shape[1], 2):
        raise InputError(f"{table.name}: columns must name two or more different readers.")
    first = ~long["fish"].duplicated()
    fish.meaning["A row"] = (
        f"One reading of a fish: the {len(table):,} rows are {len(wide):,} fish, told apart by "
        f"'{identifier}'."
    )
    data = fish.data.groupby(long["fish"]).transform("first") if fish.data.shape[1] else fish.data
    by_fish = replace(table.select(first), name=f"{table.name}, rearranged with a row a fish,")
    kept = replace(fish, data=data[first], table=by_fish, spread=(header, identifier, *marks))
    return wide.loc[long["fish"][first]].set_axis(long.index[first]), kept
