"""The checks that Lee (2005) made of a length-based model, for that stock or for any other."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import KINDS, MAX_NATURAL_MORTALITY, Kind, Stock
from croaker_core.assessment.stock.structure import year_list
from croaker_core.errors import InputError
from croaker_core.io.stocks.loading import load_stock
from croaker_core.reports import lee2005

__all__: list[str] = []

MUTED = 0.001
"""The emphasis with which the thesis turned a part of the objective off."""
PUBLISHED_RUNS = {
    "biomass": ("table_c1_biomass", "table_c2_biomass", "table_c3_biomass"),
    "recruits": ("table_c4_recruits", "table_c5_recruits", "table_c6_recruits"),
    "eggs": ("table_c7_eggs", "table_c8_eggs", "table_c9_eggs"),
}


def measured(stock: Stock) -> list[tuple[Kind, str]]:
    """Return the kind and name of each series in the run that has samples of lengths."""
    return [
        (kind, name)
        for kind in KINDS
        for name, series in getattr(stock, kind).items()
        if series.lengths and series.lengths.sampled.any() and name in stock.fleets + stock.surveys
    ]


def design(stock: Stock) -> pd.DataFrame:
    """Return, for each series, the years that have its totals and each kind of sample."""
    rows = []
    for kind in KINDS:
        for name, series in getattr(stock, kind).items():
            seen = {
                "total": series.total > 0,
                "lengths": series.lengths and series.lengths.sampled,
                "ages": series.ages and series.ages.sampled,
                "mean_length": series.mean_length and (series.mean_length.values > 0).any(axis=1),
            }
            spans = {k: year_list(stock.years[v]) for k, v in seen.items() if np.any(v)}
            what = {"catches": "catch", "indices": "survey"}.get(kind, kind)
            rows.append({"gear": stock.settings.label(name), "kind": what, **spans})
    return pd.DataFrame(rows)


def stock_with_lengths(folder: str, changed: Collection[str] = ()) -> Stock:
    """Load a user's stock, which must have lengths. `changed` names the parameters set."""
    if "M" in changed:
        raise InputError("M is that of the simulated stock. Give your stock's in its biology.csv.")
    stock = load_stock(folder)
    if not (stock.settings.growth and measured(stock)):
        raise InputError(
            f"{folder} has no samples of lengths. Add a `growth` block to its stock.yaml, and "
            "catch_at_length.csv or index_at_length.csv; or give it to the chapter catch_at_age."
        )
    return stock


def strongest_year(result: Fit) -> int:
    """Return the year, after the first, in which most recruits entered the stock."""
    return int(result.years[1 + result.recruits[1:].argmax()])


def _muted(stock: Stock, *surveys: str) -> Stock:
    for survey in surveys:
        parts = ("total", "ages", "lengths", "mean_length")
        stock = stock.with_emphasis(survey, **dict.fromkeys(parts, MUTED))
    return stock


def variants(stock: Stock, as_in_thesis: bool) -> dict[str, Stock]:
    """Return the stock without each survey, and under other assumptions, by the run's name."""
    runs = {f"No {stock.settings.label(name)}": _muted(stock, name) for name in stock.surveys}
    if as_in_thesis:
        runs = {f"No {name.replace('_', ' ')}": _muted(stock, name) for name in stock.surveys}
        runs["No NC"] = _muted(stock, *(name for name in stock.surveys if name[:2] == "NC"))
    runs["Relaxed stock-recruit curve"] = stock.with_settings(recruitment={"emphasis": MUTED})
    runs["Constant survey errors"] = stock
    for name, series in stock.indices.items():
        seen = series.total > 0
        if seen.any():
            cv = np.full(len(seen), series.cv[seen].mean())
            runs["Constant survey errors"] = runs["Constant survey errors"].with_series(name, cv=cv)
    if as_in_thesis:
        return runs | {f"M {m:.2f}": stock.with_natural_mortality(m) for m in (0.2, 0.5)}
    for factor in (0.6, 1.4):
        m = np.minimum(factor * stock.natural_mortality, MAX_NATURAL_MORTALITY)
        runs[f"M times {factor}"] = stock.with_natural_mortality(m)
    return runs


def changes(base: Fit, runs: dict[str, Fit]) -> pd.DataFrame:
    """Return each run's relative change in the `first` and `last` year's biomass."""
    rows = {name: run.biomass[[0, -1]] / base.biomass[[0, -1]] - 1 for name, run in runs.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["first", "last"])
    return table.assign(converged=[run.converged for run in runs.values()]).rename_axis("Run")


def published_profile(series: str) -> pd.DataFrame:
    """Table C.1, C.4 or C.7: "biomass", "recruits" or "eggs" by year and size of the 1994 class."""
    return lee2005.by_year(f"{PUBLISHED_RUNS[series][0]}_profile").rename(columns=int)


def published_changes() -> pd.DataFrame:
    """The other tables of Appendix C: by run, each series' change in the first and last years."""
    columns: dict[str, pd.Series] = {}
    for series, (_, surveys, assumptions) in PUBLISHED_RUNS.items():
        runs = lee2005.by_year(f"{surveys}_surveys")
        runs = runs.join(lee2005.by_year(f"{assumptions}_assumptions").drop(columns="Base"))
        change = runs.drop(columns="Base").div(runs["Base"], axis=0) - 1
        columns |= {f"{series}_first": change.iloc[0], f"{series}_last": change.iloc[-1]}
    return pd.DataFrame(columns).rename_axis("Run")


def published_history() -> dict[str, pd.Series]:
    """The thesis's biomass (t), recruits (millions) and mean F (per year), by year."""
    history = lee2005.by_year("table_b1_history")
    mean_f = pd.Series(lee2005.published_f().mean(axis=1), history.index)
    return {"biomass": 1000 * history["biomass"], "recruits": history["recruits"], "mean_f": mean_f}
