"""What a stock's settings and gaps imply: its series, its selectivity curves and its Fs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.stock.data import Array, Composition, Kind, Series, Stock
from croaker_core.assessment.stock.settings import Block, Curve, Fleet, Growth, Survey
from croaker_core.life_history.survivorship import survivorship

__all__: list[str] = []

Mask = NDArray[np.bool_]
_NOUNS = {"catches": "catch", "discards": "discards", "indices": "index"}


@dataclass(frozen=True, eq=False)
class Row:
    """One series of the model. `active` marks the years in which its gear is at work."""

    kind: Kind
    name: str
    gear: Fleet | Survey
    series: Series
    active: Mask
    fitted: Mask
    """The years whose totals are observations."""

    @property
    def is_at_age(self) -> bool:
        """Whether its numbers at age are the observations, and not a total and a composition."""
        return self.gear.at_age is not None and self.kind != "discards"

    def has_composition(self, part: str) -> bool:
        """Whether it has "ages" or "lengths" that are fitted as proportions."""
        return bool(getattr(self.series, part)) and not (part == "ages" and self.is_at_age)

    def emphasis(self, part: str) -> float:
        """The multiplier on "total", "ages", "lengths" or "mean_length"."""
        if self.kind == "discards":
            part = {"total": "discards", "ages": "discard_ages"}.get(part, part)
        return getattr(self.gear.emphasis, part)

    def component(self, part: str) -> str:
        """The name of one of its terms in the objective, such as "catch ages: trawl"."""
        words = "" if part == "total" else " " + part.replace("_", " ")
        return f"{_NOUNS[self.kind]}{words}: {self.name}"

    def sampled(self, part: str) -> Mask:
        """The years in which "ages", "lengths" or "mean_length" are fitted."""
        return self._sampled[part]

    @cached_property
    def _sampled(self) -> dict[str, Mask]:
        return {part: self._years_with(part) for part in ("ages", "lengths", "mean_length")}

    def _years_with(self, part: str) -> Mask:
        data = getattr(self.series, part)
        if data is None:
            return np.zeros_like(self.active)
        seen = data.sampled if isinstance(data, Composition) else (data.values > 0).any(axis=1)
        if part == "ages" and self.is_at_age:
            seen = seen & (self.series.total > 0)
        return seen & self.active

    def informs(self, part: str) -> bool:
        """Whether this part has any weight in the objective."""
        years = self.fitted if part == "total" else self.sampled(part)
        return bool(self.emphasis(part) and years.any())


@dataclass(frozen=True, eq=False)
class FPlan:
    """How a fleet's F follows from parameters: ``factor * exp(design @ parameters)``."""

    kind: Literal["free", "steps", "effort", "known", "walk"]
    design: Array
    factor: Array
    estimated: Mask


def _f_plan(stock: Stock, name: str) -> FPlan:
    n = len(stock.years)
    nothing, no_years = np.zeros((n, n)), np.zeros(n, dtype=bool)
    if name in stock.known_f or name not in stock.fleets:
        return FPlan("known", nothing, stock.known_f.get(name, np.zeros(n)), no_years)
    if name in stock.effort:
        design = np.eye(n)[np.zeros(n, dtype=int)]
        return FPlan(
            "effort", design, stock.effort[name] / (stock.effort[name].max() or 1), no_years
        )
    if stock.settings.fleets[name].f_walk:
        return FPlan("walk", nothing, np.ones(n), no_years)
    if stock.settings.fleets[name].f_steps:
        return FPlan("steps", np.tri(n), np.ones(n), no_years)
    totals = np.array(
        [group[name].total for group in (stock.catches, stock.discards) if name in group]
    )
    caught, recorded = (totals > 0).any(axis=0), np.isfinite(totals).any(axis=0)
    known = np.flatnonzero(caught)
    if not len(known):
        return FPlan("known", nothing, np.zeros(n), no_years)
    # In a gap between two catches, ln F is interpolated. Before the first and after the last the
    # fleet does not fish.
    year = np.arange(n)
    gap = ~recorded & (year > known[0]) & (year < known[-1])
    design = np.diag(caught.astype(float))
    for y in np.flatnonzero(gap):
        before, after = known[known < y][-1], known[known > y][0]
        design[y, [before, after]] = np.array([after - y, y - before]) / (after - before)
    return FPlan("free", design, (caught | gap).astype(float), np.asarray(caught))


