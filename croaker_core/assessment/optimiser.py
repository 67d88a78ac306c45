"""Damped Newton search within bounds.

Fisher scoring with Levenberg's damping finds the valley, BFGS updates of that curvature follow
it cheaply, and the Hessian can be brought in where they stall (Nocedal and Wright 2006,
chapters 4, 6 and 10). Steps are measured in each parameter's `scale`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

__all__: list[str] = []

Array = NDArray[np.float64]
Places = NDArray[np.int_]

TOLERANCE = 1e-5
"""The search aims for a largest gradient below this."""
CONVERGED = 1e-3
"""It has converged if no gradient is larger than this."""
PATIENCE, NEGLIGIBLE = 15, 1e-4
"""It is crawling when this many steps gain less than this."""
LONGEST_STEP = 2.0
ROUNDING = 1e-14
LEAST_DAMPING = 1e-9
MOST_DAMPING = 1e13
SCORING_UNTIL = 1.0
"""Fisher scoring gives way to BFGS once a step gains less than this."""


class Surface(Protocol):
    """An objective with its derivatives along some of its parameters."""

    def gradient(self, vector: Array) -> tuple[float, Array]: ...
    def information(self, vector: Array, places: Places) -> Array: ...


@dataclass(frozen=True)
class Point:
    """Scaled parameters with the objective and its gradient there."""

    x: Array
    value: float
    gradient: Array


class Search:
    """One descent over the parameters at `places`, from `vector`."""

    def __init__(
        self,
        surface: Surface,
        vector: Array,
        places: Places,
        bounds: tuple[Array, Array],
        scale: Array,
        relative: NDArray[np.bool_],
    ) -> None:
        self.surface, self.start, self.places = surface, vector, places
        self.scale, self.relative = scale[places], relative[places]
        self.scales = np.outer(self.scale, self.scale)
        self.bounds = bounds[0][places], bounds[1][places]
        self.lower, self.upper = self.bounds[0] / self.scale, self.bounds[1] / self.scale
        self.point = self._at(np.clip(vector[places] / self.scale, self.lower, self.upper))
        self.damping, self.iterations = 1.0, 0
        self.curvature = np.zeros((0, 0))

    @property
    def vector(self) -> Array:
        """The whole parameter vector at the current point."""
        return self._vector(self.point.x)

    @property
    def largest_gradient(self) -> float:
        """The largest gradient, leaving out those that push against a bound."""
        return self._slope(self.point)

    @property
    def is_level(self) -> bool:
        """Whether the gradient is small enough for an optimum."""
        return bool(np.isfinite(self.point.value) and self.largest_gradient < CONVERGED)

    @property
    def steepest(self) -> int:
        """The place of the parameter with the largest gradient."""
        slopes = np.abs(self.point.gradient / self.scale) * ~self._held(self.point)
        return int(self.places[np.argmax(slopes)])

    def _vector(self, x: Array) -> Array:
        vector = self.start.copy()
        exact = np.where(x <= self.lower, self.bounds[0], x * self.scale)
        vector[self.places] = np.where(x >= self.upper, self.bounds[1], exact)
        return vector

    def _at(self, x: Array) -> Point:
        value, gradient = self.surface.gradient(self._vector(x))
        gradient = gradient[self.places] * self.scale
        return Point(x, value if np.isfinite(value + gradient.sum()) else np.inf, gradient)

    def _held(self, point: Point) -> NDArray[np.bool_]:
        return np.where(point.gradient > 0, point.x <= self.lower, point.x >= self.upper)

    def _slope(self, point: Point) -> float:
        return float(np.abs(point.gradient / self.scale)[~self._held(point)].max(initial=0.0))

    def _newton_step(self) -> Array | None:
        """Minimise the damped quadratic model, stopping parameters at the bounds they meet."""
        x, gradient = self.point.x, self.point.gradient
        moving, step = ~self._held(self.point), np.zeros_like(x)
        # A width that collapses in one step leaves a curve with no gradient to recover by.
        metric = np.where(self.relative, np.clip(x, 1e-3, 1.0), 1.0) ** -2
        least = np.where(self.relative, np.maximum(self.lower - x, -x / 2), self.lower - x)
        for _ in range(8):
            places = np.flatnonzero(moving)
            if not len(places):
                break
            rows = self.curvature.take(places, axis=0)
            matrix = rows.take(places, axis=1)
            matrix.ravel()[:: len(places) + 1] += self.damping * metric[places]
            step[places] = 0.0
            _, solved, failed = dposv(matrix.T, -gradient[places] - rows @ step, overwrite_a=True)
            if failed:
                return None
            step[places] = solved
            within = np.clip(step, least, self.upper - x)
            stopped, step = within != step, within
            if not stopped.any():
                break
            moving &= ~stopped
        return step

    def _advance(self, update: bool) -> float | None:
        """Try one step. Return what it gained, or None if it was refused."""
        self.iterations += 1
        here, step = self.point, self._newton_step()
        if step is None or not np.abs(step).max() <= LONGEST_STEP:
            self.damping = max(4 * self.damping, 1e-6)
            return None
        bend = self.curvature @ step
        promised = -(here.gradient + 0.5 * bend) @ step
        x = here.x + step
        x = np.where(step <= self.lower - here.x, self.lower, x)
        there = self._at(np.where(step >= self.upper - here.x, self.upper, x))
        gained = here.value - there.value
        if abs(gained) < 1e-11 * (1 + abs(here.value)):  # Lost in rounding: use the gradients.
            gained = -0.5 * (here.gradient + there.gradient) @ step
        if update and np.isfinite(there.value) and gained > -10 * abs(promised):
            self._update(step, bend, there.gradient - here.gradient)
        if not (promised > 0 and gained > 1e-4 * promised):
            self.damping = max(4 * self.damping, 1e-6)
            return None
        if gained > 0.6 * promised:
            self.damping = max(self.damping / 4, LEAST_DAMPING)
        elif gained < 0.25 * promised:
            self.damping *= 2
        self.point = there
        return gained

    def _update(self, step: Array, bend: Array, change: Array) -> None:
        """Powell's damped BFGS update, which keeps the curvature positive."""
        modelled, seen = step @ bend, step @ change
        if not modelled > 1e-300:
            return
        if seen < 0.2 * modelled:
            share = 0.8 * modelled / (modelled - seen)
            change, seen = share * change + (1 - share) * bend, 0.2 * modelled
        pair = np.stack([change, bend])
        self.curvature += pair.T @ (pair / np.array([[seen], [-modelled]]))

    def _refresh(self) -> None:
        self.curvature = self.surface.information(self.vector, self.places) * self.scales

    def _done(self, tolerance: float) -> bool:
        stuck = self.damping > MOST_DAMPING or not np.isfinite(self.point.value)
        return stuck or self.largest_gradient < tolerance

    def score(self, most_steps: int, until: float = SCORING_UNTIL) -> None:
        """Take Fisher scoring steps until they gain little."""
        for _ in range(most_steps):
            if self._done(TOLERANCE):
                return
            self._refresh()
            while (gained := self._advance(update=False)) is None:
                if self._done(TOLERANCE):
                    return
            if gained < until:
                return

    def follow(self, most_steps: int) -> None:
        """Take quasi-Newton steps from the present curvature."""
        values = [self.point.value]
        for _ in range(most_steps):
            if self._done(TOLERANCE) or not self.curvature.size:
                return
            self._advance(update=True)
            values.append(self.point.value)
            crawling = len(values) > PATIENCE and values[-PATIENCE] - values[-1] < NEGLIGIBLE
            if crawling and self.largest_gradient > CONVERGED / 2:
                self._drop_to_floor()
                values = [self.point.value]
            if crawling and self.largest_gradient < CONVERGED / 2:
                return

    def _drop_to_floor(self) -> None:
        """Stop chasing a level, curving valley, whose walls each long step climbs a little."""
        self._refresh()
        for _ in range(PATIENCE):
            self.damping = max(self.damping, 1.0)
            self._advance(update=True)
            if self.largest_gradient < CONVERGED / 10:
                return

    def settle(self) -> None:
        """Move parameters that drift towards a bound, with nothing to stop them, onto it."""
        if not self.curvature.size:
            return
        here = self.point
        target = np.where(here.gradient > 0, self.lower, self.upper)
        drifting = (np.abs(self.curvature.diagonal()) < 1e-2) & (here.gradient != 0)
        for place in np.flatnonzero(drifting & np.isfinite(target) & (here.x != target)):
            x = self.point.x.copy()
            x[place] = target[place]
            there = self._at(x)
            no_worse = there.value <= self.point.value + ROUNDING * abs(self.point.value)
            if no_worse and self._slope(there) < max(TOLERANCE, 2 * self.largest_gradient):
                self.point = there

    def restart(self, hessian: Array, among: NDArray[np.bool_]) -> None:
        """Carry on from a stall, with the Hessian of the parameters `among` made positive."""
        before, block = self.point, np.ix_(among, among)
        values, vectors = np.linalg.eigh(hessian * self.scales[block])
        if values[0] < 0:  # Step off a saddle, along the direction that curves down most.
            step = np.zeros_like(before.x)
            step[among] = vectors[:, 0]
            ends = (before.x + length * step for length in (0.3, -0.3, 0.03, -0.03))
            tried = [self._at(np.clip(x, self.lower, self.upper)) for x in ends]
            self.point = min([before, *tried], key=lambda point: point.value)
        self._refresh()
        self.curvature[block] = (vectors * np.abs(values)) @ vectors.T
        self.damping = 1e-3
        self.follow(300)
        if not self.is_level and before.value - self.point.value < 0.01:
            self._leap()

    def _leap(self) -> None:
        """Take a long step even if it climbs, and keep what follows from it if that is lower.

        Scaling a selectivity to its maximum puts creases in the surface where the peak moves from
        one age to the next. Short steps can stall in a crease that a long one crosses.
        """
        before, self.damping = self.point, 1e-3
        self._refresh()
        while (step := self._newton_step()) is None or not np.abs(step).max() <= LONGEST_STEP / 4:
            self.damping *= 4
            if self.damping > MOST_DAMPING:
                return
        self.point = self._at(np.clip(before.x + step, self.lower, self.upper))
        self.score(10, until=1e-3)
        self.follow(100)
        if not self.point.value <= before.value + ROUNDING * abs(before.value):
            self.point = before
