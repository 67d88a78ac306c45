"""Age-length keys: the ages of many measured fish from a few aged ones."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from croaker_core._ranges import in_range, same_length
from croaker_core.errors import DataWarning, InputError, suggest

__all__ = ["AgeComposition", "AgeLengthKey", "fit_age_length_key"]


def length_class(length: NDArray[np.float64], width: float) -> NDArray[np.int64]:
    """Return each length's class, counted from the one that starts at zero."""
    # The nudge keeps 0.3 in the class that starts at 0.3, although 0.3 / 0.1 is 2.999...
    return np.floor(length / width + 1e-9).astype(np.int64)


@dataclass(frozen=True, eq=False)
class AgeComposition:
    """The ages of a sample of measured fish.

    Attributes
    ----------
    table
        By age: `proportion`, its `se`, and `mean_length` and `sd_length` in the lengths' unit.
    n
        The number of fish measured.
    borrowed
        Lower bounds of the length classes that held no aged fish and took a neighbour's ages.
    """

    table: pd.DataFrame
    n: float
    borrowed: tuple[float, ...]

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3f}".format, na_rep="–")


@dataclass(frozen=True, eq=False)
class AgeLengthKey:
    """Counts of aged fish, a row for each length class (its lower bound) and a column an age."""

    counts: pd.DataFrame
    width: float

    @property
    def proportions(self) -> pd.DataFrame:
        """The share of each age within each length class."""
        return self.counts.div(self.counts.sum(axis=1), axis=0)

    def _repr_html_(self) -> str:
        return self.proportions.to_html(float_format="{:.2f}".format)

    def apply(
        self,
        length: ArrayLike,
        count: ArrayLike | None = None,
        *,
        weight: ArrayLike | None = None,
        empty: Literal["nearest", "error"] = "nearest",
        full_variance: bool = False,
    ) -> AgeComposition:
        """Estimate the age composition of measured fish, with standard errors.

        The variance has a part from the key and a part from the length sample (Quinn and Deriso
        1999, equation 8.14). The equation is undefined for a class with one aged fish, which is
        left out of it, as in the R package FSA. Tested against its ``alkAgeDist`` and
        ``alkMeanVar``.

        Parameters
        ----------
        length
            Lengths of a random sample of the catch. Include the aged fish if they came from it.
        count
            The number of fish at each length, if the sample is a length frequency.
        weight
            The weight of one fish at each length. Proportions are then by weight.
        empty
            What to do with a length class that holds no aged fish. ``"nearest"`` gives it the ages
            of the nearest class that has some, half from each side in a tie, and warns.
            ``"error"`` refuses.
        full_variance
            Keep the length sample's part for classes with one aged fish. It raises the standard
            errors of ages that are found mainly in such classes.
        """
        if empty not in ("nearest", "error"):
            raise InputError(f"empty cannot be {empty!r}. {suggest(empty, ['nearest', 'error'])}")
        lengths = in_range("length", length, above=0)
        fish = np.ones_like(lengths) if count is None else in_range("count", count, at_least=0)
        each = np.ones_like(lengths) if weight is None else in_range("weight", weight, above=0)
        same_length(length=lengths, count=fish, weight=each)
        if fish.sum() == 0:
            raise InputError("The length sample holds no fish.")
        lengths, each, fish = lengths[fish > 0], each[fish > 0], fish[fish > 0]

        classes, member = np.unique(length_class(lengths, self.width), return_inverse=True)
        donors, borrowed = self._donors(classes, empty)

        def by_class(values: Any) -> NDArray[Any]:
            return np.bincount(member, values)

        key = self.proportions.to_numpy()
        shares = donors @ key
        total = fish @ each
        class_share = by_class(fish * each) / total
        proportion = class_share @ shares
        n_aged = self.counts.sum(axis=1).to_numpy()
        spare, counted = np.maximum(n_aged - 1, 1), (donors @ n_aged > 1) | full_variance
        from_key = ((class_share @ donors) ** 2 / spare) @ (key * (1 - key))
        from_sample = (by_class(fish * each**2) * counted) @ (shares - proportion) ** 2 / total**2

        number = by_class(fish) @ shares
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = by_class(fish * lengths) @ shares / number
            squares = by_class(fish * lengths**2) @ shares - number * mean**2
            sd = np.sqrt(np.maximum(squares, 0) / np.where(number > 1 + 1e-9, number - 1, np.nan))
        table = pd.DataFrame(
            {
                "proportion": proportion,
                "se": np.sqrt(from_key + from_sample),
                "mean_length": mean,
                "sd_length": sd,
            },
            index=self.counts.columns,
        )
        return AgeComposition(table, float(fish.sum()), borrowed)

    def _donors(self, classes: NDArray[np.int64], empty: str) -> tuple[Any, tuple[float, ...]]:
        """The share that each measured class takes from each aged class, and those that borrow."""
        aged = np.rint(self.counts.index.to_numpy() / self.width)
        gap = np.abs(classes[:, None] - aged)
        nearest = gap == gap.min(axis=1, keepdims=True)
        borrowed = tuple(np.round(classes[gap.min(axis=1) > 0] * self.width, 9).tolist())
        if borrowed:
            listed = ", ".join(f"{low:g}" for low in borrowed[:12])
            listed += f" and {len(borrowed) - 12} more" if len(borrowed) > 12 else ""
            fact = f"No fish was aged in the length classes that start at {listed}."
            if empty == "error":
                raise InputError(f"{fact} Widen the classes, or pass empty='nearest'.")
            if len(borrowed) == len(classes):
                raise InputError(f"{fact} Are the key and the sample in the same unit of length?")
            message = f"{fact} Each takes the ages of the nearest class that has aged fish."
            warnings.warn(message, DataWarning, stacklevel=3)
        return nearest / nearest.sum(axis=1, keepdims=True), borrowed


def fit_age_length_key(length: ArrayLike, age: ArrayLike, width: float = 1.0) -> AgeLengthKey:
    """Build a key from the fish that have an age.

    Parameters
    ----------
    length
        The length of each fish. None may be missing.
    age
        Its age in whole years, or NaN for a fish that was only measured.
    width
        The width of a length class. Classes start at multiples of it and include their lower bound.
    """
    width = float(in_range("width", width, above=0))
    lengths = in_range("length", length, above=0)
    ages = in_range("age", age, at_least=0, missing=True, whole=True)
    same_length(length=lengths, age=ages)
    aged = ~np.isnan(ages)
    if not aged.any():
        raise InputError("No fish has an age, so there is nothing to build a key from.")
    lower = np.round(length_class(lengths[aged], width) * width, 9)
    counts = pd.crosstab(lower, ages[aged].astype(int), rownames=["length"], colnames=["age"])
    return AgeLengthKey(counts, width)
