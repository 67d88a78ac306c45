"""The inputs of the per-recruit model: those that are given, and the rest from a sample."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._units import GRAMS
from croaker_core.errors import InputError
from croaker_core.life_history.curves import age_at_length
from croaker_core.life_history.sample import Sample
from croaker_core.per_recruit import estimators
from croaker_core.per_recruit.beverton_holt import BevertonHolt
from croaker_core.per_recruit.fishery import Fishery

__all__ = ["INPUTS", "Inputs", "estimate_inputs", "stated_inputs"]

_COHORT = ("M", "K", "t0", "w_inf", "t_c", "t_r", "b")
_FISHERY = (
    "linf",
    "length_cv",
    "t_mature",
    "l50",
    "l95",
    "min_length",
    "max_length",
    "release_mortality",
)
INPUTS = ("M", "Z", *_COHORT[1:], *_FISHERY)
GIVEN, DEFAULT, ASSUMED = "given", "default", "assumed"
_ASSUMED = {"t_r": 0.0, "b": 3.0, "length_cv": 0.0, "release_mortality": 0.0}
# In the order in which they need each other, with the inputs that each must settle.
_STEPS = (
    (estimators.growth, ("linf", "K", "t0")),
    (estimators.weight, ("w_inf",)),
    (estimators.maturity, ("t_mature",)),
    (estimators.catch_curve, ("Z", "t_c")),
    (estimators.natural, ("M",)),
)


@dataclass(frozen=True, eq=False)
class Inputs(Displayed):
    """The inputs of the per-recruit model.

    Attributes
    ----------
    values, sources
        Each input that has a value, and where it came from.
    estimates
        The estimates behind those that came from a sample.
    length_unit, weight_unit
        The units of lengths and of yields.
    """

    values: dict[str, float]
    sources: dict[str, str]
    estimates: tuple[estimators.Estimate, ...] = ()
    length_unit: str = "as linf"
    weight_unit: str = "g"
    cautions: tuple[str, ...] = ()

    @property
    def estimated(self) -> list[str]:
        """The inputs that came from a sample."""
        return [k for k, source in self.sources.items() if source not in (GIVEN, DEFAULT, ASSUMED)]

    @property
    def z_below_m(self) -> bool:
        """Whether the estimates leave nothing for fishing."""
        return self.values["Z"] < self.values["M"]

    @property
    def f(self) -> float:
        """Current fishing mortality, Z - M, per year. It is 0 if estimates make it negative."""
        if self.z_below_m and {"M", "Z"} & set(self.estimated):
            return 0.0
        return float(self.fishery().fish.current_f(self.values["Z"]))

    def fishery(self, **changes: Any) -> Fishery:
        """Return the model, with `changes`, which may be arrays, in place of some inputs."""
        values = self.values | changes
        if {"t0", "t_c"} & set(self.estimated):  # no fish is caught before it has a length
            values["t_c"] = np.maximum(values["t_c"], np.maximum(values["t0"], values["t_r"]))
        fish = BevertonHolt(**{name: values[name] for name in _COHORT})
        if {"min_length", "linf"} <= values.keys():  # it stands in for t_c, so it may lower it
            legal = age_at_length(values["min_length"], values["linf"], fish.K, fish.t0)
            fish = fish.replace(t_c=np.clip(legal, fish.youngest, fish.t_c))
        return Fishery(fish, **{name: values[name] for name in _FISHERY if name in values})

    def draws(self, n: int, seed: int = 1) -> pd.DataFrame:
        """Return `n` draws of the estimated inputs. A resample that gave no estimate has NaN."""
        rng, drawn = np.random.default_rng(seed), dict[str, Any]()
        for estimate in self.estimates:
            found = estimate.draw(n, rng, self.values | drawn)
            drawn |= {name: values for name, values in found.items() if name in self.estimated}
        return pd.DataFrame(drawn, index=range(n))

    def table(self) -> pd.DataFrame:
        """Return each input's `value` and `source`."""
        table = pd.DataFrame({"value": self.values, "source": self.sources})
        return table.loc[[name for name in INPUTS if name in self.values]]

    def _shown_table(self) -> pd.DataFrame:
        return self.table()


