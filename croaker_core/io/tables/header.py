"""Column names: which row holds them, and how they are compared."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from croaker_core.io.tables.cells import is_missing

SAMPLE_ROWS = 200

_UNITS = {
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "m": "m metres meters",
    "km": "km",
    "in": "in inch inches",
    "mg": "mg milligrams",
    "g": "g gm gr gram grams",
    "kg": "kg kilogram kilograms",
    "t": "t mt tonne tonnes",
    "lb": "lb lbs pound pounds",
    "oz": "oz ounces",
    "years": "y yr yrs year years",
    "months": "months",
    "days": "d days",
    "°C": "c degc celsius",
    "°F": "f degf fahrenheit",
    "degrees": "deg degrees dd",
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NUMBER_LIKE = re.compile(r"[-+−'<>]?[.,]?\d")

COMMON_NAMES = frozenset(
    ("age", "length", "tl", "totallength", "weight", "sex", "maturity", "year", "month", "date")
    + ("fleet", "index", "catch", "cv", "count", "name", "key", "value", "lat", "lon")
)


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text)
    plain = "".join(c for c in plain if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def words_of(name: str) -> list[str]:
    """Split a name into its words, in lower case: 'AgeDays' and 'age.days' both have two."""
    return _words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[mc]m$)", " ", name))


def unit_named(word: str) -> str | None:
    """Return the standard spelling of a unit, or None if the word is not one."""
    return _UNIT_OF.get(squash(word))


def squash(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case."""
    return "".join(_words(name))


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str | None]:
    """Split a header into a comparable name and a unit: 'Total Length (mm)', 'tl_mm', 'TLmm'."""
    bracketed = _BRACKETS.search(name)
    if bracketed and squash(_BRACKETS.sub("", name)):
        inside = _words(bracketed[1])
        unit = _UNIT_OF.get("".join(inside)) or next(
            (_UNIT_OF[w] for w in reversed(inside) if w in _UNIT_OF and len(w) > 1), None
        )
        if unit == "in" and len(inside) > 1 and inside[0] == "in":
            unit = _UNIT_OF.get(inside[-1])
        return squash(_BRACKETS.sub("", name)), unit
    words = words_of(name)
    if len(words) > 1 and words[-1] in _UNIT_OF:
        stem = words[:-2] if len(words) > 2 and words[-2] in ("in", "deg") else words[:-1]
        return "".join(stem), _UNIT_OF[words[-1]]
    return "".join(words), None


def is_units_row(row: Sequence[str]) -> bool:
    """Say whether a row holds only units, as some tables have under their header."""
    cells = [cell.strip() for cell in row if not is_missing(cell)]
    if not cells:  # a dash stands for no unit
        return any(cell.strip() == "-" for cell in row) and not row[0].strip()
    units = [c for c in cells if squash(c) in _UNIT_OF and squash(c) not in ("m", "f", "y", "t")]
    return bool(units) and not any(_NUMBER_LIKE.match(c) for c in cells)


def find_header(sample: Sequence[Sequence[str]], words: frozenset[str]) -> tuple[int | None, float]:
    """Return the index of the header among a file's first rows, and how convincing it is.

    A row scores for each expected name, and for each word that stands above a column of numbers.
    """
    rows = [(i, [c.strip() for c in row]) for i, row in enumerate(sample) if "".join(row).strip()]
    if not rows:
        return None, 0.0
    body = [row for _, row in rows[len(rows) // 2 :]][-20:]
    width = sorted(sum(map(bool, row)) for row in body)[len(body) // 2]
    numeric = set()
    for j in range(min(max(map(len, body)), 500)):
        cells = [row[j] for row in body if j < len(row) and not is_missing(row[j])]
        if cells and 2 * sum(bool(_NUMBER_LIKE.match(c)) for c in cells) >= len(cells):
            numeric.add(j)

    best, best_score, data_rows = None, 0.0, 0
    for i, row in rows:
        filled = sum(map(bool, row))
        names = {j: c for j, c in enumerate(row) if not is_missing(c) and not _NUMBER_LIKE.match(c)}
        if 2 * filled <= width:
            continue
        known = sum(squash(c) in words or split_unit(c)[0] in words for c in names.values())
        evidence = known + len(numeric & names.keys())
        score = evidence + min(filled, 900) / 1000
        # Of two equally good rows with no data between them, the first is a title.
        replaces = score == best_score and evidence and not data_rows and not is_units_row(row)
        if names and (best is None or (evidence and score > best_score) or replaces):
            if best is not None and data_rows and known < 2 and best_score >= 1:
                continue
            best, best_score, data_rows = i, score, 0
        elif not evidence:
            data_rows += 1
            if data_rows > 12:
                break
    return best, best_score


def join_header_rows(upper: Sequence[str], lower: Sequence[str], data: Sequence[str]) -> list[str]:
    """Return the names of a header that takes two rows, or none if these rows are not one.

    In such a header a name in the upper row spans several in the lower, as 'Length' spans 'Fork'
    and 'Total', and the row of `data` below has numbers.
    """
    width = max(len(upper), len(lower))
    top, bottom, below = ([c.strip() for c in row] + [""] * width for row in (upper, lower, data))
    spanned = [
        j for j in range(1, width) if bottom[j] and bottom[j - 1] and any(top[:j])
        and top[j] in ("", top[j - 1]) and _NUMBER_LIKE.match(below[j])
    ]  # fmt: skip
    numbers = [c.rstrip("+") for c in bottom if _NUMBER_LIKE.match(c)]
    has_stub = any(top[j] and bottom[j] in ("", top[j]) for j in range(width))
    are_ages = (
        len(numbers) > 2
        and has_stub
        and any("age" in squash(c) for c in top)
        and all(
            n.isdecimal() and numbers[0].isdecimal() and int(n) == int(numbers[0]) + i
            for i, n in enumerate(numbers)
        )
    )
    is_title = sum(map(bool, top)) < 2 and top[0] or any(c.endswith(":") for c in top)
    repeats = len(set(filter(None, bottom))) < sum(map(bool, bottom))
    if not spanned or is_title or any(map(_NUMBER_LIKE.match, top)) or numbers and not are_ages:
        return []
    if not (has_stub or repeats) or all(is_missing(bottom[j]) for j in spanned):
        return []
    names, over = [], ""
    for j in range(width):
        over = top[j] or over * bool(bottom[j])
        names.append(over if bottom[j] in ("", over) else f"{over} {bottom[j]}".strip())
    return names
