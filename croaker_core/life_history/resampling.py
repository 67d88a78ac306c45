"""Bootstrap resamples as counts, so that a row may stand for any number of fish."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from croaker_core.life_history.estimates import Floats

_CELLS_AT_ONCE = 2_000_000


def batches(n: int, n_rows: int) -> Iterator[int]:
    """Split `n` resamples into batches that fit in memory."""
    size = max(1, _CELLS_AT_ONCE // max(n_rows, 1))
    return (min(size, n - start) for start in range(0, n, size))


def resample(count: Floats, n: int, rng: np.random.Generator, fewer: int = 0) -> Floats:
    """Return how often each row's fish are drawn, in `n` resamples of all the fish less `fewer`."""
    total, rows = max(round(count.sum()) - fewer, 1), len(count)
    if total > 3 * rows or (count % 1).any():
        return rng.multinomial(total, count / count.sum(), n).astype(float)
    row_of = np.repeat(np.arange(rows), count.astype(int))
    picked = row_of[rng.integers(len(row_of), size=(n, total))] + rows * np.arange(n)[:, None]
    return np.bincount(picked.ravel(), minlength=n * rows).reshape(n, rows).astype(float)


def resample_raised(
    count: Floats, factor: Floats, stratum: NDArray, n: int, rng: np.random.Generator
) -> Floats:
    """Resample the measured fish, then the aged fish of each length class, and raise those.

    Drawing one fish fewer than a class holds keeps the variance of a small class unbiased.
    """
    stratum = np.unique(stratum, return_inverse=True)[1]
    measured = resample(np.bincount(stratum, count * factor).astype(float).round(6), n, rng)
    raised = np.empty((n, len(count)))
    for i, rows in enumerate(stratum == i for i in range(stratum.max() + 1)):
        drawn = resample(count[rows], n, rng, fewer=1)
        raised[:, rows] = drawn * (measured[:, i] / drawn.sum(axis=1))[:, None]
    return raised


def sum_by(member: NDArray[np.int_], values: Floats, size: int) -> Floats:
    """Add up each resample's `values` (a row a resample) by the class that each column is in."""
    cell = member + size * np.arange(len(values))[:, None]
    sums = np.bincount(cell.ravel(), values.ravel(), len(values) * size)
    return sums.astype(float).reshape(-1, size)
