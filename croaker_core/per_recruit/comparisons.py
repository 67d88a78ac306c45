"""One fishery worked out in other ways: for other inputs, and in steps of age."""

import numpy as np
import pandas as pd

from croaker_core.life_history.curves import age_at_length
from croaker_core.per_recruit.beverton_holt import BevertonHolt
from croaker_core.per_recruit.fishery import Fishery
from croaker_core.per_recruit.thompson_bell import ThompsonBell

__all__ = ["compare_steps", "yield_curves"]


def yield_curves(
    fish: BevertonHolt, cases: pd.DataFrame, f_top: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return yield `Y` against `F` for each row of other parameters, and its benchmarks."""
    every, names = fish.replace(**cases), list(cases)
    rates = pd.Series(f_top * np.linspace(0, 1, 36) ** 2, name="F")
    benchmarks = {"F0.1": every.f01(), "Fmax": every.fmax()}
    marks = pd.concat(
        [cases.assign(F=f, label=k) for k, f in benchmarks.items()], ignore_index=True
    )

    def with_yield(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(Y=fish.replace(**table[names]).yield_per_recruit(table["F"]))

    return with_yield(cases.merge(rates, how="cross")), with_yield(marks[marks["F"] <= f_top])


def compare_steps(
    fishery: Fishery, f: float, spr: float = 0.4, last_age: float | None = None
) -> pd.DataFrame:
    """Set the continuous model beside Thompson and Bell's, with sharp and gradual entry.

    All three have knife-edge maturity and no released fish. Returns `ypr` and `spr` at `f` a year,
    `f01`, `fmax` and the `f_spr` that leaves `spr`. ``attrs`` has the `step`, a year or a month,
    the plus group's age `last`, by default one that few fish reach, and `t_mature`.
    """
    fish, ripe = fishery.knife_edge(), fishery.t_mature
    if fishery.l50 is not None:
        ripe = age_at_length(min(fishery.l50, 0.99 * fishery.linf), fishery.linf, fish.K, fish.t0)
    step = 1.0 if fish.M < 0.8 else 1 / 12
    last = max(last_age or fish.youngest + min(7 / fish.M, 600), max(fish.t_c, ripe) + 3 * step)
    ages = np.arange(fish.t_r, last + step * (1 - 1e-9), step)
    after = [np.clip((ages - age) / step + 1, 0, 1) for age in (fish.t_c, ripe)]
    sharp = ThompsonBell(fish.weight(ages + step / 2), fish.M * step, *after)
    gradual = sharp.replace(selectivity=(1 + np.tanh((ages - fish.t_c) / step + 0.5)) / 2)
    smooth = Fishery(fish, t_mature=ripe).spawning_ratio(f)
    rows = {"continuous": (fish.yield_per_recruit(f), smooth, fish.f01(), fish.fmax(), np.nan)}
    for name, model in (("sharp", sharp), ("gradual", gradual)):
        rates = (
            np.array([model.f01(), model.fmax(), model.f_spr(np.clip(spr, 0.001, 0.999))]) / step
        )
        rows[name] = (model.yield_per_recruit(f * step), model.spawning_ratio(f * step), *rates)
    table = pd.DataFrame(rows, index=["ypr", "spr", "f01", "fmax", "f_spr"], dtype=float).T
    table.attrs = {"step": step, "last": float(ages[-1]), "t_mature": float(ripe)}
    return table
