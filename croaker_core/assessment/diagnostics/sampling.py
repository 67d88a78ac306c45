"""Simulate a stock's observations from a fitted or an assumed population."""

from dataclasses import replace

import numpy as np

from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import KINDS, Array, Composition, Stock, log_sd
from croaker_core.assessment.stock.structure import Row

__all__ = ["simulate_stock"]


def _lognormal(rng: np.random.Generator, median: Array, cv: Array, emphasis: float) -> Array:
    sd = log_sd(np.nan_to_num(cv)) / np.sqrt(emphasis or 1.0)
    return median * np.exp(sd * rng.standard_normal(median.shape))


def _composition(rng: np.random.Generator, state: State, row: Row, part: str) -> Composition:
    data = getattr(row.series, part)
    expected = getattr(state.predicted(row.kind, row.name), part)
    dispersion = f"log_theta[{row.component(part)}]"
    is_dispersed = dispersion in state._model.parameters.index
    values = np.zeros_like(data.values)
    for y in np.flatnonzero(row.sampled(part) & expected.any(axis=1)):
        p, size = expected[y], data.sample_size[y]
        if is_dispersed:
            p = rng.dirichlet(np.exp(state.parameter(dispersion)) * size * p + 1e-300)
        else:
            size *= row.emphasis(part) or 1.0
        values[y] = rng.multinomial(max(round(size), 1), p / p.sum())
    return Composition(values, data.sample_size)


def simulate_stock(truth: Fit | State, seed: int | np.random.Generator | None = None) -> Stock:
    """Return the stock with simulated observations in place of each real one.

    The errors are those that the likelihood assumes, with each term's emphasis: lognormal totals
    and mean lengths, and multinomial or Dirichlet-multinomial compositions. Gaps stay gaps.
    """
    rng = np.random.default_rng(seed)
    state = truth.state if isinstance(truth, Fit) else truth
    stock = state.stock
    groups = {kind: dict(getattr(stock, kind)) for kind in KINDS}
    for row in state._model.structure.rows:
        if row.name not in groups[row.kind] or row.name not in state.selectivity:
            continue
        series, expected = row.series, state.predicted(row.kind, row.name)
        drawn = _lognormal(rng, expected.total, series.cv, row.emphasis("total"))
        drawn /= stock.multiplier(row.name) or 1.0
        series = replace(
            series, total=np.where(row.fitted & (series.total > 0), drawn, series.total)
        )
        if series.ages:
            series = replace(series, ages=_composition(rng, state, row, "ages"))
        if series.lengths:
            series = replace(series, lengths=_composition(rng, state, row, "lengths"))
        if (means := series.mean_length) and expected.mean_length is not None:
            drawn = _lognormal(rng, expected.mean_length, means.cv, row.emphasis("mean_length"))
            values = np.where(means.values > 0, drawn, np.nan)
            series = replace(series, mean_length=replace(means, values=values))
        groups[row.kind][row.name] = series
    return replace(
        stock, catches=groups["catches"], discards=groups["discards"], indices=groups["indices"]
    )
