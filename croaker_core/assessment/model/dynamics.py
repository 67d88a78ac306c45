"""Mortality and numbers at age, year by year."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from croaker_core.assessment.model.arrays import Blocks, Inputs
from croaker_core.assessment.model.length_at_age import Seen, lengths_seen
from croaker_core.assessment.model.recruitment import beverton_holt_recruits, grow_older
from croaker_core.assessment.model.selectivity import selectivity_at_age
from croaker_core.life_history.survivorship import survivorship

__all__: list[str] = []


class Population(NamedTuple):
    """The stock and the mortality that it suffers."""

    numbers: Array  # Y, A: on 1 January
    ssb: Array  # Y
    expected_recruits: Array  # Y: on the curve
    deviations: Array  # Y
    r0: Array
    ssb0: Array
    m: Array  # Y, A
    z: Array  # Y, A
    full_f: Array  # G, Y
    f: Array  # 1 or 2, G, Y, A: landed, then discarded dead
    selectivity: Array  # G + I, Y, A: by age and length together
    age_selectivity: Array  # G + I, Y, A
    spawning_output: Array  # Y, A
    weight: Array  # Y, A
    seen: Seen | None


def population(blocks: Blocks, inputs: Inputs) -> Population:
    """Project the stock from its first year to its last."""
    life, fishing = inputs.life, inputs.fishing
    log_scale, steepness, log_m_multiplier, log_ssb_ratio = blocks.scalars
    output, weight, seen = life.spawning_output, life.weight, None
    selectivity = by_age = selectivity_at_age(blocks.selectivity, life.ages, fishing)
    if inputs.sizes is not None:
        seen = lengths_seen(blocks, inputs, inputs.sizes)
        selectivity = by_age * seen.retained
        from_growth = jnp.where(inputs.sizes.weighs_stock[:, None], seen.stock_weight, 1.0)
        output, weight = output * from_growth[0], weight * from_growth[1]

    full_f = fishing.factor * jnp.exp(jnp.einsum("gyk,gk->gy", fishing.design, blocks.log_f))
    f = full_f[:, :, None] * selectivity[: len(full_f)] * fishing.fate
    m = life.m * jnp.exp(log_m_multiplier)
    z = m + f.sum(axis=(0, 1))
    spawning = output * jnp.exp(-life.spawning_time * z)

    unfished = survivorship(m[-1], xp=jnp) * jnp.exp(-life.spawning_time * m[-1])
    per_recruit = (unfished * output[-1]).sum()
    r0 = jnp.exp(log_scale) / jnp.where(life.scale_is_ssb0, per_recruit, 1.0)
    ssb0 = r0 * per_recruit
    deviations = blocks.deviations - (life.centring * blocks.deviations).sum()
    luck = jnp.exp(deviations)

    given = jnp.exp(blocks.log_first)
    parents = jnp.where(
        life.first_in_equilibrium,
        ssb0 * jnp.exp(log_ssb_ratio),
        (given[1:] * spawning[0, 1:]).sum(),
    )
    expected = beverton_holt_recruits(parents, r0, ssb0, steepness)
    expected = jnp.where(life.ratio_scales_recruits, r0 * jnp.exp(log_ssb_ratio), expected)
    recruits = jnp.where(life.first_from_curve, expected * luck[0], given[0])
    first = jnp.where(
        life.first_in_equilibrium,
        recruits * survivorship(z[0], xp=jnp),
        jnp.concatenate([recruits[None], given[1:]]),
    )

    def advance(numbers: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        survival, spawning_now, next_luck = year
        born = beverton_holt_recruits((numbers * spawning_now).sum(), r0, ssb0, steepness)
        return grow_older(numbers * survival, born * next_luck, jnp), numbers

    _, numbers = jax.lax.scan(advance, first, (jnp.exp(-z), spawning, jnp.roll(luck, -1)))
    ssb = (numbers * spawning).sum(axis=1)
    later = beverton_holt_recruits(ssb[:-1], r0, ssb0, steepness)
    return Population(
        numbers=numbers,
        ssb=ssb,
        expected_recruits=jnp.concatenate([expected[None], later]),
        deviations=deviations,
        r0=r0,
        ssb0=ssb0,
        m=m,
        z=z,
        full_f=full_f,
        f=f,
        selectivity=selectivity,
        age_selectivity=by_age,
        spawning_output=output,
        weight=weight,
        seen=seen,
    )
