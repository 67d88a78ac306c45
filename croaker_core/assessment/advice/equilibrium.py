"""The steady state of a stock under a constant pattern of fishing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from croaker_core.assessment.model.recruitment import StockRecruit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.assessment.stock.settings import Slips
from croaker_core.errors import InputError, suggest
from croaker_core.life_history.survivorship import catch_fraction, survivorship

__all__ = ["Equilibrium", "SteadyState", "equilibrium"]

NO_SLIPS = Slips()


class SteadyState(NamedTuple):
    """Equilibrium quantities, shaped as the F that gave them. `spr` is a share of unfished."""

    yield_per_recruit: Array
    spr: Array
    recruits: Array
    ssb: Array
    catch: Array


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A stock's present biology and fishing pattern. Arrays are by age, and rates per year.

    Attributes
    ----------
    spawning_time, f_before_spawning
        The share of the year's mortality that acts before spawning; and that of F, if it differs.
    pattern
        The mortality that an F of 1 causes, dead discards included.
    landed_weight
        The landed part of `pattern` times the weight of the fish landed.
    held_f
        Mortality from fleets that do not scale with F. Their catch is not yield.
    f_series
        The stock's F in each year, on the same scale.
    f_index
        The place in `f_series` of the last year with a catch, whose F is the one judged.
    current
        That year's own `pattern` and `landed_weight`, with each fleet at its own F.
    form, lag
        Of the stock-recruit relation, as in `StockRecruit`.
    """

    natural_mortality: Array
    spawning_output: Array
    spawning_time: float | Array
    pattern: Array
    landed_weight: Array
    held_f: Array
    r0: float
    steepness: float
    f_series: Array
    slips: Slips = NO_SLIPS
    female_share: float = 1.0
    f_index: int = -1
    current: tuple[Array, Array] | None = None
    f_before_spawning: Array | None = None
    plus_group: bool = True
    form: str = "steepness"
    lag: int = 1

    @property
    def curve(self) -> StockRecruit:
        """The stock-recruit relation."""
        return StockRecruit(self.form, self.lag, self.r0, self.ssb0, self.steepness)

    @property
    def f_current(self) -> float:
        """The F of the last year with a catch."""
        return float(self.f_series[self.f_index])

    def status_quo(self) -> "Equilibrium":
        """Return the stock in which an F of `f_current` is exactly that year's F at age."""
        pattern, landed_weight = self.current or (self.pattern, self.landed_weight)
        return replace(self, pattern=pattern, landed_weight=landed_weight)

    def z(self, f: ArrayLike) -> Array:
        """Return total mortality, with age on a new last axis."""
        return self.natural_mortality + self.held_f + np.asarray(f)[..., None] * self.pattern

    def spawners(self, numbers: Array, z: Array) -> Array:
        """Return the spawning biomass of these numbers at age on 1 January."""
        died = self.spawning_time * z
        if self.f_before_spawning is not None:
            m = self.natural_mortality
            died = self.spawning_time * m + self.f_before_spawning * (z - m)
        return (numbers * self.spawning_output * np.exp(-died)).sum(axis=-1)

    def landings(self, numbers: Array, z: Array, f: ArrayLike) -> Array:
        """Return the weight landed in a year from these numbers at age on 1 January."""
        return np.asarray(f) * (numbers * catch_fraction(self.landed_weight, z)).sum(axis=-1)

    @cached_property
    def ssb0(self) -> float:
        """Unfished spawning biomass."""
        m = self.natural_mortality
        return self.r0 * float(self.spawners(survivorship(m, self.plus_group), m))

    def at(self, f: ArrayLike) -> SteadyState:
        """Return the steady state at each F (Sissenwine and Shepherd 1987)."""
        z = self.z(f)
        alive = survivorship(z, self.plus_group)
        spr = self.spawners(alive, z) * self.r0 / self.ssb0
        seen = spr / self.female_share if self.slips.female_share_left_out else spr
        recruits = replace(self.curve, r0=1.0).equilibrium(np.maximum(seen, 1e-300))
        recruits = self.r0 * np.maximum(recruits, 0.0)
        if self.slips.plus_group_uses_previous_z:
            alive[..., -1] *= np.expm1(-z[..., -1]) / np.expm1(-z[..., -2])
        per_recruit = self.landings(alive, z, f)
        ssb = recruits * self.spawners(alive, z)
        return SteadyState(per_recruit, spr, recruits, ssb, recruits * per_recruit)


def held_by_default(stock: Stock) -> dict[str, float | None]:
    """The fleets that the stock's settings hold at their recent F."""
    undirected = [name for name in stock.fleets if not stock.settings.fleets[name].directed]
    return dict.fromkeys(undirected if stock.settings.reference_points.hold_undirected else [])


def is_on_mean_f(stock: Stock) -> bool:
    """Whether F is judged as a plain mean over ages, and not on the most fished one.

    It is where F walks at each age, since the highest of several noisy values is biased upwards.
    """
    rule = stock.settings.mean_f
    return "f" in stock.random and rule is not None and rule.weighting == "none"


def catch_years(stock: Stock, n: int) -> slice:
    """The last `n` years up to the last with a catch, as places in a series."""
    end = int(stock.last_catch_year - stock.years[0]) + 1
    return slice(max(end - n, 0), end)


def held_level(state: State, name: str, f: float | None) -> float:
    """The full F at which a fleet is held: `f`, or for None its recent mean."""
    recent = catch_years(state.stock, state.stock.settings.reference_points.years)
    return float(state.f[name][recent].mean()) if f is None and name in state.f else f or 0.0


