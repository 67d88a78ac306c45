"""The models of ASMFC (2010) before its final one: Appendices 4, 5 and 8, and Section B."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from croaker_core.assessment.production.fitting import ProductionFit, fit_production
from croaker_core.assessment.stock.data import Stock
from croaker_core.errors import InputError, suggest
from croaker_core.io.bundled import data_path, load_table
from croaker_core.io.stocks.loading import load_stock
from croaker_core.reports.removals2010 import by_year

if TYPE_CHECKING:
    from croaker_core.assessment.estimation.result import Fit

__all__: list[str] = []

SOURCE = "asmfc2010"
RUN_WEIGHTS: dict[str, list[float]] = {
    "All three indices": [2.25, 0.47, 2.1],
    "Survey and anglers": [2, 1, 0],
    "Survey alone": [1, 0, 0],
}
"""Table A5.1's weights on the NMFS, anglers' and SEAMAP indices."""
_SAME_GEAR = {"NEFSC": "NMFS", "MRFSS": "recreational_cpue", "recreational": "recreational_harvest"}


def coastwide_harvest() -> pd.DataFrame:
    """Tonnes landed by `commercial` and `recreational` fishing, 1973 to 2008.

    Before the anglers' survey began in 1981 there are estimates for the mid-Atlantic only.
    """
    middle = by_year("table_a4_1_production_inputs")
    states = by_year("table_5_1_2_1_commercial_landings")["tonnes"]
    anglers = by_year("table_5_2_2_1_recreational_catch")["harvest_tonnes"]
    parts = {
        "commercial": states.groupby("year").sum(),
        "recreational": anglers.combine_first(middle["recreational"]),
    }
    return pd.DataFrame(parts).loc[middle.index]


def production_inputs(index_columns: list[str] | None = None) -> tuple[pd.Series, pd.DataFrame]:
    """Return Appendix 5's harvest, and the printed indices that are nearest to its own."""
    table = by_year("table_a4_1_production_inputs")
    coast = load_table(SOURCE, "table_5_3_5_1_indices").set_index(["survey", "year"])["index"]
    catch = coastwide_harvest().sum(axis=1)
    catch.attrs = {"unit": "t"}
    indices = {
        "NMFS": table["NEFSC"],
        "Anglers": table["MRFSS"].loc[1982:],
        "SEAMAP": coast["SEAMAP"],
    }
    for name in index_columns or ():
        if name not in indices:
            raise InputError(f"There is no index '{name}'. {suggest(name, indices)}")
    return catch, pd.DataFrame(indices)[list(dict.fromkeys(index_columns or indices))]


def published_runs() -> dict[str, ProductionFit]:
    """Refit the three runs of Table A5.2, with the weights of Table A5.1."""
    data = production_inputs()
    return {
        run: fit_production(*data, weights, n_starts=10, diagnose=False)
        for run, weights in RUN_WEIGHTS.items()
    }


def stock_named(folder: str) -> Stock:
    """Load one of the report's stock folders."""
    return load_stock(data_path(SOURCE, folder))


def _with_selectivity(stock: Stock, curves: dict[str, Any]) -> Stock:
    """Fix the gears' selectivities at age. A short curve keeps its last value to the oldest age."""

    def block(name: str) -> dict[str, Any]:
        values = np.asarray(curves[name], dtype=float)[: len(stock.ages)]
        values = np.pad(values, (0, len(stock.ages) - len(values)), mode="edge")
        return {"selectivity": [{"form": "fixed", "values": values.tolist()}]}

    groups: dict[str, Any] = {"fleets": stock.settings.fleets, "surveys": stock.settings.surveys}
    return stock.with_settings(
        **{key: {n: block(n) for n in gears if n in curves} for key, gears in groups.items()}
    )


def coastwide_production_stock() -> Stock:
    """Appendix 4's coastwide run: the whole coast's data, and the first model's selectivities."""
    stock, first = stock_named("production_stock"), stock_named("first_stock").settings.gears
    for fleet, tonnes in coastwide_harvest().items():
        stock = stock.with_catch(str(fleet), tonnes.to_numpy())
    indices = by_year("table_a4_3_coastwide_indices").reindex(stock.years)
    for survey in ("MRFSS", "SEAMAP"):
        stock = stock.with_series(survey, total=indices[survey].to_numpy())
    curves = {
        name: first[_SAME_GEAR.get(name, name)].selectivity[0] for name in stock.settings.gears
    }
    fixed = {
        n: [p.value for p in b.curve.values]
        for n, b in curves.items()
        if b.curve and b.curve.values
    }
    return _with_selectivity(stock, fixed)


def other_selectivities(first: Stock) -> dict[str, Stock]:
    """The first model with each selectivity pattern of Table A8.2."""
    printed = load_table(SOURCE, "table_a8_2_selectivity").groupby("pattern", sort=False)
    patterns = {str(name): rows.to_dict("list") for name, rows in printed}
    earlier = stock_named("production_stock").settings.gears
    curves = {
        _SAME_GEAR.get(name, name): gear.selectivity[0].curve for name, gear in earlier.items()
    }
    old = {name: [p.value for p in c.values] for name, c in curves.items() if c and c.values}
    anglers = dict.fromkeys(
        ["recreational_cpue", "recreational_discards"], old["recreational_harvest"]
    )
    patterns["The 2003 assessment's"] = anglers | old
    return {name: _with_selectivity(first, curves) for name, curves in patterns.items()}


def status_table(fits: Mapping[str, "Fit"]) -> pd.DataFrame:
    """The last year's spawning biomass (t), F, and status of some age-structured fits.

    A fit that did not converge has no numbers.
    """
    from croaker_core.assessment.advice.references import reference_points

    rows = {}
    for name, fit in fits.items():
        points = reference_points(fit)
        rows[name] = {"ssb": fit.ssb[-1], "f_mean": fit.state.mean_f[-1], "fmsy": points.fmsy}
        rows[name] |= {"b": points.ssb_over_ssbmsy, "f": points.f_over_fmsy}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Run")
    converged = pd.Series({name: fit.converged for name, fit in fits.items()})
    return table.where(converged, axis=0).assign(converged=converged)


def beside_table_7_1_2(first: "Fit") -> tuple[pd.DataFrame, pd.DataFrame]:
    """The first model's commercial F and recruitment deviations by year: ours, and the printed."""
    p, years = first.params, first.years
    ours = {
        "f_commercial": [np.exp(p[f"log_f[commercial,{year}]"]) for year in years],
        "recruitment_deviation": [p[f"recruit_deviation[{year}]"] for year in years],
    }
    return pd.DataFrame(ours, years), by_year("table_7_1_2_first_model")[list(ours)]


def histories(
    production: ProductionFit, aged: Mapping[str, "Fit"]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Biomass and F by year in each model and in Lee (2005), over their means in shared years."""
    past = production.history.iloc[:-1]
    biomass, f = {"Surplus production": past["biomass"]}, {"Surplus production": past["f"]}
    for name, fit in aged.items():
        biomass[name], f[name] = (pd.Series(v, fit.years) for v in (fit.biomass, fit.f_total))
    biomass["Lee (2005)"] = load_table("lee2005", "table_b1_history").set_index("year")["biomass"]
    f["Lee (2005)"] = (
        load_table("lee2005", "table_b3_fishing_mortality").set_index("year").mean(axis=1)
    )
    b, rate = pd.DataFrame(biomass), pd.DataFrame(f)
    return b / b.dropna().mean(), rate / rate.dropna().mean()
