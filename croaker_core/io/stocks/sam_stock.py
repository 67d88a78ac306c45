"""Read a folder of Lowestoft files, with SAM's `model.cfg` if it has one, as a stock."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from croaker_core.assessment.stock.consistency import StockError, parse_settings
from croaker_core.assessment.stock.data import (
    MAX_NATURAL_MORTALITY,
    Array,
    Composition,
    Series,
    Stock,
)
from croaker_core.assessment.stock.settings import FORMAT_VERSION, Span
from croaker_core.assessment.stock.structure import year_list
from croaker_core.errors import InputError
from croaker_core.io.stocks.at_age import with_totals
from croaker_core.io.stocks.gaps import filled
from croaker_core.io.stocks.lowestoft import Sheet, read_indices, read_sheet
from croaker_core.io.stocks.sam_config import SamConfig
from croaker_core.io.stocks.sam_settings import SamSettings
from croaker_core.io.tables.header import squash

FILES = {
    "cn": ("the catch in numbers", "canum"),
    "survey": ("the indices", "fleet", "tun"),
    "nm": ("natural mortality", "natmor"),
    "mo": ("the proportion mature", "matprop"),
    "sw": ("weights in the stock", "west"),
    "cw": ("weights in the catch", "weca"),
    "pf": ("the share of F before spawning", "fprop"),
    "pm": ("the share of M before spawning", "mprop"),
    "lf": ("the share of the catch that is landed",),
    "lw": ("weights of landings",),
    "dw": ("weights of discards",),
}
"""What each file holds, and then its other usual names."""
OPTIONAL = ("lf", "lw", "dw")
LARGEST = {"nm": MAX_NATURAL_MORTALITY, "mo": 1.0, "pf": 1.0, "pm": 1.0, "lf": 1.0 + 1e-6}
CATCH = "catch"


def _entries(folder: Path, *inner: str) -> list[Path]:
    """The files of a folder, and of its subfolders with these names."""
    found = sorted(folder.iterdir())
    folders = [own for own in found if own.name.lower() in inner and own.is_dir()]
    nested = [path for own in folders for path in own.iterdir()]
    return [path for path in (*found, *sorted(nested)) if path.is_file()]


def lowestoft_files(folder: Path) -> dict[str, Path]:
    """Find a folder's Lowestoft files, whatever their letter case. They may be in `data`."""
    names = {name: key for key, (_, *others) in FILES.items() for name in (key, *others)}
    found: dict[str, Path] = {}
    for path in _entries(folder, "data"):
        if path.suffix.lower() in (".dat", ".txt") and (key := names.get(path.stem.lower())):
            if key in found:
                both = " and ".join(str(own.relative_to(folder)) for own in (found[key], path))
                raise InputError(f"{both} both hold {FILES[key][0]}. Remove one.")
            found[key] = path
    return found


def _config_file(folder: Path, notes: list[str]) -> Path | None:
    found = [path for path in _entries(folder, "conf") if path.suffix.lower() == ".cfg"]
    found = [path for path in found if path.name.lower() == "model.cfg"] or found
    if len(found) > 1:
        listed = ", ".join(str(path.relative_to(folder)) for path in found[:10])
        raise InputError(f"{folder} has several configurations: {listed}. Name one as the stock.")
    if not found:
        notes.append("The folder has no model.cfg, so the model has SAM's default configuration.")
    elif found[0].name.lower() != "model.cfg":
        notes.append(f"The configuration is that of {found[0].name}.")
    return found[0] if found else None


def _named(catch: Sheet, indices: list[Sheet]) -> dict[str, Sheet]:
    """The series by name. Two names that a table could confuse are told apart by a number."""
    found = {CATCH: catch}
    for number, sheet in enumerate(indices, 1):
        name = sheet.title[:100]
        if squash(name) in ("", "na", "nan", "null", "none", "total", "sum", "mean", "average"):
            name = f"index {name}"
        while squash(name) in map(squash, found):
            name += f" {number}"
        found[name] = sheet
    return found


def _ages(series: dict[str, Sheet], config: SamConfig) -> Span:
    spans = np.array([sheet.ages for sheet in series.values() if sheet.ages])
    data = int(spans.min()), int(spans.max())
    youngest, oldest = int(config.keys("minAge", data[0])), int(config.keys("maxAge", data[1]))
    for key, is_wrong in (("minAge", not 0 <= youngest <= data[0]), ("maxAge", oldest < data[1])):
        if is_wrong:
            config.fail(key, f"leaves out some of the data's ages, {data[0]} to {data[1]}.")
    if oldest > data[1]:
        config.fail("maxAge", f"is {oldest}, but no catch or index is older than {data[1]}.")
    return youngest, oldest


