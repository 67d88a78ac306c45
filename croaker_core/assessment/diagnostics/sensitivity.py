"""The usual sensitivity runs, for any stock."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.francis import reweight_compositions, sample_sizes
from croaker_core.assessment.diagnostics.refits import Refits, Run, Variant, study
from croaker_core.assessment.diagnostics.spreads import index_emphasis
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import MAX_NATURAL_MORTALITY, Stock
from croaker_core.errors import ConvergenceWarning
from croaker_core.studies.runner import Runner

__all__ = ["Sensitivity", "sensitivity", "usual_variants"]

FRANCIS, DIRICHLET = "Francis weights", "Dirichlet-multinomial"


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Refits):
    """Refits under other assumptions."""

    @property
    def judged(self) -> list[Run]:
        """The converged runs whose verdict on overfishing can be compared with the base fit's."""
        is_known = self.base.converged and self.base.overfishing is not None
        return [run for run in self.converged if is_known and run.overfishing is not None]

    @property
    def n_same_overfishing(self) -> int:
        """How many of `judged` agree with the base fit on overfishing."""
        return sum(run.overfishing == self.base.overfishing for run in self.judged)

    @property
    def n_other_overfished(self) -> int:
        """How many of `judged` disagree with the base fit on whether the stock is overfished."""
        return sum({run.overfished, self.base.overfished} == {True, False} for run in self.judged)

    @property
    def ssb_range(self) -> tuple[float, float]:
        """The least and greatest last-year SSB among `judged`."""
        ssb = [run.quantities["ssb"] for run in self.judged]
        return min(ssb, default=np.nan), max(ssb, default=np.nan)

    @property
    def reversing(self) -> list[str]:
        """The labels of the runs that reverse either verdict."""
        return [run.label for run in self.judged if self.changes_status(run)]

    @property
    def farthest(self) -> Run:
        """The converged run that moves the last year's SSB most."""
        own = self.base.quantities["ssb"]
        return max(self.converged, key=lambda run: abs(np.log(run.quantities["ssb"] / own)))

    @property
    def reweighted(self) -> list[Run]:
        """The converged runs that give the compositions other weights."""
        return [run for run in self.converged if run.label in (FRANCIS, DIRICHLET)]

    def sample_sizes(self) -> pd.DataFrame:
        """Return each composition's mean effective sample size, as given and as `reweighted`."""
        sizes = {
            run.label: {k: float(n) for k, n in run.measured.items()} for run in self.reweighted
        }
        table = pd.DataFrame({"As given": sample_sizes(self.fit)} | sizes)
        parts, label = (key.split(": ", 1) for key in table.index), self.fit.stock.settings.label
        return table.set_axis(
            pd.Index([f"{label(n)} ({part})" for part, n in parts], name="Series")
        )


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
    """Return changes to M, steepness, maturity, catch CVs and weights, and each index dropped.

    What the model lacks is left out, as are the weights of data whose variance it estimates.
    """
    stock, settings = base.stock, base.stock.settings
    variants = []
    if "log_m_multiplier" not in base.params:
        for factor in (0.8, 1.2):
            m = np.minimum(factor * stock.natural_mortality, MAX_NATURAL_MORTALITY)
            variants.append(Variant(f"M × {factor}", stock.with_natural_mortality(m)))
    for h in (0.6, 0.9) if settings.recruitment.form == "steepness" else ():
        if abs(h - base.state.steepness) > 1e-9:
            variants.append(Variant(f"Steepness {h}", stock.with_steepness(h)))
    later = np.pad(stock.maturity[:, :-1], ((0, 0), (1, 0)))
    if later.any() and not settings.biology.maturity_is_fecundity:
        variants.append(Variant("Mature a year later", stock.with_maturity(later)))
    if any(settings.fleets[name].at_age is None for name in stock.fleets):
        variants += [Variant(f"Catch CVs × {k}", scaled_catch_cvs(stock, k)) for k in (0.5, 2)]

    fitted = {
        name: survey
        for name, survey in settings.surveys.items()
        if index_emphasis(stock, name) and (stock.indices[name].total > 0).any()
    }
    if len(fitted) > 1:
        variants += [
            Variant(f"Without {settings.label(n)}", stock.without_survey(n)) for n in fitted
        ]
    given = {n: own.emphasis.total for n, own in fitted.items() if not (own.at_age or own.extra_sd)}
    for factor in (0.25, 4) if given else ():
        weights = {name: {"emphasis": {"total": factor * own}} for name, own in given.items()}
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
) -> Sensitivity:
    """Refit under other assumptions: `usual_variants`, unless others are given.

    Each run's `measured` holds its `sample_sizes`. `basis` and `runner` are as for `refit`.
    """
    variants = usual_variants(base) if variants is None else variants
    return Sensitivity(*study("sensitivity", base, variants, None, sample_sizes, basis, runner))
