"""The functions that are compiled: the objective, its derivatives and the model's report."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from croaker_core.assessment.estimation.packing import Packed
from croaker_core.assessment.model import likelihood
from croaker_core.assessment.model.arrays import Inputs
from croaker_core.assessment.model.kernels import apart, joined, with_row

__all__: list[str] = []

CHUNK = 32
"""One call takes the derivatives along at least this many parameters."""
DERIVED = ("ssb", "recruits", "f_total", "biomass")


def _gradient(vector: Array, inputs: Inputs) -> Array:
    value, gradient = jax.value_and_grad(likelihood.objective)(vector, inputs)
    return jnp.append(gradient, value)


def _residuals(model: likelihood.Evaluation) -> list[Array]:
    return [term.residuals for term in model.terms.values()]


def _along(
    outputs: Callable[[Array], list[list[Array]]],
    vector: Array,
    direction: Callable[[Array], Array],
    count: Array,
    n_rows: int,
) -> list[Array]:
    """For each group of outputs, a table whose first `count` rows hold its derivatives.

    Directions are taken one at a time, so that the work stays in the processor's cache.
    """
    values, linear = apart(partial(jax.linearize, outputs), vector)

    def fill(k: Array, tables: list[Array]) -> list[Array]:
        slopes = apart(linear, direction(k))
        return [with_row(table, k, parts) for table, parts in zip(tables, slopes, strict=True)]

    empty = [jnp.zeros((n_rows, sum(part.size for part in group))) for group in values]
    return jax.lax.fori_loop(0, count, fill, empty)


def _jacobian(vector: Array, places: Array, inputs: Inputs) -> list[Array]:
    """Derivatives of the residuals and of `DERIVED`, a row a place. Places of -1 pad the end."""

    def outputs(at: Array) -> list[list[Array]]:
        model = likelihood.evaluate(at, inputs)
        stock = model.stock
        biomass = (stock.numbers * stock.weight).sum(axis=1)
        f_total = likelihood.apical_f(stock).sum(axis=0)
        derived = [stock.ssb, stock.numbers[:, 0], f_total, biomass]
        return [_residuals(model), derived]

    def direction(k: Array) -> Array:
        return jax.nn.one_hot(places[k], len(vector), dtype=vector.dtype)

    return _along(outputs, vector, direction, (places >= 0).sum(), len(places))


def _report(vector: Array, inputs: Inputs) -> Packed:
    model = likelihood.evaluate(vector, inputs)
    stock, step = model.stock._asdict(), model.transition
    seen, expected = stock.pop("seen"), model.expected._asdict()
    del stock["log_numbers"], stock["log_walk"], stock["curves"], expected["fitted_totals"]
    normal = model.terms.keys() - {"lengths", "" if inputs.ratios else "ages"}
    report = {
        "process": step and {"mean": step.mean, "root": step.root, "scale": step.scale},
        "residuals": {name: model.terms[name].residuals for name in sorted(normal)},
        "stock": stock | {"apical_f": likelihood.apical_f(model.stock)},
        "seen": seen and seen._asdict(),
        "expected": expected,
        "terms": {name: term.value for name, term in model.terms.items()}
        | {"priors": model.priors},
    }
    return Packed.of(report, joined)


def _curvature(vector: Array, inputs: Inputs) -> tuple[Array, Array, list[Array]]:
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
        return both, (value, precision)

    if inputs.form.is_dense:
        directions = jnp.eye(size).reshape(size, *shape)
    else:
        directions = jnp.eye(shape[1])[:, None] * jnp.ones(shape)
    both, linear, (value, precision) = jax.linearize(slopes, states, has_aux=True)
    by_causes, by_outcomes = apart(jax.vmap(linear), directions)
    if inputs.form.is_dense:
        own = jnp.einsum("yij,yz->zjyi", precision, jnp.eye(shape[0])).reshape(by_causes.shape)
    else:
        own = precision.transpose(2, 0, 1)
    return value, both[0] + both[1], [by_causes + own, by_outcomes]


def _newton(vector: Array, inputs: Inputs) -> Array:
    value, slopes, entries = apart(_curvature, vector, inputs)
    return joined([value, slopes, *entries])


def _trace(vector: Array, weights: Array, inputs: Inputs) -> Array:
    """The gradient of the objective plus a weighted sum of its Hessian's entries."""

    def both(at: Array) -> Array:
        value, _, entries = _curvature(at, inputs)
        pairs = zip(weights.reshape(2, *entries[0].shape), entries, strict=True)
        return value + sum((weight * own).sum() for weight, own in pairs)

    return jax.grad(both)(vector)


def _bend(vector: Array, directions: Array, count: Array, inputs: Inputs) -> Array:
    """How the gradient, and then the residuals, change along the first `count` directions."""

    def joint(at: Array) -> tuple[Array, list[Array]]:
        model = likelihood.evaluate(at, inputs)
        return likelihood.total(model), _residuals(model)

    def outputs(at: Array) -> list[list[Array]]:
        gradient, residuals = jax.grad(joint, has_aux=True)(at)
        return [[gradient, *residuals]]

    return _along(outputs, vector, lambda k: directions[k], count, len(directions))[0]


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "gradient": _gradient,
    "jacobian": _jacobian,
    "report": _report,
    "newton": _newton,
    "trace": _trace,
    "bend": _bend,
}