class Structure:
    """The series, curves and F plans of one stock, in the order of the model's arrays."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        settings = stock.settings
        self.f_plans = {name: _f_plan(stock, name) for name in settings.fleets}
        self.has_discards = bool(stock.discards or stock.released)
        self.rows = [self._fleet_row("catches", name) for name in settings.fleets]
        if self.has_discards:
            self.rows += [self._fleet_row("discards", name) for name in settings.fleets]
        for name, survey in settings.surveys.items():
            series = stock.indices[name]
            always = np.ones(len(stock.years), dtype=bool)
            fitted = (series.total > 0) & (survey.at_age is None)
            self.rows.append(Row("indices", name, survey, series, always, fitted))

        self.curves: dict[str, Curve] = dict(settings.curves)
        self.curve_in_use = {name: self._curves_by_year(name) for name in settings.gears}
        self.curves_of = {name: set(own) for name, own in self.curve_in_use.items()}
        self.sampled_curves = set(self.curves) if settings.asap else self._sampled_curves()
        self.used_curves = self.sampled_curves | {
            curve
            for row in self.rows
            if row.kind == "catches" or row.informs("total")
            for curve in self.curve_in_use[row.name][row.active]
        }

    def _fleet_row(self, kind: Kind, name: str) -> Row:
        stock, plan = self.stock, self.f_plans[name]
        unseen = np.full(len(stock.years), np.nan)
        series = getattr(stock, kind).get(name, Series(unseen, unseen))
        active = plan.factor > 0
        observed = series.total >= 0 if stock.settings.asap else series.total > 0
        fitted = observed & active & (plan.kind != "known") & (stock.multiplier(name) > 0)
        fleet = stock.settings.fleets[name]
        fitted &= kind == "discards" or fleet.at_age is None
        return Row(kind, name, fleet, series, active, fitted)

    def _curves_by_year(self, name: str) -> NDArray[np.object_]:
        settings, years = self.stock.settings, self.stock.years
        flat = Curve(form="fixed", ages=self.stock.ages.tolist())
        blocks = settings.gears[name].selectivity or [Block.model_construct(curve=flat)]
        in_use = np.empty(len(years), dtype=object)
        for block in blocks:
            start = block.from_year or years[0]
            later = years >= start
            if block.curve:
                key = name if len(blocks) == 1 else f"{name},{start}"
                self.curves[key] = block.curve
                in_use[later] = key
            elif block.same_as in settings.fleets:
                in_use[later] = self._curves_by_year(block.same_as)[later]
            else:
                in_use[later] = block.same_as
        return in_use

    def _sampled_curves(self) -> set[str]:
        """The curves that a fitted composition depends on. Totals say little of their shape."""
        return {
            curve
            for row in self.rows
            for part in ("ages", "lengths", "mean_length")
            if row.informs(part)
            for curve in self.curve_in_use[row.name][row.sampled(part)]
        }

    def pooled(self, curve: str, part: str) -> Array | None:
        """Mean proportions at age or length in a curve's samples, or else in all samples."""
        for anyone in (False, True):
            samples = [
                getattr(row.series, part).proportions[years]
                for row in self.rows
                if (anyone or curve in self.curves_of[row.name])
                and (
                    years := row.sampled(part) & (anyone | (self.curve_in_use[row.name] == curve))
                ).any()
            ]
            if samples:
                return np.concatenate(samples).mean(axis=0)
        return None

    def covered(self, curve: str) -> Mask:
        """The ages at which a curve matters: all if a fleet uses it, else its surveys' ages."""
        ages, found = self.stock.ages, np.zeros(len(self.stock.ages), dtype=bool)
        for row in self.rows:
            if curve in self.curves_of[row.name]:
                youngest, oldest = (row.kind == "indices" and row.gear.ages) or ages[[0, -1]]
                found |= (ages >= youngest) & (ages <= oldest)
        return found if found.any() else ~found

    def commonest_age(self, curve: str) -> int:
        """A guess at the fully selected age: the best represented among the common ages."""
        shares, covered = self.pooled(curve, "ages"), self.covered(curve)
        if shares is None or not shares[covered].any():
            return int(self.stock.ages[covered][-1])
        shares = shares * covered
        alive = survivorship(2 * self.stock.natural_mortality.mean(axis=0))
        return int(self.stock.ages[np.argmax(shares / alive * (shares >= shares.max() / 2))])

    def notes(self) -> list[str]:
        """Say how gaps in the catches were treated, and which observations could not be used."""
        notes, years = [], self.stock.years
        for row in self.rows:
            if row.kind != "indices" and row.name not in self.stock.fleets:
                continue
            cases = {}
            if row.kind == "catches" and self.f_plans[row.name].kind == "free":
                missing = np.isnan(row.series.total) & ~self.f_plans[row.name].estimated
                cases["has no catch for {}; its F there is interpolated"] = missing & row.active
                cases["has no catch for {}, and is taken not to fish then"] = missing & ~row.active
            for part in ("ages", "lengths"):
                if data := getattr(row.series, part):
                    text = f"has {part} but does not fish in {{}}; those samples are not fitted"
                    cases[text] = data.sampled & ~row.active
            if row.gear.plus_group is None and not (self.stock.settings.asap or row.is_at_age):
                notes += self._older_fish_note(row)
            if not (self.stock.settings.asap or row.is_at_age):
                text = f"has {row.kind} of 0 in {{}}, which a lognormal error cannot fit"
                cases[text] = (row.series.total == 0) & row.active
            notes += [
                f"{row.name} {text.format(year_list(years[mask]))}."
                for text, mask in cases.items()
                if mask.any()
            ]
        return notes

    def _older_fish_note(self, row: Row) -> list[str]:
        oldest = (row.gear.ages or self.stock.settings.ages)[1]
        ages = row.series.ages
        if not (
            ages and oldest < self.stock.ages[-1] and piles_up(ages, self.stock.ages == oldest)
        ):
            return []
        return [
            f"{row.name} is taken to count no fish older than {oldest}, though that age is "
            "commoner in its samples than the one before. If it holds the older fish too, give it "
            "'plus_group: true'; if not, 'plus_group: false'."
        ]


def piles_up(ages: Composition, is_oldest: Mask) -> bool:
    """Whether the oldest age of some samples looks like a plus group: commoner than the last."""
    shares, (a,) = ages.proportions.sum(axis=0), np.flatnonzero(is_oldest)
    return bool(a > 0 and shares[a] > shares[a - 1] > 0)


def length_middles(growth: Growth) -> Array:
    """The middle of each length class. The last is as wide as the one before it."""
    widths = np.diff(growth.bins)
    return np.array(growth.bins) + np.append(widths, widths[-1]) / 2


def quantile(at: Array, shares: Array, p: float) -> float:
    """A quantile of a composition whose classes are centred on `at`."""
    return float(np.interp(p, np.cumsum(shares) - shares / 2, at))


def year_list(years: NDArray[np.int_]) -> str:
    """Write years as runs: "1990 to 1993, 1997"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
