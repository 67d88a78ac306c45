"""The functions that are compiled: the objective, its derivatives and the model's report."""

from collections.abc import Callable
from math import prod
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from croaker_core.assessment.model import likelihood
from croaker_core.assessment.model.arrays import Inputs

__all__: list[str] = []

CHUNK = 32
"""Derivatives are taken along this many parameters at once, which bounds their memory."""
DERIVED = ("ssb", "recruits", "f_total", "biomass")


def _gradient(vector: Array, inputs: Inputs) -> Array:
    value, gradient = jax.value_and_grad(likelihood.objective)(vector, inputs)
    return jnp.append(gradient, value)


def _along(function: Callable[[Array], Any], vector: Array, places: Array) -> Any:
    """Derivatives of `function` along the parameters at `places`, one a row."""
    # The barrier keeps the compiler from running the model again for each direction.
    linear = jax.lax.optimization_barrier(jax.linearize(function, vector)[1])
    return jax.vmap(linear)(jax.nn.one_hot(places, len(vector), dtype=vector.dtype))


def _residuals(model: likelihood.Evaluation) -> Array:
    return jnp.concatenate([term.residuals.ravel() for term in model.terms.values()])


def _jacobian(vector: Array, places: Array, inputs: Inputs) -> tuple[Array, Array]:
    def outputs(at: Array) -> tuple[Array, Array]:
        model = likelihood.evaluate(at, inputs)
        stock = model.stock
        biomass = (stock.numbers * stock.weight).sum(axis=1)
        f_total = likelihood.apical_f(stock).sum(axis=0)
        derived = [stock.ssb, stock.numbers[:, 0], f_total, biomass]
        return _residuals(model), jnp.stack(derived)

    return _along(outputs, vector, places)


def _report(vector: Array, inputs: Inputs) -> dict[str, Any]:
    model = likelihood.evaluate(vector, inputs)
    stock, step = model.stock._asdict(), model.transition
    seen, expected = stock.pop("seen"), model.expected._asdict()
    del stock["log_numbers"], stock["log_walk"], stock["curves"], expected["fitted_totals"]
    normal = model.terms.keys() - {"lengths", "" if inputs.ratios else "ages"}
    return {
        "process": step and {"mean": step.mean, "root": step.root, "scale": step.scale},
        "residuals": {name: model.terms[name].residuals for name in sorted(normal)},
        "stock": stock | {"apical_f": likelihood.apical_f(model.stock)},
        "seen": seen and seen._asdict(),
        "expected": expected,
        "terms": {name: term.value for name, term in model.terms.items()}
        | {"priors": model.priors},
    }


def _curvature(vector: Array, inputs: Inputs) -> tuple[Array, Array, Array]:
    """The objective, with its gradient and the entries of its Hessian in the random effects.

    Causes and outcomes are taken apart. Causes of different years then never meet in one term,
    so moving one state in every year at once gives a column of every block: D directions in
    all. The part for the outcomes alone is the processes' precision. `banded.Pattern` says where
    each entry belongs.
    """
    shape = inputs.shapes.states.shape[1:]
    size = prod(shape)
    states = vector[-size:].reshape(shape)

    def joint(causes: Array, outcomes: Array) -> tuple[Array, Array]:
        model = likelihood.evaluate(vector, inputs, (causes, outcomes))
        assert model.transition is not None
        return likelihood.total(model), model.transition.precision

    def slopes(causes: Array) -> tuple[Array, Any]:
        (value, precision), both = jax.value_and_grad(joint, (0, 1), has_aux=True)(causes, states)
        return jnp.stack(both), (value, precision)

    if inputs.form.is_dense:
        directions = jnp.eye(size).reshape(size, *shape)
    else:
        directions = jnp.eye(shape[1])[:, None] * jnp.ones(shape)
    both, linear, (value, precision) = jax.linearize(slopes, states, has_aux=True)
    return value, both.sum(axis=0), jnp.append(jax.vmap(linear)(directions), precision)


def _newton(vector: Array, inputs: Inputs) -> Array:
    return jnp.concatenate([part.ravel() for part in _curvature(vector, inputs)])


def _trace(vector: Array, weights: Array, inputs: Inputs) -> Array:
    """The gradient of the objective plus a weighted sum of its Hessian's entries."""

    def both(at: Array) -> Array:
        value, _, entries = _curvature(at, inputs)
        return value + (weights * entries).sum()

    return jax.grad(both)(vector)


def _bend(vector: Array, directions: Array, inputs: Inputs) -> Array:
    """How the gradient, and then the residuals, change along each direction."""

    def joint(at: Array) -> tuple[Array, Array]:
        model = likelihood.evaluate(at, inputs)
        return likelihood.total(model), _residuals(model)

    linear = jax.lax.optimization_barrier(jax.linearize(jax.grad(joint, has_aux=True), vector)[1])
    return jnp.concatenate(jax.vmap(linear)(directions), axis=1)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "gradient": _gradient,
    "jacobian": _jacobian,
    "report": _report,
    "newton": _newton,
    "trace": _trace,
    "bend": _bend,
}
