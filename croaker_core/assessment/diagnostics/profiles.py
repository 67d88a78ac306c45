"""Likelihood profiles: hold one quantity at a series of values, and refit everything else."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import Akima1DInterpolator

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.refits import Refits, Variant, study
from croaker_core.assessment.estimation.result import Fit, normal_quantile
from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.labels import numbers_sd
from croaker_core.errors import InputError, suggest
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Profile", "profile", "profile_parts", "profile_summary", "usual_profiles"]

QUANTITIES = ("r0", "steepness", "m", "year_class", "recruitment_sd")
SPAN = 3.0
"""By default a profile reaches this many standard errors each way."""
_GROUPS = {
    "catch": "Catches",
    "discards": "Catches",
    "index": "Indices",
    "catch ages": "Catch at age",
    "discards ages": "Catch at age",
    "index ages": "Survey ages",
    "recruitment": "Recruitment",
    **dict.fromkeys(("survival", "F walk", "covariate", "random effects"), "Other processes"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Refits):
    """Refits at each of `values`. `own` is the base fit's value, and `label` names the quantity."""

    quantity: str
    label: str
    values: Array
    own: float

    def components(self, grouped: bool = False) -> pd.DataFrame:
        """Return the total and each part of the objective, less its own least value.

        Rows are `values`, NaN where the refit failed. `grouped` sums the parts by kind of data.
        """
        rows = [run.components if run.converged else {} for run in self.runs]
        table = pd.DataFrame(rows, pd.Index(self.values, name=self.quantity), dtype=float)
        table = table.fillna(0.0).drop(columns="constraints", errors="ignore")
        if grouped:
            table = table.T.groupby(_group, sort=False).sum().T
        table.insert(0, "Total", [run.objective for run in self.runs])
        table.loc[[not run.converged for run in self.runs]] = np.nan
        return table - table.min()

    def _curve(self) -> tuple[Array, Array]:
        total = self.components()["Total"].dropna()
        if len(total) < 3:
            return np.array([np.nan]), np.zeros(1)
        at = np.log(total.index.to_numpy())
        fine = np.linspace(at[0], at[-1], 2001)
        height = Akima1DInterpolator(at, total.to_numpy())(fine)
        return np.exp(fine), height - height.min()

    @property
    def best(self) -> float:
        """The value with the lowest objective, by interpolation unless it is at an end."""
        (values, height), total = self._curve(), self.components()["Total"].dropna()
        if len(total) and total.argmin() in (0, len(total) - 1):
            return float(total.idxmin())
        return float(values[height.argmin()])

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the profile's limits. One that lies beyond the values tried is NaN."""
        values, height = self._curve()
        inside = np.flatnonzero(height <= normal_quantile(level) ** 2 / 2)
        low, high = inside[0], inside[-1]
        return (
            float(values[low]) if low else np.nan,
            float(values[high]) if high < len(values) - 1 else np.nan,
        )

    @property
    def preference(self) -> str | None:
        """Either "higher" or "lower" if the interval leaves out the base fit's value; else None."""
        low, high = self.interval()
        return "higher" if self.own < low else "lower" if self.own > high else None

    @property
    def most_affected(self) -> str:
        """The kind of data whose part of the objective changes most."""
        rises = self.components(grouped=True).drop(columns="Total").max().dropna()
        return str(rises.idxmax()) if len(rises) else ""

    def _shown_table(self) -> pd.DataFrame:
        return self.components(grouped=True)


def usual_profiles(
    base: Fit, n_points: int = 7, *, year: int | None = None, runner: Runner | None = None
) -> dict[str, Profile]:
    """Return a `profile` of each quantity that the model has, or none if `n_points` is 0."""
    quantities = [name for name in QUANTITIES if n_points and has_profile(base, name)]
    if year is not None and quantities:
        _check_year(base, year)
    return {name: profile(base, name, n_points, year=year, runner=runner) for name in quantities}


def profile_summary(profiles: Mapping[str, Profile]) -> pd.DataFrame:
    """Return a row for each profile: the base fit's value, the best, and the 95% limits."""
    rows = [(p.label, p.own, p.best, *p.interval(), p.most_affected) for p in profiles.values()]
    columns = ["Quantity", "Base fit", "Best", "Lower", "Upper", "Most affected"]
    return pd.DataFrame(rows, columns=columns)


