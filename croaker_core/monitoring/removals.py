"""Fish that die but are not landed, and the ages of those that are."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._display import Displayed
from croaker_core._ranges import in_range, row_labels, same_length
from croaker_core.errors import DataWarning, InputError, suggest
from croaker_core.life_history.age_length_key import AgeLengthKey

__all__ = [
    "DiscardRatio",
    "bycatch",
    "catch_at_age",
    "dead_releases",
    "discard_ratio",
    "ratios_by_year",
]


def _like(template: Any, values: Any) -> Any:
    """Give `values` the index of `template`, if that is a Series."""
    return pd.Series(values, index=template.index) if isinstance(template, pd.Series) else values


def _aligned(template: Any, name: str, value: Any) -> Any:
    """Match a Series to the rows of `template` by label, and anything else by position."""
    if isinstance(template, pd.Series) and isinstance(value, pd.Series):
        return value if value.index.equals(template.index) else value.reindex(template.index)
    if np.ndim(value) and np.shape(value) != np.shape(template):
        raise InputError(f"{name} needs one value or {np.size(template)}, not {np.size(value)}.")
    return value


@dataclass(frozen=True)
class DiscardRatio(Displayed):
    """Weight discarded for each unit landed, with its standard error, from `n` observed trips."""

    ratio: float
    se: float
    n: int
    method: str

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """Limits from Student's t on the log scale, so that neither is negative."""
        from scipy.special import stdtrit

        in_range("level", level, above=0, at_most=0.9999)
        if self.ratio == 0:
            return 0.0, 0.0
        spread = np.exp(stdtrit(self.n - 1, (1 + level) / 2) * self.se / self.ratio)
        return float(self.ratio / spread), float(self.ratio * spread)

    def expand(self, landings: float) -> tuple[float, float]:
        """The whole fleet's discards and their standard error, in the unit of its `landings`."""
        total = float(in_range("landings", landings, at_least=0))
        return self.ratio * total, self.se * total


def discard_ratio(
    discarded: ArrayLike, landed: ArrayLike, method: Literal["ratio", "geometric"] = "ratio"
) -> DiscardRatio:
    """Estimate discards per unit landed from observed trips (ASMFC 2010, section 5.1.3.3).

    Parameters
    ----------
    discarded, landed
        Weights on each trip, in one unit.
    method
        ``"ratio"`` divides the sum of discards by the sum of landings. ``"geometric"`` is the
        geometric mean of the trips' own ratios. That is steadier, but it describes the typical
        trip rather than the total, and must leave out any trip with a zero, which it names.

    Returns
    -------
    DiscardRatio
        Its standard error is NaN for a single trip.
    """
    if method not in ("ratio", "geometric"):
        raise InputError(f"method cannot be {method!r}. {suggest(method, ['ratio', 'geometric'])}")
    thrown = in_range("discarded", discarded, at_least=0)
    kept = in_range("landed", landed, at_least=0)
    same_length(discarded=thrown, landed=kept)
    if kept.sum() == 0:
        raise InputError("No trip landed anything, so there is no ratio of discards to landings.")
    if method == "ratio":
        ratio = thrown.sum() / kept.sum()
        residuals = (thrown - ratio * kept) / kept.mean()
    else:
        usable = (thrown > 0) & (kept > 0)
        if not usable.any():
            raise InputError("No trip has both discards and landings. Use method='ratio'.")
        if not usable.all():
            message = (
                f"The geometric mean leaves out {(~usable).sum()} of {usable.size} trips that "
                f"discarded or landed nothing: {row_labels(discarded, ~usable)}."
            )
            warnings.warn(message, DataWarning, stacklevel=2)
        logs = np.log(thrown[usable] / kept[usable])
        ratio = np.exp(logs.mean())
        residuals = ratio * (logs - logs.mean())
    n = residuals.size
    se = residuals.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return DiscardRatio(float(ratio), float(se), n, method)


def dead_releases(released: ArrayLike, mortality: float, mean_weight: ArrayLike = 1.0) -> Any:
    """Fish released alive that then die: their number, or their weight if given `mean_weight`.

    `mortality` is the share that dies, from 0 to 1. A Series keeps its index.
    """
    share = in_range("mortality", mortality, at_least=0, at_most=1)
    each = in_range("mean_weight", _aligned(released, "mean_weight", mean_weight), above=0)
    return _like(released, in_range("released", released, at_least=0) * share * each)


def ratios_by_year(years: ArrayLike, ratios: Mapping[int, float]) -> pd.Series:
    """Hold each study's ratio from its first year, the key of `ratios`, until the next study's."""
    wanted = in_range("years", years, whole=True).astype(int)
    starts = sorted(ratios)
    values = in_range("ratios", [ratios[start] for start in starts], at_least=0)
    study = np.searchsorted(starts, wanted, side="right") - 1
    if (study < 0).any():
        raise InputError(f"No ratio covers {wanted.min()}: give one that starts by that year.")
    return pd.Series(values[study], index=pd.Index(wanted, name="year"), name="ratio")


def bycatch(target_landings: ArrayLike, ratio: ArrayLike, landed: ArrayLike = 0.0) -> Any:
    """Discarded bycatch: the target's landings times a catch ratio, less the bycatch landed.

    Tested against Table A1.2 of ASMFC (2010). Where more was landed than the ratio says was
    caught, the result is zero, with a warning. Series are matched by their index.

    Parameters
    ----------
    target_landings
        Landings of the species that the fishery is after, such as shrimp.
    ratio
        Weight of the bycatch species caught for each unit of the target.
    landed
        Landings of the bycatch species, in the unit of `target_landings`.
    """
    target = in_range("target_landings", target_landings, at_least=0)
    caught = target * in_range("ratio", _aligned(target_landings, "ratio", ratio), at_least=0)
    net = caught - in_range("landed", _aligned(target_landings, "landed", landed), at_least=0)
    if (net < 0).any():
        where = f" in {row_labels(target_landings, net < 0)}" if net.ndim == 1 else ""
        message = f"More was landed than the ratio says was caught{where}. Bycatch there is zero."
        warnings.warn(message, DataWarning, stacklevel=2)
    return _like(target_landings, np.maximum(net, 0))


def catch_at_age(
    key: AgeLengthKey,
    length: ArrayLike,
    weight: ArrayLike,
    landings: float,
    count: ArrayLike | None = None,
) -> pd.DataFrame:
    """Split a fleet's landings by age, from a length sample and a key (ASMFC 2010, 5.1.5).

    Parameters
    ----------
    key
        An age-length key for the same year.
    length, count
        The length sample, as for `AgeLengthKey.apply`.
    weight
        The weight of one fish at each of `length`, usually from a length-weight relation.
    landings
        The fleet's landings, in the same unit as `weight`.

    Returns
    -------
    DataFrame
        By age: `weight` landed, `weight_se`, `number`, `mean_weight` and `proportion` by weight.
    """
    total = float(in_range("landings", landings, at_least=0))
    by_weight = key.apply(length, count, weight=weight, full_variance=True).table
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the call above has said it once
        by_number = key.apply(length, count).table["proportion"]
    mean = np.average(np.asarray(weight, dtype=float), weights=count)  # type: ignore[arg-type]
    return pd.DataFrame(
        {
            "weight": total * by_weight["proportion"],
            "weight_se": total * by_weight["se"],
            "number": total / mean * by_number,
            "mean_weight": mean * by_weight["proportion"] / by_number,
            "proportion": by_weight["proportion"],
        }
    )
