"""Moran's I by distance class, with a permutation test."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from croaker_core._ranges import in_range, same_length
from croaker_core.errors import InputError

__all__ = ["Correlogram", "correlogram"]

EARTH_RADIUS_KM = 6371.0088
MOST_SITES = 10_000
MOST_CLASSES = 2_000
RELIABLE_PAIRS = 30
_ROWS = 64  # sites whose pairs are in memory at once
_BATCH = 1024  # permutations in memory at once
_STRIP = 64  # permutations in the processor's cache at once
_STATISTICS = ["morans_i", "p", "p_holm", "p_max", "z", "p_normal"]


@dataclass(frozen=True, eq=False)
class Correlogram:
    """Spatial correlation by distance class.

    Attributes
    ----------
    table
        A row a class: its `lower` and `upper` distance, the number of `pairs`, whether these are
        the 30 that make it `reliable`, `morans_i`, its two-sided permutation `p`, and the normal
        approximation `z` and `p_normal`. `p_holm` corrects `p` for the number of classes, and so
        does `p_max`, the share of permutations whose largest `z` in any class is as extreme. A
        class with no pairs has NaN.
    n
        The number of sites.
    repeated
        How many sites repeat an earlier one's position. Such pairs fall in the first class.
    largest_distance
        The distance between the two sites furthest apart.
    n_permutations
        The number of permutations behind `p`.
    problem
        Why there is no Moran's I at all, or None.
    """

    table: pd.DataFrame
    n: int
    repeated: int
    largest_distance: float
    n_permutations: int
    problem: str | None = None

    @property
    def expected(self) -> float:
        """Moran's I where there is no spatial pattern."""
        return -1 / (self.n - 1) if self.n > 1 else np.nan

    def permutations_needed(self, alpha: float = 0.05) -> int:
        """The fewest permutations with which Holm's correction can reject at level `alpha`.

        No permutation p is below 1 / (permutations + 1), and Holm multiplies the smallest by the
        number of classes.
        """
        return max(int(np.ceil(self.table["morans_i"].count() / alpha - 1e-9)) - 1, 0)

    def significant(self, alpha: float = 0.05) -> pd.Series:
        """Which classes are significant after Holm's correction.

        `p_max` decides if there were too few permutations for Holm's correction to pass any class.
        """
        enough = self.n_permutations >= self.permutations_needed(alpha)
        return self.table["p_holm" if enough else "p_max"] <= alpha

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3g}".format, na_rep="–")


def on_sphere(lon: Any, lat: Any) -> NDArray[np.float64]:
    """Points of the unit sphere, from degrees."""
    lon, lat = np.radians(lon), np.radians(lat)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def distances(a: Any, b: Any) -> NDArray[np.float64]:
    """Distances between points of a plane, or in km along great circles for those of a sphere."""
    chord = cdist(a, b)
    return chord if a.shape[1] == 2 else 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def _pairs(points: Any, lag: float, n_classes: int) -> Iterator[tuple[int, Any, Any, Any]]:
    """Each pair within range once, in blocks: first site, then class, row in block and partner."""
    for start in range(0, len(points), _ROWS):
        apart = distances(points[start : start + _ROWS], points[start:])
        classes = np.maximum(np.ceil(apart / lag - 1e-12) - 1, 0)
        row, column = np.nonzero(np.triu(classes < n_classes, k=1))
        yield start, classes[row, column].astype(np.intp), row, column + start


def _site_sums(points: Any, lag: float, n_classes: int, share: Any) -> tuple[Any, Any]:
    """By class: each site's sum of weights, and the sum over pairs of squared weights.

    A pair's weight is the sum of its two sites' `share`, an array of classes by sites.
    """
    sums, squares = np.zeros(share.size), np.zeros(n_classes)
    for start, classes, row, partner in _pairs(points, lag, n_classes):
        weight = share[classes, start + row] + share[classes, partner]
        for site in (start + row, partner):
            np.add.at(sums, classes * len(points) + site, weight)
        squares += np.bincount(classes, weight**2, n_classes)
    return sums.reshape(share.shape), squares


