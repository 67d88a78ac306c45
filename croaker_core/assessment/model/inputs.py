"""Turn a stock into the arrays of the compiled model."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from croaker_core.assessment.model import arrays, error_inputs
from croaker_core.assessment.model.parameters import Parameters
from croaker_core.assessment.stock.data import Array, Stock, log_sd
from croaker_core.assessment.stock.settings import Fleet, Growth
from croaker_core.assessment.stock.structure import Row, Structure, length_middles
from croaker_core.life_history.curves import weight_at_length

__all__: list[str] = []

PROPORTION_OFFSET = 1e-6
KNOWN_RECRUITS_SD = 1e-3
ASAP_CATCH_OFFSET = 1e-5
ASAP_CEILING_WEIGHT = 1000.0


def age_range(stock: Stock, row: Row) -> Array:
    """1 for the ages of a series that are compared with data, else 0."""
    youngest, oldest = row.gear.ages or stock.settings.ages
    return ((stock.ages >= youngest) & (stock.ages <= oldest)).astype(float)


def older_ages(stock: Stock, row: Row) -> Array:
    """1 for the ages beyond its range that a series' own plus group holds, else 0."""
    oldest = (row.gear.ages or stock.settings.ages)[1]
    return np.where(stock.ages > oldest, float(bool(row.gear.plus_group)), 0.0)


def observed_shares(stock: Stock, row: Row, part: str) -> Array:
    """A series' proportions at age or length as they are fitted: within its age range."""
    values = getattr(row.series, part).values
    if part == "ages":
        within, older = age_range(stock, row), values @ older_ages(stock, row)
        values = values * within
        values[:, np.flatnonzero(within)[-1]] += older
    total = values.sum(axis=1, keepdims=True)
    return values / np.where(total > 0, total, 1.0)


def _weights_name(row: Row) -> str | None:
    own = row.gear.discard_weights if isinstance(row.gear, Fleet) else None
    return own if own and row.kind == "discards" else row.gear.weights


def _flags(values: Iterable[Any]) -> Any:
    return np.array(list(values), dtype=bool)


