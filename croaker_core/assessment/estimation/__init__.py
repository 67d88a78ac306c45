"""From the equations to estimates: compiling, the search, the covariance and the result."""

from croaker_core import _jax

_jax.require()
