"""Parse an ASAP 3 input file into its sections.

The file is one stream of numbers in which only position has meaning. So each section's values are
checked as they are read, and a fault is reported where the stream first stops making sense.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import inf, prod
from pathlib import Path
from typing import Any

import numpy as np

from croaker_core.assessment.stock import settings as limits
from croaker_core.assessment.stock.data import MAX_NATURAL_MORTALITY
from croaker_core.errors import InputError
from croaker_core.io.stocks.text import decode

MAX_BYTES = 50_000_000
MAX_WEIGHT_TABLES = 300
END_MARK = -23456
ANY, SHARE, NOT_NEGATIVE = (-inf, inf), (0.0, 1.0), (0.0, inf)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class AsapFile:
    """The sections of a file by short name, with each value's line, its title and its names."""

    name: str
    values: dict[str, Any]
    lines: dict[str, Any]
    titles: dict[str, str]
    title: str
    labels: list[str]
    notes: list[str]
    stock_name: str = ""
    """From the path, since the title is a comment on the run."""

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def refuse(self, key: str, bad: Any, why: str) -> None:
        """Raise an error at the first value of a section that `bad` marks."""
        if np.any(bad):
            at = tuple(np.argwhere(np.broadcast_to(bad, np.shape(self[key])))[0])
            raise InputError(
                f"{self.name}, line {self.lines[key][at]}, {self.titles[key]}: "
                f"{np.asarray(self[key])[at]:g} {why}"
            )


class _Reader:
    def __init__(self, name: str, text: str) -> None:
        self.file = AsapFile(name, {}, {}, {}, "", [], [])
        self.rows = _LINE_END.split(text)
        self.tokens = self._tokens()
        self.line = 0
        self.slip = ""
        """The first sign that the numbers and the file's own layout have parted company."""

    def _tokens(self) -> Iterator[tuple[str, int, bool]]:
        """Each word with its line, and whether it is the last of that line."""
        for line, row in enumerate(self.rows, start=1):
            words = row.partition("#")[0].replace("\x1a", " ").split()
            for k, word in enumerate(words, start=1):
                yield word, line, k == len(words)

    def read(
        self,
        number: int,
        key: str,
        title: str,
        shape: tuple[int, ...] = (),
        within: tuple[float, float] = ANY,
        whole: bool = False,
    ) -> Any:
        """Read a section, or a part of one, whose values must lie `within` a range."""
        file, where = self.file, f"section {number} ({title})"
        values: list[float] = []
        lines: list[int] = []
        line_ends: list[bool] = []
        for word, line, is_last in islice(self.tokens, prod(shape)):
            self.line = line
            value = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else inf
            if abs(value) == inf:
                hint = "Is this an ASAP 3 input file?" if number == 1 else "Correct it."
                hint = "Use decimal points and spaces, not commas." if "," in word else hint
                raise InputError(
                    f"{file.name}, line {self.line}, {where}: {word[:30]!r} is not a number. {hint}"
                )
            values.append(value)
            lines.append(self.line)
            line_ends.append(is_last)
        if len(values) < prod(shape):
            raise InputError(
                f"{file.name}, line {max(self.line, 1)}, {where}: the file ends after "
                f"{len(values)} of this section's {prod(shape)} numbers. It is cut short, or "
                f"numbers are missing above.{self.slip}"
            )
        if len(shape) > 1 and values and not self.slip:
            row_ends = line_ends[shape[-1] - 1 :: shape[-1]]
            if not all(row_ends) and any(line_ends[:-1]):
                line = lines[row_ends.index(False) * shape[-1]]
                self.slip = (
                    f" The likely place is line {line} or just before: from there the rows of "
                    f"{where} do not have {shape[-1]} numbers to a line."
                )
        array = np.reshape(values, shape)
        file.values[key], file.lines[key], file.titles[key] = array, np.reshape(lines, shape), where
        self.check(key, (array < within[0]) | (array > within[1]), _range_words(*within))
        if whole:
            self.check(key, (array % 1 != 0) | (np.abs(array) > 2**53), "a whole number")
            file.values[key] = array.astype(int)
        return file[key] if shape else file[key].item()

    def check(self, key: str, bad: Any, wanted: str) -> None:
        """Stop at a value that cannot belong where it stands."""
        mend = "Correct it, or look above it for a number that is missing or extra."
        self.file.refuse(key, bad, f"must be {wanted}. {mend}{self.slip}")


def _range_words(low: float, high: float) -> str:
    if low == high:
        return f"{low:g}, which closes the file"
    if low == -inf:
        return f"at most {high:g}"
    return f"at least {low:g}" if high == inf else f"from {low:g} to {high:g}"


