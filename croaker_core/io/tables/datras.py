"""The CA records of an ICES DATRAS exchange file: fish that were aged, sexed and staged."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from croaker_core.errors import InputError
from croaker_core.io.tables.header import squash
from croaker_core.io.tables.selection import declare_missing
from croaker_core.io.tables.source import Source
from croaker_core.io.tables.table import Table

_RECORDS = ("HH", "HL", "CA")
_FIELDS = (
    "RecordType Quarter Country Ship Gear SweepLngt GearExp DoorType StNo HaulNo Year SpecCodeType "
    "SpecCode AreaType AreaCode LngtCode LngtClass Sex Maturity PlusGr AgeRings CANoAtLngt IndWgt"
)
_COLUMNS = {
    "length": ("LngtClass", "LngtClas", "LengthClass"),
    "age": ("AgeRings", "Age", "IndividualAge"),
    "count": ("CANoAtLngt", "NoAtALK", "NumberAtLength"),
    "weight": ("IndWgt", "IndividualWeight"),
    "sex": ("Sex", "IndividualSex"),
    "maturity": ("Maturity", "IndividualMaturity"),
}
# ICES's six-stage scale and its lettered one. Abnormal fish, 66 and F, are neither.
_STAGES = {
    "immature": ("61", "A", "Ba"),
    "mature": ("62", "63", "64", "65", "B", "Bb", "C", "Ca", "Cb", "D", "Da", "Db", "E"),
    "unknown": ("66", "F"),
}
CAUTION = (
    "DATRAS surveys age a set number of fish from each length class, and the CA records hold only "
    "those. They are not a random sample of the catch, so mean lengths at age may be biased and "
    "numbers at age do not measure mortality. To raise them by the age-length key, make one table "
    "of the aged fish and the other measured fish, with a count and an empty age."
)


def keep_ca_records(source: Source) -> int | None:
    """Of an exchange file's rows, blank all but CA records, and return their header's row."""
    head = list(islice(source.rows, 5))
    source.rows = chain(head, source.rows)
    if not any(len(row) > 15 and row[0].strip() in _RECORDS for row in head):
        return None
    header, place = _FIELDS.split(), 0
    for number, row in enumerate(source.rows, start=1):
        if row and row[0].strip() == "CA":
            if number == 1:
                raise InputError(
                    "These DATRAS records have no header. Put this row above them: "
                    f"{', '.join(header)}."
                )
            before: Iterator[Sequence[str]] = iter([[]] * (number - 2))
            rest = (r if r and r[0].strip() == "CA" else [] for r in source.rows)
            header = header if place == number - 1 else _FIELDS.split()
            header += [f"field {j + 1}" for j in range(len(header), len(row))]
            source.rows = chain(before, [header, row], rest)
            source.notes.append(
                "This is a DATRAS exchange file, and only its CA records were read."
            )
            return number - 1
        if row and squash(row[0]) in ("recordtype", "recordheader"):
            header, place = list(row), number
    raise InputError("This DATRAS exchange file has no CA records, which hold the single fish.")


def is_datras(table: Table) -> bool:
    """Say whether a table has the columns of CA records."""
    return all(table.find(*names) for names in (("LngtCode", "LengthCode"), _COLUMNS["length"]))


def translate(table: Table, named_stages: bool) -> tuple[Table, dict[str, str]]:
    """Return the records with plain lengths, ages and stages, and the header of each kind."""
    table = declare_missing(table, [-9], quietly=True)
    found = {kind: header for kind, names in _COLUMNS.items() if (header := table.find(*names))}
    # The length code gives the class's width. Classes under a centimetre are recorded in mm.
    code = table.require("LngtCode", "LengthCode")
    in_cm = table.categories(code, {"cm": ("1", "2", "5")}) == "cm"
    table = table.suffixed(found["length"], np.where(in_cm, " cm", " mm"))
    if "weight" in found:
        table = table.suffixed(found["weight"], np.full(len(table), " g"))
    if "age" in found and (plus := table.find("PlusGr", "AgePlusGroup")):
        table = table.suffixed(found["age"], np.where(table.text(plus) == "+", "+", ""))
    if "maturity" in found and not named_stages:
        names = {code.lower(): state for state, codes in _STAGES.items() for code in codes}
        table = table.rewritten(found["maturity"], lambda cell: names.get(cell.lower(), cell))
    table.notes.append("In DATRAS, -9 is missing and a length is the lower bound of its class.")
    return table, found
