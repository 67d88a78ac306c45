"""Fit the age-structured model to a stock."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from croaker_core._threads import one_thread
from croaker_core.assessment.estimation.covariance import SADDLE, Curvature, invert
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.marginal import model_of
from croaker_core.assessment.estimation.optimiser import CONVERGED, Search
from croaker_core.assessment.estimation.replicates import NEAR, Opening, shared_opening
from croaker_core.assessment.estimation.result import LEAST_F, Fit, inside_bounds
from croaker_core.assessment.estimation.starts import bounds, data_starts, warm_start
from croaker_core.assessment.estimation.tails import TailPath
from croaker_core.assessment.model.names import describe
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import ConvergenceWarning, InputError

__all__ = ["fit"]

ROUNDS = 6
NEGLIGIBLE = 0.1
"""Optima whose objectives differ by less than this are as good as each other."""
WILD = 5.0
"""A start this far from the one that the data give, on the log scale, is not trusted."""
UNBOUNDED = (
    "the data do not bound the stock's size, as they show too little effect of the catches. "
    "A lower natural mortality, or a prior on a survey's catchability, may bound it"
)


def fit(
    stock: Stock,
    start: Fit | Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    check_curvature: bool = True,
) -> Fit:
    """Estimate a stock's history by penalised or marginal maximum likelihood.

    The model is a statistical catch-at-age model (Fournier and Archibald 1982). With the stock
    ``"asmfc2010"`` it is tested against Tables A.1 to A.7 of ASMFC (2010), Section C.
    Random effects (see `Stock.with_random`) are integrated out by the Laplace approximation, as in
    SAM (Nielsen and Berg 2014) and WHAM (Stock and Miller 2021).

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
    model, fixed = model_of(stock), dict(fixed or {})
    table = model.parameters
    given, phase = table.value.copy(), table.phase.copy()
    for name, value in fixed.items():
        if not np.isfinite(value) or (name == "steepness" and not 0.2 < value <= 1):
            allowed = "above 0.2 and at most 1" if name == "steepness" else "a finite number"
            raise InputError(f"{name} must be {allowed}, not {value}.")
        given[table.find(name)], phase[table.find(name)] = value, 0

    with one_thread(), np.errstate(all="ignore"):
        model.prepare(np.nan_to_num(given))
        opening = shared_opening(model, start) if isinstance(start, Fit) and not fixed else None
        cold, generic = data_starts(model, given, phase, opening.generic if opening else None)
        at_once, limits = np.minimum(phase, 1), bounds(model, generic)
        vector = cold if start is None else np.where(phase, warm_start(model, cold, start), cold)
        phase = phase if start is None else at_once
        best = _descend(model, vector, phase, limits, check_curvature, opening)
        iterations, remarks = best.search.iterations, []

        # A second opinion, from generic values with no phases, where the first may be astray.
        is_phased = check_curvature and len(np.unique(phase[phase > 0])) > 1
        is_wild = start is None and not model.stock.settings.asap
        is_wild = is_wild and np.abs(cold - generic).max() > WILD
        is_astray = is_wild or not (best.converged or isinstance(start, Mapping))
        if is_phased or (is_astray and not np.array_equal(vector, generic)):
            other = _descend(model, generic, at_once, limits, check_curvature and is_astray)
            iterations += other.search.iterations
            gain = best.search.point.value - other.search.point.value
            if is_astray and gain > NEGLIGIBLE * (best.converged - other.converged):
                best = other
            elif gain > NEGLIGIBLE:
                remarks.append(_better_optimum(model, best, other, gain))

    result = Fit(
        _model=model,
        _vector=best.vector,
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
    if check_curvature and result.converged and not result.size_is_bounded:
        result = replace(result, converged=False, verdict=f"Did not converge: {UNBOUNDED}.")
    if not result.converged:
        warnings.warn(result.verdict, ConvergenceWarning, stacklevel=2)
    return result


class _Outcome(NamedTuple):
    search: Search
    vector: Array
    curvature: Curvature | None
    converged: bool
    verdict: str


def _descend(
    model: Model,
    vector: Array,
    phase: np.ndarray,
    limits: tuple[Array, Array],
    check: bool,
    opening: Opening | None = None,
) -> _Outcome:
    """Release the parameters phase by phase, then work on the last until it is an optimum."""
    table, iterations, vector, phase = model.parameters, 0, vector.copy(), phase.copy()
    model.forget()
    # A prior on the log scale is infinitely steep at 0, so no search could leave from there.
    at_zero = table.prior_on_log & (phase > 0) & (vector <= 0)
    vector[at_zero] = np.exp(table.prior_mean[at_zero])
    curves = [
        places[phase[places] > 0]
        for places in table.peakless
        if (vector[places][phase[places] == 0] < 1).all() and phase[places].any()
    ]
    peaks = [places[np.argmax(vector[places])] for places in curves]
    vector[peaks], phase[peaks] = 1.0, 0
    phases = np.unique(phase[phase > 0]).tolist() or [1]
    for last in phases:
        surface = model if last == phases[-1] else model.in_phase(last)
        places = np.flatnonzero((phase > 0) & (phase <= last))
        search = Search(surface, vector, places, limits, table)
        search.iterations = iterations
        if not check and last == phases[-1]:
            search.tolerance = CONVERGED / 2
        if opening and np.array_equal(opening.places, places):
            search.path = TailPath
            search.score(150, NEAR, opening.information)
        else:
            search.score(150)
        search.follow(400)
        vector, iterations = search.vector, search.iterations

    for _ in range(len(model.stock.ages)):
        if (moved := _better_peaks(model, search.vector, curves, peaks)) == peaks:
            break
        places, peaks, before = np.setdiff1d(np.union1d(places, peaks), moved), moved, search
        search = Search(model, before.vector, places, limits, table)
        search.iterations, search.tolerance = before.iterations, before.tolerance
        search.score(150)
        search.follow(400)

    search.revive()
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
        height = search.point.value
        search.restart(hessian, inside)
        stalled = height - search.point.value < 1e-9 and not search.is_level
    return _judge(model, search, curvature)


def _better_peaks(
    model: Model, vector: Array, curves: list[np.ndarray], peaks: list[int]
) -> list[int]:
    """Where a curve's peak would rather fall, hold another age that has risen to 1 in its place."""
    if not curves:
        return peaks
    slopes = model.gradient(vector)[1]
    rising = [own[np.argmin(np.where(vector[own] == 1, slopes[own], np.inf))] for own in curves]
    pairs = zip(peaks, rising, strict=True)
    return [new if slopes[old] > CONVERGED else old for old, new in pairs]


def _judge(model: Model, search: Search, curvature: Curvature | None) -> _Outcome:
    vector = model.solved(search.vector)
    gradient = f"the largest gradient is {search.largest_gradient:.2g}"
    if not np.isfinite(search.point.value):
        fault = "the objective cannot be computed at the starting values"
    elif not search.is_level:
        name = next(n for n, place in model.parameters.index.items() if place == search.steepest)
        words = f"{describe([name], model.stock.settings)[0]} ({name})"
        fault = f"{gradient}, for {words}; it should be below {CONVERGED:g}"
        if name.startswith(("rise_", "fall_")):
            fault += ". Fix one of that curve's parameters, or give it a simpler form"
    elif curvature and curvature.smallest <= SADDLE:
        fault = "the search stopped at a saddle, not a minimum"
    elif model.state(vector).f_total.max() < LEAST_F:
        fault = f"the stock grows without limit: {UNBOUNDED}"
    else:
        return _Outcome(search, vector, curvature, True, f"Converged: {gradient}.")
    return _Outcome(search, vector, curvature, False, f"Did not converge: {fault}.")


def _better_optimum(model: Model, kept: _Outcome, other: _Outcome, gain: float) -> str:
    change = model.state(other.vector).ssb[-1] / model.state(kept.vector).ssb[-1] - 1
    return (
        "The stock's own starting values and phases lead to a local optimum, which is the one "
        f"reported. From generic values with no phases the objective is lower by {gain:.2f}, and "
        f"the last year's SSB differs by {change:+.1%}."
    )