class _Grid:
    """Puts each file's values on the model's years and ages."""

    def __init__(self, years: Span, ages: Span, notes: list[str]) -> None:
        self.notes = notes
        self.years, self.ages = np.arange(years[0], years[1] + 1), np.arange(ages[0], ages[1] + 1)
        self.shape = len(self.years), len(self.ages)

    def _places(self, sheet: Sheet) -> tuple[Any, Any]:
        """The sheet's row and column for each year and age, and whether it has them."""
        rows = self.years - sheet.years[0] if sheet.years else 0 * self.years
        columns = self.ages - sheet.ages[0] if sheet.ages else 0 * self.ages
        n, m = sheet.values.shape
        has = np.outer((rows >= 0) & (rows < n), (columns >= 0) & (columns < m))
        return np.ix_(rows.clip(0, n - 1), columns.clip(0, m - 1)), has

    def placed(self, sheet: Sheet) -> Array:
        places, has = self._places(sheet)
        return np.where(has, sheet.values[places], np.nan)

    def checked(self, key: str, sheet: Sheet, needed: Any = True) -> Array:
        """The values, which must be in range wherever they are `needed`. Only M cannot be NA."""
        (places, has), needed = self._places(sheet), np.broadcast_to(needed, self.shape)
        if (lacking := needed & ~has).any():
            by_year = lacking.any(axis=1) & ~has.any(axis=1)
            line, what = (3, year_list(self.years[by_year])) if by_year.any() else (4, "")
            what = what or f"age {year_list(self.ages[lacking.any(axis=0)])}"
            raise InputError(f"{sheet.file}, line {line}: the model needs {what} too. Add it.")
        used, most = np.zeros(sheet.values.shape, dtype=bool), LARGEST.get(key, np.inf)
        np.logical_or.at(used, places, needed)
        rule = f"from 0 to {most:.3g}" if key in LARGEST else "0 or more"
        gaps = used & np.isnan(sheet.values) & (key != "nm")
        if gaps.any():
            self.notes.append(
                f"{sheet.file} has {gaps.sum()} missing values, from line "
                f"{sheet.lines[gaps.any(axis=1)][0]}. Each takes its age's value from the year "
                "before, or else a later one, or else 0."
            )
        wrong = used & ~gaps & ~((sheet.values >= 0) & (sheet.values <= most))
        sheet.refuse(wrong, f"cannot be {FILES[key][0]}, which must be {rule}.")
        values = self.placed(sheet)
        return filled(np.where((values >= 0) & (values <= most), values, np.nan))

    def series(self, sheet: Sheet) -> Series:
        values, unknown = self.placed(sheet), np.full(len(self.years), np.nan)
        if sheet.ages is None:
            return Series(np.where(values[:, 0] > 0, values[:, 0], np.nan), unknown)
        values = np.where(values > 0, values, 0.0)
        return Series(unknown, unknown, Composition(values, np.sign(values.max(axis=1))))


def _read(files: dict[str, Path], notes: list[str]) -> tuple[dict[str, Sheet], list[Sheet]]:
    sheets, indices, problems = {}, [], []
    for key, (what, *_) in FILES.items():
        try:
            if key == "survey" and key in files:
                indices = read_indices(files[key], notes)
            elif key in files:
                sheets[key] = read_sheet(files[key], notes)
            elif key not in OPTIONAL:
                raise InputError(f"{key}.dat is missing. It holds {what}; add it to the folder.")
        except InputError as error:
            problems.append(str(error))
    if "cn" in sheets and not (sheets["cn"].years and sheets["cn"].ages):
        problems.append(f"{files['cn'].name}, line 5: the catch needs the format code 1.")
    for sheet in (sheets.get("cn"), *indices):
        if sheet and not (sheet.values > 0).any():
            problems.append(f"{sheet.file}, line {sheet.lines[0]}: no value is above 0.")
    if problems:
        raise StockError(problems)
    return sheets, indices


