"""Surplus production, which needs only catches and indices, and no JAX."""

from croaker_core._aliases import forward

__getattr__ = forward(__name__)
