"""Write a stock as a folder that `load_stock` reads back to the same fit."""

import csv
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from croaker_core.assessment.stock.data import KINDS, Array, Kind, Stock
from croaker_core.assessment.stock.settings import FORMAT_VERSION
from croaker_core.errors import InputError
from croaker_core.io.stocks.at_age import summed
from croaker_core.io.stocks.tables import BIOLOGY, SERIES_TABLES, TOTAL_COLUMNS

Rows = Iterable[Sequence[Any]]


def _shorthand(item: Any) -> Any:
    """Write settings as a person would: a fixed parameter as a number, a curve in its block."""
    if isinstance(item, list):
        return [_shorthand(part) for part in item]
    if not isinstance(item, dict):
        return item
    if item.get("estimate") is False and item.keys() == {"value", "estimate"}:
        return item["value"]
    if isinstance(item.get("curve"), dict) and "form" in item["curve"]:
        item = {key: value for key, value in item.items() if key != "curve"} | item["curve"]
    return {key: _shorthand(value) for key, value in item.items()}


def settings_as_plain(stock: Stock) -> dict[str, Any]:
    """Return a stock's settings as plain values, without those that are at their defaults."""
    return stock.settings.model_dump(mode="json", exclude_defaults=True)


def _cell(value: Any) -> str:
    if isinstance(value, str):  # A spreadsheet must not take a name for a formula.
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")


def _by_age(stock: Stock, noun: str, arrays: dict[str, Array]) -> tuple[list[str], Rows]:
    ages = [f"age_{age}" for age in stock.ages]
    if all((array == array[0]).all() for array in arrays.values()):
        return [noun, *ages], [(name, *array[0]) for name, array in arrays.items()]
    return [noun, "year", *ages], [
        (name, year, *row)
        for name, array in arrays.items()
        for year, row in zip(stock.years, array, strict=True)
    ]


def _biology(stock: Stock) -> tuple[list[str], Rows]:
    settings, columns = stock.settings, [key for key in BIOLOGY if getattr(stock, key) is not None]
    if settings.biology.weight_curve or (settings.growth and settings.growth.length_weight):
        columns.remove("weight")
    values = np.stack([getattr(stock, column) for column in columns], axis=2)
    if (values == values[0]).all():
        return ["age", *columns], [(age, *values[0, a]) for a, age in enumerate(stock.ages)]
    return ["year", "age", *columns], [
        (stock.years[y], stock.ages[a], *values[y, a]) for y, a in np.ndindex(values.shape[:2])
    ]


def _is_sum(stock: Stock, name: str, total: Array) -> bool:
    added = summed(stock, name)
    return added is not None and np.allclose(added, total, rtol=1e-12, atol=0, equal_nan=True)


def _samples(stock: Stock, kind: Kind, part: str, header: list[str]) -> tuple[list[str], Rows]:
    """Compositions, or numbers at age, which have no sample size and are blank where missing."""
    rows: list[list[Any]] = []
    for name, series in getattr(stock, kind).items():
        if not (data := getattr(series, part)):
            continue
        values, size = data.values, data.sample_size
        if part == "ages" and kind != "discards" and stock.settings.gears[name].at_age:
            values = np.where(values > 0, values * (stock.multiplier(name) or 1), np.nan)
            size = np.where(size > 0, np.nan, 0.0)
        kept = np.flatnonzero((data.sample_size > 0) | data.values.any(axis=1))
        rows += [[name, stock.years[y], size[y], *values[y]] for y in kept]
    if all(np.isnan(row[2]) for row in rows):
        return header[:2] + header[3:], [row[:2] + row[3:] for row in rows]
    return header, rows


def _tables(stock: Stock) -> Iterator[tuple[str, list[str], Rows]]:
    years, growth = stock.years, stock.settings.growth
    classes = {
        "ages": [f"age_{age}" for age in stock.ages],
        "lengths": [f"length_{_cell(edge)}" for edge in growth.bins] if growth else [],
    }
    yield "biology", *_biology(stock)
    for kind in KINDS:
        group, noun = getattr(stock, kind), "survey" if kind == "indices" else "fleet"
        totals, *compositions = SERIES_TABLES[kind]
        yield (
            totals,
            [noun, "year", TOTAL_COLUMNS[kind][0], "cv"],
            [
                (name, years[y], series.total[y] * (stock.multiplier(name) or 1), series.cv[y])
                for name, series in group.items()
                if kind == "discards" or not _is_sum(stock, name, series.total)
                for y in np.flatnonzero(np.isfinite(series.total))
            ],
        )
        for stem, part in zip(compositions, classes, strict=True):
            yield stem, *_samples(stock, kind, part, [noun, "year", "sample_size", *classes[part]])
    yield (
        "mean_length",
        ["series", "year", "age", "mean_length", "cv"],
        [
            (name, years[y], stock.ages[a], means.values[y, a], means.cv[y, a])
            for name, series in (stock.catches | stock.indices).items()
            if (means := series.mean_length)
            for y, a in np.argwhere(means.values > 0)
        ],
    )
    yield "weights", *_by_age(stock, "name", stock.weights)
    yield "released", *_by_age(stock, "fleet", stock.released)
    for stem, column in (("effort", "effort"), ("known_f", "f")):
        yield (
            stem,
            ["fleet", "year", column],
            [
                (name, year, value)
                for name, values in getattr(stock, stem).items()
                for year, value in zip(years, values, strict=True)
            ],
        )
    given = {"cv": stock.recruitment_cv, "recruits": stock.known_recruits}
    if columns := {key: values for key, values in given.items() if values is not None}:
        yield "recruitment", ["year", *columns], list(zip(years, *columns.values(), strict=True))
    if covariate := stock.covariate:
        given = {"year": covariate.years, "value": covariate.values, "se": covariate.se}
        columns = {key: values for key, values in given.items() if values is not None}
        yield "covariate", list(columns), list(zip(*columns.values(), strict=True))


def _settings_text(stock: Stock) -> str:
    plain, last = settings_as_plain(stock), int(stock.years[-1])
    plain["years"][1], plain["format_version"] = last, FORMAT_VERSION
    for gear in (*plain["fleets"].values(), *plain.get("surveys", {}).values()):
        if blocks := [b for b in gear.get("selectivity", []) if b.get("from_year", 0) <= last]:
            gear["selectivity"] = blocks[0] if len(blocks) == 1 else blocks
        if scaled := gear.get("at_age", {}).get("multipliers"):
            gear["at_age"]["multipliers"] = {int(y): v for y, v in scaled.items() if int(y) <= last}
        if stock.optional_multiplier:
            gear.pop("optional", None)
    heading = "# The settings of a stock. The user guide's page on stocks describes each key.\n"
    return heading + yaml.safe_dump(
        _shorthand(plain), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )


def write_folder(stock: Stock, folder: Path) -> Path:
    """Write into a new or empty folder. Nothing is written until all is ready."""
    has_totals = not all(survey.at_age for survey in stock.settings.surveys.values())
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} already exists and is not an empty folder. Name a new one.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            staged = Path(scratch)
            (staged / "stock.yaml").write_text(_settings_text(stock), encoding="utf-8")
            for stem, header, rows in _tables(stock):
                if rows or (stem == "indices" and has_totals):
                    with (staged / f"{stem}.csv").open("w", newline="", encoding="utf-8") as file:
                        writer = csv.writer(file, lineterminator="\n")
                        writer.writerows([header, *(map(_cell, row) for row in rows)])
            folder.mkdir(exist_ok=True)
            for file_path in staged.iterdir():
                shutil.copyfile(file_path, folder / file_path.name)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from None
    return folder
