"""The objective: a negative log-likelihood with penalties, less its constants.

Each term comes with residuals whose Jacobian J gives the term's expected information, J'J.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from croaker_core.assessment.model.arrays import (
    NEUTRAL,
    AtAge,
    Blocks,
    Inputs,
    Lognormal,
    Ratios,
    Shares,
    Spread,
    split,
)
from croaker_core.assessment.model.dynamics import Population, population
from croaker_core.assessment.model.gamma import log_gamma
from croaker_core.assessment.model.observation import TINY, Expected, expected, proportions
from croaker_core.assessment.model.process import Transition, transition
from croaker_core.assessment.model.selectivity import rows_of
from croaker_core.life_history.survivorship import survivorship

__all__: list[str] = []

SMALLEST_PROPORTION = 1e-15
CENTRING = 100.0


class Term(NamedTuple):
    """A part of the objective, with one value for each series or a single one."""

    value: Array
    residuals: Array


class Evaluation(NamedTuple):
    """The model at one set of parameters."""

    stock: Population
    expected: Expected
    terms: dict[str, Term]
    priors: Array
    transition: Transition | None


def squares(residuals: Array, by_row: bool = False) -> Term:
    """Half the sum of squares: of everything, or of each row."""
    axes = tuple(range(by_row, residuals.ndim))
    return Term(0.5 * (residuals**2).sum(axis=axes), residuals)


def lognormal(predicted: Array, data: Lognormal) -> Array:
    """Standardised residuals on the log scale."""
    return (data.log_observed - jnp.log(predicted + data.offset)) * data.root_precision


def normal(errors: Array, log_sd: Array, emphasis: Array) -> Term:
    """Normal errors whose SDs are estimated, summed by row."""
    residuals = jnp.sqrt(emphasis) * errors * jnp.exp(-log_sd)
    value = 0.5 * residuals**2 + emphasis * log_sd
    return Term(value.reshape(len(value), -1).sum(axis=1), residuals)


def spread_totals(predicted: Array, data: Lognormal, spread: Spread, shared: Array) -> Term:
    """Lognormal totals, with an estimated variance added to the one that the CVs give."""
    extra = jnp.where(spread.extra == NEUTRAL, 0.0, jnp.exp(2 * rows_of(shared, spread.extra)))
    variance = spread.variance + extra[:, None]
    errors = data.log_observed - jnp.log(predicted + data.offset) + spread.bias * variance / 2
    return normal(errors, jnp.log(variance) / 2, spread.emphasis)


def _given_younger(
    errors: Array, log_sd: Array, gaps: Array, previous: Array
) -> tuple[Array, Array]:
    """One series' errors and log SDs, each given the error at the nearest younger age seen."""
    position = jnp.cumsum(gaps)
    places = jnp.arange(len(errors))[:, None] * len(gaps) + jnp.maximum(previous, 0)

    def before(by_age: Array) -> Array:
        return rows_of(jnp.broadcast_to(by_age, errors.shape).ravel(), places)

    log_phi = jnp.log(0.5) * jnp.where(previous >= 0, position - before(position), 50.0)
    errors = errors - jnp.exp(log_phi + log_sd) * before(errors * jnp.exp(-log_sd))
    return errors, log_sd + jnp.log(-jnp.expm1(2 * log_phi)) / 2


def numbers_at_age(
    log_predicted: Array, data: AtAge, shared: Array, correlated: tuple[int, ...]
) -> Term:
    """Lognormal errors, which some series have correlated between ages (Berg and Nielsen 2016)."""
    plain = data.log_observed - log_predicted, rows_of(shared, data.sd)[:, None]
    errors, log_sd = plain
    for s in correlated if data.previous is not None else ():
        gaps = jnp.exp(rows_of(shared, data.distance[s]))
        own = _given_younger(plain[0][s], plain[1][s], gaps, data.previous[s])
        is_own = (jnp.arange(len(errors)) == s)[:, None, None]
        errors, log_sd = jnp.where(is_own, own[0], errors), jnp.where(is_own, own[1], log_sd)
    return normal(errors, log_sd, data.emphasis)


