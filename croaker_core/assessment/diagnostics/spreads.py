"""The errors that a model gives its observations, with any estimated variance included."""

import numpy as np

from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Kind, Stock, log_sd
from croaker_core.assessment.stock.structure import Row

__all__: list[str] = []


def row_of(state: State, kind: Kind, name: str) -> Row:
    """The model's record of one series."""
    return next(r for r in state._model.structure.rows if (r.kind, r.name) == (kind, name))


def index_emphasis(stock: Stock, name: str) -> float:
    """The emphasis on what a survey says of abundance: its totals, or its numbers at age."""
    survey = stock.settings.surveys[name]
    return survey.emphasis.ages if survey.at_age else survey.emphasis.total


def _place(state: State, row: Row) -> int:
    return next(s for s, own in enumerate(state._model.structure.rows) if own is row)


def _labelled(state: State, slots: object) -> Array:
    return np.exp(state._vector[state._model.parameters.places.shared[slots]])


def total_sd(state: State, row: Row) -> Array:
    """The log-scale SD of a series' totals by year, before emphasis; NaN if they are not fitted."""
    slot = state._model.parameters.slots.extra_sd[_place(state, row)]
    given = log_sd(row.series.cv)
    sd = np.hypot(np.nan_to_num(given), _labelled(state, slot)) if slot else given
    return sd + np.nan if row.is_at_age else sd


def total_bias(state: State, row: Row) -> Array:
    """How far the log of an expected total is above that of its median, by year."""
    return state.stock.settings.bias_correction * np.nan_to_num(total_sd(state, row)) ** 2 / 2


def at_age(state: State, row: Row, kind: str) -> Array:
    """The "sd", "q", "power" or "distance" of a series' numbers at age, by age; 1 where none."""
    return _labelled(state, state._model.parameters.slots.at_age[kind][_place(state, row)])


def seen_at_age(state: State, row: Row) -> Array:
    """Which of a series' numbers at age are observations, by year and age."""
    return state._model.parameters.slots.seen[_place(state, row)]


def at_age_covariance(state: State, row: Row) -> Array:
    """The covariance of one year's log errors, by age and age, before emphasis."""
    sd, position = at_age(state, row, "sd"), at_age(state, row, "distance").cumsum()
    is_linked = row.gear.at_age and row.gear.at_age.distance
    gaps = np.abs(np.subtract.outer(position, position))
    return np.outer(sd, sd) * (0.5**gaps if is_linked else np.eye(len(sd)))


def ratio_sd(state: State, row: Row) -> float | None:
    """The SD of a logistic-normal sample of one fish; None for any other kind of ages."""
    slot = state._model.parameters.slots.ratio_sd.get(_place(state, row))
    return None if slot is None else float(_labelled(state, slot))


def ratio_shares(state: State, observed: Array, expected: Array) -> Array:
    """A logistic-normal sample's expected shares at the ages in which it has fish."""
    kept = np.flatnonzero(observed > 0)
    if state.stock.settings.compositions != "logistic_normal_pooled":
        return expected[kept]
    return np.add.reduceat(expected, np.r_[0, kept[:-1] + 1])


def seen_by(state: State, name: str) -> Array:
    """A gear's selectivity by year and age, with the shape of any catchability at age."""
    gear, own = state.stock.settings.gears[name], state.selectivity[name]
    if name not in state.stock.surveys or gear.at_age is None:
        return own
    row = row_of(state, "indices", name)
    own = own * at_age(state, row, "q") * seen_at_age(state, row).any(axis=0)
    return own / (own.max() or 1.0)
