"""Design-based indices of abundance from stratified surveys."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._ranges import in_range, row_labels, same_length
from croaker_core.errors import DataWarning, InputError, suggest

__all__ = ["stratified_index", "swept_area_total"]


def stratified_index(
    catch: ArrayLike,
    stratum: ArrayLike,
    areas: Mapping[Any, float] | pd.Series,
    year: ArrayLike | None = None,
) -> pd.DataFrame:
    """Mean catch per tow, with each stratum weighted by its area.

    A stratum with no tow in a year is left out of that year and the others are reweighted. One with
    a single tow takes the pooled variance of the others. Both give a warning.

    Parameters
    ----------
    catch, stratum, year
        One value for each tow, zero catches included. Without `year`, all tows are one survey.
    areas
        The area of each stratum.

    Returns
    -------
    DataFrame
        By year: `index`, its `se` and `cv`, the number of `tows`, and the `area` sampled.
    """
    catches = in_range("catch", catch, at_least=0)
    sizes = pd.Series(areas).rename_axis("stratum")
    if sizes.index.has_duplicates:
        twice = sizes.index[sizes.index.duplicated()][0]
        raise InputError(f"Stratum {twice} has more than one area. Give each stratum once.")
    sizes = pd.Series(in_range("area", sizes, above=0), index=sizes.index)
    years = np.full(catches.shape, "all") if year is None else np.asarray(year)
    same_length(catch=catches, stratum=stratum, year=years)
    if catches.size == 0:
        raise InputError("There are no tows.")
    tows = pd.DataFrame({"catch": catches, "stratum": np.asarray(stratum), "year": years})
    for name in ("stratum", "year"):
        if (blank := tows[name].isna()).any():
            raise InputError(f"The {name} is missing in {row_labels(catch, blank)}.")
    if (unknown := ~tows["stratum"].isin(sizes.index)).any():
        name = tows["stratum"][unknown].iloc[0]
        where = row_labels(catch, tows["stratum"] == name)
        raise InputError(f"Stratum {name} ({where}) has no area. {suggest(name, sizes.index)}")

    rows, unsampled, single = {}, [], []
    for label, survey in tows.groupby("year"):
        strata = survey.groupby("stratum")["catch"].agg(["mean", "var", "count"])
        when = "" if year is None else f" in {label}"
        unsampled += [f"{name}{when}" for name in sizes.index.difference(strata.index)]
        single += [f"{name}{when}" for name in strata.index[strata["count"] == 1]]
        spare = strata["count"] - 1
        pooled = (strata["var"] * spare).sum() / spare.sum() if spare.any() else np.nan
        area = sizes[strata.index]
        share = area / area.sum()
        variance = (share**2 * strata["var"].fillna(pooled) / strata["count"]).sum(skipna=False)
        rows[label] = (share @ strata["mean"], np.sqrt(variance), len(survey), area.sum())
    for names, fact in (
        (unsampled, "had no tow, so the index covers only the rest of the area"),
        (single, "had one tow, and take the pooled variance of the others"),
    ):
        if names:
            listed = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if names[10:] else "")
            warnings.warn(f"These strata {fact}: {listed}.", DataWarning, stacklevel=2)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["index", "se", "tows", "area"])
    table.insert(2, "cv", table["se"] / table["index"])
    return table.rename_axis("year")


def swept_area_total(index: Any, area: Any, area_per_tow: float, catchability: float = 1.0) -> Any:
    """Raise a catch per tow, or its standard error, to the whole survey area.

    Parameters
    ----------
    index
        Catch per tow.
    area, area_per_tow
        The area of the survey and that which one tow sweeps, in one unit.
    catchability
        The share of the fish in its path that the net takes. With 1 the total is a minimum.
    """
    in_range("index", index, at_least=0, missing=True)
    tows = in_range("area", area, above=0) / in_range("area_per_tow", area_per_tow, above=0)
    return np.multiply(index, tows / in_range("catchability", catchability, above=0))