def profile_parts(profiles: Mapping[str, Profile]) -> pd.Series:
    """Return the rise in each part of the objective, at each value of each profile."""
    parts = pd.concat({name: one.components() for name, one in profiles.items()})
    return parts.stack().rename("Rise").rename_axis(["Profile", "Value", "Part"])


def has_profile(base: Fit, quantity: str) -> bool:
    """Whether a fit's model has one of the quantities that `profile` knows."""
    form = base.state.recruitment.form
    return {
        "r0": form in ("steepness", "mean"),
        "steepness": form == "steepness",
        "recruitment_sd": _sd_name(base) in base.params,
    }.get(quantity, True)


def _sd_name(base: Fit) -> str:
    return f"log_sd[{numbers_sd(base.stock.settings)[0]}]"


def _check_year(base: Fit, year: int) -> None:
    if year not in base.years:
        first, last = base.years[[0, -1]]
        raise InputError(f"The year class must be from {first} to {last}, not {year}.")


def _group(component: str) -> str:
    kind = component.split(": ")[0]
    return _GROUPS.get(kind, "Lengths" if "length" in kind else "Priors")


def profile(
    base: Fit,
    quantity: str,
    values: ArrayLike | int = 7,
    *,
    year: int | None = None,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Profile:
    """Profile the objective, part by part.

    Parameters
    ----------
    quantity
        ``"r0"`` (unfished recruits; unfished SSB if the stock is scaled by that), ``"steepness"``,
        ``"m"`` (a multiplier on natural mortality at every age), ``"year_class"`` (the recruits
        of `year`; by default the most numerous) or ``"recruitment_sd"`` (if it is estimated).
    values
        The values to hold, or how many to spread over a sensible range.
    basis, runner
        As for `refit`.
    """
    if quantity not in QUANTITIES:
        raise InputError(f"There is no profile of '{quantity}'. {suggest(quantity, QUANTITIES)}")
    if not has_profile(base, quantity):
        known = ", ".join(name for name in QUANTITIES if has_profile(base, name))
        raise InputError(f"This model has no {quantity} to profile. It has {known}.")
    state, units, cv = base.state, base.stock.settings.units, np.nan
    if quantity == "r0":
        name = "log_ssb0" if base.stock.settings.recruitment.ssb0 else "log_r0"
        label = f"Unfished SSB ({units.biomass})" if name == "log_ssb0" else f"R0 ({units.numbers})"
        own, cv = np.exp(state.parameter(name)), base.standard_errors.get(name, np.nan)
    elif quantity == "year_class":
        year = int(base.years[base.recruits.argmax()]) if year is None else year
        _check_year(base, year)
        name, label, y = str(year), f"Recruits in {year} ({units.numbers})", year - base.years[0]
        own, cv = base.recruits[y], base.se("recruits")[y] / base.recruits[y]
    elif quantity == "recruitment_sd":
        name, label = _sd_name(base), "SD of log recruits"
        own, cv = np.exp(state.parameter(name)), base.standard_errors[name]
    elif quantity == "m":
        name, label = "log_m_multiplier", "Multiplier on M"
        own = np.exp(state.parameter(name))
    else:
        name, label, own = "steepness", "Steepness", state.steepness

    if isinstance(values, int):
        check_count("The number of points in a profile", values, least=3)
        reach = np.clip(SPAN * cv, 0.05, 2.0) if np.isfinite(cv) else 1.0
        ends = {"steepness": (0.4, 1.0), "m": (0.5 * own, 1.5 * own)}.get(quantity)
        if quantity == "steepness" and own < 0.5:
            ends = max(own - 0.15, 0.21), 1.0
        values = (
            np.linspace(*ends, values) if ends else own * np.exp(np.linspace(-reach, reach, values))
        )
    held = np.unique(np.asarray(values, dtype=float))
    low, high = (0.2, 1.0) if quantity == "steepness" else (0.0, np.finfo(float).max)
    if not (len(held) and np.all((held > low) & (held <= high))):
        raise InputError(
            f"Values of {quantity} must be above {low:g}" + ", and at most 1" * (high == 1) + "."
        )
    make = partial(_hold, quantity, name)
    refits = study(f"profile-{quantity}", base, held.tolist(), make, None, basis, runner)
    return Profile(*refits, quantity, label, held, float(own))


def _hold(quantity: str, name: str, base: Fit, value: float) -> Variant:
    label = f"{quantity} = {value:.4g}"
    if quantity == "year_class":
        return Variant(label, base.stock.with_known_recruits(int(name), value))
    return Variant(label, fixed={name: np.log(value) if name.startswith("log_") else value})
