"""How the random effects move: recruitment, survival, F and the covariate.

The equations are those of Nielsen and Berg (2014) and Stock and Miller (2021).
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from croaker_core.assessment.model.arrays import (
    F_CORRELATION,
    LEVEL,
    PERSISTENCE,
    Blocks,
    Form,
    Process,
)
from croaker_core.assessment.model.dynamics import Population, earlier
from croaker_core.assessment.model.recruitment import grow_older
from croaker_core.assessment.model.selectivity import rows_of

__all__: list[str] = []


class Transition(NamedTuple):
    """The normal distribution of each year's random effects, given what caused them."""

    mean: Array  # Y, D
    root: Array  # D, D: lower triangular; it makes the errors independent
    scale: Array  # Y, D: then this standardises them, or is 0 where they have no density
    is_correlated: bool

    def residuals(self, states: Array) -> Array:
        """Independent standard normal errors."""
        if self.is_correlated:
            return self.scale * ((states - self.mean) @ self.root.T)
        return self.scale * (states - self.mean) * jnp.diag(self.root)

    @property
    def log_sd(self) -> Array:
        """The log of the SD behind each residual."""
        return -jnp.log(jnp.where(self.scale > 0, self.scale * jnp.diag(self.root), 1.0))

    @property
    def precision(self) -> Array:
        """Y, D, D."""
        return (self.root.T * self.scale[:, None] ** 2) @ self.root


def _decorrelation(rho: Array, is_equal: Array, n: int) -> Array:
    """The inverse Cholesky factor of equal correlations, or of ``rho ** distance``."""
    on_each = rho / (1 + np.maximum(np.arange(n) - 1, 0) * jnp.where(is_equal, rho, 0.0))
    slopes = on_each[:, None] * jnp.where(is_equal, np.tri(n, k=-1), np.eye(n, k=-1))
    return (np.eye(n) - slopes) / jnp.sqrt(1 - rho * slopes.sum(axis=1, keepdims=True))


def transition(blocks: Blocks, stock: Population, process: Process, form: Form) -> Transition:
    """Return the distribution of every year's random effects."""
    shared, before, scale = blocks.shared, earlier(blocks.states, 1), process.scale
    means, root = [stock.log_expected_recruits[:, None]], jnp.eye(form.n_states)
    if form.n_numbers > 1:
        survivors = earlier(stock.log_numbers - stock.z, 1)
        means = [grow_older(survivors, stock.log_expected_recruits, jnp, form.plus_group, True)]
    if form.n_walks:
        walks = slice(form.n_numbers, form.n_numbers + form.n_walks)
        rho = jnp.tanh(shared[F_CORRELATION])
        means.append(before[:, walks])
        own = _decorrelation(rho, process.equal_correlation, form.n_walks)
        root = root.at[walks, walks].set(own)
    if form.has_latent_covariate:
        phi = jnp.where(process.is_stationary, jnp.tanh(shared[PERSISTENCE]), 1.0)
        departure = jnp.append(0.0, blocks.states[:-1, -1] - shared[LEVEL])
        means.append((shared[LEVEL] + phi * departure)[:, None])
        scale = scale * jnp.ones_like(scale).at[0, -1].set(1 / jnp.cosh(shared[PERSISTENCE]))
    sd = jnp.exp(rows_of(shared, process.sd))
    variance = (sd / jnp.where(process.scale > 0, process.scale, 1.0)) ** 2
    mean = jnp.concatenate(means, axis=1) - process.bias * variance / 2
    return Transition(mean, root / sd, scale, form.n_walks > 1)
