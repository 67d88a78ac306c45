"""Mortality and numbers at age, year by year."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from croaker_core.assessment.model.arrays import ALPHA, BETA, EFFECT, Blocks, Inputs
from croaker_core.assessment.model.kernels import stored
from croaker_core.assessment.model.length_at_age import Seen, lengths_seen
from croaker_core.assessment.model.recruitment import (
    beverton_holt_recruits,
    grow_older,
    log_recruits,
)
from croaker_core.assessment.model.selectivity import selectivity_at_age
from croaker_core.life_history.survivorship import survivorship

__all__: list[str] = []


class Population(NamedTuple):
    """The stock and the mortality that it suffers."""

    numbers: Array  # Y, A: on 1 January
    ssb: Array  # Y
    log_expected_recruits: Array  # Y: on the curve
    deviations: Array  # Y
    r0: Array
    ssb0: Array
    per_recruit: Array  # unfished spawning biomass
    m: Array  # Y, A
    z: Array  # Y, A
    full_f: Array  # G, Y
    f: Array  # 1 or 2, G, Y, A: landed, then discarded dead
    selectivity: Array  # G + I, Y, A: by age and length together
    age_selectivity: Array  # G + I, Y, A
    spawning_output: Array  # Y, A
    weight: Array  # Y, A
    seen: Seen | None
    log_numbers: Array  # Y, A
    log_walk: Array | None  # Y, A: the log of an F that follows random walks
    curves: Array  # G + I, Y, A: `selectivity` without those walks


def earlier(by_year: Array, lag: int) -> Array:
    """Each year's value `lag` years before, or the first year's if that is too early."""
    lag = min(lag, len(by_year))
    return jnp.concatenate([by_year[:1]] * lag + [by_year[: len(by_year) - lag]])


def _fatal(full_f: Array, selectivity: Array, fate: Array) -> Array:
    """One fleet's F at age. Adding these up is quicker than a sum over an array's first axis."""
    return full_f[:, None] * selectivity * fate.sum(axis=0)


def _covariate_effect(blocks: Blocks, inputs: Inputs) -> Array | None:
    if inputs.form.has_latent_covariate:
        return blocks.shared[EFFECT] * jnp.append(0.0, blocks.states[:-1, -1])
    known = inputs.life.covariate
    return None if known is None else blocks.shared[EFFECT] * known


def population(blocks: Blocks, inputs: Inputs) -> Population:
    """Project the stock from its first year to its last, or read it from the random effects."""
    life, fishing, form, process = inputs.life, inputs.fishing, inputs.form, inputs.process
    log_scale, steepness, log_m_multiplier, log_ssb_ratio = blocks.scalars
    output, weight, seen = life.spawning_output, life.weight, None
    by_age = selectivity_at_age(blocks.selectivity, life.ages, fishing)
    selectivity = by_age
    if inputs.sizes is not None:
        seen = lengths_seen(blocks, inputs, inputs.sizes)
        selectivity = by_age * seen.retained
        from_growth = jnp.where(inputs.sizes.weighs_stock[:, None], seen.stock_weight, 1.0)
        output, weight = output * from_growth[0], weight * from_growth[1]

    full_f = fishing.factor * jnp.exp(jnp.einsum("gyk,gk->gy", fishing.design, blocks.log_f))
    curves, fished, log_walk = selectivity, selectivity[: len(full_f)], None
    if process is not None and form.n_walks:
        log_walk = blocks.states[:, form.n_numbers :][:, : form.n_walks] @ process.walk_of_age
        walk = jnp.exp(log_walk) * process.walk_of_age.sum(axis=0)
        fished, by_age, selectivity = (
            own * jnp.where((np.arange(len(own)) == form.walker)[:, None, None], walk, 1.0)
            for own in (fished, by_age, selectivity)
        )
    f = full_f[:, :, None] * fished * fishing.fate
    m = life.m * jnp.exp(log_m_multiplier)
    z = stored(m + sum(map(_fatal, full_f, fished, fishing.fate.swapaxes(0, 1))))
    if life.before_spawning is None:
        died, last_m_died = life.spawning_time * z, life.spawning_time * m[-1]
    else:
        f_share, m_share = life.before_spawning
        died, last_m_died = f_share * (z - m) + m_share * m, m_share[-1] * m[-1]
    spawning = output * jnp.exp(-died)

    unfished = survivorship(m[-1], form.plus_group, jnp) * jnp.exp(-last_m_died)
    per_recruit = (unfished * output[-1]).sum()
    r0 = jnp.exp(log_scale) / jnp.where(life.scale_is_ssb0, per_recruit, 1.0)
    ssb0 = r0 * per_recruit
    effect = _covariate_effect(blocks, inputs)
    boost = jnp.ones(len(z)) if effect is None else jnp.exp(effect)

    def on_curve(ssb: Array) -> Array:
        if form.recruitment == "mean":
            return r0 * jnp.ones_like(ssb)
        return beverton_holt_recruits(ssb, r0, ssb0, steepness)

    def first_expected(older: Array) -> Array:
        parents = (older * spawning[0, 1:]).sum()
        if life.first_in_equilibrium is not None:
            parents = jnp.where(life.first_in_equilibrium, ssb0 * jnp.exp(log_ssb_ratio), parents)
        scaled = r0 * jnp.exp(log_ssb_ratio)
        return boost[0] * jnp.where(life.ratio_scales_recruits, scaled, on_curve(parents))

    def first_numbers(recruits: Array, older: Array) -> Array:
        if life.first_in_equilibrium is None:
            return jnp.append(recruits, older)
        steady = recruits * survivorship(z[0], form.plus_group, jnp)
        return jnp.where(life.first_in_equilibrium, steady, jnp.append(recruits, older))

    def advance(numbers: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        survival, spawning_now, born = year
        if process is None:
            born = born * on_curve((numbers * spawning_now).sum())
        return grow_older(numbers * survival, born, jnp, form.plus_group), numbers

    given = jnp.exp(blocks.log_first)
    if process is None:
        deviations = blocks.deviations - (life.centring * blocks.deviations).sum()
        luck = jnp.exp(deviations)
        recruits = jnp.where(life.first_from_curve, first_expected(given[1:]) * luck[0], given[0])
        first, born = first_numbers(recruits, given[1:]), luck * boost
    else:
        states = blocks.states[:, : form.n_numbers]
        log_first = jnp.where(process.first_is_random, states[0], blocks.log_first)
        given = jnp.exp(log_first)
        first, born = first_numbers(given[0], given[1:]), jnp.exp(states[:, 0])
    if form.n_numbers > 1:
        log_first = log_first if life.first_in_equilibrium is None else jnp.log(first)
        log_numbers = jnp.where(np.arange(len(z))[:, None] == 0, log_first, states)
        numbers = jnp.exp(log_numbers)
    else:
        _, numbers = jax.lax.scan(advance, first, (jnp.exp(-z), spawning, jnp.roll(born, -1)))
        numbers = stored(numbers)
        log_numbers = jnp.log(numbers)

    ssb = (numbers * spawning).sum(axis=1)
    parents = earlier(ssb, form.lag)
    if form.recruitment in ("steepness", "mean"):
        expected = jnp.append(first_expected(given[1:]), (on_curve(parents) * boost)[1:])
        log_expected = jnp.log(expected)
    else:
        log_alpha, log_beta = blocks.shared[ALPHA], blocks.shared[BETA]
        shift = 0.0 if effect is None else effect
        if form.recruitment == "random_walk":
            later = earlier(log_numbers[:, 0] - shift, 1) + shift
        elif form.is_limiting:
            later = log_recruits(form.recruitment, parents, log_alpha, log_beta + shift, jnp)
        else:
            later = log_recruits(form.recruitment, parents, log_alpha, log_beta, jnp) + shift
        log_expected = jnp.where(np.arange(len(z)) == 0, log_numbers[0, 0], later)
    return Population(
        numbers=numbers,
        ssb=ssb,
        log_expected_recruits=log_expected,
        deviations=deviations if process is None else log_numbers[:, 0] - log_expected,
        r0=r0,
        ssb0=ssb0,
        per_recruit=per_recruit,
        m=m,
        z=z,
        full_f=full_f,
        f=f,
        selectivity=selectivity,
        age_selectivity=by_age,
        spawning_output=output,
        weight=weight,
        seen=seen,
        log_numbers=log_numbers,
        log_walk=log_walk,
        curves=curves,
    )
