"""A cohort under a length limit, with fish that differ in length and mature gradually."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.curves import age_at_length, von_bertalanffy
from croaker_core.per_recruit.beverton_holt import BevertonHolt

__all__ = ["Fishery", "Standing"]

# The tanh-sinh rule on (0, 1). Its nodes crowd at the ends, where a steep ogive is put.
_STEPS = np.arange(-19, 20) / 6
_NODES, _REST = (special.expit(sign * np.pi * np.sinh(_STEPS)) for sign in (1, -1))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _REST / 6
# Growth groups, in standard deviations from the mean length.
_GROUPS = np.linspace(-3, 3, 15)


@dataclasses.dataclass(frozen=True)
class Standing(Displayed):
    """Where a fishery stands. Rates are per year, and `fmax` is NaN if the yield has no peak."""

    f: float
    ypr: float
    f01: float
    fmax: float
    spr: float
    biomass_reduction: float

    @property
    def against_f01(self) -> str:
        """Whether F is "at" F0.1, within 1%, or "below" or "above" it."""
        if abs(self.f - self.f01) < 0.01 * self.f01:
            return "at"
        return "below" if self.f < self.f01 else "above"

    @property
    def is_slight(self) -> bool:
        """Whether F is under a tenth of F0.1, too little for a change of rules to show."""
        return bool(self.f < 0.1 * self.f01)

    @property
    def growth_overfished(self) -> bool:
        """Whether less fishing would yield more."""
        return bool(self.f > self.fmax)


@dataclasses.dataclass(frozen=True, eq=False)
class Fishery:
    """Beverton and Holt's cohort over all ages, with spawning and a length limit.

    The cohort is split into groups that keep their rank in length for life, so a limit takes the
    fast growers first. With no `length_cv` a minimum length is a later age at first capture, and
    the yield equals that of `BevertonHolt`. Every number may be an array, as there. Tested against
    that model and against numerical integration.

    Parameters
    ----------
    fish
        Growth in weight and natural mortality. Its `t_c` is the age from which fish are caught.
    linf, length_cv
        Asymptotic length, in the unit of the other lengths, and the coefficient of variation of
        length at age, up to 0.3.
    t_mature, l50, l95
        The age at which all fish mature or, in its place, the lengths at which 50% and 95% have.
    min_length, max_length
        Fish that are caught are kept between these lengths, and released outside them.
    release_mortality
        The share of released fish that die.
    """

    fish: BevertonHolt
    linf: Any = None
    length_cv: Any = 0.0
    t_mature: Any = 0.0
    l50: Any = None
    l95: Any = None
    min_length: Any = None
    max_length: Any = None
    release_mortality: Any = 0.0

    def __post_init__(self) -> None:
        in_range("length_cv", self.length_cv, at_least=0, at_most=0.3)
        in_range("release_mortality", self.release_mortality, at_least=0, at_most=1)
        for name in ("min_length", "max_length", "l50"):
            if getattr(self, name) is not None and self.linf is None:
                raise InputError(f"{name} needs linf, the asymptotic length in the same unit.")
        if self.max_length is not None and np.any(np.less_equal(self.max_length, self._lowest)):
            raise InputError("max_length must be above min_length: fish between the two are kept.")

    @property
    def _lowest(self) -> Any:
        return 0.0 if self.min_length is None else self.min_length

    @property
    def has_limit(self) -> bool:
        """Whether any fish are released."""
        return self.min_length is not None or self.max_length is not None

    def replace(self, **changes: Any) -> "Fishery":
        """Return a copy with other values for some parameters."""
        return dataclasses.replace(self, **changes)

    def knife_edge(self) -> BevertonHolt:
        """Return the cohort as if all its fish were caught from one age: `t_c`, or the age at which
        the average fish reaches `min_length` if that is later."""
        fish = self.fish
        if self.min_length is None:
            return fish
        if np.any(np.greater_equal(self.min_length, self.linf)):
            raise InputError(
                f"min_length must be below linf ({np.min(self.linf):.4g}), which the average fish "
                "never passes. Are the two in the same unit?"
            )
        age = age_at_length(self.min_length, self.linf, fish.K, fish.t0)
        return fish.replace(t_c=np.maximum(age, fish.t_c))

    def yield_per_recruit(self, F: ArrayLike) -> Any:
        """Weight kept from one recruit over its life, at fishing mortality `F` per year."""
        return self.catch(F)["yield"] if self.has_limit else self.fish.yield_per_recruit(F)

    def catch(self, F: ArrayLike) -> dict[str, Any]:
        """Return the `yield` and number `kept` per recruit, and the kept fish's mean size."""
        groups = _Groups(self)
        _, alive, length = groups.follow(F, groups.first, groups.last, 1.0)
        number, weight = _total(alive), _total(alive * groups.weight(length))
        linf = np.nan if self.linf is None else np.asarray(self.linf)
        with np.errstate(invalid="ignore"):
            means = {"mean_length": linf * _total(alive * length) / number}
            means["mean_weight"] = weight / number
        return {"yield": np.multiply(F, weight), "kept": np.multiply(F, number), **means}

    def spawning_ratio(self, F: ArrayLike) -> Any:
        """Mature weight per recruit as a share of its unfished value (SPR)."""
        groups = _Groups(self)
        fished, unfished = (
            sum(_total(mass * groups.mature(age, length)) for age, mass, length in groups.life(f))
            for f in (F, 0.0)
        )
        with np.errstate(invalid="ignore"):
            return fished / unfished

    def stock(self, F: ArrayLike) -> tuple[Any, Any]:
        """Return the weight of a stock that gains one recruit a year, and its mean age."""
        parts = [(_total(mass), _total(mass * age)) for age, mass, _ in _Groups(self).life(F)]
        weight, aged = np.sum(parts, axis=0)
        return weight, aged / weight

    def f01(self) -> Any:
        """The F at which the yield curve's slope is a tenth of that at the origin."""
        return self._f_at_slope(0.1) if self.has_limit else self.fish.f01()

    def fmax(self) -> Any:
        """The F that gives the highest yield, or NaN where the curve has no peak."""
        return self._f_at_slope(0.0) if self.has_limit else self.fish.fmax()

    def standing(self, F: float) -> Standing:
        """Return the yield, benchmarks and state of the stock at one `F`."""
        lighter = 1 - self.stock(F)[0] / self.stock(0.0)[0]
        found = (self.yield_per_recruit(F), self.f01(), self.fmax(), self.spawning_ratio(F))
        return Standing(*map(float, (F, *found, lighter)))

    def _f_at_slope(self, fraction: float) -> Any:
        groups = _Groups(self)

        def slope(F: Any) -> Any:
            age, alive, length = groups.follow(F, groups.first, groups.last, 1.0)
            return _total(alive * groups.weight(length) * (1 - _lift(F) * groups.exposure(age)))

        origin = slope(0.0)
        low, high = (self.fish.M * factor * np.ones_like(origin) for factor in (1e-3, 1e4))
        for _ in range(17):
            middle = np.sqrt(low * high)
            steep = slope(middle) > fraction * origin
            low, high = np.where(steep, middle, low), np.where(steep, high, middle)
        above, below = (slope(F) - fraction * origin for F in (low, high))
        with np.errstate(invalid="ignore", divide="ignore"):
            root = low + (high - low) * above / (above - below)
        return np.where((above > 0) & (below <= 0), root, np.nan)[()]


