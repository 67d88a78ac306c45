"""The same intervals by three methods, side by side."""

import pandas as pd

from croaker_core.assessment.advice.thresholds import Basis, default_basis, headline
from croaker_core.assessment.advice.uncertainty import delta_table
from croaker_core.assessment.diagnostics.mcmc import Posterior
from croaker_core.assessment.diagnostics.simulation import Bootstrap
from croaker_core.assessment.estimation.result import Fit

__all__ = ["compare_uncertainty"]


def compare_uncertainty(
    base: Fit,
    bootstrap: Bootstrap | None = None,
    posterior: Posterior | None = None,
    *,
    level: float = 0.95,
    basis: Basis | None = None,
) -> pd.DataFrame:
    """Return each quantity's centre, CV and limits by the delta method, bootstrap and MCMC.

    For the last two, the centre is the median and the limits are percentiles.
    """
    chosen = basis or (bootstrap.basis if bootstrap else default_basis(base))
    delta = delta_table(base, lambda state: headline(state, chosen), level)
    tables = {"Delta method": delta}
    for method, source in (("Bootstrap", bootstrap), ("MCMC", posterior)):
        if source is not None and len(draws := source.samples()) > 1:
            middle, lower, upper = (draws.quantile(0.5 + k * level / 2) for k in (0, -1, 1))
            columns = {"estimate": middle, "se": draws.std(), "lower": lower, "upper": upper}
            tables[method] = pd.DataFrame(columns)
    table = pd.concat(tables, names=["method", "quantity"]).swaplevel().loc[delta.index]
    table.insert(1, "cv", table.pop("se") / table["estimate"])
    return table