class InputBuilder:
    """Builds the arrays, padding a peeled stock to its full span so that shapes do not change."""

    def __init__(self, structure: Structure, parameters: Parameters) -> None:
        self.structure, self.parameters = structure, parameters
        self.stock, self.settings = structure.stock, structure.stock.settings
        self.rows, self.n_years = structure.rows, len(structure.stock.years)
        span = np.arange(self.n_years + self.stock.years_removed)
        self.year = np.minimum(span, self.n_years - 1)
        self.real = (span < self.n_years).astype(float)
        self.slots, self.is_random = parameters.slots, bool(self.stock.random)
        self.first_from_curve = self.settings.first_year.form not in ("free", "random")
        self.with_totals = [row for row in self.rows if not row.is_at_age]

    def if_needed(self, part: Any, is_needed: Any) -> Any:
        """Random effects need third derivatives, so a part that is idle is left out of them."""
        return part if is_needed or not self.is_random else None

    def repeated(self, by_year: Any, axis: int = 0) -> Array:
        """Pad by repeating the last year."""
        return np.take(np.asarray(by_year, dtype=float), self.year, axis=axis)

    def zeroed(self, by_year: Any, axis: int = 0) -> Array:
        """Pad with zeros."""
        padded = self.repeated(by_year, axis)
        return padded * self.real.reshape(-1, *[1] * (padded.ndim - axis - 1))

    def build(self) -> arrays.Inputs:
        """Return the model's inputs."""
        growth, ages = self.settings.growth, self.shares("ages")
        return arrays.Inputs(
            life=self.life(),
            fishing=self.fishing(),
            sizes=self.sizes(growth) if growth else None,
            sampling=self.sampling(),
            totals=self.totals() if self.with_totals else None,
            ages=ages,
            lengths=self.shares("lengths"),
            mean_lengths=self.mean_lengths(),
            penalties=self.penalties(),
            spread=error_inputs.spread(self),
            ratios=error_inputs.ratios(self, ages),
            at_age=error_inputs.at_age(self),
            process=error_inputs.process(self),
            form=self.slots.form,
            shapes=arrays.Blocks(*(np.zeros((0, *shape)) for shape in self.parameters.shapes)),
        )

    def weight(self, name: str | None) -> Array:
        return self.stock.weights[name] if name else self.stock.weight

    def life(self) -> arrays.Life:
        stock, biology, form = self.stock, self.settings.biology, self.settings.first_year.form
        weight = 1.0 if biology.maturity_is_fecundity else self.weight(biology.spawning_weights)
        centred = self.zeroed(np.ones(self.n_years)) * self.settings.recruitment.sum_to_zero
        centred[0] *= self.first_from_curve
        has_shares = stock.f_before_spawning is not None or stock.m_before_spawning is not None
        is_known = stock.covariate is not None and not self.slots.form.has_latent_covariate
        return arrays.Life(
            ages=stock.ages.astype(float),
            m=self.repeated(stock.natural_mortality),
            spawning_output=self.repeated(biology.female_share * stock.maturity * weight),
            weight=self.repeated(stock.weight),
            spawning_time=np.float64(biology.spawning_time),
            before_spawning=self.repeated(stock.before_spawning, 1) if has_shares else None,
            covariate=self.repeated(np.nan_to_num(self.slots.covariate[0])) if is_known else None,
            scale_is_ssb0=np.bool_(self.settings.recruitment.ssb0 is not None),
            first_from_curve=np.bool_(self.first_from_curve),
            first_in_equilibrium=self.if_needed(*[np.bool_(form == "equilibrium")] * 2),
            ratio_scales_recruits=np.bool_(self.settings.first_year.ratio_scales_recruits),
            centring=centred / max(centred.sum(), 1),
        )

    def fishing(self) -> arrays.Fishing:
        plans, curves = self.structure.f_plans.values(), self.structure.curves
        number = {name: b for b, name in enumerate(curves)}
        in_use = [[number[name] for name in own] for own in self.structure.curve_in_use.values()]
        has_blocks = any(len(gear.selectivity or ()) > 1 for gear in self.settings.gears.values())
        return arrays.Fishing(
            own_age=self.parameters.own_age,
            design=self.zeroed(self.repeated([plan.design for plan in plans], 1), 2),
            factor=self.repeated([plan.factor for plan in plans], 1),
            fate=self.fate,
            curve=self.repeated(in_use, 1).astype(np.int32)[:, : None if has_blocks else 1],
            by_age=_flags(not curve.parameter_names for curve in curves.values()),
            domed=_flags(curve.form == "double_logistic" for curve in curves.values()),
            by_length=_flags(curve.by == "length" for curve in curves.values()),
        )

    @cached_property
    def fate(self) -> Array:
        fleets, none = self.settings.fleets, np.zeros_like(self.stock.maturity)
        released = self.repeated([self.stock.released.get(name, none) for name in fleets], 1)
        dying = np.array([fleet.release_mortality for fleet in fleets.values()])[:, None, None]
        return np.stack([1 - released, released * dying][: 1 + self.structure.has_discards])

    def sizes(self, growth: Growth) -> arrays.Sizes:
        middles, curve, biology = (
            length_middles(growth),
            growth.length_weight,
            self.settings.biology,
        )
        own_weights = biology.maturity_is_fecundity or biology.spawning_weights
        timing = [0.5 if s.averaged_over_year else s.timing for s in self.settings.surveys.values()]
        return arrays.Sizes(
            edges=np.array(growth.bins[1:], dtype=float),
            middles=middles,
            weight=weight_at_length(middles, curve.a, curve.b) if curve else np.ones_like(middles),
            reference_ages=np.array([growth.young_age, growth.old_age], dtype=float),
            timing=np.array([0.5] * len(self.settings.fleets) + timing),
            weighs_stock=_flags([bool(curve and not own_weights), bool(curve)]),
            weighs_series=_flags(bool(curve and not _weights_name(row)) for row in self.rows),
        )

    def sampling(self) -> arrays.Sampling:
        rows, surveys = self.rows, self.settings.surveys.values()
        fished = np.concatenate(self.fate)
        share = np.concatenate([fished, np.ones((len(surveys), *fished.shape[1:]))])
        older = np.array([older_ages(self.stock, row) for row in rows])
        spawners = _flags([False] * len(fished) + [survey.spawners for survey in surveys])
        return arrays.Sampling(
            shared_q=self.slots.shared_q if self.slots.shared_q.any() else None,
            counts_spawners=spawners if spawners.any() else None,
            oldest=np.diff(older, append=older[:, -1:]) - older if older.any() else None,
            weight=self.repeated([self.weight(_weights_name(row)) for row in rows], 1),
            share=share * (older + [age_range(self.stock, row) for row in rows])[:, None],
            total_is_weight=_flags(row.gear.unit == "weight" for row in rows),
            ages_are_weight=_flags(row.gear.composition_unit == "weight" for row in rows),
            timing=np.array([0.0] * len(fished) + [survey.timing for survey in surveys]),
            averaged=_flags([True] * len(fished) + [s.averaged_over_year for s in surveys]),
        )

    def lognormal(
        self, observed: Any, used: Any, root_precision: Any, axis: int
    ) -> arrays.Lognormal:
        """Pack observations. Unused ones get an offset of 1, so a prediction of 0 is harmless."""
        root_precision = self.zeroed(np.where(used, root_precision, 0.0), axis)
        log_observed = self.repeated(np.log(np.where(used, observed, 1.0)), axis)
        return arrays.Lognormal(log_observed, root_precision, (root_precision == 0).astype(float))

    def totals(self) -> arrays.Lognormal:
        rows = self.rows
        is_catch = np.array([[row.kind != "indices"] for row in rows])
        offset = ASAP_CATCH_OFFSET * is_catch * (self.settings.asap is not None)
        data = self.lognormal(
            np.array([row.series.total * self.stock.multiplier(row.name) for row in rows]) + offset,
            [row.fitted for row in rows],
            [
                np.sqrt(row.emphasis("total")) / log_sd(np.where(extra, 1.0, row.series.cv))
                for row, extra in zip(rows, self.slots.extra_sd, strict=True)
            ],
            axis=1,
        )
        return data._replace(offset=data.offset + offset)

    def shares(self, part: str) -> arrays.Shares | None:
        chosen = {s: row for s, row in enumerate(self.rows) if row.has_composition(part)}
        if not chosen:
            return None
        observed, sizes = [], []
        for row in chosen.values():
            shares = observed_shares(self.stock, row, part)
            if row.kind == "discards" and part == "ages":
                shares = shares * (self.stock.released.get(row.name, 0 * shares) > 0)
            observed.append(shares)
            sizes.append(getattr(row.series, part).sample_size * row.active * shares.any(axis=1))
        return arrays.Shares(
            rows=np.array(list(chosen), dtype=np.int32),
            observed=self.repeated(observed, 1),
            size=self.zeroed(sizes, 1),
            emphasis=np.array([row.emphasis(part) for row in chosen.values()], dtype=float),
        )

    def mean_lengths(self) -> arrays.Lognormal | None:
        if not any(row.series.mean_length for row in self.rows):
            return None
        observed, root_precision = np.zeros((2, len(self.rows), *self.stock.maturity.shape))
        for s, row in enumerate(self.rows):
            if data := row.series.mean_length:
                observed[s] = data.values * row.active[:, None] * age_range(self.stock, row)
                root_precision[s] = np.sqrt(row.emphasis("mean_length")) / log_sd(data.cv)
        return self.lognormal(observed, observed > 0, root_precision, axis=1)

    def penalties(self) -> arrays.Penalties:
        # ASAP's pulls on recruits and F stand in for the densities that random effects have.
        stock, table = self.stock, self.parameters
        asap = None if self.is_random else self.settings.asap
        recruitment, first = self.settings.recruitment, self.settings.first_year
        estimated = table.free[table.places.deviations] * recruitment.emphasis
        known = np.zeros(self.n_years) if stock.known_recruits is None else stock.known_recruits
        target, emphasis, sd = np.full(len(stock.ages), np.nan), 0.0, np.ones(())
        if first.penalty and table.free[table.places.log_first].any():
            emphasis, sd = first.penalty.emphasis, log_sd(first.penalty.cv)
            if first.numbers and first.penalty.towards == "values":
                target = np.log([number.value or 1.0 for number in first.numbers])
        ceiling = np.sqrt(2 * ASAP_CEILING_WEIGHT) * np.tile(self.real, (len(stock.catches), 1))
        held = self.lognormal(known, known > 0, 1 / KNOWN_RECRUITS_SD, axis=0)
        return arrays.Penalties(
            recruitment=np.sqrt(estimated) / self.repeated(stock.recruitment_sd),
            prior_mean=table.prior_mean,
            prior=np.sqrt(table.prior_emphasis) / table.prior_sd,
            prior_on_log=table.prior_on_log,
            known_recruits=self.if_needed(held, (known > 0).any()),
            first_year=self.if_needed(np.float64(np.sqrt(emphasis) / sd), emphasis),
            first_year_target=target,
            asap_recruits=estimated * bool(asap and asap.likelihood_constants),
            asap_first_year=np.float64(emphasis if asap else 0.0),
            f_ceiling=np.float64(asap.f_ceiling if asap else 0.0),
            above_ceiling=ceiling if asap else None,
            guide=np.float64(0.0),
            proportion_offset=np.float64(0.0 if asap or self.is_random else PROPORTION_OFFSET),
        )
