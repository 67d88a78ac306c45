"""Selectivity curves, by age and by length."""

import jax.numpy as jnp
from jax import Array
from jax.nn import log_sigmoid

from croaker_core.assessment.model.arrays import Fishing
from croaker_core.assessment.model.kernels import stored

__all__: list[str] = []


def rows_of(table: Array, rows: Array) -> Array:
    """``table[rows]``, without the check on `rows` that would slow every derivative."""
    return table.at[rows].get(mode="promise_in_bounds", wrap_negative_indices=False)


def logistic_curves(parameters: Array, at: Array, used: Array, domed: Array) -> Array:
    """Logistic or double-logistic curves scaled to a maximum of 1; all ones where not `used`."""
    safe = jnp.where(used[:, None], parameters[:, :4], 1.0)
    rise_at, rise_width, fall_at, fall_width = safe.T[:, :, None]
    fall = log_sigmoid((fall_at - at) / fall_width)
    log_curve = log_sigmoid((at - rise_at) / rise_width) + jnp.where(domed[:, None], fall, 0.0)
    scaled = jnp.exp(log_curve - log_curve.max(axis=1, keepdims=True))
    return jnp.where(used[:, None], scaled, 1.0)


def _in_use(curves: Array, fishing: Fishing) -> Array:
    """The curve of each gear in each year."""
    shape = (len(fishing.curve), fishing.factor.shape[1], curves.shape[1])
    return jnp.broadcast_to(stored(rows_of(curves, fishing.curve)), shape)


def selectivity_at_age(parameters: Array, ages: Array, fishing: Fishing) -> Array:
    """Selectivity by gear, year and age. A curve by length counts as 1 here."""
    smooth = ~(fishing.by_age | fishing.by_length)
    curves = logistic_curves(parameters, ages, smooth, fishing.domed)
    by_age = jnp.take_along_axis(parameters, fishing.own_age, axis=1, mode="promise_in_bounds")
    curves = jnp.where(fishing.by_age[:, None], by_age, curves)
    return _in_use(stored(curves), fishing)


def selectivity_at_length(parameters: Array, lengths: Array, fishing: Fishing) -> Array:
    """Selectivity by gear, year and length class. A curve by age counts as 1 here."""
    curves = logistic_curves(parameters, lengths, fishing.by_length, fishing.domed)
    return _in_use(curves, fishing)
