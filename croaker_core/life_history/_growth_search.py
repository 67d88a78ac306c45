"""The global least-squares von Bertalanffy fit, for many samples at once and with no start.

For a given K the curve is a straight line in g = 1 - exp(-K (t - first age)), so only K needs
searching: a grid finds the best valley, and bisection on the slope of the sum of squares its floor.
"""

import numpy as np
from numpy.typing import NDArray

from croaker_core.life_history.estimates import Floats

FITTED, NO_ASYMPTOTE, NO_GROWTH, ALL_AT_ONCE = range(4)


def k_grid(age: Floats) -> Floats:
    """Return K values from a straight line over the ages to a step between the first two."""
    step = max(age[1] - age[0], np.ptp(age) / 200)
    return np.geomspace(1e-4 / np.ptp(age), 12 / step, 120)


def search(age: Floats, count: Floats, mean: Floats) -> tuple[Floats, NDArray[np.int_]]:
    """Fit each row of `count` and `mean`. Return (L∞, K, t0), NaN if there is none, and a
    status."""
    t, grid = age - age[0], k_grid(age)
    w = count / count.sum(axis=1, keepdims=True)
    centre = (w * mean).sum(axis=1)
    y = mean - centre[:, None]
    wy = w * y

    shapes = -np.expm1(-np.outer(t, grid))
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = w @ shapes**2 - (w @ shapes) ** 2
        # The signed correlation, so that a falling curve never wins.
        fit = np.where(variance > 1e-13, (wy @ shapes) / np.sqrt(variance), -np.inf)
        best = fit.argmax(axis=1)
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
        for _ in range(36):
            k = (low + high) / 2
            g = -np.expm1(-k[:, None] * t)
            g_mean = (w * g).sum(axis=1)
            spread = g - g_mean[:, None]
            rise = (wy * spread).sum(axis=1) / (w * spread**2).sum(axis=1)
            improving = ((wy - rise[:, None] * w * spread) * t * (1 - g)).sum(axis=1) > 0
            low, high = np.where(improving, k, low), np.where(improving, high, k)
        linf = centre + rise * (1 - g_mean)
        t0 = age[0] + np.log(rise / linf) / k
        peak = fit.max(axis=1)
        flat_beyond = fit[:, -1] >= peak * (1 - 1e-10)

    status = np.select(
        [~(peak > 1e-12 * centre) | ~(rise > 0), best == 0, flat_beyond],
        [NO_GROWTH, NO_ASYMPTOTE, ALL_AT_ONCE],
        FITTED,
    )
    status[np.count_nonzero(count, axis=1) < 3] = NO_ASYMPTOTE
    return np.where(status[:, None] == FITTED, np.column_stack([linf, k, t0]), np.nan), status
