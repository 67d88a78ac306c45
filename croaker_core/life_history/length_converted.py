"""Total mortality from lengths alone: the length-converted catch curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.age_classes import grid_step
from croaker_core.life_history.catch_curves import TotalMortality
from croaker_core.life_history.curves import age_at_length
from croaker_core.life_history.estimates import announce, complete, fit_line, unknown

__all__ = ["LengthCatchCurve", "length_converted_catch_curve"]

_CLASSES, _FULL_GROWN, _FEWEST = 25, 0.9, 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthCatchCurve(TotalMortality):
    """A length-converted catch curve. Its `catch` is fish for each year spent in a length class.

    `classes` has each class's `lower` and `upper` length, its `fish`, its middle `age`, that `rate`
    and whether it was `used`. Classes that reach L∞ have no age.
    """

    classes: pd.DataFrame


def length_converted_catch_curve(
    length: ArrayLike,
    count: ArrayLike | None = None,
    *,
    linf: float,
    k: float,
    t0: float = 0.0,
    first_age: float | None = None,
    last_age: float | None = None,
) -> LengthCatchCurve:
    """Estimate Z from lengths and a growth curve (Pauly 1983).

    The catch of each length class is divided by the time that a fish takes to grow through it, and
    its logarithm is regressed on the age at the class's middle. Tested against a closed form.

    Parameters
    ----------
    length, count
        Each fish's length, or the middle of a class and the fish in it.
    linf, k, t0
        The growth curve, with `linf` in the unit of `length`. `t0` moves the ages and not Z.
    first_age, last_age
        The ages to use. By default the line starts just after the highest point, and ends at 90% of
        L∞ or before the first class with under five fish.
    """
    sizes = in_range("length", length, above=0, missing=True)
    each = np.ones(sizes.shape) if count is None else count
    sizes, each = complete(length=sizes, count=in_range("count", each, at_least=0, missing=True))
    linf, k = float(in_range("linf", linf, above=0)), float(in_range("K", k, above=0))
    if not each.any() or np.ptp(sizes) == 0:
        raise InputError("A length-converted catch curve needs fish of several lengths.")
    beyond, largest = each[sizes >= linf].sum() / each.sum(), sizes[each > 0].max()
    if beyond > 0.5 or linf > 5 * largest:
        raise InputError(
            f"L∞ is {linf:g}, but the lengths run from {sizes.min():g} to {largest:g}. Give linf "
            "in the unit of the lengths."
        )
    step = grid_step(sizes) or 0.0
    span = min(largest, linf) - sizes.min()
    width = step * max(round(span / _CLASSES / step), 1) if step else span / _CLASSES
    start = sizes.min() - step / 2
    fish = np.bincount(((np.minimum(sizes, linf + width) - start) / width + 1e-9).astype(int), each)
    edges = start + width * np.arange(len(fish) + 1)
    at_edges = age_at_length(edges, linf, k, t0)
    at_edges[np.isinf(at_edges)] = np.nan
    age, rate = (at_edges[1:] + at_edges[:-1]) / 2, fish / np.diff(at_edges)

    usable = (edges[1:] <= _FULL_GROWN * linf if last_age is None else age <= last_age) & (rate > 0)
    if first_age is None:
        peak = np.argmax(np.where(usable, rate, 0))
        usable[: peak + (usable[peak:].sum() > 4)] = False
    else:
        usable &= age >= first_age
    thin = np.flatnonzero((fish < _FEWEST) & (np.cumsum(usable) > 4))
    if len(thin) and last_age is None and not (fish % 1).any():
        usable[thin[0] :] = False
    columns = {"lower": edges[:-1], "upper": edges[1:], "fish": fish, "age": age, "rate": rate}
    fields = {"ages": age[usable], "catch": rate[usable], "n": round(fish[usable].sum())}
    fields["classes"] = pd.DataFrame(columns).assign(used=usable)
    result = LengthCatchCurve(**fields, **_line(age[usable], rate[usable], beyond))
    announce(result)
    return result


def _line(age: np.ndarray, rate: np.ndarray, beyond: float) -> dict:
    why = "under three length classes lie between the commonest length and 90% of L∞"
    if len(age) >= 3:
        (intercept, slope), cov, _ = fit_line(age, np.log(rate))
        why = "catches do not fall with age" if slope >= -1e-12 else ""
    if why:
        return unknown("z") | {"problem": f"Z cannot be estimated from the lengths: {why}."}
    large = (
        f"{beyond:.0%} of the fish are longer than L∞. Either it is too small, or fish of one age "
        "differ so much in length that length says little about age. Z is then too low."
    )
    vague = "The lengths hardly determine Z: its standard error is over half of it."
    return {
        "params": pd.Series({"z": -slope}),
        "cov": cov[1:, 1:],
        "df": len(age) - 2,
        "intercept": intercept,
        "cautions": (large,) * bool(beyond > 0.05) + (vague,) * bool(cov[1, 1] > slope**2 / 4),
    }
