"""NOAA's nClimDiv files of monthly air temperature, as they are downloaded.

A line is a code and twelve months in °F. The code holds the place, the element and the year: a
state (three digits) and a 0; a state (two) and its climate division; or a state and its county.
"""

import re
from pathlib import Path

import pandas as pd

from croaker_core.errors import InputError, suggest
from croaker_core.io.tables.source import MAX_BYTES, too_large

_STATES = (
    "Alabama, Arizona, Arkansas, California, Colorado, Connecticut, Delaware, Florida, Georgia, "
    "Idaho, Illinois, Indiana, Iowa, Kansas, Kentucky, Louisiana, Maine, Maryland, Massachusetts, "
    "Michigan, Minnesota, Mississippi, Missouri, Montana, Nebraska, Nevada, New Hampshire, "
    "New Jersey, New Mexico, New York, North Carolina, North Dakota, Ohio, Oklahoma, Oregon, "
    "Pennsylvania, Rhode Island, South Carolina, South Dakota, Tennessee, Texas, Utah, Vermont, "
    "Virginia, Washington, West Virginia, Wisconsin, Wyoming, Hawaii, Alaska"
)
STATES = dict(enumerate(_STATES.split(", "), start=1))
_ELEMENTS = {"02": "mean", "27": "mean daily highest", "28": "mean daily lowest"}
_LINE = re.compile(r"\s*(\d{4,5})(\d\d)([12]\d{3})((?: *-?\d*\.\d\d){12})\s*")
_NO_READING = -99.0


def _lines(path: Path, most: int = -1) -> list[str]:
    with path.open("rb") as file:
        raw = file.read(most)
    wide = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
    return raw.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()


def is_nclimdiv(path: Path) -> bool:
    """Return whether a file starts as an nClimDiv file does."""
    try:
        first = next((line for line in _lines(path, 2000) if line.strip()), "")
    except OSError:
        return False
    return bool(_LINE.fullmatch(first))


def _place_names(codes: list[str], name: str) -> dict[str, str]:
    """Name each place. Only a statewide file's codes all end in 0."""
    statewide = all(len(code) == 4 and code[3] == "0" for code in codes) and "dv-" not in name

    def words(code: str) -> str:
        if statewide:
            return STATES.get(int(code[:3]), f"region {code[:3]}")
        part = "division" if len(code) == 4 else "county"
        return f"{STATES.get(int(code[:2]), code[:2])} {part} {int(code[2:])}"

    return {code[:3] if statewide else code: words(code) for code in codes}


def _choose(names: dict[str, str], region: str | None, default: str | None, file: str) -> str:
    if region is None and len(names) == 1:
        return next(iter(names))
    wanted = " ".join(str(region or default).casefold().split())
    for code, name in names.items():
        if wanted == name.casefold() or wanted.isdecimal() and int(wanted) == int(code):
            return code
    code, name = next(iter(names.items()))
    if region is None:
        raise InputError(
            f"{file} holds temperatures for {len(names):,} places. Name one as the region "
            f"(temperature_region), such as '{name}' or its code, {code}."
        )
    hint = suggest(region, names.values())
    hint = hint if hint.startswith("Did") else f"Give a name such as '{name}', or its code, {code}."
    raise InputError(f"{file} has no temperatures for '{region}'. {hint}")


def read_nclimdiv(
    path: Path, region: str | None, default_region: str | None
) -> tuple[pd.DataFrame, str]:
    """Return one place's °F, with a row a year and columns 1 to 12, and what they are in words."""
    if (size := path.stat().st_size) > MAX_BYTES:
        raise too_large(path.name, f"it holds {size / 1e6:,.0f} MB")
    places: dict[str, list[tuple[str, int, str]]] = {}
    for number, line in enumerate(_lines(path), start=1):
        if found := _LINE.fullmatch(line):
            places.setdefault(found[1], []).append((found[2], int(found[3]), found[4]))
        elif line.strip():
            raise InputError(
                f"{path.name}, line {number}: this is not a code and twelve months, as the other "
                "lines are. Download the file again."
            )
    names = _place_names(list(places), path.name)
    code = _choose(names, region, default_region, path.name)
    elements, years, cells = zip(*places.get(code) or places[f"{code}0"], strict=True)
    if len(set(elements)) > 1 or elements[0] not in _ELEMENTS:
        raise InputError(
            f"{path.name} holds nClimDiv's element {' and '.join(sorted(set(elements)))}, and mean "
            "temperature is 02. Give the file whose name starts climdiv-tmpcst."
        )
    if len(set(years)) < len(years):
        raise InputError(f"{path.name} gives a year twice for {names[code]}. Download it again.")
    values = [[float(cell) for cell in re.findall(r"-?\d*\.\d\d", text)] for text in cells]
    monthly = pd.DataFrame(values, index=list(years), columns=range(1, 13))
    what = f"NOAA's monthly {_ELEMENTS[elements[0]]} air temperatures for {names[code]}"
    return monthly.where(monthly > _NO_READING), what
