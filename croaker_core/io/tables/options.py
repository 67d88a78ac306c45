"""The file options: what a user says to settle what a table leaves open."""

from collections.abc import Mapping
from typing import Any

from croaker_core._units import CENTIMETRES, GRAMS
from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.header import unit_named
from croaker_core.io.tables.source import MAX_ROWS

AGES_PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}

_UNITS = {"length_unit": CENTIMETRES, "weight_unit": GRAMS}
_OPTIONS = (
    *("sheet", "encoding", "decimal", "date_order", "header_row", "missing", "age_unit"),
    *_UNITS,
)


def check_options(options: Mapping[str, object] | None) -> dict[str, Any]:
    """Return the options that were set, as text but for `missing`, or say which one is wrong."""
    if options is not None and not isinstance(options, Mapping):
        raise InputError("The file options are names with values, as in {sheet: Fish}.")
    chosen: dict[str, Any] = {
        key: value if key == "missing" else str(value)
        for key, value in (options or {}).items()
        if value is not None
    }
    for key in chosen:
        if key not in _OPTIONS:
            raise InputError(f"Unknown file option '{key}'. {suggest(key, _OPTIONS)}")
    if "decimal" in chosen:
        chosen["decimal"] = {"point": ".", "comma": ","}.get(chosen["decimal"], chosen["decimal"])
    if chosen.get("decimal", ".") not in (".", ","):
        raise InputError("The file option 'decimal' must be point or comma.")
    if chosen.get("date_order", "dmy") not in ("dmy", "mdy"):
        raise InputError("The file option 'date_order' must be dmy or mdy.")
    row = chosen.get("header_row", "1")
    if not row.isdecimal() or not 1 <= int(row) <= MAX_ROWS:
        raise InputError("The file option 'header_row' must be a row number, counted from 1.")
    if "age_unit" in chosen:
        chosen["age_unit"] = chosen["age_unit"].strip().lower().removesuffix("s") + "s"
        if chosen["age_unit"] not in AGES_PER_YEAR:
            raise InputError("The file option 'age_unit' must be years, months, weeks or days.")
    for key in _UNITS.keys() & chosen.keys():
        chosen[key] = unit_named(chosen[key])
        if chosen[key] not in _UNITS[key]:
            raise InputError(f"The file option '{key}' must be one of {', '.join(_UNITS[key])}.")
    return chosen