def parse_asap(path: Path) -> AsapFile:
    """Read and check every section of an ASAP 3 file."""
    notes: list[str] = []
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path.name} is over the limit of {MAX_BYTES // 10**6} MB.")
        reader = _Reader(path.name, decode(path.read_bytes(), path.name, notes))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    opening = [row.strip("# \t") for row in reader.rows[:5] if row.startswith("#")]
    if version := re.match(r"ASAP VERSION ([0-24-9])", "".join(opening[:1]).upper()):
        raise InputError(
            f"{path.name}, line 1, section 1 (dimensions): this is an ASAP {version[1]} file. Only "
            "ASAP 3 files are supported."
        )
    _read_dimensions(reader)
    _read_biology_and_fleets(reader)
    _read_indices(reader)
    _read_weights_and_starts(reader)
    _read_closing(reader)
    after = (row.strip() for row in reader.rows[reader.line :])
    labels = [row[2:].strip() for row in after if row.startswith("#$")]
    has_title = len(opening) > 1 and not re.match(r"number of years", opening[1], re.IGNORECASE)
    title = opening[1] if has_title else ""
    return replace(reader.file, title=title, labels=labels, notes=notes, stock_name=_name_of(path))


def _name_of(path: Path) -> str:
    """The file's name or, if that says nothing, as in asap3.dat, its folder's."""
    is_plain = re.fullmatch(r"(?i)(asap|run|input|model|base|final|[\d_. -])*", path.stem)
    name = " ".join(((is_plain and path.absolute().parent.name) or path.stem).split("_"))
    return name[:1].upper() + name[1:]


def _dimensions(reader: _Reader) -> tuple[int, int, int, int, int]:
    y, a, g, b, i = (
        int(reader.file[key]) for key in ("years", "ages", "fleets", "blocks", "indices")
    )
    return y, a, g, b, i


def _read_dimensions(reader: _Reader) -> None:
    for key, title, within in (
        ("years", "number of years", (3, limits.MAX_YEARS)),
        ("first_year", "first year", (0, 9999)),
        ("ages", "number of ages", (2, limits.MAX_AGES)),
        ("fleets", "number of fleets", (1, limits.MAX_FLEETS)),
        ("blocks", "number of selectivity blocks", (1, limits.MAX_CURVES)),
        ("indices", "number of indices", (0, limits.MAX_SURVEYS)),
    ):
        reader.read(1, key, title, (), within, whole=True)
    y, a, g, _, i = _dimensions(reader)
    reader.file.refuse(
        "indices",
        y * a * (2 * g + i) > limits.MAX_CELLS,
        f"brings years x ages x (2 x fleets + indices) over the limit of {limits.MAX_CELLS:,}.",
    )


def _read_curves(reader: _Reader, number: int, key: str, title: str, count: int) -> None:
    table = reader.read(number, key, title, (count, int(reader.file["ages"]) + 6, 4))
    reader.check(key, (table % 1 != 0) & [False, True, False, False], "a whole number, the phase")


def _read_biology_and_fleets(reader: _Reader) -> None:
    y, a, g, b, _ = _dimensions(reader)
    read = reader.read
    read(2, "m", "natural mortality", (y, a), (0, MAX_NATURAL_MORTALITY))
    is_fecundity = read(3, "is_fecundity", "fecundity option", whole=True) == 1
    read(4, "spawning_time", "spawning time", (), SHARE)
    read(5, "maturity", "maturity", (y, a), NOT_NEGATIVE if is_fecundity else SHARE)
    w = read(6, "tables", "number of weight tables", (), (1, MAX_WEIGHT_TABLES), whole=True)
    read(7, "weights", "weights at age", (w, y, a))
    read(8, "pointers", "weight table pointers", (2 * g + 4,), (1, w), whole=True)
    read(9, "block", "selectivity block of each year", (g * y,), (1, b), whole=True)
    read(10, "form", "selectivity forms", (b,), (1, 3), whole=True)
    _read_curves(reader, 11, "curves", "selectivity parameters", b)
    read(12, "youngest", "youngest age of each fleet", (g,), (1, a), whole=True)
    read(13, "oldest", "oldest age of each fleet", (g,), (1, a), whole=True)
    read(14, "mean_f_ages", "ages of the mean F", (2,), (1, a), whole=True)
    read(15, "mean_f_weighting", "weighting of the mean F", (), (1, 3), whole=True)
    read(16, "constants", "likelihood constants option", whole=True)
    read(17, "release_mortality", "release mortality", (g,), SHARE)
    read(18, "catches", "landings", (g, y, a + 1))
    read(19, "discards", "discards", (g, y, a + 1))
    read(20, "released", "share released", (g, y, a), SHARE)


def _read_indices(reader: _Reader) -> None:
    y, a, g, _b, i = _dimensions(reader)
    sections = (
        (21, "unit", "units of the indices", (1, 2)),
        (22, "composition_unit", "units of the index compositions", (1, 2)),
        (23, "index_weights", "weight table of each index", (1, int(reader.file["tables"]))),
        (24, "month", "month of each index", (-1, 13)),
        (25, "lender", "fleet linked to each index", (-inf, g)),
        (26, "index_form", "index selectivity forms", (1, 3)),
        (27, "index_youngest", "youngest age of each index", (1, a)),
        (28, "index_oldest", "oldest age of each index", (1, a)),
        (29, "fit_ages", "index composition switches", ANY),
        (30, "used", "index use switches", ANY),
    )
    for number, key, title, _within in sections:
        reader.read(number, key, title, (i,), whole=key != "month")
    for _number, key, _title, (
        low,
        high,
    ) in sections:  # An index that is switched off may hold anything.
        outside = (reader.file[key] < low) | (reader.file[key] > high)
        reader.check(key, outside & (reader.file["used"] == 1), _range_words(low, high))
    _read_curves(reader, 31, "index_curves", "index selectivity parameters", i)
    data = reader.read(32, "index", "index data", (i, y, a + 4))
    year, first = data[:, :, :1], int(reader.file["first_year"])
    counts = (data[:, :, 1:2] > 0) & (reader.file["used"] == 1)[:, None, None]
    wrong = counts & ((year % 1 != 0) | (year < first) | (year >= first + y))
    reader.check(
        "index", wrong & (np.arange(a + 4) == 0), f"a year from {first} to {first + y - 1}"
    )


def _read_weights_and_starts(reader: _Reader) -> None:
    y, a, g, _, i = _dimensions(reader)
    read = reader.read
    read(33, "phases", "phases", (8,), whole=True)
    read(34, "recruitment_cv", "recruitment CVs", (y,))
    read(35, "index_lambda", "index lambdas", (i,), NOT_NEGATIVE)
    read(36, "catches_lambda", "landings lambdas", (g,), NOT_NEGATIVE)
    read(37, "discards_lambda", "discard lambdas", (g,), NOT_NEGATIVE)
    read(38, "catches_cv", "landings CVs", (y, g))
    read(39, "discards_cv", "discard CVs", (y, g))
    read(40, "catches_size", "landings sample sizes", (y, g))
    read(41, "discards_size", "discard sample sizes", (y, g))
    for number, key, title, shape in (
        (42, "first_f", "first-year F", (g,)),
        (43, "f_steps", "F steps", (g,)),
        (44, "first_numbers", "first-year numbers", ()),
        (45, "recruitment", "recruitment deviations", ()),
        (46, "q", "first catchability", (i,)),
        (47, "q_steps", "catchability steps", (i,)),
        (48, "steepness", "steepness", ()),
        (49, "scale", "stock size", ()),
    ):
        read(number, f"{key}_lambda", f"lambda of {title}", shape, NOT_NEGATIVE)
        if key != "recruitment":
            read(number, f"{key}_cv", f"CV of {title}", shape)
    targets = (1, 2) if reader.file["first_numbers_lambda"] else ANY
    read(50, "first_numbers_target", "target of first-year numbers", (), targets, whole=True)
    read(51, "first_numbers", "starting numbers", (a,), NOT_NEGATIVE)
    read(52, "first_f", "starting F", (g,), NOT_NEGATIVE)
    read(53, "q", "starting catchability", (i,))
    read(54, "scale_is_r0", "meaning of the stock size", (), (0, 1), whole=True)
    read(55, "scale", "starting stock size", (), NOT_NEGATIVE)
    read(56, "steepness", "starting steepness", (), (0.2, 1))
    read(57, "f_ceiling", "F ceiling", (), NOT_NEGATIVE)
    read(58, "ignore_starts", "ignore starting values", whole=True)


def _read_closing(reader: _Reader) -> None:
    y, _, g, _, _ = _dimensions(reader)
    read, last = reader.read, int(reader.file["first_year"]) + y - 1
    read(59, "project", "projection switch", whole=True)
    read(60, "directed", "directed fleet switches", (g,), whole=True)
    final = read(61, "final_year", "last projection year", (), (0, last + 1000), whole=True)
    read(62, "projection", "projection table", (max(final - last, 0), 5))
    read(63, "mcmc", "MCMC settings", (5,))
    read(64, "export", "recruits in the MCMC export", (3,))
    read(65, "r_file", "R file switch")
    read(66, "end", "end mark", (), (END_MARK, END_MARK))
