"""Natural mortality from longevity, growth and temperature."""

import warnings
from collections.abc import Callable, Iterable
from inspect import signature

import numpy as np
import pandas as pd

from croaker_core._ranges import in_range
from croaker_core.errors import DataWarning, InputError, suggest

__all__ = ["lorenzen", "natural_mortality", "natural_mortality_table"]


def _inverse_length(start: float, end: float, k: float, t0: float) -> float:
    """Integrate L∞ / L(t) over age."""
    grown = np.log(np.expm1(-k * (end - t0)) / np.expm1(-k * (start - t0)))
    return end - start + grown / k


def _zhang_megrey(share: float) -> Callable[..., float]:
    return lambda max_age, k, t0, b: b * k / np.expm1(k * (share * max_age - t0))


def _pauly(linf_cm: float, k: float, temperature: float) -> float:
    return 10**-0.0066 * linf_cm**-0.279 * k**0.6543 * temperature**0.4634


def _power(a: float, b: float) -> Callable[..., float]:
    return lambda max_age: a * max_age**b


_METHODS: dict[str, tuple[str, Callable[..., float]]] = {
    "hoenig": ("Hoenig (1983), all taxa", _power(np.exp(1.44), -0.982)),
    "royce": ("Royce (1972), 1% survive", _power(-np.log(0.01), -1)),
    "rule_of_thumb": ("Rule of thumb, 5% survive", _power(-np.log(0.05), -1)),
    "then": ("Then and others (2015), longevity", _power(4.899, -0.916)),
    "hamel_cope": ("Hamel and Cope (2022)", _power(5.4, -1)),
    "alverson_carney": (
        "Alverson and Carney (1975)",
        lambda max_age, k: 3 * k / np.expm1(0.38 * k * max_age),
    ),
    "jensen": ("Jensen (1996), theory", lambda k: 1.5 * k),
    "jensen_pauly": ("Jensen (1996), Pauly's data", lambda k: 1.6 * k),
    "pauly": ("Pauly (1980)", _pauly),
    "then_growth": (
        "Then and others (2015), growth",
        lambda k, linf_cm: 4.118 * k**0.73 * linf_cm**-0.33,
    ),
    "hoenig_fish": ("Hoenig (1983), fish", _power(np.exp(1.46), -1.01)),
    "hoenig_molluscs": ("Hoenig (1983), molluscs", _power(np.exp(1.23), -0.832)),
    "hoenig_cetaceans": ("Hoenig (1983), cetaceans", _power(np.exp(0.941), -0.873)),
    "hoenig_gm": ("Hoenig, geometric mean, all taxa", _power(5.52, -1.08)),
    "hoenig_gm_fish": ("Hoenig, geometric mean, fish", _power(6.99, -1.22)),
    "hoenig_gm_molluscs": ("Hoenig, geometric mean, molluscs", _power(4.49, -0.94)),
    "hoenig_gm_cetaceans": ("Hoenig, geometric mean, cetaceans", _power(5.20, -1.04)),
    "hewitt_hoenig": ("Hewitt and Hoenig (2005)", _power(4.22, -1)),
    "then_log_linear": ("Then and others (2015), log-linear", _power(np.exp(1.717), -1.01)),
    "then_inverse": ("Then and others (2015), inverse of age", _power(5.109, -1)),
    "then_k": ("Then and others (2015), K alone", lambda k: 1.692 * k),
    "then_k_linear": ("Then and others (2015), line in K", lambda k: 0.098 + 1.55 * k),
    "jensen_linear": ("Jensen (2001)", lambda k: 0.21 + 1.47 * k),
    "zhang_megrey_demersal": ("Zhang and Megrey (2006), demersal", _zhang_megrey(0.440)),
    "zhang_megrey_pelagic": ("Zhang and Megrey (2006), pelagic", _zhang_megrey(0.302)),
    "chen_watanabe": (
        "Chen and Watanabe (1989), mean from age 1",
        lambda max_age, k, t0: k * _inverse_length(1, max_age, k, t0) / np.float64(max_age - 1),
    ),
}
_USUAL = tuple(_METHODS)[:10]
_RANGES: dict[str, dict] = {
    "max_age": {"above": 0, "at_most": 1000},
    "k": {"above": 0, "at_most": 20},
    "linf_cm": {"above": 0},
    "temperature": {"above": 0, "at_most": 40},
    "t0": {},
    "b": {"above": 0},
}