def equilibrium(
    state: State,
    held: dict[str, float | None] | None = None,
    *,
    as_published: bool = False,
    biology_years: int | None = None,
) -> Equilibrium:
    """Take the latest biology, and the fishing pattern of the last few years with a catch.

    The stock's `reference_points` settings choose the pattern: the fleets' selectivities weighted
    by their catches, or the recent F at age itself. Either is scaled to a maximum of 1, or to a
    mean of 1 if the stock `is_on_mean_f`.

    Parameters
    ----------
    state
        A fit's `state`.
    held
        Fleets that do not scale with F, each with its full F per year, or with None for its recent
        mean. By default these are the undirected fleets if `hold_undirected` is set, else none.
    as_published
        Keep the slips that the settings list under `as_published`.
    biology_years
        Average weights, maturity and M over this many last years; by default as the settings say,
        which is one. The stock-recruit curve stays the one that was fitted.
    """
    stock = state.stock
    settings, rules = stock.settings, stock.settings.reference_points
    held = held_by_default(stock) if held is None else held
    for name, f in held.items():
        if name not in settings.fleets:
            raise InputError(f"There is no fleet '{name}'. {suggest(name, settings.fleets)}")
        if f is not None and not 0 <= f < np.inf:
            raise InputError(f"The F held for {name} must be 0 or more, not {f}.")
    if as_published and rules.as_published is None:
        raise InputError(f"{stock.name} has no published calculation in its settings.")

    n_years = rules.biology_years if biology_years is None else biology_years
    if n_years < 1:
        raise InputError(f"biology_years must be 1 or more, not {n_years}.")

    recent, weighed = catch_years(stock, rules.years), catch_years(stock, n_years)
    held_f, landed, discarded, weight, f_now, weight_now = np.zeros((6, len(stock.ages)))
    for name, f in held.items():
        unit_f = np.sum(state.unit_f(name), axis=0)[recent].mean(axis=0)
        held_f += held_level(state, name, f) * unit_f
    scaled, k = [name for name in stock.fleets if name not in held], recent.stop - 1
    for name in scaled:
        share = state.f[name] if rules.pattern == "recent_f" else removals(state, name)
        kept, lost = ((share[:, None] * part)[recent].sum(axis=0) for part in state.unit_f(name))
        own = state.catches[name].weight[weighed].mean(axis=0)
        common = stock.weights[rules.yield_weights][weighed] if rules.yield_weights else own[None]
        landed, discarded, weight = landed + kept, discarded + lost, weight + kept * common.mean(0)
        f_now += state.landed_f[name][k] + state.discarded_f[name][k]
        weight_now += state.landed_f[name][k] * own

    if rules.pattern == "recent_f":
        f_series = sum((state.landed_f[name] for name in scaled), 0 * state.z).max(axis=1)
    else:
        f_series = sum((state.f[name] for name in scaled), 0 * state.ssb)
    peak = (landed if rules.pattern == "recent_f" else landed + discarded).max() or 1.0
    if settings.mean_f and is_on_mean_f(stock):
        ages = (stock.ages >= settings.mean_f.ages[0]) & (stock.ages <= settings.mean_f.ages[1])
        deaths = sum((state.landed_f[n] + state.discarded_f[n] for n in scaled), 0 * state.z)
        f_series, peak = deaths[:, ages].mean(axis=1), (landed + discarded)[ages].mean() or 1.0
    if as_published and rules.as_published and rules.as_published.selectivity_not_scaled:
        peak = sum(removals(state, name)[recent].sum() for name in scaled)
    f_share, m_share = (own[-n_years:].mean(axis=0) for own in stock.before_spawning)
    is_one_time = stock.f_before_spawning is None and stock.m_before_spawning is None
    model = Equilibrium(
        natural_mortality=state.natural_mortality[-n_years:].mean(axis=0),
        spawning_output=state.spawning_output[-n_years:].mean(axis=0),
        spawning_time=settings.biology.spawning_time if is_one_time else m_share,
        pattern=(landed + discarded) / peak,
        landed_weight=weight / peak,
        held_f=held_f,
        r0=state.r0,
        steepness=state.steepness,
        f_series=f_series,
        slips=rules.as_published if as_published and rules.as_published else NO_SLIPS,
        female_share=settings.biology.female_share,
        f_index=k,
        current=(f_now / (f_series[k] or 1.0), weight_now / (f_series[k] or 1.0)),
        f_before_spawning=None if is_one_time else f_share,
        plus_group=settings.plus_group,
        form=state.recruitment.form,
        lag=state.recruitment.lag,
    )
    return model if n_years == 1 else _on_fitted_curve(model, state)


def _on_fitted_curve(model: Equilibrium, state: State) -> Equilibrium:
    """Restate R0 and steepness, which refer to the last year's biology, for the model's own."""
    r0 = state.recruitment.equilibrium(model.ssb0 / state.ssb0)
    if not r0 > 0:
        return replace(model, steepness=np.nan)
    fifth = 0.2 * model.ssb0 * r0 / state.r0
    steepness = float(state.recruitment.recruits(fifth) / r0)
    most = np.inf if model.form == "ricker" else 1.0
    return replace(model, r0=float(r0), steepness=min(steepness, most))


def removals(state: State, name: str) -> Array:
    """A fleet's catch in weight by year: as observed where it is known, or else as predicted."""
    stock, prediction = state.stock, state.catches[name]
    caught = state.numbers * catch_fraction(state.landed_f[name], state.z)
    observed = stock.catches[name].total * stock.multiplier(name)
    is_known = (
        stock.settings.fleets[name].unit == "weight" and name not in stock.known_f | stock.effort
    )
    return np.where(
        np.isfinite(observed) & is_known, observed, (caught * prediction.weight).sum(axis=1)
    )
