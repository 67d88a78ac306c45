"""The verdicts that a fit supports at its estimates, and the reasons to doubt them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from croaker_core._display import Displayed
from croaker_core.assessment.advice.equilibrium import (
    held_by_default,
    held_level,
    is_on_mean_f,
    removals,
)
from croaker_core.assessment.advice.references import reference_points
from croaker_core.assessment.advice.thresholds import (
    Basis,
    Benchmarks,
    Held,
    MsyFault,
    benchmarks,
    default_basis,
    exceeds,
    msy_fault,
    on_basis,
    quantity_names,
)
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.life_history.survivorship import survivorship

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Standing", "standing"]

USUAL_YEARS, LARGEST_SHIFT = 5, 0.10
"""The last year's biology is odd if a mean of this many years moves a benchmark by this share."""
LEAST_SPR_GAP = 0.01
RATES = ("f_current", "fmsy", "f01", "fmax", "f30", "f40", "f_threshold", "f_target")
_NEED_NO_SIZE = ("f_current", "ssb", "f01", "fmax", "f30", "f40")


@dataclass(frozen=True, eq=False, repr=False)
class Standing(Displayed):
    """Where the stock stands against its benchmarks."""

    fit: Fit
    held: Held
    benchmarks: Benchmarks

    def __repr__(self) -> str:
        name = type(self).__name__
        return f"<{name}: overfishing {self.overfishing}, overfished {self.overfished}>"

    @property
    def basis(self) -> Basis:
        """What the thresholds rest on."""
        return self.benchmarks.basis

    @property
    def f_year(self) -> int:
        """The year whose F is judged: the last with a catch."""
        return int(self.fit.stock.last_catch_year)

    @property
    def is_on_mean_f(self) -> bool:
        """Whether its rates are means over the `mean_f` ages, and not on the most fished one."""
        return is_on_mean_f(self.fit.stock)

    @property
    def is_sound(self) -> bool:
        """Whether the fit converged and the data bound the stock's size. If not, no status."""
        return self.fit.converged and self.fit.size_is_bounded

    @property
    def is_judged(self) -> bool:
        """Whether there is a verdict on both fishing and biomass."""
        return self.overfishing is not None and self.overfished is not None

    @property
    def overfishing(self) -> bool | None:
        """Whether F in `f_year` is above its threshold; None if that cannot be said."""
        return exceeds(self.benchmarks.current_f_ratio, 1) if self.is_sound else None

    @property
    def overfished(self) -> bool | None:
        """Whether the last year's SSB is below its threshold; None if that cannot be said."""
        return exceeds(self.benchmarks.ssb_threshold, self.fit.ssb[-1]) if self.is_sound else None

    @cached_property
    def msy_fault(self) -> MsyFault | None:
        """Why MSY is no basis by default: "undetermined", "no_peak", "flat", "vague"; or None."""
        return msy_fault(self.fit, self.held)

    @property
    def steepness_is_assumed(self) -> bool:
        """Whether the benchmarks rest on a steepness that the fit did not estimate."""
        return self.basis == "msy" and not {"steepness", "log_alpha"} & self.fit.params.keys()

    @property
    def rates_exceeded(self) -> list[str]:
        """The reference rates among `estimates` that F is above."""
        value = self.estimates
        return [k for k in ("fmsy", "f01", "fmax", "f30", "f40") if value["f_current"] > value[k]]

    @property
    def held_f(self) -> dict[str, float]:
        """The full F, per year, of each fleet that does not scale with F."""
        held = held_by_default(self.fit.stock) if self.held is None else self.held
        return {name: held_level(self.fit.state, name, f) for name, f in held.items()}

    @property
    def catches(self) -> Array:
        """The weight landed in each year by the fleets that scale with F."""
        fleets = [name for name in self.fit.stock.fleets if name not in self.held_f]
        return sum(
            (removals(self.fit.state, name) for name in fleets), np.zeros(len(self.fit.years))
        )

    @property
    def last_catch(self) -> float:
        """Their landings in `f_year`."""
        return float(self.catches[self.benchmarks.points.equilibrium.f_index])

    @property
    def overfishing_years(self) -> list[int]:
        """The years in which F was above today's threshold."""
        years = self.fit.years
        return years[(self.benchmarks.f_ratio > 1) & (years <= self.f_year)].tolist()

    @property
    def f_overstated(self) -> float | None:
        """The highest F on any one age, if the F that is judged is over 5% more than that."""
        model = self.benchmarks.points.equilibrium
        highest = float(model.status_quo().pattern.max() * model.f_current)
        return highest if model.f_current > 1.05 * highest else None

    def quantities(self, state: State, as_published: bool = False) -> dict[str, float]:
        """Return every reference point and ratio of a state, such as the fit's own.

        What the fit does not determine is NaN.
        """
        points = reference_points(state, self.held, as_published=as_published)
        marks, msy = on_basis(points, self.basis, state), on_basis(points, "msy", state)
        marks = replace(marks, max_f=self.benchmarks.max_f)
        known = np.nan if self.msy_fault in ("undetermined", "no_peak") else 1.0
        rates = {name: getattr(points, name) for name in ("f01", "fmax", "f30", "f40")}
        found = {
            "f_current": points.f_current,
            "ssb": float(state.ssb[-1]),
            "fmsy": msy.f_threshold * known,
            "ssbmsy": msy.ssb_target * known,
            "msy": msy.steady_yield * known,
            **{name: f if f <= msy.max_f else np.nan for name, f in rates.items()},
            "f_threshold": marks.f_threshold,
            "f_target": marks.f_target,
            "ssb_target": marks.ssb_target,
            "ssb_threshold": marks.ssb_threshold,
            "f_over_fmsy": msy.current_f_ratio * known,
            "ssb_over_ssbmsy": float(msy.ssb_ratio[-1]) * known,
            "f_ratio": marks.current_f_ratio,
            "ssb_ratio": float(marks.ssb_ratio[-1]),
        }
        if self.fit.size_is_bounded:
            return found
        return {name: value if name in _NEED_NO_SIZE else np.nan for name, value in found.items()}

    @cached_property
    def estimates(self) -> dict[str, float]:
        """The `quantities` of the fit itself."""
        return self.quantities(self.fit.state)

    @cached_property
    def as_published(self) -> dict[str, float] | None:
        """`estimates` with the slips of a published calculation, if the settings list any."""
        has_slips = self.fit.stock.settings.reference_points.as_published
        return self.quantities(self.fit.state, as_published=True) if has_slips else None

    @cached_property
    def mean_f(self) -> dict[str, float] | None:
        """The rates among `estimates` as means over the `mean_f` ages, if the settings name any.

        This is the scale on which ASAP reports F and SAM its Fbar. It counts all deaths by fishing.
        """
        stock, model = self.fit.stock, self.benchmarks.points.equilibrium
        if (rule := stock.settings.mean_f) is None:
            return None
        z = model.z([self.estimates[name] for name in RATES])
        alive = survivorship(z, model.plus_group)
        by = {"numbers": alive, "biomass": alive * self.fit.state.weight[-1]}
        weights = by.get(rule.weighting, np.ones_like(z))
        weights = weights * ((stock.ages >= rule.ages[0]) & (stock.ages <= rule.ages[1]))
        means = ((z - model.natural_mortality) * weights).sum(axis=1) / weights.sum(axis=1)
        current = float(self.fit.state.mean_f[model.f_index])
        return dict(zip(RATES, means.tolist(), strict=True)) | {"f_current": current}

    @cached_property
    def odd_biology(self) -> dict[str, float]:
        """The benchmarks that a five-year mean of the biology would move by over 10%, and how far.

        It is empty if the settings already average some years.
        """
        if self.fit.stock.settings.reference_points.biology_years > 1 or not self.is_sound:
            return {}
        usual = benchmarks(self.fit, self.basis, self.held, biology_years=USUAL_YEARS)
        shifts = {
            name: getattr(usual, name) / own - 1
            for name in ("f_threshold", "ssb_target", "steady_yield")
            if (own := getattr(self.benchmarks, name)) > 0
        }
        return {name: shift for name, shift in shifts.items() if abs(shift) > LARGEST_SHIFT}

    @property
    def mean_over_typical(self) -> float:
        """The factor by which a proxy's biomass benchmarks would rise on the recruits' mean.

        They rest on the geometric mean, which leaves out most of the weight of rare large years.
        """
        r0 = self.benchmarks.points.equilibrium.r0
        return 1.0 if self.basis == "msy" else float(self.fit.recruits.mean() / r0)

    @cached_property
    def worse_by_proxy(self) -> list[str]:
        """If steepness is assumed, the harms that F40% would find and MSY does not, in words."""
        if not (self.steepness_is_assumed and self.is_judged):
            return []
        proxy = Standing(self.fit, self.held, benchmarks(self.fit, "f40", self.held))
        harms = {"overfishing": "there was overfishing", "overfished": "the stock was overfished"}
        return [text for k, text in harms.items() if getattr(proxy, k) and not getattr(self, k)]

    @property
    def spawners_left(self) -> tuple[float, float]:
        """The share of unfished spawners per recruit at `f_year`'s F at age, and at the limit."""
        model, limit = self.benchmarks.points.equilibrium, self.benchmarks.f_threshold
        return float(model.status_quo().at(model.f_current).spr), float(model.at(limit).spr)

    @property
    def cautions(self) -> list[str]:
        """Warnings of any `odd_biology`, and of a verdict that a fair choice would reverse."""
        return list(self._cautions())

    def _cautions(self) -> Iterator[str]:
        names = quantity_names(self.basis) | {"steady_yield": "the steady yield"}
        if moves := ", ".join(f"{names[k]} by {by:+.0%}" for k, by in self.odd_biology.items()):
            yield (
                "The benchmarks use the last year's weights, maturity and natural mortality. The "
                f"mean of the last {USUAL_YEARS} years would move {moves}. To use that mean, set "
                f"biology_years to {USUAL_YEARS}."
            )
        if not self.is_judged:
            return
        higher = self.mean_over_typical * self.benchmarks.ssb_threshold
        if not self.overfished and self.fit.ssb[-1] < higher:
            yield (
                "The biomass threshold rests on the geometric mean of the recruits. On their "
                f"arithmetic mean it would be {self.mean_over_typical - 1:.0%} higher, and the "
                "stock would count as overfished."
            )
        if self.worse_by_proxy:
            yield (
                f"These verdicts rest on an assumed steepness of {self.fit.state.steepness:.2f}. "
                f"Against F40%, which assumes none, {' and '.join(self.worse_by_proxy)}."
            )
        own, limit = self.spawners_left
        if (own < limit) != self.overfishing and abs(own - limit) > LEAST_SPR_GAP:
            yield (
                f"The F of {self.f_year} fell on other ages than the benchmarks assume. It leaves "
                f"{own:.0%} of the unfished spawners per recruit, and the threshold {limit:.0%}. "
                f"By that measure there was {'no ' * bool(self.overfishing)}overfishing."
            )

    @property
    def notes(self) -> list[str]:
        """The fit's notes, and then `cautions`."""
        return [*self.fit.notes, *self.cautions]

    @property
    def slips_change_verdict(self) -> bool:
        """Whether the slips of a published calculation reverse the verdict on overfishing."""
        slipped = exceeds((self.as_published or self.estimates)["f_ratio"], 1)
        return {slipped, self.overfishing} == {True, False}

    def versions(self) -> "pd.DataFrame":
        """Return `estimates`, beside `mean_f` and `as_published` if the stock has them."""
        import pandas as pd

        columns = {
            "mean_f": None if self.is_on_mean_f else self.mean_f,
            "as_published": self.as_published,
        }
        others = {name: values for name, values in columns.items() if values}
        return pd.DataFrame({"estimate": self.estimates} | others, list(self.estimates))

    def _shown_cautions(self) -> list[str]:
        return self.notes

    def _shown_table(self) -> "pd.DataFrame | pd.Series":
        import pandas as pd

        verdicts = {"overfishing": self.overfishing, "overfished": self.overfished}
        shown = {k: self.estimates[k] for k in ("f_current", "f_threshold", "ssb", "ssb_threshold")}
        return pd.Series({"basis": self.basis} | shown | verdicts, name="value", dtype=object)


def standing(result: Fit, basis: Basis | None = None, held: Held = None) -> Standing:
    """Judge a fit at its estimates. `stock_status` adds the uncertainty.

    `basis` and `held` are as for `benchmarks`. The basis is by default `default_basis`.
    """
    marks = benchmarks(result, basis or default_basis(result, held), held)
    if basis == "msy" and msy_fault(result, held) == "undetermined":
        marks = replace(marks, max_f=0.0)  # so that there is no threshold
    return Standing(result, held, marks)
