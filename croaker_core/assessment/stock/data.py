"""A stock: its settings, biology and observations, and ways to vary them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.settings import Parameter, Settings
from croaker_core.errors import InputError, suggest

__all__ = ["Composition", "Covariate", "MeanLength", "Series", "Stock"]

Array = NDArray[np.float64]
Kind = Literal["catches", "discards", "indices"]
KINDS: tuple[Kind, ...] = ("catches", "discards", "indices")
MIN_YEARS = 3
MAX_NATURAL_MORTALITY = 5.0
LEAST_COVARIATE_YEARS = 5


def log_sd(cv: ArrayLike) -> Array:
    """Return the log-scale standard deviation of a lognormal variable with this CV."""
    return np.sqrt(np.log1p(np.square(cv)))


def cv_of(sd: ArrayLike) -> Array:
    """Return the CV of a lognormal variable with this log-scale standard deviation."""
    return np.sqrt(np.expm1(np.square(sd)))


@dataclass(frozen=True, eq=False)
class Composition:
    """Amounts by year and age (or length class) on any scale. Unsampled years have size 0."""

    values: Array
    sample_size: Array

    @property
    def proportions(self) -> Array:
        """Each year's values scaled to sum to 1, or all 0."""
        total = self.values.sum(axis=1, keepdims=True)
        return self.values / np.where(total > 0, total, 1.0)

    @property
    def sampled(self) -> NDArray[np.bool_]:
        """Whether each year has a sample."""
        return (self.sample_size > 0) & (self.values.sum(axis=1) > 0)


@dataclass(frozen=True, eq=False)
class MeanLength:
    """Mean length by year and age, NaN where unobserved, and the CV of each mean."""

    values: Array
    cv: Array


@dataclass(frozen=True, eq=False)
class Series:
    """One fleet's landings or dead discards, or one index, by year. Gaps are NaN."""

    total: Array
    cv: Array
    ages: Composition | None = None
    lengths: Composition | None = None
    mean_length: MeanLength | None = None


@dataclass(frozen=True, eq=False)
class Covariate:
    """A yearly series that may act on recruitment, with its standard errors if it has any."""

    years: Array
    values: Array
    se: Array | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None:
                object.__setattr__(self, name, np.asarray(given, dtype=float))
        years, values = self.years, self.values
        se = np.ones_like(values) if self.se is None else self.se
        if not (years.ndim == 1 and years.shape == values.shape == se.shape):
            raise InputError("A covariate needs one value, and one error if any, for each year.")
        if len(np.unique(years)) < len(years) or (years % 1 != 0).any():
            raise InputError("A covariate's years must be whole numbers, each given once.")
        if np.isinf(values).any() or not ((se > 0) & (se < np.inf))[~np.isnan(values)].all():
            raise InputError("A covariate's values must be finite, and their errors above 0.")

    def at(self, years: NDArray[np.int_]) -> tuple[Array, Array]:
        """Return the values and standard errors in these years; NaN where there are none."""
        found = np.full((2, len(years)), np.nan)
        _, wanted, own = np.intersect1d(years, self.years, return_indices=True)
        found[0, wanted] = self.values[own]
        found[1, wanted] = 0.0 if self.se is None else self.se[own]
        return found[0], found[1]


def _map_arrays(item: Any, change: Callable[[Array], Array]) -> Any:
    """Apply `change` to every by-year array inside `item`."""
    if isinstance(item, np.ndarray):
        return change(item)
    if isinstance(item, dict):
        return {key: _map_arrays(value, change) for key, value in item.items()}
    if isinstance(item, Stock | Series | Composition | MeanLength):
        parts = {f.name: _map_arrays(getattr(item, f.name), change) for f in fields(item)}
        return replace(item, **parts)
    return item


