"""Curves of length at age and weight at length. Each formula is written here and nowhere else."""

from typing import Any

import numpy as np

__all__ = ["age_at_length", "gompertz", "logistic_growth", "von_bertalanffy", "weight_at_length"]


def von_bertalanffy(age: Any, linf: Any, k: Any, t0: Any, xp: Any = np) -> Any:
    """Return length at age, L∞ (1 - exp(-K (t - t0))), in the unit of `linf`.

    `age` and `t0` are in years and `k` is per year. Arguments broadcast. Pass ``jax.numpy`` as
    `xp` to differentiate.
    """
    return -linf * xp.expm1(-k * (xp.asarray(age) - t0))


def age_at_length(length: Any, linf: Any, k: Any, t0: Any) -> Any:
    """Return the age at which the von Bertalanffy curve reaches `length`: infinite from L∞ up."""
    with np.errstate(divide="ignore"):
        return t0 - np.log1p(-np.minimum(np.divide(length, linf), 1.0)) / k


def gompertz(age: Any, linf: Any, k: Any, t0: Any) -> Any:
    """Return length at age, L∞ exp(-exp(-K (t - t0))). Growth is fastest at `t0`."""
    return linf * np.exp(-np.exp(-k * (np.asarray(age) - t0)))


def logistic_growth(age: Any, linf: Any, k: Any, t0: Any) -> Any:
    """Return length at age, L∞ / (1 + exp(-K (t - t0))). Growth is fastest at `t0`."""
    return linf / (1 + np.exp(-k * (np.asarray(age) - t0)))


def weight_at_length(length: Any, a: Any, b: Any, xp: Any = np) -> Any:
    """Return weight, a L^b, in the units that `a` was estimated in."""
    return a * xp.asarray(length) ** b
