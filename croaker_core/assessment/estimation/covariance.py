"""Uncertainty of the estimates from the curvature of the objective at its optimum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.stock.data import Array

__all__: list[str] = []

FLAT = 1e-4
"""A direction is flat below this curvature, which is a standard error of 100 `scale`s."""
SADDLE = -1e-2
"""Curvature below this is no error of differencing: the point is not a minimum."""
LOADING = 1e-3
"""A quantity that changes by more than this share along a flat direction is undetermined."""


@dataclass(frozen=True, eq=False)
class Curvature:
    """The inverse Hessian, split into what the data determine and what they leave flat.

    Rows are the estimated parameters; those on a bound are treated as fixed and have zeros.
    `root @ root.T` is the covariance, and the columns of `flat` are the directions left out of it.
    """

    root: Array
    flat: Array
    smallest: float

    def standard_errors(self, slopes: Array, size: Array | float) -> Array:
        """Delta-method errors of quantities with these derivatives; NaN if undetermined.

        `size` is what a change along a flat direction is measured against.
        """
        errors = np.linalg.norm(slopes @ self.root, axis=-1)
        drift = np.linalg.norm(slopes @ self.flat, axis=-1)
        return np.where(drift > LOADING * np.maximum(np.abs(size), errors), np.nan, errors)


def invert(hessian: Array, scale: Array, inside: NDArray[np.bool_]) -> Curvature:
    """Invert the Hessian of the parameters `inside` their bounds, even if it is singular."""
    scaled = hessian * np.outer(scale[inside], scale[inside])
    if not np.isfinite(scaled).all():
        return Curvature(np.zeros((len(scale), 0)), np.diag(scale), -np.inf)
    values, vectors = np.linalg.eigh(scaled)
    directions = np.zeros((len(scale), len(values)))
    directions[inside] = vectors * scale[inside, None]
    firm = values > FLAT
    root = directions[:, firm] / np.sqrt(values[firm])
    return Curvature(root, directions[:, ~firm], float(values.min(initial=np.inf)))
