"""The one reader for users' tables: CSV, TSV and xlsx, as people really save them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from croaker_core.errors import InputError
from croaker_core.io.tables import source as limits
from croaker_core.io.tables.cells import clean
from croaker_core.io.tables.datras import keep_ca_records
from croaker_core.io.tables.header import (
    COMMON_NAMES,
    SAMPLE_ROWS,
    find_header,
    is_units_row,
    join_header_rows,
    squash,
)
from croaker_core.io.tables.options import check_options
from croaker_core.io.tables.selection import declare_missing, select_rows
from croaker_core.io.tables.source import open_source, too_large
from croaker_core.io.tables.table import Cells, Problems, Table

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Problems", "Table", "read_columns", "read_table"]

_TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average")


def read_table(
    path: str | os.PathLike[str],
    expect: Iterable[str | None] = (),
    options: Mapping[str, object] | None = None,
    *,
    where: Mapping[str, object] | None = None,
    problems: Problems | None = None,
    allow_empty: bool = False,
    ca_records: bool = False,
) -> Table:
    """Read a CSV, TSV or xlsx table, finding its encoding, separator and header row.

    The limits are 5,000,000 rows, 2,000 columns, 60,000,000 cells and 300 MB.

    Parameters
    ----------
    path
        The file.
    expect
        Column names that may occur. They help to tell the header from a title above it.
    options
        Settles what a file leaves ambiguous: ``sheet`` (a name), ``encoding`` (such as
        ``"cp1250"``), ``decimal`` (``"point"`` or ``"comma"``), ``date_order`` (``"dmy"`` or
        ``"mdy"``), ``header_row`` (counted from 1), ``missing`` (more codes for a missing value,
        as ``[-9, 99]`` or ``{"age": [99]}``), ``age_unit`` (years, months, weeks or days), and
        ``length_unit`` and ``weight_unit``.
    where
        The rows to keep, as ``{"species": "Rainbow", "year": [2019, 2020]}``. The others are
        counted as left out, and their cells are not checked.
    problems
        If given, bad cells are recorded here and read as missing, so that all can be reported
        together. A file that cannot be read at all still raises `InputError`.
    allow_empty
        Accept a header with no rows under it.
    ca_records
        Of an ICES DATRAS exchange file, read only the CA records.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a CSV, TSV or xlsx file, not {path!r}.")
    file = Path(path).expanduser()
    chosen = check_options(options)
    words = COMMON_NAMES | {squash(str(name)) for name in expect if name is not None}
    words |= {squash(str(name)) for name in where} if isinstance(where, Mapping) else set()
    source = open_source(file, words, chosen.get("sheet"), chosen.get("encoding"))

    if ca_records and (place := keep_ca_records(source)):
        chosen["header_row"] = place
    if "header_row" in chosen:
        sample = list(islice(source.rows, int(chosen["header_row"])))
        index = len(sample) - 1 if len(sample) == int(chosen["header_row"]) else None
    else:
        sample = list(islice(source.rows, SAMPLE_ROWS))
        index, _ = find_header(sample, words)
    if not any("".join(row).strip() for row in sample):
        raise InputError(f"{file.name} is empty. It needs a header row and rows of data.")
    if index is None or not "".join(sample[index]).strip():
        raise InputError(f"{file.name} has no header row. Put the column names above the data.")
    top, names = index, list(sample[index])
    if "header_row" not in chosen:
        top, index, names = _whole_header(sample, index)
    header = [" ".join(clean(cell).split()) for cell in names]
    if top < index:
        source.notes.append(f"Rows {top + 1} and {index + 1} were read together as the header.")
    elif any("".join(row).strip() for row in sample[:index]):
        source.notes.append(
            f"Row {index + 1} was taken as the header, and what is above as titles."
        )
    first = index + 1
    if first < len(sample) and _holds_units(sample[first], sample[first + 1 :]):
        units = [clean(cell).strip("()[]-") for cell in sample[first]]
        pairs = zip_longest(header, units[: len(header)], fillvalue="")
        header = [f"{name} ({unit})" if name and unit else name for name, unit in pairs]
        source.notes.append(f"Row {first + 1} was taken as the columns' units.")
        first += 1

    columns = _gather(chain(sample[first:], source.rows), len(header), file.name)
    rows = np.arange(len(columns[0].codes)) + first + 1
    filled = [column.where(bool) for column in columns]
    names = _name_columns(header + [""] * (len(columns) - len(header)))
    cells = {
        name: column
        for j, (name, column) in enumerate(zip(names, columns, strict=True))
        if (j < len(header) and header[j]) or filled[j].any()
    }
    table = Table(file.name, cells, rows, source.separator, chosen, problems, source.notes)

    n_filled = np.sum(filled, axis=0)
    comment = columns[0].where(lambda c: c.startswith("# ") or c == "#")
    comment |= columns[0].where(lambda c: c.startswith("#")) & (n_filled == 1) & (len(header) > 1)
    repeat = np.ones(len(rows), dtype=bool)
    for column, name in zip(columns, sample[index], strict=False):
        repeat &= column.where(clean(name).__eq__)
    footer = _footer(columns, n_filled, len(header))
    if source.separator and len(columns) > len(header):
        table.reject(
            np.any(filled[len(header) :], axis=0) & ~comment & ~footer,
            f"there are more cells than the header's {len(header)} names. Name every column, and "
            "put quotation marks round a cell that holds the separator (such as a decimal comma).",
        )
    keep = n_filled > 0
    table = table.select(keep)
    for mask, reason in (
        (comment, "a comment"),
        (repeat, "a repeat of the header"),
        (footer, "a note or total under the table"),
    ):
        table, keep = table.drop(mask[keep], reason), keep & ~mask
    if not len(table) and not allow_empty:
        raise InputError(
            f"{file.name} has a header (row {index + 1}) but no rows of data under it."
        )
    if where is not None and where != {}:
        table = select_rows(table, where)
    return declare_missing(table, chosen["missing"]) if "missing" in chosen else table


