"""A stock bound to the compiled engine: its objective, derivatives and states."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from croaker_core.assessment.estimation.compiled import CHUNK, DERIVED, Compiled
from croaker_core.assessment.model import likelihood
from croaker_core.assessment.model.constants import constants
from croaker_core.assessment.model.inputs import InputBuilder
from croaker_core.assessment.model.parameters import UNSAMPLED_CV, parameter_table
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.assessment.stock.structure import Structure

__all__: list[str] = []

Places = NDArray[np.int_]
DIFFERENCE = 1e-5


class Model:
    """The engine set up for one stock. Vectors hold every parameter, fixed ones too."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.structure = Structure(stock)
        self.parameters = parameter_table(stock, self.structure)
        self.inputs = InputBuilder(self.structure, self.parameters).build()
        self._compiled = Compiled(self.inputs)

    def __reduce__(self) -> tuple[type, tuple[Stock]]:
        return Model, (self.stock,)

    @cached_property
    def constants(self) -> dict[str, float]:
        """The constants that are added to the objective's components when it is reported."""
        return constants(self.structure, self.parameters)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the stock and setting up its model."""
        held = [
            f"The selectivity of {name} has no ages or lengths to be estimated from, so a weak "
            f"prior (CV {UNSAMPLED_CV:g}) ties it to its starting values."
            for name in sorted(self.parameters.weakly_held)
        ]
        return (*self.stock.notes, *self.structure.notes(), *held)

    def in_phase(self, phase: int) -> "Model":
        """The model for an early phase. ASAP steadies these by pulling mean F towards mean M."""
        if self.stock.settings.asap is None:
            return self
        rules = self.inputs.penalties._replace(guide=np.sqrt(2 * 10.0 ** (2 - phase)))
        guided = object.__new__(Model)
        vars(guided).update(vars(self), _compiled=Compiled(self.inputs._replace(penalties=rules)))
        return guided

    def gradient(self, vector: Array) -> tuple[float, Array]:
        """The objective, less its constants, and its gradient."""
        both = np.asarray(self._compiled("gradient", vector))
        return float(both[-1]), both[:-1]

    def _slopes(self, vector: Array, places: Places, output: int) -> Array:
        """Derivatives of the residuals (output 0) or the derived series (1), a row a parameter."""
        padded = np.resize(places.astype(np.int32), -(-len(places) // CHUNK) * CHUNK)
        slopes = np.zeros(0)
        for start in range(0, len(places), CHUNK):
            part = np.asarray(self._compiled("jacobian", vector, padded[start:][:CHUNK])[output])
            if not start:
                slopes = np.empty((len(places), *part.shape[1:]))
            slopes[start : start + CHUNK] = part[: len(places) - start]
        return slopes

    def information(self, vector: Array, places: Places) -> Array:
        """The expected (Fisher) information of the parameters at `places`."""
        jacobian = self._slopes(vector, places, 0)
        rules = self.inputs.penalties
        divisor = np.where(rules.prior_on_log, np.maximum(vector, 1e-10), 1.0)
        return jacobian @ jacobian.T + np.diag((rules.prior / divisor)[places] ** 2)

    def hessian(self, vector: Array, places: Places) -> Array:
        """Second derivatives, by central differences of the exact gradient."""
        table, matrix = self.parameters, np.empty((len(places), len(places)))
        # A parameter that is small and cannot be negative, such as a width, needs a small step.
        room = np.where((table.lower >= 0) & (vector > 0), np.maximum(vector, 1e-3), np.inf)
        steps = DIFFERENCE * np.minimum(table.scale, room)
        for row, place in zip(matrix, places, strict=True):
            step = np.zeros_like(vector)
            step[place] = steps[place]
            change = self.gradient(vector + step)[1] - self.gradient(vector - step)[1]
            row[:] = change[places] / (2 * steps[place])
        return (matrix + matrix.T) / 2

    def derived_slopes(self, vector: Array, places: Places) -> dict[str, Array]:
        """Derivatives of SSB, recruits, total F and biomass, by year and parameter."""
        n_years = len(self.stock.years)
        if not len(places):
            return dict.fromkeys(DERIVED, np.zeros((n_years, 0)))
        slopes = self._slopes(vector, places, 1)[:, :, :n_years]
        return dict(zip(DERIVED, slopes.transpose(1, 2, 0), strict=True))

    def state(self, vector: Array) -> State:
        """Run the model."""
        return State(self, vector, self._compiled("report", vector))

    def traceable(self, vector: Array, places: Places) -> Callable[[Any], Any]:
        """The objective as a JAX function of the parameters at `places`, for MCMC."""
        import jax.numpy as jnp

        return lambda x: likelihood.objective(jnp.asarray(vector).at[places].set(x), self.inputs)
