"""What one fit recovers of a known truth, and how its year classes and surveys hold it up."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit, lognormal_interval, normal_quantile
from croaker_core.assessment.model.state import State

__all__ = ["growth_estimates", "history_with_limits", "recovery_errors", "recruit_profile"]

_GROWTH = ("young_length", "old_length", "k", "young_cv", "old_cv")


def history_with_limits(result: Fit, truth: State | None = None) -> dict[str, pd.DataFrame]:
    """Return "ssb", "biomass", "recruits" and "mean_f", each by year with its 95% limits.

    The columns are `estimate`, `lower`, `upper` and, given a `truth`, `true`.
    """
    errors = {name: result.se(name) for name in ("ssb", "biomass", "recruits")}
    errors["mean_f"] = result.delta(lambda state: state.mean_f)[1]
    tables = {}
    for name, se in errors.items():
        value = getattr(result.state, name)
        lower, upper = lognormal_interval(value, se)
        table = pd.DataFrame({"estimate": value, "lower": lower, "upper": upper}, result.years)
        tables[name] = table if truth is None else table.assign(true=getattr(truth, name))
    return tables


def recovery_errors(history: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each series' `median` and `largest` relative error, and the years `covered`.

    `history` comes from `history_with_limits` with a truth.
    """
    rows = {}
    for name, table in history.items():
        error = (table["estimate"] / table["true"] - 1).abs()
        covered = table["true"].between(table["lower"], table["upper"]).sum()
        rows[name] = {"median": error.median(), "largest": error.max(), "covered": covered}
    return pd.DataFrame.from_dict(rows, orient="index")


def growth_estimates(result: Fit) -> pd.DataFrame:
    """Return the `estimate` and 95% limits of each growth parameter that the fit estimated."""
    names = [name for name in _GROWTH if f"log_{name}" in result.params]
    table = result.table().loc[[f"log_{name}" for name in names], ["estimate", "lower", "upper"]]
    return np.exp(table.set_axis(names))


def recruit_profile(result: Fit, year: int, sizes: Iterable[float]) -> pd.DataFrame:
    """Hold one year's recruits at each of `sizes`, and refit everything else.

    Returns
    -------
    DataFrame
        By size: the `rise` in the objective, the last year's `biomass`, whether the refit
        `converged`, and whether the size is `ruled_out` at the 95% level, which takes convergence.
    """
    rows = {}
    for size in sizes:
        held = result.stock.with_known_recruits(year, size)
        one = fit(held, start=result, fixed=result.fixed, check_curvature=False)
        rise = one.objective - result.objective
        rows[size] = {"rise": rise, "biomass": one.biomass[-1], "converged": one.converged}
    table = pd.DataFrame.from_dict(rows, orient="index")
    steep = table["rise"] > normal_quantile(0.95) ** 2 / 2
    return table.assign(ruled_out=steep & table["converged"])