def _merge(base: Any, changes: Any) -> Any:
    if isinstance(base, dict) and isinstance(changes, Mapping):
        return base | {key: _merge(base.get(key), value) for key, value in changes.items()}
    return changes


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """Everything that a fit needs. Every array has years on its first axis.

    Get one from `croaker_core.io.load_stock`. The `with_` methods return changed copies.

    Attributes
    ----------
    natural_mortality, maturity, weight
        By year and age; per year, a proportion, and biomass units per unit of numbers.
    catches, discards, indices
        Observations, by fleet or survey.
    weights
        Other weights at age, by the names that the settings use.
    released
        The share of each fleet's catch that is released, by year and age.
    effort
        For these fleets F is proportional to the series.
    known_f
        For these fleets F is given, and their catches are not fitted.
    f_before_spawning, m_before_spawning
        The shares of the year's F and M that act before spawning, by year and age. Without them
        both are the `spawning_time` of the settings.
    covariate
        A series that acts on recruitment.
    optional_multiplier
        Multiplies the catches of fleets marked `optional`; 0 leaves them out.
    """

    settings: Settings
    natural_mortality: Array
    maturity: Array
    weight: Array
    catches: dict[str, Series]
    indices: dict[str, Series]
    discards: dict[str, Series] = field(default_factory=dict)
    weights: dict[str, Array] = field(default_factory=dict)
    released: dict[str, Array] = field(default_factory=dict)
    effort: dict[str, Array] = field(default_factory=dict)
    known_f: dict[str, Array] = field(default_factory=dict)
    recruitment_cv: Array | None = None
    known_recruits: Array | None = None
    optional_multiplier: float = 0.0
    years_removed: int = 0
    notes: tuple[str, ...] = ()
    f_before_spawning: Array | None = None
    m_before_spawning: Array | None = None
    covariate: Covariate | None = None

    def __repr__(self) -> str:
        return (
            f"<Stock {self.name!r}: {self.years[0]}-{self.years[-1]}, ages {self.ages[0]}-"
            f"{self.ages[-1]}{'+' * self.settings.plus_group}, {len(self.fleets)} fleets, "
            f"{len(self.surveys)} surveys>"
        )

    @property
    def name(self) -> str:
        """The stock's name."""
        return self.settings.name

    @property
    def years(self) -> NDArray[np.int_]:
        """The years modelled."""
        return self.settings.years[0] + np.arange(len(self.maturity))

    @property
    def ages(self) -> NDArray[np.int_]:
        """The ages modelled. The last is a plus group, unless the settings say otherwise."""
        return np.arange(self.settings.ages[0], self.settings.ages[1] + 1)

    @property
    def fleets(self) -> list[str]:
        """The fleets that take part in this run."""
        return [
            name
            for name, fleet in self.settings.fleets.items()
            if not fleet.optional or self.optional_multiplier > 0 or name in self.known_f
        ]

    @property
    def surveys(self) -> list[str]:
        """The surveys."""
        return list(self.settings.surveys)

    @property
    def recruitment_sd(self) -> Array:
        """The assumed log-scale standard deviation of recruitment in each year."""
        if self.recruitment_cv is not None:
            return log_sd(self.recruitment_cv)
        return np.full(len(self.years), self.settings.recruitment.sd)

    @property
    def before_spawning(self) -> tuple[Array, Array]:
        """The shares of F and of M that act before spawning, by year and age."""
        usual = np.full(self.maturity.shape, self.settings.biology.spawning_time)
        f, m = self.f_before_spawning, self.m_before_spawning
        return usual if f is None else f, usual if m is None else m

    @property
    def random(self) -> tuple[str, ...]:
        """The random effects, among "recruits", "survival", "f" and "covariate".

        Recruits are random whenever anything else is. Their SD is estimated only if the
        `random` setting names them.
        """
        settings, walks = self.settings, self.settings.fleets.items()
        others = {
            "survival": "survival" in settings.random,
            "f": any(f.f_walk and name not in self.known_f | self.effort for name, f in walks),
            "covariate": self.covariate is not None and self.covariate.se is not None,
        }
        found = tuple(name for name, is_random in others.items() if is_random)
        is_plain = settings.recruitment.form in ("steepness", "mean") and settings.spawning_lag == 1
        return ("recruits", *found) if found or settings.random or not is_plain else ()

    @property
    def last_catch_year(self) -> int:
        """The last year with a catch or a given F. A survey often reaches one year further."""
        fished = np.zeros(len(self.years), dtype=bool)
        for name in self.fleets:
            totals = [group[name].total for group in (self.catches, self.discards) if name in group]
            for values in [self.known_f[name]] if name in self.known_f else totals:
                fished |= values > 0
            fished |= self.effort.get(name, 0.0) > 0
        return int(self.years[fished][-1] if fished.any() else self.years[-1])

    def multiplier(self, name: str) -> float:
        """Return the factor between a series' stored totals and those that are fitted."""
        fleet = self.settings.fleets.get(name)
        return self.optional_multiplier if fleet and fleet.optional else 1.0

    def until(self, last_year: int) -> "Stock":
        """Drop the years after `last_year`."""
        first, last = self.years[0] + MIN_YEARS - 1, self.years[-1]
        if not first <= last_year <= last or last_year != int(last_year):
            raise InputError(f"last_year must be a year from {first} to {last}, not {last_year}.")
        kept = int(last_year - self.years[0] + 1)
        cut = _map_arrays(self, lambda array: array[:kept])
        return replace(cut, years_removed=self.years_removed + len(self.years) - kept)

    def peeled(self, n_years: int) -> "Stock":
        """Drop the last years as a retrospective peel does, keeping the pattern of the data.

        If the surveys reach beyond the last catch, they do so by as much in the peel.
        """
        cut, lag = self.until(self.years[-1] - n_years), self.years[-1] - self.last_catch_year
        if not lag:
            return cut
        later = cut.years > cut.years[-1] - lag

        def ended(series: Series) -> Series:
            # The years without catches keep their form: missing, or recorded as 0.
            def blank(array: Array) -> Array:
                array = array[: len(later)].copy()
                array[later] = 0.0
                return array

            total = np.r_[series.total[: len(later)][~later], series.total[-later.sum() :]]
            return replace(_map_arrays(series, blank), total=total, cv=series.cv[: len(later)])

        return replace(
            cut,
            catches={name: ended(series) for name, series in self.catches.items()},
            discards={name: ended(series) for name, series in self.discards.items()},
            effort={name: values * ~later for name, values in cut.effort.items()},
            known_f={name: values * ~later for name, values in cut.known_f.items()},
        )

    def with_settings(self, **changes: Any) -> "Stock":
        """Change settings, nested as in `stock.yaml`: ``recruitment={"sd": 0.5}``."""
        merged = _merge(self.settings.model_dump(exclude_defaults=True), changes)
        settings = parse_settings(merged, "settings")
        before = self.settings
        if (settings.years, settings.ages, list(settings.gears)) != (
            (before.years, before.ages, list(before.gears))
        ):
            raise InputError("Years, ages, fleets and surveys are changed in the stock's folder.")
        return replace(self, settings=settings)

    def with_random(self, processes: str | Iterable[str]) -> "Stock":
        """Make "recruits", or these and "survival", random effects whose SDs are estimated."""
        names = processes.replace(",", " ").split() if isinstance(processes, str) else processes
        wanted, known = {str(name).strip().lower() for name in names}, ("recruits", "survival")
        for name in sorted(wanted.difference(known)):
            raise InputError(f"random cannot hold '{name}'. {suggest(name, known)}")
        return self.with_settings(random=[name for name in known if name in wanted])

    def with_covariate(self, covariate: Covariate | None, **rules: Any) -> "Stock":
        """Let a series act on recruitment, by the `covariate` settings in `rules`, as ``lag=1``."""
        stock = replace(self, covariate=covariate).with_settings(covariate=rules)
        if covariate is not None:
            years = stock.years[1:] - stock.settings.covariate_lag
            values = covariate.at(years)[0]
            if len(seen := values[~np.isnan(values)]) < LEAST_COVARIATE_YEARS:
                raise InputError(
                    f"The covariate has {len(seen)} of the years {years[0]} to {years[-1]} that "
                    f"act on this stock's recruits. It needs at least {LEAST_COVARIATE_YEARS}."
                )
            if not np.ptp(seen):
                raise InputError("The covariate never changes, so it can have no effect.")
        return stock

    def with_steepness(self, steepness: float) -> "Stock":
        """Hold steepness at a value above 0.2 and at most 1."""
        if not 0.2 < steepness <= 1:
            raise InputError(f"steepness must be above 0.2 and at most 1, not {steepness}.")
        curve: dict[str, Any] = {"form": "steepness", "steepness": float(steepness)}
        if (own := self.settings.recruitment).form not in ("steepness", "mean"):
            lag = self.settings.ages[0] if own.lag is None else own.lag
            curve |= {"lag": lag, "alpha": Parameter(), "beta": Parameter()}
        return self.with_settings(recruitment=curve)

    def with_natural_mortality(self, m: ArrayLike) -> "Stock":
        """Replace M (per year) by a number, a list by age, or an array by year and age."""
        values = self._by_age("natural_mortality", m)
        if not np.all((values > 0) & (values <= MAX_NATURAL_MORTALITY)):
            raise InputError(
                f"natural_mortality must be above 0 and at most {MAX_NATURAL_MORTALITY:g} per year."
            )
        return replace(self, natural_mortality=values)

    def with_maturity(self, maturity: ArrayLike) -> "Stock":
        """Replace the proportion mature by a list by age, or an array by year and age."""
        values = self._by_age("maturity", maturity)
        if not (np.all((values >= 0) & (values <= 1)) and values.any()):
            raise InputError("maturity must be from 0 to 1, and above 0 at some age.")
        return replace(self, maturity=values)

    def with_optional_fleets(self, multiplier: float) -> "Stock":
        """Include the fleets marked `optional`, with their catches times `multiplier`."""
        if not 0 <= multiplier < np.inf:
            raise InputError(f"The catch multiplier must be 0 or more, not {multiplier}.")
        if multiplier and not any(fleet.optional for fleet in self.settings.fleets.values()):
            raise InputError(
                f"{self.name} has no fleet marked 'optional: true' for the multiplier to scale."
            )
        return replace(self, optional_multiplier=float(multiplier))

    def with_series(self, name: str, kind: Kind | None = None, **changes: Any) -> "Stock":
        """Replace fields of one `Series`, as in ``with_series("trawl", cv=2 * cv)``."""
        kind = kind or ("indices" if name in self.indices else "catches")
        group = getattr(self, kind)
        if name not in group:
            raise InputError(f"There is no series '{name}'. {suggest(name, self.settings.gears)}")
        changed: dict[str, Any] = {kind: group | {name: replace(group[name], **changes)}}
        return replace(self, **changed)

    def with_catch(self, fleet: str, catch: Mapping[int, float] | ArrayLike) -> "Stock":
        """Replace a fleet's catches: by ``{year: catch}``, or all of them by a list."""
        series = self.catches[self._fleet(fleet)]
        total = self._by_year(f"The catch of {fleet}", catch, series.total)
        if self.settings.fleets[fleet].at_age and series.ages:
            if ((total > 0) & ~(series.total > 0)).any():
                raise InputError(f"{fleet} has no catch at age to scale in some of those years.")
            factor = np.nan_to_num(total) / np.where(series.total > 0, series.total, np.inf)
            ages = replace(series.ages, values=series.ages.values * factor[:, None])
            return self.with_series(fleet, total=total, ages=ages)
        has_cv = np.isfinite(series.cv)
        if not has_cv[np.isfinite(total)].all():
            raise InputError(f"{fleet} has no CV for some of those years: add them to catch.csv.")
        return self.with_series(fleet, total=total)

    def with_known_f(self, fleet: str, f: Mapping[int, float] | ArrayLike) -> "Stock":
        """Give a fleet's full F (per year) for every year, in place of fitting its catches."""
        values = self._by_year(f"The F of {self._fleet(fleet)}", f)
        return replace(self, known_f=self.known_f | {fleet: values})

    def with_effort(self, fleet: str, effort: Mapping[int, float] | ArrayLike) -> "Stock":
        """Make a fleet's F proportional to effort. Its catches then set the one factor."""
        values = self._by_year(f"The effort of {self._fleet(fleet)}", effort)
        if not values.any():
            raise InputError(f"The effort of {fleet} is 0 in every year.")
        return replace(self, effort=self.effort | {fleet: values})

    def with_known_recruits(self, year: int, recruits: float) -> "Stock":
        """Hold the recruits of one year at a value, for a likelihood profile."""
        if not recruits > 0:
            raise InputError(f"Recruits must be above 0, not {recruits}.")
        known = self.known_recruits
        known = np.full(len(self.years), np.nan) if known is None else known
        return replace(self, known_recruits=self._by_year("Recruits", {year: recruits}, known))

    def with_emphasis(self, name: str, **emphasis: float) -> "Stock":
        """Set the emphasis of a gear's terms, as in ``with_emphasis("trawl", ages=0.5)``."""
        if name not in self.settings.gears:
            raise InputError(f"There is no series '{name}'. {suggest(name, self.settings.gears)}")
        group = "fleets" if name in self.settings.fleets else "surveys"
        return self.with_settings(**{group: {name: {"emphasis": emphasis}}})

    def without_survey(self, name: str) -> "Stock":
        """Give a survey no emphasis. It is still predicted, but no longer fitted."""
        if name not in self.indices:
            raise InputError(f"There is no survey '{name}'. {suggest(name, self.indices)}")
        return self.with_emphasis(name, total=0, ages=0, lengths=0, mean_length=0)

    def _fleet(self, name: str) -> str:
        if name not in self.catches:
            raise InputError(f"There is no fleet '{name}'. {suggest(name, self.catches)}")
        return name

    def _by_age(self, what: str, given: ArrayLike) -> Array:
        try:
            values = np.asarray(given, dtype=float)
            if values.ndim and values.shape[-1] != len(self.ages):
                raise ValueError
            return np.broadcast_to(values, self.maturity.shape).copy()
        except (TypeError, ValueError):
            raise InputError(
                f"{what} must be one number, or a list of {len(self.ages)} numbers for ages "
                f"{self.ages[0]} to {self.ages[-1]}."
            ) from None

    def _by_year(self, what: str, given: Any, base: Array | None = None) -> Array:
        span = f"{self.years[0]} to {self.years[-1]}"
        if hasattr(given, "items"):
            values = np.full(len(self.years), np.nan) if base is None else base.copy()
            for year, value in given.items():
                if year not in self.years:
                    raise InputError(f"{what}: {year} is outside the stock's years, {span}.")
                values[int(year) - self.years[0]] = value
        else:
            values = np.array(given, dtype=float)
        if values.shape != self.years.shape or (base is None and np.isnan(values).any()):
            raise InputError(f"{what} needs a value for each year from {span}.")
        if np.any(values < 0) or np.isinf(values).any():
            raise InputError(f"{what} must be finite and not negative.")
        return values
