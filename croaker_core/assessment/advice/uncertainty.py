"""Intervals for management quantities, and parameter draws to carry into projections."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from croaker_core.assessment.estimation.result import Fit, lognormal_interval
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError
from croaker_core.studies.runner import check_count

__all__ = ["parameter_draws"]

MAX_DRAWS = 20_000
MAX_DRAWN_VALUES = 30_000_000
"""Draws × parameters. Drawing needs about ten arrays of this size: 2.4 GB."""


def delta_table(
    result: Fit, quantities: Callable[[State], Mapping[str, float]], level: float = 0.95
) -> pd.DataFrame:
    """Estimates with their delta-method errors and log-scale limits, by name."""
    value, se = result.delta(lambda state: list(quantities(state).values()))
    lower, upper = lognormal_interval(value, se, level)
    columns = {"estimate": value, "se": se, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, list(quantities(result.state)))


def parameter_draws(
    result: Fit, n: int = 500, seed: int = 1, *, given: Iterable[str] = ()
) -> Array:
    """Draw parameters from the normal approximation at the optimum, one set a row.

    Parameters on a bound stay there, no step is taken along a ridge, and values are cut at their
    bounds. Draws come in mirrored pairs, which keeps their median close to the estimate. They are
    conditional on the estimates of any parameters named in `given`.
    """
    check_count("n_draws", n, least=1, most=MAX_DRAWS)
    if n * result.n_parameters > MAX_DRAWN_VALUES:
        most = MAX_DRAWN_VALUES // result.n_parameters
        raise InputError(
            f"With {result.n_parameters:,} parameters, n_draws can be {most:,} at most."
        )
    root, loose = result._curvature.root, np.isin(result.names, result.undetermined)
    scaled = root / result.scales[:, None]
    scaled = scaled[:, ~(np.abs(scaled[loose]) > 1).any(axis=0)]
    for k in np.flatnonzero(np.isin(result.names, list(given))):
        if length := np.linalg.norm(scaled[k]):
            scaled = scaled - np.outer(scaled @ scaled[k], scaled[k]) / length**2
    # The symmetric root of the covariance, unlike its eigenvectors, is the same on any machine.
    directions, lengths, _ = np.linalg.svd(scaled, full_matrices=False)
    half = np.random.default_rng([seed, 3]).standard_normal((-(-n // 2), result.n_parameters))
    steps = (half @ directions * lengths) @ directions.T * result.scales
    mirrored = np.stack([steps, -steps], axis=1).reshape(-1, result.n_parameters)[:n]
    lower, upper = result.bounds
    # A width cut to its bound would turn a limb into a cliff.
    is_width = result._model.parameters.is_width[result._places]
    relative = np.where(is_width, mirrored / np.where(is_width, result.values, 1.0), 0.0)
    drawn = np.where(
        is_width, result.values * np.exp(relative.clip(-3, 3)), result.values + mirrored
    )
    return np.clip(drawn, lower, upper)
