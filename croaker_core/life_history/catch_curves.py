"""Total mortality from the fall in numbers with age: regression, Chapman-Robson and Heincke."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._ranges import in_range
from croaker_core.errors import InputError, suggest
from croaker_core.life_history.age_classes import AgeClasses
from croaker_core.life_history.estimates import (
    Estimates,
    Floats,
    announce,
    complete,
    fit_line,
    unknown,
)

__all__ = [
    "TotalMortality",
    "catch_curve",
    "chapman_robson",
    "cohort_mortality",
    "heincke",
    "numbers_at_age",
]

_CORRECTIONS = ("smith", "hoenig", "none")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TotalMortality(Estimates):
    """An estimate of total mortality `z`, per year, from the `catch` at the `ages` that were used.

    `intercept` is ln(catch) at age 0 on the fitted line.
    """

    ages: Floats
    catch: Floats
    intercept: float = np.nan

    @property
    def z(self) -> float:
        """Total mortality, per year."""
        return float(self.params["z"])

    @property
    def survival(self) -> float:
        """The share that survives a year."""
        return float(np.exp(-self.z))


@dataclass(frozen=True)
class Limb:
    """The descending limb: every age in the range, with 0 for those that the data lack.

    `beyond` is the catch of fish older than the range, and `step` the years in a class of age.
    `counts` is true if the catches are known to be counts of fish, whole or not.
    """

    ages: Floats
    catch: Floats
    absent: Floats
    beyond: float
    plus: bool
    cautions: tuple[str, ...]
    step: float = 1.0
    counts: bool = False

    @property
    def fractional(self) -> bool:
        """Whether the catches may be rates or shares."""
        return not self.counts and np.abs(self.catch - self.catch.round()).max() > 1e-6

    def raised(self, method: Callable[["Limb"], TotalMortality], cov: Floats) -> TotalMortality:
        """Apply a method to catches raised by a key, whose covariance is `cov`."""
        limb = replace(self, counts=True)
        fit, nudges = method(limb), 1e-6 * np.diag(self.catch)
        if not fit.ok:
            return fit
        rises = [method(replace(limb, catch=self.catch + nudge)).z - fit.z for nudge in nudges]
        slopes = np.divide(rises, np.where(self.catch > 0, np.diag(nudges), 1))
        return replace(fit, cov=np.fmax(fit.cov, slopes @ cov @ slopes))

    def result(self, z: float, variance: float, *cautions: str, **fields: Any) -> TotalMortality:
        fields = {"ages": self.ages, "catch": self.catch} | fields
        return TotalMortality(
            params=pd.Series({"z": z}),
            cov=np.array([[variance]]),
            n=round(fields["catch"].sum()),
            cautions=(*self.cautions, *cautions),
            **fields,
        )

    def failed(self, why: str) -> TotalMortality:
        return TotalMortality(
            **unknown("z"), n=round(self.catch.sum()), ages=self.ages, catch=self.catch, problem=why
        )


def _ages(ages: Floats) -> str:
    listed = ", ".join(f"{a:g}" for a in ages[:12]) + (" and more" if len(ages) > 12 else "")
    return f"age{'s' * (len(ages) > 1)} {listed}"


def descending_limb(
    age: ArrayLike,
    catch: ArrayLike | None,
    first: float | None,
    last: float | None,
    plus: bool,
    classes: AgeClasses | None = None,
) -> Limb:
    """Add up catches by class of age, and keep those from age `first` to `last`."""
    ages = in_range("age", age, at_least=0, at_most=1000, missing=True)
    counts = np.ones(ages.shape) if catch is None else catch
    ages, counts = complete(age=ages, catch=in_range("catch", counts, at_least=0, missing=True))
    if not counts.any():
        raise InputError("There are no fish: every catch is zero or missing.")
    classes = classes or AgeClasses.of(ages, counts)
    index = classes.index(ages)
    total, seen = np.bincount(index, counts).astype(float), np.bincount(index) > 0
    youngest, oldest = index.min(), index.max()
    end = oldest if last is None else int(classes.index(last))
    if first is None:
        start = int(total[: len(total) - (plus and oldest > youngest)].argmax())
        # A peak at the end means that catches rise: take them all, so that the fit says so.
        start = youngest if start >= min(oldest - plus, end) else start
    else:
        start = int(np.ceil((first - classes.origin) / classes.step - max(classes.slack / 2, 1e-9)))
    held = "ages {:g} to {:g}".format(*classes.start([youngest, oldest]))
    if start > end or start > oldest or end < youngest:
        raise InputError(
            f"No ages lie between first_age {classes.start(start):g} and last_age "
            f"{classes.start(end):g}. The data hold {held}: choose a range within them."
        )
    cut = (f"The data hold only {held}, so the range was cut.",) * bool(
        start < youngest or end > oldest
    )
    used = np.arange(max(start, youngest), min(end, oldest) + 1)
    absent, beyond = classes.start(used[~seen[used]]), total[end + 1 :].sum()
    plus = bool(plus and end >= oldest)
    return Limb(classes.start(used), total[used], absent, beyond, plus, cut, classes.step)


def regress(limb: Limb, weighted: bool) -> TotalMortality:
    """Estimate Z as `catch_curve` does, without warnings."""
    usable, cautions = limb.catch > 0, []
    zeros = np.setdiff1d(limb.ages[~usable], limb.absent)
    if len(zeros):
        cautions.append(
            f"The catch is zero at {_ages(zeros)}. Zero has no logarithm, so the regression "
            "leaves it out, which tends to understate Z."
        )
    if len(limb.absent):
        cautions.append(
            f"The data have no fish at {_ages(limb.absent)}: the regression skips the gap."
        )
    if limb.plus:
        usable[-1] = False
        cautions.append(f"The regression leaves out the plus group, {limb.ages[-1]:g} and older.")
    ages, catch = limb.ages[usable], limb.catch[usable]
    if len(ages) < 2:
        return limb.failed(
            "Z cannot be estimated by regression: it needs fish at two or more ages."
        )
    (intercept, slope), cov, _ = fit_line(ages, np.log(catch))
    df = len(ages) - 2
    if weighted:
        weights = np.maximum(intercept + slope * ages, 0)
        df = int(np.count_nonzero(weights)) - 2
        if df < 0:
            return limb.failed("The weighted regression needs counts of fish, not rates or shares.")
        if not weights.all():
            cautions.append(
                f"The weighted regression gives no weight to {_ages(ages[weights == 0])}, where "
                "less than one fish is expected."
            )
        (intercept, slope), cov, _ = fit_line(ages, np.log(catch), weights)
    if slope >= -1e-12:
        return limb.failed(
            f"Z cannot be estimated: catches rise or stay level from age {ages[0]:g} to "
            f"{ages[-1]:g}, which would make it negative or zero. These ages may not be fully "
            "recruited to the gear: choose older ones."
        )
    if not df:
        cautions.append("A line through two ages has no standard error.")
    fields = {"ages": ages, "catch": catch, "intercept": intercept, "df": df or np.inf}
    return limb.result(-slope, cov[1, 1], *cautions, **fields)


def numbers_at_age(
    age: ArrayLike,
    count: ArrayLike | None = None,
    plus_age: float | None = None,
    classes: AgeClasses | None = None,
) -> pd.Series:
    """Add up fish, or their counts, by class of age, pooling from `plus_age` upwards.

    The classes are completed years, unless the fish are short-lived or the ages are on a grid of
    another width. The index is the age at which each starts.
    """
    ages = in_range("age", age, at_least=0)
    counts = np.ones(len(ages)) if count is None else in_range("count", count, at_least=0)
    classes = classes or AgeClasses.of(ages, counts)
    starts = classes.start(classes.index(np.minimum(ages, plus_age or np.inf)))
    labels = starts if (starts % 1).any() else starts.astype(int)
    return pd.Series(counts, name="catch").groupby(labels).sum().rename_axis("age")


def catch_curve(
    age: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    first_age: float | None = None,
    last_age: float | None = None,
    weighted: bool = False,
    plus_group: bool = False,
) -> TotalMortality:
    """Estimate Z as minus the slope of ln(catch) on age (Ricker 1975).

    If catches do not fall with age, Z is NaN and `problem` says why. Zero catches and missing ages
    are left out and named in `cautions`. Tested against FSA's ``catchCurve``.

    Parameters
    ----------
    age, catch
        Ages in years and the catch at each, or with no `catch`, the age of each fish. They are
        added up by class of age, as in `numbers_at_age`.
    first_age, last_age
        The ages to use: by default, from the largest catch to the oldest fish.
    weighted
        Weight each age by its ln(catch) on the unweighted line, or 0 if that is negative.
    plus_group
        The oldest age holds all older fish too.
    """
    result = regress(descending_limb(age, catch, first_age, last_age, plus_group), weighted)
    announce(result)
    return result


def _unfit_for_counting(limb: Limb, method: str) -> str | None:
    if limb.fractional and limb.catch.sum() < 1000:
        return (
            f"{method} needs counts of fish, and these catches are not whole numbers. For rates or "
            "shares, use the regression."
        )
    if np.count_nonzero(limb.catch) < 2:
        return f"Z cannot be estimated by {method}: it needs fish at two or more ages."
    below_plus = slice(None, -1 if limb.plus and len(limb.ages) > 2 else None)
    if fit_line(limb.ages[below_plus], limb.catch[below_plus])[0][1] >= -1e-12:
        return f"Z cannot be estimated by {method}: catches rise or stay level with age."
    return None


def _counting_cautions(limb: Limb, method: str) -> list[str]:
    cautions, both = [], "Chapman-Robson and Heincke's method"
    if len(limb.absent):
        cautions.append(f"{both} count the missing {_ages(limb.absent)} as no fish caught.")
    if not limb.plus and max(limb.beyond, limb.catch[-1] / 2) > 0.05 * limb.catch.sum():
        cautions.append(
            f"{both} take it that no fish is older than {limb.ages[-1]:g}, but fish are still "
            "common there, so they overstate Z. Use older ages too, or end with a plus group."
        )
    if limb.fractional:
        cautions.append(
            f"{method} needs counts of fish, and these catches are not whole numbers. If they were "
            "raised from a sample, Z stands but its standard error may be too small."
        )
    return cautions


def chapman_robson(
    age: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    first_age: float | None = None,
    last_age: float | None = None,
    correction: str = "smith",
    plus_group: bool = False,
) -> TotalMortality:
    """Estimate Z from the mean age of a count of fish (Chapman and Robson 1960).

    Arguments are as for `catch_curve`. `correction` is "none" for Z = -ln S, "hoenig" to remove
    that estimate's bias, or "smith" to also scale its standard error by the overdispersion of the
    ages used (Smith and others 2012). With a plus group, Z is the maximum-likelihood estimate for
    ages censored there. Tested against FSA's ``chapmanRobson``.
    """
    if correction not in _CORRECTIONS:
        raise InputError(f"Unknown correction '{correction}'. {suggest(correction, _CORRECTIONS)}")
    result = from_mean_age(descending_limb(age, catch, first_age, last_age, plus_group), correction)
    announce(result)
    return result


def from_mean_age(limb: Limb, correction: str) -> TotalMortality:
    """Estimate Z as `chapman_robson` does, without warnings."""
    if problem := _unfit_for_counting(limb, "Chapman-Robson"):
        return limb.failed(problem)
    coded, n = np.arange(len(limb.ages)), limb.catch.sum()
    total = coded @ limb.catch
    s = total / (n + total - (limb.catch[-1] if limb.plus else 1))
    z, variance = -np.log(s), (1 - s) ** 2 / (n * s)
    expected = (limb.catch[0] or n * (1 - s)) * s**coded
    if limb.plus:
        variance /= 1 - s ** coded[-1]
        expected[-1] /= 1 - s
    elif correction == "none":
        variance = (s - (total - 1) / (n + total - 2)) / s
    else:
        z -= (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
        variance = np.expm1(-z) ** 2 / (n * np.exp(-z))
    if correction == "smith":
        variance *= np.sum((limb.catch - expected) ** 2 / expected) / (len(coded) - 1)
    cautions = _counting_cautions(limb, "Chapman-Robson")
    return limb.result(z / limb.step, variance / limb.step**2, *cautions)


def heincke(
    age: ArrayLike,
    catch: ArrayLike | None = None,
    *,
    first_age: float | None = None,
    last_age: float | None = None,
    plus_group: bool = False,
) -> TotalMortality:
    """Estimate Z from the share of fish that are older than the first age (Ricker 1975).

    The older fish need only be counted, not aged well. Arguments are as for `catch_curve`.
    """
    result = from_first_age(descending_limb(age, catch, first_age, last_age, plus_group))
    announce(result)
    return result


def from_first_age(limb: Limb) -> TotalMortality:
    """Estimate Z as `heincke` does, without warnings."""
    if problem := _unfit_for_counting(limb, "Heincke's method"):
        return limb.failed(problem)
    if not limb.catch[0]:
        return limb.failed("Heincke's method needs fish at the first age.")
    n = limb.catch.sum()
    s = 1 - limb.catch[0] / n
    cautions = _counting_cautions(limb, "Heincke's method")
    return limb.result(-np.log(s) / limb.step, (1 - s) / (n * s * limb.step**2), *cautions)


def cohort_mortality(
    catch: pd.DataFrame,
    *,
    first_age: float | None = None,
    last_age: float | None = None,
    min_ages: int = 4,
) -> pd.DataFrame:
    """Follow each year class through a table of numbers, years (rows) by ages (columns).

    Returns by year class the `first_age` and `last_age` used, the regression's `z` and `se`, and
    `z_heincke`, as in ASMFC (2010, Appendix 6). Heincke's estimate is too high for a year class
    that is still being caught. Year classes with fewer than `min_ages` ages caught from their peak,
    or from `first_age`, have no row; one whose catches rise has NaN. Leave out any plus group.
    """
    long = catch.stack().dropna()
    years, ages = (long.index.get_level_values(i).to_numpy(dtype=int) for i in (0, 1))
    wanted = (ages >= (first_age or 0)) & (ages <= (np.inf if last_age is None else last_age))
    rows = {}
    for cohort in np.unique(years - ages):
        mine = (years - ages == cohort) & wanted
        counts = long.to_numpy()[mine]
        if np.count_nonzero(counts) < min_ages:
            continue
        limb = descending_limb(ages[mine], counts, first_age, None, False, AgeClasses())
        if np.count_nonzero(limb.catch) >= min_ages:
            line = regress(limb, weighted=False)
            span = int(line.ages[0]), int(line.ages[-1])
            rows[cohort] = (*span, line.z, line.se["z"], from_first_age(limb).z)
    columns = ["first_age", "last_age", "z", "se", "z_heincke"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("year_class")
