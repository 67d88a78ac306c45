"""Project a stock under a harvest policy, with uncertain parameters and recruitment."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from croaker_core._display import Displayed
from croaker_core.assessment.advice.equilibrium import Equilibrium
from croaker_core.assessment.advice.luck import Luck, future_luck
from croaker_core.assessment.advice.status import Status, share_above
from croaker_core.assessment.model.recruitment import StockRecruit, grow_older
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError
from croaker_core.studies.runner import check_count

__all__ = ["ConstantCatch", "ConstantF", "ControlRule", "Projection", "StatusQuo", "project"]

MAX_YEARS = 500
MAX_CELLS = 60_000_000
"""Draws × years × policies, at 33 bytes each: 2 GB."""
HALVINGS, PASSES = 40, 4
_BY_DRAW = ("natural_mortality", "spawning_output", "pattern", "landed_weight", "held_f")


def _check(name: str, value: float) -> None:
    if not 0 <= value < np.inf:
        raise InputError(f"{name} must be 0 or more, not {value}.")


@dataclass(frozen=True)
class ConstantF:
    """Fish at `f` a year, on the scale of the reference points."""

    f: float

    def __post_init__(self) -> None:
        _check("A projection's F", self.f)


@dataclass(frozen=True)
class StatusQuo:
    """Keep each fleet's own F at age of the last year with a catch, times `multiplier`."""

    multiplier: float = 1.0

    def __post_init__(self) -> None:
        _check("The multiplier on the status quo", self.multiplier)


@dataclass(frozen=True)
class ConstantCatch:
    """Land `catch` a year, in the stock's biomass unit, or as much as the highest F can."""

    catch: float

    def __post_init__(self) -> None:
        _check("A projection's catch", self.catch)


@dataclass(frozen=True)
class ControlRule:
    """Fish at `f` while last year's SSB is above `trigger`, falling in a line to 0 at `cutoff`."""

    f: float
    trigger: float
    cutoff: float = 0.0

    def __post_init__(self) -> None:
        _check("A control rule's F", self.f)
        if not 0 <= self.cutoff < self.trigger < np.inf:
            raise InputError(
                "A control rule's trigger must be above its cutoff, and that 0 or more."
            )


Policy = StatusQuo | ConstantF | ConstantCatch | ControlRule


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Displayed):
    """Simulated futures. Arrays are by draw and year.

    Attributes
    ----------
    catch
        The weight landed by the fleets that scale with F.
    short
        Where the stock could not supply the catch asked for, even at the stock's `max_f`.
    recruitment_sd
        The log-scale standard deviation of the recruits drawn.
    luck
        All the chance that was drawn.
    """

    status: Status
    policy: Policy
    years: NDArray[np.int_]
    ssb: Array
    recruits: Array
    f: Array
    catch: Array
    short: NDArray[np.bool_]
    recruitment_sd: float
    luck: Luck

    def __repr__(self) -> str:
        return f"<Projection of {self.policy} to {self.years[-1]}: {len(self.ssb)} draws>"

    def table(self) -> pd.DataFrame:
        """Return medians, 90% limits and risks by year. Each draw has its own thresholds."""
        columns: dict[str, Any] = {}
        for name in ("ssb", "f", "catch"):
            limits = np.quantile(getattr(self, name), [0.5, 0.05, 0.95], axis=0)
            columns |= dict(zip((name, f"{name}_lower", f"{name}_upper"), limits, strict=True))
        f_limit, ssb_limit = self.status.draws("f_threshold"), self.status.draws("ssb_threshold")
        columns["p_overfishing"] = [share_above(f, f_limit) for f in self.f.T]
        columns["p_overfished"] = [share_above(ssb_limit, ssb) for ssb in self.ssb.T]
        columns["p_short"] = self.short.mean(axis=0)
        return pd.DataFrame(columns, pd.Index(self.years, name="year"))

    def _shown_table(self) -> pd.DataFrame:
        return self.table()