def read_columns(
    path: str | os.PathLike[str],
    numbers: Sequence[str] | None = None,
    labels: Sequence[str] = (),
    options: Mapping[str, object] | None = None,
    *,
    where: Mapping[str, object] | None = None,
) -> "pd.DataFrame":
    """Read columns of a table as a DataFrame, indexed by row in the file so that errors name it.

    Parameters
    ----------
    path, options, where
        As for `read_table`.
    numbers, labels
        The columns of numbers and of text. Each keeps the name given here, which need not match its
        header's case, spaces or unit. By default every column that is not a label holds numbers.

    Returns
    -------
    DataFrame
        Missing cells are NaN, and a column of whole numbers with none missing is of integers.
        ``attrs["summary"]`` says how the file was read.
    """
    import pandas as pd

    table = read_table(path, [*(numbers or ()), *labels], options, where=where)
    frame = pd.DataFrame(index=pd.Index(table.rows, name="row"))
    headers = {name: table.require(given=name) for name in labels}
    for name, header in headers.items():
        frame[name] = pd.Series(table.text(header), frame.index).where(~table.missing(header))
    if numbers is None:
        numbers = [name for name in table.columns if name not in headers.values()]
    for name in numbers:
        values = table.numbers(table.require(given=name))
        frame[name] = values.astype(int) if (values % 1 == 0).all() else values
    frame.attrs["summary"] = table.summary()
    return frame


def _whole_header(sample: Sequence[Sequence[str]], index: int) -> tuple[int, int, list[str]]:
    """Return the first and last rows of the header that was found at `index`, and its names."""
    for top in (index, index - 1):
        if (
            top >= 0
            and top + 2 < len(sample)
            and not _holds_units(sample[top + 1], sample[top + 2 :])
        ):
            data = next(
                (row for row in sample[top + 2 :] if any(map(str.isdigit, "".join(row)))), ()
            )
            if names := join_header_rows(sample[top], sample[top + 1], data):
                return top, top + 1, names
    return index, index, list(sample[index])


def _holds_units(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """A units row has no number in it, and is followed by a row that has one."""
    following = next((r for r in below if any(r)), ())
    return is_units_row(row) and any(cell.strip()[:1].isdigit() for cell in following)


def _name_columns(header: list[str]) -> list[str]:
    """Name blank headers by position, and number repeats so that each can be asked for."""
    names: dict[str, None] = {}
    for j, name in enumerate(header, start=1):
        name = name or f"column {j}"
        while name in names:
            name = f"{name} (column {j})"
        names[name] = None
    return list(names)


def _gather(rows: Iterator[Sequence[str]], width: int, name: str) -> list[Cells]:
    """Turn rows into columns that store each distinct cell once, so each is parsed once."""
    seen: list[dict[str, int]] = []
    parts: list[list[np.ndarray]] = []
    total = 0
    while True:
        chunk = list(islice(rows, 2000))
        width = max(width, max(map(len, chunk), default=0))
        if width > limits.MAX_COLUMNS:
            raise too_large(name, f"it has {width:,} columns")
        if total + len(chunk) > limits.MAX_ROWS or (total + len(chunk)) * width > limits.MAX_CELLS:
            raise too_large(name, f"it has over {total:,} rows of {width:,} columns")
        while len(seen) < width:
            seen.append(defaultdict(count(1).__next__, {"": 0}))
            parts.append([np.zeros(total, dtype=np.int32)])
        if not chunk:
            break
        transposed = zip_longest(*chunk, fillvalue="")
        for codes, part in zip(seen, parts, strict=True):
            column = next(transposed, ("",) * len(chunk))
            part.append(np.fromiter(map(codes.__getitem__, column), np.int32, len(chunk)))
        total += len(chunk)
    return [
        Cells([clean(cell) for cell in codes], np.concatenate(part))
        for codes, part in zip(seen, parts, strict=True)
    ]


def _footer(columns: list[Cells], n_filled: np.ndarray, width: int) -> np.ndarray:
    """Mark the last rows, where they are a sentence in the first cell or a row of totals."""
    footer = np.zeros(len(n_filled), dtype=bool)
    filled_rows = np.flatnonzero(n_filled)
    for i in filled_rows[:0:-1][:20]:
        text = columns[0][i]
        sentence = " " in text and any(c.isalpha() for c in text) and n_filled[i] == 1 < width
        only_one = np.count_nonzero(columns[0].codes == columns[0].codes[i]) == 1
        if not sentence and not (squash(text) in _TOTALS and only_one):
            break
        footer[i] = True
    return footer
