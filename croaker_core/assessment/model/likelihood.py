"""The objective: a negative log-likelihood with penalties, less its constants.

Each term comes with residuals whose Jacobian J gives the term's expected information, J'J.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from croaker_core.assessment.model.arrays import Blocks, Inputs, Lognormal, Shares, split
from croaker_core.assessment.model.dynamics import Population, population
from croaker_core.assessment.model.observation import Expected, expected, proportions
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


def squares(residuals: Array, by_row: bool = False) -> Term:
    """Half the sum of squares: of everything, or of each row."""
    axes = tuple(range(by_row, residuals.ndim))
    return Term(0.5 * (residuals**2).sum(axis=axes), residuals)


def lognormal(predicted: Array, data: Lognormal) -> Array:
    """Standardised residuals on the log scale."""
    return (data.log_observed - jnp.log(predicted + data.offset)) * data.root_precision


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
    cells = gammaln(n * data.observed + prior * p) - gammaln(prior * p)
    log_likelihood = gammaln(prior) - gammaln(n + prior) + cells.sum(axis=2, keepdims=True)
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
    rules = inputs.penalties
    log_expected = jnp.log(stock.expected_recruits)
    recruitment = squares(stock.deviations * rules.recruitment)

    steady = log_expected[0] + jnp.log(survivorship(stock.z[0], xp=jnp))
    target = jnp.where(jnp.isnan(rules.first_year_target), steady, rules.first_year_target)
    first_year = squares((jnp.log(stock.numbers[0]) - target) * rules.first_year)

    constraints = [
        lognormal(stock.numbers[:, 0], rules.known_recruits),
        CENTRING * (inputs.life.centring * blocks.deviations).sum(keepdims=True),
    ]
    if rules.above_ceiling is not None:
        excess = jnp.maximum(apical_f(stock) - rules.f_ceiling, 0.0)
        f_over_m = stock.f.sum() / stock.m.sum() + 1e-100
        constraints += [
            (rules.above_ceiling * excess).ravel(),
            rules.guide * jnp.log(f_over_m)[None],
        ]
    return {
        "recruitment": recruitment._replace(
            value=recruitment.value + (rules.asap_recruits * log_expected).sum()
        ),
        "first year": first_year._replace(
            value=first_year.value + rules.asap_first_year * target.sum()
        ),
        "constraints": squares(jnp.concatenate(constraints)),
    }


def evaluate(vector: Array, inputs: Inputs) -> Evaluation:
    """Run the model and compare it with the data."""
    blocks = split(vector, [empty.shape[1:] for empty in inputs.shapes], jnp)
    stock = population(blocks, inputs)
    seen = expected(blocks, stock, inputs)
    rules = inputs.penalties
    offset = rules.proportion_offset

    terms = {"total": squares(lognormal(seen.totals, inputs.totals), by_row=True)}
    if inputs.ages is not None:
        terms["ages"] = composition(seen.ages, inputs.ages, blocks.log_theta, offset)
    if inputs.lengths is not None and seen.lengths is not None:
        theta = blocks.log_length_theta
        terms["lengths"] = composition(seen.lengths, inputs.lengths, theta, offset)
    if inputs.mean_lengths is not None and seen.mean_lengths is not None:
        residuals = lognormal(seen.mean_lengths, inputs.mean_lengths)
        terms["mean length"] = squares(residuals, by_row=True)
    terms |= population_penalties(blocks, stock, inputs)

    logged = jnp.log(jnp.where(rules.prior_on_log, jnp.maximum(vector, 1e-100), 1.0))
    priors = (jnp.where(rules.prior_on_log, logged, vector) - rules.prior_mean) * rules.prior
    return Evaluation(stock, seen, terms, squares(priors).value)


def objective(vector: Array, inputs: Inputs) -> Array:
    """The sum of all terms."""
    model = evaluate(vector, inputs)
    return model.priors + sum(term.value.sum() for term in model.terms.values())
