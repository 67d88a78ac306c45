"""Lengths summarised by age. Least squares needs nothing else, however many fish there are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._ranges import in_range
from croaker_core.life_history.estimates import Floats, complete

__all__ = ["LengthAtAge"]

_MAX_AGES = 20_000


@dataclass(frozen=True, eq=False)
class LengthAtAge:
    """For each distinct `age` (years): the `count` of fish, their `mean` length and its `ss`.

    `ss` is the sum of squares about the mean. `fish` holds the single ages and lengths, if known.
    """

    age: Floats
    count: Floats
    mean: Floats
    ss: Floats
    fish: tuple[Floats, Floats] | None = None

    @classmethod
    def from_fish(cls, age: ArrayLike, length: ArrayLike) -> "LengthAtAge":
        """Summarise single fish. Those with no age or length are left out, with a warning.

        More than 20,000 distinct ages are pooled into 20,000 equal classes, each at its mean age.
        """
        ages, lengths = complete(
            age=in_range("age", age, at_least=0, missing=True),
            length=in_range("length", length, above=0, missing=True),
        )
        pooled = cls.pool(ages, np.ones(len(ages)), lengths, np.zeros(len(ages)))
        return cls(pooled.age, pooled.count, pooled.mean, pooled.ss, (ages, lengths))

    @classmethod
    def from_summary(
        cls, age: ArrayLike, mean: ArrayLike, sd: ArrayLike, n: ArrayLike
    ) -> "LengthAtAge":
        """Take a printed table's means, standard deviations and sample sizes. Ages may repeat."""
        count = in_range("n", n, at_least=1)
        spread = in_range("sd", np.where(count > 1, sd, 0), at_least=0)
        ages, means = in_range("age", age, at_least=0), in_range("mean", mean, above=0)
        return cls.pool(ages, count, means, (count - 1) * spread**2)

    @classmethod
    def pool(
        cls, age: Floats, count: Floats, mean: Floats, ss: Floats, max_ages: int = _MAX_AGES
    ) -> "LengthAtAge":
        """Merge the rows that share an age, into at most about `max_ages` classes."""
        ages, which = np.unique(age, return_inverse=True)
        if len(ages) > max_ages:
            classes = np.round((age - ages[0]) / np.ptp(ages) * max_ages)
            which = np.unique(classes, return_inverse=True)[1]
            ages = np.bincount(which, count * age) / np.bincount(which, count)
        total = np.bincount(which, count).astype(float)
        centre = np.bincount(which, count * mean) / total
        squares = np.bincount(which, ss + count * (mean - centre[which]) ** 2)
        return cls(ages, total, centre, squares.astype(float))

    @property
    def n(self) -> int:
        """The number of fish."""
        return round(self.count.sum())

    def rss(self, predicted: ArrayLike) -> float:
        """Return the single fish's residual sum of squares about a prediction for each age."""
        return float(self.ss.sum() + self.count @ (self.mean - np.asarray(predicted)) ** 2)

    def by_year(self) -> "LengthAtAge":
        """Return the summary by completed year of age."""
        return self.pool(np.floor(self.age), self.count, self.mean, self.ss)

    def table(self) -> pd.DataFrame:
        """Return `n`, `mean` and `sd` by age."""
        sd = np.sqrt(self.ss / np.where(self.count > 1, self.count - 1, np.nan))
        columns = {"n": self.count.round().astype(int), "mean": self.mean, "sd": sd}
        return pd.DataFrame(columns, index=pd.Index(self.age, name="age"))
