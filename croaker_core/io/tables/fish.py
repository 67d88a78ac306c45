"""A biologist's table of fish: what its columns are usually called, and what their cells mean."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.header import split_unit, words_of
from croaker_core.io.tables.maturity import UNKNOWN, Codes, read_maturity
from croaker_core.io.tables.measures import age_unit_of, read_ages, read_sizes, refuse_codes
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.table import Table
from croaker_core.life_history.sample import Sample

__all__ = ["Fish", "read_fish"]

MAX_GROUPS = 30
_ALIASES = {
    "age": "age, ages, final age, consensus age, otolith age, oto age, age class, annuli",
    "length": "length, total length, length total, tl, len, fork length, length fork, fl, lt, "
    "size, standard length, sl, length class, lcat",
    "weight": "weight, total weight, weight total, tw, wt, wgt, wght, body weight, whole weight, "
    "weight whole, mass, body mass, w",
    "sex": "sex, gender, sex code",
    "group": "",
    "id": "fish id, id",
    "maturity": "maturity, mature, mat, is mature, maturity status, maturity stage, stage",
    "stage": "stage, maturity stage, gonad stage, phase",
    "count": "count, catch, counts, frequency, freq, number, numbers, n, number of fish, cpue, "
    "number caught, fish caught, fish count, n fish, num, no of fish, abundance, catch at age, "
    "no at length, n at length, number at length, num at length, no at age, n at age, "
    "number at age, no fish, num fish, number measured, n measured, n individuals, "
    "number of individuals",
    "year": "year, yr",
    "month": "month, mon",
    "date": "date, capture date, sample date, date caught",
    "gonad_weight": "gonad weight, gw, gonad wt, gonad mass, gonad, ovary weight",
    "girth": "girth",
    "standard_length": "standard length, sl",
    "fork_length": "fork length, fl",
    "otolith_radius": "otolith radius, oto rad, oto radius",
    "otolith_length": "otolith length",
    "otolith_thickness": "otolith thickness",
    "otolith_weight": "otolith weight",
    "margin": "margin, marginal increment, increment, mi",
    "oocyte_diameter": "oocyte diameter, oocyte size, egg diameter",
}
_SEXES = {"female": ("f", "fem", "females", "♀"), "male": ("m", "males", "♂")}
_NOT_A_MEASURE = re.compile(
    "no?|number|id|code|units?|type|method|reader|confidence|quality|s[de]|cv"
)
_LENGTHS = ("length", "girth", "standard_length", "fork_length")


@dataclass(frozen=True, eq=False)
class Fish:
    """Columns of a user's table under standard names.

    Attributes
    ----------
    data
        A column for each kind that was found, indexed by row number in the file. `sex` is "female"
        or "male", `maturity` 1 or 0, and `plus` marks the ages of a plus group.
    columns
        The header that each kind was read from.
    table
        The table behind them, with the rows left out so far.
    units, meaning
        The unit of each kind that has one, and what the table was taken to mean, by subject.
    spread
        Other headers that were read, such as a column for each age.
    """

    data: pd.DataFrame
    columns: dict[str, str]
    table: Table
    units: dict[str, str] = field(default_factory=dict)
    meaning: dict[str, str] = field(default_factory=dict)
    spread: tuple[str, ...] = ()

    def __contains__(self, kind: str) -> bool:
        return kind in self.data and bool(self.data[kind].notna().any())

    def unit(self, kind: str) -> str | None:
        """Return a column's unit, if the file gives it."""
        return self.units.get(kind)

    @property
    def unread(self) -> list[str]:
        """The headers of the columns that were not read."""
        return [c for c in self.table.columns if c not in (*self.columns.values(), *self.spread)]

    def drop(self, mask: pd.Series, reason: str) -> "Fish":
        """Return the fish that are not in `mask`, counting the others under `reason`."""
        return replace(self, data=self.data[~mask], table=self.table.drop(mask.to_numpy(), reason))

    def having(self, *kinds: str) -> "Fish":
        """Return the fish that have a value of each kind, counting the others as left out."""
        fish = self
        for kind in kinds:
            lacking = fish.data[kind].isna()
            if kind in fish.columns:
                filled = lacking & ~fish.table.missing(fish.columns[kind])
                shown = list(dict.fromkeys(fish.table.text(fish.columns[kind])[filled.to_numpy()]))
                examples = ", ".join(f"'{value[:30]}'" for value in shown[:4])
                fish = fish.drop(filled, f"a {kind.replace('_', ' ')} given as {examples}")
            fish = fish.drop(fish.data[kind].isna(), f"no {kind.replace('_', ' ')}")
        return fish

    def summary(self) -> str:
        """Say which columns were read, and how many rows were left out and why."""
        return f"{self.table.summary()} {self._columns_read()}"

    def sample(self, **design: Any) -> Sample:
        """Return the fish as a `Sample`, with what they were taken to mean."""
        data, table = self.data, self.table
        for kind in {"maturity", "sex"} & self.columns.keys():
            text = table.text(self.columns[kind])
            unused = data[kind].isna().to_numpy() & (text != "")
            if unused.any():
                written = pd.Series(text, data.index).where(unused)
                data = data.assign(**{f"{kind}_as_written": written})
        row = "One fish."
        if "count" in self.columns:
            total = data["count"].sum()
            row = f"As many fish as '{self.columns['count']}' says, {total:,.10g} in all."
        units = [
            f"{kind} in {self.units.get(kind) or 'a unit that the file does not name'}"
            for kind in ("age", "length", "weight")
            if kind in self
        ]
        meaning = {"A row": row, **self.meaning, "Columns": self._columns_read().strip()}
        meaning |= {"Units": f"The file gives {', '.join(units)}."} if units else {}
        return Sample.of(
            data,
            name=table.name,
            columns=self.columns,
            units={**self.units, "age": "years"},
            meaning=meaning,
            notes=tuple(dict.fromkeys(table.notes)),
            left_out=table.left_out,
            **design,
        )

    def _columns_read(self) -> str:
        read = [
            f"'{header}'" + (f" as {kind.replace('_', ' ')}" if header != kind else "")
            for kind, header in self.columns.items()
        ]
        read += [f"'{header}'" for header in self.spread[:12]] + ["more"] * (len(self.spread) > 12)
        unread = [f"'{header}'" for header in self.unread]
        rest = ", ".join(unread[:12]) + (f" and {len(unread) - 12} more" if unread[12:] else "")
        return f"The columns read were {', '.join(read)}." + f" Not read: {rest}." * bool(unread)


