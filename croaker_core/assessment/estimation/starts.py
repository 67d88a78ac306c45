"""Generic starting values, taken from the data and from nothing else."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.arrays import ALPHA, BETA
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.settings import Growth
from croaker_core.assessment.stock.structure import Row, length_middles, quantile
from croaker_core.life_history.survivorship import survivorship

__all__: list[str] = []

SOFTEST_START = 0.25
"""A refit starts with no selectivity limb narrower than this many ages."""
LEAST_STARTING_SD = 0.05
"""A variance that has run to 0 has no gradient to bring it back, so a refit starts from this."""
ROOM = 25.0
"""Without a stated bound, a log-scale parameter may move this far from its generic start."""


def _growth(model: Model, vector: Array, growth: Growth) -> None:
    samples = [
        row.series.lengths.proportions[row.sampled("lengths")]
        for row in model.structure.rows
        if row.series.lengths
    ]
    at = length_middles(growth)
    shares = np.concatenate([*samples, np.full((1, len(at)), 1 / len(at))]).mean(axis=0)
    k = 3 / (growth.old_age - growth.young_age)
    guess = [quantile(at, shares, 0.05), quantile(at, shares, 0.98), k, 0.15, 0.1]
    vector[model.parameters.places.log_growth] = np.log(guess)


def _log_ratio(model: Model, row: Row, predicted: Array) -> Array:
    """ln(observed / predicted) by year, NaN where there is no comparison."""
    observed = row.series.total * model.stock.multiplier(row.name)
    usable = (row.fitted | row.is_at_age) & (observed > 0) & (predicted > 0)
    return np.log(np.where(usable, observed, np.nan) / np.where(usable, predicted, 1.0))


def _mean(values: Array) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else 0.0


def _steady_states(model: Model, log_numbers: Array, log_f: Array) -> Array:
    """Random effects for a stock that stays as it is, with any covariate at its mean."""
    form, slots = model.inputs.form, model.parameters.slots
    walks: Any = log_f[list(model.stock.catches).index(slots.walker), :1] if slots.walker else []
    covariate = [0.0] * form.has_latent_covariate
    return np.r_[log_numbers[: form.n_numbers], np.repeat(walks, form.n_walks), covariate]


def _curve(state: State) -> Array:
    """Log alpha and beta of a curve through the first year's stock, near the top of its rise."""
    spawners, recruits = state.ssb[0], state.recruits[0]
    if state.recruitment.form == "ricker":
        return np.log([np.e * recruits / spawners, 1 / spawners])
    return np.log([4 * recruits / spawners, 3 / spawners])


def _labelled_q(model: Model, state: State, guess: Array) -> None:
    """Start each labelled catchability where it matches its own observations."""
    slots, shared = model.parameters.slots, model.parameters.places.shared
    ratios: dict[int, list[Array]] = {}
    surveys = [(s, row) for s, row in enumerate(model.structure.rows) if row.kind == "indices"]
    for (s, row), slot in zip(surveys, slots.shared_q, strict=True):
        predicted = state.indices[row.name]
        ratios.setdefault(slot, []).append(_log_ratio(model, row, predicted.total))
        if row.series.ages and predicted.numbers is not None:
            by_age = np.log(
                np.where(slots.seen[s], row.series.ages.values, np.nan) / predicted.numbers
            )
            for own, column in zip(slots.at_age["q"][s], by_age.T, strict=True):
                ratios.setdefault(own, []).append(column)
    for slot, found in ratios.items():
        if slot:
            guess[shared[slot]] += _mean(np.concatenate(found))


def generic_start(model: Model, given: Array) -> Array:
    """Fill the NaNs in `given`.

    The stock starts in the equilibrium that yields its mean catch at F = M. Each F and
    catchability then starts where it matches its own data.
    """
    stock, table, structure = model.stock, model.parameters, model.structure
    places, n_years, unknown = table.places, len(stock.years), np.isnan(given)
    if not unknown.any():
        return given.copy()
    guess = np.zeros(len(given))

    def merged() -> Array:
        low, high = np.nan_to_num(table.lower, nan=-np.inf), np.nan_to_num(table.upper, nan=np.inf)
        return np.where(unknown, np.clip(guess, low, high), given)

    if stock.settings.growth:
        _growth(model, guess, stock.settings.growth)
    guess[places.scalars[1:]] = 0.8, 0.0, np.log(0.5)
    m = stock.natural_mortality.mean(axis=0)
    fleets = [row for row in structure.rows if row.kind == "catches"]
    sizes = np.array([np.nansum(r.series.total) * stock.multiplier(r.name) for r in fleets])
    start_f = m.mean() * np.maximum(sizes / (sizes.sum() or 1.0), 1e-6)
    guess[places.log_f] = np.log(start_f)[:, None]
    guess[places.log_first] = np.log(survivorship(2 * m))

    def unit_sized() -> Array:
        vector = merged()
        vector[places.scalars[0]], vector[places.log_first] = 0.0, guess[places.log_first]
        vector[places.states] = _steady_states(model, guess[places.log_first], guess[places.log_f])
        return vector

    state = model.state(unit_sized())
    shift = np.log(state.ssb0 / state.r0) if stock.settings.recruitment.ssb0 else 0.0
    vector = unit_sized()
    vector[places.scalars[0]] = shift
    state = model.state(vector) if shift else state
    predicted = sum(state.catches[name].total.sum() for name in stock.fleets)
    log_r0 = np.log(sizes.sum() / predicted) if sizes.sum() and predicted > 0 else 0.0
    guess[places.scalars[0]] = log_r0 + shift
    guess[places.log_first] += log_r0
    guess[places.states] = _steady_states(model, guess[places.log_first], guess[places.log_f])

    state = model.state(merged())
    if "log_alpha" in table.index:
        guess[places.shared[[ALPHA, BETA]]] = _curve(state)
    for own, row in zip(places.log_f, fleets, strict=True):
        if row.name in stock.fleets:
            ratio = _log_ratio(model, row, state.catches[row.name].total)
            by_year = structure.f_plans[row.name].kind == "free"
            guess[own[:n_years]] += np.nan_to_num(ratio) if by_year else _mean(ratio)
    guess[places.log_f] = np.minimum(guess[places.log_f], np.log(3 * m.mean()))

    state = model.state(merged())
    surveys = [row for row in structure.rows if row.kind == "indices"]
    for own, row in zip(places.log_q, surveys, strict=True):
        guess[own[0]] += _mean(_log_ratio(model, row, state.indices[row.name].total))
    _labelled_q(model, state, guess)
    return merged()


