"""The traits from which natural mortality is inferred, as a sample and its user give them."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._units import CENTIMETRES
from croaker_core.errors import DataWarning, InputError
from croaker_core.life_history.growth import GrowthFit, fit_quietly
from croaker_core.life_history.m_estimators import lorenzen, natural_mortality_table
from croaker_core.life_history.sample import Sample

__all__ = ["Traits", "sample_traits"]


@dataclass(frozen=True, eq=False)
class Traits(Displayed):
    """Traits for the estimators of natural mortality.

    Attributes
    ----------
    values
        `max_age`, `k`, `t0`, `linf_cm` and `temperature`, or None for one that is unknown.
    from_sample
        Those that the sample gave.
    linf
        L∞ in the unit of the sample's lengths, if it is known.
    growth
        The curve that was fitted, if the sample has ages and lengths.
    """

    values: dict[str, float | None]
    from_sample: frozenset[str] = frozenset()
    linf: float | None = None
    growth: GrowthFit | None = None

    def replace(self, **given: float | None) -> "Traits":
        """Return the traits with those that are `given`, and not None, in place of these."""
        stated = {name: value for name, value in given.items() if value is not None}
        return replace(self, values=self.values | stated, from_sample=self.from_sample - {*stated})

    def estimates(self) -> pd.DataFrame:
        """Return the usual estimators' `source`, what each `needs`, and its `m` per year."""
        return natural_mortality_table(**self.values)  # type: ignore[arg-type]

    @property
    def usual(self) -> pd.Series:
        """Each usual estimator's M, per year."""
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return self.estimates()["m"]

    @property
    def from_longevity(self) -> pd.Series:
        """The estimates that rest on longevity alone, if it is known."""
        return self.usual[["hoenig", "royce", "then", "hamel_cope"]].dropna()

    def m_at_age(self) -> pd.Series | None:
        """Return Lorenzen's M by age, or None with no growth curve or a life of under two years."""
        k, t0, max_age = (self.values[name] for name in ("k", "t0", "max_age"))
        if k is None or t0 is None or max_age is None or max_age < max(t0, 0) + 2:
            return None
        return lorenzen(k, t0, max_age)  # type: ignore[arg-type]

    def _shown_table(self) -> pd.Series:
        return pd.Series(self.values, name="value", dtype=float)


def oldest_age(sample: Sample) -> float | None:
    """Return the age of the oldest fish. If every fish is aged 0, they live up to a year."""
    ages = sample["age"][sample["count"] > 0]
    return float(ages.max() or 1) if ages.notna().any() else None


def sample_traits(sample: Sample, *, linf: float | None = None, **given: float | None) -> Traits:
    """Take each trait as `given`, or else from the sample.

    Longevity is the oldest age. The growth curve is used only if it is well determined. `linf` is
    L∞ in the unit of the sample's lengths, for those who do not give `linf_cm`.
    """
    sample, found = sample.pooled(), {}
    to_cm, growth = CENTIMETRES.get(sample.unit("length")), None
    if oldest := oldest_age(sample):
        found["max_age"] = oldest
    if sample.has("age", "length"):
        growth = fit_quietly(sample.length_at_age())
        if not growth.messages:
            found |= growth.params[["k", "t0"]].to_dict()
            found |= {"linf_cm": to_cm * growth.params["linf"]} if to_cm else {}
    stated = {name: value for name, value in given.items() if value is not None}
    if linf and to_cm:
        stated.setdefault("linf_cm", linf * to_cm)
    if linf is None and "linf_cm" in stated and sample.has("length") and not sample.has("age"):
        linf = stated["linf_cm"] / (to_cm or _centimetres_in_a_unit(sample, stated["linf_cm"]))
    names = ("max_age", "k", "t0", "linf_cm", "temperature")
    values = {name: (found | stated).get(name) for name in names}
    return Traits(values, frozenset(found.keys() - stated.keys()), linf, growth)


def _centimetres_in_a_unit(sample: Sample, linf_cm: float) -> float:
    """The longest fish are near L∞, which tells centimetres from millimetres."""
    for unit in (1.0, 0.1):
        if 0.6 <= np.nanmax(sample["length"]) * unit / linf_cm <= 1.5:
            return unit
    raise InputError(
        f"{sample.name} does not say what unit its lengths are in, so linf_cm cannot be set "
        "against them. Give linf, in the file's unit, or set the file option 'length_unit'."
    )
