"""Published agreement between age readings."""

from collections.abc import Iterator

from croaker_core.io.bundled import load_table
from croaker_core.life_history.proportions import proportion
from croaker_core.reports.verify import Check, Difference, Gap, compare

_CUT = Difference(
    "The report cut the percentage off at one decimal and did not round it.", cause="rounding"
)

GAPS = [
    Gap(
        "chittenden1994",
        "Chapter 1, Figures 2 and 3",
        "The single readings were not printed. All that can be checked is that each percentage "
        "of agreement is a whole number of the 45 fish.",
    ),
    Gap("chittenden1994", "Figure 5", "The marginal increments were drawn but not printed."),
    Gap(
        "asmfc2010",
        "Section 5.1.5",
        "Neither the paired scale and otolith ages nor their transition matrix were printed.",
    ),
]


def checks() -> Iterator[Check]:
    for name, where in (
        ("chapter_1_repeat_agreement", "Chapter 1, text"),
        ("table_1_structure_agreement", "Table 1"),
    ):
        for *parts, percent, n in load_table("chittenden1994", name, printed=True).to_numpy():
            count = round(float(percent) * int(n) / 100)
            quantity = f"Agreement, {' and '.join(parts)}, as {count} of {n} fish (%)"
            share = proportion(count, int(n))["share"].item()
            yield compare(
                "chittenden1994",
                where,
                quantity,
                percent,
                100 * share,
                differs=_CUT,
                kind="arithmetic",
            )
