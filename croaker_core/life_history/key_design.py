"""Fish that were aged by length class: how to tell, how to raise them, and what that costs.

Each aged fish stands for (fish measured) / (fish aged) of its length class, which is the age-length
key written as weights. Variances are those of two-phase sampling (Quinn and Deriso 1999, 8.3).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from croaker_core.errors import InputError
from croaker_core.life_history.age_classes import grid_step
from croaker_core.life_history.age_length_key import length_class
from croaker_core.life_history.estimates import Floats

__all__ = ["KeyDesign", "find_key_design"]

_ROUND = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 2.5, 5]).ravel()
_MULTIPLES = np.array([1, 2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000])


@dataclass(frozen=True)
class KeyDesign:
    """How the aged fish were chosen from those that were measured.

    Attributes
    ----------
    kind
        "all" if nearly every fish has an age, "random" if having one does not depend on length,
        "by length" if it does, "too few" if it does but most classes hold no aged fish, and "quota"
        if the table holds only aged fish, the same number from each class.
    width
        The width of the length classes.
    p
        The test that fish of every length were equally likely to be aged.
    """

    kind: str = "all"
    n_aged: float = 0.0
    n_measured: float = 0.0
    width: float = np.nan
    p: float = np.nan

    @property
    def raised(self) -> bool:
        """Whether estimates are raised by the key."""
        return self.kind == "by length"


def _by_class(length: Floats, aged: Floats, total: Floats, width: float) -> tuple[NDArray, NDArray]:
    member = np.unique(length_class(length, width), return_inverse=True)[1]
    return np.bincount(member, aged), np.bincount(member, total)


def _quota_width(length: Floats, aged: Floats, total: Floats) -> float | None:
    """The width at which most classes hold the same number of aged fish, if there is one."""
    best, most, everyone = None, 4 if (aged == total).all() else 2, (aged == total).all()
    own = (grid_step(length) or np.nan) * _MULTIPLES
    for width in np.concatenate([_ROUND[::-1], _ROUND[::-1] * 2.54, own[::-1], _ROUND / 2.54]):
        if 2 <= np.ptp(length) / width <= 200:
            n, measured = _by_class(length, aged, total, width)
            inside = n > 0 if everyone else (n > 0) & (n < measured)
            full = int(np.count_nonzero(n[inside] == n.max()))
            if full > most and full >= 0.7 * inside.sum() and n.max() >= (5 if everyone else 2):
                best, most = float(width), full
    return best


def _usual_width(length: Floats, n_aged: float) -> float:
    """About fifteen classes, or fewer if each would hold under five aged fish."""
    wanted = np.ptp(length) / np.clip(n_aged / 5, 4, 15)
    if not (step := grid_step(length)):
        return float(wanted)
    return float(step * _MULTIPLES[np.abs(np.log(step * _MULTIPLES / wanted)).argmin()])


def _chance_of_random(aged: Floats, total: Floats) -> float:
    """Pearson's test, in classes merged until each expects five aged and five other fish."""
    share = aged.sum() / total.sum()
    if share == 1:
        return 1.0
    merged = ((np.cumsum(total) - total / 2) * min(share, 1 - share) // 5).astype(int)
    n, measured = np.bincount(merged, aged), np.bincount(merged, total)
    n, measured = n[measured > 0], measured[measured > 0]
    chi2 = np.sum((n - share * measured) ** 2 / (measured * share * (1 - share)))
    return float(special.chdtrc(len(n) - 1, chi2)) if len(n) > 1 else 1.0


def find_key_design(
    data: pd.DataFrame, width: float | None = None, by_length: bool | None = None
) -> KeyDesign:
    """Tell from a table's `length`, `age` and `count` how its aged fish were chosen.

    They were chosen by length if at least 5% of the fish have no age, and having one depends on
    length at P < 0.01 or most classes hold the same number. `width` and `by_length` settle it.
    """
    measured = data[data["length"].notna()]
    sums = measured.assign(aged=measured["count"] * measured["age"].notna()).groupby("length")
    by_size = sums[["aged", "count"]].sum()
    length, aged, total = by_size.reset_index().to_numpy(dtype=float).T
    sizes = float(aged.sum()), float(total.sum())
    if np.count_nonzero(aged) < 2:
        return KeyDesign("all", *sizes)
    quota = _quota_width(length, aged, total)
    if sizes[0] == sizes[1]:
        if by_length:
            raise InputError(
                "aged_by_length needs the fish that were only measured too. Add them to the table "
                "with an empty age."
            )
        return KeyDesign("quota" if quota and by_length is None else "all", *sizes, quota or np.nan)
    if by_length is None and width is not None:
        by_length = True
    width = width or quota or _usual_width(length[aged > 0], sizes[0])
    n, all_fish = _by_class(length, aged, total, width)
    within = slice(np.flatnonzero(n)[0], np.flatnonzero(n)[-1] + 1)
    p = _chance_of_random(n, all_fish)
    if by_length is not None:
        kind = "by length" if by_length else "random"
    elif sizes[0] > 0.95 * sizes[1]:
        kind = "all"
    elif p >= 0.01 and not (quota and p < 0.5):
        kind = "random"
    else:
        kind = "by length" if all_fish[n > 0].sum() >= 2 / 3 * all_fish[within].sum() else "too few"
    return KeyDesign(kind, *sizes, width, p)


def raising(data: pd.DataFrame, width: float, by: list[str]) -> tuple[Floats, NDArray[np.int_]]:
    """Return the fish that each aged fish stands for, and its stratum, with a key for each of `by`.

    A class with no aged fish joins the nearest that has some. Fish more than one class beyond the
    aged ones join none.
    """
    factor, stratum = np.full(len(data), np.nan), np.full(len(data), -1)
    length, count = data["length"].to_numpy(), data["count"].to_numpy()
    has_age = data["age"].notna().to_numpy()
    parts = data.groupby(by, dropna=False).ngroup().to_numpy() if by else np.zeros(len(data))
    for part in np.unique(parts):
        rows = np.flatnonzero((parts == part) & ~np.isnan(length) & (count > 0))
        classes, aged = length_class(length[rows], width), has_age[rows]
        if not len(known := np.unique(classes[aged])):
            continue
        nearest = np.searchsorted((known[1:] + known[:-1]) / 2, classes)
        near = (classes >= known[0] - 1) & (classes <= known[-1] + 1)
        each = np.bincount(nearest, count[rows] * near) / np.bincount(nearest, count[rows] * aged)
        factor[rows[aged]] = each[nearest[aged]]
        stratum[rows[aged]] = stratum.max() + 1 + nearest[aged]
    return factor, stratum


def total_covariance(values: Floats, count: Floats, factor: Floats, stratum: NDArray) -> Floats:
    """Return the covariance of the raised totals of `values`, which has a row for each aged row.

    One part comes from the few fish aged in each class, and one from the length sample. A class
    with one aged fish is given that fish's distance from the overall mean as its spread.
    """
    stratum = np.unique(stratum, return_inverse=True)[1]
    n, measured = np.bincount(stratum, count), np.bincount(stratum, count * factor)
    means = np.column_stack([np.bincount(stratum, count * v) for v in values.T]) / n[:, None]
    between, within = means - measured @ means / measured.sum(), values - means[stratum]
    spread = np.where(n > 1, measured**2 / (n * np.maximum(n - 1, 1e-9)), 0)
    sizes = np.where(n > 1, measured, measured**2)
    return (within.T * count * spread[stratum]) @ within + (between.T * sizes) @ between
