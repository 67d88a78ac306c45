"""Fit each model of a bridge, check them all alike, and choose among them by a fixed rule."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.assessment.advice.standing import Standing, standing
from croaker_core.assessment.advice.thresholds import Basis, benchmarks, default_basis
from croaker_core.assessment.advice.uncertainty import delta_table
from croaker_core.assessment.diagnostics.profiles import has_profile, profile
from croaker_core.assessment.diagnostics.refits import quiet_fit
from croaker_core.assessment.diagnostics.retrospective import Adjusted, Retrospective, retrospective
from croaker_core.assessment.diagnostics.rivals import Rivals, search
from croaker_core.assessment.diagnostics.scenarios import bycatch_fleets
from croaker_core.assessment.diagnostics.scorecard import scorecard
from croaker_core.assessment.diagnostics.sensitivity import sensitivity
from croaker_core.assessment.diagnostics.simulation import simulation_test
from croaker_core.assessment.estimation.marginal import model_of
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Stock
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner

__all__ = ["Bridge", "BridgeStep", "bridge"]

QUANTITIES = ("ssb", "f_current", "f_ratio", "ssb_ratio")


def _judged(status: Standing) -> dict[str, float | bool | None]:
    """The last year's `QUANTITIES` with their 95% limits, and the verdicts."""

    def quantities(state: State) -> dict[str, float]:
        marks = benchmarks(state, status.basis, status.held)
        values = state.ssb[-1], marks.points.f_current, marks.current_f_ratio, marks.ssb_ratio[-1]
        return dict(zip(QUANTITIES, values, strict=True))

    table = pd.DataFrame(np.nan, list(QUANTITIES), ["estimate", "lower", "upper"])
    if status.is_sound:
        table = delta_table(status.fit, quantities)
        if not status.is_judged:
            table.loc[["f_ratio", "ssb_ratio"]] = np.nan
    ends = {"": "estimate", "_lower": "lower", "_upper": "upper"}
    found = {name + end: table[ends[end]][name] for name in QUANTITIES for end in ends}
    return found | {"overfishing": status.overfishing, "overfished": status.overfished}


@dataclass(frozen=True, eq=False, repr=False)
class BridgeStep:
    """One model, with its `standing`, `search`, `retrospective` and `scorecard`."""

    name: str
    status: Standing
    rivals: Rivals
    peels: Retrospective
    checks: pd.DataFrame

    @property
    def fit(self) -> Fit:
        """Its fit."""
        return self.status.fit

    @cached_property
    def adjusted(self) -> Adjusted | None:
        """Its status after the correction for Mohn's rho, if its pattern is a strong one."""
        if not (self.status.is_judged and self.peels.converged):
            return None
        adjusted = self.peels.adjust(self.status)
        return adjusted if adjusted.is_needed or not self.peels.is_usual else None


