"""Weight the compositions by how well the model predicts their means."""

import warnings
from dataclasses import replace

import numpy as np

from croaker_core.assessment.diagnostics.refits import quiet_fit
from croaker_core.assessment.diagnostics.residuals import Samples, fitted_samples
from croaker_core.assessment.estimation.result import Fit
from croaker_core.errors import ConvergenceWarning, InputError

__all__ = ["francis_factors", "reweight_compositions", "sample_sizes"]

FEWEST_YEARS = 4


def _factor(samples: Samples) -> float:
    if len(samples.years) < FEWEST_YEARS:
        return 1.0
    return float(1 / max(samples.mean_residuals.var(ddof=1), 1e-12))


def francis_factors(result: Fit) -> dict[str, float]:
    """Return what each composition's sample sizes should be multiplied by, by its component.

    The factor makes the residuals of the mean age or length as variable as the sample sizes imply
    (Francis 2011, method TA1.8). It is 1 for a series with fewer than four years.
    """
    return {s.row.component(s.part): _factor(s) for s in fitted_samples(result)}


def sample_sizes(result: Fit) -> dict[str, float]:
    """Return each composition's mean effective sample size in a fit, by its component."""
    return {s.row.component(s.part): float(s.effective_size.mean()) for s in fitted_samples(result)}


def reweight_compositions(
    result: Fit, *, largest: float = 1.0, tolerance: float = 0.05, max_rounds: int = 20
) -> Fit:
    """Apply `francis_factors` and refit until no sample size changes by more than `tolerance`.

    No sample size rises above `largest` times the one given: a series that is the only evidence
    on its own selectivity could otherwise gain weight without end. If the sizes do not settle, the
    last fit is returned as not converged, with a `ConvergenceWarning`.
    """
    if result.stock.settings.compositions != "multinomial":
        raise InputError(
            "Francis weights are for multinomial compositions, and this stock's are not."
        )
    if not (largest > 0 and tolerance > 0 and max_rounds >= 1):
        raise InputError("largest and tolerance must be above 0, and max_rounds at least 1.")
    applied: dict[str, float] = {}
    for n_rounds in range(max_rounds + 1):
        stock, change = result.stock, 0.0
        for samples in fitted_samples(result):
            row, part = samples.row, samples.part
            before = applied.get(row.component(part), 1.0)
            factor = min(_factor(samples), largest / before)
            applied[row.component(part)] = before * factor
            change = max(change, abs(np.log(factor)))
            data = getattr(row.series, part)
            scaled = replace(data, sample_size=factor * data.sample_size)
            stock = stock.with_series(row.name, row.kind, **{part: scaled})
        if change < tolerance:
            return result
        if n_rounds < max_rounds:
            result = quiet_fit(stock, result, result.fixed)
    verdict = f"Did not converge: the Francis weights had not settled after {max_rounds} rounds."
    warnings.warn(verdict, ConvergenceWarning, stacklevel=2)
    return replace(result, converged=False, verdict=verdict)
