"""Hints to the compiler. They change how fast the model runs, and never what it computes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.experimental.xla_metadata import set_xla_metadata

__all__: list[str] = []


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function and store its result, which XLA might compute afresh wherever it is read."""
    return set_xla_metadata(jax.jit(function)(*arguments), inlineable="false")


def whole(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function as one piece of machine code, whose parts need no scheduling."""
    result = jax.jit(function)(*arguments)
    return set_xla_metadata(result, inlineable="false", xla_cpu_small_call="true")


def stored(values: Array) -> Array:
    """The same array, computed once before those that are made from it."""
    return apart(jnp.copy, values)


def with_row(table: Array, row: Any, parts: Iterable[Array]) -> Array:
    """Write arrays end to end in one row. Concatenating would choose a part at every element."""
    start = 0
    for part in parts:
        corner = jnp.array([row, start], dtype=int)
        table = jax.lax.dynamic_update_slice(table, stored(part).reshape(1, -1), corner)
        start += part.size
    return table


def joined(parts: Sequence[Array]) -> Array:
    """Arrays flattened and put end to end."""
    return with_row(jnp.zeros((1, sum(part.size for part in parts))), 0, parts)[0]
