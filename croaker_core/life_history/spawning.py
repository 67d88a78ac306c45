"""When and how much fish spawn: gonad weight, stages by month, oocytes and egg production."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.estimates import Floats, counted
from croaker_core.life_history.survivorship import survivorship

__all__ = [
    "gonadosomatic_index",
    "oocyte_distribution",
    "relative_egg_production",
    "stages_by_month",
]


def gonadosomatic_index(gonad_weight: ArrayLike, total_weight: ArrayLike) -> Floats:
    """Return 100 GW / (TW - GW), gonad weight as a percentage of the rest, in one unit."""
    gonad = in_range("gonad weight", gonad_weight, at_least=0, missing=True)
    total = in_range("total weight", total_weight, above=0, missing=True)
    if (gonad >= total).any():
        raise InputError("A gonad weighs as much as its whole fish. Give both in the same unit.")
    return 100 * gonad / (total - gonad)


def stages_by_month(
    month: ArrayLike, stage: ArrayLike, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Return the percentage of each month's fish (rows) that were in each stage (columns)."""
    months, stages, each = counted(
        count, month=in_range("month", month, at_least=1, at_most=12, missing=True), stage=stage
    )
    frame = pd.DataFrame({"month": months.astype(int), "stage": stages})
    counts = frame.assign(n=each).groupby(["month", "stage"])["n"].sum().unstack(fill_value=0)
    return 100 * counts.div(counts.sum(axis=1), axis=0)


def oocyte_distribution(
    diameter: ArrayLike, width: float = 0.02, count: ArrayLike | None = None
) -> pd.Series:
    """Return the percentage of oocytes in classes of diameter, indexed by each class's lower edge.

    ``attrs["widest_gap"]`` is the longest run of empty classes between the 1st and 99th
    percentiles, in the diameter's unit, and ``attrs["has_gap"]`` whether it spans two classes. A
    clear gap below the yolked oocytes suggests that the season's eggs are set aside in advance
    (determinate fecundity); none suggests that they are not.
    """
    sizes, each = counted(count, diameter=in_range("diameter", diameter, above=0, missing=True))
    if not len(sizes) or sizes.max() / in_range("width", width, above=0) > 10_000:
        raise InputError("Give some diameters, and a class width in the same unit.")
    classes = np.floor(sizes / width + 1e-9).astype(int)
    counts = np.bincount(classes, each)[classes.min() :]
    edges = pd.Index((np.arange(len(counts)) + classes.min()) * width, name="diameter")
    shares = pd.Series(100 * counts / counts.sum(), index=edges)
    low, high = np.percentile(classes, [1, 99])
    steps = np.diff(np.unique(classes[(classes >= low) & (classes <= high)]))
    shares.attrs["widest_gap"] = float((steps.max(initial=1) - 1) * width)
    shares.attrs["has_gap"] = bool(steps.max(initial=1) > 2)
    return shares


def relative_egg_production(
    f: Sequence[float] | Floats,
    m: ArrayLike,
    length: ArrayLike,
    maturity: ArrayLike,
    selectivity: ArrayLike,
    exponent: float = 3.0,
) -> Floats:
    """Return a recruit's lifetime egg production at each `f`, as a share of that with no fishing.

    Fecundity is proportional to length to the power `exponent`, so its scale cancels. `m` (per
    year), `length`, `maturity` and `selectivity` are by year of age, and spawning is at the start
    of each. If older fish also spawn more often, the true exponent is higher.
    """
    eggs = in_range("maturity", maturity, at_least=0, at_most=1) * in_range(
        "length", length, at_least=0
    ) ** in_range("The fecundity exponent", exponent, at_least=0, at_most=10)
    if not eggs.any():
        raise InputError("No age is mature, so there are no eggs to compare.")
    rates = np.append(0, in_range("F", f, at_least=0))
    natural, selected = in_range("M", m, above=0), np.asarray(selectivity, dtype=float)
    totals = np.array(
        [survivorship(natural + r * selected, plus_group=False) @ eggs for r in rates]
    )
    return totals[1:] / totals[0]
