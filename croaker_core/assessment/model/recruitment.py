"""Stock-recruit curves, and the passing of a year.

Plain arithmetic, so that it serves NumPy and JAX alike.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = ["StockRecruit", "beverton_holt_recruits", "equilibrium_recruits"]


def beverton_holt_recruits(ssb: Any, r0: Any, ssb0: Any, steepness: Any) -> Any:
    """Return the recruits expected from a spawning biomass, in the unit of `r0`.

    `r0` and `ssb0` are the unfished recruits and spawning biomass. Steepness is the share of `r0`
    that a fifth of `ssb0` produces (Mace and Doonan 1988).
    """
    return 4 * steepness * r0 * ssb / (ssb0 * (1 - steepness) + (5 * steepness - 1) * ssb)


def equilibrium_recruits(spr: Any, r0: Any, steepness: Any) -> Any:
    """Return the recruits of a steady stock, in the unit of `r0`; negative if it cannot persist.

    `spr` is spawning biomass per recruit as a share of its unfished value.
    """
    return r0 * (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr)


def log_recruits(form: str, ssb: Any, log_alpha: Any, log_beta: Any, xp: Any = np) -> Any:
    """The log of ``alpha S / (1 + beta S)``, or of Ricker's ``alpha S exp(-beta S)``."""
    crowding = xp.exp(log_beta) * ssb
    return log_alpha + xp.log(ssb) - (crowding if form == "ricker" else xp.log1p(crowding))


@dataclass(frozen=True)
class StockRecruit:
    """A fitted stock-recruit relation, with any covariate at its mean.

    Attributes
    ----------
    form
        "steepness", "mean", "random_walk", "beverton_holt" or "ricker". A random walk has no
        curve: its `r0` is the geometric mean of the fitted recruits.
    lag
        Years from spawning to recruitment.
    r0, ssb0, steepness
        Unfished recruits and spawning biomass, and the share of `r0` at a fifth of `ssb0`. The
        first two are negative if the curve cannot replace even an unfished stock.
    """

    form: str
    lag: int
    r0: float
    ssb0: float
    steepness: float

    @classmethod
    def from_slope(
        cls, form: str, lag: int, alpha: float, beta: float, per_recruit: float
    ) -> "StockRecruit":
        """Make one from `log_recruits`' parameters and the unfished SSB per recruit."""
        ratio = alpha * per_recruit
        if form == "ricker":
            ssb0, steepness = np.log(ratio) / beta, 0.2 * ratio**0.8
        else:
            ssb0, steepness = (ratio - 1) / beta, ratio / (4 + ratio)
        return cls(form, lag, float(ssb0 / per_recruit), float(ssb0), float(steepness))

    def recruits(self, ssb: Any) -> Any:
        """Return the recruits expected from a spawning biomass."""
        if self.form != "ricker":
            return beverton_holt_recruits(ssb, self.r0, self.ssb0, self.steepness)
        share = ssb / self.ssb0
        return self.r0 * share * (5 * self.steepness) ** (1.25 * (1 - share))

    def equilibrium(self, spr: Any) -> Any:
        """Return a steady stock's recruits at this share of the unfished SSB per recruit."""
        if self.form != "ricker":
            return equilibrium_recruits(spr, self.r0, self.steepness)
        return self.r0 * (1 + np.log(spr) / (1.25 * np.log(5 * self.steepness))) / spr


def grow_older(
    survivors: Any, recruits: Any, xp: Any = np, plus_group: bool = True, in_logs: bool = False
) -> Any:
    """Move survivors up one age (the last axis), keep the plus group's own, and add recruits."""
    oldest, stayed = survivors[..., -2:-1], survivors[..., -1:]
    if plus_group:
        oldest = oldest + (xp.log1p(xp.exp(stayed - oldest)) if in_logs else stayed)
    return xp.concatenate([xp.asarray(recruits)[..., None], survivors[..., :-2], oldest], axis=-1)
