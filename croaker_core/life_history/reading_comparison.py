"""Several readings of the same fish, each set against the first."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from croaker_core._display import Displayed
from croaker_core.life_history.ageing import AgePrecision, age_bias, age_precision, symmetry_tests

__all__ = ["ReadingComparison", "compare_readings"]

_KEYS = {"Bowker": "bowker", "Evans-Hoenig": "evans_hoenig", "McNemar": "mcnemar"}


@dataclass(frozen=True, eq=False)
class ReadingComparison(Displayed):
    """Precision and bias of age readings.

    Attributes
    ----------
    precision, pairs
        The precision of all the readings together, and a table of it for each beside the reference.
    tests
        The three tests of symmetry for each reading.
    bias
        Each reading's `age_bias`, with the way that it `runs` at ages where Holm's P is under 0.05.
    """

    precision: AgePrecision
    pairs: pd.DataFrame
    tests: pd.DataFrame
    bias: dict[str, pd.DataFrame]

    @property
    def lopsided(self) -> dict[str, list[str]]:
        """The readings that fail a test of symmetry at P < 0.05, with those tests."""
        failed = self.tests[self.tests["p"] < 0.05].groupby("Reading", sort=False)["Test"]
        return {str(name): list(tests) for name, tests in failed}

    def summary(self) -> dict[str, Any]:
        """Return the precision of all readings, and the tests of the second against the first."""
        names = ("n", "percent_agreement", "ape", "acv")
        values = {name: getattr(self.precision, name) for name in names}
        for row in self.tests.head(3).to_dict("records"):
            values |= {f"{_KEYS[row['Test']]}_{part}": row[part] for part in ("chi2", "df", "p")}
        return values

    def _shown_table(self) -> pd.DataFrame:
        return self.pairs


def compare_readings(
    readings: pd.DataFrame, count: ArrayLike | None = None, level: float = 0.95
) -> ReadingComparison:
    """Compare each column of `readings` with the first. A row stands for `count` fish."""
    first, *others = readings.columns
    sets = {f"{first} and {name}": [first, name] for name in others}
    sets |= {"all readings": list(readings)} if len(others) > 1 else {}
    found = {n: age_precision(*readings[s].to_numpy().T, count=count) for n, s in sets.items()}
    pairs = pd.DataFrame([vars(p) for p in found.values()], pd.Index(found, name="Readings"))
    tests = {name: symmetry_tests(readings[first], readings[name], count=count) for name in others}
    bias = {name: age_bias(readings[first], readings[name], level, count=count) for name in others}
    for table in bias.values():
        table["runs"] = (table["t"] > 0).map({True: "old", False: "young"})
        table["runs"] = table["runs"].where(table["p_holm"] < 0.05)
    stacked = pd.concat(tests, names=["Reading", "Test"]).reset_index()
    return ReadingComparison([*found.values()][-1], pairs, stacked, bias)
