"""The population and the predictions at one set of parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from croaker_core.assessment.model.arrays import Inputs
from croaker_core.assessment.model.parameters import Parameters
from croaker_core.assessment.stock.data import Array, Kind, Stock
from croaker_core.assessment.stock.structure import Structure
from croaker_core.errors import InputError, suggest

__all__ = ["Prediction", "State"]


@dataclass(frozen=True, eq=False)
class Prediction:
    """What the model expects of one series, by year.

    `ages` and `lengths` are proportions; `mean_length` and `weight` are by age.
    """

    total: Array
    ages: Array
    weight: Array
    lengths: Array | None
    mean_length: Array | None


class Layout(Protocol):
    """What gives names to the model's arrays."""

    stock: Stock
    structure: Structure
    parameters: Parameters
    inputs: Inputs

    @property
    def constants(self) -> dict[str, float]: ...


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
    r0, ssb0, steepness
        The stock-recruit curve.
    """

    def __init__(self, model: "Layout", vector: Array, report: dict[str, Any]) -> None:
        self._model, self._vector, self._report = model, vector, report
        self.stock: Stock = model.stock
        self.years, self.ages = self.stock.years, self.stock.ages
        self.numbers, self.weight = self._yearly("numbers"), self._yearly("weight")
        self.ssb, self.recruits = self._yearly("ssb"), self.numbers[:, 0]
        self.biomass = (self.numbers * self.weight).sum(axis=1)
        self.expected_recruits = self._yearly("expected_recruits")
        self.deviations = self._yearly("deviations")
        self.natural_mortality, self.z = self._yearly("m"), self._yearly("z")
        self.spawning_output = self._yearly("spawning_output")
        self.r0, self.ssb0 = float(report["stock"]["r0"]), float(report["stock"]["ssb0"])
        self.steepness = float(vector[model.parameters.index["steepness"]])

        self.f = self._by_gear(report["stock"]["apical_f"])
        self.f_total = np.sum(list(self.f.values()), axis=0)
        f = np.asarray(report["stock"]["f"])
        self.landed_f, self.discarded_f = self._by_gear(f[0]), self._by_gear(f[1:].sum(axis=0))
        self.selectivity = self._by_gear(report["stock"]["selectivity"])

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

        return {
            row.name: Prediction(
                total=part("totals", s),
                ages=_shares(part("ages", s)),
                weight=part("weight", s),
                lengths=_shares(part("lengths", s)) if self.stock.settings.growth else None,
                mean_length=part("mean_lengths", s),
            )
            for s, row in enumerate(self._model.structure.rows)
            if row.kind == kind and row.name in self.selectivity
        }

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
            having = [row for row in rows if every or getattr(row.series, part)]
            for row, value in zip(having, terms.get(part.replace("_", " "), []), strict=False):
                found[row.component(part)] = float(value)
        for key in ("recruitment", "first year", "priors", "constraints"):
            found[key] = float(terms[key])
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
