"""The state-space chapter's parameters, tables and results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.assessment.diagnostics.bridge import QUANTITIES, Bridge
from croaker_core.assessment.diagnostics.bridge_steps import COVARIATE, bridge_steps
from croaker_core.assessment.estimation.result import normal_quantile
from croaker_core.assessment.stock.data import Covariate, Stock, log_sd
from croaker_core.errors import InputError
from croaker_core.io.stocks.covariate import read_covariate
from croaker_core.io.tables.temperatures import read_winter_temperatures
from croaker_core.publish.text import MISSING, amount, number
from croaker_core.reports.assess import configure_stock
from croaker_core.reports.review import in_words, is_report_stock

__all__: list[str] = []

WINTER = "winter temperature (°C)"
FEWEST_YEARS = 5
_OF_TEMPERATURES = ("temperature_region", "temperature_unit", "temperature_column", "where")


def _covariate(stock: Stock, given: Mapping[str, Any]) -> tuple[Covariate, str]:
    """A table of one value a year is taken as it is. Any other must be of temperatures."""
    file, is_croaker = given["covariate_file"], is_report_stock(stock)
    fault = ""
    if not any(given[key] for key in (*_OF_TEMPERATURES, "file_options")):
        try:
            return read_covariate(file), "the covariate"
        except InputError as error:
            fault = f"\nNor is it a table of one value a year: {error}"
    try:
        winters = read_winter_temperatures(
            file,
            given["winter_months"],
            unit=given["temperature_unit"],
            column=given["temperature_column"],
            options=given["file_options"],
            where=given["where"],
            region=given["temperature_region"],
            default_region="Virginia" if is_croaker else None,
        )
    except InputError as error:
        raise InputError(f"{error}{fault * (str(error) not in fault)}") from None
    return Covariate(winters.index.to_numpy(), winters.to_numpy()), WINTER


def chosen_models(given: Mapping[str, Any]) -> dict[str, Stock]:
    """Return the models of the bridge that the chapter's parameters describe."""
    keys = ("stock", "steepness", "natural_mortality", "last_year")
    stock, lag = configure_stock(*(given[key] for key in keys)), given["covariate_lag"]
    if given["covariate_file"] is None:
        return bridge_steps(stock, given["random"])
    covariate, label = _covariate(stock, given)
    return bridge_steps(stock, given["random"], covariate, label=label, lag=lag)


def longest_series(stock: Stock) -> pd.Series:
    """Return the log of the index with most years, or else of a catch, less its mean.

    Its name is the series' label, and ``attrs["sd"]`` the mean SD that its CVs state, or NaN.
    It is empty if there is no series of five years that varies.
    """
    for group in (stock.indices, stock.catches):
        seen = {name: own.total > 0 for name, own in group.items()}
        usable = [n for n in group if len(np.unique(group[n].total[seen[n]])) >= FEWEST_YEARS]
        if usable:
            name = max(usable, key=lambda own: seen[own].sum())
            years, label = stock.years[seen[name]], stock.settings.label(name)
            logs = np.log(group[name].total[seen[name]])
            found = pd.Series(logs - logs.mean(), years, name=label)
            found.attrs["sd"] = float(log_sd(group[name].cv[seen[name]]).mean())
            return found
    return pd.Series(dtype=float)


def in_brief(table: pd.DataFrame) -> pd.DataFrame:
    """Write each of a table's quantities with its limits, and its verdicts in words."""

    def with_limits(row: Mapping[Any, Any], name: str) -> str:
        write = amount if name == "ssb" else lambda value: number(value, 2)
        value, lower, upper = (write(row[name + end]) for end in ("", "_lower", "_upper"))
        return f"{value} ({lower}\N{EN DASH}{upper})" if np.isfinite(row[name]) else MISSING

    rows = [
        {name: with_limits(row, name) for name in QUANTITIES}
        | {"Status": in_words(row["overfishing"], row["overfished"])}
        for row in table.to_dict("records")
    ]
    return pd.DataFrame(rows, table.index.rename("Model"))


def spreads(bridge: Bridge) -> pd.DataFrame:
    """Return each estimated SD by step, as text: one that ran to zero is 0."""
    columns = {
        step.name: {
            step.fit.describe(f"log_sd[{label}]").removeprefix("the ").removeprefix("SD of "): (
                "0" if label in step.fit.vanished else number(sd, 2)
            )
            for label, sd in step.fit.variances.items()
        }
        for step in bridge.steps
        if step.status.is_sound and step.fit.variances
    }
    return pd.DataFrame(columns).fillna(MISSING).rename_axis("SD of")


def covariate_finding(bridge: Bridge) -> dict[str, Any] | None:
    """Return the covariate's effect with 95% limits, and what its step changed."""
    if bridge.steps[-1].name != COVARIATE or not bridge.steps[-1].status.is_sound:
        return None
    before, fit = bridge.steps[-2].fit, bridge.steps[-1].fit
    if "covariate_effect" not in fit.params:
        return None
    effect, se = fit.params["covariate_effect"], fit.standard_errors["covariate_effect"]
    half, aic = normal_quantile(0.95) * se, bridge.table()["aic"]
    return {
        "label": fit.stock.settings.covariate.label,
        "lag": fit.stock.settings.covariate_lag,
        "effect": effect,
        "se": se,
        "lower": effect - half,
        "upper": effect + half,
        "is_clear": bool(abs(effect) > half),
        "aic_change": aic.iloc[-1] - aic.iloc[-2],
        "recruitment_sd_before": before.variances.get("recruits"),
        "recruitment_sd": fit.variances.get("recruits"),
    }


def results(bridge: Bridge, bycatch: pd.DataFrame | None) -> dict[str, Any]:
    """Return the chapter's results. The series and the SDs are those of the last step."""
    last, chosen, table = bridge.steps[-1], bridge.chosen, bridge.table()
    rows = table.rename(columns={"ssb": "ssb_last"}).rename_axis("name").reset_index()
    rows["ssb_last"] = [step.fit.ssb[-1] for step in bridge.steps]
    rows["verdict"] = [step.fit.verdict for step in bridge.steps]
    rows["checks"] = [own.to_dict() for _, own in bridge.outcomes().items()]
    rows["adjusted"] = [step.adjusted and vars(step.adjusted) for step in bridge.steps]
    is_estimated = "recruits" in last.fit.stock.settings.random
    return {
        "stock_name": last.fit.stock.name,
        "biomass_unit": last.fit.stock.settings.units.biomass,
        "basis": last.status.basis,
        "steps": rows.to_dict("records"),
        "chosen": chosen and chosen.name,
        "dissenting": bridge.dissenting,
        "turned_by_rho": bridge.turned_by_rho,
        "in_doubt": bridge.in_doubt(),
        "converged": last.status.is_sound,
        "years": last.fit.years,
        "ssb": last.fit.ssb,
        "ssb_se": last.fit.ssb_se,
        "recruitment_sd": last.fit.state.process.recruitment_sd[-1] if is_estimated else None,
        "standard_deviations": last.fit.variances,
        "covariate": covariate_finding(bridge),
        "bycatch": None if bycatch is None else bycatch.reset_index().to_dict("records"),
        "notes": last.status.notes,
    }
