"""Ages and sizes as people write them: units in headers and cells, plus signs, and codes."""

import re

import numpy as np
from numpy.typing import NDArray

from croaker_core._units import CENTIMETRES, GRAMS
from croaker_core.errors import InputError
from croaker_core.io.tables.cells import MISSING_CODES
from croaker_core.io.tables.header import unit_named, words_of
from croaker_core.io.tables.options import AGES_PER_YEAR
from croaker_core.io.tables.table import Table
from croaker_core.life_history.estimates import Floats

_OLDEST, _SELDOM_REACHED = 600, 150
_AGE_WORDS = {
    "years": "y yr yrs year years ans annees anos jahre",
    "months": "m mo mos mon mons mth mths mnth mnths month months mois meses monate",
    "weeks": "wk wks week weeks",
    "days": "d day days dph dah dpf daily jours dias tage",
    "unknown": "hours hrs hph quarters qtrs seasons semesters",
}
_AGE_UNIT = {word: unit for unit, words in _AGE_WORDS.items() for word in words.split()}
_NUMERALS = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii", "xiii"]
_AGE_NAMES = {name: str(age) for age, name in enumerate(_NUMERALS, 1)} | {"yoy": "0"}
_AGE = re.compile(
    r"(?:age[ _-]?)?(?P<over>>=?|≥)? ?(?P<number>\d[\d.,]*)(?P<plus> ?\+)? ?(?P<unit>[a-z]*)\.?"
    r"(?P<older> ?\+| (?:and|or|&) (?:older|over|up))?"
)
_SIZE = re.compile(r"(?P<number>\d[\d.,' ]*?) ?(?P<unit>[a-z]+|\")\.?")
_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?(?:-|–|to) ?(\d+(?:\.\d+)?)")


def age_unit_of(header: str) -> str | None:
    """Return the unit that an age's header names: 'age.mon', 'AgeDays', 'age (wk)', 'agemonths'."""
    words = [re.sub(r"^age(in)?", "", word) for word in words_of(header)]
    # 'ageM' and 'age_d' may as well be a reader's initial, unless the letter is in brackets.
    sure = [w for w in words if len(w) > 1 or f"({w})" in header.lower() or words == ["", w]]
    return next((_AGE_UNIT[word] for word in reversed(sure) if word in _AGE_UNIT), None)


def _age_parts(cell: str) -> tuple[str, bool, str]:
    """Split a cell into its number, whether it is marked 'and older', and its unit."""
    found = _AGE.fullmatch(_AGE_NAMES.get(cell.lower(), cell.lower()))
    if not found or found["unit"] not in ("", "plus", *_AGE_UNIT):
        return cell, False, ""
    plus = any(found[part] for part in ("over", "plus", "older")) or found["unit"] == "plus"
    return found["number"], plus, _AGE_UNIT.get(found["unit"], "")


def read_ages(
    table: Table, header: str, *, whole: bool = False, header_unit: bool = True
) -> tuple[Floats, NDArray[np.bool_], str]:
    """Return a column's ages in years, which of them are a plus group, and the file's unit.

    The unit is a cell's own, else the file option's, else the header's, else years.
    """
    stated = table.option("age_unit") or (age_unit_of(header) if header_unit else None)
    in_cells = table.map(header, lambda cell: _age_parts(cell)[2])
    found = sorted(set(in_cells) - {""})
    unit = stated or (found[0] if len(found) == 1 else "years")
    if "unknown" in (unit, *found):
        raise InputError(
            f"{table.name}, column '{header}': the ages are in a unit that is not known. Convert "
            "them, and set the file option 'age_unit' to years, months, weeks or days."
        )
    per_year = table.map(header, lambda c: AGES_PER_YEAR[_age_parts(c)[2] or unit]).astype(float)
    bare = table.rewritten(header, lambda cell: _age_parts(cell)[0])
    ages = bare.numbers(header, minimum=0, maximum=_OLDEST * per_year.max(initial=1), integer=whole)
    refuse_codes(table, header, ages, jump=1.5)
    known = np.unique(ages[~np.isnan(ages)])
    unlike_years = len(known) > 3 and (known[-1] > _SELDOM_REACHED or not (known % 6).any())
    if unlike_years and not stated and not found:
        raise InputError(
            f"{table.name}, column '{header}': ages of {known[0]:g} to {known[-1]:g} may not "
            "be years. Set the file option 'age_unit' to years, months, weeks or days."
        )
    if converted := sorted({unit, *found} - {"years"}):
        table.notes.append(f"Ages in {' and '.join(converted)} were converted to years.")
    plus = table.map(header, lambda cell: _age_parts(cell)[1]).astype(bool)
    marked = np.unique(ages[plus])
    is_young = len(marked) == 1 and (known > marked[0]).sum() >= (known < marked[0]).sum()
    if len(marked) > 1 or is_young:
        table.notes.append(
            f"'{marked[0]:g}+' in '{header}' was read as age {marked[0]:g}, counting completed "
            "years, and not as a plus group."
        )
        plus = np.zeros_like(plus)
    return ages / per_year, plus, unit