def log_ratios(amounts: Array, data: Shares, ratios: Ratios, shared: Array) -> Term:
    """The logistic-normal, with a variance that falls with sample size (Miller et al. 2016)."""
    amounts = rows_of(amounts, data.rows)
    if ratios.pooling is not None:
        amounts = (ratios.pooling * amounts[:, :, None]).sum(axis=3)
    predicted = jnp.where(ratios.kept, jnp.maximum(amounts, TINY), 1.0)
    errors = jnp.log(jnp.where(ratios.kept, data.observed, 1.0)) - jnp.log(predicted)
    errors = errors - (ratios.oldest * errors).sum(axis=2, keepdims=True)
    size = jnp.where(data.size > 0, data.size, 1.0)[:, :, None]
    log_sd = rows_of(shared, ratios.sd)[:, None, None] - jnp.log(size) / 2
    return normal(errors, log_sd, data.emphasis[:, None, None] * (ratios.kept - ratios.oldest))


def composition(amounts: Array, data: Shares, log_theta: Array, offset: Array) -> Term:
    """The multinomial or, given dispersions, the linear Dirichlet-multinomial."""
    p = jnp.maximum(proportions(rows_of(amounts, data.rows)) + offset, SMALLEST_PROPORTION)
    n, emphasis = data.size[:, :, None], data.emphasis[:, None, None]
    if not log_theta.size:
        value = -(emphasis * n * data.observed * jnp.log(p)).sum(axis=(1, 2))
        return Term(value, 2 * jnp.sqrt(emphasis * n) * jnp.sqrt(p))
    log_theta = log_theta[data.rows, None, None]
    theta, sampled = jnp.exp(log_theta), emphasis * (n > 0)
    prior = theta * jnp.where(n > 0, n, 1.0)
    cells = log_gamma(n * data.observed + prior * p) - log_gamma(prior * p)
    log_likelihood = log_gamma(prior) - log_gamma(n + prior) + cells.sum(axis=2, keepdims=True)
    # The information is approximated, which only affects the search's first steps.
    theta = jax.lax.stop_gradient(theta)
    shares = 2 * jnp.sqrt(sampled * (1 + theta * n) / (1 + theta)) * jnp.sqrt(p)
    dispersion = jnp.sqrt(sampled * p.shape[2] / (2 + 2 * theta)) * log_theta
    residuals = jnp.concatenate([shares, dispersion], axis=2)
    return Term(-(sampled * log_likelihood).sum(axis=(1, 2)), residuals)


def apical_f(stock: Population) -> Array:
    """Each fleet's F on its most selected age, by year."""
    return stock.full_f * stock.selectivity[: len(stock.full_f)].max(axis=2)


def population_penalties(blocks: Blocks, stock: Population, inputs: Inputs) -> dict[str, Term]:
    """Penalties on recruitment and the first year, and those that only enforce a constraint."""
    rules, log_expected, terms = inputs.penalties, stock.log_expected_recruits, {}
    if inputs.process is None:
        value, residuals = squares(stock.deviations * rules.recruitment)
        terms["recruitment"] = Term(value + (rules.asap_recruits * log_expected).sum(), residuals)
    if rules.first_year is not None:
        steady = log_expected[0] + jnp.log(survivorship(stock.z[0], inputs.form.plus_group, jnp))
        target = jnp.where(jnp.isnan(rules.first_year_target), steady, rules.first_year_target)
        value, residuals = squares((jnp.log(stock.numbers[0]) - target) * rules.first_year)
        terms["first year"] = Term(value + rules.asap_first_year * target.sum(), residuals)

    constraints = [CENTRING * (inputs.life.centring * blocks.deviations).sum(keepdims=True)]
    if rules.known_recruits is not None:
        constraints.insert(0, lognormal(stock.numbers[:, 0], rules.known_recruits))
    if rules.above_ceiling is not None:
        excess = jnp.maximum(apical_f(stock) - rules.f_ceiling, 0.0)
        f_over_m = stock.f.sum() / stock.m.sum() + 1e-100
        constraints += [
            (rules.above_ceiling * excess).ravel(),
            rules.guide * jnp.log(f_over_m)[None],
        ]
    return terms | {"constraints": squares(jnp.concatenate(constraints))}


