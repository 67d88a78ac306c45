"""What the fleets and surveys are expected to see of the population."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from croaker_core.assessment.model.arrays import AtAge, Blocks, Inputs
from croaker_core.assessment.model.dynamics import Population
from croaker_core.assessment.model.kernels import stored
from croaker_core.assessment.model.selectivity import rows_of
from croaker_core.life_history.survivorship import catch_fraction

__all__: list[str] = []

TINY = 1e-60


class Expected(NamedTuple):
    """Predictions for every series."""

    totals: Array  # S, Y
    ages: Array  # S, Y, A: amounts in the composition's unit
    lengths: Array | None  # S, Y, L: numbers
    mean_lengths: Array | None  # S, Y, A
    weight: Array  # S, Y, A
    q: Array  # I, Y
    log_ages: Array | None  # S, Y, A: of numbers at age, as they are reported
    fitted_totals: Array  # S, Y: `totals`, but right only where they are fitted


def positive(amounts: Array) -> Array:
    """1 in place of nothing. Adding a little instead would overflow in the third derivative."""
    return jnp.where(amounts > TINY, amounts, 1.0)


def proportions(amounts: Array) -> Array:
    """Scale the last axis to sum to 1."""
    return amounts * stored(1 / positive(amounts.sum(axis=-1, keepdims=True)))


def pooled(amounts: Array, oldest: Array | None) -> Array:
    """Move the fish beyond each series' own plus group into it."""
    if oldest is None:
        return amounts
    is_beyond, is_plus = oldest[:, None] < 0, oldest[:, None] > 0
    beyond = jnp.where(is_beyond, amounts, 0.0).sum(axis=2, keepdims=True)
    return jnp.where(is_beyond, 0.0, amounts + is_plus * beyond)


def _log_numbers_met(effort: Array, stock: Population, inputs: Inputs) -> Array:
    """The log of the numbers that each series meets, as a sum, which is quick to differentiate."""
    sampling, averaged = inputs.sampling, inputs.sampling.averaged[:, None, None]
    logs = jnp.log(positive(effort)) + stock.log_numbers
    logs += averaged * jnp.log(catch_fraction(1.0, stock.z, jnp))
    logs -= ~averaged * sampling.timing[:, None, None] * stock.z
    if stock.log_walk is not None:
        logs += (np.arange(len(logs)) == inputs.form.walker)[:, None, None] * stock.log_walk
    if sampling.oldest is None:
        return logs
    together = pooled(jnp.exp(logs) * (effort > 0), sampling.oldest)
    return jnp.where(sampling.oldest[:, None] > 0, jnp.log(positive(together)), logs)


def _as_reported(logs: Array, shared: Array, data: AtAge) -> Array:
    """Log numbers at age, after each age's power, catchability and misreporting."""
    if data.power is not None:
        logs = logs * jnp.exp(rows_of(shared, data.power))[:, None]
    if data.multiplier is not None:
        logs = logs - rows_of(shared, data.multiplier)
    return logs + rows_of(shared, data.q)[:, None]


def expected(blocks: Blocks, stock: Population, inputs: Inputs) -> Expected:
    """Catches by Baranov's equation, and indices from the numbers alive when each is taken."""
    sampling, n_fleets = inputs.sampling, len(stock.full_f)

    def by_series(by_gear: Array) -> Array:
        if len(sampling.share) == len(by_gear):
            return by_gear
        return jnp.concatenate([by_gear[:n_fleets], by_gear])

    # A fleet is a survey that averages over the year, with F as its catchability.
    n_fished = len(sampling.share) - len(blocks.log_q)
    alive = stored(jnp.exp(-sampling.timing[n_fished:, None, None] * stock.z))
    alive = jnp.pad(alive, ((n_fished, 0), (0, 0), (0, 0)))
    on_average = stored(catch_fraction(1.0, stock.z, jnp))
    alive = jnp.where(sampling.averaged[:, None, None], on_average, alive)
    q = jnp.exp(jnp.cumsum(blocks.log_q, axis=1)) * jnp.ones(len(stock.z))
    if sampling.shared_q is not None:
        q = q * jnp.exp(rows_of(blocks.shared, sampling.shared_q))[:, None]
    rate = stored(by_series(jnp.concatenate([stock.full_f, q])))
    met = (sampling.share * alive) * stock.numbers
    met = met * (rate[:, :, None] * by_series(stock.age_selectivity))

    caught, weight, lengths, mean_lengths = met, sampling.weight, None, None
    if (seen := stock.seen) is not None and inputs.sizes is not None:
        caught = met * by_series(seen.retained)
        from_growth = inputs.sizes.weighs_series[:, None, None]
        weight = jnp.where(from_growth, by_series(seen.mean_weight), weight)
        lengths = (met @ by_series(seen.key)) * by_series(seen.selectivity)
        mean_lengths = by_series(seen.mean_length)

    def in_unit(is_weight: Array) -> Array:
        return caught * jnp.where(is_weight[:, None, None], weight, 1.0)

    totals = in_unit(sampling.total_is_weight).sum(axis=2)
    ages = pooled(in_unit(sampling.ages_are_weight), sampling.oldest)
    fitted, log_ages = totals, None
    if sampling.counts_spawners is not None:
        totals = jnp.where(sampling.counts_spawners[:, None], rate * stock.ssb, totals)
        fitted = rate * stock.ssb if inputs.form.only_spawners else totals
    if inputs.at_age is not None:
        effort = sampling.share * rate[:, :, None] * by_series(stock.curves)
        logs = _log_numbers_met(effort, stock, inputs)
        log_ages = _as_reported(logs, blocks.shared, inputs.at_age)
    return Expected(totals, ages, lengths, mean_lengths, weight, q, log_ages, fitted)
