"""The spellings of missing values, numbers and dates in a table's cells."""

import datetime
import math
import re
from collections.abc import Iterable

_MISSING = frozenset(
    ("", ".", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n")
)
# Numbers that often stand for a missing value.
MISSING_CODES = (-1, -9, -99, -999, -9999, -99.9, 99, 99.9, 99.99, 999, 999.9, 9999, 99999)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{others} '’]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, others in ((".", ","), (",", "."))
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = re.compile(r"[-+]?[\d.,' ’]*\d(?:[eE][-+]?\d+)?")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")


def clean(cell: str) -> str:
    """Trim a cell, and replace word processors' spaces and minus signs, and full-width forms."""
    if not cell.isascii():
        cell = re.sub("[\u00a0\u2009\u202f]", " ", cell).replace("\u200b", "").replace("−", "-")
        cell = cell.translate(_FULL_WIDTH)
    return cell.strip()


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def reads_either_way(cell: str) -> bool:
    """Say whether a cell is like 1,234 or 1.234, whose mark may be decimal or for thousands."""
    return _EITHER_WAY.fullmatch(cell) is not None


def decimal_marks(cells: Iterable[str]) -> dict[str, int]:
    """Count the cells that prove each decimal mark."""
    counts = {".": 0, ",": 0}
    for cell in cells:
        if ("." in cell or "," in cell) and _WITH_MARK.fullmatch(cell):
            fits = [mark for mark in counts if not math.isnan(parse_number(cell, mark))]
            if len(fits) == 1:
                counts[fits[0]] += 1
    return counts


def parse_number(cell: str, decimal: str) -> float:
    """Return the finite number that a cell spells, or NaN."""
    cell = cell.removeprefix("'")
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-\d{decimal}]", "", cell)
    elif "_" in cell or (decimal == "," and "." in cell and not cell.endswith("e0")):
        return math.nan
    try:
        value = float(cell.replace(",", ".") if decimal == "," else cell)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def parse_month(cell: str) -> int | None:
    """Return the month, 1 to 12, that a number or an English name or abbreviation stands for."""
    word = cell.lower().rstrip(".")
    if re.fullmatch(r"\d{1,2}(\.0+)?", word):
        return int(float(word)) if 1 <= float(word) <= 12 else None
    named = [i + 1 for i, name in enumerate(_MONTHS) if len(word) >= 3 and name.startswith(word)]
    return named[0] if named else None


def _date(year: str, month: int | str, day: int | str) -> datetime.date | None:
    if len(year) not in (2, 4):
        return None
    full = int(year)
    if len(year) == 2:
        full += 2000 if 2000 + full <= datetime.date.today().year else 1900
    try:
        return datetime.date(full, int(month), int(day))
    except (ValueError, OverflowError):
        return None


def parse_date(cell: str, day_first: bool) -> datetime.date | None:
    """Return the date that a cell spells, or None. A month with no day means its first day."""
    text = _WEEKDAY.sub("", _TIME.sub("", cell[:80]).lower())
    if re.fullmatch(r"\d{8}", text):
        return _date(text[:4], text[4:6], text[6:])
    if re.fullmatch(r"\d{5}(\.\d+)?(e0)?", text):  # a spreadsheet's day number
        return datetime.date(1899, 12, 30) + datetime.timedelta(days=int(text[:5]))
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b( of)?", "", text))
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    if len(names) > 1 or len(parts) not in (2, 3):
        return None
    year_first = len(numbers[0]) == 4
    year, rest = (numbers[0], numbers[1:]) if year_first else (numbers[-1], numbers[:-1])
    if len(parts) == 2 and len(year) != 4:
        return None
    if names:
        month = parse_month(names[0])
        return _date(year, month, rest[0] if rest else 1) if month else None
    if len(rest) == 1:
        return None if "." in text else _date(year, rest[0], 1)
    return _date(year, *(reversed(rest) if day_first and not year_first else rest))
