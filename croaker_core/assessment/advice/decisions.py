"""Compare harvest policies: what each yields, and what it risks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.assessment.advice.luck import Luck
from croaker_core.assessment.advice.projection import (
    ConstantCatch,
    ConstantF,
    ControlRule,
    Policy,
    Projection,
    StatusQuo,
    check_projection_size,
    project,
)
from croaker_core.assessment.advice.status import Status, share_above

__all__ = ["Outlook", "compare_policies", "decision_table", "usual_policies"]

N_USUAL_POLICIES = 7
RECENT_YEARS, LARGEST_SHIFT = 5, 1.5


def usual_policies(
    status: Status,
    f: Sequence[float] | None = None,
    catch: Sequence[float] | None = None,
    *,
    trigger: float = 1.0,
    cutoff: float = 0.25,
) -> dict[str, Policy]:
    """Return the usual policies to compare, by name, and then each constant `f` and `catch`.

    The control rule fishes at the F target above `trigger` and stops at `cutoff`, which are shares
    of the biomass target.
    """
    marks, year = status.benchmarks, status.f_year
    policies: dict[str, Policy] = {"No fishing": ConstantF(0.0), f"F as in {year}": StatusQuo()}
    if status.is_judged:
        policies["F target"] = ConstantF(marks.f_target)
        policies["F threshold"] = ConstantF(marks.f_threshold)
    policies[f"Catch as in {year}"] = ConstantCatch(status.last_catch)
    if status.is_judged:
        policies["Catch at steady yield"] = ConstantCatch(marks.steady_yield)
        limits = trigger * marks.ssb_target, cutoff * marks.ssb_target
        policies["Control rule"] = ControlRule(marks.f_target, *limits)
    policies |= {f"F of {one:g}": ConstantF(one) for one in f or ()}
    return policies | {f"Catch of {one:,.10g}": ConstantCatch(one) for one in catch or ()}


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Displayed):
    """Each policy's simulated futures, compared."""

    status: Status
    futures: dict[str, Projection]

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """The `decision_table`."""
        return decision_table(self.futures)

    @property
    def luck(self) -> Luck:
        """The chance that every policy met."""
        return next(iter(self.futures.values())).luck

    @property
    def recruitment_sd(self) -> float:
        """The log-scale standard deviation of future recruits."""
        return self.luck.recruitment_sd

    @property
    def mean_over_median(self) -> float:
        """How far the mean of the future recruits is above their median, as a share."""
        return float(np.expm1(self.recruitment_sd**2 / 2))

    @property
    def recruitment_shift(self) -> float | None:
        """Next year's median recruits over the geometric mean of the last five years'.

        It is None if they are within a factor of 1.5. Otherwise the outlook leans on a change.
        """
        recent = np.exp(np.log(self.status.fit.recruits[-RECENT_YEARS:]).mean())
        ratio = float(np.median(next(iter(self.futures.values())).recruits[:, 0]) / recent)
        return None if 1 / LARGEST_SHIFT < ratio < LARGEST_SHIFT else ratio

    @property
    def shortfalls(self) -> pd.Series:
        """The chance that the catch cannot be taken, for the policies where it is above 0."""
        return self.decisions["p_short"][self.decisions["p_short"] > 0]

    @property
    def reversed_states(self) -> list[str]:
        """The policies under which the draws that are best off now end worse than the worst."""
        ends = self.decisions[["low", "high"]].round(2)
        return ends.index[ends["high"] < ends["low"]].tolist()

    @property
    def target_gap(self) -> float:
        """The biomass target of the draws that are best off now over that of the worst, less 1."""
        targets, states = pd.Series(self.status.draws("ssb_target")), _states(self.status)
        return float(targets[states["high"]].median() / targets[states["low"]].median() - 1)

    def best(self, p_overfishing: float, p_overfished: float) -> str | None:
        """Return the policy that catches most among those whose risks are below these.

        A stock that is overfished now needs time to rebuild, so only its last year then counts.
        """
        table = self.decisions
        risk = table["p_overfished_last" if self.status.overfished else "p_overfished"]
        safe = (table["p_overfishing"] < p_overfishing) & (risk < p_overfished)
        return str(table["catch"][safe].idxmax()) if safe.any() else None

    def by_year(self) -> pd.DataFrame:
        """Return each `Projection.table`. The policy added last comes first, or else the target."""
        names = list(self.futures)
        first = "F target" if names[-1] == "Control rule" and "F target" in names else names[-1]
        tables = {name: self.futures[name].table() for name in dict.fromkeys([first, *names])}
        return pd.concat(tables, names=["Policy"])

    def _shown_table(self) -> pd.DataFrame:
        return self.decisions


def compare_policies(
    status: Status,
    policies: Mapping[str, Policy],
    n_years: int = 10,
    *,
    recruitment_sd: float | None = None,
    process: bool = True,
    seed: int = 1,
) -> Outlook:
    """`project` each named policy, with the same luck."""
    check_projection_size(len(status._starts), n_years, len(policies))
    futures = {
        name: project(
            status, policy, n_years, recruitment_sd=recruitment_sd, process=process, seed=seed
        )
        for name, policy in policies.items()
    }
    return Outlook(status, futures)


def _states(status: Status) -> dict[str, pd.Series]:
    """Which draws are in each state of nature."""
    rank = pd.Series(status.draws("ssb_ratio")[:, -1]).rank(pct=True, method="first")
    return {"low": rank <= 0.25, "middle": rank.between(0.25, 0.75, "right"), "high": rank > 0.75}


def decision_table(projections: Mapping[str, Projection]) -> pd.DataFrame:
    """Return what each named policy yields and risks.

    Columns are the median of the mean yearly `catch`; the median last-year `ssb_ratio` to the
    target, and the same in the `low`, `middle` and `high` states of nature (the lowest quarter,
    middle half and highest quarter of the draws, by where that ratio stands now); and the chances
    of overfishing, of being overfished and of a catch that falls short, each in any year.
    `p_overfished_last` is the chance of being overfished in the last year.
    """
    rows = {}
    for name, future in projections.items():
        status = future.status
        ratio = pd.Series(future.ssb[:, -1] / status.draws("ssb_target"))
        rows[name] = {
            "catch": np.median(future.catch.mean(axis=1)),
            "ssb_ratio": ratio.dropna().median(),
            **{state: ratio[chosen].median() for state, chosen in _states(status).items()},
            "p_overfishing": share_above(future.f.max(axis=1), status.draws("f_threshold")),
            "p_overfished": share_above(status.draws("ssb_threshold"), future.ssb.min(axis=1)),
            "p_overfished_last": share_above(status.draws("ssb_threshold"), future.ssb[:, -1]),
            "p_short": future.short.any(axis=1).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")
