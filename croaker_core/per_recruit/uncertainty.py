"""The uncertainty of a sample's inputs, carried through to yield, SPR and F0.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.life_history.estimates import critical_value
from croaker_core.per_recruit.fishery import Fishery
from croaker_core.per_recruit.inputs import Inputs

__all__ = ["Uncertainty", "propagate"]

_SUBJECTS = {
    "M": ["M"],
    "Z": ["Z"],
    "t_c": ["t_c"],
    "growth": ["linf", "K", "t0", "w_inf", "b"],
    "maturity": ["l50", "l95", "t_mature"],
}
_AT_ONCE, _FOR_RANKING = 250, 200


@dataclass(frozen=True, eq=False)
class Uncertainty(Displayed):
    """Draws of a per-recruit analysis.

    Attributes
    ----------
    draws
        The inputs drawn, with each draw's `f_current`, `ypr_current`, `spr_current` and `f01`.
    n_failed
        Further draws that gave no result, as when a resample has no growth curve.
    n_z_below_m
        The draws that leave nothing for fishing. They are kept, as unfished.
    influence
        The standard deviation of SPR when one subject alone is drawn, greatest first.
    """

    draws: pd.DataFrame
    n_failed: int
    n_z_below_m: int
    influence: pd.Series

    @property
    def most_important(self) -> str | None:
        """The subject that moves SPR most: "M", "Z", "t_c", "growth" or "maturity"."""
        return str(self.influence.index[0]) if self.influence.max() > 1e-9 else None

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return the `lower` and `upper` percentile limits of each result and each input."""
        critical_value(level)
        limits = self.draws.quantile([0.5 - level / 2, 0.5 + level / 2]).T
        return limits.set_axis(["lower", "upper"], axis=1)

    def chance_spr_below(self, benchmark: float) -> float:
        """Return the share of draws in which SPR is under `benchmark`."""
        return float((self.draws["spr_current"] < benchmark).mean())

    def verdict(self, benchmark: float) -> str:
        """Say whether SPR is "below" `benchmark`, in 80% of draws, "above", in 90%, or "unclear".

        The all-clear takes more, because it is the costlier one to get wrong.
        """
        chance = self.chance_spr_below(benchmark)
        return "below" if chance >= 0.8 else "above" if chance <= 0.1 else "unclear"

    @property
    def chance_above_f01(self) -> float:
        """The share of draws in which F exceeds F0.1."""
        return float((self.draws["f_current"] > self.draws["f01"]).mean())

    def summary(self, level: float = 0.95, benchmark: float = 0.4) -> dict[str, Any]:
        """Return the `intervals`, the chances, the counts of draws and the `influence`."""
        return {
            "intervals": self.intervals(level).T.to_dict("list"),
            "p_spr_below": self.chance_spr_below(benchmark),
            "p_above_f01": self.chance_above_f01,
            "n_draws": len(self.draws),
            "n_failed": self.n_failed,
            "n_z_below_m": self.n_z_below_m,
            "most_important": self.most_important,
            "influence": self.influence.to_dict(),
        }

    def _shown_table(self) -> pd.DataFrame:
        return self.intervals()


def _model(inputs: Inputs, draws: pd.DataFrame) -> tuple[Fishery, Any]:
    values: dict[str, Any] = {str(name): column.to_numpy() for name, column in draws.items()}
    both = inputs.values | values
    return inputs.fishery(**values), np.maximum(both["Z"] - both["M"], 0) * np.ones(len(draws))


def _results(inputs: Inputs, draws: pd.DataFrame) -> pd.DataFrame:
    fishery, f = _model(inputs, draws)
    found = {"ypr_current": fishery.yield_per_recruit(f), "spr_current": fishery.spawning_ratio(f)}
    return draws.assign(f_current=f, **found, f01=fishery.f01())


def propagate(inputs: Inputs, n: int = 1000, seed: int = 1) -> Uncertainty:
    """Redo the analysis for `n` draws of the inputs that were estimated, up to 20,000.

    The fish are resampled for growth, maturity and the catch curve. Weight at length is drawn from
    its standard errors, and M from its estimator's prediction error. Given inputs are held fixed.
    Tested for coverage on simulated populations.
    """
    n = int(in_range("The number of draws", n, at_least=1, at_most=20_000))
    draws = inputs.draws(n, seed).replace([np.inf, -np.inf], np.nan).dropna()
    draws = draws[(draws.filter(["w_inf", "b", "l50"]) > 0).all(axis=1)]
    starts = range(0, max(len(draws), 1), _AT_ONCE)
    results = pd.concat(_results(inputs, draws.iloc[i : i + _AT_ONCE]) for i in starts).dropna()
    influence = {}
    for subject, names in _SUBJECTS.items():
        if not (alone := results.filter(names).head(_FOR_RANKING)).empty:
            fishery, f = _model(inputs, alone)
            influence[subject] = np.nanstd(fishery.spawning_ratio(f))
    z, m = (results.get(name, inputs.values[name]) for name in "ZM")
    below = int(np.sum(np.less(z, m) * np.ones(len(results))))
    ranked = pd.Series(influence, dtype=float).sort_values(ascending=False)
    return Uncertainty(results, n - len(results), below, ranked)
