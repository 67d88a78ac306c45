"""A table that has been read: its columns by name and type, and the rows that were left out."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from croaker_core._ranges import list_rows
from croaker_core.errors import InputError, suggest
from croaker_core.io.tables import cells as spelling
from croaker_core.io.tables.header import split_unit, squash


def _short(text: str) -> str:
    return text if len(text) <= 40 else text[:37] + "..."


class Problems(list[str]):
    """Messages about bad input, gathered so that they can be reported together."""

    def raise_if_any(self, subject: str = "The input") -> None:
        """Raise one `InputError` that lists every problem, if there are any."""
        found = list(dict.fromkeys(self))
        if len(found) == 1:
            raise InputError(found[0])
        if found:
            raise InputError("\n- ".join([f"{subject} has {len(found)} problems:", *found]))


@dataclass(frozen=True)
class Cells:
    """A column, as its distinct cells and each row's position among them."""

    distinct: list[str]
    codes: NDArray[np.int32]

    def __getitem__(self, row: int | np.integer) -> str:
        return self.distinct[self.codes[row]]

    def map(self, convert: Callable[[str], object], dtype: type | str) -> np.ndarray:
        return np.array([convert(cell) for cell in self.distinct], dtype=dtype)[self.codes]

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        return self.map(test, bool)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A user's table, as `read_table` returns it. Cells are text until a typed column is asked for.

    Attributes
    ----------
    name
        The file's name.
    rows
        Each row's number in the file, as a spreadsheet shows it.
    notes
        Sentences on what was assumed in reading the file, for the report.
    left_out
        For each reason, the numbers of the rows that were dropped. Blank rows are not counted.
    """

    name: str
    _cells: dict[str, Cells]
    rows: NDArray[np.int_]
    _separator: str | None
    _options: dict[str, Any]
    _problems: Problems | None
    notes: list[str]
    left_out: dict[str, NDArray[np.int_]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self):,} rows of {', '.join(self.columns)}>"

    @property
    def columns(self) -> list[str]:
        """The column names, as the user typed them."""
        return list(self._cells)

    def find(
        self, *aliases: str, given: str | None = None, parameter: str | None = None
    ) -> str | None:
        """Return the column that has the first of `aliases` to occur, or None.

        Case, spaces, punctuation and a unit are ignored. A name that the user has `given` takes
        their place and must exist. Messages offer `parameter` as the way to name a column.
        """
        if given is not None and str(given) in self._cells:
            return str(given)
        for alias in aliases if given is None else (str(given),):
            key = squash(alias)
            found = [c for c in self._cells if key and key in (squash(c), split_unit(c)[0])]
            repeats = [c for c in self._cells if any(c.startswith(f"{f} (column ") for f in found)]
            found = list(dict.fromkeys(found + repeats))
            if len(found) > 1:
                mend = f"Name one in {parameter}" if parameter else "Rename or remove all but one"
                listed = " and ".join(f"'{c}'" for c in found)
                raise InputError(
                    f"{self.name}: the columns {listed} could each be {alias}. {mend}."
                )
            if found:
                return found[0]
        if given is not None:
            origin = f" (from {parameter})" if parameter else ""
            raise InputError(
                f"{self.name} has no column '{given}'{origin}. {suggest(given, self.columns)}"
            )
        return None

    def require(self, *aliases: str, given: str | None = None, parameter: str | None = None) -> str:
        """Return a column as `find` does, or raise `InputError` if there is none."""
        found = self.find(*aliases, given=given, parameter=parameter)
        if found is None:
            mend = f", or name it in {parameter}" if parameter else ""
            raise InputError(
                f"{self.name} has no '{aliases[0]}' column. Its columns are: "
                f"{', '.join(map(_short, self.columns[:30]))}. Head one '{aliases[0]}'{mend}."
            )
        return found

    def unit(self, column: str) -> str | None:
        """Return the unit in a column's header, in a standard spelling such as mm, kg or °F."""
        return split_unit(column)[1]

    def option(self, name: str) -> Any:
        """Return a file option, or None if it was not set."""
        return self._options.get(name)

    def map(self, column: str, convert: Callable[[str], object]) -> NDArray[np.object_]:
        """Return what a function makes of each of a column's cells."""
        return self._cells[column].map(convert, object)

    def distinct(self, column: str, most: int) -> list[str]:
        """Return up to `most` of the different values that a column holds."""
        cells = self._cells[column]
        found = (cells.distinct[i] for i in np.flatnonzero(np.bincount(cells.codes))[:most])
        return [cell for cell in found if not spelling.is_missing(cell)]

    def is_numeric(self, column: str) -> bool:
        """Say whether a column has values, and nearly all of them look like numbers."""
        cells = self.distinct(column, most=1000)
        return sum(
            bool(re.fullmatch(r"[-+]?[\d.,' ]*\d(e[-+]?\d+)?", c)) for c in cells
        ) > 0.8 * len(cells)

    def numbers_or_nan(self, column: str) -> NDArray[np.float64]:
        """Return a column as floats, with NaN and no complaint for a cell that is not a number."""
        return replace(self, _problems=Problems()).numbers(column)

    def reject(self, mask: ArrayLike, why: str, column: str | None = None) -> None:
        """Report the rows in `mask` as bad. With a `column`, `why` follows the cell's content."""
        bad = np.flatnonzero(mask)
        if not len(bad):
            return
        place = f"{self.name}, row {self.rows[bad[0]]}"
        if column is None:
            message = f"{place}: {why}"
        else:
            cell = re.sub(r"(?<=\.\d{3})e0$", "", _short(self._cells[column][bad[0]]))
            message = f"{place}, column '{column}': {repr(cell) if cell else 'the cell'} {why}"
        if len(bad) > 1:
            message += f" The same goes for {list_rows(self.rows[bad[1:]])}."
        if self._problems is None:
            raise InputError(message)
        self._problems.append(message)

    def missing(self, column: str) -> NDArray[np.bool_]:
        """Say which cells are empty or hold NA, N/A, NaN, null, '.', '-' or '?'."""
        return self._cells[column].where(spelling.is_missing)

    def _check_filled(self, column: str, required: bool) -> NDArray[np.bool_]:
        missing = self.missing(column)
        if required:
            self.reject(missing, "has no value. Fill it in or remove the row.", column)
        return missing

    def text(self, column: str, *, required: bool = False) -> NDArray[np.object_]:
        """Return a column's trimmed text, with '' where it is missing."""
        self._check_filled(column, required)
        return self._cells[column].map(lambda c: "" if spelling.is_missing(c) else c, object)

    def categories(
        self, column: str, spellings: Mapping[str, Iterable[str]]
    ) -> NDArray[np.object_]:
        """Return for each cell the key of `spellings` that it matches in any case, or else ''."""
        known = {s.casefold(): key for key, group in spellings.items() for s in (key, *group)}
        return self._cells[column].map(
            lambda c: known.get(re.sub(r"(?<=\d)[.,]0+$|\.$", "", c.casefold()), ""), object
        )

    def numbers(
        self,
        column: str,
        *,
        required: bool = False,
        minimum: float | None = None,
        maximum: float | None = None,
        positive: bool = False,
        integer: bool = False,
        plus: bool = False,
    ) -> NDArray[np.float64]:
        """Return a column as floats, NaN where missing. A cell that breaks a rule names its row.

        With `plus`, a plus group such as '8+' is read as 8: see `plus_group`.
        """
        missing = self._check_filled(column, required)
        mark = self._decimal_mark(column)
        values = self._cells[column].map(
            lambda c: spelling.parse_number(c.removesuffix("+") if plus else c, mark), float
        )
        style = " with a decimal comma, as others in the file are" if mark == "," else ""
        rules = [(np.isnan(values) & ~missing, f"is not a number{style}.")]
        if positive:
            rules.append((values <= 0, "must be greater than 0."))
        if minimum is not None:
            rules.append((values < minimum, f"must be at least {minimum:g}."))
        if maximum is not None:
            rules.append((values > maximum, f"must be at most {maximum:g}."))
        if integer:
            rules.append((values % 1 > 0, "must be a whole number."))
        mend = (
            "Correct it." if required else "Correct it, or leave the cell empty if it is unknown."
        )
        for bad, why in rules:
            code = values[bad][0] if bad.any() and not required else None
            hint = (
                f" If it is a code for unknown, set the file option 'missing' to [{code:g}]."
                if code in (0, *spelling.MISSING_CODES)
                else ""
            )
            self.reject(bad, f"{why} {mend}{hint}", column)
            values[bad] = math.nan
        return values

    def plus_group(self, column: str) -> NDArray[np.bool_]:
        """Say which cells end in a plus sign, as the age '8+' does."""
        return self._cells[column].where(lambda c: c.endswith("+"))

    def _decimal_mark(self, column: str) -> str:
        """Settle the decimal mark from the column, else the other columns, else the separator."""
        if "decimal" in self._options:
            return self._options["decimal"]
        own = self._cells[column].distinct
        if self._separator in (",", None) and not any("," in cell for cell in own):
            return "."
        others = (cell for cells in self._cells.values() for cell in cells.distinct[:2000])
        for cells in (own, others):
            proof = spelling.decimal_marks(cells)
            if any(proof.values()):
                return "," if proof[","] > proof["."] else "."
        unclear = [cell for cell in own if spelling.reads_either_way(cell)]
        if not unclear:
            return "."
        mark = unclear[0][-4]
        # Thousands are grouped only in large numbers, so plain small ones beside them suggest it.
        beside_whole = any(cell.isdigit() and len(cell) == 3 for cell in own)
        usual = "," if self._separator == ";" else "."
        if mark == usual and not (beside_whole and usual == ","):
            return mark
        if mark == "," and self._separator == "," and beside_whole:
            return "."
        self.reject(
            self._cells[column].where(unclear[0].__eq__),
            f"may have a decimal mark or a thousands separator. Save the file without thousands "
            f"separators and with decimal {'commas' if usual == ',' else 'points'}, or set the "
            "file option 'decimal' to point or comma.",
            column,
        )
        return usual

    def dates(self, column: str, *, required: bool = False) -> NDArray[np.datetime64]:
        """Return a column as days, NaT where missing. The column must settle day against month."""
        missing = self._check_filled(column, required)
        cells = self._cells[column]
        dmy, mdy = (
            cells.map(partial(spelling.parse_date, day_first=first), "datetime64[D]")
            for first in (True, False)
        )
        order = self._options.get("date_order")
        if order is None:
            only_dmy, only_mdy = (np.isnat(a) & ~np.isnat(b) for a, b in ((mdy, dmy), (dmy, mdy)))
            differ = (dmy != mdy) & ~np.isnat(dmy) & ~np.isnat(mdy)
            dotted = cells.where(lambda c: re.match(r"\d+\. ?\d+\.", c) is not None)
            order = "mdy" if only_mdy.sum() > only_dmy.sum() else "dmy"
            if not only_dmy.any() and not only_mdy.any():
                self.reject(
                    differ & ~dotted,
                    "may have the day or the month first. Write dates as 2024-01-31, or set the "
                    "file option 'date_order' to dmy or mdy.",
                    column,
                )
        values = dmy if order == "dmy" else mdy
        why = "is not a date, or not in the order of the others. Write it as 2024-01-31."
        self.reject(np.isnat(values) & ~missing, why, column)
        return values

    def months(self, column: str, *, required: bool = False) -> NDArray[np.float64]:
        """Return a column of month numbers or English month names as 1 to 12, NaN where missing."""
        missing = self._check_filled(column, required)
        values = self._cells[column].map(lambda c: spelling.parse_month(c) or math.nan, float)
        self.reject(np.isnan(values) & ~missing, "is not a month. Write 1 to 12.", column)
        return values

    def emptied(self, column: str, test: Callable[[str], bool]) -> tuple["Table", int]:
        """Return the table with the cells that pass `test` made empty, and how many there were."""
        n = int(self._cells[column].where(test).sum())
        return (self.rewritten(column, lambda cell: "" if test(cell) else cell) if n else self), n

    def rewritten(self, column: str, convert: Callable[[str], str]) -> "Table":
        """Return the table with each of a column's cells converted."""
        cells = self._cells[column]
        changed = Cells([*map(convert, cells.distinct)], cells.codes)
        return replace(self, _cells={**self._cells, column: changed})

    def suffixed(self, column: str, endings: ArrayLike) -> "Table":
        """Return the table with an ending, such as a unit, on each of a column's filled cells."""
        text = self.text(column)
        distinct, codes = np.unique(
            np.where(text == "", "", text + endings).astype(str), return_inverse=True
        )
        changed = Cells(distinct.tolist(), codes.astype(np.int32))
        return replace(self, _cells={**self._cells, column: changed})

    def take(self, positions: ArrayLike) -> "Table":
        """Return the rows at these positions, which may repeat."""
        at = np.asarray(positions)
        cells = {name: Cells(c.distinct, c.codes[at]) for name, c in self._cells.items()}
        return replace(self, _cells=cells, rows=self.rows[at])

    def select(self, mask: ArrayLike) -> "Table":
        """Return the rows in `mask`, without counting the others as left out."""
        keep = np.asarray(mask, dtype=bool)
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def drop(self, mask: ArrayLike, reason: str) -> "Table":
        """Return the table without the rows in `mask`, which are counted under `reason`."""
        gone = np.asarray(mask, dtype=bool)
        if not gone.any():
            return self
        rows = np.sort(np.append(self.left_out.get(reason, self.rows[:0]), self.rows[gone]))
        rows = rows[np.append(True, rows[1:] != rows[:-1])]  # `np.union1d` is far slower.
        return replace(self.select(~gone), left_out={**self.left_out, reason: rows})

    @property
    def n_left_out(self) -> int:
        """The number of rows that were dropped."""
        return sum(len(rows) for rows in self.left_out.values())

    def summary(self) -> str:
        """Say, in plain text, how many rows were used, how many were left out and why."""
        total = len(self) + self.n_left_out
        text = f"{self.name} has {total:,} row{'s' * (total != 1)} of data"
        if self.left_out:
            reasons = "; ".join(
                f"{len(rows):,} for {reason} ({list_rows(rows)})"
                for reason, rows in self.left_out.items()
            )
            verb = "was" if self.n_left_out == 1 else "were"
            text += f", of which {self.n_left_out:,} {verb} left out: {reasons}."
        else:
            text += ", and none was left out."
        return " ".join([text, *self.notes])
