"""Residuals of a fit, and tests of their size, order and shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import comb
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from croaker_core.assessment.diagnostics import spreads
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.inputs import age_range, observed_shares
from croaker_core.assessment.stock.data import Array, Kind
from croaker_core.assessment.stock.structure import Row, length_middles

__all__ = ["Residuals", "composition_residuals", "residual_tests", "residuals", "runs_test"]

PARTS = ("ages", "lengths")
SIGNIFICANCE = 0.05
SMALLEST_TAIL = 1e-15
"""One-step-ahead residuals are cut at this tail probability, which is about 8."""
SMALLEST_SHARE = 1e-6
LARGEST_SAMPLE = 1_000_000
_one_steps: WeakKeyDictionary[Fit, pd.DataFrame] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Residuals:
    """One series' residuals, which are about standard normal if the model is right.

    Attributes
    ----------
    name, part
        The fleet or survey, and "total", "ages" or "lengths".
    values
        By year. For a composition they are the residuals of its mean age or length; for
        numbers at age, a logistic-normal or a fit with random effects, they are the sum of a year's
        `one_step`, scaled to an SD of 1.
    classes, pearson, one_step
        For a composition: its ages or lengths, and two kinds of residual by year and class.
        `one_step` is NaN in the last class, and once a year's sample is used up.
    is_at_age
        Whether the observations are numbers at age, and not shares.
    """

    kind: Kind
    name: str
    part: str
    label: str
    years: NDArray[np.int_]
    values: Array
    classes: Array | None = None
    pearson: Array | None = None
    one_step: Array | None = None
    is_at_age: bool = False

    @property
    def is_normal(self) -> bool:
        """Whether its ages have normal errors, and so no Pearson residuals of their own."""
        return self.one_step is not None and self.pearson is self.one_step

    @property
    def is_index(self) -> bool:
        """Whether the series is a survey's measure of abundance."""
        return self.kind == "indices" and (self.part == "total" or self.is_at_age)

    @property
    def independent(self) -> Array:
        """The residuals that should be independent: `one_step` if there are any, else `values`."""
        values = self.values if self.one_step is None else self.one_step
        return values[np.isfinite(values)]


class Samples(NamedTuple):
    """A series' fitted compositions, by sampled year and class."""

    row: Row
    part: str
    years: NDArray[np.int_]
    classes: Array
    observed: Array
    expected: Array
    size: Array
    theta: float | None

    @property
    def effective_size(self) -> Array:
        """The size of a multinomial sample that varies as much."""
        return self.size if self.theta is None else (1 + self.theta * self.size) / (1 + self.theta)

    @property
    def mean_residuals(self) -> Array:
        """Standardised residuals of the mean age or length (Francis 2011, method TA1.8)."""
        mean = self.expected @ self.classes
        variance = (self.expected * (self.classes - mean[:, None]) ** 2).sum(axis=1)
        return (self.observed @ self.classes - mean) / np.sqrt(variance / self.effective_size)


def _rows(result: Fit) -> list[Row]:
    return [row for row in result._model.structure.rows if row.name in result.state.selectivity]


def _label(result: Fit, row: Row) -> str:
    return result.stock.settings.label(row.name) + ", discards" * (row.kind == "discards")


def _is_normal(result: Fit, row: Row) -> bool:
    """Whether a series' ages have normal errors on a log scale."""
    return row.is_at_age or spreads.ratio_sd(result.state, row) is not None


def fitted_samples(result: Fit) -> Iterator[Samples]:
    """Yield each multinomial sample that has weight in the objective and more than one class."""
    stock, state = result.stock, result.state
    for row, part in ((row, part) for row in _rows(result) for part in PARTS if row.informs(part)):
        if part == "ages" and _is_normal(result, row):
            continue
        classes, kept = stock.ages.astype(float), age_range(stock, row) > 0
        if part == "lengths" and stock.settings.growth:
            classes = length_middles(stock.settings.growth)
            kept = np.ones(len(classes), dtype=bool)
        observed = observed_shares(stock, row, part)
        expected = getattr(state.predicted(row.kind, row.name), part)
        used = row.sampled(part) & observed.any(axis=1) & ((expected > 0).sum(axis=1) > 1)
        if not used.any():
            continue
        expected = np.maximum(expected[used][:, kept], SMALLEST_SHARE)
        size, theta = getattr(row.series, part).sample_size[used], None
        if stock.settings.compositions == "dirichlet_multinomial":
            theta = float(np.exp(state.parameter(f"log_theta[{row.component(part)}]")))
        else:
            size = size * row.emphasis(part)
        yield Samples(
            row,
            part,
            stock.years[used],
            classes[kept],
            observed[used][:, kept],
            expected / expected.sum(axis=1, keepdims=True),
            size,
            theta,
        )


def residuals(result: Fit) -> list[Residuals]:
    """Return the standardised log residuals of each fitted catch and index.

    Each is ln(observed / predicted) over its assumed error, which emphasis narrows. Tested against
    Figure A.23 of ASMFC (2010), Section C. Random effects bend to the data, so a fit that has them
    gets `Fit.one_step_residuals` instead.
    """
    found = []
    for row in _rows(result):
        predicted = result.state.predicted(row.kind, row.name).total
        used = row.fitted & (row.series.total > 0) & (predicted > 0)
        if row.informs("total") and used.any():
            observed = row.series.total[used] * result.stock.multiplier(row.name)
            sd = spreads.total_sd(result.state, row)[used] / np.sqrt(row.emphasis("total"))
            bias = spreads.total_bias(result.state, row)[used]
            values = (np.log(observed / predicted[used]) + bias) / sd
            label = _label(result, row)
            found.append(Residuals(row.kind, row.name, "total", label, result.years[used], values))
    return [_ahead(result, one) for one in found] if result.stock.random else found


