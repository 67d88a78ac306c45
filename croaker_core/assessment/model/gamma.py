"""The log of the gamma function, with derivatives that are quick to compute.

Random effects need three derivatives of each Dirichlet-multinomial term, and JAX's own take most
of a fit's time. These come from Stirling's series (Abramowitz and Stegun 1964, 6.1.40).
"""

from functools import partial
from math import factorial, log, pi, prod

import jax
import jax.numpy as jnp
from jax import Array

__all__: list[str] = []

SHIFT = 8
"""The series is summed at x + SHIFT, where it is exact to rounding, and stepped back to x."""
_SERIES = {1: 1 / 12, 3: -1 / 360, 5: 1 / 1260, 7: -1 / 1680, 9: 1 / 1188, 11: -691 / 360360}


def _of_log(x: Array, order: int) -> Array:
    """A derivative of ln x."""
    return jnp.log(x) if order == 0 else -factorial(order - 1) * (-1 / x) ** order


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def log_gamma(x: Array, order: int = 0) -> Array:
    """ln Γ(x) for x above 0, or its derivative of this order."""
    y, inverse = x + SHIFT, 1 / (x + SHIFT)
    series = sum(
        size * prod(range(-power, -power - order, -1)) * inverse ** (power + order)
        for power, size in _SERIES.items()
    )
    if order == 0:
        steps = jnp.log(prod([(x + k) * inverse for k in range(SHIFT)]))
        return (x - 0.5) * jnp.log(y) - y + log(2 * pi) / 2 + series - steps
    steps_back = sum(_of_log(x + k, order) for k in range(SHIFT))
    return _of_log(y, order - 1) - _of_log(y, order) / 2 + series - steps_back


@log_gamma.defjvp
def _slope(order: int, at: tuple[Array], along: tuple[Array]) -> tuple[Array, Array]:
    return log_gamma(at[0], order), log_gamma(at[0], order + 1) * along[0]
