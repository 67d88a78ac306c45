"""The arrays that the compiled model takes.

Every number is an argument, so only a change of shape, or a part that appears or goes, compiles
again. Sizes: Y years, A ages, L length classes, G fleets, I surveys, B selectivity curves and
S series, which are the fleets' landings, then their discards if there are any, then the surveys.
"""

from math import prod
from typing import Any, NamedTuple

import numpy as np

__all__: list[str] = []

SCALARS = ("log_scale", "steepness", "log_m_multiplier", "log_ssb_ratio")


class Blocks(NamedTuple):
    """The parameter vector, cut into its parts. It holds fixed parameters too."""

    scalars: Any  # SCALARS
    deviations: Any  # Y
    log_first: Any  # A: numbers in the first year
    log_f: Any  # G, Y
    log_q: Any  # I, 1 or Y: the first value, then steps
    selectivity: Any  # B, max(4, A)
    log_growth: Any  # 5 or 0: young length, old length, K, young CV, old CV
    log_theta: Any  # S or 0: Dirichlet-multinomial dispersion of the ages
    log_length_theta: Any  # S or 0: the same for lengths


class Life(NamedTuple):
    """Biology and the form of recruitment."""

    ages: Any  # A
    m: Any  # Y, A
    spawning_output: Any  # Y, A: per fish, female share and weight included
    weight: Any  # Y, A: on 1 January
    spawning_time: Any
    scale_is_ssb0: Any
    first_from_curve: Any  # the first year's recruits come from its own spawners
    first_in_equilibrium: Any
    ratio_scales_recruits: Any
    centring: Any  # Y: weights of the mean that is taken from the deviations


class Fishing(NamedTuple):
    """How parameters become fishing mortality and selectivity."""

    design: Any  # G, Y, Y: ln F = design @ parameters
    factor: Any  # G, Y: multiplies F; 0 where a fleet does not fish
    fate: Any  # 1 or 2, G, Y, A: the share of the catch landed, then discarded dead
    curve: Any  # G + I, Y: the curve in use
    by_age: Any  # B
    own_age: Any  # B, A, or None: the age whose parameter a curve by age uses
    domed: Any  # B
    by_length: Any  # B


class Sizes(NamedTuple):
    """The length classes and what growth is used for."""

    edges: Any  # L - 1: between classes
    middles: Any  # L
    weight: Any  # L
    reference_ages: Any  # 2
    timing: Any  # G + I
    weighs_stock: Any  # 2: growth gives the spawning weights, and those of 1 January
    weighs_series: Any  # S


class Sampling(NamedTuple):
    """How the population appears in each series."""

    weight: Any  # S, Y, A
    share: Any  # S, Y, A: of the fish met, those that the series counts
    oldest: Any  # S, A, or None: 1 at a series' own plus group, and -1 at the ages that it holds
    total_is_weight: Any  # S
    ages_are_weight: Any  # S
    timing: Any  # S
    averaged: Any  # S


class Lognormal(NamedTuple):
    """Observations with lognormal error. Those that are not fitted have precision 0."""

    log_observed: Any
    root_precision: Any  # sqrt(emphasis) / sd
    offset: Any  # added to the prediction before the logarithm


class Shares(NamedTuple):
    """Compositions for some of the series."""

    rows: Any  # C: which series
    observed: Any  # C, Y, A or L
    size: Any  # C, Y
    emphasis: Any  # C


class Penalties(NamedTuple):
    """Penalties on parameters and on the population."""

    recruitment: Any  # Y: root precision of the deviations
    prior_mean: Any  # one for each parameter
    prior: Any  # root precision
    prior_on_log: Any  # the parameter is on its natural scale, and its prior on the log
    known_recruits: Lognormal
    first_year: Any  # root precision
    first_year_target: Any  # A: ln N, or NaN for an equilibrium
    asap_recruits: Any  # Y: multiplies ln of expected recruits
    asap_first_year: Any  # multiplies the sum of ln target numbers
    f_ceiling: Any
    above_ceiling: Any  # G, Y: root precision
    guide: Any  # root precision of a pull of mean F towards mean M, in early phases
    proportion_offset: Any


class Inputs(NamedTuple):
    """All that the objective needs apart from the parameters."""

    life: Life
    fishing: Fishing
    sizes: Sizes | None
    sampling: Sampling
    totals: Lognormal
    ages: Shares | None
    lengths: Shares | None
    mean_lengths: Lognormal | None
    penalties: Penalties
    shapes: Blocks  # arrays with no elements, whose other axes are the blocks' shapes


def split(vector: Any, shapes: list[tuple[int, ...]], xp: Any = np) -> Blocks:
    """Cut a parameter vector into its blocks."""
    parts = xp.split(vector, np.cumsum([prod(shape) for shape in shapes])[:-1])
    return Blocks(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))
