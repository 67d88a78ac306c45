"""The arrays that the compiled model takes.

Every number is an argument, so only a change of shape, or a part that appears or goes, compiles
again. Sizes: Y years, A ages, L length classes, G fleets, I surveys, B selectivity curves,
K random walks in F, D random effects a year, and S series, which are the fleets' landings, then
their discards if there are any, then the surveys. A "slot" is a place in `Blocks.shared`.
"""

from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

__all__: list[str] = []

SCALARS = ("log_scale", "steepness", "log_m_multiplier", "log_ssb_ratio")
NEUTRAL, ALPHA, BETA, F_CORRELATION, EFFECT, LEVEL, PERSISTENCE, FIRST_LABEL = range(8)
"""The first slots. `NEUTRAL` is always 0; `LEVEL` and `PERSISTENCE` are the covariate's."""


@dataclass(frozen=True)
class Form:
    """The choices that change which equations are compiled."""

    plus_group: bool = True
    recruitment: str = "steepness"
    lag: int = 1
    is_limiting: bool = False
    n_numbers: int = 0
    """How many ages' log numbers are random effects: none, the recruits' or all."""
    n_walks: int = 0
    walker: int = 0
    """The fleet whose F follows the walks."""
    has_latent_covariate: bool = False
    correlated: tuple[int, ...] = ()
    """The series whose errors at age are correlated."""
    only_labels: bool = False
    """F is a random walk, and every catchability and selectivity is a labelled parameter."""
    only_spawners: bool = False
    """Every total that is fitted is an index of spawning biomass."""

    @property
    def n_states(self) -> int:
        """D: log numbers, then log F, then the covariate."""
        return self.n_numbers + self.n_walks + self.has_latent_covariate

    @property
    def is_dense(self) -> bool:
        """Whether some term depends on the random effects of several earlier years."""
        reaches_back = self.lag != 1 or self.recruitment == "random_walk"
        return self.n_numbers == 1 or (self.has_latent_covariate and reaches_back)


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
    shared: Any  # the slots: SDs, catchabilities at age and others that labels share
    states: Any  # Y, D: the random effects


class Life(NamedTuple):
    """Biology and the form of recruitment."""

    ages: Any  # A
    m: Any  # Y, A
    spawning_output: Any  # Y, A: per fish, female share and weight included
    weight: Any  # Y, A: on 1 January
    spawning_time: Any
    before_spawning: Any  # 2, Y, A, or None: the shares of F and M, in place of spawning_time
    covariate: Any  # Y, or None: as it acts on each year's recruits, if it is known
    scale_is_ssb0: Any
    first_from_curve: Any  # the first year's recruits come from its own spawners
    first_in_equilibrium: Any  # or None, for no
    ratio_scales_recruits: Any
    centring: Any  # Y: weights of the mean that is taken from the deviations


class Fishing(NamedTuple):
    """How parameters become fishing mortality and selectivity."""

    design: Any  # G, Y, Y: ln F = design @ parameters
    factor: Any  # G, Y: multiplies F; 0 where a fleet does not fish
    fate: Any  # 1 or 2, G, Y, A: the share of the catch landed, then discarded dead
    curve: Any  # G + I, 1 or Y: the curve in use
    by_age: Any  # B
    own_age: Any  # B, A: the age whose parameter a curve by age uses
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
    shared_q: Any  # I, or None: slots
    counts_spawners: Any  # S, or None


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


class Spread(NamedTuple):
    """The variances of totals, where they are partly estimated or shift the mean."""

    variance: Any  # S, Y: from the CVs
    emphasis: Any  # S, Y
    extra: Any  # S: slots of the extra SDs
    bias: Any  # 1 to take half the variance from the mean


class Ratios(NamedTuple):
    """Compositions as log ratios to the oldest age seen."""

    sd: Any  # C: slots
    kept: Any  # C, Y, A: the ages seen
    oldest: Any  # C, Y, A: 1 at the oldest of them
    pooling: Any  # C, Y, A, A, or None: the ages that each kept age stands for


class AtAge(NamedTuple):
    """Numbers at age with lognormal errors."""

    log_observed: Any  # S, Y, A
    emphasis: Any  # S, Y, A: 0 where there is no observation
    sd: Any  # S, A: slots
    q: Any  # S, A: slots
    power: Any  # S, A, or None: slots
    multiplier: Any  # S, Y, A, or None: slots
    distance: Any  # S, A, or None: slots, from the age before
    previous: Any  # S, Y, A, or None: the nearest younger age seen, or -1 if none is correlated


class Process(NamedTuple):
    """How the random effects move from year to year."""

    sd: Any  # D: slots
    scale: Any  # Y, D: multiplies 1 / sd; 0 for a state with no density
    first_is_random: Any  # A: in the first year
    bias: Any  # D: 1 to take half the variance from the mean
    walk_of_age: Any  # K, A
    equal_correlation: Any
    is_stationary: Any  # the covariate returns to its level
    covariate: Any  # 2, Y, or None: observations and their root precisions, a year ahead of use


class Penalties(NamedTuple):
    """Penalties on parameters and on the population."""

    recruitment: Any  # Y: root precision of the deviations
    prior_mean: Any  # one for each parameter and random effect
    prior: Any  # root precision
    prior_on_log: Any  # the parameter is on its natural scale, and its prior on the log
    known_recruits: Lognormal | None
    first_year: Any  # root precision, or None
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
    totals: Lognormal | None
    ages: Shares | None
    lengths: Shares | None
    mean_lengths: Lognormal | None
    penalties: Penalties
    spread: Spread | None
    ratios: Ratios | None
    at_age: AtAge | None
    process: Process | None
    form: Form
    shapes: Blocks  # arrays with no elements, whose other axes are the blocks' shapes


def split(vector: Any, shapes: list[tuple[int, ...]], xp: Any = np) -> Blocks:
    """Cut a parameter vector into its blocks."""
    parts = xp.split(vector, np.cumsum([prod(shape) for shape in shapes])[:-1])
    return Blocks(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))