def _without_none(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _check_maturity(given: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    if "t_mature" in given and given.keys() & {"l50", "l95"}:
        raise InputError("Give maturity as t_mature, or as l50 and l95, and not both.")
    if "l95" in given and given["l95"] < values.get("l50", np.inf):
        raise InputError("l95 needs an l50 that is no greater.")
    if values.get("l50", 0) > 2 * values.get("linf", np.inf):
        raise InputError("l50 is far above linf, so no fish would mature. Give both in one unit.")


def _is_needed(name: str, known: Mapping[str, Any], sample: Sample) -> bool:
    stand_in = {"t_mature": "l50", "t_c": "min_length"}.get(name)
    if name in known or stand_in in known:
        return False
    uses_lengths = known.keys() & {"l50", "min_length", "max_length"}
    return name != "linf" or bool(uses_lengths) or "w_inf" not in known and sample.has("weight")


def stated_inputs(
    values: Mapping[str, Any], given: Collection[str], length_unit: str = "as linf"
) -> Inputs:
    """Take every input from `values`. Those not named in `given` are marked as defaults."""
    known = _without_none({name: values.get(name) for name in INPUTS})
    _check_maturity({name: known[name] for name in known if name in given}, known)
    if "l50" in known:
        known.pop("t_mature", None)
    sources = {name: GIVEN if name in given else DEFAULT for name in known}
    return Inputs(known, sources, length_unit=length_unit)


def estimate_inputs(sample: Sample, given: Mapping[str, Any] | None = None) -> Inputs:
    """Estimate growth, weight, maturity, Z, M and the age at first capture from a sample.

    What is `given` wins. It may also hold `max_age`, the longevity for M, and `first_age`, where
    the catch curve starts. An input that neither can supply is asked for by name, in an
    `InputError`. Only isometry, recruitment at age 0 and no spread in length are ever assumed.
    """
    if sample.several_species:
        raise InputError(f"{sample.name} holds several species. Choose one with where.")
    given = _without_none(given or {})
    known, sources = dict(given), dict.fromkeys(given, GIVEN)
    used, lacking = [], []
    for estimator, needed in _STEPS:
        if estimator is estimators.maturity and given.keys() & {"t_mature", "l50"}:
            continue
        if estimator is estimators.catch_curve and given.keys() >= {"Z", "t_c"}:
            continue
        estimate = estimator(sample, known)
        if new := {k: float(v) for k, v in estimate.values.items() if k not in known}:
            known, sources = known | new, sources | dict.fromkeys(new, estimate.source)
            used.append(estimate)
        if estimate.problem and (names := [k for k in needed if _is_needed(k, known, sample)]):
            listed = ", ".join(names).replace("t_mature", "t_mature or l50")
            lacking.append(f"- {listed}. {estimate.problem}")
    if "l50" in known and "linf" not in known and not any("linf" in line for line in lacking):
        lacking.append("- linf, to set beside the length at maturity.")
    if lacking:
        raise InputError("\n".join([f"{sample.name} cannot give every input. Give:", *lacking]))
    _check_maturity(given, known)
    values = _ASSUMED | {name: known[name] for name in INPUTS if name in known}
    if "t_c" not in values:
        curve = (known["linf"], known["K"], known["t0"])
        values["t_c"] = age_at_length(min(known["min_length"], 0.999 * curve[0]), *curve)
    if "t_c" not in given or "t0" not in given:
        values["t_c"] = max(values["t_c"], values["t_r"], values["t0"])
    cautions = [caution for estimate in used for caution in estimate.cautions]
    if 0 < len(given.keys() & {"linf", "K", "t0"}) < 3 and {"K", "t0", "linf"} <= known.keys():
        cautions.append(
            "Some growth parameters were given and the others fitted without them, so together "
            "they "
            "may not follow the fish. Give linf, K and t0 as a set."
        )
    weight_unit = "g" if "w_inf" in given or sample.unit("weight") in GRAMS else "file units"
    sources = {name: sources.get(name, ASSUMED) for name in values}
    return Inputs(values, sources, tuple(used), sample.unit("length"), weight_unit, tuple(cautions))