def _checked(traits: dict[str, float | None]) -> dict[str, float]:
    known = {}
    for name, value in traits.items():
        if name not in _RANGES:
            raise InputError(f"Unknown trait '{name}'. {suggest(name, _RANGES)}")
        if value is not None:
            label = "temperature, in °C," if name == "temperature" else name
            known[name] = float(in_range(label, value, **_RANGES[name]))
    linf = known.get("linf_cm", np.nan)
    # K L∞², in cm² a year, passes 10,000 only in tunas, billfishes and a few large sharks.
    if linf > 500 or known.get("k", 0) * linf**2 > 10_000:
        doubt = (
            "would be as large and fast-growing as a tuna. If it is in millimetres, divide by 10"
        )
    elif linf < 2:
        doubt = "would be tiny. If it is in metres, multiply by 100"
    else:
        return known
    message = f"L∞ must be in centimetres, and a fish of {linf:g} cm {doubt}."
    warnings.warn(message, DataWarning, stacklevel=3)
    return known


def _lookup(method: str) -> tuple[str, Callable[..., float], list[str]]:
    if method not in _METHODS:
        raise InputError(f"Unknown estimator of M '{method}'. {suggest(method, _METHODS)}")
    label, formula = _METHODS[method]
    return label, formula, list(signature(formula).parameters)


def natural_mortality(method: str, **traits: float | None) -> float:
    """Estimate natural mortality, per year, from life-history traits.

    Tested against FSA's ``metaM``. A length that is plainly not in centimetres draws a warning.

    Parameters
    ----------
    method
        "hoenig", "royce", "rule_of_thumb", "then", "hamel_cope", "alverson_carney", "jensen",
        "jensen_pauly", "pauly", "then_growth", or another that `natural_mortality_table` lists.
    **traits
        Those that the method needs: `max_age` (years), `k` (per year), `linf_cm` (centimetres),
        `t0` (years), `temperature` (°C) and `b`, the exponent of weight on length.
    """
    label, formula, needs = _lookup(method)
    known = _checked(traits)
    if lacking := [name for name in needs if name not in known]:
        raise InputError(f"The estimator of {label} needs {' and '.join(lacking)}.")
    with np.errstate(all="ignore"):
        m = float(formula(*(known[name] for name in needs)))
    if not 0 <= m < np.inf:
        raise InputError(f"The estimator of {label} is not defined for these traits.")
    return m


def natural_mortality_table(
    methods: Iterable[str] | str = _USUAL, **traits: float | None
) -> pd.DataFrame:
    """Return each estimator's `source`, what it `needs`, and `m` per year (NaN if it lacks that).

    `methods` is the ten usual estimators, a list of names, or "all". For the traits and their
    units see `natural_mortality`.
    """
    known, rows = _checked(traits), {}
    for method in (
        _METHODS if methods == "all" else [methods] if isinstance(methods, str) else methods
    ):
        label, formula, needs = _lookup(method)
        with np.errstate(all="ignore"):
            m = formula(*(known.get(name, np.nan) for name in needs))
        rows[method] = (label, ", ".join(needs), m if 0 <= m < np.inf else np.nan)
    columns = ["source", "needs", "m"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")


def lorenzen(k: float, t0: float, max_age: int, mean_m: float | None = None) -> pd.Series:
    """Return natural mortality at each age, per year, inversely proportional to length.

    Lorenzen's rule as ASMFC (2010, section 2.4.2) applied it: 1 / length is integrated over each
    year of age, and scaled so that its mean over the ages below `max_age` is `mean_m`, by default
    Hoenig's estimate. L∞ cancels. The series starts at the first whole age above `t0`. Tested
    against that report's Table 2.4.2.2.
    """
    _checked({"k": k, "t0": t0, "max_age": max_age})
    ages = np.arange(max(int(np.floor(t0)) + 1, 0), int(max_age) + 1)
    if len(ages) < 2:
        raise InputError(f"Mortality at age needs two ages between t0 ({t0:g}) and max_age.")
    if mean_m is None:
        mean_m = natural_mortality("hoenig", max_age=max_age)
    shape = np.array([_inverse_length(age, age + 1, k, t0) for age in ages.tolist()])
    m = shape * in_range("mean_m", mean_m, above=0) / shape[:-1].mean()
    return pd.Series(m, index=pd.Index(ages, name="age"), name="m")
