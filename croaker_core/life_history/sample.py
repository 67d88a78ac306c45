"""A sample of fish whose meaning is settled: what a row is, its units, and which were aged."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from croaker_core._display import Displayed
from croaker_core._ranges import list_rows
from croaker_core.errors import InputError
from croaker_core.life_history.key_design import KeyDesign, find_key_design, raising
from croaker_core.life_history.length_at_age import LengthAtAge

__all__ = ["Sample"]


@dataclass(frozen=True, eq=False, repr=False)
class Sample(Displayed):
    """A sample of fish. `read_sample` makes one from a file, and `Sample.of` from a DataFrame.

    ``sample["length"]`` is a column, all NaN if the sample lacks it.

    Attributes
    ----------
    data
        Columns under standard names, indexed by row in the file. `count` is the fish in each row,
        `age` is in years, and `plus` marks a plus group.
    name, columns, units
        The file's name, and the header and unit of each kind of column.
    meaning
        What the table was taken to mean, by subject.
    notes, cautions
        What else was assumed in reading it, and what may make an answer wrong.
    left_out
        For each reason, the rows that were dropped.
    design
        How the aged fish were chosen.
    several_species
        Whether the groups are species, which no estimate may pool.
    """

    data: pd.DataFrame
    name: str = "The sample"
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    meaning: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    left_out: Mapping[str, NDArray[np.int_]] = field(default_factory=dict)
    design: KeyDesign = KeyDesign()
    several_species: bool = False

    @classmethod
    def of(
        cls,
        data: pd.DataFrame,
        *,
        class_width: float | None = None,
        aged_by_length: bool | None = None,
        **fields: Any,
    ) -> "Sample":
        """Take columns under standard names, and find out how the aged fish were chosen.

        `aged_by_length` settles that, and `class_width` the width of the key's length classes.
        """
        lacking = {"count": 1.0, "plus": False}
        sample = cls(data.assign(**{k: v for k, v in lacking.items() if k not in data}), **fields)
        if not sample.has("age", "length"):
            return sample
        design = find_key_design(sample.data, class_width, aged_by_length)
        return replace(sample, design=design).keyed_by()

    def __getitem__(self, kind: str) -> pd.Series:
        return self.data[kind] if kind in self.data else pd.Series(np.nan, self.data.index)

    def __repr__(self) -> str:
        return f"<Sample {self.name}: {self.n:,} fish>"

    @property
    def n(self) -> int:
        """The number of fish."""
        return round(self.data["count"].sum())

    @property
    def n_left_out(self) -> int:
        """The number of rows that were dropped."""
        return sum(len(rows) for rows in self.left_out.values())

    def has(self, *kinds: str) -> bool:
        """Say whether some fish has a value of every one of these kinds."""
        known = [self[kind].notna().to_numpy() for kind in kinds]
        return bool(np.all([self["count"].to_numpy() > 0, *known], axis=0).any())

    def unit(self, kind: str) -> str:
        """Return a column's unit, or "file units" if the file does not say."""
        return self.units.get(kind, "file units")

    def require_any(self, *kinds: str) -> None:
        """Raise `InputError` unless the sample has one of these kinds of column."""
        if not any(self.has(kind) for kind in kinds):
            raise InputError(
                f"{self.name} has neither {' nor '.join(kinds)}. Name a column that holds one in "
                f"{' or '.join(f'{kind}_column' for kind in kinds)}. "
                f"{self.meaning.get('Columns', '')}"
            )

    def drop(self, mask: ArrayLike, reason: str) -> "Sample":
        """Return the sample without the rows in `mask`, which are counted under `reason`."""
        gone = np.asarray(mask, dtype=bool)
        kept = self.data[~gone]
        # NumPy's set routines take seconds on a million distinct rows.
        rows = self.data.index[gone].difference(kept.index)
        if not len(rows):
            return replace(self, data=kept)
        if reason in self.left_out:
            rows = rows.union(pd.Index(self.left_out[reason]))
        return replace(self, data=kept, left_out={**self.left_out, reason: np.sort(rows)})

    def having(self, *kinds: str) -> "Sample":
        """Return the fish that have a value of each kind, counting the others as left out."""
        sample = self
        for kind in kinds:
            written = sample[f"{kind}_as_written"]  # a code, such as "unknown", that gave no value
            shown = ", ".join(f"'{label[:30]}'" for label in written.dropna().unique()[:4])
            sample = sample.drop(written.notna(), f"a {kind} given as {shown}")
            sample = sample.drop(sample[kind].isna(), f"no {kind.replace('_', ' ')}")
        return sample

    def exactly_aged(self, *kinds: str) -> "Sample":
        """Return the fish that have an age outside any plus group, and these other kinds."""
        aged = self.having("age", *kinds)
        return aged.drop(aged["plus"], "being in a plus group, whose true ages are unknown")

    def pooled(self) -> "Sample":
        """Return the fish that one estimate may describe: all, or none if they are of several
        species."""
        return replace(self, data=self.data[:0]) if self.several_species else self

    @property
    def grouping(self) -> str:
        """The kind of column that groups are taken from: "group" if there is one, or "sex"."""
        return "group" if "group" in self.data else "sex"

    def split(self, kind: str | None = None) -> dict[Any, "Sample"]:
        """Return the fish of each group, or of each value of another `kind` of column."""
        kind = kind or self.grouping
        several = self.several_species and kind != "group"
        parts = self.data.groupby(self[kind].to_numpy())
        return {name: replace(self, data=part, several_species=several) for name, part in parts}

    def keyed_by(self, *kinds: str) -> "Sample":
        """Return the sample with an age-length key for each group and each value of `kinds`.

        It gains the `factor` that raises each aged fish and its `stratum`, if it needs a key.
        """
        if not self.design.raised:
            return self
        by = [kind for kind in ("group", *kinds) if kind in self.data]
        # Sex, say, is often known only for the aged fish, and then cannot divide the key.
        by = [kind for kind in by if self[kind][self["age"].isna()].notna().mean() > 0.9]
        factor, stratum = raising(self.data, self.design.width, by)
        return replace(self, data=self.data.assign(factor=factor, stratum=stratum))

    def length_at_age(self) -> LengthAtAge:
        """Summarise length by age, raised by the key if the aged fish were chosen by length."""
        aged = self.exactly_aged("length")
        aged = aged.drop(aged["count"] == 0, "a count of zero")
        key = (aged["factor"], aged["stratum"]) if self.design.raised else None
        return LengthAtAge.from_fish(aged["age"], aged["length"], aged["count"], key)

    def length_at_age_by_group(self) -> dict[str, LengthAtAge]:
        """Return `length_at_age` for each group or sex that has aged fish."""
        parts = self.keyed_by("sex").exactly_aged("length").split()
        return {name: part.length_at_age() for name, part in parts.items() if part.n}

    def account(self) -> str:
        """Say, in plain text, how many rows were used, and how many were left out and why."""
        total = self.data.index.nunique() + self.n_left_out
        text = f"{self.name} has {total:,} row{'s' * (total != 1)} of data"
        reasons = "; ".join(
            f"{len(rows):,} for {reason} ({list_rows(rows)})"
            for reason, rows in self.left_out.items()
        )
        verb = "was" if self.n_left_out == 1 else "were"
        rest = f"of which {self.n_left_out:,} {verb} left out: {reasons}"
        return f"{text}, {rest if reasons else 'and none was left out'}."

    def _shown_title(self) -> str:
        return f"{self.name}: {self.n:,} fish"

    def _shown_table(self) -> pd.DataFrame:
        return self.data.drop(columns="plus").head()

    def _shown_cautions(self) -> list[str]:
        meaning = [f"{subject}: {text}" for subject, text in self.meaning.items()]
        return [*meaning, *self.notes, *self.cautions]
