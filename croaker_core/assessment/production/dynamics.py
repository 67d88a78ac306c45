"""Biomass under surplus production in continuous time, for many sets of parameters at once.

With b = B / K and shape n, growth per unit of biomass is n FMSY (1 - b^(n - 1)) / (n - 1). That is
Schaefer's curve at n = 2 and tends to Fox's at n = 1. While F is constant, u = (b^(1 - n) - 1) /
(n - 1) obeys a linear equation, so b is known exactly at every moment of the year.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MAX_F = 5.0
_EMPTY = 1e-12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Moments for the year's mean, then the year's end.
_TIMES, _SHARES = np.append((_NODES + 1) / 2, 1.0)[:, None], np.append(_WEIGHTS / 2, 0.0)


class Path(NamedTuple):
    """A row for each set of parameters: biomass over K at the `start` of each year and of the one
    after the last, its `mean` during each year, and `f` per year."""

    start: Array
    mean: Array
    f: Array


def peak_share(shape: float) -> float:
    """Return BMSY / K."""
    return float(np.exp(-1.0) if shape == 1 else shape ** (-1 / (shape - 1)))


def growth_rate(b: Any, fmsy: Any, shape: float) -> Any:
    """Return surplus production per unit of biomass, per year, at b = B / K."""
    return -shape * fmsy * _box_cox(np.log(b), shape - 1)


def _box_cox(log_b: Any, power: float) -> Any:
    return np.expm1(power * log_b) / power if power else log_b


def _year(u0: Array, f: Array, rate: Array, m: float, times: Array) -> tuple[Array, Array, Array]:
    """Return the year's last b, its mean b, and the derivative of that mean by F."""
    decay = rate - m * f
    decay = np.where(np.abs(decay) < 1e-8, 1e-8, decay)
    lost = np.expm1(-decay * times)
    kept, gained = lost + 1, -lost / decay
    u = u0 * kept + f * gained
    base = np.maximum(1 + m * u, 1e-300)
    b = base ** (-1 / m) if m else np.exp(-u)
    u_by_f = gained + m * (u0 * times * kept + f * (gained - times * kept) / decay)
    return b[-1], _SHARES @ b, -(_SHARES @ (b / base * u_by_f))


def follow(first: Array, fmsy: Array, catch: Array, shape: float, backwards: bool = False) -> Path:
    """Take each year's catch from stocks that start at `first`, both as shares of K.

    `catch` has a row a stock and a column a year. F is found by Newton's method (Prager 1994). A
    catch that needs an F above `MAX_F` is not taken in full. Going `backwards`, the path and
    `catch` both run from the last year to the first.
    """
    m, rate, times = shape - 1, shape * fmsy, -_TIMES if backwards else _TIMES
    start = np.empty((catch.shape[1] + 1, len(first)))
    mean, f = np.empty((2, *start[1:].shape))
    start[0] = first
    with np.errstate(all="ignore"):
        for year, wanted in enumerate(catch.T):
            u0 = _box_cox(-np.log(start[year]), m)
            f[year] = np.minimum(wanted / start[year], 1.0)
            todo = np.arange(len(first))
            for _ in range(30):
                now = f[year, todo]
                end, average, slope = _year(u0[todo], now, rate[todo], m, times)
                start[year + 1, todo], mean[year, todo] = end, average
                step = (wanted[todo] - now * average) / np.maximum(average + now * slope, 1e-300)
                after = np.clip(now + step, now / 4, MAX_F)
                moving = np.abs(after - now) > 1e-13 * now
                todo = todo[moving]
                f[year, todo] = after[moving]
                if not todo.size:
                    break
            start[year + 1] = np.maximum(start[year + 1], _EMPTY)
    return Path(start.T, np.maximum(mean.T, _EMPTY), f.T)
