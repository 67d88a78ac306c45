"""One-step-ahead residuals: each observation against what the earlier ones predict.

Ordinary residuals of a model with random effects are correlated, and too small. These are
independent and standard normal if the model is right (Thygesen et al. 2017). They come from a
square-root Kalman filter through the model, made linear about its estimated random effects.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dtpqrt, dtrtrs
from scipy.special import xlogy

from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.structure import Row, length_middles

if TYPE_CHECKING:
    import pandas as pd

__all__: list[str] = []

STEP = 1e-6
VAGUE = 1e-5
"""The precision's root, for a random effect of which nothing is known yet."""
UNPREDICTED = 1e4
"""An observation whose prediction has this many times its own variance has no residual."""


class Errors(NamedTuple):
    """Independent standardised errors by year and class, given the random effects."""

    kind: str
    name: str
    part: str
    values: Array
    is_shown: Any
    classes: Any = np.nan


def _multinomial(observed: Array, expected: Array, size: Array) -> tuple[Array, Any]:
    """Each class is binomial, given those before it (Trijoulet et al. 2023).

    Returns signed deviances, and where enough fish are expected for them to be near normal.
    """

    def from_here(shares: Array) -> Array:
        return np.maximum(shares[:, ::-1].cumsum(axis=1)[:, ::-1], 1e-300)

    seen, n = observed / from_here(observed), size[:, None] * from_here(observed)
    p = np.clip(expected / from_here(expected), 1e-12, 1 - 1e-12)
    deviance = 2 * n * (xlogy(seen, seen / p) + xlogy(1 - seen, (1 - seen) / (1 - p)))
    return np.sign(seen - p) * np.sqrt(np.maximum(deviance, 0.0)), n * np.minimum(p, 1 - p) >= 1


def _composition(state: State, s: int, row: Row, part: str) -> tuple[Array, Any]:
    model, n_years = state._model, len(state.years)
    data = getattr(model.inputs, part)
    k = data.rows.tolist().index(s)
    if part == "ages" and (ratios := model.inputs.ratios) is not None:
        values = np.asarray(state._report["residuals"][part])[k, :n_years]
        return values, (ratios.kept[k] > ratios.oldest[k])[:n_years]
    size, places = data.size[k, :n_years], model.parameters.places
    if len(own := places.log_theta if part == "ages" else places.log_length_theta):
        theta = np.exp(state._vector[own[s]])
        size = (size > 0) * (1 + theta * size) / (1 + theta)
    expected = getattr(state.predicted(row.kind, row.name), part)
    return _multinomial(data.observed[k, :n_years], expected, size * data.emphasis[k])


def _errors(state: State) -> Iterator[Errors]:
    model, growth = state._model, state.stock.settings.growth

    def reported(term: str, *at: int) -> Array:
        values = np.asarray(state._report["residuals"][term])[at][: len(state.years)]
        return values.reshape(len(values), -1)

    if state.stock.random:
        yield Errors("process", "", "", reported("process"), False)
    if "covariate" in state.stock.random:
        values = reported("covariate")
        yield Errors("covariate", "covariate", "total", values, values != 0)
    for s, row in enumerate(model.structure.rows):
        own = row.kind, row.name
        if row.informs("total"):
            yield Errors(*own, "total", reported("total", s), row.fitted[:, None])
        if row.informs("ages") and row.is_at_age:
            seen = model.parameters.slots.seen[s]
            yield Errors(*own, "ages", reported("at age", s), seen, state.ages)
        elif row.informs("ages"):
            yield Errors(*own, "ages", *_composition(state, s, row, "ages"), state.ages)
        if growth and row.informs("lengths"):
            values, is_shown = _composition(state, s, row, "lengths")
            yield Errors(*own, "lengths", values, is_shown, length_middles(growth))
        if row.informs("mean_length"):
            values = reported("mean length", s)
            yield Errors(*own, "mean_length", values, values != 0, state.ages)


def _joined(state: State) -> Array:
    return np.concatenate([errors.values for errors in _errors(state)], axis=1)


def _filtered(model: Model, vector: Array, errors: Array) -> Array:
    """Pass through the errors in time, keeping what is known of the recent random effects."""
    form, table, n_years = model.inputs.form, model.parameters, len(errors)
    d, scale = form.n_states, table.scale[table.places.states[0]]
    window = n_years if form.is_dense else min(max(form.lag, 1) + 1, n_years)
    # No year's errors depend on two years a window apart, so those can be moved together.
    slopes = np.zeros((*errors.shape, window, d))
    for k, j in np.ndindex(window, d):
        moved = vector.copy()
        moved[table.places.states[k::window, j]] += STEP * scale[j]
        slopes[:, :, k, j] = (_joined(model.state(moved)) - errors) / STEP

    found, root = np.zeros_like(errors), np.zeros((1, 1))  # The last column is the right side.
    for y in range(n_years):
        years = np.arange(max(y + 1 - window, 0), y + 1)
        n, kept = len(years) * d, root[-1 - (len(years) - 1) * d :, -1 - (len(years) - 1) * d :]
        root = np.asfortranarray(VAGUE * np.eye(n + 1))
        root[: n - d, : n - d], root[: n - d, -1] = kept[:-1, :-1], kept[:-1, -1]
        rows = np.c_[slopes[y][:, years % window].reshape(errors.shape[1], n), errors[y]]
        for i in np.flatnonzero(rows.any(axis=1)):
            weights = dtrtrs(root[:n, :n], rows[i, :n], trans=1)[0]
            error, variance = rows[i, n] - weights @ root[:n, n], 1 + weights @ weights
            found[y, i] = error / variance**0.5 if variance < UNPREDICTED else np.nan
            root = dtpqrt(0, 1, root, rows[i : i + 1], overwrite_a=True)[0]
    return found


def one_step_residuals(model: Model, vector: Array) -> "pd.DataFrame":
    """The residuals of a fit. Without random effects they are the ordinary standardised ones."""
    import pandas as pd

    state = model.state(vector)
    found = _filtered(model, vector, _joined(state)) if model.stock.random else _joined(state)
    frames = []
    for errors in _errors(state):
        own, found = np.split(found, [errors.values.shape[1]], axis=1)
        y, k = np.nonzero(errors.is_shown & ~np.isnan(own))
        years = state.years[y] + (errors.kind == "covariate") * (
            1 - model.stock.settings.covariate_lag
        )
        columns = {"kind": errors.kind, "name": errors.name, "part": errors.part, "year": years}
        classes = np.atleast_1d(errors.classes)[k].astype(float)
        frames.append(pd.DataFrame(columns | {"age": classes, "residual": own[y, k]}))
    return pd.concat(frames, ignore_index=True)
