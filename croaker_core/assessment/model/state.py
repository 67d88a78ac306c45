"""The population and the predictions at one set of parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from croaker_core.assessment.model.arrays import ALPHA, BETA, Inputs
from croaker_core.assessment.model.constants import process_names
from croaker_core.assessment.model.parameters import Parameters
from croaker_core.assessment.model.recruitment import StockRecruit
from croaker_core.assessment.stock.data import Array, Kind, Stock
from croaker_core.assessment.stock.structure import Structure
from croaker_core.errors import InputError, suggest

__all__ = ["Prediction", "ProcessError", "State"]


@dataclass(frozen=True, eq=False)
class Prediction:
    """What the model expects of one series, by year.

    `ages` and `lengths` are proportions; `mean_length` and `weight` are by age. A series that is
    fitted by its numbers at age has those in `numbers`, as they would be reported.
    """

    total: Array
    ages: Array
    weight: Array
    lengths: Array | None
    mean_length: Array | None
    numbers: Array | None = None


@dataclass(frozen=True, eq=False)
class ProcessError:
    """The chance in the stock's history, as log-scale SDs.

    Attributes
    ----------
    recruitment_sd, survival_sd
        By year; and by the age reached, with 0 for the recruits and where survival is exact.
    is_bias_corrected
        Whether expected numbers are means, and not medians.
    f_covariance
        Of a year's change in log F, by age and age, if F is a random walk.
    """

    recruitment_sd: Array
    survival_sd: Array
    is_bias_corrected: bool
    f_covariance: Array | None


class Layout(Protocol):
    """What gives names to the model's arrays."""

    stock: Stock
    structure: Structure
    parameters: Parameters
    inputs: Inputs

    @property
    def constants(self) -> dict[str, float]: ...

    def laplace_term(self, vector: Array) -> float: ...


def _shares(amounts: Array) -> Array:
    total = amounts.sum(axis=-1, keepdims=True)
    return amounts / np.where(total > 0, total, 1.0)