def data_starts(
    model: Model, given: Array, phase: np.ndarray, known: Array | None = None
) -> tuple[Array, Array]:
    """The start that keeps the user's guesses, and the one that follows from the data alone.

    `known` stands in for the second, where the data are much the same.
    """
    guessed = (phase > 0) & model.parameters.has_generic_start & ~np.isnan(given)
    if known is not None:
        cold = np.where(np.isnan(given), known, given)
        return cold, np.where(guessed, known, cold)
    cold = generic_start(model, given)
    return cold, generic_start(model, np.where(guessed, np.nan, given)) if guessed.any() else cold


def warm_start(model: Model, cold: Array, start: Fit | Mapping[str, float]) -> Array:
    """Overlay `cold` with the values given, or with the estimates of an earlier fit."""
    table, vector = model.parameters, cold.copy()
    if not isinstance(start, Fit):
        named = [table.find(name) for name in start]
        vector[named] = list(start.values())
        for places in table.peakless:  # A fit's estimates name every age but the peak.
            if len(left := np.setdiff1d(places, named)) == 1:
                vector[left] = 1.0
        return vector
    earlier = start._model.parameters
    peaks = {place for places in earlier.peakless for place in places.tolist()}
    for name, place in earlier.index.items():
        if name in table.index and (name in start._estimates or place in peaks):
            vector[table.index[name]] = start._vector[place]
    for held in table.weakly_held.values():
        vector[held] = cold[held]
    for place in filter(None, (table.index.get(f"log_sd[{name}]") for name in start.vanished)):
        vector[place] = max(vector[place], np.log(LEAST_STARTING_SD))
    dispersions = np.append(table.places.log_theta, table.places.log_length_theta).astype(int)
    vector[dispersions] = np.minimum(vector[dispersions], np.log(1 / LEAST_STARTING_SD))
    if model.stock.random:
        _carry_states(model, vector, start)
    # A knife-edged limb has no gradient to blunt it if the new data want that. So start it blunter,
    # with the same value at the nearest age.
    sharp = table.is_width & table.free & (table.scale == 1) & (vector < SOFTEST_START)
    for width in np.flatnonzero(sharp):
        middle = vector[width - 1]
        offset = (middle - round(middle)) * SOFTEST_START / vector[width]
        vector[width - 1], vector[width] = round(middle) + np.clip(offset, -0.5, 0.5), SOFTEST_START
    return vector


def _carry_states(model: Model, vector: Array, start: Fit) -> None:
    """Start the random effects from an earlier fit's history, with or without its own."""
    table, form, state = model.parameters, model.inputs.form, start.state
    if not np.array_equal(state.ages, model.stock.ages):
        return
    years = model.stock.years[0] + np.arange(len(table.is_random))
    rows = np.clip(years - state.years[0], 0, len(state.years) - 1)
    states, earlier = table.places.states, start._model
    if (
        earlier.inputs.form.n_numbers == form.n_numbers
        and earlier.inputs.form.n_states == form.n_states
    ):
        vector[states] = start._vector[earlier.parameters.places.states][rows]
        return
    vector[states[:, : form.n_numbers]] = np.log(state.numbers[rows, : form.n_numbers])
    for k, ages in enumerate(table.slots.walks.values()):
        f = (state.z - state.natural_mortality)[rows, ages.argmax()]
        vector[states[:, form.n_numbers + k]] = np.log(np.maximum(f, 1e-4))


def bounds(model: Model, start: Array) -> tuple[Array, Array]:
    """Return every parameter's bounds, leaving wide room about `start` where none is stated.

    It must be the start that the data give, so that a user's guess cannot fence in the answer.
    """
    table = model.parameters
    lower = np.where(np.isnan(table.lower), np.fmin(start, table.upper) - ROOM, table.lower)
    upper = np.where(np.isnan(table.upper), np.fmax(start, table.lower) + ROOM, table.upper)
    return lower, upper
