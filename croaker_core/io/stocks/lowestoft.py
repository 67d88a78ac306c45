"""Parse Lowestoft (ICES) files: tables by year and age, and the file of indices."""

import re
from collections import Counter, deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.settings import MAX_AGES, MAX_SURVEYS, MAX_YEARS, Span
from croaker_core.errors import InputError
from croaker_core.io.stocks.text import read_text

MAX_MB = 20
MISSING = ("", "na", "nan", "n/a", "#n/a")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_YEARS = re.compile(r"""[\s"]*\d{4}"?([\s,;]+)"?\d{4}(?![\d.])""")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_BLANK = ' \t,;"\x1a\xa0'


@dataclass(frozen=True, eq=False)
class Sheet:
    """Values by year and age, NaN where missing, with the line that each year came from.

    `years` is None if they hold for all years, and `ages` if they hold for all ages or have none.
    """

    file: str
    title: str
    years: Span | None
    ages: Span | None
    values: Array
    lines: NDArray[np.int_]
    timing: float = 0.0

    def refuse(self, wrong: Any, why: str) -> None:
        """Raise an error that names the line of the first `wrong` value, if there is one."""
        for row, column in np.argwhere(wrong)[:1]:
            value = self.values[row, column]
            at = f" at age {self.ages[0] + column}" if self.ages else ""
            shown = "NA" if np.isnan(value) else f"{value:g}"
            raise InputError(f"{self.file}, line {self.lines[row]}: {shown}{at} {why}")


class _Lines:
    """The lines of a file that are not blank, from its first pair of years or its first name."""

    def __init__(self, path: Path, notes: list[str], names_first: bool) -> None:
        self.name, self.notes = path.name, notes
        every = re.split(r"\r\n|\r|\n", read_text(path, MAX_MB, notes))
        self.title, self.n_lines = every[0].strip(_BLANK), len(every) - (not every[-1])
        filled = [(n, text) for n, text in enumerate(every, 1) if text.strip(_BLANK)]
        body = [(n, text) for n, text in filled if n > 2]
        # More lines of title are common. The years show where the header really is.
        found = ((k, _YEARS.match(text)) for k, (_, text) in enumerate(body[:8]))
        start, years = next(((k, match) for k, match in found if match), (0, None))
        self.separator = next((mark for mark in ";," if years and mark in years[1]), None)
        self.left = deque(body[max(start - names_first, 0) :])
        self.left = deque(line for line in self.left if not line[1].lstrip().startswith("#"))
        self.at = 0

    def fail(self, why: str) -> NoReturn:
        raise InputError(f"{self.name}, line {self.at}: {why}")

    def text(self, what: str) -> str:
        if not self.left:
            self.at = max(self.n_lines, 1)
            self.fail(f"the file ends before {what}. Is it cut short?")
        self.at, text = self.left.popleft()
        return text

    def cells(self, text: str) -> list[str]:
        text = text.partition("#")[0] if "#n/a" not in text.lower() else text
        text = text.replace("\N{MINUS SIGN}", "-").rstrip(_BLANK)
        return [cell.strip().strip('"') for cell in text.split(self.separator)]

    def number(self, cell: str) -> float | None:
        if cell.lower() in MISSING:
            return np.nan
        cell = cell.replace(",", ".")
        value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else np.inf
        return value if np.isfinite(value) else None

    def header(self, count: int, what: str, whole: bool = True) -> list[Any]:
        """A line with `count` numbers, which words may follow."""
        text = self.text(what)
        found = [*map(self.number, self.cells(text)), None]
        found = found[: found.index(None)]
        values = np.array(found, dtype=float)
        if len(found) != count or np.isnan(values).any() or (whole and (values % 1).any()):
            self.fail(f"expected {what}, but found '{' '.join(text.split())[:60]}'.")
        return [int(value) if whole else value for value in values]

    def span(self, what: str, most: int, highest: int) -> Span:
        first, last = self.header(2, f"the first and last {what}")
        if (what == "age" and first < 0) or 0 <= first <= last <= min(first + most - 1, highest):
            return first, last
        self.fail(f"the {what}s {first} to {last} must rise, and span at most {most}.")

    def rows(self, labels: list[str], width: int, needed: str) -> tuple[Array, NDArray[np.int_]]:
        """A row for each label, all with the same number of values, which is `width` or more."""
        lines, rows = [], []
        for label in labels:
            rows.append(self.cells(self.text(f"the row for {label}")))
            lines.append(self.at)
        usual = max(Counter(map(len, rows)).most_common(1)[0][0], width)
        commas = [cell for row in rows for cell in row if "," in cell]
        is_unclear = all(_GROUPED.fullmatch(cell) for cell in commas) and self.separator != ";"
        values = np.empty((len(rows), usual))
        for k, (label, row) in enumerate(zip(labels, rows, strict=True)):
            self.at = lines[k]
            for cell in row:
                if "," in cell and is_unclear:
                    self.fail(f"the comma in '{cell}' may mark thousands or decimals. Remove it.")
                if self.number(cell) is None:
                    self.fail(
                        f"'{cell[:40]}' is not a number, in the row for {label}. Write NA for a "
                        "missing value, and check that each year has its row."
                    )
            if len(row) != usual:
                rule = needed if usual == width else f"the other rows have {usual}"
                self.fail(f"the row for {label} has {len(row)} values; {rule}.")
            values[k] = [self.number(cell) for cell in row]
        if usual > width:
            self.at = lines[0]
            if [f"{value:g}" for value in values[:, 0]] == labels:
                self.fail("the rows start with their years. Remove that column.")
            self.notes.append(
                f"{self.name}, from line {lines[0]}: {usual - width} of the {usual} columns lie "
                "beyond the last age. They are left out, and not added to a plus group."
            )
        return values[:, :width], np.array(lines)