def evaluate(
    vector: Array, inputs: Inputs, states: tuple[Array, Array] | None = None
) -> Evaluation:
    """Run the model and compare it with the data.

    Each random effect enters twice: as a cause, and as the outcome of the years before it.
    `states` stands in for the vector's own in those two parts, which sets their derivatives apart.
    """
    blocks = split(vector, [empty.shape[1:] for empty in inputs.shapes], jnp)
    causes, outcomes = states or (blocks.states, blocks.states)
    blocks = blocks._replace(states=causes)
    if inputs.form.only_labels:  # These are then constants, and need no derivatives.
        idle = {key: getattr(blocks, key) for key in ("log_f", "log_q", "selectivity")}
        blocks = blocks._replace(**jax.lax.stop_gradient(idle))
    stock = population(blocks, inputs)
    seen = expected(blocks, stock, inputs)
    rules = inputs.penalties
    offset = rules.proportion_offset

    terms, totals = {}, seen.fitted_totals
    if inputs.totals is not None and inputs.spread is not None:
        terms["total"] = spread_totals(totals, inputs.totals, inputs.spread, blocks.shared)
    elif inputs.totals is not None:
        terms["total"] = squares(lognormal(totals, inputs.totals), by_row=True)
    if inputs.at_age is not None and seen.log_ages is not None:
        terms["at age"] = numbers_at_age(
            seen.log_ages, inputs.at_age, blocks.shared, inputs.form.correlated
        )
    if inputs.ages is not None and inputs.ratios is not None:
        terms["ages"] = log_ratios(seen.ages, inputs.ages, inputs.ratios, blocks.shared)
    elif inputs.ages is not None:
        terms["ages"] = composition(seen.ages, inputs.ages, blocks.log_theta, offset)
    if inputs.lengths is not None and seen.lengths is not None:
        theta = blocks.log_length_theta
        terms["lengths"] = composition(seen.lengths, inputs.lengths, theta, offset)
    if inputs.mean_lengths is not None and seen.mean_lengths is not None:
        residuals = lognormal(seen.mean_lengths, inputs.mean_lengths)
        terms["mean length"] = squares(residuals, by_row=True)
    terms |= population_penalties(blocks, stock, inputs)
    step = None
    if (process := inputs.process) is not None:
        step = transition(blocks, stock, process, inputs.form)
        residuals = step.residuals(outcomes)
        terms["process"] = Term((0.5 * residuals**2 + step.log_sd).sum(axis=0), residuals)
        if process.covariate is not None:
            observed, root_precision = process.covariate
            terms["covariate"] = squares((observed - blocks.states[:, -1]) * root_precision)

    own = slice(len(vector) - causes.size)  # Random effects have no priors.
    values, on_log = vector[own], rules.prior_on_log[own]
    logged = jnp.log(jnp.where(on_log, jnp.maximum(values, 1e-100), 1.0))
    priors = (jnp.where(on_log, logged, values) - rules.prior_mean[own]) * rules.prior[own]
    return Evaluation(stock, seen, terms, squares(priors).value, step)


def total(model: Evaluation) -> Array:
    """The sum of all terms."""
    return model.priors + sum(term.value.sum() for term in model.terms.values())


def objective(vector: Array, inputs: Inputs) -> Array:
    """The sum of all terms at these parameters and random effects."""
    return total(evaluate(vector, inputs))
