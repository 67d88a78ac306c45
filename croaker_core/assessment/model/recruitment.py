"""Beverton-Holt recruitment in terms of steepness (Mace and Doonan 1988).

Plain arithmetic, so that it serves NumPy and JAX alike.
"""

from typing import Any

import numpy as np

__all__ = ["beverton_holt_recruits", "equilibrium_recruits"]


def beverton_holt_recruits(ssb: Any, r0: Any, ssb0: Any, steepness: Any) -> Any:
    """Return the recruits expected from a spawning biomass, in the unit of `r0`.

    `r0` and `ssb0` are the unfished recruits and spawning biomass. Steepness is the share of `r0`
    that a fifth of `ssb0` produces.
    """
    return 4 * steepness * r0 * ssb / (ssb0 * (1 - steepness) + (5 * steepness - 1) * ssb)


def equilibrium_recruits(spr: Any, r0: Any, steepness: Any) -> Any:
    """Return the recruits of a steady stock, in the unit of `r0`; negative if it cannot persist.

    `spr` is spawning biomass per recruit as a share of its unfished value.
    """
    return r0 * (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr)


def grow_older(survivors: Any, recruits: Any, xp: Any = np) -> Any:
    """Move survivors up one age (the last axis), keep the plus group's own, and add recruits."""
    oldest = survivors[..., -2:-1] + survivors[..., -1:]
    return xp.concatenate([xp.asarray(recruits)[..., None], survivors[..., :-2], oldest], axis=-1)