def read_sizes(table: Table, header: str, measure: str) -> tuple[Floats, str | None]:
    """Return a column of "length" or "weight" in one unit, and that unit if the file gives it.

    A cell may have its own unit, as '198 mm' does. A class such as '20-25' is read as its middle.
    """
    scales = CENTIMETRES if measure == "length" else GRAMS

    def parts(cell: str) -> tuple[str, str]:
        if (span := _RANGE.fullmatch(cell)) and float(span[2]) - float(span[1]) > 0:
            return f"{(float(span[1]) + float(span[2])) / 2:.6f}e0", "range"
        found = _SIZE.fullmatch(cell.lower()) if cell[-1:] not in "0123456789" else None
        unit = found and ("in" if found["unit"] == '"' else unit_named(found["unit"]))
        return (found["number"], unit) if found and unit and unit in scales else (cell, "")

    in_cells = table.map(header, lambda cell: parts(cell)[1])
    found = set(in_cells) - {""}
    if "range" in found:
        table.notes.append(f"The classes in '{header}' were read as their middles.")
    written = sorted(found - {"range"}, key=scales.__getitem__)
    unit = table.option(f"{measure}_unit") or table.unit(header)
    unit = unit if unit in scales else written[0] if written else None
    bare = table.rewritten(header, lambda cell: parts(cell)[0])
    values = bare.numbers(
        header, minimum=0 if measure == "weight" else None, positive=measure == "length"
    )
    refuse_codes(table, header, values, jump=1.3)
    if len(written) > 1 and not table.unit(header):
        why = f"has no unit, though others are in {' and '.join(written)}. Add it."
        table.reject((in_cells == "") & ~np.isnan(values), why, header)
    for other in (other for other in written if unit and other != unit):
        values[in_cells == other] *= scales[other] / scales[unit or other]
        table.notes.append(f"The cells of '{header}' in {other} were converted to {unit}.")
    return values, unit


def refuse_codes(table: Table, header: str, values: Floats, jump: float) -> None:
    """Refuse a 99 or 999 that stands `jump` times above all else, or is far commoner than its
    neighbours."""
    for code in (code for code in MISSING_CODES if code > 0 and (values == code).any()):
        times, others = (
            (values == code).sum(),
            values[(values > 0) & ~np.isin(values, MISSING_CODES)],
        )
        if not len(others):
            continue
        near = np.unique(others[np.abs(others / code - 1) < 0.1], return_counts=True)[1]
        commonest = np.unique(others, return_counts=True)[1].max()
        is_spike = times >= 5 and times > max(5 * near.max(initial=1), commonest)
        if is_spike or code > others.max() * (jump if times == 1 else jump**0.5):
            reject_code(table, header, values == code, code, "is unlike the other values")


def reject_code(table: Table, header: str, rows: NDArray[np.bool_], code: float, why: str) -> None:
    """Refuse a value that looks like a code for unknown, unless the user has said there is none."""
    if table.option("missing") != []:
        table.reject(
            rows,
            f"{why}, and may be a code for unknown. If it is, set the file option 'missing' to "
            f"[{code:g}]. If it is real, set that option to [].",
            header,
        )
