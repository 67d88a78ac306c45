"""Damped Newton search within bounds.

Fisher scoring with Levenberg's damping finds the valley, BFGS updates of that curvature follow
it cheaply, and the Hessian can be brought in where they stall (Nocedal and Wright 2006,
chapters 4, 6 and 10). Steps are measured in each parameter's `scale`.
"""

from math import isfinite
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemm
from scipy.linalg.lapack import dposv

from croaker_core.assessment.estimation.paths import LEAST_STARTING_SHARE as LEAST_STARTING_SHARE
from croaker_core.assessment.estimation.paths import NO_SHARE as NO_SHARE
from croaker_core.assessment.estimation.paths import Path, Space, Turn
from croaker_core.assessment.estimation.tails import TailPath
from croaker_core.assessment.model.parameters import Parameters

__all__: list[str] = []

Array = NDArray[np.float64]
Places = NDArray[np.int_]

TOLERANCE = 1e-5
"""Unless told otherwise, the search aims for a largest gradient below this."""
CONVERGED = 1e-3
"""It has converged if no gradient is larger than this."""
PATIENCE, NEGLIGIBLE = 15, 1e-4
"""It is crawling when this many steps gain less than this."""
LONGEST_STEP = 2.0
ROUNDING = 1e-14
LEAST_DAMPING = 1e-9
MOST_DAMPING = 1e13
HELD = 1e100
"""A ridge that keeps a parameter still, which is quicker than taking it out of the matrix."""
LARGE = 300
REVIVED = 0.1
"""A number that has vanished is brought back to where its log has this much information."""
SCORING_UNTIL = 1.0
"""Fisher scoring gives way to BFGS once a step gains less than this."""


class Surface(Protocol):
    """An objective with its derivatives along some of its parameters."""

    rounding: float

    def gradient(self, vector: Array) -> tuple[float, Array]: ...
    def information(self, vector: Array, places: Places) -> Array: ...
    def steps_per_information(self, n_parameters: int) -> int: ...


class Point(NamedTuple):
    """Scaled parameters with the objective and its gradient there."""

    x: Array
    value: float
    gradient: Array
    can_move: NDArray[np.bool_]
    """False for the parameters that push against a bound."""
    largest_gradient: float


