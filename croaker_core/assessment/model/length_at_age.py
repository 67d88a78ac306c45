"""Growth inside the model: the spread of lengths at each age, and what each gear sees of it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtr

from croaker_core.assessment.model.arrays import Blocks, Inputs, Sizes
from croaker_core.assessment.model.selectivity import selectivity_at_length
from croaker_core.life_history.curves import von_bertalanffy

__all__: list[str] = []

TINY = 1e-30


class Seen(NamedTuple):
    """Lengths at age as the gears meet them."""

    key: Array  # gear, A, L: the share of each age in each length class when the gear fishes
    selectivity: Array  # gear, Y, L
    retained: Array  # gear, Y, A: selectivity by length, averaged over each age's lengths
    mean_length: Array  # gear, Y, A: of the fish caught
    mean_weight: Array  # gear, Y, A
    stock_weight: Array  # 2, A: at spawning and on 1 January
    stock_length: Array  # A: mean on 1 January


def length_key(log_growth: Array, ages: Array, sizes: Sizes) -> tuple[Array, Array]:
    """Mean length at each age, and each age's shares by length class.

    The mean is von Bertalanffy's curve through two reference ages (Schnute 1981). Lengths are
    normal, with a CV that is linear in mean length between those ages and constant outside them.
    """
    young, old, k, young_cv, old_cv = jnp.exp(log_growth)
    first, last = sizes.reference_ages
    grown = von_bertalanffy(ages, 1.0, k, first, jnp) / von_bertalanffy(last, 1.0, k, first, jnp)
    mean = jnp.maximum(young + (old - young) * grown, 0.01 * young)
    sd = mean * (young_cv + (old_cv - young_cv) * jnp.clip(grown, 0.0, 1.0))
    below = ndtr((sizes.edges - mean[..., None]) / sd[..., None])
    return mean, jnp.diff(below, prepend=0.0, append=1.0, axis=-1)


def lengths_seen(blocks: Blocks, inputs: Inputs, sizes: Sizes) -> Seen:
    """Combine growth with each gear's selectivity by length."""
    life = inputs.life
    timing = jnp.concatenate([sizes.timing, jnp.array([life.spawning_time, 0.0])])
    mean, key = length_key(blocks.log_growth, life.ages + timing[:, None], sizes)
    selectivity = selectivity_at_length(blocks.selectivity, sizes.middles, inputs.fishing)
    moments = jnp.stack([jnp.ones_like(sizes.middles), sizes.middles, sizes.weight])
    weighted = key[:-2, None] * moments[:, None]
    retained, length, weight = jnp.einsum("gyl,gmal->mgya", selectivity, weighted)
    return Seen(
        key=key[:-2],
        selectivity=selectivity,
        retained=retained,
        mean_length=length / (retained + TINY),
        mean_weight=weight / (retained + TINY),
        stock_weight=key[-2:] @ sizes.weight,
        stock_length=mean[-1],
    )
