"""Fit the age-structured model to a stock."""

import warnings
from collections.abc import Mapping
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from croaker_core.assessment.covariance import FLAT, SADDLE, Curvature, invert
from croaker_core.assessment.model import Model
from croaker_core.assessment.optimiser import TOLERANCE, Search
from croaker_core.assessment.result import Fit, inside_bounds
from croaker_core.assessment.starts import bounds, generic_start, warm_start
from croaker_core.assessment.stock import Array, Stock
from croaker_core.errors import ConvergenceWarning, InputError

__all__ = ["fit"]

CONVERGED = 1e-3
"""A fit has converged if no gradient is larger than this."""
ROUNDS = 6


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def fit(
    stock: Stock,
    start: Fit | Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    check_curvature: bool = True,
) -> Fit:
    """Estimate a stock's history by penalised maximum likelihood.

    The model is a statistical catch-at-age model (Fournier and Archibald 1982). With the stock
    ``"asmfc2010"`` it is tested against Tables A.1 to A.7 of ASMFC (2010), Section C.

    Parameters
    ----------
    stock
        From `croaker_core.io.load_stock`.
    start
        An earlier fit, or values by parameter name, to start from. Other parameters start from
        the stock's settings, or else from generic values that follow from its data.
    fixed
        Parameters to hold at a value, by name. Any parameter of the model may be named.
    check_curvature
        Compute the Hessian now, and require a minimum for convergence. Many refits go quicker
        without; their standard errors are then computed when first asked for.

    Warns
    -----
    ConvergenceWarning
        If the search ends short of an optimum. The result says so too.
    """
    model, fixed = Model(stock), dict(fixed or {})
    table = model.parameters
    given, phase = table.value.copy(), table.phase.copy()
    for name, value in fixed.items():
        if not np.isfinite(value) or (name == "steepness" and not 0.2 < value <= 1):
            allowed = "above 0.2 and at most 1" if name == "steepness" else "a finite number"
            raise InputError(f"{name} must be {allowed}, not {value}.")
        given[table.find(name)], phase[table.find(name)] = value, 0

    with _thread_pools().limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        cold = generic_start(model, given)
        limits = bounds(model, cold)
        vector = (
            cold if start is None else np.where(phase > 0, warm_start(model, cold, start), cold)
        )

        def attempt(vector: Array, phase: np.ndarray) -> tuple[Search, Curvature | None]:
            return _descend(model, vector, phase, limits, check_curvature)

        search, curvature = attempt(vector, phase if start is None else np.minimum(phase, 1))
        iterations = search.iterations
        if not isinstance(start, Mapping) and not _is_optimum(search, curvature):
            # The start or the phases may be at fault: try once more, from generic values.
            unstarted = np.where((phase > 0) & table.has_generic_start, np.nan, given)
            if not np.array_equal(vector, generic := generic_start(model, unstarted)):
                other = attempt(generic, np.minimum(phase, 1))
                iterations += other[0].iterations
                if other[0].point.value < search.point.value + 0.1 * _is_optimum(*other):
                    search, curvature = other

    result = Fit(
        _model=model,
        _vector=search.vector,
        _places=search.places,
        bounds=search.bounds,
        converged=_is_optimum(search, curvature),
        verdict=_verdict(model, search, curvature),
        max_gradient=search.largest_gradient,
        n_iterations=iterations,
        fixed=fixed,
        _known_curvature=curvature,
    )
    if not result.converged:
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
    return result


def _descend(
    model: Model, vector: Array, phase: np.ndarray, limits: tuple[Array, Array], check: bool
) -> tuple[Search, Curvature | None]:
    table, early = model.parameters, 0

    def searching(free: np.ndarray) -> Search:
        return Search(model, vector, np.flatnonzero(free), limits, table.scale, table.is_width)

    # An early phase only has to bring its parameters near, as the later ones will move them.
    for last in np.unique(phase[phase > 0])[:-1]:
        search = searching((phase > 0) & (phase <= last))
        search.score(3)
        vector, early = search.vector, early + search.iterations
    search = searching(phase > 0)
    search.iterations = early
    search.score(150)
    search.follow(300, TOLERANCE)

    curvature = None
    for round_ in range(ROUNDS):
        search.settle()
        if not np.isfinite(search.point.value) or (_is_optimum(search, None) and not check):
            return search, None
        scale = table.scale[search.places]
        inside = inside_bounds(search.vector[search.places], search.bounds, scale)
        hessian = model.hessian(search.vector, search.places[inside])
        curvature = invert(hessian, scale, inside)
        if _is_optimum(search, curvature) or round_ == ROUNDS - 1 or curvature.smallest == -np.inf:
            break
        before = search.point.value
        matrix = model.information(search.vector, search.places)
        values, vectors = np.linalg.eigh(hessian)
        matrix[np.ix_(inside, inside)] = (
            vectors * np.maximum(np.abs(values), FLAT / 100)
        ) @ vectors.T
        if values[0] < SADDLE:
            search.nudge(inside, vectors[:, 0])
        search.damping = 1e-3
        search.follow(200, TOLERANCE, matrix)
        if not _is_optimum(search, None) and before - search.point.value < 0.01:
            search.leap()
    return search, curvature


def _is_optimum(search: Search, curvature: Curvature | None) -> bool:
    level = np.isfinite(search.point.value) and search.largest_gradient < CONVERGED
    return bool(level and (curvature is None or curvature.smallest > SADDLE))


def _verdict(model: Model, search: Search, curvature: Curvature | None) -> str:
    gradient = f"the largest gradient is {search.largest_gradient:.2g}"
    if _is_optimum(search, curvature):
        return f"Converged: {gradient}."
    if not np.isfinite(search.point.value):
        return "Did not converge: the objective cannot be computed at the starting values."
    if _is_optimum(search, None):
        return "Did not converge: the search stopped at a saddle, not a minimum."
    name = next(n for n, place in model.parameters.index.items() if place == search.steepest)
    return f"Did not converge: {gradient}, for {name}; it should be below {CONVERGED:g}."
