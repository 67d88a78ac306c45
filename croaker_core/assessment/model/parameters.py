"""The parameter vector of a stock: names, values, bounds, phases and priors."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log, nan, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.model.arrays import FIRST_LABEL, Blocks, split
from croaker_core.assessment.model.shared_parameters import add_shared, add_states
from croaker_core.assessment.model.slots import Slots
from croaker_core.assessment.stock.data import Stock, log_sd
from croaker_core.assessment.stock.settings import (
    MAX_PARAMETERS,
    Curve,
    Parameter,
    Prior,
    Steps,
    fixed,
)
from croaker_core.assessment.stock.structure import Structure, length_middles, quantile
from croaker_core.errors import InputError, suggest

__all__: list[str] = []

LARGEST_STEP = 15.0
SMALLEST_WIDTH = 0.02
"""A limb this narrow, in ages, is already a step to ten digits; narrower only slows the search."""
UNSAMPLED_CV = 1.0
GROWTH_NAMES = ("young_length", "old_length", "k", "young_cv", "old_cv")
FREE, NONE, FULL = Parameter(), fixed(0.0), fixed(1.0)
_SIZES = ("log_q[", "log_alpha", "log_beta")


class Parameters:
    """Parallel arrays with an entry for each place in the vector. Unused places have no name.

    A value or bound of NaN is left for the generic start to choose. `scale` is the size of a
    large change, which the search and the test for flat directions measure steps by.
    """

    def __init__(self, shapes: list[tuple[int, ...]], slots: Slots) -> None:
        size = sum(map(prod, shapes))
        self.shapes, self.slots = shapes, slots
        self.places = split(np.arange(size), shapes)
        self.index: dict[str, int] = {}
        self.value, self.scale = np.zeros(size), np.ones(size)
        self.lower, self.upper = np.full(size, -inf), np.full(size, inf)
        self.phase = np.zeros(size, dtype=int)
        """The phase from which a parameter is estimated; 0 if it is fixed."""
        self.prior_mean, self.prior_emphasis = np.zeros(size), np.zeros(size)
        self.prior_sd = np.ones(size)
        self.prior_on_log = np.zeros(size, dtype=bool)
        self.is_width = np.zeros(size, dtype=bool)
        self.is_share = np.zeros(size, dtype=bool)
        """Selectivities by age."""
        self.is_variance = np.zeros(size, dtype=bool)
        """SDs and correlations."""
        self.is_random = np.zeros(self.places.states.shape, dtype=bool)
        """By year and state, the random effects that are integrated out."""
        self.own_age = np.zeros((0, 0), dtype=np.int32)
        """By curve and age, the age whose selectivity is used: that of a survey's plus group."""
        self.peakless: list[NDArray[np.int_]] = []
        """The places of each curve by age whose peak the data choose. A fit holds that at 1."""
        self.weakly_held: dict[str, list[int]] = {}
        """By curve, the places that were given a weak prior because it has no samples."""

    @property
    def free(self) -> NDArray[np.bool_]:
        """Which places are estimated."""
        return self.phase > 0

    @cached_property
    def has_generic_start(self) -> NDArray[np.bool_]:
        """Which places can be started from the data when their value is NaN."""
        places, found = self.places, np.zeros(len(self.value), dtype=bool)
        for own in (places.scalars, places.log_first, places.log_f[:, 0], places.log_q[:, 0]):
            found[own] = True
        found[[place for name, place in self.index.items() if name.startswith(_SIZES)]] = True
        return found

    def find(self, name: str) -> int:
        """Return a parameter's place in the vector."""
        if name not in self.index:
            raise InputError(f"The model has no parameter '{name}'. {suggest(name, self.index)}")
        return self.index[name]

    def add(
        self,
        place: int,
        name: str,
        given: Parameter,
        bounds: tuple[float, float] = (nan, nan),
        *,
        scale: float = 1.0,
        informed: bool = True,
    ) -> None:
        """Enter a parameter. `given` is on the natural scale, and `bounds` on the vector's.

        One that the data do not inform stays fixed.
        """
        is_log = name.startswith("log_")
        convert = log if is_log else float
        self.index[name] = place
        self.value[place] = nan if given.value is None else convert(given.value)
        self.lower[place] = bounds[0] if given.lower is None else convert(given.lower)
        self.upper[place] = bounds[1] if given.upper is None else convert(given.upper)
        self.scale[place] = scale
        if given.estimate and informed:
            self.phase[place] = given.phase or 1
            if self.lower[place] >= self.upper[place]:
                raise InputError(f"The bounds of {name} leave no room: give both lower and upper.")
            if prior := given.prior:
                self.prior_mean[place] = log(prior.median or given.value or 1.0)
                self.prior_sd[place] = log_sd(prior.cv)
                self.prior_emphasis[place] = prior.emphasis
                self.prior_on_log[place] = not is_log and prior.emphasis > 0

    def add_deviations(self, places: NDArray[np.int_], names: list[str], steps: Steps) -> None:
        """Enter log-scale steps or deviations, which start at 0."""
        self.index |= dict(zip(names, places.tolist(), strict=True))
        self.lower[places], self.upper[places] = -LARGEST_STEP, LARGEST_STEP
        self.phase[places] = (steps.phase or 1) * steps.estimate
        if steps.cv and steps.estimate:
            self.prior_sd[places] = log_sd(steps.cv)
            self.prior_emphasis[places] = steps.emphasis