def _labels(years: Span) -> list[str]:
    return [str(year) for year in range(years[0], years[1] + 1)]


def read_sheet(path: Path, notes: list[str]) -> Sheet:
    """Read one of the ten tables, in format 1, 2, 3 or 5."""
    lines = _Lines(path, notes, names_first=False)
    years, ages = lines.span("year", MAX_YEARS, 9999), lines.span("age", MAX_AGES, 2 * MAX_AGES)
    if ages[0] < 0:
        lines.fail("the first age must be 0 or more.")
    (code,) = lines.header(1, "the format code")
    if code not in (1, 2, 3, 5):
        lines.fail(f"the format code must be 1, 2, 3 or 5, not {code}.")
    by_year, by_age, said = code in (1, 5), code in (1, 2), len(notes)
    width = ages[1] - ages[0] + 1 if by_age else 1
    needed = f"ages {ages[0]} to {ages[1]} need {width}" if by_age else f"format {code} takes one"
    values, at = lines.rows(_labels(years) if by_year else ["all years"], width, needed)
    if not by_age and len(notes) > said:
        lines.fail(f"the row has several values; {needed}.")
    if lines.left:
        lines.text("")
        rule = f"the years {years[0]} to {years[1]} need" if by_year else f"format {code} takes"
        lines.fail(f"there are {len(values) + len(lines.left) + 1} rows, and {rule} {len(values)}.")
    return Sheet(
        path.name, lines.title, years if by_year else None, ages if by_age else None, values, at
    )


def read_indices(path: Path, notes: list[str]) -> list[Sheet]:
    """Read the indices, each titled with its name. Values are divided by their effort."""
    lines, found = _Lines(path, notes, names_first=True), list[Sheet]()
    while lines.left:
        text = lines.text("")
        cells, name = lines.cells(text), " ".join(text.strip(_BLANK).split())
        if len(cells) > 1 and None not in map(lines.number, cells):
            extra = f" Has '{found[-1].title}' more rows than years?" if found else ""
            lines.fail(f"expected the name of an index, but found numbers.{extra}")
        if len(found) == MAX_SURVEYS:
            lines.fail(f"there are more than {MAX_SURVEYS} indices, which is the limit.")
        years = lines.span("year", MAX_YEARS, 9999)
        *_, start, end = lines.header(4, f"two codes, and the start and end of '{name}'", False)
        line_of_times, ages = lines.at, lines.span("age", MAX_AGES, 2 * MAX_AGES)
        has_ages = ages[0] >= 0
        if has_ages and not (0 <= start <= 1 and 0 <= end <= 1):
            lines.at = line_of_times
            lines.fail(f"the start and end, {start:g} and {end:g}, must be fractions of the year.")
        width = ages[1] - ages[0] + 2 if has_ages else 2
        needed = f"'{name}' needs {width}: the effort, then " + (
            f"ages {ages[0]} to {ages[1]}" if has_ages else "the index"
        )
        rows, at = lines.rows(_labels(years), width, needed)
        values = rows[:, 1:] / np.where(rows[:, :1] > 0, rows[:, :1], np.nan)
        timing = (start + end) / 2 if has_ages else 0.0
        found.append(Sheet(path.name, name, years, ages if has_ages else None, values, at, timing))
    if not found:
        lines.text("the first index")
    return found
