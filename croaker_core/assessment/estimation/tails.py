"""Paths down exponential tails, for a search that starts near its optimum.

The data often want no fish at all of some age in the first year, or a limb as sharp as a knife.
The objective then levels off as exp(u), where u is the log of the number or minus the limb's slope,
and Newton's method crawls: it lowers u by 1 a step, and BFGS by less. In exp(u) itself the
objective is nearly quadratic. So where the data say little about u, a step du follows the straight
line in exp(u) that sets off in that direction, and changes u by log(1 + du). A limb turns about
the nearest age as it does so, which keeps its value there.

From a distant start these paths lead to poor local optima more often than plain ones do.
"""

from dataclasses import dataclass

import numpy as np

from croaker_core.assessment.estimation.paths import Array, Mask, Path, Space, Turn

__all__: list[str] = []

VAGUE = 30.0
"""The data say little about u if its information is below this: a standard error over 0.18."""
DEEPEST = 4.0
"""The most that u falls in one step. Far down a tail there is no gradient to climb back by."""


@dataclass
class TailTurn(Turn):
    """A turn that also scales the directions of the log numbers."""

    numbers: slice
    diagonal: Array

    def at_start(self, gradient: Array) -> Array:
        gradient = super().at_start(gradient)
        gradient[self.numbers] /= self.diagonal
        return gradient

    def carry(self, curvature: Array) -> None:
        super().carry(curvature)
        curvature[:, self.numbers] *= self.diagonal
        curvature[self.numbers] *= self.diagonal[:, None]


class TailPath(Path):
    """Paths that bend in the tails, and are otherwise the plain ones."""

    def __init__(self, space: Space, x: Array, curvature: Array, can_move: Mask) -> None:
        super().__init__(space, x, curvature, can_move)
        rate = self.per_width**2 + space.is_number
        self._rate = rate * (curvature.diagonal()[self.own] < VAGUE * rate**2)
        """du for a unit step in a log number or in a limb's width; 0 where there is no tail."""
        from_pivot = (x - np.rint(x) * space.is_middle) * can_move
        self._lean = np.where(space.is_number, 1.0, from_pivot * x[self.own])
        """Each parameter's step for a du of 1."""
        floor = x - DEEPEST / (self._rate + DEEPEST * self.per_width + 1e-100)
        np.maximum(self.lowest, floor, out=self.lowest, where=~space.is_middle)

    def end_of(self, step: Array) -> Array:
        du = self._rate * step[self.own]
        return super().end_of(step + self._lean * (np.log1p(np.maximum(du, 1e-12 - 1)) - du))

    def step_to(self, end: Array) -> Array:
        plain = super().step_to(end)
        change_in_u = self._rate * plain[self.own]
        return plain + self._lean * (np.expm1(change_in_u) - change_in_u)

    def turn(self, step: Array, end: Array) -> Turn:
        plain, numbers = super().turn(super().step_to(end), end), self.space.numbers
        bend, limbs = self._lean * self._rate**2 * step[self.own], plain.limbs
        more = bend[limbs, None] * plain.triangle[self.own[limbs] - limbs.start]
        return TailTurn(limbs, plain.triangle + more, numbers, 1 + bend[numbers])
