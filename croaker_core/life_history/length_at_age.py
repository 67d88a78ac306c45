"""Lengths summarised by age. Least squares needs nothing else, however many fish there are."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._display import Displayed
from croaker_core._ranges import in_range
from croaker_core.life_history.age_classes import AgeClasses
from croaker_core.life_history.estimates import Floats, counted
from croaker_core.life_history.key_design import total_covariance

__all__ = ["LengthAtAge"]

_MAX_AGES = 20_000


@dataclass(frozen=True, eq=False)
class LengthAtAge(Displayed):
    """For each distinct `age` (years): the `count` of fish, their `mean` length and its `ss`.

    `ss` is the sum of squares about the mean. `fish` holds the single ages and lengths, if known,
    and `rows` the same with each row's `count`. If they were raised by a key, `rows` also has each
    one's `factor` and `stratum`, and `count` adds up to Kish's effective sample size.
    """

    age: Floats
    count: Floats
    mean: Floats
    ss: Floats
    fish: tuple[Floats, Floats] | None = None
    rows: pd.DataFrame | None = None

    @classmethod
    def from_fish(
        cls,
        age: ArrayLike,
        length: ArrayLike,
        count: ArrayLike | None = None,
        key: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> "LengthAtAge":
        """Summarise fish, each row standing for `count`. `key` is their factors and strata.

        Those with no age or length are left out, with a warning. More than 20,000 distinct ages are
        pooled into 20,000 equal classes, each at its mean age.
        """
        columns = {
            "age": in_range("age", age, at_least=0, missing=True),
            "length": in_range("length", length, above=0, missing=True),
            "row": age.index if isinstance(age, pd.Series) else np.arange(np.size(age)),
            **dict(zip(("factor", "stratum"), key or (), strict=False)),
        }
        rows = pd.DataFrame(dict(zip([*columns, "count"], counted(count, **columns), strict=True)))
        ages, lengths, weight = (rows[name].to_numpy() for name in ("age", "length", "count"))
        if key and len(rows):
            factor = rows["factor"].to_numpy()
            weight = weight * factor * (weight @ factor) / (weight @ factor**2)
        pooled = cls.pool(ages, weight, lengths, np.zeros(len(ages)))
        return replace(pooled, fish=(ages, lengths), rows=rows.set_index("row"))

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
        """The sample size: the number of fish, or their effective number if they were raised."""
        return round(self.count.sum())

    @property
    def n_fish(self) -> int:
        """The number of fish that were aged."""
        return self.n if self.rows is None else round(self.rows["count"].sum())

    @property
    def raised(self) -> bool:
        """Whether the fish were raised by an age-length key."""
        return self.rows is not None and "factor" in self.rows

    def covariance_of_totals(self, values: Floats) -> Floats:
        """Return the covariance of raised totals of `values`, with a row for each of `rows`."""
        assert self.rows is not None
        design = (self.rows[name].to_numpy() for name in ("count", "factor", "stratum"))
        return total_covariance(values, *design)

    def from_age(self, youngest: float) -> "LengthAtAge":
        """Return the summary of the fish that are at least so old."""
        if self.rows is None:
            kept = self.age >= youngest
            return LengthAtAge(self.age[kept], self.count[kept], self.mean[kept], self.ss[kept])
        rows = self.rows[self.rows["age"] >= youngest]
        key = (rows["factor"], rows["stratum"]) if self.raised else None
        return self.from_fish(rows["age"], rows["length"], rows["count"], key)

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

    def by_class(self) -> pd.DataFrame:
        """Return the fish aged (`n`), and the `mean` length with its `sd` and `se`, by age.

        Ages are completed years, or finer classes for fish that live under five.
        """
        classes = (
            AgeClasses.of(self.age, self.count) if self.age.max(initial=5) < 5 else AgeClasses()
        )
        starts = classes.start(classes.index(self.age))
        table = self.pool(starts, self.count, self.mean, self.ss).table()
        table["se"] = table["sd"] / np.sqrt(table["n"].clip(lower=1))
        if self.rows is not None and self.raised and len(table):
            member = np.unique(classes.index(self.rows["age"]), return_inverse=True)[1]
            count, factor = self.rows["count"].to_numpy(), self.rows["factor"].to_numpy()
            gap = self.rows["length"].to_numpy() - table["mean"].to_numpy()[member]
            n, total = np.bincount(member, count), np.bincount(member, count * factor)
            variance = np.diag(self.covariance_of_totals(np.eye(len(n))[member] * gap[:, None]))
            spare = np.where(n > 1, n - 1, np.nan)
            sd = np.sqrt(np.bincount(member, count * factor * gap**2) / total * n / spare)
            se = np.where(n > 1, np.sqrt(variance) / total, np.nan)
            table = table.assign(n=n.round().astype(int), sd=sd, se=se)
        return table.set_axis(table.index.astype(int) if classes == AgeClasses() else table.index)

    def _shown_title(self) -> str:
        return f"Length at age of {self.n_fish:,} fish"

    def _shown_table(self) -> pd.DataFrame:
        return self.by_class()