def _weights(sheets: dict[str, Sheet], grid: _Grid, catch: Array, stock: Array) -> dict[str, Array]:
    """Weights in the catch, and what each fish caught adds to landings and to discards."""
    weights = {CATCH: grid.checked("cw", sheets["cw"], catch > 0)}
    if (weightless := catch.any(axis=1) & ~(catch * weights[CATCH]).any(axis=1)).any():
        years = year_list(grid.years[weightless])
        grid.notes.append(f"{sheets['cw'].file} has no weights for {years}; the stock's are used.")
        weights[CATCH][weightless] = np.where(stock > 0, stock, stock.max())[weightless]
    if "lf" in sheets:
        landed = np.minimum(grid.checked("lf", sheets["lf"], False), 1.0)
        for key, name, share in (("lw", "landings", landed), ("dw", "discards", 1 - landed)):
            if key in sheets:
                weights[name] = share * grid.checked(key, sheets[key], False)
    return weights


def _check_spawners(given: dict[str, Any], barren: Any, notes: list[str]) -> None:
    """Years with no spawning biomass are refused only if the fit would depend on it."""
    if not len(barren):
        return
    fault = f"In {year_list(barren)} no age has both maturity (mo.dat) and weight (sw.dat) above 0"
    has_curve = given["recruitment"]["form"] in ("ricker", "beverton_holt")
    is_indexed = any("extra_sd" in survey for survey in given["surveys"].values())
    if has_curve or is_indexed or len(barren) > np.ptp(given["years"]):
        raise InputError(f"{fault}, and this model needs a spawning biomass. Fill them in.")
    notes.append(f"{fault}, so the spawning biomass there is 0.")


def _units(sheets: dict[str, Sheet], notes: list[str]) -> dict[str, str]:
    """The files have no place for units, but their titles often name them."""
    in_thousands = re.search(r"thousand|\b1?000s?\b|10\^3", sheets["cn"].title.lower())
    in_kg = re.search(r"\bkgs?\b|kilogram", sheets["sw"].title.lower())
    if in_thousands and in_kg:
        return {}
    notes.append(
        "The files do not state their units. Biomass is in those of the catch numbers times the "
        "weights: tonnes, if these are thousands and kg."
    )
    return {"biomass": "file units", "numbers": "thousands" if in_thousands else "file units"}


def read_sam(folder: Path, config_file: Path | None = None) -> Stock:
    """Read the folder as SAM would (Nielsen and Berg 2014), or say which line is at fault."""
    notes: list[str] = []
    sheets, indices = _read(lowestoft_files(folder), notes)
    config = SamConfig(config_file or _config_file(folder, notes), notes)
    series = _named(sheets["cn"], indices)
    spans = np.array([sheet.years for sheet in series.values()])
    years, ages = (int(spans.min()), int(spans.max())), _ages(series, config)
    name = folder.resolve().name.replace("_", " ")
    given: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": name[:1].upper() + name[1:]}
    given |= {"years": years, "ages": ages, "units": _units(sheets, notes)}
    parse_settings(given | {"fleets": {CATCH: {"f_walk": {}}}}, folder.name)  # Limits come first.

    grid = _Grid(years, ages, notes)
    biology = {key: grid.checked(key, sheets[key]) for key in ("nm", "mo", "sw", "pf", "pm")}
    if not biology["nm"][:, -1].all():
        raise InputError(f"{sheets['nm'].file}: the oldest age needs a value above 0.")
    data = {name: grid.series(sheet) for name, sheet in series.items()}
    catch = np.nan_to_num(grid.placed(sheets["cn"])).clip(0)
    weights = _weights(sheets, grid, catch, biology["sw"])

    given |= SamSettings(config, series, years, ages).settings(catch, weights[CATCH])
    _check_spawners(given, grid.years[~(biology["mo"] * biology["sw"]).any(axis=1)], notes)
    given["fleets"][CATCH]["weights"] = CATCH
    given["reference_points"] = {"pattern": "recent_f"}
    shares = np.array([biology["pf"], biology["pm"]])
    is_one_time = not np.ptp(shares)
    given["biology"] = {"spawning_time": float(shares.mean().round(12))}
    stock = Stock(
        settings=parse_settings(given, config.name),
        natural_mortality=biology["nm"],
        maturity=biology["mo"],
        weight=biology["sw"],
        catches={CATCH: data.pop(CATCH)},
        indices=data,
        weights=weights,
        f_before_spawning=None if is_one_time else shares[0],
        m_before_spawning=None if is_one_time else shares[1],
        notes=tuple(notes),
    )
    return with_totals(stock)
