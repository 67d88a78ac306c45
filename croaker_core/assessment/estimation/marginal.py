"""The marginal likelihood of a stock with random effects, by the Laplace approximation.

At each set of parameters Newton's method finds the most likely random effects, and the objective
is the joint one there plus half the log determinant of its exact Hessian (Skaug and Fournier
2006; Kristensen et al. 2016). Vectors hold the random effects after the parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from croaker_core.assessment.estimation.banded import Factor, Pattern
from croaker_core.assessment.estimation.compiled import Compiled
from croaker_core.assessment.estimation.derivatives import DERIVED
from croaker_core.assessment.estimation.engine import Model, Places
from croaker_core.assessment.model.constants import HALF_LOG_2PI
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import InputError

__all__: list[str] = []

BATCH = 12
"""One call takes up to this many directions."""
MOST_STEPS = 200
LONGEST_STEP = 3.0
EXACT = 1e-15
"""The search for the random effects ends when a step could gain less than this."""
LOOSEST = 1e-6
"""Far from the optimum of the parameters, it may end this short."""
DIFFERENCE = 1e-5
AGREEMENT = 1e-3
"""Derivatives must match differences to this share of their size."""
SERIES = (*DERIVED, "mean_f")
_verdicts: dict[Any, bool] = {}


def model_of(stock: Stock) -> Model:
    """Set up the engine for a stock, with or without random effects."""
    return Marginal(stock) if stock.random else Model(stock)


@dataclass(frozen=True, eq=False)
class Mode:
    """The most likely random effects at some parameters, but for one last Newton `step`."""

    vector: Array
    joint: float
    step: Array
    gain: float
    factor: Factor


class Marginal(Model):
    """The engine for a stock with random effects. It starts each search from the last."""

    rounding, one_sided = 1e-9, 1.0

    def __init__(self, stock: Stock) -> None:
        super().__init__(stock)
        table = self.parameters
        self.pattern = Pattern(self.inputs.form, table.is_random)
        self.states = slice(len(table.value) - table.is_random.size, None)
        self._mode: Mode | None = None
        self._lowest, self._tolerance = np.inf, LOOSEST
        self._drift: tuple[Places, Array] | None = None
        """How the random effects last moved with some of the parameters."""
        self._exact_drift: tuple[Array, Places, Array] | None = None
        """The Hessian and the standard errors both need it, at the same point."""
        self._is_checked = False

    def __reduce__(self) -> tuple[type, tuple[Stock]]:
        return Marginal, (self.stock,)

    def steps_per_information(self, n_parameters: int) -> int:
        return (n_parameters - 40) // 6

    def in_phase(self, phase: int) -> "Model":
        return self

    def prepare(self, vector: Array) -> None:
        """Compile everything that a fit needs, side by side."""
        weights = np.zeros(len(self.pattern.share))
        bend = vector, np.zeros((BATCH, len(vector))), np.int32(0)
        calls = {"trace": (vector, weights), "newton": (vector,), "bend": bend}
        self._compiled.prepare(calls | {"report": (vector,)})

    def forget(self) -> None:
        self._mode, self._drift, self._lowest, self._tolerance = None, None, np.inf, LOOSEST

    def _newton(self, vector: Array) -> tuple[float, Array, Array]:
        """The joint objective, with its gradient and Hessian's entries in the random effects."""
        both, size = np.asarray(self._compiled("newton", vector)), self.pattern.size
        return float(both[0]), both[1 : 1 + size], both[1 + size :]

    def _bend(self, vector: Array, directions: Any) -> tuple[Array, Array]:
        """How the gradient and the residuals change along each direction, a row each."""
        parts = []
        for start in range(0, len(directions), BATCH):
            batch, n = np.zeros((BATCH, len(vector))), min(BATCH, len(directions) - start)
            batch[:n] = directions[start : start + n]
            parts.append(np.asarray(self._compiled("bend", vector, batch, np.int32(n)))[:n])
        both = np.concatenate(parts)
        return both[:, : len(vector)], both[:, len(vector) :]

    def _moved(self, vector: Array, step: Array) -> Array:
        moved = vector.copy()
        moved[self.states] += step
        return moved

    def _search(self, vector: Array, tolerance: float) -> Mode | None:
        """Newton's method, with a ridge where the Hessian is not positive. None if it fails."""
        self._check(vector)
        scale, ridge, last_gain = self.parameters.scale[self.states], 0.0, np.inf
        value, slopes, entries = self._newton(vector)
        for _ in range(MOST_STEPS):
            if not isfinite(value + entries.sum()):
                return None
            band = self.pattern.band(entries)
            factor = exact = Factor.of(self.pattern, band)
            ridge = max(ridge / 8, 0.01)
            while factor is None:
                ridged = band.copy(order="F")
                ridged[0, : len(scale)] += ridge / scale**2
                factor = Factor.of(self.pattern, ridged)
                if (ridge := 4 * ridge) > 1e15:
                    return None
            step = -factor.solve(slopes)
            gain = -0.5 * float(slopes @ step)
            is_rounding = gain < self.rounding and gain > last_gain / 4
            if gain < tolerance or is_rounding:
                return Mode(vector, value, step, gain, exact) if exact else None
            step *= min(1.0, LONGEST_STEP / np.abs(step / scale).max())
            for _ in range(30):
                trial = self._newton(moved := self._moved(vector, step))
                if trial[0] <= value + self.rounding:
                    break
                step /= 3
            else:
                return None
            vector, (value, slopes, entries), last_gain = moved, trial, gain
        return None

    def _near_last(self, vector: Array, tolerance: float) -> Mode | None:
        """Search from where the best parameters so far left the random effects."""
        if (last := self._mode) is None:
            return self._search(vector, tolerance)
        start = vector.copy()
        start[self.states] = last.vector[self.states] + last.step
        if self._drift is not None:
            places, slopes = self._drift
            guess = self._moved(start, (vector - last.vector)[places] @ slopes)
            if mode := self._search(guess, tolerance):
                return mode
        return self._search(start, tolerance)

    def mode(self, vector: Array) -> Mode:
        """The random effects to full precision, searched from those in `vector`."""
        if (mode := self._search(vector, EXACT)) is None:
            raise InputError("The random effects have no most likely value at these parameters.")
        return mode

    def solved(self, vector: Array) -> Array:
        mode = self._near_last(vector, EXACT)
        return vector if mode is None else self._moved(mode.vector, mode.step)

    def laplace_term(self, vector: Array) -> float:
        factor = Factor.of(self.pattern, self.pattern.band(self._newton(vector)[2]))
        return np.nan if factor is None else self._volume(factor)

    def _volume(self, factor: Factor) -> float:
        return factor.half_log_determinant - HALF_LOG_2PI * self.parameters.is_random.sum()

    def _gradient_at(self, mode: Mode) -> tuple[float, Array]:
        """The last step is allowed for, so that stopping short of it does little harm."""
        partial = np.asarray(self._compiled("trace", mode.vector, mode.factor.weights()))
        by_states = partial[self.states]
        pull = self._moved(np.zeros(len(partial)), mode.factor.solve(by_states))
        value = mode.joint + mode.factor.half_log_determinant + by_states @ mode.step + mode.gain
        gradient = partial - self._bend(mode.vector, [pull])[0][0]
        gradient[self.states] = 0.0
        return float(value), gradient

    def gradient(self, vector: Array) -> tuple[float, Array]:
        if (mode := self._near_last(vector, self._tolerance)) is None:
            return np.inf, np.zeros(len(vector))
        value, gradient = self._gradient_at(mode)
        if value < self._lowest + 1e-6:
            steepest = np.abs(gradient[self.parameters.free]).max(initial=0.0)
            # Near the optimum, where gains are small, the search must be as fine as they are.
            gained = abs(self._lowest - value)
            self._tolerance = float(
                np.clip(min(1e-4 * steepest, 1e-3 * gained**0.5) ** 2, EXACT, LOOSEST)
            )
            self._mode, self._lowest = mode, value
        return value, gradient

    def drift(self, mode: Mode, places: Places) -> Array:
        """How the most likely random effects move with each parameter, a row a parameter."""
        known = self._exact_drift
        if (
            known
            and np.array_equal(known[1], places)
            and np.allclose(known[0], mode.vector, 0, 1e-7)
        ):
            return known[2]
        if not len(places):
            return np.zeros((0, self.pattern.size))
        pulls = self._bend(mode.vector, [self._direction(place) for place in places])[0]
        drift = -mode.factor.solve(pulls[:, self.states])
        self._exact_drift = mode.vector, places, drift
        return drift

    def _direction(self, place: int, drift: Array | float = 0.0) -> Array:
        direction = np.zeros(len(self.parameters.value))
        direction[place], direction[self.states] = 1.0, drift
        return direction

    def information(self, vector: Array, places: Places) -> Array:
        """The average information of mixed models (Gilmour et al. 1995)."""
        if (mode := self._near_last(vector, LOOSEST)) is None:
            return np.eye(len(places))
        self._drift = places, (drift := self.drift(mode, places))
        # A variance moves the gradient through both factors of each square: twice as far.
        shares = np.where(self.parameters.is_variance[places], 0.5, 1.0)
        moves = zip(places, shares[:, None] * drift, strict=True)
        rows = self._bend(mode.vector, [self._direction(*move) for move in moves])[1]
        return self._with_priors(rows @ rows.T, vector, places)

    def _differences(self, vector: Array, places: Places) -> Callable[[int, float], Any]:
        if (mode := self._search(self.solved(vector), EXACT)) is None:
            return lambda k, step: np.nan
        here, drift = self._gradient_at(mode)[1], self.drift(mode, places)
        centre = self._moved(mode.vector, mode.step)

        def along(k: int, step: float) -> Array | float:
            there = self._search(centre + step * self._direction(places[k], drift[k]), EXACT)
            return (self._gradient_at(there)[1] - here)[places] / step if there else np.nan

        return along

    def slopes(
        self, vector: Array, places: Places, quantity: Callable[[State], Array], is_yearly: bool
    ) -> tuple[Array, Array]:
        """A quantity's derivatives by the parameters, and the variance that the random effects add.

        `is_yearly` promises that its last axis is years, and that each depends on its own alone.
        """
        mode, table = self.mode(vector), self.parameters
        value = quantity(self.state(vector))

        def along(direction: Array, step: float) -> Array:
            return (quantity(self.state(vector + step * direction)) - value) / step

        by_parameter = np.zeros((*value.shape, len(places)))
        steps = self._steps(vector, places) / 10
        for k, drift in enumerate(self.drift(mode, places)):
            by_parameter[..., k] = along(self._direction(places[k], drift), steps[k])
        by_state = np.zeros((*value.shape, *table.is_random.shape))
        is_yearly = is_yearly and self.inputs.form.n_numbers > 1
        years = np.arange(len(self.stock.years))
        for year, j in np.ndindex(1 if is_yearly else len(years), table.is_random.shape[1]):
            direction, own = np.zeros(len(vector)), table.places.states[:, j]
            direction[own if is_yearly else own[year]] = 1.0
            change = along(direction, DIFFERENCE / 10 * table.scale[own[0]])
            by_state[(..., years, years, j) if is_yearly else (..., year, j)] = change
        return by_parameter, mode.factor.variance(by_state.reshape(*value.shape, -1))

    def series_slopes(self, vector: Array, places: Places) -> dict[str, tuple[Array, Array]]:
        def every(state: State) -> Array:
            return np.array([getattr(state, name) for name in SERIES])

        both = self.slopes(vector, places, every, is_yearly=True)
        return dict(zip(SERIES, zip(*both, strict=True), strict=True))

    def simulated(self, vector: Array, rng: np.random.Generator) -> Array:
        """New random effects, drawn a year at a time. Those with no density stay as they are."""
        vector, table = vector.copy(), self.parameters
        for y in range(len(self.stock.years)):
            errors = rng.standard_normal(table.is_random.shape[1])
            # Recruits of age 0 come from the same year's spawners, which are drawn with them.
            for _ in range(1 if self.inputs.form.lag else 5):
                step = self._compiled.report(vector)["process"]
                mean, root, scale = (step[key] for key in ("mean", "root", "scale"))
                is_drawn = table.is_random[y] & (scale[y] > 0)
                drawn = mean[y] + np.linalg.solve(
                    root, errors / np.where(is_drawn, scale[y], np.inf)
                )
                vector[table.places.states[y, is_drawn]] = drawn[is_drawn]
        return vector

    def traceable(self, vector: Array, places: Places) -> Callable[[Any], Any]:
        raise InputError(
            "MCMC does not apply to a fit with random effects. Its standard errors and draws "
            "already include them."
        )

    def _check(self, vector: Array) -> None:
        """Test the machine code once, and compile it again without optimisation if it fails."""
        if self._is_checked:
            return
        for is_safe in (False, True):
            self._compiled = Compiled(self.inputs, True) if is_safe else self._compiled
            self.prepare(vector)
            if (kind := self._compiled.kind) not in _verdicts:
                if (verdict := self._derivatives_agree(vector)) is None:
                    return
                _verdicts[kind] = verdict
            if _verdicts[kind]:
                self._is_checked = True
                return
        raise InputError(
            "On this machine the compiled second derivatives differ from differences of the "
            "gradient, so a fit with random effects would be wrong. Install the release of JAX "
            "that the package's constraints name, and unset XLA_FLAGS."
        )

    def _derivatives_agree(self, vector: Array) -> bool | None:
        """Compare second and third derivatives with differences along a random direction."""
        rng, table, pattern = np.random.default_rng(0), self.parameters, self.pattern
        size, n_states = len(vector), pattern.size
        vector = vector.copy()
        vector[table.is_variance] = np.clip(vector[table.is_variance], -2.0, 2.0)
        direction = self._moved(
            np.zeros(size), rng.standard_normal(n_states) * table.is_random.ravel()
        )
        direction *= table.scale
        wider = direction.copy()
        wider[table.places.shared] = (rng.standard_normal(size) * table.scale)[table.places.shared]
        weights = rng.standard_normal(len(pattern.share)) * pattern.share

        def difference(along: Array) -> list[Any]:
            ends = (self._newton(vector + sign * DIFFERENCE * along) for sign in (1, -1))
            return [(up - down) / (2 * DIFFERENCE) for up, down in zip(*ends, strict=True)]

        own, (value, slopes, entries) = difference(direction)[1], difference(wider)
        if not isfinite(value + slopes.sum() + own.sum()):
            return None
        product = pattern.times(self._newton(vector)[2], direction[self.states])
        trace = np.asarray(self._compiled("trace", vector, weights))
        if not isfinite(trace.sum()):
            return None
        pairs = [
            (product, own * table.is_random.ravel(), np.abs(own).max()),
            (self._bend(vector, [wider])[0][0, self.states], slopes, np.abs(slopes).max()),
            (trace @ wider, value + weights @ entries, np.linalg.norm(trace * wider)),
        ]
        return all(np.abs(exact - rough).max() <= AGREEMENT * big for exact, rough, big in pairs)
