"""The yield that a stock can sustain, from its per-recruit model and a stock-recruit curve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from croaker_core._display import Displayed
from croaker_core.assessment.model.recruitment import equilibrium_recruits
from croaker_core.per_recruit.thompson_bell import ThompsonBell

__all__ = ["SustainableYield"]


@dataclass(frozen=True)
class SustainableYield(Displayed):
    """Steady yield with Beverton-Holt recruitment. It needs no fit (Quinn and Deriso 1999).

    `r0` is the unfished number of recruits, and `highest_f` (per year) ends the search for a peak.
    """

    fish: ThompsonBell
    r0: float
    steepness: float
    highest_f: float = 3.0

    def recruits(self, f: Any) -> Any:
        """Return the steady number of recruits at fishing mortality `f`."""
        return np.maximum(self._recruits(f), 0)

    def catch(self, f: Any) -> Any:
        """Return the steady yield a year, in the unit of recruits times weight."""
        return self.recruits(f) * self.fish.yield_per_recruit(f)

    def collapses(self, f: float) -> bool:
        """Return whether the stock cannot replace itself at `f`."""
        return bool(self.recruits(f) == 0)

    def is_overfishing(self, f: float) -> bool:
        """Return whether `f` is above FMSY."""
        return self.fmsy is not None and f > self.fmsy

    @cached_property
    def fmsy(self) -> float | None:
        """The F of the highest steady yield; None if yield still rises at `highest_f`."""
        # Recruits are left negative past the collapse, so that the search meets no flat stretch.
        best = minimize_scalar(
            lambda f: -self._recruits(f) * self.fish.yield_per_recruit(f),
            bounds=(0, self.highest_f),
            method="bounded",
        )
        return float(best.x) if best.x < self.highest_f - 0.001 else None

    @property
    def msy(self) -> float | None:
        """The highest steady yield, if there is one."""
        return None if self.fmsy is None else float(self.catch(self.fmsy))

    def _recruits(self, f: Any) -> Any:
        return equilibrium_recruits(self.fish.spawning_ratio(f), self.r0, self.steepness)

    def _shown_table(self) -> pd.Series:
        values = {"steepness": self.steepness, "fmsy": self.fmsy, "msy": self.msy}
        return pd.Series(values, name="value", dtype=float)