@dataclass(frozen=True, eq=False, repr=False)
class Bridge(Displayed):
    """The steps in order, all judged on one basis."""

    steps: tuple[BridgeStep, ...]

    @cached_property
    def _table(self) -> pd.DataFrame:
        run = self.outcomes()
        # AIC needs whole likelihoods of the same data. A covariate's errors are more data.
        marginal = [step for step in self.steps if step.fit.stock.random and step.status.is_sound]
        sees = ["covariate" in step.fit.stock.random for step in marginal]
        alike = [step for step, own in zip(marginal, sees, strict=True) if own == sees[0]]
        rows = {
            step.name: {
                "converged": step.status.is_sound,
                "n_parameters": step.fit.n_parameters,
                "objective": step.fit.objective,
                "aic": step.fit.aic if step in alike and alike[1:] else np.nan,
                "n_checks": len(run),
                "n_passed": int(run[step.name].eq("pass").sum()),
                "rho": step.peels.rho["ssb"],
                "mase": pd.Series(step.peels.mase, dtype=float).mean(),
                "n_optima": len(step.rivals.optima()),
            }
            | _judged(step.status)
            for step in self.steps
        }
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="step"))

    def table(self) -> pd.DataFrame:
        """Return a row for each step: its checks, and the last year's status with 95% limits.

        `aic` is NaN unless another step has a marginal likelihood of the same data. `rho` is that
        of SSB, and `mase` the mean over the surveys.
        """
        return self._table.copy()

    def _shown_table(self) -> pd.DataFrame:
        return self._table[["converged", "n_passed", "rho", *QUANTITIES]]

    def outcomes(self) -> pd.DataFrame:
        """Return the outcome of each check that was run for any step, a column a step."""
        table = pd.DataFrame({s.name: s.checks.set_index("check")["outcome"] for s in self.steps})
        return table[table.ne("not run").any(axis=1)]

    @property
    def chosen(self) -> BridgeStep | None:
        """The converged step that passes most checks. A tie goes to the smaller Mohn's rho."""
        table = self._table
        return min(
            (step for step in self.steps if step.status.is_sound),
            key=lambda step: (
                -table["n_passed"][step.name],
                np.nan_to_num(abs(table["rho"][step.name]), nan=np.inf),
            ),
            default=None,
        )

    @property
    def turned_by_rho(self) -> list[str]:
        """The steps whose status changes when it is corrected for Mohn's rho."""
        return [
            step.name
            for step in self.steps
            if (own := step.adjusted)
            and (own.overfishing, own.overfished)
            != (step.status.overfishing, step.status.overfished)
        ]

    def in_doubt(self) -> dict[str, list[str]]:
        """Return the steps whose 95% interval of "f_ratio", or "ssb_ratio", spans its threshold."""
        table = self._table
        share = [step.status.benchmarks.points.threshold_share for step in self.steps]
        return {
            name: list(table.index[table[f"{name}_lower"].lt(at) & table[f"{name}_upper"].gt(at)])
            for name, at in (("f_ratio", [1.0] * len(table)), ("ssb_ratio", share))
        }

    @property
    def judged(self) -> list[BridgeStep]:
        """The steps that give a status."""
        return [step for step in self.steps if step.status.is_judged]

    @property
    def dissenting(self) -> list[str]:
        """The steps whose status differs from that of the first step that has one."""
        judged = self.judged
        pairs = {step.name: (step.status.overfishing, step.status.overfished) for step in judged}
        return [name for name, pair in pairs.items() if pair != pairs[judged[0].name]]

    def with_bycatch(self) -> pd.DataFrame | None:
        """Return the last model's status without its optional fleets, and with their estimate.

        With them, the reference points hold their F at its recent mean (ASMFC 2010, Section E).
        None if the stock has no such fleet.
        """
        last = self.steps[-1]
        if not (fleets := bycatch_fleets(last.fit.stock)):
            return None
        rows, own = [], last.fit.stock.optional_multiplier
        for level in (0.0, own or 1.0):
            if level == own == 0:
                found = self._table.loc[last.name, "ssb":].to_dict()
                rows.append(found | {"converged": last.status.is_sound, "held_f": 0.0})
                continue
            result = _fit(last.fit.stock.with_optional_fleets(level), last.fit)
            status = standing(result, last.status.basis, dict.fromkeys(fleets) if level else None)
            held = sum(status.held_f.get(name, 0.0) for name in fleets)
            rows.append(_judged(status) | {"converged": status.is_sound, "held_f": held})
        return pd.DataFrame(rows, pd.Index(["Without bycatch", "With bycatch"], name="model"))


def _fit(stock: Stock, before: Fit | None) -> Fit:
    start = before if before and before.converged else None
    return quiet_fit(stock, start, {}, check_curvature=True)


def _compiled_ahead(models: Mapping[str, Stock]) -> Iterator[tuple[str, Stock]]:
    """Yield each model once it is compiled. The later ones compile while it is in use."""
    engines, pool = [model_of(stock) for stock in models.values()], ThreadPoolExecutor(1)
    try:
        waiting = [pool.submit(own.prepare, np.nan_to_num(own.parameters.value)) for own in engines]
        for item, compiled in zip(models.items(), waiting, strict=True):
            compiled.result()
            yield item
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def bridge(
    models: Mapping[str, Stock],
    *,
    n_peels: int | None = None,
    n_jitters: int = 3,
    n_profile_points: int = 0,
    sensitivity_runs: bool = False,
    n_simulations: int = 0,
    basis: Basis | None = None,
    seed: int = 1,
    runner: Runner | None = None,
) -> Bridge:
    """Fit models such as those of `bridge_steps`, each from the one before, and check each.

    The counts are as for `retrospective`, `search`, `profile` and `simulation_test`, and 0 leaves
    a check out. A step that does not converge gets only the search. `basis` is by default the first
    model's `default_basis`.
    """
    if not models:
        raise InputError("A bridge needs at least one model.")
    steps: list[BridgeStep] = []
    for name, stock in _compiled_ahead(models):
        result = _fit(stock, steps[-1].fit if steps else None)
        basis = basis or default_basis(result)
        status, is_sound = standing(result, basis), result.converged
        on: dict[str, Any] = {"basis": basis, "runner": runner}
        rivals = search(result, n_jitters, seed=seed, **on)
        peels = retrospective(result, n_peels if is_sound else 0, **on)
        is_profiled = is_sound and n_profile_points and has_profile(result, "r0")
        checks = scorecard(
            result,
            peels=peels,
            jitters=rivals,
            profiles=[profile(result, "r0", n_profile_points, **on)] if is_profiled else [],
            sensitivities=sensitivity(result, **on) if is_sound and sensitivity_runs else None,
            simulations=simulation_test(result, n_simulations * is_sound, seed=seed, **on),
            seed=seed,
        )
        steps.append(BridgeStep(name, status, rivals, peels, checks))
    return Bridge(tuple(steps))
