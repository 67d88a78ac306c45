"""A biologist's table of fish: what its columns are usually called, and what their cells mean."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.header import split_unit
from croaker_core.io.tables.reader import read_table
from croaker_core.io.tables.table import Table

__all__ = ["Fish", "read_fish", "read_readings"]

MAX_GROUPS = 30
_OLDEST = 600
_ALIASES = {
    "age": "age, ages, final age, consensus age, otolith age, oto age, age class, annuli",
    "length": "length, total length, tl, len, fork length, fl, lt, size, standard length, sl",
    "weight": "weight, total weight, tw, wt, wgt, body weight, whole weight, mass, body mass, w",
    "sex": "sex, gender, sex code",
    "group": "",
    "maturity": "maturity, mature, mat, is mature, maturity status, maturity stage, stage",
    "stage": "stage, maturity stage, gonad stage, phase",
    "count": "count, catch, counts, frequency, freq, number, numbers, n, number of fish, cpue, "
    "number caught, fish caught, fish count, n fish, num, no of fish, abundance, catch at age",
    "year": "year, yr",
    "month": "month, mon",
    "date": "date, capture date, sample date, date caught",
    "gonad_weight": "gonad weight, gw, gonad wt, gonad mass, gonad, ovary weight",
    "girth": "girth",
    "standard_length": "standard length, sl",
    "fork_length": "fork length, fl",
    "otolith_radius": "otolith radius",
    "otolith_length": "otolith length",
    "otolith_thickness": "otolith thickness",
    "otolith_weight": "otolith weight",
    "margin": "margin, marginal increment, increment, mi",
    "oocyte_diameter": "oocyte diameter, oocyte size, egg diameter",
}
_SEXES = {"female": ("f", "fem", "females", "♀"), "male": ("m", "males", "♂")}
_PLAIN_MATURITY = {
    "mature": ("1", "yes", "y", "true", "t", "m", "mat", "adult"),
    "immature": ("0", "no", "n", "false", "f", "i", "im", "imm", "juvenile", "j", "not mature"),
}
_MATURE_STAGES = re.compile(
    r"\b(developing|developed|maturing|ripe|ripening|gravid|hydrated|running|spawning|spent"
    r"|regressing|regenerating|recovering|resting|mature)\b"
)
_IMMATURE_STAGES = re.compile(r"\b(immature|virgin|yoy)\b")
_UNKNOWN = re.compile(r"(u|x|unk.*|und.*|uns.*|unc.*|ind.*|not .*|none|)")
_READING = re.compile(r"read|^age|(?<!st)(?<!im)age\d*$|otolith$|scale|spine|ray|vertebra|^r\d$")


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
    """

    data: pd.DataFrame
    columns: dict[str, str]
    table: Table

    def __contains__(self, kind: str) -> bool:
        return kind in self.data and bool(self.data[kind].notna().any())

    def unit(self, kind: str) -> str | None:
        """Return the unit in a column's header, if it has one."""
        return self.table.unit(self.columns[kind]) if kind in self.columns else None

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
        read = ", ".join(
            f"'{header}'" + (f" as {kind.replace('_', ' ')}" if header != kind else "")
            for kind, header in self.columns.items()
        )
        unread = [f"'{c}'" for c in self.table.columns if c not in self.columns.values()]
        rest = ", ".join(unread[:12]) + (f" and {len(unread) - 12} more" if unread[12:] else "")
        text = f"{self.table.summary()} The columns read were {read}."
        return f"{text} Not read: {rest}." if unread else text


