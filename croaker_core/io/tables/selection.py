"""The rows that a user asks for, and the codes that they declare to mean missing."""

import datetime
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.cells import clean, is_missing, parse_number
from croaker_core.io.tables.header import squash
from croaker_core.io.tables.table import Table

_TRUTH = {True: ("true", "t", "yes", "y", "1"), False: ("false", "f", "no", "n", "0")}
_WHERE = (
    "`where` names columns with the values to keep, as in {species: Perch, year: [2019, 2020]}."
)
_MISSING = "The file option 'missing' lists codes, as in [-9, 99], or by column, as in {age: [99]}."


def _values(given: object, usage: str) -> list[object]:
    values = list(given) if isinstance(given, list | tuple | set | range) else [given]
    if not all(v is None or isinstance(v, str | datetime.date) or np.isscalar(v) for v in values):
        raise InputError(usage)
    return values


def _matcher(value: object) -> Callable[[str], bool]:
    """Return a test of whether a cell spells `value`: a number in any form, text in any case."""
    if value is None:
        return is_missing
    if isinstance(value, bool):
        return lambda cell: cell.casefold() in _TRUTH[value]
    text = " ".join(clean(str(value)).casefold().split())
    number = math.nan if isinstance(value, str) and text[:1] == "0" else parse_number(text, ".")

    def matches(cell: str) -> bool:
        if " ".join(cell.casefold().split()) == text:
            return True
        mark = "," if "," in cell and cell[-4:-3] != "," else "."
        return not math.isnan(number) and parse_number(cell, mark) == number

    return matches


def declare_missing(table: Table, codes: object, *, quietly: bool = False) -> Table:
    """Empty the cells that hold a declared code: a list for every column, or lists by column."""
    if isinstance(codes, Mapping):
        named = {table.require(given=str(c), parameter="missing"): v for c, v in codes.items()}
    else:
        named = dict.fromkeys(table.columns, codes)
    found = []
    for column, given in named.items():
        for code in _values(given, _MISSING):
            table, n = table.emptied(column, _matcher(code))
            if n and code is not None:
                found.append(f"{code} in '{column}' ({n:,} cell{'s' * (n > 1)})")
    if found and not quietly:
        narrow = len(found) > 1 and not isinstance(codes, Mapping)
        table.notes.append(
            f"As declared, these were read as missing: {', '.join(found[:12])}."
            + " To declare a code for one column, write missing: {age: [99]}." * narrow
        )
    return table


def select_rows(table: Table, where: Mapping[str, object]) -> Table:
    """Keep the rows that have one of the listed values in each of the named columns."""
    if not isinstance(where, Mapping):
        raise InputError(_WHERE)
    keep, terms = np.ones(len(table), dtype=bool), []
    for name, given in where.items():
        values = _values(given, _WHERE)
        if not values:
            raise InputError(_WHERE)
        labels, column = _labels(table, str(name))
        distinct, codes = np.unique(labels.astype(str), return_inverse=True)
        hits = [np.array([*map(_matcher(value), distinct)], dtype=bool) for value in values]
        for value, hit in zip(values, hits, strict=True):
            if hit.any():
                continue
            absent = f"{table.name} has no row whose '{column}' is '{value}' (from where)."
            if isinstance(value, str) or not np.any(hits):
                known = [label[:40] for label in distinct if label]
                hint = suggest(value, known if isinstance(value, str) else ())
                if not hint.startswith("Did"):
                    hint = f"It holds: {', '.join(known[:30])}{', ...' * (len(known) > 30)}."
                raise InputError(f"{absent} {hint}")
            table.notes.append(absent)
        keep &= np.any(hits, axis=0)[codes]
        terms.append(f"'{column}' is {' or '.join(map(str, values))}")
    if not keep.any():
        raise InputError(f"{table.name} has no row where {' and '.join(terms)}. Loosen `where`.")
    return table.drop(~keep, f"not being a row where {' and '.join(terms)}")


def _labels(table: Table, name: str) -> tuple[NDArray[np.object_], str]:
    """Return a column's text. A year or a month that has no column comes from the date."""
    part = squash(name)
    if part in ("year", "month") and not table.find(name) and (date := table.find("date")):
        days = table.dates(date).astype(object)
        return np.array([str(getattr(day, part, "")) for day in days], dtype=object), part
    column = table.require(given=name, parameter="where")
    return table.text(column), column
