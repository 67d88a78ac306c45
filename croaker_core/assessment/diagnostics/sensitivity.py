"""The usual sensitivity runs, for any stock."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.francis import reweight_compositions, sample_sizes
from croaker_core.assessment.diagnostics.refits import Refits, Variant, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import MAX_NATURAL_MORTALITY, Stock
from croaker_core.errors import ConvergenceWarning
from croaker_core.studies.runner import Runner

__all__ = ["sensitivity", "usual_variants"]

FRANCIS, DIRICHLET = "Francis weights", "Dirichlet-multinomial"


def scaled_catch_cvs(stock: Stock, factor: ArrayLike, fleets: Sequence[str] | None = None) -> Stock:
    """Multiply the CVs of the fleets' catches and discards by a number, or by one for each year."""
    groups: dict[str, Any] = {
        kind: {
            name: replace(series, cv=series.cv * factor)
            if name in (fleets or stock.fleets)
            else series
            for name, series in getattr(stock, kind).items()
        }
        for kind in ("catches", "discards")
    }
    return replace(stock, **groups)


def _francis(result: Fit) -> Fit:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return reweight_compositions(result)


def usual_variants(base: Fit) -> list[Variant]:
    """Return changes to M, steepness, maturity, catch CVs and weights, and each index dropped."""
    stock, settings = base.stock, base.stock.settings
    variants = []
    if "log_m_multiplier" not in base.params:
        for factor in (0.8, 1.2):
            m = np.minimum(factor * stock.natural_mortality, MAX_NATURAL_MORTALITY)
            variants.append(Variant(f"M × {factor}", stock.with_natural_mortality(m)))
    for h in (0.6, 0.9):
        if abs(h - base.state.steepness) > 1e-9:
            variants.append(Variant(f"Steepness {h}", stock.with_steepness(h)))
    later = np.pad(stock.maturity[:, :-1], ((0, 0), (1, 0)))
    if later.any() and not settings.biology.maturity_is_fecundity:
        variants.append(Variant("Mature a year later", stock.with_maturity(later)))
    variants += [Variant(f"Catch CVs × {k}", scaled_catch_cvs(stock, k)) for k in (0.5, 2)]

    fitted = {
        name: survey.emphasis.total
        for name, survey in settings.surveys.items()
        if survey.emphasis.total and (stock.indices[name].total > 0).any()
    }
    if len(fitted) > 1:
        variants += [
            Variant(f"Without {settings.label(n)}", stock.without_survey(n)) for n in fitted
        ]
    for factor in (0.25, 4) if fitted else ():
        weights = {name: {"emphasis": {"total": factor * own}} for name, own in fitted.items()}
        variants.append(Variant(f"Index weights × {factor}", stock.with_settings(surveys=weights)))
    if sample_sizes(base) and settings.compositions == "multinomial":
        dispersed = stock.with_settings(compositions="dirichlet_multinomial")
        variants += [Variant(FRANCIS, then=_francis), Variant(DIRICHLET, dispersed)]
    return variants


def sensitivity(
    base: Fit,
    variants: Sequence[Variant] | None = None,
    *,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Refits:
    """Refit under other assumptions: `usual_variants`, unless others are given.

    Each run's `measured` holds its `sample_sizes`. `basis` and `runner` are as for `refit`.
    """
    variants = usual_variants(base) if variants is None else variants
    return Refits(*study("sensitivity", base, variants, None, sample_sizes, basis, runner))