class Search:
    """One descent over the parameters at `places`, from `vector`."""

    def __init__(
        self,
        surface: Surface,
        vector: Array,
        places: Places,
        bounds: tuple[Array, Array],
        table: Parameters,
    ) -> None:
        self.surface, self.start, self.places = surface, vector, places
        self.scale = table.scale[places]
        self.scales = np.outer(self.scale, self.scale)
        self.bounds = bounds[0][places], bounds[1][places]
        self.lower, self.upper = self.bounds[0] / self.scale, self.bounds[1] / self.scale
        self.space = Space(table, places, self.lower, self.upper)
        self.point = self._at(self.space.first_point(vector[places] / self.scale))
        self.damping, self.iterations, self.tolerance = 1.0, 0, TOLERANCE
        self.curvature, self.path = np.zeros((0, 0)), Path

    @property
    def vector(self) -> Array:
        """The whole parameter vector at the current point."""
        x, vector = self.point.x, self.start.copy()
        exact = np.where(x <= self.lower, self.bounds[0], x * self.scale)
        vector[self.places] = np.where(x >= self.upper, self.bounds[1], exact)
        return vector

    @property
    def largest_gradient(self) -> float:
        """The largest gradient, leaving out those that push against a bound."""
        return self.point.largest_gradient

    @property
    def is_level(self) -> bool:
        """Whether the gradient is small enough for an optimum."""
        return bool(np.isfinite(self.point.value) and self.largest_gradient < CONVERGED)

    @property
    def steepest(self) -> int:
        """The place of the parameter with the largest gradient."""
        slopes = np.abs(self.point.gradient / self.scale) * self.point.can_move
        return int(self.places[np.argmax(slopes)])

    def _at(self, x: Array) -> Point:
        vector = self.start.copy()
        vector[self.places] = x * self.scale
        value, slopes = self.surface.gradient(vector)
        slopes = slopes[self.places]
        can_move = x != np.where(slopes > 0, self.lower, self.upper)
        sizes = np.abs(slopes * can_move)
        largest = float(sizes[sizes.argmax()]) if len(x) else 0.0
        value = value if isfinite(value + largest) else np.inf
        return Point(x, value, slopes * self.scale, can_move, largest)

    def _newton_step(self, longest: float = LONGEST_STEP) -> tuple[Array, Array, Turn] | None:
        """Minimise the damped quadratic model, stopping parameters at the limits they meet.

        Returns the step, its end and its turn; or None if the damping is too weak for one.
        """
        x, gradient, moving = self.point.x, self.point.gradient, self.point.can_move
        path = self.path(self.space, x, self.curvature, moving)
        pull, held, end, ridge = -gradient, np.zeros(len(x)), x, self.damping * path.stiffness
        for _ in range(8):
            matrix = self.curvature.copy()
            matrix.ravel()[:: len(x) + 1] += np.where(moving, ridge, HELD)
            _, step, failed = dposv(matrix.T, pull, lower=True, overwrite_a=True)
            if failed:
                return None
            wanted = path.end_of(step + held)
            end = np.where(moving, np.minimum(np.maximum(wanted, path.lowest), path.highest), end)
            step, stopped = path.step_to(end), moving & (end != wanted)
            if not np.count_nonzero(stopped):
                break
            moving = moving ^ stopped
            held = step * ~moving
            pull = -gradient - self.curvature @ held
        return (step, end, path.turn(step, end)) if np.abs(step).max() <= longest else None

    def _advance(self, update: bool) -> float | None:
        """Try one step. Return what it gained, or None if it was refused."""
        self.iterations += 1
        here = self.point
        if (planned := self._newton_step()) is None:
            self.damping = max(4 * self.damping, 1e-6)
            return None
        step, end, turn = planned
        bend = self.curvature @ step
        promised = -(here.gradient + 0.5 * bend) @ step
        there = self._at(end)
        gradient = turn.at_start(there.gradient)
        gained = here.value - there.value
        if abs(gained) < 1e-11 * (1 + abs(here.value)) + self.surface.rounding:
            # The gain is lost in rounding, so take it from the gradients.
            gained = -0.5 * float((here.gradient + gradient) @ step)
        if update and isfinite(there.value) and gained > -10 * abs(promised):
            self._update(step, bend, gradient - here.gradient)
        if not (promised > 0 and gained > 1e-4 * promised):
            self.damping = max(4 * self.damping, 1e-6)
            return None
        if gained > 0.6 * promised:
            self.damping = max(self.damping / 4, LEAST_DAMPING)
        elif gained < 0.25 * promised:
            self.damping *= 2
        turn.carry(self.curvature)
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
        pair = np.array([change, bend])
        weighted = pair / np.array([[seen], [-modelled]])
        self.curvature = dgemm(1.0, pair.T, weighted, 1.0, self.curvature.T, overwrite_c=True).T

    def _refresh(self, information: Array | None = None) -> None:
        if information is None:
            information = self.surface.information(self.vector, self.places)
        self.curvature = information * self.scales

    def _done(self) -> bool:
        stuck = self.damping > MOST_DAMPING or not isfinite(self.point.value)
        return stuck or self.largest_gradient < self.tolerance

    def score(
        self, most_steps: int, until: float = SCORING_UNTIL, first: Array | None = None
    ) -> None:
        """Take Fisher scoring steps until they gain little, from a `first` information if known."""
        for k in range(most_steps):
            if self._done():
                return
            self._refresh(None if k else first)
            while (gained := self._advance(update=False)) is None:
                if self._done():
                    return
            if gained < until:
                return
            for _ in range(self.surface.steps_per_information(len(self.places))):
                self._advance(update=True)

    def follow(self, most_steps: int) -> None:
        """Take quasi-Newton steps from the present curvature."""
        values = [self.point.value]
        for _ in range(most_steps):
            if self._done() or not self.curvature.size:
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

    def revive(self) -> None:
        """Bring back first-year numbers that have vanished, if the data want some of those fish.

        The gradient of a log number vanishes with the number, so a search can end there and seem
        level. The gradient for a step of one standard error does not vanish.
        """
        for _ in range(self.space.is_number.sum()):
            before, curvature = self.point, self.curvature
            is_rising = self.space.is_number & (before.gradient < 0) & before.can_move
            if not len(own := np.flatnonzero(is_rising)):
                return
            information = self.surface.information(self.vector, self.places[own]).diagonal()
            wanted = -before.gradient[own] > CONVERGED * np.sqrt(information)
            wanted &= (information > 0) & (information < REVIVED)
            if not wanted.any():
                return
            x = before.x.copy()
            x[own[wanted]] += np.log(REVIVED / information[wanted]) / 2
            self.point = self._at(np.minimum(x, self.upper))
            self.path, self.damping = TailPath, 1e-3
            self.score(150)
            self.follow(400)
            if not self.point.value < before.value - NEGLIGIBLE:
                self.point, self.curvature = before, curvature
                return

    def settle(self) -> None:
        """Move parameters that drift towards a bound, with nothing to stop them, onto it."""
        if not self.curvature.size:
            return
        here = self.point
        target = np.where(here.gradient > 0, self.lower, self.upper)
        drifting = (np.abs(self.curvature.diagonal()) < 1.0) & (here.gradient != 0)
        for place in np.flatnonzero(drifting & np.isfinite(target) & (here.x != target)):
            x = self.point.x.copy()
            x[place] = target[place]
            there = self._at(x)
            noise = ROUNDING * abs(self.point.value) + self.surface.rounding
            no_worse = there.value <= self.point.value + noise
            if no_worse and there.largest_gradient < max(TOLERANCE, 2 * self.largest_gradient):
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
        while not (plan := self._newton_step(LONGEST_STEP / 4)):
            self.damping *= 4
            if self.damping > MOST_DAMPING:
                return
        self.point = self._at(plan[1])
        self.score(10, until=1e-3)
        self.follow(100)
        if not self.point.value <= before.value + ROUNDING * abs(before.value):
            self.point = before
