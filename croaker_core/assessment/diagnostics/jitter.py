"""Refit from scattered starting values, in search of other optima."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.refits import Refits, Run, Variant, start_at, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.estimation.starts import generic_start, warm_start
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Jitter", "jitter"]

SAME_OBJECTIVE = 0.05
SAME_SSB = 0.005
NEARLY_AS_GOOD = 10.0
"""An optimum whose objective is within this of the base fit's is a rival to it."""
AFRESH_EVERY = 5
VALUES = "[values]"
"""The key of a refit's parameters in `Run.measured`. The other keys are fleets and surveys."""


def _is_same(one: Run, other: Run) -> bool:
    close = abs(one.quantities["ssb"] / other.quantities["ssb"] - 1) < SAME_SSB
    return close and abs(one.objective - other.objective) < SAME_OBJECTIVE


@dataclass(frozen=True, eq=False, repr=False)
class Jitter(Refits):
    """Refits from scattered starts."""

    def optima(self) -> pd.DataFrame:
        """Return a row for each optimum, lowest first, with how many starts reached it.

        `change` is its objective less the base fit's, and `selectivity` names the fleet or survey
        whose selectivity differs most from the base fit's.
        """
        groups: list[tuple[Run, list[Run]]] = [(self.base, [])]
        for run in sorted(self.converged, key=lambda run: run.objective):
            for first, members in groups:
                if _is_same(run, first):
                    members.append(run)
                    break
            else:
                groups.append((run, [run]))
        rows = [
            {
                "objective": run.objective,
                "change": run.objective - self.base.objective,
                "starts": len(members),
                "is_base": run is self.base,
                **run.quantities,
                "changes_status": self.changes_status(run),
                "selectivity": self._most_changed(run),
            }
            for run, members in groups
        ]
        return pd.DataFrame(rows).sort_values("objective", ignore_index=True)

    @cached_property
    def better(self) -> pd.DataFrame:
        """The rows of `optima` that fit better than the base fit."""
        return self.optima().query(f"change < -{SAME_OBJECTIVE}")

    @cached_property
    def rivals(self) -> pd.DataFrame:
        """The rows of `optima`, but for the base fit's, that fit better or nearly as well."""
        return self.optima().query(f"change < {NEARLY_AS_GOOD} and not is_base")

    @property
    def status_depends_on_optimum(self) -> bool:
        """Whether any of `rivals` reverses a verdict."""
        return bool(self.rivals["changes_status"].any())

    @property
    def largest_ssb_change(self) -> float:
        """The farthest that any of `better` moves the last year's SSB, as a share; else 0."""
        return float(max(self.better["ssb"] / self.base.quantities["ssb"] - 1, key=abs, default=0))

    def _most_changed(self, run: Run) -> str:
        if run is self.base:
            return ""
        name = max(self.fit.state.selectivity, key=lambda name: float(run.measured[name]))
        return self.fit.stock.settings.label(name) if run.measured[name] > 1e-3 else ""

    def _shown_table(self) -> pd.DataFrame:
        return self.optima()[["objective", "change", "starts", "ssb", "f_ratio", "selectivity"]]


def jitter(
    base: Fit,
    n: int = 20,
    *,
    spread: float = 0.3,
    seed: int = 1,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Jitter:
    """Refit from `n` random starts.

    Every parameter moves by a normal step of `spread` times its scale, which is 1 on the log scale.
    The steps are from the base fit, but every fifth start takes them from generic values. Other
    optima mostly differ in selectivity, so each start also takes one curve, in turn, and places it
    anywhere within its bounds. `basis` and `runner` are as for `refit`.
    """
    check_count("n_jitters", n)
    if not 0 <= spread <= 10:
        raise InputError(f"The jitter's spread must be from 0 to 10, not {spread}.")
    make, measure = partial(_scatter, spread, seed), partial(_measure, base)
    return Jitter(*study("jitter", base, range(n), make, measure, basis, runner))


def _scatter(spread: float, seed: int, base: Fit, k: int) -> Variant:
    rng, table, places = np.random.default_rng([seed, k, 1]), base._model.parameters, base._places
    if k % AFRESH_EVERY == AFRESH_EVERY - 1:
        unknown = np.isin(np.arange(len(base._vector)), places) & table.has_generic_start
        given = np.where(table.free, table.value, base._vector)
        centre = generic_start(base._model, np.where(unknown, np.nan, given))[places]
    else:
        centre = warm_start(base._model, base._vector, base)[places]
    is_width = table.is_width[places]
    (lower, upper), step = base.bounds, spread * rng.standard_normal(len(places))
    # A width is scaled, not shifted: one near 0 leaves its curve with no gradient.
    values = np.where(is_width, centre * np.exp(step), centre + step * base.scales)
    curves = [own for curve in table.places.selectivity if (own := np.isin(places, curve)).any()]
    if curves:
        moved = curves[k % len(curves)] & ~is_width
        values[moved] = rng.uniform(lower[moved], upper[moved])
    reflected = upper - np.abs(upper - (lower + np.abs(values - lower)))
    start = dict(zip(base.names, np.clip(reflected, lower, upper).tolist(), strict=True))
    return Variant(f"Start {k + 1}", start=start_at(base, start))


def _measure(base: Fit, other: Fit | State) -> dict[str, Array]:
    """A refit's parameters, and how far each gear's selectivity is from the base fit's."""
    state = other.state if isinstance(other, Fit) else other
    changes = {
        name: np.abs(state.selectivity[name] - own).max()
        for name, own in base.state.selectivity.items()
    }
    return changes | {VALUES: np.array([state.parameter(name) for name in base.names])}
