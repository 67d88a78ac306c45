"""The tables of a stock folder, read into arrays by year and age."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.stock.data import (
    MAX_NATURAL_MORTALITY,
    Array,
    Composition,
    Kind,
    MeanLength,
    Series,
)
from croaker_core.assessment.stock.settings import Gear, Settings, Survey
from croaker_core.assessment.stock.structure import year_list
from croaker_core.errors import InputError, suggest
from croaker_core.io.stocks.gaps import filled
from croaker_core.io.tables.header import squash
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.table import Problems, Table

SERIES_TABLES: dict[Kind, tuple[str, str, str]] = {
    "catches": ("catch", "catch_at_age", "catch_at_length"),
    "discards": ("discards", "discards_at_age", "discards_at_length"),
    "indices": ("indices", "index_at_age", "index_at_length"),
}
TABLES = (
    "biology",
    *(stem for stems in SERIES_TABLES.values() for stem in stems),
    *("mean_length", "weights", "released", "effort", "known_f", "recruitment", "covariate"),
)
TOTAL_COLUMNS = {
    "catches": ("catch", "tonnes", "landings", "total", "value"),
    "discards": ("discards", "dead_discards", "tonnes", "catch", "total", "value"),
    "indices": ("index", "value", "cpue"),
}
BIOLOGY = ("natural_mortality", "maturity", "weight", "f_before_spawning", "m_before_spawning")
LARGEST_CV = 3.0
_SIZE = ("sample_size", "effective_sample_size", "ess", "n")
_WORDS = ("fleet", "survey", "name", "year", "age", "cv", "maturity", "index", "catch", *_SIZE)
_CLASS = re.compile(
    r"(?:age|a|length|len|l)?[ _.-]*(\d+(?:[.,]\d+)?) ?(?:\+|[ _]?plus)?(?: ?\(.*\))?"
)
Places = NDArray[np.int_]


def _has_own_sd(gear: Gear) -> bool:
    """Whether the fit estimates its error, so that it needs no CVs."""
    return gear.at_age is not None or (isinstance(gear, Survey) and bool(gear.extra_sd))


class StockTables:
    """Reads each table of a folder, recording problems and carrying on past them."""

    def __init__(
        self, files: dict[str, Path], settings: Settings, problems: Problems, notes: list[str]
    ) -> None:
        self.files, self.settings, self.problems, self.notes = files, settings, problems, notes
        self.years = np.arange(settings.years[0], settings.years[1] + 1)
        self.ages = np.arange(settings.ages[0], settings.ages[1] + 1)
        self.shape = (len(self.years), len(self.ages))
        self.header_units: dict[str, tuple[str, str]] = {}
        """The unit named in the header of "weight", "catches" or "discards", and where."""
        self.unreadable: set[str] = set()
        self.lacking: dict[str, tuple[Places, bool]] = {}
        """For a gear whose table has columns for only some ages: those, and if the last says +."""
        self.weight_gaps: dict[str, NDArray[np.bool_]] = {}
        """By name, the years and ages that the table of weights leaves out."""
        self._mean_lengths = self._read_mean_lengths()

    @contextmanager
    def recording(self, stem: str) -> Iterator[None]:
        """Note a fault in this table, and carry on with the next."""
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))
            self.unreadable.add(stem)

    def _open(self, stem: str) -> Table:
        if stem not in self.files:
            raise InputError(f"{stem}.csv is missing. Add it to the folder.")
        table = read_table(self.files[stem], _WORDS, problems=self.problems, allow_empty=True)
        if table.n_left_out:
            self.notes.append(f"{table.name}: {table.summary()}")
        return table

    def _note_unused(self, table: Table, *used: str | None) -> None:
        if unused := [f"'{column}'" for column in table.columns if column not in used]:
            self.notes.append(f"{table.name}: not used: {', '.join(unused)}.")

    def _places(self, table: Table, column: str, known: Places, what: str) -> Places:
        """Each row's position among the stock's years or ages, or -1."""
        values = table.numbers(column, required=True, integer=True, plus=what == "ages")
        outside = (values < known[0]) | (values > known[-1])
        table.reject(
            outside,
            f"is outside the {what} in stock.yaml, {known[0]} to {known[-1]}. Correct one of them.",
            column,
        )
        return np.where(outside | np.isnan(values), -1, values - known[0]).astype(int)

    def _names(self, table: Table, column: str, known: Sequence[str], noun: str) -> Places:
        """Each row's position among `known`, whatever its case or spacing, or -1."""
        cells = table.text(column, required=True)
        loose = {squash(name) or name: k for k, name in enumerate(known)}
        places = np.full(len(table), -1)
        for cell in list(dict.fromkeys(cells[cells != ""]))[:1000]:
            place = known.index(cell) if cell in known else loose.get(squash(cell) or cell, -1)
            places[cells == cell] = place
            if place < 0:
                why = f"is not a {noun} in stock.yaml. {suggest(cell, known)}"
                table.reject(cells == cell, why, column)
        return places

    def _unique(self, table: Table, what: str, *keys: Places) -> NDArray[np.bool_]:
        """Reject repeated rows, and return the rows that can be used."""
        usable = np.all([key >= 0 for key in keys], axis=0)
        first = np.zeros(len(table), dtype=bool)
        first[np.unique(np.stack(keys, axis=1), axis=0, return_index=True)[1]] = True
        table.reject(usable & ~first, f"duplicate {what}: an earlier row has it. Keep one of them.")
        return usable & first

    def _keys(
        self, table: Table, names: Sequence[str], noun: str
    ) -> tuple[list[str], tuple[Places, Places]]:
        name = table.require(noun, "fleet", "survey", "series", "gear", "name")
        year = table.require("year", "yr")
        places = (
            self._names(table, name, names, noun),
            self._places(table, year, self.years, "years"),
        )
        return [name, year], places

    def _cv(self, table: Table, column: str, needed: NDArray[np.bool_]) -> Array:
        cv = table.numbers(column)
        table.reject(needed & table.missing(column), "has no value. Give a CV, as 0.1.", column)
        table.reject(needed & (cv <= 0), "must be above 0. For a precise value use 0.01.", column)
        if not self.settings.asap:
            table.reject(cv > LARGEST_CV, "looks like a percentage. Write 20% as 0.2.", column)
        return np.where(cv > 0, cv, np.nan)

    def _classes(
        self, table: Table, part: str, gears: Sequence[str] = ()
    ) -> tuple[list[str], Array]:
        """The columns for each age or length class, and their values.

        Ages at either end that none of the `gears` covers need no column.
        """
        growth = self.settings.growth
        if part == "length" and growth is None:
            raise InputError(f"{table.name} needs a 'growth' block, with its bins, in stock.yaml.")
        wanted = growth.bins if growth and part == "length" else self.ages.tolist()
        matches = [(c, _CLASS.fullmatch(c.lower())) for c in table.columns]
        found = [(float(m[1].replace(",", ".")), c) for c, m in matches if m]
        given = [value for value, _ in sorted(found)]
        if part == "age" and given != wanted and self._covers(given, gears):
            columns, ages = [column for _, column in sorted(found)], np.array(given, dtype=int)
            values = np.zeros((len(table), len(wanted)))
            values[:, ages - wanted[0]] = np.stack(
                [table.numbers(c, minimum=0) for c in columns], 1
            )
            says_plus = bool(re.search(r"\+|plus", columns[-1].lower()))
            self.lacking |= dict.fromkeys(gears, (ages, says_plus))
            return columns, values
        if given != wanted:
            have = (
                f"{min(found)[0]:g} to {max(found)[0]:g} in {len(found)} columns"
                if found
                else "none"
            )
            raise InputError(
                f"{table.name}, header: the {part}s do not match stock.yaml, which has "
                f"{wanted[0]:g} to {wanted[-1]:g}; the table has {have}. Give one column for each, "
                f"from '{part}_{wanted[0]:g}' to '{part}_{wanted[-1]:g}'."
            )
        columns = [column for _, column in sorted(found)]
        return columns, np.stack([table.numbers(c, minimum=0) for c in columns], axis=1)

    def _covers(self, ages: list[float], gears: Sequence[str]) -> bool:
        """Whether a run of ages is enough for these gears. A survey's may go unstated."""
        if not (gears and ages and ages == [a for a in self.ages if ages[0] <= a <= ages[-1]]):
            return False
        settings = self.settings
        ranges = [
            settings.gears[name].ages or (ages if name in settings.surveys else settings.ages)
            for name in gears
        ]
        return all(ages[0] <= span[0] and span[-1] <= ages[-1] for span in ranges)

    def biology(self) -> dict[str, Array]:
        """Natural mortality, maturity and the other columns that are given, by year and age."""
        out = {key: np.full(self.shape, np.nan) for key in BIOLOGY[:3]}
        with self.recording("biology"):
            table = self._open("biology")
            age, year = table.require("age"), table.find("year", "yr")
            m = table.require("natural_mortality", "m")
            maturity, weight = table.require("maturity", "mature"), table.find("weight", "wt")
            columns = [m, maturity, weight, *(table.find(key) for key in BIOLOGY[3:])]
            self._note_unused(table, age, year, *columns)
            a = self._places(table, age, self.ages, "ages")
            y = self._places(table, year, self.years, "years") if year else 0 * a
            use = self._unique(table, "year and age" if year else "age", a, y)
            most = None if self.settings.biology.maturity_is_fecundity else 1
            limits = (MAX_NATURAL_MORTALITY, most, None, 1, 1)
            values = {
                key: table.numbers(column, required=True, minimum=0, maximum=limit)
                for key, column, limit in zip(BIOLOGY, columns, limits, strict=True)
                if column
            }
            is_immortal = (values["natural_mortality"] == 0) & (a == len(self.ages) - 1)
            table.reject(is_immortal, "must be above 0.", m)
            given = np.zeros(self.shape, dtype=bool)
            rows = y[use] if year else slice(None)
            given[rows, a[use]] = True
            out = {key: np.full(self.shape, np.nan) for key in values}
            for key, own in values.items():
                out[key][rows, a[use]] = own[use]
            if not given.all():
                years = f" in {year_list(self.years[~given.all(axis=1)])}" if year else ""
                self.problems.append(
                    f"{table.name} has no row for age {year_list(self.ages[~given.all(axis=0)])}"
                    f"{years}. Give every age in stock.yaml, {self.ages[0]} to {self.ages[-1]}."
                )
            if weight and (unit := table.unit(weight)):
                self.header_units["weight"] = (unit, f"{table.name}, column '{weight}'")
        return out

    def series(self, kind: Kind) -> dict[str, Series]:
        """The catches, discards or indices, with their compositions."""
        noun = "survey" if kind == "indices" else "fleet"
        names = list(self.settings.surveys if kind == "indices" else self.settings.fleets)
        stem, at_age, at_length = SERIES_TABLES[kind]
        total, cv = np.full((2, len(names), len(self.years)), np.nan)
        gears = [self.settings.gears[name] for name in names]
        has_cv = [kind == "discards" or not _has_own_sd(gear) for gear in gears]
        if stem in self.files or (kind != "discards" and not all(gear.at_age for gear in gears)):
            with self.recording(stem):
                table = self._open(stem)
                used, (s, y) = self._keys(table, names, noun)
                column = table.require(*TOTAL_COLUMNS[kind])
                cv_column = table.require("cv") if any(has_cv) else table.find("cv")
                self._note_unused(table, *used, column, cv_column)
                values = table.numbers(column, minimum=0)
                needed = values >= 0 if self.settings.asap else values > 0
                needed &= np.array([*has_cv, True])[s]
                cvs = self._cv(table, cv_column, needed) if cv_column else np.nan * values
                use = self._unique(table, f"{noun} and year", s, y)
                total[s[use], y[use]], cv[s[use], y[use]] = values[use], cvs[use]
                if kind != "indices" and not self.settings.asap:
                    self._check_spikes(table, column, s, values)
                if unit := table.unit(column):
                    self.header_units[kind] = (unit, f"{table.name}, column '{column}'")
        ages = self._compositions(at_age, names, noun, "age")
        lengths = self._compositions(at_length, names, noun, "length")
        means = {} if kind == "discards" else self._mean_lengths
        return {
            name: Series(total[k], cv[k], ages.get(name), lengths.get(name), means.get(name))
            for k, name in enumerate(names)
            if kind != "discards" or np.isfinite(total[k]).any() or name in ages | lengths
        }

    def _check_spikes(self, table: Table, column: str, series: Places, values: Array) -> None:
        for k in np.unique(series):
            own = np.sort(values[(series == k) & (values > 0)])
            if len(own) > 3 and own[-1] > 300 * own[-2]:
                why = "is over 300 times any other year's. Is it in another unit? Convert it."
                table.reject((series == k) & (values == own[-1]), why, column)

    def _compositions(
        self, stem: str, names: list[str], noun: str, part: str
    ) -> dict[str, Composition]:
        found: dict[str, Composition] = {}
        if stem not in self.files:
            return found
        with self.recording(stem):
            table = self._open(stem)
            used, (s, y) = self._keys(table, names, noun)
            use = self._unique(table, f"{noun} and year", s, y)
            present = {k: names[k] for k in np.unique(s[use])}
            is_counted = [bool(self.settings.gears[name].at_age) for name in names] + [False]
            in_numbers = np.array(is_counted)[s] & (part == "age") & (stem != "discards_at_age")
            size_column = table.find(*_SIZE) if in_numbers.all() else table.require(*_SIZE)
            size = np.ones(len(table))
            if size_column:
                given = table.numbers(size_column, required=not in_numbers.any(), minimum=0)
                size = np.where(in_numbers & np.isnan(given), size, given)
                if in_numbers.any():
                    table.reject(table.missing(size_column) & ~in_numbers, "is empty.", size_column)
            columns, values = self._classes(table, part, list(present.values()))
            self._note_unused(table, *used, size_column, *columns)
            for k, name in present.items() if part == "age" else ():
                youngest, oldest = self.settings.gears[name].ages or self.settings.ages
                uncovered = np.ix_(s == k, (self.ages < youngest) | (self.ages > oldest))
                values[uncovered] = np.nan_to_num(values[uncovered])
            if blank := int(np.isnan(values[~in_numbers]).sum()):
                self.notes.append(f"{table.name}: {blank:,} empty cells were read as 0.")
            for k in np.unique(s[use]):
                rows = use & (s == k)
                n_years = len(self.years)
                data = Composition(np.zeros((n_years, values.shape[1])), np.zeros(n_years))
                data.values[y[rows]] = np.nan_to_num(values[rows])
                data.sample_size[y[rows]] = size[rows]
                found[names[k]] = data
        return found

    def _read_mean_lengths(self) -> dict[str, MeanLength]:
        found: dict[str, MeanLength] = {}
        if "mean_length" not in self.files:
            return found
        with self.recording("mean_length"):
            table, names = self._open("mean_length"), list(self.settings.gears)
            if self.settings.growth is None:
                raise InputError(f"{table.name} needs a 'growth' block in stock.yaml.")
            used, (s, y) = self._keys(table, names, "series")
            age, cv_column = table.require("age"), table.require("cv")
            column = table.require("mean_length", "length")
            self._note_unused(table, *used, age, column, cv_column)
            a = self._places(table, age, self.ages, "ages")
            values = table.numbers(column, required=True, positive=True)
            top = 3 * self.settings.growth.bins[-1]
            table.reject(values > top, "is far above growth.bins. Use one unit for both.", column)
            cv = self._cv(table, cv_column, values > 0)
            use = self._unique(table, "series, year and age", s, y, a)
            for k in np.unique(s[use]):
                rows = use & (s == k)
                data = found[names[k]] = MeanLength(*np.full((2, *self.shape), np.nan))
                data.values[y[rows], a[rows]], data.cv[y[rows], a[rows]] = values[rows], cv[rows]
        return found

    def by_age(self, stem: str) -> dict[str, Array]:
        """Named weights, or fleets' released shares: for every year, or for all years at once."""
        found: dict[str, Array] = {}
        if stem not in self.files:
            return found
        with self.recording(stem):
            table, is_weight = self._open(stem), stem == "weights"
            noun = "name" if is_weight else "fleet"
            column, year = table.require(noun), table.find("year", "yr")
            own_names = list(dict.fromkeys(table.text(column)))[:1000]
            names = own_names if is_weight else list(self.settings.fleets)
            s = self._names(table, column, names, noun)
            y = self._places(table, year, self.years, "years") if year else 0 * s
            use = self._unique(table, f"{noun} and year" if year else noun, s, y)
            columns, values = self._classes(table, "age")
            self._note_unused(table, column, year, *columns)
            if not (is_weight and year):
                blank = np.any([table.missing(c) for c in columns], axis=0)
                table.reject(blank, "an age has no value. Fill it in.")
            if not is_weight:
                table.reject((values > 1).any(axis=1), "a share is above 1. Write 20% as 0.2.")
            for k in np.unique(s[use]):
                rows = use & (s == k)
                array = np.full(self.shape, np.nan)
                array[y[rows] if year else slice(None)] = values[rows]
                found[names[k]] = filled(array)
                if is_weight:
                    self.weight_gaps[names[k]] = np.isnan(array)
                elif year:
                    self._require_years(table, names[k], y[rows])
        return found

    def by_year(self, stem: str, value: str) -> dict[str, Array]:
        """Effort or known F, by fleet, for every year."""
        found: dict[str, Array] = {}
        if stem not in self.files:
            return found
        with self.recording(stem):
            table, names = self._open(stem), list(self.settings.fleets)
            used, (s, y) = self._keys(table, names, "fleet")
            column = table.require(value)
            self._note_unused(table, *used, column)
            values = table.numbers(column, required=True, minimum=0)
            use = self._unique(table, "fleet and year", s, y)
            for k in np.unique(s[use]):
                rows = use & (s == k)
                found[names[k]] = np.zeros(len(self.years))
                found[names[k]][y[rows]] = values[rows]
                self._require_years(table, names[k], y[rows])
        return found

    def recruitment(self) -> tuple[Array | None, Array | None]:
        """The CV of recruitment in each year, and recruits that are held at a value."""
        cv = known = None
        if "recruitment" in self.files:
            with self.recording("recruitment"):
                table = self._open("recruitment")
                year, cv_column = table.require("year", "yr"), table.find("cv")
                recruits = table.find("recruits")
                self._note_unused(table, year, cv_column, recruits)
                y = self._places(table, year, self.years, "years")
                use = self._unique(table, "year", y)
                if cv_column:
                    cv = np.ones(len(self.years))
                    cv[y[use]] = self._cv(table, cv_column, use)[use]
                    self._require_years(table, "the CV", y[use])
                if recruits:
                    known = np.full(len(self.years), np.nan)
                    known[y[use]] = table.numbers(recruits, positive=True)[use]
        return cv, known

    def _require_years(self, table: Table, name: str, given: Places) -> None:
        if len(given) < len(self.years):
            missing = year_list(np.delete(self.years, given))
            self.problems.append(f"{table.name}: {name} has no row for {missing}. Give every year.")