def composition_residuals(result: Fit, seed: int = 1) -> list[Residuals]:
    """Return the Pearson, one-step-ahead and mean residuals of each fitted composition.

    A year's Pearson residuals are correlated, because its shares sum to 1. One-step-ahead residuals
    (Trijoulet et al. 2023) are not: each class is compared with its distribution given the classes
    before it. They need whole fish, so each sample is rounded to its effective size, and they are
    randomised within the step that one fish makes. `seed` sets that randomisation.

    Series that are fitted as numbers at age are among them. For those and for a
    logistic-normal, `pearson` repeats `one_step`. With random effects, each residual is also given
    all earlier years.
    """
    rng, found = np.random.default_rng(seed), []
    for samples in fitted_samples(result):
        row, p = samples.row, samples.expected
        pearson = (samples.observed - p) / np.sqrt(p * (1 - p) / samples.effective_size[:, None])
        found.append(
            Residuals(
                row.kind,
                row.name,
                samples.part,
                _label(result, row),
                samples.years,
                samples.mean_residuals,
                samples.classes,
                pearson,
                _one_step(samples, rng),
            )
        )
    found = [_ahead(result, one) for one in found] if result.stock.random else found
    for row in (row for row in _rows(result) if row.informs("ages") and _is_normal(result, row)):
        named = row.kind, row.name, "ages", _label(result, row), result.years[row.sampled("ages")]
        ages = result.stock.ages[age_range(result.stock, row) > 0].astype(float)
        one = _ahead(result, Residuals(*named, np.empty(0), ages, is_at_age=row.is_at_age))
        found += [replace(one, pearson=one.one_step)] * bool(len(one.independent))
    return found


def _ahead(result: Fit, one: Residuals) -> Residuals:
    """Put the engine's one-step-ahead residuals in place of a series' own."""
    if result not in _one_steps:
        _one_steps[result] = result.one_step_residuals()
    table = _one_steps[result]
    own = table[
        table["kind"].eq(one.kind) & table["name"].eq(one.name) & table["part"].eq(one.part)
    ]
    if one.classes is None:
        return replace(one, values=own.set_index("year")["residual"].reindex(one.years).to_numpy())
    grid = own.pivot_table("residual", "year", "age").reindex(index=one.years, columns=one.classes)
    yearly = grid.sum(axis=1, min_count=1) / np.sqrt(grid.count(axis=1))
    return replace(one, values=yearly.to_numpy(float), one_step=grid.to_numpy(float))


def _one_step(samples: Samples, rng: np.random.Generator) -> Array:
    """Randomised quantile residuals of the conditional binomials, or beta-binomials."""
    size = np.clip(samples.size.round(), 1, LARGEST_SAMPLE)[:, None]
    so_far = (size * samples.observed.cumsum(axis=1)).round()
    counts = np.diff(so_far, prepend=0)
    left, count = (size - so_far + counts)[:, :-1], counts[:, :-1]
    share = samples.expected[:, :-1]
    later = samples.expected[:, ::-1].cumsum(axis=1)[:, -2::-1]
    if samples.theta is None:
        law = stats.binom(left, share / (share + later))
    else:
        prior = samples.theta * samples.size[:, None]
        law = stats.betabinom(left, prior * share, prior * later)
    below = law.cdf(count - 1) + rng.random(count.shape) * law.pmf(count)
    values = special.ndtri(np.clip(below, SMALLEST_TAIL, 1 - SMALLEST_TAIL))
    return np.pad(np.where(left > 0, values, np.nan), ((0, 0), (0, 1)), constant_values=np.nan)


def runs_test(values: ArrayLike) -> float:
    """Return the chance of so few runs of one sign, if their order were random.

    This is the exact one-sided test of Wald and Wolfowitz. It is NaN unless both signs occur.
    """
    values = np.asarray(values, dtype=float)
    above = values[np.abs(values) > 0] > 0
    m, n = int(above.sum()), int((~above).sum())
    if not (m and n):
        return np.nan
    ways = sum(
        comb(a - 1, (runs - 1) // 2) * comb(b - 1, runs // 2 - 1)
        for runs in range(2, int(np.diff(above).sum()) + 2)
        for a, b in ((m, n), (n, m))
    )
    return ways / comb(m + n, m)


def residual_tests(series: list[Residuals]) -> pd.DataFrame:
    """Return a row of tests for each series.

    `sdnr` is the standard deviation of its independent residuals, and `sdnr_limit` what chance
    exceeds one time in twenty. `runs_p` is from `runs_test` of its residuals by year, and
    `normal_p` from the Shapiro-Wilk test. `too_wide` and `in_runs` are the first two verdicts.
    `is_index` marks the series that measure abundance: a survey's totals or its numbers at age.
    """
    rows = []
    for one in series:
        values, n = one.independent, len(one.independent)
        is_testable = 3 <= n <= 5000 and np.ptp(values) > 1e-12
        rows.append(
            (
                one.label,
                one.kind,
                one.part,
                n,
                values.mean() if n else np.nan,
                values.std(ddof=1) if n > 1 else np.nan,
                np.sqrt(stats.chi2.ppf(0.95, n - 1) / (n - 1)) if n > 1 else np.nan,
                runs_test(one.values),
                stats.shapiro(values).pvalue if is_testable else np.nan,
            )
        )
    columns = "label kind part n mean sdnr sdnr_limit runs_p normal_p"
    table = pd.DataFrame(rows, columns=columns.split())
    return table.assign(
        too_wide=table["sdnr"] > table["sdnr_limit"],
        in_runs=table["runs_p"] < SIGNIFICANCE,
        is_index=np.array([one.is_index for one in series], dtype=bool),
    )