@dataclass(frozen=True)
class _Builder:
    stock: Stock
    structure: Structure
    table: Parameters

    def population(self) -> None:
        settings, table, years = self.stock.settings, self.table, self.stock.years
        recruitment, first = settings.recruitment, settings.first_year
        scale, steepness, multiplier, ratio = table.places.scalars
        name = "log_ssb0" if recruitment.ssb0 else "log_r0"
        has_r0, random = recruitment.form in ("steepness", "mean"), self.stock.random
        table.value[[scale, steepness]] = nan, 1.0
        if has_r0:
            table.add(scale, name, recruitment.ssb0 or recruitment.r0 or FREE)
            table.add(steepness, "steepness", recruitment.steepness, (0.20001, 1.0), scale=0.3)
        table.add(multiplier, "log_m_multiplier", settings.biology.m_multiplier, (-3.0, 3.0))

        skip = int(first.form in ("free", "random"))
        if not random:
            table.add_deviations(
                table.places.deviations[skip : len(years)],
                [f"recruit_deviation[{year}]" for year in years[skip:]],
                Steps(estimate=recruitment.estimate_deviations, phase=recruitment.phase),
            )
        if first.form == "equilibrium":
            if has_r0:
                table.add(ratio, "log_ssb_ratio", first.ssb_ratio, (log(1e-5), 0.0))
            return
        numbers = first.numbers or [FREE] * len(self.stock.ages)
        n_random = table.slots.form.n_numbers * (first.form == "random")
        for a in range(max(1 - skip, n_random), len(numbers)):
            name = f"log_first_numbers[{self.stock.ages[a]}]"
            table.add(table.places.log_first[a], name, numbers[a])

    def fishing(self) -> None:
        settings, table, years = self.stock.settings, self.table, self.stock.years
        bounds = (-30.0, log(settings.max_f))
        for places, (name, fleet) in zip(table.places.log_f, settings.fleets.items(), strict=True):
            plan = self.structure.f_plans[name]
            if plan.kind == "effort":
                table.add(places[0], f"log_f_at_most_effort[{name}]", FREE, bounds)
            elif plan.kind == "steps" and fleet.f_steps:
                table.add(places[0], f"log_f[{name},{years[0]}]", fleet.first_f or FREE, bounds)
                names = [f"f_step[{name},{year}]" for year in years[1:]]
                table.add_deviations(places[1 : len(years)], names, fleet.f_steps)
            elif plan.kind == "free":
                (ys,) = plan.estimated.nonzero()
                for place, year in zip(places[ys].tolist(), years[ys].tolist(), strict=True):
                    given = fleet.first_f if fleet.first_f and year == years[0] else FREE
                    table.add(place, f"log_f[{name},{year}]", given, bounds)

    def catchability(self) -> None:
        stock, table = self.stock, self.table
        for places, (name, survey) in zip(
            table.places.log_q, stock.settings.surveys.items(), strict=True
        ):
            if not survey.has_own_q:
                continue
            observed = np.flatnonzero(stock.indices[name].total > 0)
            emphasis = survey.emphasis.ages if survey.at_age else survey.emphasis.total
            informed = bool(len(observed) and (emphasis or stock.settings.asap))
            table.add(places[0], f"log_q[{name}]", survey.q, informed=informed)
            if survey.q_steps and informed:
                names = [f"q_step[{name},{stock.years[y]}]" for y in observed[1:]]
                table.add_deviations(places[observed[1:]], names, survey.q_steps)

    def selectivity(self) -> None:
        table, curves, n_ages = self.table, self.structure.curves, len(self.stock.ages)
        table.own_age = np.tile(np.arange(n_ages, dtype=np.int32), (len(curves), 1))
        for places, own_age, (name, curve) in zip(
            table.places.selectivity, table.own_age, curves.items(), strict=True
        ):
            if curve.parameter_names:
                self._logistic(places, name, curve)
            else:
                self._by_age(places[:n_ages], own_age, name, curve)

    def _by_age(
        self, places: NDArray[np.int_], own_age: NDArray[np.int32], name: str, curve: Curve
    ) -> None:
        structure, ages = self.structure, self.stock.ages
        full, peak, values = curve.ages or [structure.commonest_age(name)], FULL, curve.values
        if values is None:
            is_free = structure.covered(name) & (curve.form == "by_age")
            if curve.flat_from is not None:
                last = max(curve.flat_from, ages[is_free][0])
                is_free, full = is_free & (ages <= last), [min(age, last) for age in full]
            if not curve.ages and name in structure.sampled_curves:
                peak = Parameter(value=1.0)
                self.table.peakless.append(places[is_free])
            others = [FREE if free else NONE for free in is_free]
            values = [
                peak if a in full else other for a, other in zip(ages.tolist(), others, strict=True)
            ]
            users = [row for row in structure.rows if name in structure.curves_of[row.name]]
            is_flat = curve.flat_from is not None or any(row.gear.plus_group for row in users)
            if is_free.any() and is_flat:
                np.minimum(own_age, np.flatnonzero(is_free)[-1], out=own_age, casting="unsafe")
        for place, age, given in zip(places.tolist(), ages.tolist(), values, strict=True):
            label = f"selectivity[{name},{age}]"
            self._add_to_curve(name, place, label, given, 0.5, (0.0, 1.0), scale=0.5)
            self.table.is_share[place] = True

    def _logistic(self, places: NDArray[np.int_], name: str, curve: Curve) -> None:
        """Start by rising through the samples' small fish, and falling beyond their large ones."""
        growth = self.stock.settings.growth
        at, part, top, unit = self.stock.ages.astype(float), "ages", self.stock.ages[-1], 1.0
        if growth and curve.by == "length":
            at, part, top = length_middles(growth), "lengths", 1.5 * growth.bins[-1]
            unit = (growth.bins[-1] - growth.bins[0]) / 10
        shares = self.structure.pooled(name, part)
        shares = np.full(len(at), 1 / len(at)) if shares is None else shares
        rise, fall = quantile(at, shares, 0.25), quantile(at, shares, 0.99)
        starts = max(rise, 0.5 * unit), 0.5 * unit, min(fall + unit, top), unit
        self.table.value[places[:4]] = 1.0
        for place, key, start in zip(places, curve.parameter_names, starts, strict=False):
            lowest = SMALLEST_WIDTH * unit if key.endswith("width") else 0.0
            given, label = getattr(curve, key), f"{key}[{name}]"
            self._add_to_curve(name, place, label, given, start, (lowest, top), scale=unit)
            if lowest:
                self.table.is_width[place] = True
                self.table.lower[place] = max(self.table.lower[place], lowest)

    def _add_to_curve(
        self,
        curve: str,
        place: int,
        name: str,
        given: Parameter,
        start: float,
        bounds: tuple[float, float],
        scale: float,
    ) -> None:
        """Enter a selectivity parameter. With no samples behind it, it gets a weak prior."""
        used = curve in self.structure.used_curves
        changes: dict[str, Any] = {} if given.value is not None else {"value": start}
        if used and given.estimate and not (given.prior or curve in self.structure.sampled_curves):
            changes["prior"] = Prior(
                cv=UNSAMPLED_CV, median=max(given.value or start, bounds[1] / 1e3)
            )
            self.table.weakly_held.setdefault(curve, []).append(place)
        given = given.model_copy(update=changes) if changes else given
        self.table.add(place, name, given, bounds, scale=scale, informed=used)

    def growth_and_dispersion(self) -> None:
        table, growth = self.table, self.stock.settings.growth
        if growth:
            lengths = (log(growth.bins[-1] / 100), log(growth.bins[-1] * 3))
            cvs = (log(0.01), log(0.6))
            bounds = (lengths, lengths, (log(0.005), log(5.0)), cvs, cvs)
            for place, key, span in zip(table.places.log_growth, GROWTH_NAMES, bounds, strict=True):
                table.add(place, f"log_{key}", getattr(growth, key), span, scale=0.3)
        for part, places in (
            ("ages", table.places.log_theta),
            ("lengths", table.places.log_length_theta),
        ):
            for place, row in zip(places, self.structure.rows, strict=False):
                if row.informs(part) and row.has_composition(part):
                    name = f"log_theta[{row.component(part)}]"
                    table.add(place, name, Parameter(value=1.0), (-7.0, 7.0))


