"""Refit variants of a fit, and keep a short record of each, whether or not it converged."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.assessment.advice.thresholds import (
    RUNAWAY,
    Basis,
    default_basis,
    exceeds,
    has_run_away,
    headline,
)
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import ConvergenceWarning
from croaker_core.studies.runner import Runner

__all__ = ["Refits", "Run", "Runner", "Variant", "refit"]

SERIES = ("ssb", "f_total", "recruits")
SUSPECT = 2.0
"""A refit whose stock is this many times the base fit's is worth the cost of its Hessian."""
Measure = Callable[[Fit], Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Variant:
    """One refit to make. What is not given is as in the base fit.

    Attributes
    ----------
    start, fixed
        As for `fit`.
    then
        A further step from the refit to the fit that is reported, such as a reweighting.
    """

    label: str
    stock: Stock | None = None
    start: Fit | Mapping[str, float] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    then: Callable[[Fit], Fit] | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """What one refit found. One that broke down has NaN throughout, and the cause in `verdict`.

    A refit whose stock is over 1,000 times the base fit's has lost its scale, and counts as failed.
    So does one that has doubled, if the data no longer bound its size.

    Attributes
    ----------
    series
        "ssb", "f_total", "recruits" and "mean_f", by year.
    quantities
        The first three in the last year (for F, the last with a catch); "f_threshold", "ssb_target"
        and "ssb_threshold"; and that year's "f_ratio" (to the threshold) and "ssb_ratio" (to the
        target).
    measured
        Whatever else the study asked for.
    """

    label: str
    converged: bool
    verdict: str
    objective: float
    components: dict[str, float]
    series: dict[str, Array]
    quantities: dict[str, float]
    measured: dict[str, Array]

    @property
    def overfishing(self) -> bool | None:
        """Whether the last year's F is above its threshold; None if there is none."""
        return exceeds(self.quantities["f_ratio"], 1)

    @property
    def overfished(self) -> bool | None:
        """Whether the last year's SSB is below its threshold; None if there is none."""
        return exceeds(self.quantities["ssb_threshold"], self.quantities["ssb"])


@dataclass(frozen=True, eq=False, repr=False)
class Refits(Displayed):
    """A base fit and its refits, in the order asked for, with the failures among them."""

    fit: Fit
    basis: Basis
    base: Run
    runs: tuple[Run, ...]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.runs)} refits, {len(self.failed)} failed>"

    @property
    def converged(self) -> list[Run]:
        """The refits that reached an optimum."""
        return [run for run in self.runs if run.converged]

    @property
    def failed(self) -> list[Run]:
        """The refits that did not."""
        return [run for run in self.runs if not run.converged]

    def changes_status(self, run: Run) -> bool:
        """Say whether a refit reverses either of the base fit's verdicts."""
        pairs = ((run.overfishing, self.base.overfishing), (run.overfished, self.base.overfished))
        return any(None not in pair and pair[0] != pair[1] for pair in pairs)

    def table(self) -> pd.DataFrame:
        """Return a row for the base fit and one for each refit."""
        keys = ("label", "converged", "objective", "overfishing", "overfished", "verdict")
        rows = [{k: getattr(r, k) for k in keys} | r.quantities for r in (self.base, *self.runs)]
        return pd.DataFrame(rows)[[*keys[:3], *self.base.quantities, *keys[3:]]]

    def _shown_table(self) -> pd.DataFrame:
        return self.table().set_index("label")[["converged", "objective", *SERIES, "f_ratio"]]

    def _shown_cautions(self) -> list[str]:
        return [f"{run.label}: {run.verdict}" for run in self.failed[:5]]


