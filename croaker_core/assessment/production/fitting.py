"""The surplus-production model: a stock's history from its catches and indices alone."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import fdtri

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.assessment.production.dynamics import MAX_F, Array, growth_rate, peak_share
from croaker_core.assessment.production.search import Problem, unpack
from croaker_core.errors import ConvergenceWarning, DataWarning, InputError, suggest

__all__ = ["ProductionFit", "fit_production"]

MAX_YEARS, MAX_INDICES = 300, 30
_SHAPES = {"schaefer": 2.0, "fox": 1.0}


def quantities(problem: Problem, logs: Array) -> pd.DataFrame:
    """Return what a manager needs, with a row for each set of parameters."""
    (first, fmsy, k), path = unpack(logs), problem.path(logs)
    peak = peak_share(problem.shape)
    columns = {"msy": fmsy * peak * k, "bmsy": peak * k, "fmsy": fmsy, "k": k}
    columns |= {"r": problem.shape * fmsy, "b1_over_k": first}
    status = {"b_over_bmsy": path.start[:, -1] / peak, "f_over_fmsy": path.f[:, -1] / fmsy}
    return pd.DataFrame(columns | status)


@dataclass(frozen=True, eq=False, repr=False)
class ProductionFit(Displayed):
    """A fitted production model. Biomass and MSY are in the catch's unit, and F is per year.

    Attributes
    ----------
    catch, indices
        The data, by year.
    sse
        The weighted sum of squared differences between log observed and log predicted indices,
        with the largest weight taken as 1.
    converged
        Whether the search ended at an optimum that takes every catch.
    starts
        The sum of squares at which each start ended, lowest first.
    """

    catch: pd.Series
    indices: pd.DataFrame
    sse: float
    converged: bool
    starts: Array
    _problem: Problem = field(repr=False)
    _logs: Array = field(repr=False)
    _options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def _shown_table(self) -> pd.Series:
        return self.params

    def refit(self, catch: pd.Series | None = None, **changes: Any) -> "ProductionFit":
        """Fit again, with another `catch` or with other arguments of `fit_production`."""
        options = {**self._options, "diagnose": False, **changes}
        return fit_production(self.catch if catch is None else catch, self.indices, **options)

    def compare_shapes(self, shapes: Sequence[float] = (1, 2, 4)) -> pd.DataFrame:
        """Return, for this fit's exponent and for `shapes`, the `params`, `sse` and `converged`.

        A shape is `plausible` if it converged and fits as well as the best, at the 95% level.
        """
        exponents = sorted({*map(float, shapes), self.shape})
        fits = [self if n == self.shape else self.refit(shape=n) for n in exponents]
        rows = [{**one.params, "sse": one.sse, "converged": one.converged} for one in fits]
        table = pd.DataFrame(rows, pd.Index(exponents, name="n"))
        limit = min((one.plausible_sse for one in fits if one.converged), default=0.0)
        return table.assign(plausible=table["converged"] & (table["sse"] <= limit))

    @property
    def explained(self) -> pd.Series:
        """The share of the variance of each log index that the model explains, from 0 to 1."""
        share = 1 - np.log(self.indices / self.predicted).var() / np.log(self.indices).var()
        return share.fillna(0).clip(lower=0)

    @property
    def n_at_best(self) -> int:
        """How many of the starts ended within 0.1% of this fit's sum of squares."""
        return int(np.sum(self.starts <= 1.001 * self.sse + 1e-9))

    @property
    def shape(self) -> float:
        """The exponent of the production curve: 2 is Schaefer's and 1 is Fox's."""
        return self._problem.shape

    @cached_property
    def params(self) -> pd.Series:
        """`msy`, `bmsy`, `fmsy`, `k`, `r`, `b1_over_k`, and the status: `b_over_bmsy` at the end of
        the last year and `f_over_fmsy` during it."""
        return quantities(self._problem, self._logs).iloc[0].rename("estimate")

    @cached_property
    def history(self) -> pd.DataFrame:
        """By year: `biomass` at its start, `mean_biomass`, `f`, `b_over_bmsy` and `f_over_fmsy`.

        The last row is the year after the data, and has only its opening biomass.
        """
        path, p = self._problem.path(self._logs), self.params
        table = pd.DataFrame(
            {
                "biomass": path.start[0] * p["k"],
                "mean_biomass": np.append(path.mean[0] * p["k"], np.nan),
                "f": np.append(path.f[0], np.nan),
            },
            index=pd.Index([*self.catch.index, self.catch.index[-1] + 1], name="year"),
        )
        return table.assign(
            b_over_bmsy=table["biomass"] / p["bmsy"], f_over_fmsy=table["f"] / p["fmsy"]
        )

    @property
    def q(self) -> pd.Series:
        """Each index's catchability: its units for one unit of biomass."""
        return np.exp(np.log(self.indices.div(self.history["mean_biomass"], axis=0)).mean())

    @property
    def predicted(self) -> pd.DataFrame:
        """Each index as the model has it, in every year."""
        biomass = self.history["mean_biomass"].iloc[:-1]
        return pd.DataFrame(np.outer(biomass, self.q), biomass.index, self.indices.columns)

    @property
    def contrast(self) -> float:
        """The range of biomass as a share of K. The nearer to 1, the more the data can tell."""
        return float(np.ptp(self.history["biomass"]) / self.params["k"])

    @property
    def nearness(self) -> float:
        """One less the closest approach to BMSY as a share of K, or 1 if biomass crossed it."""
        gap = (self.history["biomass"] - self.params["bmsy"]) / self.params["k"]
        return 1.0 if gap.min() <= 0 <= gap.max() else float(1 - gap.abs().min())

    def production(self, biomass: ArrayLike) -> Array:
        """Return the yearly surplus that a stock of this `biomass` produces."""
        size = np.maximum(in_range("biomass", biomass, at_least=0), 1e-300)
        return size * growth_rate(size / self.params["k"], self.params["fmsy"], self.shape)

    @cached_property
    def profile(self) -> pd.DataFrame:
        """The best fit with FMSY held at an eighth to eight times its estimate.

        It has the columns of `params`, the `sse`, and whether that is `plausible` at the 95% level.
        """
        problem, data = self._problem, log_indices(self.indices)
        held = self._logs[0, 1] + np.log(2) * np.arange(-3, 3.1, 0.5)
        held = held[(held >= problem.lower[1]) & (held <= problem.upper[1])]
        found = problem.profile(self._logs, held, data)
        table = quantities(problem, found.logs).assign(sse=found.sse)
        return table.assign(plausible=table["sse"] <= self.plausible_sse)

    @property
    def plausible_sse(self) -> float:
        """The largest sum of squares inside a 95% profile interval."""
        df = self.degrees_of_freedom
        return float(self.sse * (1 + fdtri(1, df, 0.95) / df) + 1e-12)

    @property
    def identified(self) -> bool:
        """Whether the data tell growth rate from carrying capacity.

        They do not if either is at a limit of the search, or if its plausible values in `profile`
        span a factor of four.
        """
        plausible = self.profile.loc[self.profile["plausible"], ["r", "k"]]
        endless = self._on_bound[1:].any() or self._on_bound[0] and self.params["b1_over_k"] < 0.01
        return not (endless or (plausible.max() > 3.99 * plausible.min()).any())

    @property
    def degrees_of_freedom(self) -> int:
        """The number of observations less the number of parameters."""
        return _spare(self._problem)

    @property
    def _on_bound(self) -> np.ndarray:
        return (
            np.minimum(self._logs - self._problem.lower, self._problem.upper - self._logs)[0] < 1e-6
        )

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What a reader should know before using the estimates."""
        found, problem = [], self._problem
        if not self.identified:
            found.append(
                "These data cannot tell growth rate from carrying capacity: a large, slow stock "
                "and a small, fast one fit almost equally well. Do not rely on MSY, BMSY, FMSY "
                "or biomass. It takes both a decline and a recovery to separate them."
            )
        if self._on_bound[0] and problem.lower[0] < problem.upper[0]:
            found.append(
                "The first year's biomass is at a limit of the search, "
                f"{self.params['b1_over_k']:g} of K, so the data do not determine it. Set "
                "b1_over_k if it is known."
            )
        if self.params["fmsy"] > 1:
            found.append("FMSY is above 1 per year, which only very short-lived species reach.")
        r = np.log(self.indices).corr(min_periods=5)
        found += [
            f"The indices {a} and {b} move against each other (correlation {r.loc[a, b]:.2f}), so "
            "they cannot both follow the stock."
            for a, b in combinations(r, 2)
            if r.loc[a, b] < -0.1
        ]
        return tuple(found)

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return "\n".join([f"ProductionFit, {state}", self.params.to_string(), *self.cautions])


def log_indices(indices: pd.DataFrame) -> Array:
    """Return the logarithms by index and year, with 0 where there is no observation."""
    return np.log(indices.fillna(1).to_numpy(dtype=float).T)


def _spare(problem: Problem) -> int:
    free = np.count_nonzero(problem.lower < problem.upper)
    return int(np.count_nonzero(problem.weights) - len(problem.weights) - free)


def _shape(shape: str | float) -> float:
    if isinstance(shape, str):
        if shape.lower() not in _SHAPES:
            raise InputError(f"shape must be a name or a number. {suggest(shape, _SHAPES)}")
        return _SHAPES[shape.lower()]
    value = float(in_range("shape", shape, at_least=0.2, at_most=10))
    return 1.0 if abs(value - 1) < 1e-4 else value


def _checked(catch: pd.Series, indices: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    if len(catch) > MAX_YEARS or indices.shape[1] > MAX_INDICES:
        raise InputError(f"The limits are {MAX_YEARS} years and {MAX_INDICES} indices.")
    if catch.index.has_duplicates or indices.index.has_duplicates:
        raise InputError("The catch and the indices each need one row a year.")
    catch = catch.set_axis(in_range("year", catch.index, whole=True).astype(int))
    catch = catch.sort_index().rename_axis("year")
    if not in_range("catch", catch, at_least=0).any():
        raise InputError("Every catch is zero, so nothing shows how large the stock is.")
    if (gaps := np.diff(catch.index) > 1).any():
        year = catch.index[:-1][gaps][0] + 1
        raise InputError(f"There is no catch for {year}. Every year needs one; write 0 for none.")
    if len(outside := indices.dropna(how="all").index.difference(catch.index)):
        raise InputError(f"There is an index for {outside[0]} but no catch. Give its catch.")
    indices = indices.reindex(catch.index)
    for name, values in indices.items():
        if np.isfinite(in_range(f"The index {name}", values, above=0, missing=True)).sum() < 2:
            raise InputError(f"The index {name} needs two or more years. Leave it out.")
    return catch.astype(float), indices.astype(float)


def _weights(given: Sequence[float] | Mapping[str, float] | None, names: pd.Index) -> Array:
    if isinstance(given, Mapping):
        for name in given:
            if name not in names:
                raise InputError(f"There is no index '{name}' to weight. {suggest(name, names)}")
        given = [given.get(name, 1.0) for name in names]
    weights = np.ones(len(names)) if given is None else in_range("weights", given, at_least=0)
    if weights.shape != names.shape or not weights.any():
        listed = ", ".join(map(str, names))
        raise InputError(f"Give a weight for each index ({listed}), and at least one above 0.")
    return weights


def fit_production(
    catch: pd.Series,
    indices: pd.DataFrame | pd.Series,
    weights: Sequence[float] | Mapping[str, float] | None = None,
    *,
    shape: str | float = "schaefer",
    b1_over_k: float | None = None,
    n_starts: int = 30,
    seed: int = 1,
    diagnose: bool = True,
) -> ProductionFit:
    """Fit surplus production in continuous time, conditioned on catch (Prager 1994).

    Catches are taken as exact, and each index as proportional to the year's mean biomass with
    lognormal error. No starting values are needed. Tested by recovery of simulated stocks.

    Parameters
    ----------
    catch, indices
        By year, for up to 300 years and 30 indices. An index is NaN in a year with no survey.
    weights
        Of the indices, in order or by name; 1 by default. An index of weight 0 is left out.
    shape
        "schaefer", "fox", or Pella and Tomlinson's (1969) exponent, for which those are 2 and 1.
    b1_over_k
        The first year's biomass as a share of K. It is estimated unless given.
    n_starts, seed
        The number of random starts, of which the best result is kept, and their seed.
    diagnose
        Work out the `cautions` now, and warn of them. Refits go quicker without.

    Warns
    -----
    DataWarning
        For each of the result's `cautions`.
    """
    indices = pd.DataFrame(indices)
    each = _weights(weights, indices.columns)
    catch, indices = _checked(catch, indices.loc[:, each > 0])
    n_starts = int(in_range("n_starts", n_starts, at_least=1, at_most=1000, whole=True))
    first = (0.005, 2.0)
    if b1_over_k is not None:
        first = (float(in_range("b1_over_k", b1_over_k, at_least=0.005, at_most=2)),) * 2
    top = catch.max()
    lower, upper = np.log([first, (0.002, 2.0), (top / 100, top * 1000)]).T
    observed = indices.notna().to_numpy().T * each[each > 0, None] / each.max()
    problem = Problem(catch.to_numpy(), observed, _shape(shape), lower, upper)
    if _spare(problem) < 2:
        raise InputError(
            f"{indices.count().sum()} index values are too few to fit: give at least "
            f"{2 - _spare(problem)} more."
        )

    data = log_indices(indices)
    found = problem.solve(problem.draw_starts(n_starts, data, seed), data)
    best = int(found.sse.argmin())
    logs, sse = found.logs[best : best + 1], found.sse
    at_best = sse <= sse[best] * (1 + 1e-6) + 1e-12
    converged = bool(found.converged[at_best].any() and problem.path(logs).f.max() < MAX_F)
    options = {"weights": each[each > 0], "shape": shape, "b1_over_k": b1_over_k}
    options |= {"n_starts": n_starts, "seed": seed}
    result = ProductionFit(
        catch, indices, float(sse[best]), converged, np.sort(sse), problem, logs, options
    )
    if not converged:
        message = "The production model did not converge. Try more starts, or set b1_over_k."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    for message in result.cautions if diagnose else ():
        warnings.warn(message, DataWarning, stacklevel=2)
    return result