def _lift(value: Any) -> Any:
    """Make room for two more axes: the growth group, and the age within a spell of life."""
    return np.asarray(value, dtype=float)[..., None, None]


def _total(values: Any) -> Any:
    return values.sum(axis=(-2, -1))


class _Groups:
    """A fishery's growth groups, and the ages at which each one's risk changes.

    A group is caught from `hooked`, and kept from `first` to `last`. Lengths are shares of `linf`.
    """

    def __init__(self, fishery: Fishery) -> None:
        fish, self.fishery = fishery.fish, fishery
        self.M, self.K, self.t0, self.b = map(_lift, (fish.M, fish.K, fish.t0, fish.b))
        self.t_r, self.start, t_c = map(_lift, (fish.t_r, fish.youngest, fish.t_c))
        self.end = np.maximum(t_c, _lift(fishery.t_mature)) + 60 / self.M
        rank = (_GROUPS if np.any(fishery.length_cv) else np.zeros(1))[:, None]
        self.share = np.exp(-(rank**2) / 2) / np.exp(-(rank**2) / 2).sum()
        self.size = 1 + _lift(fishery.length_cv) * rank
        # Scaled so that the spread leaves the mean weight at age as it was.
        self.scale = _lift(fish.w_inf) / _lift(_total(self.share * self.size**self.b))
        self.lost = _lift(fishery.release_mortality)
        legal = t_c if fishery.min_length is None else self.age_at(fishery.min_length)
        last = self.end if fishery.max_length is None else self.age_at(fishery.max_length)
        self.hooked, self.first = t_c, np.maximum(legal, t_c)
        self.last = np.maximum(last, self.first)

    def age_at(self, length: Any) -> Any:
        linf = _lift(self.fishery.linf) * self.size
        return np.clip(age_at_length(_lift(length), linf, self.K, self.t0), self.start, self.end)

    def weight(self, length: Any) -> Any:
        return self.scale * length**self.b

    def mature(self, age: Any, length: Any) -> Any:
        l50, l95 = self.fishery.l50, self.fishery.l95
        if l50 is None:
            return age >= _lift(self.fishery.t_mature)
        width = np.maximum(_lift(l50 if l95 is None else l95) - _lift(l50), 1e-12 * _lift(l50))
        return special.expit(np.log(19) * (length * _lift(self.fishery.linf) - _lift(l50)) / width)

    def exposure(self, age: Any) -> Any:
        """The years of full fishing that a fish has been through by an age."""
        kept = np.clip(age, self.first, self.last) - self.first
        return kept + self.lost * (np.maximum(age - self.hooked, 0) - kept)

    def follow(self, F: Any, start: Any, end: Any, risk: Any) -> tuple[Any, Any, Any]:
        """Return ages across a spell of steady `risk`, the fish-years at each, and the lengths."""
        F = _lift(in_range("F", F, at_least=0))
        Z = self.M + F * risk
        arrive = self.share * np.exp(-self.M * (start - self.t_r) - F * self.exposure(start))
        leave = np.exp(-Z * (end - start))
        age = np.maximum(start - np.log(_REST + _NODES * leave) / Z, start)
        length = von_bertalanffy(age, self.size, self.K, self.t0)
        return age, arrive * (1 - leave) / Z * _WEIGHTS, length

    def life(self, F: Any) -> Iterator[tuple[Any, Any, Any]]:
        """Yield the ages, weight of fish and lengths of each spell of life."""
        l50 = self.fishery.l50
        ripe = _lift(self.fishery.t_mature) if l50 is None else self.age_at(l50)
        changes = (self.start, self.hooked, self.first, self.last, self.end)
        edges = np.sort(np.broadcast_arrays(*changes, np.maximum(ripe, self.start)), axis=0)
        for start, end in zip(edges[:-1], edges[1:], strict=True):
            if np.any(end > start):
                is_kept = (start >= self.first) & (start < self.last)
                risk = np.where(is_kept, 1.0, self.lost * (start >= self.hooked))
                age, alive, length = self.follow(F, start, end, risk)
                yield age, alive * self.weight(length), length
