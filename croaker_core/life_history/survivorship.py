"""Survival and catch of one recruit, shared by the per-recruit models and the assessment.

Nothing here updates an array in place, so ``xp=jax.numpy`` gives differentiable results.
"""

from typing import Any

import numpy as np

__all__ = ["catch_fraction", "survivorship"]


def survivorship(z: Any, plus_group: bool = True, xp: Any = np) -> Any:
    """Numbers alive at the start of each age, per recruit.

    Parameters
    ----------
    z
        Total mortality per year, with age on the last axis.
    plus_group
        Whether the last age also holds every older fish. Its mortality must then be positive.
    xp
        The array module: ``numpy`` or ``jax.numpy``.

    Returns
    -------
    array
        Shaped as `z`, and 1 at the first age unless that is itself the plus group.
    """
    z = xp.asarray(z)
    endured = xp.concatenate([xp.zeros_like(z[..., :1]), xp.cumsum(z[..., :-1], axis=-1)], axis=-1)
    alive = xp.exp(-endured)
    if not plus_group:
        return alive
    return xp.concatenate([alive[..., :-1], alive[..., -1:] / -xp.expm1(-z[..., -1:])], axis=-1)


def catch_fraction(f: Any, z: Any, xp: Any = np) -> Any:
    """Share of the fish alive at the start of a year that is caught during it.

    Baranov's equation, ``F / Z (1 - exp(-Z))``, with its limit ``F`` where ``Z`` is zero.

    Parameters
    ----------
    f, z
        Fishing and total mortality per year. They broadcast against each other.
    xp
        The array module: ``numpy`` or ``jax.numpy``.
    """
    z = xp.asarray(z)
    safe = xp.where(z == 0, 1.0, z)
    return xp.asarray(f) * xp.where(z == 0, 1.0, -xp.expm1(-safe) / safe)
