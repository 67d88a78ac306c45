"""A survey's tows year by year, and the agreement between two surveys."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.errors import InputError, suggest
from croaker_core.monitoring.moran import (
    MOST_SITES,
    Correlogram,
    correlogram,
    distances,
    on_sphere,
)

__all__ = [
    "IndexAgreement",
    "correlogram_summary",
    "index_agreement",
    "stray_positions",
    "yearly_correlograms",
]

_TRANSFORMS = {"log1p": np.log1p, "log": np.log, "none": np.asarray}


def stray_positions(x: ArrayLike, y: ArrayLike, geographic: bool = True) -> NDArray[np.bool_]:
    """Flag positions that are possible but far outside the survey, as after a lost minus sign.

    A position strays if it is over 500 km from the survey's centre and over ten times as far as
    the nearest 90% of positions are. `x` and `y` are degrees, or km if not `geographic`.
    """
    points = on_sphere(x, y) if geographic else np.column_stack([x, y])
    centre = np.median(points, axis=0, keepdims=True)
    if geographic:
        centre /= np.linalg.norm(centre) or 1
    away = distances(points, centre)[:, 0]
    return away > max(500.0, 10 * np.quantile(away, 0.9, method="lower"))


def yearly_correlograms(
    tows: pd.DataFrame,
    lag_km: float = 5.0,
    *,
    transform: Literal["log1p", "log", "none"] = "log1p",
    max_distance_km: float | None = None,
    n_permutations: int = 1000,
    seed: int = 0,
) -> dict[Any, Correlogram]:
    """A correlogram for each year of a survey.

    Parameters
    ----------
    tows
        A row a tow, as from `croaker_core.io.read_tows`: `year`, `catch`, and either `lon` and
        `lat` in degrees or `x` and `y` in km.
    transform
        Of the catch: ln(catch + 1), ln(catch) or none.
    lag_km, max_distance_km, n_permutations, seed
        As for `correlogram`. A year's result does not depend on the other years or on row order.
    """
    if transform not in _TRANSFORMS:
        raise InputError(f"transform cannot be {transform!r}. {suggest(transform, _TRANSFORMS)}")
    geographic = "lon" in tows
    east, north = ("lon", "lat") if geographic else ("x", "y")
    if absent := [name for name in ("year", east, north, "catch") if name not in tows]:
        raise InputError(f"The tows need these columns too: {', '.join(absent)}.")
    if tows["year"].isna().any():
        raise InputError(f"The year is missing in row {tows.index[tows['year'].isna()][0]}.")
    in_range(
        f"The catch, with transform '{transform}',",
        tows["catch"],
        above=0 if transform == "log" else None,
        at_least=0 if transform == "log1p" else None,
    )
    sizes = tows["year"].value_counts()
    if sizes.max() > MOST_SITES:
        raise InputError(
            f"Year {sizes.idxmax()} has {sizes.max():,} tows and the limit is {MOST_SITES:,}. "
            "Split the tows by year or by region."
        )
    return {
        year: correlogram(
            one[east],
            one[north],
            _TRANSFORMS[transform](one["catch"]),  # type: ignore[operator]
            lag_km,
            geographic=geographic,
            max_distance=max_distance_km,
            n_permutations=n_permutations,
            seed=[seed, *str(year).encode()],
        )
        for year, one in tows.sort_values([east, north, "catch"]).groupby("year")
    }


def correlogram_summary(correlograms: dict[Any, Correlogram], alpha: float = 0.05) -> pd.DataFrame:
    """A row a year: what each correlogram shows.

    `patch_size` is the distance out to which every class that has pairs is positive and
    significant. `pattern` says whether any class is significant, and is missing with a `problem`.
    `by_holm` is false where there were too few permutations for Holm's correction.
    """
    rows = {}
    for year, result in correlograms.items():
        tested = result.table.dropna(subset="morans_i")
        significant = result.significant(alpha)[tested.index]
        alike = significant & (tested["morans_i"] > result.expected)
        rows[year] = {
            "tows": result.n,
            "repeated": result.repeated,
            "classes": len(tested),
            "unreliable": int((~tested["reliable"]).sum()),
            "first_i": tested["morans_i"].iloc[0] if len(tested) else np.nan,
            "positive": int(alike.sum()),
            "negative": int((significant & ~alike).sum()),
            "patch_size": tested["upper"][alike.cummin()].max(),
            "pattern": None if result.problem else bool(significant.any()),
            "by_holm": result.n_permutations >= result.permutations_needed(alpha),
            "problem": result.problem,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")


@dataclass(frozen=True, eq=False)
class IndexAgreement(Displayed):
    """Spearman's `rho` between two indices, its two-sided `p`, and their `z_scores` by year."""

    rho: float
    p: float
    z_scores: pd.DataFrame

    @property
    def n(self) -> int:
        """The number of years that both indices cover."""
        return len(self.z_scores)

    def significant(self, alpha: float = 0.05) -> bool:
        """Return whether the correlation is significant at the level `alpha`."""
        return self.p <= alpha


def index_agreement(first: pd.Series, second: pd.Series) -> IndexAgreement:
    """Put two indices, each a Series by year, on one scale and correlate their ranks (Lee 2005)."""
    from scipy.stats import spearmanr

    both = pd.concat([first, second], axis=1).dropna().sort_index()
    if len(both) < 3 or (both.nunique() < 2).any():
        raise InputError("The indices must share three or more years, and both must vary.")
    test = spearmanr(both.iloc[:, 0], both.iloc[:, 1])
    return IndexAgreement(
        float(test.statistic), float(test.pvalue), (both - both.mean()) / both.std()
    )
