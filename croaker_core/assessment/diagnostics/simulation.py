"""Refit to data simulated from the fit: the parametric bootstrap, and the simulation test."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from croaker_core.assessment.advice.thresholds import Basis, headline
from croaker_core.assessment.diagnostics.refits import SERIES, Refits, Run, Variant, study
from croaker_core.assessment.diagnostics.sampling import simulate_stock
from croaker_core.assessment.estimation.result import Fit, lognormal_interval
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Bootstrap", "SimulationTest", "bootstrap", "simulation_test"]


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Refits):
    """Refits to simulated data. Summaries are of those that converged; `failed` has the rest."""

    seed: int
    new_recruits: bool

    @cached_property
    def _truths(self) -> list[tuple[Run, Array, dict[str, Array], dict[str, float]]]:
        """Each converged refit with its true parameters, series and quantities."""
        found = []
        for k, run in enumerate(self.runs):
            if run.converged and self.new_recruits:
                values, state = _new_truth(self.fit, self.seed, k)
                series = {name: getattr(state, name) for name in SERIES}
                found.append((run, values, series, headline(state, self.basis)))
            elif run.converged:
                found.append((run, self.fit.values, self.base.series, self.base.quantities))
        return found

    def _ratios(self) -> pd.DataFrame:
        names = list(self.base.quantities)
        estimates = pd.DataFrame([run.quantities for run, *_ in self._truths], None, names, float)
        return estimates / pd.DataFrame([true for *_, true in self._truths], None, names, float)

    def samples(self) -> pd.DataFrame:
        """Return the base fit's `Run.quantities`, times each refit's estimate over its truth."""
        return self._ratios() * pd.Series(self.base.quantities)

    @property
    def values(self) -> Array:
        """The base fit's parameters plus each refit's errors, a row each, within their bounds."""
        errors = [run.measured["values"] - true for run, true, *_ in self._truths]
        moved = self.fit.values + np.reshape(errors, (len(errors), self.fit.n_parameters))
        return np.clip(moved, *self.fit.bounds)

    def errors(self, series: str) -> Array:
        """Return estimate over truth, less 1, by refit and year, for one of `Run.series`."""
        rows = [run.series[series] / true[series] - 1 for run, _, true, _ in self._truths]
        return np.reshape(rows, (len(rows), len(self.fit.years)))

    def bias(self) -> pd.DataFrame:
        """Return each quantity's mean relative error, and that mean's standard error."""
        return pd.DataFrame({"bias": self._ratios().mean() - 1, "bias_se": self._ratios().sem()})

    @property
    def clear_biases(self) -> pd.Series:
        """The biases that are over 1%, and over twice their standard errors."""
        table = self.bias().drop("ssb_threshold")
        return table["bias"][table["bias"].abs() > np.maximum(2 * table["bias_se"], 0.01)]

    def _shown_table(self) -> pd.DataFrame:
        return self.bias()


@dataclass(frozen=True, eq=False, repr=False)
class SimulationTest(Bootstrap):
    """A bootstrap whose refits have standard errors too."""

    def coverage(self, level: float = 0.95) -> pd.DataFrame:
        """Return the share of refits whose delta-method interval holds the truth, by year.

        A refit with no interval counts as a miss.
        """
        shares = {}
        for name in SERIES:
            hits = np.zeros(len(self.fit.years))
            for run, _, true, _ in self._truths:
                low, high = lognormal_interval(run.series[name], run.measured[name], level)
                hits += (low <= true[name]) & (true[name] <= high)
            shares[name] = hits / (len(self._truths) or np.nan)
        return pd.DataFrame(shares, pd.Index(self.fit.years, name="year"))


def bootstrap(
    base: Fit,
    n: int = 200,
    *,
    new_recruits: bool = False,
    seed: int = 1,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Bootstrap:
    """Refit to `n` data sets from `simulate_stock`. Data set k is the same whatever `n` is.

    Parameters
    ----------
    new_recruits
        Draw new year classes for each data set, with the spread that the model assumes. Otherwise
        the base fit is the truth, and only the observations are new; that understates the error of
        whatever rests on the stock-recruit curve, such as SSBMSY. In a fit with random effects,
        all of those are drawn anew.
    basis, runner
        As for `refit`.
    """
    check_count("n_bootstrap", n)
    make, measure = partial(_simulate, seed, new_recruits), partial(_measure, base.names, False)
    refits = study("bootstrap", base, range(n), make, measure, basis, runner)
    return Bootstrap(*refits, seed, new_recruits)


def simulation_test(
    base: Fit,
    n: int = 100,
    *,
    new_recruits: bool = False,
    seed: int = 1,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> SimulationTest:
    """Run `bootstrap` with standard errors, to measure bias and the coverage of intervals.

    This tests the estimator where the model is right. It cannot show that the model is right.
    """
    check_count("n_simulations", n)
    make, measure = partial(_simulate, seed, new_recruits), partial(_measure, base.names, True)
    refits = study("simulation", base, range(n), make, measure, basis, runner)
    return SimulationTest(*refits, seed, new_recruits)


def _with_new_recruits(base: Fit, seed: int, k: int) -> Array:
    """The estimates, with the recruitment deviations drawn anew."""
    rules, values = base.stock.settings.recruitment, base.values
    places = base._model.parameters.places.deviations[: len(base.years)]
    estimated = np.isin(places, base._places)
    if estimated.any():
        sd = base.stock.recruitment_sd[estimated] / np.sqrt(rules.emphasis or np.nan)
        sd = np.nan_to_num(sd, nan=base.state.deviations[estimated].std())
        drawn = np.random.default_rng([seed, k, 5]).normal(0.0, sd)
        values[np.isin(base._places, places)] = drawn - rules.sum_to_zero * drawn.mean()
    return values


def _new_truth(base: Fit, seed: int, k: int) -> tuple[Array, State]:
    """The parameters and the stock's history, with its luck drawn anew."""
    if base.stock.random:
        return base.values, base.simulate_process(np.random.default_rng([seed, k, 5]))
    values = _with_new_recruits(base, seed, k)
    return values, base.state_at(values)


def _simulate(seed: int, new_recruits: bool, base: Fit, k: int) -> Variant:
    truth = _new_truth(base, seed, k)[1] if new_recruits else base.state
    return Variant(f"Data set {k + 1}", simulate_stock(truth, np.random.default_rng([seed, k, 2])))


def _measure(names: list[str], with_errors: bool, result: Fit) -> dict[str, Array]:
    values = {"values": np.array([result.state.parameter(name) for name in names])}
    return values | {name: result.se(name) for name in SERIES if with_errors}
