"""Fit the age-structured model to a stock."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from croaker_core._threads import one_thread
from croaker_core.assessment.estimation.covariance import SADDLE, Curvature, invert
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.optimiser import CONVERGED, Search
from croaker_core.assessment.estimation.result import Fit, inside_bounds
from croaker_core.assessment.estimation.starts import bounds, generic_start, warm_start
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import ConvergenceWarning, InputError

__all__ = ["fit"]

ROUNDS = 6
NEGLIGIBLE = 0.1
"""Optima whose objectives differ by less than this are as good as each other."""
LEAST_F = 1e-5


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

    with one_thread(), np.errstate(all="ignore"):
        cold = generic_start(model, given)
        limits, at_once = bounds(model, cold), np.minimum(phase, 1)
        vector = cold if start is None else np.where(phase, warm_start(model, cold, start), cold)
        phase = phase if start is None else at_once
        best = _descend(model, vector, phase, limits, check_curvature)
        iterations, remarks = best.search.iterations, []

        # A second opinion, from generic values with no phases, where the first may be astray.
        is_phased = check_curvature and len(np.unique(phase[phase > 0])) > 1
        if is_phased or not (best.converged or isinstance(start, Mapping)):
            generic = generic_start(
                model, np.where(at_once & table.has_generic_start, np.nan, given)
            )
            if is_phased or not np.array_equal(vector, generic):
                other = _descend(
                    model, generic, at_once, limits, check_curvature and not best.converged
                )
                iterations += other.search.iterations
                gain = best.search.point.value - other.search.point.value
                if not best.converged and gain > -NEGLIGIBLE * other.converged:
                    best = other
                elif gain > NEGLIGIBLE:
                    remarks.append(_better_optimum(model, best.search, other.search, gain))

    result = Fit(
        _model=model,
        _vector=best.search.vector,
        _places=best.search.places,
        bounds=best.search.bounds,
        converged=best.converged,
        verdict=best.verdict,
        max_gradient=best.search.largest_gradient,
        n_iterations=iterations,
        fixed=fixed,
        _known_curvature=best.curvature,
        _remarks=tuple(remarks),
    )
    if not result.converged:
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
    return result


class _Outcome(NamedTuple):
    search: Search
    curvature: Curvature | None
    converged: bool
    verdict: str


def _descend(
    model: Model, vector: Array, phase: np.ndarray, limits: tuple[Array, Array], check: bool
) -> _Outcome:
    """Release the parameters phase by phase, then work on the last until it is an optimum."""
    table, iterations = model.parameters, 0
    phases = np.unique(phase[phase > 0]).tolist() or [1]
    for last in phases:
        surface = model if last == phases[-1] else model.in_phase(last)
        places = np.flatnonzero((phase > 0) & (phase <= last))
        search = Search(surface, vector, places, limits, table)
        search.iterations = iterations
        if not check and last == phases[-1]:
            search.tolerance = CONVERGED / 2
        search.score(150)
        search.follow(400)
        vector, iterations = search.vector, search.iterations

    scale, curvature, stalled = table.scale[places], None, False
    for round_ in range(ROUNDS):
        search.settle()
        if not np.isfinite(search.point.value) or (search.is_level and not check):
            return _judge(model, search, None)
        inside = inside_bounds(search.vector[places], search.bounds, scale)
        hessian = model.hessian(search.vector, places[inside])
        curvature = invert(hessian, scale, inside)
        is_optimum = search.is_level and curvature.smallest > SADDLE
        if is_optimum or stalled or round_ == ROUNDS - 1 or not np.isfinite(curvature.smallest):
            break
        before = search.point
        search.restart(hessian, inside)
        stalled = before.value - search.point.value < 1e-9 and not search.is_level
    return _judge(model, search, curvature)


def _judge(model: Model, search: Search, curvature: Curvature | None) -> _Outcome:
    gradient = f"the largest gradient is {search.largest_gradient:.2g}"
    if not np.isfinite(search.point.value):
        fault = "the objective cannot be computed at the starting values"
    elif not search.is_level:
        name = next(n for n, place in model.parameters.index.items() if place == search.steepest)
        fault = f"{gradient}, for {name}; it should be below {CONVERGED:g}"
        if name.startswith(("rise_", "fall_")):
            fault += ". Fix one of that curve's parameters, or give it a simpler form"
    elif curvature and curvature.smallest <= SADDLE:
        fault = "the search stopped at a saddle, not a minimum"
    elif model.state(search.vector).f_total.max() < LEAST_F:
        fault = "the stock grows without limit, as the data show no effect of the catches"
    else:
        return _Outcome(search, curvature, True, f"Converged: {gradient}.")
    return _Outcome(search, curvature, False, f"Did not converge: {fault}.")


def _better_optimum(model: Model, kept: Search, other: Search, gain: float) -> str:
    change = model.state(other.vector).ssb[-1] / model.state(kept.vector).ssb[-1] - 1
    return (
        "The stock's own starting values and phases lead to a local optimum, which is the one "
        f"reported. From generic values with no phases the objective is lower by {gain:.2f}, and "
        f"the last year's SSB differs by {change:+.1%}."
    )
