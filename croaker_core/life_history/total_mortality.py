"""Total mortality of a sample: its numbers at age, and the four estimates side by side."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core.errors import DataWarning, InputError
from croaker_core.life_history import catch_curves as curves
from croaker_core.life_history.age_classes import AgeClasses
from croaker_core.life_history.catch_curves import TotalMortality
from croaker_core.life_history.estimates import Floats, unknown
from croaker_core.life_history.key_design import total_covariance
from croaker_core.life_history.length_converted import (
    LengthCatchCurve,
    length_converted_catch_curve,
)
from croaker_core.life_history.sample import Sample
from croaker_core.life_history.traits import Traits

__all__ = [
    "AgeCounts",
    "MortalityEstimates",
    "count_by_age",
    "mortality_by_group",
    "mortality_by_year_class",
    "mortality_from_lengths",
    "total_mortality",
]

_METHODS = {
    "regression": ("Regression", lambda limb: curves.regress(limb, weighted=False)),
    "weighted": ("Weighted regression", lambda limb: curves.regress(limb, weighted=True)),
    "chapman_robson": ("Chapman-Robson", lambda limb: curves.from_mean_age(limb, "smith")),
    "heincke": ("Heincke", curves.from_first_age),
}


@dataclass(frozen=True, eq=False)
class AgeCounts(Displayed):
    """Fish by class of age.

    Attributes
    ----------
    catch
        The number in each class, indexed by the age at which it starts.
    plus_age
        The start of the plus group, if there is one.
    cov
        The covariance of `catch`, if it was raised by an age-length key.
    """

    catch: pd.Series
    classes: AgeClasses = AgeClasses()
    plus_age: float | None = None
    cov: Floats | None = None

    def _shown_table(self) -> pd.Series:
        return self.catch


def aged_for_counting(sample: Sample) -> Sample:
    """Return the fish that a catch curve can use. A key can raise only those with a length."""
    return sample.having("age", *["length", "factor"] * sample.design.raised)


def count_by_age(sample: Sample, classes: AgeClasses | None = None) -> AgeCounts:
    """Count a sample's fish by age, raised by the key if the aged fish were chosen by length."""
    aged = aged_for_counting(sample)
    age, count, plus = (aged[kind].to_numpy() for kind in ("age", "count", "plus"))
    factor = aged["factor"].fillna(1.0).to_numpy()
    classes = classes or AgeClasses.of(age, count)
    plus_age = float(classes.start(classes.index(age[plus].min()))) if plus.any() else None
    catch = curves.numbers_at_age(age, count * factor, plus_age, classes)
    if not sample.design.raised or not len(age):
        return AgeCounts(catch, classes, plus_age)
    cells = aged.data.assign(at=np.minimum(classes.index(age), classes.index(catch.index[-1])))
    cells = cells.groupby(["at", "stratum", "factor"], as_index=False)["count"].sum()
    is_in = 1.0 * (cells[["at"]].to_numpy() == classes.index(catch.index))
    cov = total_covariance(is_in, *(cells[k].to_numpy() for k in ("count", "factor", "stratum")))
    return AgeCounts(catch, classes, plus_age, cov)


@dataclass(frozen=True, eq=False)
class MortalityEstimates(Displayed):
    """Total mortality by four methods, per year.

    `fits` holds "regression", "weighted", "chapman_robson" and "heincke".
    """

    fits: dict[str, TotalMortality]

    @property
    def regression(self) -> TotalMortality:
        """The unweighted catch curve."""
        return self.fits["regression"]

    @property
    def robson(self) -> TotalMortality:
        """Chapman and Robson's estimate."""
        return self.fits["chapman_robson"]

    @property
    def messages(self) -> list[str]:
        """Every method's problem and cautions, each once."""
        return list(dict.fromkeys(m for fit in self.fits.values() for m in fit.messages))

    @property
    def z(self) -> pd.Series:
        """The estimates that could be made."""
        return pd.Series({name: fit.z for name, fit in self.fits.items()}).dropna()

    @property
    def agree(self) -> bool:
        """Whether the highest estimate is within 30% of the lowest."""
        return bool(self.z.max() <= 1.3 * self.z.min())

    @property
    def conflict(self) -> bool:
        """Whether the regression and Chapman-Robson differ by over half of the lower."""
        return bool(abs(np.log(self.regression.z / self.robson.z)) > np.log(1.5))

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Return each method's `estimate`, `se`, limits and share `dying` in a year."""
        rows = {_METHODS[name][0]: fit.table(level).loc["z"] for name, fit in self.fits.items()}
        table = pd.DataFrame(rows).T.rename_axis("Method")
        return table.assign(dying=-np.expm1(-table["estimate"]))

    def summary(self, level: float = 0.95) -> dict[str, object]:
        """Return `z_METHOD`, its `_se` and `_interval` for each method, the ages and messages."""
        ages = [*self.robson.ages] or [*self.regression.ages] or [np.nan]
        values = {"first_age": ages[0], "last_age": ages[-1], "messages": self.messages}
        for name, fit in self.fits.items():
            values |= {f"z_{name}": fit.z, f"z_{name}_se": fit.se["z"]}
            values[f"z_{name}_interval"] = fit.conf_int(level).loc["z"].tolist()
        return values

    def _shown_table(self) -> pd.DataFrame:
        return self.table()

    def _shown_cautions(self) -> list[str]:
        return self.messages

    @classmethod
    def only(cls, problem: str, regression: TotalMortality | None = None) -> "MortalityEstimates":
        """Return estimates that could not be made, but for a `regression`."""
        nothing = np.empty(0)
        none = TotalMortality(**unknown("z"), n=0, ages=nothing, catch=nothing, problem=problem)
        return cls(dict.fromkeys(_METHODS, none) | {"regression": regression or none})