def refit(
    base: Fit,
    variants: Sequence[Variant],
    *,
    measure: Measure | None = None,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Refits:
    """Fit each variant, starting from the base fit.

    Parameters
    ----------
    measure
        A function from a fit to named numbers or arrays, which are kept in `Run.measured`.
    basis
        Of the reference points, as for `benchmarks`; by default, `default_basis` of the base fit.
    runner
        Where the refits run.
    """
    return Refits(*study("refits", base, variants, None, measure, basis, runner))


def study(
    name: str,
    base: Fit,
    items: Sequence[Any],
    make: Callable[[Fit, Any], Variant] | None,
    measure: Measure | None,
    basis: Basis | None,
    runner: Runner | None,
) -> tuple[Fit, Basis, Run, tuple[Run, ...]]:
    """Return the fields of `Refits`. On the worker, `make` turns each item into its variant."""
    basis = basis or default_basis(base)
    task = partial(_attempt, base, make, measure, basis)
    own = _record("Base", base, basis, None)
    # A refit that broke down left only its label and verdict.
    blank: dict[str, Any] = own | {"converged": False, "objective": None, "components": {}}
    blank |= {
        "quantities": dict.fromkeys(own["quantities"]),
        "series": dict.fromkeys(own["series"], [None]),
    }
    records = (runner or Runner()).map(name, task, items)
    return base, basis, _run(own), tuple(_run(blank | record) for record in records)


def quiet_fit(
    stock: Stock,
    start: Fit | Mapping[str, float] | None,
    fixed: Mapping[str, float],
    *,
    check_curvature: bool = False,
) -> Fit:
    """Refit without a warning: the caller reports the verdict."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return fit(stock, start, fixed, check_curvature=check_curvature)


def start_at(base: Fit, values: Mapping[str, float]) -> Fit | Mapping[str, float]:
    """A start at other values of a fit's parameters. Any random effects start from the fit's."""
    if not base.stock.random:
        return values
    vector = base._vector.copy()
    vector[base._places] = [values[name] for name in base.names]
    return replace(base, _vector=vector, _known_curvature=None)


def _attempt(
    base: Fit,
    make: Callable[[Fit, Any], Variant] | None,
    measure: Measure | None,
    basis: Basis,
    item: Any,
) -> dict[str, Any]:
    variant = make(base, item) if make else item
    try:
        fixed = {**base.fixed, **variant.fixed}
        result = quiet_fit(
            variant.stock or base.stock, base if variant.start is None else variant.start, fixed
        )
        if variant.start is None:
            result = _second_opinion(base, result)
        result = variant.then(result) if variant.then else result
        if result.converged and (growth := result.ssb.min() / base.ssb.max()) > RUNAWAY:
            verdict = f"Ran away: the stock is {growth:,.0f} times as large as in the base fit."
            result = replace(result, converged=False, verdict=verdict)
        has_grown = result.converged and result.ssb.mean() > SUSPECT * base.ssb.mean()
        if has_grown and not result.size_is_bounded:
            verdict = "Ran away: the data do not bound the stock's size."
            result = replace(result, converged=False, verdict=verdict)
        return _record(variant.label, result, basis, measure)
    except (ValueError, ArithmeticError) as error:
        return {"label": variant.label, "verdict": f"Broke down: {error}"}


def _second_opinion(base: Fit, result: Fit) -> Fit:
    """Start afresh if steepness was changed and R0 is astray: it has no gradient to return by."""
    is_changed = "steepness" not in result.params and result.state.steepness != base.state.steepness
    if not (is_changed and any(has_run_away(one.state.ssb0, one.ssb) for one in (base, result))):
        return result
    other = quiet_fit(result.stock, {}, result.fixed)
    return min(result, other, key=lambda one: (not one.converged, one.objective))


def _record(label: str, result: Fit, basis: Basis, measure: Measure | None) -> dict[str, Any]:
    with np.errstate(all="ignore"):
        quantities = headline(result.state, basis)
        if basis == "msy" and "steepness" in result.on_bounds:
            quantities = {k: value if k in SERIES else np.nan for k, value in quantities.items()}
        return {
            "label": label,
            "converged": result.converged,
            "verdict": result.verdict,
            "objective": result.objective,
            "components": result.components,
            "series": {name: getattr(result.state, name) for name in (*SERIES, "mean_f")},
            "quantities": quantities,
            "measured": dict(measure(result)) if measure else {},
        }


def _run(record: dict[str, Any]) -> Run:
    def number(value: float | None) -> float:
        return np.nan if value is None else value

    def arrays(key: str) -> dict[str, Array]:
        return {name: np.array(values, dtype=float) for name, values in record[key].items()}

    return Run(
        label=record["label"],
        converged=record["converged"],
        verdict=record["verdict"],
        objective=number(record["objective"]),
        components={name: number(value) for name, value in record["components"].items()},
        series=arrays("series"),
        quantities={name: number(value) for name, value in record["quantities"].items()},
        measured=arrays("measured"),
    )
