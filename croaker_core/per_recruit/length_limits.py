"""Length limits side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.errors import InputError
from croaker_core.life_history.curves import von_bertalanffy
from croaker_core.per_recruit.fishery import Fishery

__all__ = ["LimitComparison", "compare_limits"]


@dataclass(frozen=True, eq=False)
class LimitComparison(Displayed):
    """What each rule would give, if fishing stayed at `f` per year.

    `table` has each rule's `kind` ("none", "minimum" or "slot"), `min_length` and `max_length`, and
    per recruit its `yield`, `spr` and number `kept`, with their `mean_length` and `mean_weight`.
    """

    fishery: Fishery
    f: float
    table: pd.DataFrame

    @property
    def unlimited(self) -> pd.Series:
        """The row with no length limit."""
        return self.table.iloc[0]

    @property
    def minimums(self) -> pd.DataFrame:
        """The rows with a minimum length alone."""
        return self.table[self.table["kind"] == "minimum"]

    @property
    def best(self) -> pd.Series | None:
        """The minimum length with the highest yield, or None if none gains 2% on having none."""
        row = self.minimums.iloc[self.minimums["yield"].argmax()]
        return row if row["yield"] > 1.02 * self.unlimited["yield"] else None

    def lowest_for(self, spr: float) -> pd.Series | None:
        """Return the lowest minimum length that leaves `spr`, or None if none does."""
        enough = self.minimums[self.minimums["spr"] >= spr]
        return enough.iloc[0] if len(enough) else None

    def curves(self, f_top: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return yield and SPR against F, and what `table` holds, by limit and release mortality.

        In the first, `percent` is of the highest yield or of the unfished spawners.
        """
        lost = np.union1d([0, 0.1, 0.25, 0.5], self.fishery.release_mortality)
        rules = self.minimums[["min_length"]].merge(
            pd.Series(lost, name="release_mortality"), how="cross"
        )
        grid = rules.merge(pd.Series(f_top * np.linspace(0, 1, 21) ** 2, name="F"), how="cross")
        every = self.fishery.replace(max_length=None, **grid[list(rules)])
        yields = every.yield_per_recruit(grid["F"].to_numpy())
        shares = {"Yield": yields / yields.max(), "SPR": every.spawning_ratio(grid["F"])}
        lines = pd.concat(grid.assign(curve=name, percent=100 * v) for name, v in shares.items())
        return lines, rules.assign(
            **_outcome(self.fishery.replace(max_length=None, **rules), self.f)
        )

    def _shown_table(self) -> pd.DataFrame:
        return self.table


def _outcome(fishery: Fishery, f: float) -> dict:
    return {**fishery.catch(f), "spr": fishery.spawning_ratio(f)}


def compare_limits(fishery: Fishery, f: float) -> LimitComparison:
    """Compare no limit with round minimum lengths, a slot, and the fishery's own limits.

    The minimums run from the length at first capture to near the asymptote. If the fishery
    has no `max_length`, the slot is an example from the lower to the upper part of that range.
    """
    if fishery.linf is None:
        raise InputError("Comparing length limits needs linf, the asymptotic length.")
    fish, top = fishery.fish, 0.95 * fishery.linf
    low = np.clip(von_bertalanffy(fish.t_c, fishery.linf, fish.K, fish.t0), 0.2 * top, 0.9 * top)
    steps = np.outer(10.0 ** np.arange(-4, 5), [1, 2, 2.5, 5]).ravel()
    step = steps[np.argmax(steps >= (top - low) / 11)]
    lengths = np.round(step * np.arange(np.ceil(low / step), top / step), 9)
    slot = {"min_length": fishery.min_length, "max_length": fishery.max_length}
    if fishery.max_length is None:
        slot = {"min_length": lengths[len(lengths) // 4], "max_length": lengths[-2]}
    lengths = np.union1d(lengths, fishery.min_length or [])
    rules = {"none": {}, "minimum": {"min_length": lengths}, "slot": slot}
    parts = []
    for kind, rule in rules.items():
        limits = {"min_length": None, "max_length": None} | rule  # type: ignore[operator]
        found = limits | _outcome(fishery.replace(**limits), f)
        rows = range(len(lengths) if kind == "minimum" else 1)
        parts.append(pd.DataFrame(found, rows, dtype=float).assign(kind=kind))
    columns = ["kind", "min_length", "max_length", "yield", "spr", "kept", "mean_length"]
    return LimitComparison(
        fishery, f, pd.concat(parts, ignore_index=True)[[*columns, "mean_weight"]]
    )