def total_mortality(
    counts: AgeCounts, first_age: float | None = None, last_age: float | None = None
) -> MortalityEstimates:
    """Estimate Z by regression, weighted regression, Chapman-Robson and Heincke's method.

    The ages are as for `catch_curve`. Where the counts were raised by a key, each standard error is
    at least what the key's covariance gives by the delta method.
    """
    if not counts.catch.any():
        return MortalityEstimates.only("Z cannot be estimated from ages: there are no aged fish.")
    has_plus = counts.plus_age is not None
    age, catch = counts.catch.index, counts.catch
    limb = curves.descending_limb(age, catch, first_age, last_age, has_plus, counts.classes)
    if counts.cov is None:
        return MortalityEstimates({name: fit(limb) for name, (_, fit) in _METHODS.items()})
    at = counts.classes.index
    cov = pd.DataFrame(counts.cov, at(age), at(age))
    used = cov.reindex(index=at(limb.ages), columns=at(limb.ages), fill_value=0).to_numpy()
    return MortalityEstimates({name: limb.raised(fit, used) for name, (_, fit) in _METHODS.items()})


def mortality_from_lengths(
    sample: Sample, traits: Traits, first_age: float | None = None, last_age: float | None = None
) -> LengthCatchCurve:
    """Fit the length-converted catch curve to a sample, or ask for the growth that it needs."""
    linf, k = traits.linf, traits.values["k"]
    if sample.several_species:
        raise InputError(
            f"{sample.name} has no ages, and one growth curve cannot serve several species. "
            "Choose one with where."
        )
    if linf is None or k is None:
        lacking = ["linf (in the unit of its lengths)"] * (linf is None) + ["K"] * (k is None)
        raise InputError(
            f"{sample.name} has no ages. Name their column in age_column, or give "
            f"{' and '.join(lacking)} for a catch curve from lengths."
        )
    fish, span = sample.having("length"), {"first_age": first_age, "last_age": last_age}
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return length_converted_catch_curve(
            fish["length"], fish["count"], linf=linf, k=k, t0=traits.values["t0"] or 0.0, **span
        )


def mortality_by_group(
    sample: Sample, first_age: float | None = None, last_age: float | None = None
) -> pd.DataFrame:
    """Return each group's `n`, ages used, Z by regression and by Chapman-Robson, and `notes`."""
    rows = {}
    for name, part in sample.split("group").items():
        try:
            found = total_mortality(count_by_age(part), first_age, last_age)
        except InputError as error:
            found = MortalityEstimates.only(str(error))
        line, robson = found.regression, found.robson
        span = robson.ages[[0, -1]] if len(robson.ages) else (np.nan, np.nan)
        notes = " ".join(dict.fromkeys(line.messages + robson.messages))
        rows[name] = (part.having("age").n, *span, line.z, line.se["z"], robson.z, notes)
    columns = ["n", "first_age", "last_age", "z_regression", "z_regression_se", "z_chapman_robson"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*columns, "notes"])


def mortality_by_year_class(
    sample: Sample, first_age: float | None = None, last_age: float | None = None, min_ages: int = 4
) -> pd.DataFrame:
    """Follow each year class through a sample's years, as `cohort_mortality` does."""
    years = sample.pooled().keyed_by("year").split("year")
    counts = {year: count_by_age(part, AgeClasses()) for year, part in years.items()}
    youngest_plus = min((c.plus_age or np.inf for c in counts.values()), default=np.inf)
    table = pd.DataFrame({year: c.catch for year, c in counts.items()}, dtype=float).T
    table = table.loc[:, table.columns < youngest_plus]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return curves.cohort_mortality(
            table, first_age=first_age, last_age=last_age, min_ages=min_ages
        )
