"""From a file's bytes to rows of text: encodings, separators, workbooks and size limits."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.header import SAMPLE_ROWS, find_header

MAX_BYTES = 300_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
_MAX_UNPACKED_BYTES = 1_000_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."


@dataclass
class Source:
    """Every row of a file, blank ones too. A workbook has no `separator`."""

    rows: Iterator[Sequence[str]]
    separator: str | None
    notes: list[str] = field(default_factory=list)


def too_large(name: str, what: str) -> InputError:
    return InputError(
        f"{name} is too large: {what}. The limits are {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns, "
        f"{MAX_CELLS:,} cells and {MAX_BYTES // 10**6} MB. Remove unused columns or split the file."
    )


def open_source(
    path: Path, words: frozenset[str], sheet: str | None, encoding: str | None
) -> Source:
    """Open a delimited text file or a workbook, told apart by content and not by extension."""
    name = path.name
    try:
        if not path.is_file():
            state = "is a folder, not a table" if path.is_dir() else "was not found"
            raise InputError(f"The file {path} {state}. Give the path of a CSV, TSV or xlsx file.")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(name, f"it holds {path.stat().st_size / 1e6:,.0f} MB")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"The file {path} cannot be read: {error.strerror}.") from None
    if raw.startswith(b"PK\x03\x04"):
        return _open_workbook(raw, name, words, sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old (.xls) or password-protected workbook. {_SAVE_AS}")
    text, notes = _decode(raw, name, encoding)
    text = re.sub(r"\r*\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    text = text.replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if text.count("\n") > MAX_ROWS + SAMPLE_ROWS:
        raise too_large(name, f"it has {text.count(chr(10)):,} rows")
    if text.startswith("```"):  # a table pasted with its Markdown fence
        text = re.sub(r"(?m)^```.*$", "", text)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, flags=re.IGNORECASE)
    if declared:
        text, separator = "\n" + text[declared.end() :], declared[1]
    else:
        separator = _find_separator(text, words)
    return Source(_split(text, separator, name), separator, notes)


def _decode(raw: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    encoding = next((e for mark, e in _MARKS if raw.startswith(mark)), encoding)
    head = raw[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notes = []
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding} text. {_SAVE_AS}") from None
        text = raw.decode("cp1252", errors="replace")
        notes.append(
            "The file is not UTF-8, so it was read as Windows-1252. Numbers are not affected. If "
            "accented letters look wrong, save it as 'CSV UTF-8' or set the file option 'encoding'."
        )
    if re.search(r"[\x00-\x08]", text[:4000]) or text.startswith("%PDF"):
        raise InputError(f"{name} is not a text table. {_SAVE_AS}")
    return text, notes


def _reader(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(text: str, words: frozenset[str]) -> str:
    """Choose the separator that splits most rows and gives the most convincing header."""
    head = text[:200_000]
    best, best_score = "\t", 0.0  # a table of one column holds no tab
    for separator in "\t;|, ":
        if separator not in head or (separator == " " and best_score):
            continue
        try:
            sample = list(islice(_reader(head, separator, strict=False), SAMPLE_ROWS))
        except csv.Error:
            continue
        widths = [len(row) for row in sample if any(row)]
        share = sum(width > 1 for width in widths) / max(len(widths), 1)
        index, score = find_header(sample, words)
        if share > (0.5 if separator == " " else 0.3) and index is not None:
            score = (score + 0.1) * (1 + share) if len(sample[index]) > 1 else 0
            if score > best_score:
                best, best_score = separator, score
    return best


def _split(text: str, separator: str, name: str) -> Iterator[list[str]]:
    if '" ' in text and separator != " ":
        text = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', text)
    done = 0
    try:
        for row in _reader(text, separator, strict=True):
            done += 1
            yield row
    except csv.Error:
        raise InputError(
            f'{name}, row {done + 1}: a quotation mark (") is not closed where its cell ends, or a '
            "cell is longer than 131,072 characters. Remove the mark or add its partner."
        ) from None


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # The exponent marks a true number, whose point cannot be a thousands separator.
        text = f"{value:.15g}"
        return text + "e0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return str(value)


def _merged_downwards(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """For each row in which merged cells start, the column and last row of each."""
    from openpyxl.utils.cell import range_boundaries

    # A sheet that is read row by row does not offer them, for they are listed after its rows.
    spans, tail = set(), b""
    with sheet._get_source() as xml:
        while chunk := xml.read(1 << 22):
            spans |= set(re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', tail + chunk))
            tail = chunk[-60:]
    starts: dict[int, list[tuple[int, int]]] = {}
    for column, first, _, last in (range_boundaries(span.decode()) for span in spans):
        starts.setdefault(first, []).append((column - 1, last))
    return starts


def _sheet_rows(sheet: Any, name: str) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record a wrong extent, which would cut rows off
    try:
        starts, covered = _merged_downwards(sheet), dict[int, tuple[int, str]]()
        for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = [_cell_text(value) for value in row]
            covered = {j: held for j, held in covered.items() if held[0] >= number}
            for j, (_, text) in covered.items() if any(cells) else ():
                cells += [""] * (j + 1 - len(cells))
                cells[j] = text
            covered |= {j: (last, cells[j]) for j, last in starts.get(number, ()) if j < len(cells)}
            while cells and not cells[-1]:
                cells.pop()
            yield cells
    except Exception as error:  # openpyxl has no error class of its own for damaged content
        raise InputError(f"{name} is a damaged workbook ({error}). {_SAVE_AS}") from None


def _open_workbook(raw: bytes, name: str, words: frozenset[str], sheet: str | None) -> Source:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked > _MAX_UNPACKED_BYTES:
            raise too_large(name, f"it unpacks to {unpacked / 1e6:,.0f} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception:  # as above
        raise InputError(f"{name} is not a readable xlsx workbook. {_SAVE_AS}") from None
    sheets = {s.title: s for s in book.worksheets}
    if sheet is not None:
        chosen = [s for title, s in sheets.items() if title.lower() == str(sheet).lower()]
        if not chosen:
            raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, sheets)}")
        return Source(_sheet_rows(chosen[0], name), None)
    tables = {}
    for title, candidate in sheets.items():
        rows = _sheet_rows(candidate, name)
        sample = list(islice(rows, SAMPLE_ROWS))
        index, score = find_header(sample, words)
        if index is not None and candidate.sheet_state == "visible":
            tables[title] = (score, chain(sample, rows))
    likely = [title for title, (score, _) in tables.items() if score >= 2] or list(tables)
    if len(likely) > 1:
        raise InputError(
            f"{name} has several sheets with tables: {', '.join(likely)}. "
            "Name one in the file option 'sheet', or save it as a file of its own."
        )
    if not likely:
        raise InputError(f"{name} has no sheet with a header row. Put column names above the data.")
    notes = [f"Of the workbook's {len(sheets)} sheets, '{likely[0]}' was read."]
    return Source(tables[likely[0]][1], None, notes if len(sheets) > 1 else [])
