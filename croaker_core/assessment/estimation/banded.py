"""The Hessian of the random effects: its pattern, its factor and the needed part of its inverse.

A year's random effects depend on one earlier year's, so the matrix is banded and all the work
grows in proportion to the years. If they depend on many, it is a single block.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbtrf, dpbtrs, dtbtrs, dtrtri

from croaker_core.assessment.model.arrays import Form
from croaker_core.assessment.stock.data import Array

__all__: list[str] = []


class Pattern:
    """Where the entries from the compiled model belong in the Hessian.

    The Hessian is M + M', where M holds `share` of each entry. States that are not random effects,
    and those that fill up the last block, get the identity.
    """

    def __init__(self, form: Form, is_random: NDArray[np.bool_]) -> None:
        n_years, d = is_random.shape
        self.size = n_years * d
        self.block = min(self.size, self.size if form.is_dense else max(form.lag, 1) * d)
        self.padded = -(-self.size // self.block) * self.block
        self.n_bands = min(self.padded, self.block + d)
        self.is_random = np.append(is_random, np.zeros(self.padded - self.size, dtype=bool))

        place = np.arange(self.size).reshape(n_years, d)
        if form.is_dense:
            cause = np.arange(self.size)[:, None, None]
        else:
            lags = np.array([[0] * d, [form.lag] + [1] * (d - 1)])[:, None, None]
            years = np.maximum(np.arange(n_years)[:, None] - lags, 0)
            cause = years * d + np.arange(d)[:, None, None]
        parts = np.broadcast_arrays(place, cause, np.array([0.5, 1.0])[:, None, None, None])
        one, other, share = (part.ravel() for part in parts)
        row, column = np.maximum(one, other), np.minimum(one, other)
        self.share = share * (self.is_random[row] & self.is_random[column])
        self._in_band = column * self.n_bands + row - column
        self._band_share = self.share * (1 + (row == column))
        # In a column of blocks: the one on the diagonal, and then the one below it.
        k, within = np.divmod(column, self.block)
        self.in_blocks = (k * self.block + row) * self.block + within

    def band(self, entries: Array) -> Array:
        """The lower band, as LAPACK stores it."""
        sums = np.bincount(self._in_band, entries * self._band_share, self.padded * self.n_bands)
        band = sums.astype(float, copy=False).reshape(self.padded, self.n_bands).T
        band[0] += ~self.is_random
        return band

    def times(self, entries: Array, vector: Array) -> Array:
        """The Hessian times a vector."""
        padded = np.append(vector, np.zeros(self.padded - self.size))
        return dsbmv(self.n_bands - 1, 1.0, self.band(entries), padded, lower=1)[: self.size]

    @cached_property
    def band_in_blocks(self) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        """For the band's elements that lie in the blocks: their places there, and in the band."""
        column, below = np.divmod(np.arange(self.padded * self.n_bands), self.n_bands)
        k, within = np.divmod(column, self.block)
        (kept,) = np.nonzero((within + below < 2 * self.block) & (column + below < self.padded))
        return ((k * self.block + column + below) * self.block + within)[kept], kept


@dataclass(frozen=True, eq=False)
class Factor:
    """The Cholesky factor L of a Hessian, in band storage."""

    pattern: Pattern
    band: Array

    @classmethod
    def of(cls, pattern: Pattern, band: Array) -> "Factor | None":
        """Factorise a band; None if it is not positive definite."""
        factor, failed = dpbtrf(band, lower=1)
        return None if failed or not np.isfinite(factor[0]).all() else cls(pattern, factor)

    @property
    def half_log_determinant(self) -> float:
        """Half the log of the Hessian's determinant."""
        return float(np.log(self.band[0]).sum())

    def _padded(self, rows: Array) -> Array:
        columns = np.zeros((*rows.shape[:-1], self.pattern.padded))
        columns[..., : self.pattern.size] = rows
        return (columns * self.pattern.is_random).reshape(-1, self.pattern.padded).T

    def solve(self, rows: Array) -> Array:
        """Multiply each row by the Hessian's inverse."""
        solved = dpbtrs(self.band, self._padded(rows), lower=1)[0]
        return solved[: self.pattern.size].T.reshape(rows.shape)

    def variance(self, slopes: Array) -> Array:
        """The variance that the random effects give to quantities with these derivatives."""
        whitened = dtbtrs(self.band, self._padded(slopes), uplo="L")[0]
        return (whitened**2).sum(axis=0).reshape(slopes.shape[:-1])

    def draw(self, rng: np.random.Generator) -> Array:
        """Errors whose covariance is the Hessian's inverse."""
        normal = self._padded(rng.standard_normal(self.pattern.size))
        return dtbtrs(self.band, normal, uplo="L", trans="T")[0][: self.pattern.size, 0]

    def weights(self) -> Array:
        """The derivative of `half_log_determinant` by each entry.

        That needs the inverse only where the Hessian has blocks (Takahashi et al. 1973).
        """
        pattern, b = self.pattern, self.pattern.block
        blocks = np.zeros((pattern.padded // b, 2, b, b))
        places, kept = pattern.band_in_blocks
        blocks.ravel()[places] = self.band.T.ravel()[kept]
        inverses = np.array([dtrtri(own, lower=1)[0] for own in blocks[:, 0]])
        gains = -blocks[:, 1] @ inverses
        blocks[:, 0] = inverses.transpose(0, 2, 1) @ inverses
        later = blocks[-1, 0]
        for own, below, gain in zip(
            blocks[-2::-1, 0], blocks[-2::-1, 1], gains[-2::-1], strict=True
        ):
            own += gain.T.dot(later.dot(gain, below))
            later = own
        return blocks.ravel()[pattern.in_blocks] * pattern.share