def check_projection_size(n_draws: int, n_years: int, n_policies: int = 1) -> None:
    """Refuse projections that would not fit in memory."""
    check_count("projection_years", n_years, least=1, most=MAX_YEARS)
    if (cells := n_draws * n_years * n_policies) > MAX_CELLS:
        raise InputError(
            f"Draws × years × policies is {cells:,}, and may be at most {MAX_CELLS:,}. Lower "
            "n_draws or projection_years, or project fewer policies."
        )


def project(
    status: Status,
    policy: Policy,
    n_years: int = 10,
    *,
    recruitment_sd: float | None = None,
    process: bool = True,
    seed: int = 1,
) -> Projection:
    """Run each of a status's draws forward, with the biology and fishing pattern of its benchmarks.

    Recruits are lognormal about the benchmarks' own curve. The same `seed` gives every policy the
    same luck. A policy is carried out exactly, and a control rule sees the true biomass.

    Parameters
    ----------
    recruitment_sd, process
        As for `future_luck`.
    """
    check_projection_size(len(status._starts), n_years)
    luck = future_luck(status, recruitment_sd, process)
    starts, max_f = status._starts, status.fit.stock.settings.max_f
    models = [start.benchmarks.points.equilibrium for start in starts]
    if isinstance(policy, StatusQuo):
        models = [model.status_quo() for model in models]
    stacked: dict[str, Any] = {k: np.array([getattr(m, k) for m in models]) for k in _BY_DRAW}
    model = replace(models[0], **stacked)
    curve = StockRecruit(
        model.form, model.lag, *np.array([(m.r0, m.ssb0, m.steepness) for m in models]).T
    )
    survivors = np.array([start.survivors for start in starts])
    recruits = np.array([start.recruits for start in starts])
    f_now = np.array([m.f_current for m in models])
    places = np.arange(-max(model.lag, 1), 0).clip(-len(status.fit.years))
    past = deque(np.array([start.benchmarks.points.ssb[places] for start in starts]).T, len(places))

    rngs = np.random.default_rng([seed, 4]), np.random.default_rng([seed, 7])
    history, short = np.empty((4, len(starts), n_years)), np.empty((len(starts), n_years), bool)
    for y in range(n_years):
        factors, parents, before = luck.draw(len(starts), *rngs), past[0], recruits
        # Recruits of age 0 depend on this year's spawners, and those on this year's F.
        for _ in range(1 if model.lag else PASSES):
            born = before if luck.recruits_walk else curve.recruits(np.maximum(parents, 1e-300))
            numbers = grow_older(survivors, born, np, model.plus_group) * factors
            f, short[:, y] = _fishing(policy, model, numbers, past[-1], f_now, max_f)
            z = model.z(f)
            parents = ssb = model.spawners(numbers, z)
        recruits, survivors = numbers[:, 0], numbers * np.exp(-z)
        past.append(ssb)
        history[:, :, y] = ssb, recruits, f, model.landings(numbers, z, f)
    ssb, recruits, f, catch = history
    years = status.fit.years[-1] + np.arange(1, n_years + 1)
    return Projection(
        status, policy, years, ssb, recruits, f, catch, short, luck.recruitment_sd, luck
    )


def _fishing(
    policy: Policy, model: Equilibrium, numbers: Array, last_ssb: Array, f_now: Array, max_f: float
) -> tuple[Array, NDArray[np.bool_]]:
    """Each draw's F this year, and whether its catch falls short."""
    never = np.zeros(len(numbers), dtype=bool)
    if isinstance(policy, StatusQuo):
        return policy.multiplier * f_now, never
    if isinstance(policy, ConstantF):
        return np.full(len(numbers), float(policy.f)), never
    if isinstance(policy, ControlRule):
        return np.interp(last_ssb, (policy.cutoff, policy.trigger), (0, policy.f)), never
    low, high = np.zeros(len(numbers)), np.full(len(numbers), max_f)
    for _ in range(HALVINGS):
        f = (low + high) / 2
        enough = model.landings(numbers, model.z(f), f) >= policy.catch
        low, high = np.where(enough, low, f), np.where(enough, f, high)
    short = high == max_f
    return np.where(short, high, low), short
