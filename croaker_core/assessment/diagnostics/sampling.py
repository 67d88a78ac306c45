"""Simulate a stock's observations from a fitted or an assumed population."""

from dataclasses import replace

import numpy as np

from croaker_core.assessment.diagnostics import spreads
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.inputs import observed_shares
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import KINDS, Array, Composition, Series, Stock, log_sd
from croaker_core.assessment.stock.structure import Row

__all__ = ["simulate_stock"]


def _lognormal(rng: np.random.Generator, median: Array, sd: Array, emphasis: float) -> Array:
    sd = np.nan_to_num(sd) / np.sqrt(emphasis or 1.0)
    return median * np.exp(sd * rng.standard_normal(median.shape))


def _at_age(rng: np.random.Generator, state: State, row: Row, data: Composition) -> Series:
    """Numbers at age with correlated lognormal errors, and the totals that they add up to."""
    expected, seen = state.predicted(row.kind, row.name), spreads.seen_at_age(state, row)
    root = np.linalg.cholesky(spreads.at_age_covariance(state, row) / (row.emphasis("ages") or 1.0))
    drawn = expected.numbers * np.exp(rng.standard_normal(seen.shape) @ root.T)
    values = np.where(seen, drawn / (state.stock.multiplier(row.name) or 1.0), data.values)
    total = (values * (expected.weight if row.gear.unit == "weight" else 1.0)).sum(axis=1)
    total = np.where(seen.any(axis=1), total, row.series.total)
    return replace(row.series, total=total, ages=replace(data, values=values))


def _log_ratios(rng: np.random.Generator, state: State, row: Row, data: Composition) -> Composition:
    """Logistic-normal shares. The model does not say which ages are empty, so those stay so."""
    expected, values = state.predicted(row.kind, row.name).ages, np.zeros_like(data.values)
    observed, sd = observed_shares(state.stock, row, "ages"), spreads.ratio_sd(state, row) or 0.0
    for y in np.flatnonzero(row.sampled("ages") & observed.any(axis=1)):
        shares = spreads.ratio_shares(state, observed[y], expected[y]) + 1e-100
        errors = np.append(rng.standard_normal(len(shares) - 1), 0.0)
        shares *= np.exp(sd * errors / np.sqrt(data.sample_size[y] * (row.emphasis("ages") or 1.0)))
        values[y, observed[y] > 0] = shares / shares.sum()
    return replace(data, values=values)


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
    and mean lengths; multinomial, Dirichlet-multinomial or logistic-normal compositions; and
    lognormal numbers at age. Estimated variances and any bias correction count. Gaps stay gaps.
    """
    rng = np.random.default_rng(seed)
    state = truth.state if isinstance(truth, Fit) else truth
    stock = state.stock
    groups = {kind: dict(getattr(stock, kind)) for kind in KINDS}
    for row in state._model.structure.rows:
        if row.name not in groups[row.kind] or row.name not in state.selectivity:
            continue
        series, expected = row.series, state.predicted(row.kind, row.name)
        median = expected.total * np.exp(-spreads.total_bias(state, row))
        drawn = _lognormal(rng, median, spreads.total_sd(state, row), row.emphasis("total"))
        drawn /= stock.multiplier(row.name) or 1.0
        series = replace(
            series, total=np.where(row.fitted & (series.total > 0), drawn, series.total)
        )
        if series.ages and row.is_at_age:
            series = _at_age(rng, state, row, series.ages)
        elif series.ages and spreads.ratio_sd(state, row):
            series = replace(series, ages=_log_ratios(rng, state, row, series.ages))
        elif series.ages:
            series = replace(series, ages=_composition(rng, state, row, "ages"))
        if series.lengths:
            series = replace(series, lengths=_composition(rng, state, row, "lengths"))
        if (means := series.mean_length) and expected.mean_length is not None:
            sd = log_sd(means.cv)
            drawn = _lognormal(rng, expected.mean_length, sd, row.emphasis("mean_length"))
            values = np.where(means.values > 0, drawn, np.nan)
            series = replace(series, mean_length=replace(means, values=values))
        groups[row.kind][row.name] = series
    return replace(
        stock, catches=groups["catches"], discards=groups["discards"], indices=groups["indices"]
    )
