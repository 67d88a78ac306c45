"""The result of a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from croaker_core.assessment.estimation.covariance import Curvature, invert
from croaker_core.assessment.estimation.derivatives import DERIVED
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.marginal import Marginal
from croaker_core.assessment.model.names import describe
from croaker_core.assessment.model.shared_parameters import LEAST_SD
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Fit"]

LARGEST_LOG_ERROR = 10.0
LEAST_F = 1e-5
MOST_NAMED = 12
VANISHED = 100 * LEAST_SD
"""An estimated SD below this, on the log scale, has run to 0."""
PERFECT = 0.9999


def normal_quantile(level: float) -> float:
    """Return how many standard errors a two-sided interval at this level spans on each side."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level must be between 0 and 1, not {level}.")
    return NormalDist().inv_cdf((1 + level) / 2)


def lognormal_interval(value: ArrayLike, se: ArrayLike, level: float = 0.95) -> tuple[Array, Array]:
    """Return limits for a positive estimate that are symmetric on the log scale."""
    value = np.asarray(value, dtype=float)
    cv = np.asarray(se) / np.where(value > 0, value, np.inf)
    factor = np.exp(np.minimum(normal_quantile(level) * cv, 500.0))
    return value / factor, value * factor


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted stock. `fit` makes one, and `croaker_core.io.save_fit` stores it.

    `names`, `values`, `bounds`, `scales` and `covariance` cover the estimated parameters, in one
    order; random effects are not among them. Series are by year. Their standard errors are by the
    delta method, and include the random effects (Kass and Steffey 1989).

    Attributes
    ----------
    converged, verdict
        Whether the fit is at an optimum, and the reason in a sentence.
    max_gradient
        The largest gradient, leaving out those that push against a bound.
    fixed
        Parameters that the call to `fit` held at a value.
    """

    _model: Model
    _vector: Array
    _places: NDArray[np.int_]
    bounds: tuple[Array, Array]
    converged: bool
    verdict: str
    max_gradient: float
    n_iterations: int
    fixed: Mapping[str, float]
    _known_curvature: Curvature | None = None
    _remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Fit of {self.stock.name!r}: objective {self.objective:.3f}. {self.verdict}>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("state", "_linear")}

    def _identity(self) -> list[Any]:
        """What a stored study of this fit depends on."""
        return [self.stock, self._vector, dict(self.fixed)]

    @property
    def stock(self) -> Stock:
        """The stock that was fitted."""
        return self._model.stock

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about gaps and unused input, and what the search noticed."""
        notes = [*self._model.notes, *self._remarks]
        gone = [f"log_sd[{name}]" for name in self.vanished]
        if gone:
            notes.append(
                f"Ran to zero: {self.describe(*gone)}. The data need no such variation, so the "
                "model has become a simpler one without it."
            )
        tied = [
            n for n, v in self._estimates.items() if n.startswith("atanh") and np.tanh(v) > PERFECT
        ]
        if tied:
            notes.append(f"Ran to 1: {self.describe(*tied)}. The model has become a simpler one.")
        if bounded := [name for name in self.on_bounds if name not in gone + tied]:
            notes.append(f"On a bound, and so treated as known: {self.describe(*bounded)}.")
        return tuple(notes)

    def describe(self, *names: str) -> str:
        """Return parameters' names in plain words, such as "the F of trawl in 2019 to 2021"."""
        phrases = describe(names, self.stock.settings)
        if len(phrases) > MOST_NAMED + 1:
            phrases[MOST_NAMED:] = [f"and {len(phrases) - MOST_NAMED} more"]
        return "; ".join(phrases)

    @cached_property
    def size_is_bounded(self) -> bool:
        """Whether the data set an upper limit to the stock's size. If not, it has no status.

        Catches reveal size only through the share of the stock that they take, which is in
        proportion to 1 / size. There is no limit if the 95% interval of that reciprocal reaches 0
        in most years, or if only a bound stops the stock from growing.
        """
        lowest, highest = (set(np.array(self.names)[self.values == end]) for end in self.bounds)
        is_capped = any(name.startswith("log_q[") for name in lowest) or (
            self.state.steepness == 1 and bool(highest & {"log_r0", "log_ssb0"})
        )
        if is_capped or not self.f_total.max() > LEAST_F:
            return False
        return bool(np.mean(normal_quantile(0.95) * self.se("biomass") < self.biomass) >= 0.5)

    @property
    def unfished_size_is_determined(self) -> bool:
        """Whether the data settle R0. If not, MSY and SSBMSY mean nothing."""
        errors = (self.standard_errors.get(name, 0.0) for name in ("log_r0", "log_ssb0"))
        return all(error < LARGEST_LOG_ERROR for error in errors)

    @cached_property
    def state(self) -> State:
        """The population, mortality and predictions at the estimates."""
        return self._model.state(self._vector)

    @property
    def objective(self) -> float:
        """The negative log-likelihood with its penalties."""
        return self.state.objective

    @property
    def aic(self) -> float:
        """Akaike's criterion. It compares fits with random effects to the same observations."""
        return 2 * self.objective + 2 * self.n_parameters

    @property
    def variances(self) -> dict[str, float]:
        """The estimated standard deviations, by label."""
        pairs = self._estimates.items()
        return {
            n[len("log_sd[") : -1]: np.exp(v).item() for n, v in pairs if n.startswith("log_sd[")
        }

    @property
    def vanished(self) -> list[str]:
        """The labels of the standard deviations that ran to zero."""
        lower, index = self._model.parameters.lower, self._model.parameters.index
        unit = {name: np.exp(lower[index[f"log_sd[{name}]"]]) / LEAST_SD for name in self.variances}
        return [name for name, sd in self.variances.items() if sd < VANISHED * min(unit[name], 1)]

    @property
    def components(self) -> dict[str, float]:
        """The parts of the objective."""
        return self.state.components

    @property
    def years(self) -> NDArray[np.int_]:
        """The years modelled."""
        return self.stock.years

    @property
    def ssb(self) -> Array:
        """Spawning biomass."""
        return self.state.ssb

    @property
    def recruits(self) -> Array:
        """Numbers at the youngest age."""
        return self.state.recruits

    @property
    def f_total(self) -> Array:
        """The sum of the fleets' full F, per year."""
        return self.state.f_total

    @property
    def biomass(self) -> Array:
        """Total biomass on 1 January."""
        return self.state.biomass

    @cached_property
    def names(self) -> list[str]:
        """The names of the estimated parameters."""
        by_place = {place: name for name, place in self._model.parameters.index.items()}
        return [by_place[place] for place in self._places.tolist()]

    @property
    def values(self) -> Array:
        """The estimates."""
        return self._vector[self._places]

    @property
    def scales(self) -> Array:
        """What counts as a large change in each parameter."""
        return self._model.parameters.scale[self._places]

    @property
    def n_parameters(self) -> int:
        """How many parameters were estimated."""
        return len(self._places)

    @cached_property
    def _estimates(self) -> dict[str, float]:
        return dict(zip(self.names, self.values.tolist(), strict=True))

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return dict(self._estimates)

    @property
    def _inside(self) -> NDArray[np.bool_]:
        return inside_bounds(self.values, self.bounds, self.scales)

    @property
    def on_bounds(self) -> list[str]:
        """The parameters that ended on a bound. Standard errors treat them as fixed."""
        return [name for name, inside in zip(self.names, self._inside, strict=True) if not inside]

    @cached_property
    def _curvature(self) -> Curvature:
        if self._known_curvature is not None:
            return self._known_curvature
        hessian = self._model.hessian(self._vector, self._places[self._inside])
        return invert(hessian, self.scales, self._inside)

    @property
    def covariance(self) -> Array:
        """The estimates' covariance, with no variance along flat directions or on a bound."""
        return self._curvature.root @ self._curvature.root.T

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """By name; NaN for a parameter that is on a bound or undetermined."""
        errors = self._curvature.standard_errors(np.eye(self.n_parameters), self.scales)
        known = self._inside & (errors < self.bounds[1] - self.bounds[0])
        return dict(zip(self.names, np.where(known, errors, np.nan).tolist(), strict=True))

    @property
    def undetermined(self) -> list[str]:
        """The parameters on a flat ridge, or whose error is wider than their whole range."""
        bounded = set(self.on_bounds)
        return [n for n, se in self.standard_errors.items() if np.isnan(se) and n not in bounded]

    @cached_property
    def _series_errors(self) -> dict[str, Array]:
        slopes = self._model.series_slopes(self._vector, self._places)
        return {name: self._errors(*own, getattr(self.state, name)) for name, own in slopes.items()}

    def _errors(self, slopes: Array, added_variance: Any, value: Array) -> Array:
        errors = self._curvature.standard_errors(slopes, value)
        return np.sqrt(errors**2 + added_variance) if self.stock.random else errors

    def se(self, series: str) -> Array:
        """Return the standard errors of "ssb", "recruits", "f_total", "biomass" or "mean_f"."""
        if series == "mean_f" and series not in self._series_errors:
            return self.delta(lambda state: state.mean_f)[1]
        if series not in self._series_errors:
            known = [*DERIVED, "mean_f"]
            raise InputError(f"There is no series '{series}'. {suggest(series, known)}")
        return self._series_errors[series]

    @property
    def ssb_se(self) -> Array:
        """The standard errors of spawning biomass."""
        return self.se("ssb")

    def interval(self, series: str, level: float = 0.95) -> tuple[Array, Array]:
        """Return lower and upper limits of a series that `se` knows, on the log scale."""
        errors = self.se(series)
        return lognormal_interval(getattr(self.state, series), errors, level)

    def state_at(self, values: ArrayLike, rng: np.random.Generator | None = None) -> State:
        """Run the model with other values of the estimated parameters.

        Random effects take their most likely values there. Given `rng` they are drawn instead,
        from the joint normal approximation, and the state keeps the estimated variances.
        """
        vector, model = self._vector.copy(), self._model
        vector[self._places] = values
        if isinstance(model, Marginal) and rng is not None:
            factor, drift = self._linear
            vector[model.states] += (vector - self._vector)[self._places] @ drift + factor.draw(rng)
            vector = np.where(model.parameters.is_variance, self._vector, vector)
        elif isinstance(model, Marginal):
            vector = model.mode(vector).vector
        return model.state(vector)

    @cached_property
    def _linear(self) -> tuple[Any, Array]:
        assert isinstance(self._model, Marginal)
        mode = self._model.mode(self._vector)
        return mode.factor, self._model.drift(mode, self._places)

    def simulate_process(self, rng: np.random.Generator) -> State:
        """Return a new history from the same first year, with all random effects drawn afresh."""
        if not isinstance(self._model, Marginal):
            raise InputError("This fit has no random effects to draw. See Stock.with_random.")
        return self._model.state(self._model.simulated(self._vector, rng))

    def one_step_residuals(self) -> "pd.DataFrame":
        """Return residuals that are independent and standard normal if the model is right.

        Each observation is compared with what the earlier ones predict (Thygesen et al. 2017).
        The columns are kind, name, part, year, age (or length) and residual. There is no row for
        an observation that nothing before it predicts, or for a class of a sample in which less
        than one fish is expected.
        """
        from croaker_core.assessment.estimation.one_step import one_step_residuals

        return one_step_residuals(self._model, self._vector)

    def delta(self, quantity: Callable[[State], ArrayLike]) -> tuple[Array, Array]:
        """Return any function of the state, such as ``lambda s: s.mean_f``, with its errors."""
        value = np.asarray(quantity(self.state), dtype=float)
        slopes = np.zeros((*value.shape, self.n_parameters))
        slopes[..., self._inside], added = self._model.slopes(
            self._vector,
            self._places[self._inside],
            lambda state: np.asarray(quantity(state), dtype=float),
            is_yearly=False,
        )
        return value, self._errors(slopes, added, value)

    def traceable(self) -> Callable[[Any], Any]:
        """Return the objective, less its constants, as a JAX function of `values`."""
        return self._model.traceable(self._vector, self._places)

    def conf_int(self, level: float = 0.95) -> "pd.DataFrame":
        """Return Wald limits of the parameters, cut at their bounds."""
        import pandas as pd

        half = normal_quantile(level) * np.array(list(self.standard_errors.values()))
        lower, upper = np.clip([self.values - half, self.values + half], *self.bounds)
        return pd.DataFrame(
            {"lower": lower, "upper": upper}, pd.Index(self.names, name="parameter")
        )

    def table(self) -> "pd.DataFrame":
        """Return each parameter's estimate, standard error, 95% limits and standing."""
        standing = dict.fromkeys(self.on_bounds, "on a bound")
        standing |= dict.fromkeys(self.undetermined, "undetermined")
        table = self.conf_int()
        table.insert(0, "estimate", self.values)
        table.insert(1, "se", list(self.standard_errors.values()))
        return table.assign(status=[standing.get(name, "estimated") for name in self.names])

    def series(self) -> "pd.DataFrame":
        """Return SSB, recruits, total F and biomass by year, each with its standard error."""
        import pandas as pd

        columns: dict[str, Array] = {}
        for name in DERIVED:
            columns |= {name: getattr(self.state, name), f"{name}_se": self.se(name)}
        return pd.DataFrame(columns, pd.Index(self.years, name="year"))


def inside_bounds(values: Array, bounds: tuple[Array, Array], scales: Array) -> NDArray[np.bool_]:
    """Say which values are clear of both bounds."""
    return np.minimum(values - bounds[0], bounds[1] - values) > 1e-7 * scales
