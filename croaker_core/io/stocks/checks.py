"""Checks across a stock folder's files, which no single table can make."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from croaker_core.assessment.stock.data import KINDS, Stock
from croaker_core.assessment.stock.structure import year_list
from croaker_core.errors import suggest
from croaker_core.io.stocks.at_age import summed
from croaker_core.io.stocks.tables import SERIES_TABLES, StockTables

KILOGRAMS = {"g": 1e-3, "kg": 1.0, "lb": 0.45359237, "t": 1e3, "mt": 1e3, "tonnes": 1e3, "kt": 1e6}
FISH = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
FISH_WEIGHTS_KG = (1e-4, 1500.0)


def stock_problems(stock: Stock, tables: StockTables) -> Iterator[str]:
    """Yield each problem, with its file and mend."""
    settings = stock.settings
    for name, series in stock.catches.items():
        has_f = name in stock.known_f or "catch" in tables.unreadable
        if not (has_f or settings.fleets[name].at_age) and not np.isfinite(series.total).any():
            yield f"catch.csv has no rows for the fleet '{name}'. Add them, or remove the fleet."
        if name in stock.known_f and name in stock.effort:
            yield f"'{name}' is in both effort.csv and known_f.csv. Remove it from one."
    totals = np.array([series.total for series in stock.catches.values()])
    if np.isfinite(totals).any() and not (totals > 0).any():
        yield "catch.csv: every catch is 0, so nothing sets the size of the stock."
    for name, series in stock.indices.items():
        has_data = (series.total > 0).any() or series.ages or series.lengths
        if settings.surveys[name].at_age:
            continue
        if not has_data and "indices" not in tables.unreadable and not settings.asap:
            yield f"indices.csv has no values for '{name}'. Add them, or remove the survey."
    for name, series in stock.discards.items():
        share = stock.released.get(name, np.zeros(1))
        kills = share.any() and settings.fleets[name].release_mortality > 0
        is_known = "released" not in tables.unreadable and not settings.asap
        if (series.total > 0).any() and not kills and is_known:
            yield (
                f"discards.csv has dead discards for '{name}', which releases no fish that die. "
                "Give its shares in released.csv and a release_mortality above 0."
            )
    if not (stock.maturity[-1] * stock.weight[-1] != 0).any() and not settings.asap:
        yield "biology.csv: no age has both maturity and weight above 0, so nothing spawns."

    wanted = {"biology.spawning_weights": settings.biology.spawning_weights}
    wanted |= {f"{name}.weights": gear.weights for name, gear in settings.gears.items()}
    wanted |= {f"{n}.discard_weights": f.discard_weights for n, f in settings.fleets.items()}
    wanted["reference_points.yield_weights"] = settings.reference_points.yield_weights
    for key, table in wanted.items():
        if table and table not in stock.weights and "weights" not in tables.unreadable:
            hint = suggest(table, stock.weights)
            yield f"stock.yaml: {key} names '{table}', which is not in weights.csv. {hint}"
    yield from _at_age_problems(stock, tables)
    yield from _missing_weights(stock, tables)
    yield from _unit_problems(stock, tables)


def _at_age_problems(stock: Stock, tables: StockTables) -> Iterator[str]:
    """With `at_age`, a table must hold the numbers themselves, and not their proportions."""
    for name, series in (stock.catches | stock.indices).items():
        totals, stem, _ = SERIES_TABLES["catches" if name in stock.catches else "indices"]
        if not stock.settings.gears[name].at_age or stem in tables.unreadable:
            continue
        if (total := summed(stock, name)) is None or not (seen := total > 0).any():
            yield f"{stem}.csv has no numbers for '{name}', which is fitted by them. Add them."
        elif not 0.5 < (ratio := np.median(series.total[seen] / total[seen])) < 2:
            yield (
                f"{totals}.csv gives '{name}' {ratio:.3g} times what its rows of {stem}.csv add up "
                "to. With 'at_age' those must be its numbers, not proportions or a sample."
            )


def _missing_weights(stock: Stock, tables: StockTables) -> Iterator[str]:
    """A table of weights may leave out the years in which nothing is weighed with it."""
    settings = stock.settings
    needed: dict[str, Any] = dict.fromkeys(tables.weight_gaps, False)
    needed[settings.biology.spawning_weights or ""] = True
    for kind in KINDS:
        for name, series in getattr(stock, kind).items():
            gear = settings.gears[name]
            own = settings.fleets[name].discard_weights if kind == "discards" else None
            youngest, oldest = gear.ages or settings.ages
            ages = (stock.ages >= youngest) & ((stock.ages <= oldest) | bool(gear.plus_group))
            table = own or gear.weights or ""
            needed[table] = needed.get(table, False) | np.outer(series.total > 0, ages)
    for name, gaps in tables.weight_gaps.items():
        if (missing := (gaps & needed[name]).any(axis=1)).any():
            yield (
                f"weights.csv: {name} has no row, or an age with no value, for "
                f"{year_list(stock.years[missing])}. Give every year that has a catch or an index."
            )


def _unit_problems(stock: Stock, tables: StockTables) -> Iterator[str]:
    settings, units = stock.settings, stock.settings.units
    biomass, fish = KILOGRAMS.get(units.biomass.lower()), FISH.get(units.numbers.lower())
    if biomass is None or fish is None:
        return
    mend = "Convert the values, or change 'units' in stock.yaml."
    expected = f"with biomass in {units.biomass} and numbers in {units.numbers}"
    for what, (unit, place) in tables.header_units.items():
        needed = biomass / fish if what == "weight" else biomass
        if unit in KILOGRAMS and not np.isclose(KILOGRAMS[unit], needed):
            yield f"{place} is in {unit}, but {expected} its unit must be {needed:g} kg. {mend}"

    weights = {f"weights.csv, '{name}'": values for name, values in stock.weights.items()}
    if settings.growth and (curve := settings.growth.length_weight):
        weights["stock.yaml, growth.length_weight"] = (
            curve.a * np.array(settings.growth.bins) ** curve.b
        )
    else:
        own = settings.biology.weight_curve
        weights["stock.yaml, biology.weight_curve" if own else "biology.csv"] = stock.weight
    for place, values in weights.items():
        heaviest = np.nan_to_num(values).max() * biomass / fish
        if heaviest and not FISH_WEIGHTS_KG[0] <= heaviest <= FISH_WEIGHTS_KG[1]:
            yield (
                f"{place}: implausible units: {expected}, the heaviest fish weighs "
                f"{heaviest:,.6g} kg. {mend}"
            )