def read_fish(
    path: str | os.PathLike[str],
    columns: Mapping[str, str | None],
    *,
    required: Sequence[str] = (),
    extra: Sequence[str] = (),
    immature: Sequence[str | int] | None = None,
    options: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
) -> Fish:
    """Read the cells of a table of fish, finding plainly named columns by themselves.

    `read_sample` goes on to settle what the rows mean.

    Parameters
    ----------
    path, options, where
        As for `read_table`.
    columns
        The kinds of column to read, each with its header, or None to look for it: "age", "length",
        "weight", "sex", "group", "maturity" or "count". A bad cell raises `InputError`.
    required
        The kinds that the table must have.
    extra
        Other kinds to read if they are there, such as "month", "year", "stage", "girth" or
        "gonad_weight". One with a bad cell is set aside, and the summary says why.
    immature
        The maturity codes that mean immature. All others, but for unknowns, then mean mature.
    """
    names = expected_names([*columns, *extra], columns.values())
    fish = fish_from(
        read_table(path, names, options, where=where), columns, required, extra, immature
    )
    if "count" in columns:
        _refuse_unread_counts(fish)
    return fish


def expected_names(kinds: Iterable[str] = _ALIASES, given: Iterable[str | None] = ()) -> list[str]:
    """Return the usual headers of some kinds of column, and those that were `given`."""
    names = [name for name in given if name]
    for kind in kinds:
        if kind not in _ALIASES:
            raise InputError(f"Unknown kind of column '{kind}'. {suggest(kind, _ALIASES)}")
        names += _ALIASES[kind].split(", ")
    return names


def fish_from(
    table: Table,
    columns: Mapping[str, str | None],
    required: Sequence[str] = (),
    extra: Sequence[str] = (),
    immature: Codes = None,
    mature: Codes = None,
) -> Fish:
    """Read the columns of a table, as `read_fish` does those of a file."""
    fish = Fish(pd.DataFrame(index=pd.Index(table.rows, name="row")), {}, table)
    for kind, given in columns.items():
        if kind in extra and not given:
            continue
        header = find_column(table, kind, given, kind in required)
        if header is not None:
            _add(fish, kind, header, immature, mature)
    _add_extras(fish, [kind for kind in extra if kind not in fish.columns])
    return fish


def _refuse_unread_counts(fish: Fish) -> None:
    """A table in which no age repeats, beside a column that was not read, is a table of counts."""
    if "age" not in fish or {"count", "length"} & fish.columns.keys():
        return
    unread = [f"'{header}'" for header in fish.unread]
    keys = fish.data.filter(["age", "year", "group"]).dropna(subset="age")
    if unread and len(keys) > 2 and not keys.duplicated().any():
        raise InputError(
            f"{fish.table.name} has one row for each age, but no column is plainly named as the "
            f"count. Name it in count_column: {' or '.join(unread[:12])}."
        )


