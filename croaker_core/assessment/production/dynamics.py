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


def _year(first: Array, f: Array, rate: Array, m: float, way: int) -> tuple[Array, ...]:
    """Return the year's last b and its mean b, then their derivatives by F. `way` is 1 or -1."""
    decay = rate - m * f
    decay[np.abs(decay) < 1e-8] = 1e-8
    if m == 1:  # Schaefer's mean has a closed form too (Prager 1994), which is much quicker.
        grown = np.expm1(way * decay)
        gained, kept = grown / decay, grown + 1
        crowding = np.maximum(rate * first * gained, _EMPTY - 1)
        share = first / (1 + crowding)
        end, by_f = share * kept, share * (gained - way * kept) / decay
        return end, way * np.log1p(crowding) / rate, -end * (way + rate * by_f), way * by_f
    times, u0 = way * _TIMES, _box_cox(-np.log(first), m)
    lost = np.expm1(-decay * times)
    kept, gained = lost + 1, lost / -decay
    u = u0 * kept + f * gained
    if m:
        base, lag = np.maximum(1 + m * u, 1e-300), times * kept
        b = base ** (-1 / m)
        fall = b / base * (gained + m * (u0 * lag + (gained - lag) * (f / decay)))
    else:
        b = np.exp(-u)
        fall = b * gained
    return b[-1], _SHARES @ b, -fall[-1], -(_SHARES @ fall)


def follow(first: Array, fmsy: Array, catch: Array, shape: float, backwards: bool = False) -> Path:
    """Take each year's catch from stocks that start at `first`, both as shares of K.

    `catch` has a row a stock and a column a year. F is found by Newton's method (Prager 1994). A
    catch that needs an F above `MAX_F` is not taken in full. Going `backwards`, the path and
    `catch` both run from the last year to the first.
    """
    m, rate, way = shape - 1, shape * fmsy, -1 if backwards else 1
    start = np.empty((catch.shape[1] + 1, len(first)))
    mean, f = np.empty((2, *start[1:].shape))
    start[0], everyone = first, np.arange(len(first))
    with np.errstate(all="ignore"):
        for year, wanted in enumerate(catch.T):
            b, r, todo = start[year], rate, everyone
            now = np.minimum(wanted / b, 1.0)
            for _ in range(30):
                end, average, end_by_f, by_f = _year(b, now, r, m, way)
                step = (wanted - now * average) / np.maximum(average + now * by_f, 1e-300)
                after = np.minimum(np.maximum(now + step, now / 4), MAX_F)
                step = after - now
                # After a step this small, F is right to 14 digits and the rest is linear in it.
                moving = np.abs(step) > 1e-7 * now
                if not moving.all():
                    near = np.abs(step * end_by_f) < np.inf
                    start[year + 1, todo] = np.where(near, end + step * end_by_f, end)
                    mean[year, todo] = np.where(near, average + step * by_f, average)
                    f[year, todo] = np.where(near, after, now)
                    todo = todo[moving]
                    if not todo.size:
                        break
                    b, r, wanted, after = b[moving], r[moving], wanted[moving], after[moving]
                    end, average = end[moving], average[moving]
                now = after
            else:
                start[year + 1, todo], mean[year, todo], f[year, todo] = end, average, now
            np.maximum(start[year + 1], _EMPTY, out=start[year + 1])
    return Path(start.T, np.maximum(mean.T, _EMPTY), f.T)