class State:
    """The stock's history. Arrays are by year, or by year and age; rates are per year.

    Attributes
    ----------
    numbers, weight
        Numbers and weight at age on 1 January.
    ssb, recruits, biomass
        Spawning biomass at spawning time, numbers at the youngest age, and biomass on 1 January.
    expected_recruits, deviations
        Recruits on the stock-recruit curve, and the log-scale departures from it.
    natural_mortality, z
        Natural and total mortality at age.
    spawning_output
        One fish's share of the spawning biomass if it lives to spawn.
    f, f_total
        Each fleet's F on its most selected age, and their sum.
    landed_f, discarded_f, selectivity
        By fleet (and, for selectivity, by survey), each by year and age.
    recruitment, r0, ssb0, steepness
        The stock-recruit relation, and its three numbers.
    f_before_spawning, m_before_spawning
        The shares of F and M that act before spawning.
    """

    def __init__(self, model: "Layout", vector: Array, report: dict[str, Any]) -> None:
        self._model, self._vector, self._report = model, vector, report
        self.stock: Stock = model.stock
        self.years, self.ages = self.stock.years, self.stock.ages
        self.numbers, self.weight = self._yearly("numbers"), self._yearly("weight")
        self.ssb, self.recruits = self._yearly("ssb"), self.numbers[:, 0]
        self.biomass = (self.numbers * self.weight).sum(axis=1)
        self.expected_recruits = np.exp(self._yearly("log_expected_recruits"))
        self.deviations = self._yearly("deviations")
        self.natural_mortality, self.z = self._yearly("m"), self._yearly("z")
        self.spawning_output = self._yearly("spawning_output")
        self.f_before_spawning, self.m_before_spawning = self.stock.before_spawning
        self.recruitment = curve = self._stock_recruit()
        self.r0, self.ssb0, self.steepness = curve.r0, curve.ssb0, curve.steepness

        self.f = self._by_gear(report["stock"]["apical_f"])
        self.f_total = np.sum(list(self.f.values()), axis=0)
        f = np.asarray(report["stock"]["f"])
        self.landed_f, self.discarded_f = self._by_gear(f[0]), self._by_gear(f[1:].sum(axis=0))
        self.selectivity = self._by_gear(report["stock"]["selectivity"])
        if walker := model.parameters.slots.walker:
            self.selectivity[walker] = self.selectivity[walker] / self.f[walker][:, None]

    def _stock_recruit(self) -> StockRecruit:
        settings, places = self.stock.settings, self._model.parameters.places
        form, lag, own = settings.recruitment.form, settings.spawning_lag, self._report["stock"]
        if form in ("steepness", "mean"):
            steepness = float(self._vector[places.scalars[1]])
            return StockRecruit(form, lag, float(own["r0"]), float(own["ssb0"]), steepness)
        if form == "random_walk":
            r0 = float(np.exp(np.log(self.recruits).mean()))
            return StockRecruit(form, lag, r0, r0 * float(own["per_recruit"]), 1.0)
        alpha, beta = np.exp(self._vector[places.shared[[ALPHA, BETA]]])
        return StockRecruit.from_slope(form, lag, alpha, beta, float(own["per_recruit"]))

    @cached_property
    def process(self) -> ProcessError:
        """The SDs of recruitment, survival and F."""
        stock, form, process = self.stock, self._model.inputs.form, self._model.inputs.process
        recruitment, survival, f_covariance = stock.recruitment_sd, np.zeros(len(self.ages)), None
        if process is not None:
            spread = np.linalg.inv(self._report["process"]["root"])
            if "recruits" in stock.settings.random:
                recruitment = np.full(len(self.years), spread[0, 0])
            survival[1 : form.n_numbers] = np.diag(spread)[1 : form.n_numbers]
            if form.n_walks:
                by_age = process.walk_of_age.T @ spread[form.n_numbers :][: form.n_walks]
                f_covariance = by_age @ by_age.T
        is_corrected = stock.settings.bias_correction and process is not None
        return ProcessError(recruitment, survival, is_corrected, f_covariance)

    @property
    def covariate(self) -> Array | None:
        """The covariate, less its mean, as it acts on each year's recruits."""
        if not self._model.inputs.form.has_latent_covariate:
            known = self._model.inputs.life.covariate
            return None if known is None else known[: len(self.years)]
        latent = self._vector[self._model.parameters.places.states[: len(self.years) - 1, -1]]
        return np.append(0.0, latent)

    def _yearly(self, key: str) -> Array:
        return np.asarray(self._report["stock"][key])[: len(self.years)]

    def _by_gear(self, values: Any) -> dict[str, Array]:
        present = {*self.stock.fleets, *self.stock.surveys}
        pairs = zip(self.stock.settings.gears, np.asarray(values), strict=False)
        return {name: own[: len(self.years)] for name, own in pairs if name in present}

    @cached_property
    def catches(self) -> dict[str, Prediction]:
        """Predicted landings, by fleet."""
        return self._predictions("catches")

    @cached_property
    def discards(self) -> dict[str, Prediction]:
        """Predicted dead discards, by fleet; empty if the stock has none."""
        return self._predictions("discards")

    @cached_property
    def indices(self) -> dict[str, Prediction]:
        """Predicted indices, by survey."""
        return self._predictions("indices")

    def _predictions(self, kind: Kind) -> dict[str, Prediction]:
        def part(key: str, s: int) -> Any:
            values = self._report["expected"][key]
            return None if values is None else np.asarray(values)[s, : len(self.years)]

        found = {}
        for s, row in enumerate(self._model.structure.rows):
            if row.kind != kind or row.name not in self.selectivity:
                continue
            total, ages, numbers = part("totals", s), part("ages", s), None
            if row.is_at_age:
                ages = numbers = np.exp(part("log_ages", s)) * (ages > 0)
                if kind == "indices":
                    weight = part("weight", s) if row.gear.unit == "weight" else 1.0
                    total = (numbers * weight).sum(axis=1)
            found[row.name] = Prediction(
                total=total,
                ages=_shares(ages),
                weight=part("weight", s),
                lengths=_shares(part("lengths", s)) if self.stock.settings.growth else None,
                mean_length=part("mean_lengths", s),
                numbers=numbers,
            )
        return found

    @cached_property
    def q(self) -> dict[str, Array]:
        """Each survey's catchability, by year."""
        q = np.asarray(self._report["expected"]["q"])[:, : len(self.years)]
        return dict(zip(self.stock.surveys, q, strict=True))

    @property
    def length_selectivity(self) -> dict[str, Array]:
        """Selectivity by year and length class, for each gear; empty without a growth model."""
        seen = self._report["seen"]
        return self._by_gear(seen["selectivity"]) if seen else {}

    @property
    def length_at_age(self) -> Array | None:
        """Mean length at each age on 1 January, if the model has growth."""
        seen = self._report["seen"]
        return np.asarray(seen["stock_length"]) if seen else None

    def unit_f(self, fleet: str) -> tuple[Array, Array]:
        """Return the landed and discard mortality that a full F of 1 causes, by year and age."""
        g, n_years = list(self.stock.catches).index(fleet), len(self.years)
        selectivity = np.asarray(self._report["stock"]["selectivity"])[g, :n_years]
        peak = selectivity.max(axis=1, keepdims=True)
        parts = self._model.inputs.fishing.fate[:, g, :n_years] * selectivity / (peak + (peak == 0))
        return parts[0], parts[1:].sum(axis=0)

    @property
    def mean_f(self) -> Array:
        """F averaged over the ages that the `mean_f` setting names; by default, over all ages."""
        rule = self.stock.settings.mean_f
        youngest, oldest = rule.ages if rule else self.stock.settings.ages
        by = {"numbers": self.numbers, "biomass": self.numbers * self.weight}
        weights = by.get(rule.weighting if rule else "none", np.ones_like(self.z))
        weights = weights * ((self.ages >= youngest) & (self.ages <= oldest))
        return ((self.z - self.natural_mortality) * _shares(weights)).sum(axis=1)

    @cached_property
    def components(self) -> dict[str, float]:
        """The objective's parts, such as ``"catch: trawl"`` and ``"index ages: autumn"``."""
        terms = {key: np.asarray(value) for key, value in self._report["terms"].items()}
        rows, found = self._model.structure.rows, {}
        for part in ("total", "ages", "lengths", "mean_length"):
            every = part in ("total", "mean_length")
            having = [row for row in rows if every or row.has_composition(part)]
            for row, value in zip(having, terms.get(part.replace("_", " "), []), strict=False):
                found[row.component(part)] = float(value)
        for key in ("recruitment", "first year", "priors", "constraints"):
            found[key] = float(terms.get(key, 0.0))
        for row, value in zip(rows, terms.get("at age", []), strict=False):
            found[row.component("ages")] = found.get(row.component("ages"), 0.0) + value
        if "process" in terms:
            for key, value in zip(process_names(self._model.inputs), terms["process"], strict=True):
                found[key] = found.get(key, float(terms.get(key, 0.0))) + value
            found["random effects"] = self._model.laplace_term(self._vector)
        constants = self._model.constants
        found = {key: float(value + constants.get(key, 0.0)) for key, value in found.items()}
        return {key: value for key, value in found.items() if not abs(value) < 1e-12}

    @property
    def objective(self) -> float:
        """The negative log-likelihood with its penalties."""
        return sum(self.components.values())

    def parameter(self, name: str) -> float:
        """Return the value of any parameter, estimated or fixed."""
        return float(self._vector[self._model.parameters.find(name)])

    def predicted(self, kind: Kind, name: str) -> Prediction:
        """Return the prediction for one of the "catches", "discards" or "indices"."""
        group: dict[str, Prediction] = getattr(self, kind)
        if name not in group:
            raise InputError(f"There are no {kind} for '{name}'. {suggest(name, group)}")
        return group[name]
