"""Least squares for the production model, on many starts or resamples at once.

The parameters are the logarithms of B1 / K, FMSY and B1, the first year's biomass. In these the
valley that leads to an infinite K is nearly straight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.production.dynamics import MAX_F, Array, Path, follow

_STEP, _FLAT, _MAX_STEPS = 1e-9, 1e-8, 80
_CANDIDATES = 20
_SHORTFALL = 10.0  # the weight on the logarithm of a catch that could not be taken


class Solutions(NamedTuple):
    """For each start: its parameters, its sum of squares, and its verdict."""

    logs: Array
    sse: Array
    converged: NDArray[np.bool_]


def unpack(logs: Array) -> tuple[Array, Array, Array]:
    """Return B1 / K, FMSY and K."""
    first, fmsy, biomass = np.exp(logs).T
    return first, fmsy, biomass / first


@dataclass(frozen=True, eq=False)
class Problem:
    """A fit's fixed parts. `weights` is by index and year, and 0 where there is no observation."""

    catch: Array
    weights: Array
    shape: float
    lower: Array
    upper: Array

    def path(self, logs: Array) -> Path:
        first, fmsy, k = unpack(logs)
        return follow(first, fmsy, self.catch / k[:, None], self.shape)

    def evaluate(self, logs: Array, log_index: Array) -> Array:
        """Return each set's residuals and, in a last column, its final log biomass."""
        path, k = self.path(logs), unpack(logs)[2][:, None]
        ratio = log_index - np.log(path.mean)[:, None, :]
        log_q = (ratio * self.weights).sum(axis=2) / self.weights.sum(axis=1)
        fit = ((ratio - log_q[..., None]) * np.sqrt(self.weights))[:, self.weights > 0]
        short = np.log(np.maximum(self.catch / k / (MAX_F * path.mean), 1))
        return np.hstack([fit, _SHORTFALL * short, np.log(path.start[:, -1:] * k)])

    def jacobian(self, logs: Array, log_index: Array, values: Array) -> Array:
        """Return the derivatives of `evaluate` by set, parameter and column."""
        moved = (logs[:, None, :] + _STEP * np.eye(3)).reshape(-1, 3)
        beside = self.evaluate(moved, np.repeat(log_index, 3, axis=0)).reshape(len(logs), 3, -1)
        return (beside - values[:, None, :]) / _STEP

    def ending_at(self, logs: Array, log_final: Array) -> Array:
        """Return the same FMSY and K, with the first biomass that leads to this final one.

        In a depleted stock a change of 0.1% in the first biomass can double the last, so a plain
        step leaves the narrow valley of good fits. Running the years backwards returns to it.
        """
        _, fmsy, k = unpack(logs)
        with np.errstate(all="ignore"):
            catch = self.catch[::-1] / k[:, None]
            first = follow(np.exp(log_final) / k, fmsy, catch, self.shape, True).start[:, -1]
            found = np.log([first, fmsy, first * k]).T
        return np.clip(np.where(np.isfinite(found), found, logs), self.lower, self.upper)

    def draw_starts(
        self, n: int, log_index: Array, seed: int, log_fmsy: Array | None = None
    ) -> Array:
        """Return `n` starts, each the best of a few random stocks so that it supplies the catch."""
        top = self.catch.max()
        low, high = np.log([(0.05, 1.1), (0.02, 0.8), (top, 100 * top)]).T
        generator = np.random.default_rng(seed)
        drawn = generator.uniform(low, high, (n, _CANDIDATES, 3))
        if log_fmsy is not None:
            drawn[..., 1] = log_fmsy[:, None]
        drawn = np.clip(drawn, self.lower, self.upper).reshape(-1, 3)
        half = drawn[::2]  # these are given a random final biomass instead
        final = np.log(unpack(half)[2] * generator.uniform(0.05, 0.9, len(half)))
        drawn[::2] = self.ending_at(half, final)
        scores = _sse(self.evaluate(drawn, log_index)).reshape(n, -1)
        return drawn[_CANDIDATES * np.arange(n) + scores.argmin(axis=1)]

    def solve(self, starts: Array, log_index: Array, hold_fmsy: bool = False) -> Solutions:
        """Run Levenberg and Marquardt's method within the bounds, from each row of `starts`."""
        logs, n = starts.copy(), len(starts)
        log_index = np.broadcast_to(log_index, (n, *self.weights.shape))
        values = self.evaluate(logs, log_index)
        damping, todo = np.full(n, 1e-2), np.arange(n)
        for _ in range(_MAX_STEPS):
            x, data, now = logs[todo], log_index[todo], values[todo]
            slopes = self.jacobian(x, data, now)
            gradient = np.einsum("spr,sr->sp", slopes[..., :-1], now[:, :-1])
            free = ~((x <= self.lower) & (gradient >= 0) | (x >= self.upper) & (gradient <= 0))
            free[:, 1] &= not hold_fmsy
            used = slopes[..., :-1] * free[..., None]
            ridge = damping[todo, None] + 1e-14 * (used**2).sum(axis=2)
            curvature = used @ used.mT + ridge[..., None] * np.eye(3)
            step = -np.linalg.solve(curvature, (gradient * free)[..., None])[..., 0]
            plain = np.clip(x + step, self.lower, self.upper)
            final = now[:, -1] + (slopes[..., -1] * (plain - x)).sum(axis=1)
            trials = np.vstack([plain, self.ending_at(plain, final)])
            after = self.evaluate(trials, np.vstack([data, data]))
            best = _sse(after).reshape(2, -1).argmin(axis=0) * len(x) + np.arange(len(x))
            gain = _sse(now) - _sse(after[best])
            won = gain > 0
            logs[todo[won]], values[todo[won]] = trials[best[won]], after[best[won]]
            flat = (np.abs(gain) < _FLAT * _sse(now) + 1e-16) & (damping[todo] < 1e-2)
            damping[todo] = np.maximum(damping[todo] * np.where(won, 0.2, 6), 1e-9)
            todo = todo[~flat & (np.abs(plain - x).max(axis=1) > 1e-6)]
            if not todo.size:
                break
        return Solutions(logs, _sse(values), ~np.isin(np.arange(n), todo))

    def _alike(self, logs: Array, log_fmsy: Array) -> list[Array]:
        """Return stocks with another FMSY, but about the same MSY and the same final share of K."""
        final, found = self.path(logs).start[:, -1], []
        for share in (0.7, 0.85, 0.93, 1.0, 1.07, 1.2, 1.6):
            size = logs[:, 2] + np.log(share) + logs[:, 1] - log_fmsy
            scaled = np.column_stack([logs[:, 0], log_fmsy, size])
            found.append(self.ending_at(scaled, np.log(final * unpack(scaled)[2])))
        return found

    def _best_of(self, starts: list[Array], log_index: Array) -> Solutions:
        """Hold FMSY, and return for each row the best of the fits that start from that row."""
        found, n = self.solve(np.vstack(starts), log_index, hold_fmsy=True), len(starts[0])
        best = found.sse.reshape(-1, n).argmin(axis=0) * n + np.arange(n)
        return Solutions(*(part[best] for part in found))

    def profile(self, best: Array, log_fmsy: Array, log_index: Array) -> Solutions:
        """Return the best fit at each of some rising values of FMSY, given the `best` of all."""
        n = len(log_fmsy)
        base = np.repeat(best, n, axis=0)
        same_size = np.column_stack([base[:, 0], log_fmsy, base[:, 2]])
        drawn = self.draw_starts(2 * n, log_index, 0, np.tile(log_fmsy, 2))
        found = self._best_of([same_size, *self._alike(base, log_fmsy), drawn], log_index)
        # A ridge is more often a missed valley, which its outer neighbour has found.
        outer = np.clip(np.arange(n) + np.sign(log_fmsy - best[0, 1]).astype(int), 0, n - 1)
        if (ridge := np.flatnonzero(found.sse > found.sse[outer] * (1 + 1e-6))).size:
            starts = self._alike(found.logs[outer[ridge]], log_fmsy[ridge])
            again = self._best_of([found.logs[ridge], *starts], log_index)
            for part, better in zip(found, again, strict=True):
                part[ridge] = better
        return found


def _sse(values: Array) -> Array:
    return np.nan_to_num((values[:, :-1] ** 2).sum(axis=1), nan=np.inf)
