"""Steps of the search along logistic selectivity limbs.

A limb is estimated as a midpoint and a width, in which the objective has long curved valleys. In
the limb's intercept and slope, midpoint / width and 1 / width, they are nearly straight. So a step
(dm, dw) follows the straight line in intercept and slope that sets off in that direction. It moves
the limb by (dm, dw) times a stretch, 1 / (1 - dw / width), which is the new width over the old.
"""

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

Array = NDArray[np.float64]
NARROWING, WIDENING = 2.0, 4.0
"""The most in one step. A width that collapses leaves a curve with no gradient to recover by."""


def span_of(is_member: NDArray[np.bool_]) -> slice:
    """The places from the first member to the last."""
    members = np.flatnonzero(is_member).tolist()
    return slice(members[0], members[-1] + 1) if members else slice(0, 0)


class Limbs:
    """The limbs among the parameters of one search. A midpoint comes just before its width."""

    def __init__(self, places: NDArray[np.int_], is_width: NDArray[np.bool_]) -> None:
        self.is_width = is_width[places]
        widths = np.flatnonzero(self.is_width)
        paired = widths[np.isin(places[widths] - 1, places)]
        self.own_width = np.arange(len(places))
        self.own_width[paired - 1] = paired
        self.span = span_of(self.is_width[self.own_width])
        """The parameters from the first limb to the last."""
        self._beyond = np.where(self.is_width[self.own_width], 0.0, np.inf)
        """0 for a limb's parameters, and infinite for all others."""
        first, self._size = self.span.start, len(places[self.span])
        self._middles = paired - 1 - first
        self._corners = self._middles * self._size + paired - first
        self._powers = 1.0 + self.is_width[self.span]
        self._no_limit = np.where(self.is_width, 0.0, np.inf)

    def per_width(self, x: Array) -> Array:
        """1 / width for a limb's parameters, and 0 for all others."""
        return 1.0 / (x[self.own_width] + self._beyond)

    def reach(self, x: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The lowest and highest values that one step may lead to."""
        return (
            np.maximum(lower, x / NARROWING - self._no_limit),
            np.minimum(upper, x * WIDENING + self._no_limit),
        )

    def turn(self, step: Array, per_width: Array) -> Array:
        """Over `span`, the triangular map of directions at a step's end to those at its start."""
        relative = (step * per_width)[self.span]
        shrink = 1 - (step[self.own_width] * per_width)[self.span]
        matrix = np.zeros(self._size**2)
        matrix[:: self._size + 1] = shrink**self._powers
        matrix[self._corners] = -(relative * shrink)[self._middles]
        return matrix.reshape(self._size, self._size)
