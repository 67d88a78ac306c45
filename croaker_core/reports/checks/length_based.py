"""Lee 2005, chapters 2 and 3: the population tables, growth and yield per recruit."""

from collections.abc import Iterator

import numpy as np

from croaker_core.io.bundled import load_table
from croaker_core.reports import lee2005 as study
from croaker_core.reports.checks._rounding import half_digit, with_rounding
from croaker_core.reports.lee2005 import SOURCE
from croaker_core.reports.verify import Check, Difference, Gap, arithmetic, compare

WEIGHTS = Difference(
    "The thesis prints no weights at age. These are the weights at each age's mean length on "
    "1 January; the spread of lengths within an age adds to the model's own.",
    cause="inputs",
    inferred=True,
)
FMAX = Difference(
    "The selectivity was never printed, so it is rebuilt from Tables B.2 and B.3, which are for "
    "M 0.35 only. Nor does the thesis say which F it means: this is F on the most selected age, "
    "and the mean over ages is a third lower.",
    cause="inputs",
    inferred=True,
)
GAPS = [
    Gap(
        SOURCE,
        "Tables B.1 to B.3 as a fit, and Tables C.1 to C.9",
        "The catches by gear, the indices and the length samples were never printed, so the model "
        "cannot be refitted to them. The chapter runs it on simulated data, beside these tables.",
    ),
    Gap(SOURCE, "Table B.1, spawning stock", "The fecundity at length is not given."),
]


def checks() -> Iterator[Check]:
    """Recompute what follows from the printed estimates."""
    yield from arithmetic(_survivors())
    history = load_table(SOURCE, "table_b1_history", printed=True)
    numbers = study.by_year("table_b2_numbers").to_numpy() / 1000
    weighed = (numbers @ study.weight_at_age(spread) for spread in (False, True))
    for row, value, with_spread in zip(history.itertuples(), *weighed, strict=True):
        yield compare(
            SOURCE,
            "Table B.1",
            f"Biomass in {row.year} (thousand t)",
            row.biomass,
            value,
            differs=WEIGHTS,
            kind="arithmetic",
            otherwise=("with the spread of lengths at each age", with_spread),
        )
    label = "K, from the two lengths and L∞"
    yield compare(SOURCE, "Section 2.2.2", label, "0.25", study.implied_k(), kind="arithmetic")
    for row in load_table(SOURCE, "section_3_3_yield", printed=True).itertuples():
        fmax = study.per_recruit(float(row.M)).fmax()
        yield compare(SOURCE, "Section 3.3", f"Fmax at M {row.M}", row.fmax, fmax, differs=FMAX)


def _survivors() -> Iterator[Check]:
    """Each year's numbers at ages 2 to 6, from the year before's numbers and F."""
    numbers = load_table(SOURCE, "table_b2_numbers", printed=True).to_numpy()
    f = load_table(SOURCE, "table_b3_fishing_mortality", printed=True).to_numpy()
    for y in range(1, len(numbers)):
        for age in range(1, f.shape[1]):
            before, after, rate = numbers[y - 1, age], numbers[y, age + 1], f[y - 1, age]
            left, carried = with_rounding(
                lambda n, f: n * np.exp(-study.PUBLISHED_M - f), n=before, f=rate
            )
            yield compare(
                SOURCE,
                "Table B.2",
                f"Numbers at age {age + 1} in {numbers[y, 0]} (millions)",
                after,
                left,
                tolerance=half_digit(after) + carried,
                because="the numbers and the F that it comes from are rounded too",
            )