def _cross_products(points: Any, lag: float, share: Any, z: Any) -> NDArray[np.float64]:
    """For each class and each column of `z`, the weighted sum over pairs of z[i] z[j]."""
    n_classes = len(share)
    strips = [np.ascontiguousarray(z[:, i : i + _STRIP]) for i in range(0, z.shape[1], _STRIP)]
    sums = np.zeros((n_classes, z.shape[1]))
    for start, classes, row, partner in _pairs(points, lag, n_classes):
        if not classes.size:
            continue
        present = np.bincount(key := classes * _ROWS + row) > 0
        groups, group = np.flatnonzero(present), (np.cumsum(present) - 1)[key]
        weight = share[classes, start + row] + share[classes, partner]
        neighbours = sparse.csr_array((weight, (group, partner)), shape=(groups.size, len(points)))
        owner = sparse.csr_array(
            (np.ones(groups.size), (groups // _ROWS, np.arange(groups.size))),
            shape=(n_classes, groups.size),
        )
        site = start + groups % _ROWS
        sums += np.hstack([owner @ ((neighbours @ strip) * strip[site]) for strip in strips])
    return sums


def _variance(sums: Any, squares: Any, z: Any) -> NDArray[np.float64]:
    """The exact variance of Moran's I over all permutations, from `_site_sums`."""
    n = z.size
    s0, s1, s2 = sums.sum(axis=1), 4 * squares, 4 * (sums**2).sum(axis=1)
    kurtosis = n * (z**4).sum() / (z @ z) ** 2
    plain = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
    tails = kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * s0**2)
    return (plain - tails) / ((n - 1) * (n - 2) * (n - 3) * s0**2) - 1 / (n - 1) ** 2


def _holm(p: Any) -> NDArray[np.float64]:
    """Holm's correction. That of statsmodels runs the garbage collector at every call."""
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def correlogram(
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    lag: float = 5.0,
    *,
    geographic: bool = True,
    max_distance: float | None = None,
    n_permutations: int = 1000,
    seed: Any = 0,
    row_standardised: bool = False,
) -> Correlogram:
    """Moran's I in classes of equal width, tested by permutation (Lee 2005, chapter 4).

    Tested against ``moran.test`` of the R package spdep. Takes up to 10,000 sites.

    Parameters
    ----------
    x, y
        Longitude and latitude in degrees, or plane coordinates if not `geographic`.
    values
        The value at each site, already transformed if need be.
    lag
        The width of a class: km, or the unit of plane coordinates. A class holds its upper bound.
    max_distance
        Whole classes are formed out to this distance. By default it is half the largest.
    n_permutations, seed
        The number of shuffles of `values` among the sites, and the seed of their generator.
    row_standardised
        Give each site the same weight in a class. By default each pair has the same weight.
    """
    lag = float(in_range("lag", lag, above=0))
    n_permutations = int(in_range("n_permutations", n_permutations, at_least=1, whole=True))
    z = in_range("values", values)
    if geographic:
        x = in_range("longitude", x, at_least=-180, at_most=360)
        y = in_range("latitude", y, at_least=-90, at_most=90)
    else:
        x, y = in_range("x", x), in_range("y", y)
    same_length(x=x, y=y, values=z)
    n = z.size
    if n > MOST_SITES:
        raise InputError(f"{n:,} sites are over the limit of {MOST_SITES:,}. Split them by year.")
    points = on_sphere(x, y) if geographic else np.column_stack([x, y])
    blocks = (distances(points[i : i + _ROWS], points[i:]).max() for i in range(0, n, _ROWS))
    largest = float(max(blocks, default=0.0))
    reach = largest / 2 if max_distance is None else in_range("max_distance", max_distance, above=0)
    if reach / lag > MOST_CLASSES:
        raise InputError(
            f"A lag of {lag:g} makes over {MOST_CLASSES:,} distance classes. "
            f"Use one above {reach / MOST_CLASSES:.3g}."
        )
    n_classes = int(reach / lag + 1e-9)

    share = np.broadcast_to(0.5, (n_classes, n))
    sums, squares = _site_sums(points, lag, n_classes, share)
    pairs = squares.astype(int)
    if row_standardised:
        share = 0.5 / np.maximum(sums, 1)
        sums, squares = _site_sums(points, lag, n_classes, share)
    edges = np.round(lag * np.arange(n_classes + 1), 9)
    table = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "pairs": pairs})
    table["reliable"] = pairs >= RELIABLE_PAIRS
    table[_STATISTICS] = np.nan
    repeated = n - len(np.unique(points, axis=0))

    problem = None
    if n < 4:
        problem = "fewer than four sites"
    elif np.ptp(z) == 0:
        problem = "every value is the same" if z[0] else "every value is zero"
    elif largest == 0:
        problem = "all sites are at one position"
    elif not pairs.any():
        problem = "no pairs in range" if n_classes else "the lag is wider than the distance covered"
    if problem:
        return Correlogram(table, n, repeated, largest, n_permutations, problem)

    z = (z - z.mean()) / z.std()
    used, expected = pairs > 0, -1 / (n - 1)

    def morans_i(columns: Any) -> NDArray[np.float64]:
        return _cross_products(points, lag, share, columns)[used] / total[:, None]

    total = sums[used].sum(axis=1) / 2
    observed = morans_i(z[:, None])[:, 0]
    variance = _variance(sums[used], squares[used], z)
    spread = np.sqrt(np.where(variance > 1e-14, variance, np.inf))
    score = (observed - expected) / spread
    generator, (alone, among_all) = np.random.default_rng(seed), np.ones((2, used.sum()))
    for done in range(0, n_permutations, _BATCH):
        shuffled = generator.permuted(np.tile(z, (min(_BATCH, n_permutations - done), 1)), axis=1)
        departure = np.abs(morans_i(shuffled.T) - expected)
        alone += (departure >= np.abs(observed - expected)[:, None] - 1e-10).sum(axis=1)
        highest = (departure / spread[:, None]).max(axis=0)
        among_all += (highest >= np.abs(score)[:, None] - 1e-8).sum(axis=1)
    p, p_max = alone / (n_permutations + 1), among_all / (n_permutations + 1)
    statistics = [observed, p, _holm(p), p_max, score, 2 * ndtr(-np.abs(score))]
    table.loc[used, _STATISTICS] = np.column_stack(statistics)
    return Correlogram(table, n, repeated, largest, n_permutations)
