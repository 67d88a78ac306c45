"""The paths that the search's steps follow, and how far each may go.

A step is the direction and speed at which a path sets off, and its end is reached at time 1. Most
parameters move in a straight line; those of logistic selectivity move as `limbs` says.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtrtrs

from croaker_core.assessment.estimation.limbs import Limbs, span_of
from croaker_core.assessment.model.parameters import Parameters

__all__: list[str] = []

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
NO_SHARE, LEAST_STARTING_SHARE = 1e-6, 1e-2
"""A selectivity of 0 at one age may have no gradient, so it is only approached by tenths."""


class Space:
    """The parameters of one search: their kinds, and their bounds in units of their scales."""

    def __init__(
        self, table: Parameters, places: NDArray[np.int_], lower: Array, upper: Array
    ) -> None:
        self.lower, self.upper = lower, upper
        self.limbs = Limbs(places, table.is_width)
        self.is_middle = self.limbs.own_width != np.arange(len(places))
        self.is_number = np.isin(places, table.places.log_first)
        self.numbers = span_of(self.is_number)
        """The first year's log numbers at age, which lie together."""
        self.shares = np.flatnonzero(table.is_share[places])

    def first_point(self, x: Array) -> Array:
        """The nearest point to `x` that a search can leave from."""
        x = x.copy()
        x[self.shares[x[self.shares] < NO_SHARE]] = LEAST_STARTING_SHARE
        return np.clip(x, self.lower, self.upper)


@dataclass
class Turn:
    """The map of directions at a step's end to those at its start. Only limbs' directions turn."""

    limbs: slice
    triangle: Array

    def at_start(self, gradient: Array) -> Array:
        """A gradient at the step's end, by the directions at its start."""
        gradient = gradient.copy()
        if len(self.triangle):
            gradient[self.limbs] = dtrtrs(self.triangle, gradient[self.limbs], trans=1)[0]
        return gradient

    def carry(self, curvature: Array) -> None:
        """Change a curvature at the step's start into the same at its end."""
        curvature[:, self.limbs] = curvature[:, self.limbs] @ self.triangle
        curvature[self.limbs] = self.triangle.T @ curvature[self.limbs]


class Path:
    """The paths from `x`. A subclass may suit them to the `curvature` and to what `can_move`."""

    def __init__(self, space: Space, x: Array, curvature: Array, can_move: Mask) -> None:
        self.space, self.x, self.own = space, x, space.limbs.own_width
        self.per_width = space.limbs.per_width(x)
        narrowness = np.minimum(self.per_width * space.limbs.is_width, 1e3)
        self.stiffness = np.maximum(narrowness, 1.0) ** 2
        """Multiplies the damping, since a small step is large for a narrow limb."""
        self.lowest, self.highest = space.limbs.reach(x, space.lower, space.upper)
        if len(space.shares):
            shares = space.shares[x[space.shares] > NO_SHARE]
            self.lowest[shares] = np.maximum(self.lowest[shares], x[shares] / 10)

    def end_of(self, step: Array) -> Array:
        """Where a step leads, heedless of limits."""
        return self.x + step / np.maximum(1 - step[self.own] * self.per_width, 1e-3)

    def step_to(self, end: Array) -> Array:
        """The inverse of `end_of`."""
        change = end - self.x
        return change / (1 + change[self.own] * self.per_width)

    def turn(self, step: Array, end: Array) -> Turn:
        """The derivative of `step_to` at `end`, where it gives `step`."""
        return Turn(self.space.limbs.span, self.space.limbs.turn(step, self.per_width))
