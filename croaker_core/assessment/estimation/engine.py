"""A stock bound to the compiled engine: its objective, derivatives and states."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from croaker_core.assessment.estimation.compiled import Compiled
from croaker_core.assessment.estimation.derivatives import CHUNK, DERIVED
from croaker_core.assessment.estimation.optimiser import LARGE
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
LEVEL = 0.1
"""Curvature below this is measured again, from both sides."""
MOST_SLOPES = 60_000_000
"""The most derivatives of residuals that are held at once, in each of two blocks: 480 MB."""
FEW_SLOPES = 400_000
"""About as many as one call returns."""


class Model:
    """The engine set up for one stock. Vectors hold every parameter, fixed ones too."""

    rounding = 0.0
    """Changes in the objective below this may be noise, beyond that of its last digits."""
    one_sided = 0.02
    """A one-sided difference takes this share of the step of a central one."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.structure = Structure(stock)
        self.parameters = parameter_table(stock, self.structure)
        self.inputs = InputBuilder(self.structure, self.parameters).build()
        self._compiled = Compiled(self.inputs)

    def __reduce__(self) -> tuple[type, tuple[Stock]]:
        return Model, (self.stock,)

    @property
    def kind(self) -> Any:
        """Models of one kind have the same equations and shapes."""
        return self._compiled.kind

    @cached_property
    def constants(self) -> dict[str, float]:
        """The constants that are added to the objective's components when it is reported."""
        return constants(self.structure, self.parameters, self.inputs)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the stock and setting up its model."""
        held = [
            f"The selectivity of {name} has no ages or lengths to be estimated from, so a weak "
            f"prior (CV {UNSAMPLED_CV:g}) ties it to its starting values."
            for name in sorted(self.parameters.weakly_held)
        ]
        return (*self.stock.notes, *self.structure.notes(), *self.parameters.slots.notes(), *held)

    def in_phase(self, phase: int) -> "Model":
        """The model for an early phase. ASAP steadies these by pulling mean F towards mean M."""
        if self.stock.settings.asap is None:
            return self
        rules = self.inputs.penalties._replace(guide=np.sqrt(2 * 10.0 ** (2 - phase)))
        guided = object.__new__(Model)
        vars(guided).update(vars(self), _compiled=Compiled(self.inputs._replace(penalties=rules)))
        return guided

    def steps_per_information(self, n_parameters: int) -> int:
        """How many cheap steps to take from each information matrix, which may cost many."""
        return (n_parameters - LARGE) // 20

    def prepare(self, vector: Array) -> None:
        """Compile everything that a fit needs, side by side."""
        chunk = np.full(self._chunk, -1, dtype=np.int32)
        calls = {"jacobian": (vector, chunk), "gradient": (vector,), "report": (vector,)}
        self._compiled.prepare(calls)

    def forget(self) -> None:
        """Start the next search for random effects from the vector that is given."""

    def solved(self, vector: Array) -> Array:
        """The vector with the most likely random effects, if there are any."""
        return vector

    def laplace_term(self, vector: Array) -> float:
        """What integrating over the random effects adds to the objective."""
        return 0.0

    def gradient(self, vector: Array) -> tuple[float, Array]:
        """The objective, less its constants, and its gradient."""
        both = np.asarray(self._compiled("gradient", vector))
        return float(both[-1]), both[:-1]

    def _slopes(self, vector: Array, places: Places, output: int) -> Array:
        """Derivatives of the residuals (output 0) or the derived series (1), a row a parameter."""
        size, slopes = self._chunk, np.zeros(0)
        padded = np.append(places, np.full(size, -1)).astype(np.int32)
        for start in range(0, len(places), size):
            part = np.asarray(self._compiled("jacobian", vector, padded[start:][:size])[output])
            if len(places) <= size:
                return part[: len(places)]
            if not start:
                slopes = np.empty((len(places), part.shape[1]))
            slopes[start : start + size] = part[: len(places) - start]
        return slopes

    @cached_property
    def _chunk(self) -> int:
        """How many parameters one call takes. It follows from shapes alone, as compiling must."""
        return min(len(self.parameters.value), max(FEW_SLOPES // self._n_residuals, CHUNK))

    def information(self, vector: Array, places: Places) -> Array:
        """The expected (Fisher) information of the parameters at `places`."""
        size = max(MOST_SLOPES // (CHUNK * self._n_residuals), 1) * CHUNK
        blocks = [slice(start, start + size) for start in range(0, len(places), size)]
        matrix = np.empty((len(places), len(places)))
        for k, rows in enumerate(blocks):
            jacobian = self._slopes(vector, places[rows], 0)
            matrix[rows, rows] = jacobian @ jacobian.T
            for columns in blocks[:k]:
                matrix[rows, columns] = jacobian @ self._slopes(vector, places[columns], 0).T
                matrix[columns, rows] = matrix[rows, columns].T
        return self._with_priors(matrix, vector, places)

    @cached_property
    def _n_residuals(self) -> int:
        """Near enough: the large terms have one for each element of their data."""
        data = self.inputs
        parts = (data.totals, data.mean_lengths, data.at_age)
        sizes = [part.log_observed.size for part in parts if part is not None]
        return sum(sizes + [part.observed.size for part in (data.ages, data.lengths) if part]) or 1

    def _with_priors(self, products: Array, vector: Array, places: Places) -> Array:
        """The information, from the products of the residuals' derivatives."""
        rules = self.inputs.penalties
        divisor = np.where(rules.prior_on_log, np.maximum(vector, 1e-10), 1.0)
        if (is_variance := self.parameters.is_variance[places]).any():
            # Half of the information on a variance is in the density's height, not its residual.
            products *= np.outer(*[np.sqrt(1.0 + is_variance)] * 2)
        return products + np.diag((rules.prior / divisor)[places] ** 2)

    def _steps(self, vector: Array, places: Places) -> Array:
        """Steps for differences. A width, which is small and cannot be negative, needs less."""
        table = self.parameters
        room = np.where((table.lower >= 0) & (vector > 0), np.maximum(vector, 1e-3), np.inf)
        return DIFFERENCE * np.minimum(table.scale, room)[places]

    def _differences(self, vector: Array, places: Places) -> Callable[[int, float], Any]:
        """A function that gives the gradient's change per unit of a step in parameter `k`."""
        here = self.gradient(vector)[1]

        def along(k: int, step: float) -> Array:
            moved = vector.copy()
            moved[places[k]] += step
            step = moved[places[k]] - vector[places[k]]
            return (self.gradient(moved)[1] - here)[places] / step

        return along

    def hessian(self, vector: Array, places: Places) -> Array:
        """Second derivatives, by differences of the exact gradient."""
        matrix = np.empty((len(places), len(places)))
        along, steps = self._differences(vector, places), self._steps(vector, places).tolist()
        for k, step in enumerate(steps):
            matrix[k] = along(k, step * self.one_sided)
        if matrix.size and np.isfinite(matrix).all():
            # Along a level ridge the error of a one-sided difference could pass for a saddle.
            scale = self.parameters.scale[places]
            scaled = (matrix + matrix.T) * np.outer(scale, scale) / 2
            level = eigh(scaled, subset_by_value=(-np.inf, LEVEL))[1]
            on_ridge = (np.abs(level) > 0.01).any(axis=1)
            for k in np.flatnonzero(on_ridge).tolist():
                matrix[k] = (along(k, steps[k]) + along(k, -steps[k])) / 2
            matrix[np.ix_(~on_ridge, on_ridge)] = matrix[np.ix_(on_ridge, ~on_ridge)].T
        return (matrix + matrix.T) / 2

    def derived_slopes(self, vector: Array, places: Places) -> dict[str, Array]:
        """Derivatives of SSB, recruits, total F and biomass, by year and parameter."""
        n_years = len(self.stock.years)
        if not len(places):
            return dict.fromkeys(DERIVED, np.zeros((n_years, 0)))
        slopes = self._slopes(vector, places, 1).reshape(len(places), len(DERIVED), -1)
        slopes = slopes[:, :, :n_years]
        return dict(zip(DERIVED, slopes.transpose(1, 2, 0), strict=True))

    def series_slopes(self, vector: Array, places: Places) -> dict[str, tuple[Array, Any]]:
        """`derived_slopes`, each with the variance that random effects add."""
        return {name: (own, 0.0) for name, own in self.derived_slopes(vector, places).items()}

    def slopes(
        self, vector: Array, places: Places, quantity: Callable[[State], Array], is_yearly: bool
    ) -> tuple[Array, Any]:
        """A quantity's derivatives by the parameters, and the variance that random effects add."""
        table, value = self.parameters, quantity(self.state(vector))
        found = np.zeros((*value.shape, len(places)))
        for k, place in enumerate(places):
            moved, step = vector.copy(), DIFFERENCE * table.scale[place]
            step *= min(1.0, moved[place]) if table.is_width[place] else 1
            moved[place] += step
            found[..., k] = (quantity(self.state(moved)) - value) / step
        return found, 0.0

    def state(self, vector: Array) -> State:
        """Run the model."""
        return State(self, vector, self._compiled.report(vector))

    def traceable(self, vector: Array, places: Places) -> Callable[[Any], Any]:
        """The objective as a JAX function of the parameters at `places`, for MCMC."""
        import jax.numpy as jnp

        return lambda x: likelihood.objective(jnp.asarray(vector).at[places].set(x), self.inputs)