def find_column(table: Table, kind: str, given: str | None, required: bool = False) -> str | None:
    """Return the header of a kind of column: the `given` one, or one that is plainly named."""
    aliases, parameter = _ALIASES[kind].split(", "), f"{kind}_column"
    header = table.find(*aliases, given=given, parameter=parameter)
    if header is None and kind in ("age", "length", "weight"):
        # A name such as 'scale_age' or 'FishLength' will do if it is the only one.
        near = [
            c
            for c in table.columns
            if (
                kind in words_of(c)
                or kind == "age"
                and c.lower().startswith("age")
                and age_unit_of(c)
            )
            and (kind == "age" or not re.search("gonad|ovar|liver|oto|gut|stomach", c.lower()))
            and not any(map(_NOT_A_MEASURE.fullmatch, words_of(c)))
        ]
        if len(near) > 1:
            listed = " and ".join(f"'{c}'" for c in near)
            raise InputError(
                f"{table.name}: {listed} could each be {kind}. Name one in {parameter}."
            )
        header = near[0] if near else None
    if header is None and required:
        table.require(*aliases, parameter=parameter)
    if kind == "count" and header and given is None and _numbers_the_fish(table, header):
        return None
    return header


def _numbers_the_fish(table: Table, header: str) -> bool:
    """Tell a column that labels single fish, such as 'number', from one that counts them."""
    name = split_unit(header)[0]
    if name in ("catch", "cpue", "abundance"):  # beside single weights, it describes their haul
        return not table.is_numeric(header) or bool(
            table.find("weight", "wt", "w", "mass")
            and table.find(*_ALIASES["length"].split(", ")[:6])
        )
    if name not in ("n", "num", "number"):
        return False
    if not table.is_numeric(header):
        return True
    values = table.numbers_or_nan(header)
    is_serial = len(values) > 4 and np.mean(np.diff(values) == 1) > 0.7
    all_differ = len(np.unique(values)) == len(values)
    is_dense = np.nanmax(values) - np.nanmin(values) < 1.3 * len(values)
    ages = [c for c in table.columns if "age" in words_of(c)]
    by_age = bool(ages) and len(values) < 2 * len(set(table.text(ages[0])))
    return not by_age and bool(
        is_serial
        or all_differ
        and len(values) > 7
        and (is_dense or np.nanmin(values) > 2 * np.ptp(values))
    )


def _add_extras(fish: Fish, kinds: Sequence[str]) -> None:
    for kind in kinds:
        try:
            header = find_column(fish.table, kind, None)
            if header is None and kind in ("month", "year"):
                if header := fish.table.find(*_ALIASES["date"].split(", ")):
                    dates = pd.DatetimeIndex(fish.table.dates(header))
                    fish.data[kind] = getattr(dates, kind).to_numpy(dtype=float)
                    fish.columns[kind] = header
            elif header is not None and (kind == "stage" or header not in fish.columns.values()):
                _add(fish, kind, header)
        except InputError as error:
            fish.table.notes.append(
                f"The {kind.replace('_', ' ')} was not used, because of {error}"
            )


def _add(fish: Fish, kind: str, header: str, immature: Codes = None, mature: Codes = None) -> None:
    table, values, unit = fish.table, np.empty(0), fish.table.unit(header)
    if kind == "age":
        values, fish.data["plus"], unit = read_ages(table, header)
    elif kind == "sex":
        values = _sexes(table, header)
    elif kind in ("group", "stage"):
        values = _labels(table, header)
    elif kind == "maturity":
        values = read_maturity(table, header, immature, mature)
    elif kind == "month":
        values = table.months(header)
    elif kind == "year":
        values = table.numbers(header, integer=True, minimum=0, maximum=3000)
    elif kind in _LENGTHS:
        values, unit = read_sizes(table, header, "length")
    elif kind == "weight":
        values, unit = read_sizes(table, header, "weight")
        values[values == 0] = np.nan  # below the balance's reach, or a stand-in for unweighed
    else:
        may_be_zero = kind in ("count", "margin", "gonad_weight")
        values = table.numbers(header, minimum=0 if may_be_zero else None, positive=not may_be_zero)
        refuse_codes(table, header, values, jump=5 if kind == "count" else 2)
    fish.data[kind], fish.columns[kind] = values, header
    if unit:
        fish.units[kind] = unit


def _labels(table: Table, header: str) -> np.ndarray:
    """Return a column's text, with labels that differ only in case spelled as the first one is."""
    codes, labels = pd.factorize(table.text(header))
    first: dict[str, str | None] = {"": None}
    merged = np.array([first.setdefault(label.casefold(), label) for label in labels], dtype=object)
    if len(first) - 1 > MAX_GROUPS:
        raise InputError(
            f"{table.name}, column '{header}': there are {len(first) - 1:,} different labels, and "
            f"at most {MAX_GROUPS} groups can be compared. Pool some, or choose another column."
        )
    return merged[codes]


def _sexes(table: Table, header: str) -> np.ndarray:
    sexes = table.categories(header, _SEXES)
    if not any(sexes):
        known = ~pd.Series(table.text(header)).str.lower().str.fullmatch(UNKNOWN).to_numpy()
        if known.any():
            table.notes.append(
                f"The codes in '{header}' do not say which sex is which, so they are kept as they "
                "are. Write F and M to get sex ratios."
            )
            return np.where(known, _labels(table, header), None)  # type: ignore[call-overload]
    return np.where(sexes == "", None, sexes)  # type: ignore[call-overload]
