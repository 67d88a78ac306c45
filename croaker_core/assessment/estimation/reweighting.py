"""Estimate the surveys' errors from the fit itself."""

import warnings
from dataclasses import dataclass

import numpy as np

from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import cv_of
from croaker_core.errors import ConvergenceWarning, InputError

__all__ = ["ReweightedSurveys", "reweight_surveys"]

FEWEST_YEARS = 3


@dataclass(frozen=True, eq=False)
class ReweightedSurveys:
    """The last fit, the CV that it gave each survey, and whether those CVs had settled."""

    fit: Fit
    cv: dict[str, float]
    n_rounds: int
    settled: bool


def _misfit_cv(result: Fit, survey: str) -> float:
    observed = result.stock.indices[survey].total
    seen = observed > 0
    misses = np.log(observed[seen] / result.state.indices[survey].total[seen])
    return float(cv_of(np.sqrt(np.mean(misses**2))))


def reweight_surveys(
    result: Fit, *, least_cv: float = 0.05, tolerance: float = 0.01, max_rounds: int = 30
) -> ReweightedSurveys:
    """Give each survey one error, the root mean square of its log residuals, until it settles.

    This is the iterative reweighting of Lee (2005, section 2.1.4). A survey with no emphasis, with
    fewer than three years, or whose error the model estimates, keeps its CVs.

    Parameters
    ----------
    least_cv
        The lowest CV given. Without one, a survey that is the only evidence on some year classes
        can be fitted ever more exactly.
    tolerance
        The CVs have settled when none changes by more than this share.

    Warns
    -----
    ConvergenceWarning
        If they have not settled after `max_rounds` refits.
    """
    if not (least_cv > 0 and tolerance > 0 and max_rounds >= 1):
        raise InputError("least_cv and tolerance must be above 0, and max_rounds at least 1.")
    surveys = [
        name
        for name, survey in result.stock.settings.surveys.items()
        if survey.emphasis.total and (result.stock.indices[name].total > 0).sum() >= FEWEST_YEARS
        if not (survey.at_age or survey.extra_sd)
    ]
    used: dict[str, float] = {}
    for n_rounds in range(max_rounds + 1):
        wanted = {name: max(_misfit_cv(result, name), least_cv) for name in surveys}
        if all(abs(used.get(name, np.inf) / cv - 1) < tolerance for name, cv in wanted.items()):
            return ReweightedSurveys(result, used, n_rounds, settled=True)
        if n_rounds < max_rounds:
            stock, used = result.stock, wanted
            for name, cv in used.items():
                stock = stock.with_series(name, cv=np.full(len(stock.years), cv))
            result = fit(stock, start=result, fixed=result.fixed, check_curvature=False)
    message = f"The surveys' CVs had not settled after {max_rounds} rounds."
    warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return ReweightedSurveys(result, used, max_rounds, settled=False)
