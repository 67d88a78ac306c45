"""Read a stock folder: `stock.yaml` and the tables beside it."""

from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from croaker_core import _yaml
from croaker_core.assessment.stock.consistency import StockError, parse_settings
from croaker_core.assessment.stock.data import Stock
from croaker_core.assessment.stock.settings import FORMAT_VERSION, Settings
from croaker_core.assessment.stock.structure import piles_up
from croaker_core.errors import InputError
from croaker_core.io.stocks.at_age import with_totals
from croaker_core.io.stocks.checks import stock_problems
from croaker_core.io.stocks.covariate import read_covariate
from croaker_core.io.stocks.tables import TABLES, StockTables
from croaker_core.io.stocks.text import read_text
from croaker_core.io.tables.table import Problems
from croaker_core.life_history.curves import von_bertalanffy, weight_at_length

SETTINGS_FILES = ("stock.yaml", "stock.yml")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MAX_SETTINGS_BYTES = 2_000_000


def _read_yaml(file: Path, notes: list[str]) -> Any:
    try:
        given = _yaml.load(read_text(file, MAX_SETTINGS_BYTES // 10**6, notes), "schema")
    except _yaml.YamlError as error:
        raise error.within(file.name) from None
    version = given.get("format_version") if isinstance(given, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{file.name} has format_version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade the package."
        )
    return given


def _plain_gear(given: Any) -> dict[str, Any]:
    """What a table needs to know of a fleet or survey."""
    own = given if isinstance(given, dict) else {}
    plain: dict[str, Any] = {"selectivity": "logistic"}
    if "at_age" in own:
        return plain | {"at_age": {}}
    return plain | ({"extra_sd": True} if own.get("extra_sd") else {})


def _outline(given: Any) -> Settings | None:
    """The years, ages and names of faulty settings, so that the tables can still be checked."""
    with suppress(InputError, KeyError, TypeError, AttributeError):
        outline = {key: given[key] for key in ("years", "ages")}
        for key in ("fleets", "surveys"):
            outline[key] = {name: _plain_gear(own) for name, own in (given.get(key) or {}).items()}
        if "growth" in given:
            outline["growth"] = {"bins": given["growth"]["bins"], "young_age": 0, "old_age": 1}
        if "asap" in given:
            outline["asap"] = {}
        return parse_settings(outline | {"format_version": FORMAT_VERSION, "name": ""}, "")
    return None


def _find_tables(folder: Path, problems: Problems, notes: list[str]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        if file.suffix.lower() not in TABLE_SUFFIXES or file.name.startswith((".", "~$")):
            continue
        stem = "_".join(file.stem.lower().replace("-", " ").split())
        if stem in found:
            problems.append(f"{found[stem].name} and {file.name} are the same table. Remove one.")
        found[stem] = file
    for stem in sorted(found.keys() - set(TABLES)):
        file = found.pop(stem)
        if close := get_close_matches(stem, [t for t in TABLES if t not in found], 1, 0.85):
            problems.append(
                f"{file.name} is not a table of a stock folder. Did you mean "
                f"'{close[0]}{file.suffix}'? Rename it or move it out."
            )
        elif stem != "readme":
            notes.append(f"{file.name} is not one of a stock folder's tables, and was not read.")
    return found


def _with_own_ages(stock: Stock, tables: StockTables) -> Stock:
    """Settle the range and the plus group of each gear whose table stops short of the stock's."""
    for name, (ages, says_plus) in tables.lacking.items():
        gear, samples = stock.settings.gears[name], (stock.catches | stock.indices)[name].ages
        youngest, oldest = gear.ages or (int(ages[0]), int(ages[-1]))
        changes: dict[str, Any] = {"ages": (youngest, oldest)}
        note = f"{name} is taken to cover ages {youngest} to {oldest}"
        if samples and gear.plus_group is None and ages[-1] == oldest < stock.ages[-1]:
            is_piled = not gear.at_age and piles_up(samples, stock.ages == oldest)
            is_plus = changes["plus_group"] = says_plus or is_piled
            note += " and all older fish" if is_plus else " and no older fish"
            note += ", since that age is commoner than the one before" * (is_plus > says_plus)
            note += f". If that is wrong, give it 'plus_group: {str(not is_plus).lower()}'"
        elif gear.ages:
            continue
        group = "fleets" if name in stock.catches else "surveys"
        stock = stock.with_settings(**{group: {name: changes}})
        stock = replace(stock, notes=(*stock.notes, f"{note}."))
    return stock


def read_folder(folder: Path) -> Stock:
    """Read and check a stock folder, and report all its problems together."""
    try:
        return _read_folder(folder)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or folder}: {error.strerror}.") from None


def _read_folder(folder: Path) -> Stock:
    file = next((f for f in sorted(folder.iterdir()) if f.name.lower() in SETTINGS_FILES), None)
    if file is None:
        raise InputError(f"{folder} is not a stock folder: it has no stock.yaml, and no cn.dat.")
    problems, notes = Problems(), list[str]()
    given = _read_yaml(file, notes)
    try:
        settings, is_outline = parse_settings(given, file.name), False
    except StockError as error:
        if (outline := _outline(given)) is None:
            raise
        problems += error.problems
        settings, is_outline = outline, True

    tables = StockTables(_find_tables(folder, problems, notes), settings, problems, notes)
    biology = tables.biology()
    m, weight = biology["natural_mortality"], biology.get("weight")
    curve = settings.biology.weight_curve
    derived = bool(curve or (settings.growth and settings.growth.length_weight))
    if not is_outline and derived == (weight is not None):
        problems.append(
            "Weight at age must come from exactly one of: a 'weight' column in biology.csv, "
            "biology.weight_curve or growth.length_weight in stock.yaml."
        )
    if weight is None:
        weight = np.ones_like(m)
        if curve:
            length = von_bertalanffy(tables.ages, curve.linf, curve.k, curve.t0)
            weight = weight * weight_at_length(length, curve.a, curve.b)
    recruitment_cv, known_recruits = tables.recruitment()
    stock = Stock(
        settings=settings,
        natural_mortality=m,
        maturity=biology["maturity"],
        weight=weight,
        catches=tables.series("catches"),
        indices=tables.series("indices"),
        discards=tables.series("discards"),
        weights=tables.by_age("weights"),
        released=tables.by_age("released"),
        effort=tables.by_year("effort", "effort"),
        known_f=tables.by_year("known_f", "f"),
        recruitment_cv=recruitment_cv,
        known_recruits=known_recruits,
        notes=tuple(notes),
        f_before_spawning=biology.get("f_before_spawning"),
        m_before_spawning=biology.get("m_before_spawning"),
    )
    if "covariate" in tables.files:
        with tables.recording("covariate"):
            stock = stock.with_covariate(read_covariate(tables.files["covariate"]))
    if not is_outline:
        stock = with_totals(_with_own_ages(stock, tables))
        problems += stock_problems(stock, tables)
    if problems:
        raise StockError(list(dict.fromkeys(problems)))
    return stock