def read_fish(
    path: str | os.PathLike[str],
    columns: Mapping[str, str | None],
    *,
    required: Sequence[str] = (),
    extra: Sequence[str] = (),
    immature: Sequence[str | int] | None = None,
    options: Mapping[str, object] | None = None,
) -> Fish:
    """Read a table of fish, finding plainly named columns by themselves.

    Parameters
    ----------
    path, options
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
    for kind in (*columns, *extra):
        if kind not in _ALIASES:
            raise InputError(f"Unknown kind of column '{kind}'. {suggest(kind, _ALIASES)}")
    aliases = [name for kind in (*columns, *extra) for name in _ALIASES[kind].split(", ")]
    table = read_table(path, [*aliases, *columns.values()], options)
    fish = Fish(pd.DataFrame(index=pd.Index(table.rows, name="row")), {}, table)
    for kind, given in columns.items():
        header = _find(table, kind, given, kind in required)
        if header is not None:
            _add(fish, kind, header, immature)
    _add_extras(fish, extra)
    if "count" in columns:
        _refuse_unread_counts(fish)
    return fish


def _refuse_unread_counts(fish: Fish) -> None:
    """A table in which no age repeats, beside a column that was not read, is a table of counts."""
    if "age" not in fish or {"count", "length"} & fish.columns.keys():
        return
    unread = [f"'{c}'" for c in fish.table.columns if c not in fish.columns.values()]
    keys = fish.data.filter(["age", "year", "group"]).dropna(subset="age")
    if unread and len(keys) > 2 and not keys.duplicated().any():
        raise InputError(
            f"{fish.table.name} has one row for each age, but no column is plainly named as the "
            f"count. Name it in count_column: {' or '.join(unread[:12])}."
        )


def _find(table: Table, kind: str, given: str | None, required: bool) -> str | None:
    aliases, parameter = _ALIASES[kind].split(", "), f"{kind}_column"
    header = table.find(*aliases, given=given, parameter=parameter)
    if header is None and kind in ("age", "length", "weight"):
        # A name such as 'scale_age' or 'FishLength' will do if it is the only one.
        words = {c: re.sub(r"(?<=[a-z])(?=[A-Z])", " ", c).lower() for c in table.columns}
        near = [
            c
            for c, text in words.items()
            if kind in re.split(r"[\W_]+", text)
            and (kind == "age" or not re.search("gonad|ovar|liver|oto|gut|stomach", text))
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
    if split_unit(header)[0] not in ("n", "number"):
        return False
    labels, age = table.text(header), _find(table, "age", None, False)
    return age is not None and len(set(labels)) == len(labels) >= 2 * len(set(table.text(age)))


def _add_extras(fish: Fish, kinds: Sequence[str]) -> None:
    for kind in kinds:
        try:
            header = fish.table.find(*_ALIASES[kind].split(", "))
            if header is None and kind in ("month", "year"):
                if header := fish.table.find(*_ALIASES["date"].split(", ")):
                    dates = pd.DatetimeIndex(fish.table.dates(header))
                    fish.data[kind] = getattr(dates, kind).to_numpy(dtype=float)
                    fish.columns[kind] = header
            elif header is not None and (kind == "stage" or header not in fish.columns.values()):
                _add(fish, kind, header, None)
        except InputError as error:
            fish.table.notes.append(
                f"The {kind.replace('_', ' ')} was not used, because of {error}"
            )


def _add(fish: Fish, kind: str, header: str, immature: Sequence[str | int] | None) -> None:
    table, values = fish.table, np.empty(0)
    if kind == "age":
        values, fish.data["plus"] = _ages(table, header)
    elif kind == "sex":
        values = _sexes(table, header)
    elif kind in ("group", "stage"):
        values = _labels(table, header)
    elif kind == "maturity":
        values = _maturity(table, header, immature)
    elif kind == "month":
        values = table.months(header)
    elif kind == "year":
        values = table.numbers(header, integer=True, minimum=0, maximum=3000)
    elif kind in ("count", "margin", "gonad_weight", "weight"):
        values = table.numbers(header, minimum=0)
        if kind == "weight":
            values[values == 0] = np.nan  # below the balance's reach, or a stand-in for unweighed
    else:
        values = table.numbers(header, positive=True)
    fish.data[kind], fish.columns[kind] = values, header


def _ages(table: Table, header: str, whole: bool = False) -> tuple[np.ndarray, np.ndarray]:
    per_year = {"months": 12, "days": 365.25}.get(table.unit(header) or "", 1)
    ages = table.numbers(header, minimum=0, maximum=_OLDEST * per_year, integer=whole, plus=True)
    if per_year > 1:
        table.notes.append(f"Ages in {table.unit(header)} were converted to years.")
    plus = table.plus_group(header)
    if len(np.unique(ages[plus])) > 1:
        table.notes.append(
            f"Several ages in '{header}' end in a plus sign, so '2+' was read as two completed "
            "years and not as a plus group."
        )
        plus = np.zeros_like(plus)
    return ages / per_year, plus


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
        known = ~pd.Series(table.text(header)).str.lower().str.fullmatch(_UNKNOWN).to_numpy()
        if known.any():
            table.notes.append(
                f"The codes in '{header}' do not say which sex is which, so they are kept as they "
                "are. Write F and M to get sex ratios."
            )
            return np.where(known, _labels(table, header), None)  # type: ignore[call-overload]
    return np.where(sexes == "", None, sexes)  # type: ignore[call-overload]


def _maturity(table: Table, header: str, immature: Sequence[str | int] | None) -> np.ndarray:
    codes, labels = pd.factorize(table.text(header))
    words = [re.sub(r"(?<=\d)[.,]0+$", "", label.casefold()) for label in labels]
    if immature is not None:
        young = {str(code).casefold() for code in immature}
        if absent := sorted(young - set(words)):
            table.notes.append(f"No fish has the immature code {', '.join(absent)}.")
        states = [0 if w in young else np.nan if _UNKNOWN.fullmatch(w) else 1 for w in words]
        return np.array(states, dtype=float)[codes]

    plain = table.categories(header, _PLAIN_MATURITY)
    values = np.select([plain == "mature", plain == "immature"], [1.0, 0.0], np.nan)
    scale = np.array([re.fullmatch(r"[2-8][a-d]?|i{2,3}|iv|vi{0,3}", w) is not None for w in words])
    if scale[codes].any() and (scale[codes].mean() > 0.05 or "0" not in words):
        table.reject(
            scale[codes] & (np.cumsum(scale[codes]) == 1),
            "is a stage on a scale, and the file does not say which stages are mature. List the "
            "immature ones in immature_values, as in [1], or recode the column as 0 and 1.",
            header,
        )
    named: dict[str, list[str]] = {"immature": [], "mature": []}
    for i, word in enumerate(words):
        spaced, rows = re.sub(r"[\W_]", " ", word), (codes == i) & np.isnan(values)
        young_stage = _IMMATURE_STAGES.search(spaced)
        if (young_stage or _MATURE_STAGES.search(spaced)) and rows.any() and "?" not in word:
            values[rows] = 0 if young_stage else 1
            named["immature" if young_stage else "mature"].append(f"'{labels[i][:30]}'")
        if i > 1000:
            raise InputError(f"{table.name}, column '{header}' does not hold maturity codes.")
    for state, stages in named.items():
        if stages:
            table.notes.append(
                f"These stages were counted as {state}: {', '.join(stages[:12])}. To change that, "
                "list the immature stages in immature_values."
            )
    return values


def read_readings(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    options: Mapping[str, object] | None = None,
) -> tuple[pd.DataFrame, Fish]:
    """Read repeated age readings, a row a fish and a column a reading.

    With no `columns`, those named like readings (reader1, age 2, otolith, scale) are taken in the
    file's order. A plus group such as '8+' is an age class like the others.

    Returns
    -------
    readings
        The fish that have every reading, under the file's own headers.
    fish
        The same fish, with their `month` and `margin` if the file has them.
    """
    table = read_table(path, [*(columns or ()), "reader1", "reader2", "otolith", "scale"], options)
    if columns:
        headers = [table.require(given=str(name), parameter="columns") for name in columns]
    else:
        headers = [c for c in table.columns if _READING.search(split_unit(c)[0])]
        if len(headers) < 2 and len(table.columns) == 2:
            known = {a.replace(" ", "") for names in _ALIASES.values() for a in names.split(", ")}
            headers = [c for c in table.columns if split_unit(c)[0] not in known | {"id", "fishid"}]
    if len(set(headers)) < max(len(headers), 2):
        raise InputError(
            f"{table.name}: two or more different columns of age readings are needed. Name them in "
            f"columns, the reference first. The file has: {', '.join(table.columns[:30])}."
        )
    ages = {header: _ages(table, header, whole=True) for header in headers}
    readings = pd.DataFrame({h: a for h, (a, _) in ages.items()}, pd.Index(table.rows, name="row"))
    if plus := [a[is_plus][0] for a, is_plus in ages.values() if is_plus.any()]:
        readings = readings.clip(upper=min(plus))
        table.notes.append(f"'{min(plus):g}+' is a plus group: all older readings were put in it.")
    fish = Fish(pd.DataFrame(index=readings.index), {}, table)
    _add_extras(fish, ("month", "margin"))
    fish = fish.drop(readings.isna().any(axis=1), "a missing reading")
    if not len(fish.data):
        raise InputError(f"{table.name}: no fish has a reading in each of {', '.join(headers)}.")
    return readings.dropna(), fish