def parameter_table(stock: Stock, structure: Structure) -> Parameters:
    """List every parameter of a stock's model."""
    settings = stock.settings
    n_years, n_ages = len(stock.years) + stock.years_removed, len(stock.ages)
    has_steps = any(survey.q_steps for survey in settings.surveys.values())
    n_theta = len(structure.rows) if settings.compositions == "dirichlet_multinomial" else 0
    slots = Slots(structure)
    has_slots = slots.by_label or slots.form.n_states or stock.covariate is not None
    shapes = Blocks(
        scalars=(4,),
        deviations=(n_years,),
        log_first=(n_ages,),
        log_f=(len(settings.fleets), n_years),
        log_q=(len(settings.surveys), n_years if has_steps else 1),
        selectivity=(len(structure.curves), max(4, n_ages)),
        log_growth=(len(GROWTH_NAMES) if settings.growth else 0,),
        log_theta=(n_theta,),
        log_length_theta=(n_theta if settings.growth else 0,),
        shared=(FIRST_LABEL + len(slots.by_label) if has_slots else 0,),
        states=(n_years, slots.form.n_states),
    )
    builder = _Builder(stock, structure, Parameters(list(shapes), slots))
    add_states(builder.table, slots)
    builder.population()
    builder.fishing()
    builder.catchability()
    builder.selectivity()
    builder.growth_and_dispersion()
    add_shared(builder.table, slots)
    if stock.random:
        np.minimum(builder.table.phase, 1, out=builder.table.phase)
    if (count := builder.table.free.sum()) > MAX_PARAMETERS:
        raise InputError(
            f"{stock.name} has {count:,} parameters to estimate; the limit is {MAX_PARAMETERS:,}. "
            "Pool fleets, or fix some parameters."
        )
    return builder.table
