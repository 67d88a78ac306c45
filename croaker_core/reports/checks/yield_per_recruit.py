"""Chapter 4 and Section III of Chittenden, Barbieri and Jones (1994)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from croaker_core.io.bundled import load_table
from croaker_core.per_recruit.beverton_holt import BevertonHolt
from croaker_core.per_recruit.ricker import ricker_cohort
from croaker_core.reports.checks._rounding import half_digit, with_rounding
from croaker_core.reports.verify import Check, Difference, Gap, compare

check = partial(compare, "chittenden1994")
CROAKER = BevertonHolt(M=0.3, K=0.36, t0=-3.26, w_inf=409.9, t_c=2)

F01 = Difference(
    "The definition of F0.1 gives values 0.05 to 0.08 higher than those printed. Taking the first "
    "slope at F = 0.01, as the report says it did, widens the gap. The cause is unknown. The "
    "printed steps are uneven, where a formula's are even, so they may come from a graph.",
    conclusion="If M is 0.25 the fishery is below F0.1, not at it. If M is 0.20 it is still above.",
)
GAIN = Difference(
    "The report took its percentages from its own rounded yields, and its last two yields at "
    "F = 0.75 are 0.1 to 0.2 g above the equation's.",
    cause="rounding",
)
GRAPH = Difference(
    "The report gives this as approximate, and seems to have read it from a graph.",
    cause="rounding",
    inferred=True,
)
GAPS = [
    Gap(
        "chittenden1994",
        "Figures 20 and 21; Section III, Figures 1 to 10",
        "The curves are drawn but not tabulated. The values that the text quotes are checked.",
    )
]


def checks() -> Iterator[Check]:
    yield from _table_8()
    for row in load_table("chittenden1994", "table_9_f01", printed=True).itertuples():
        fish = CROAKER.replace(M=float(row.M))
        table = "Section III, Table 1" if row.M == "0.20" else "Table 9"
        yield check(table, f"F0.1 at M = {row.M}", row.f01, fish.f01(), differs=F01)
        yield check(
            table,
            f"Current F at M = {row.M}",
            row.f_current,
            fish.current_f(0.6),
            kind="arithmetic",
        )

    text = "Chapter 4, text"
    for M, age in ((0.25, "1.4"), (0.3, "1.0"), (0.35, "0.6"), (0.4, "0.4")):
        fish = CROAKER.replace(M=M)
        yield check(text, f"Critical age at M = {M:.2f} (years)", age, fish.critical_age())
    for t_c, left in enumerate(("0.21", "0.15", "0.10", "0.07", "0.05"), start=1):
        value, slack = with_rounding(
            lambda K, t_c=t_c: CROAKER.replace(K=K, t_c=t_c).growth_remaining(), K="0.36"
        )
        yield check(
            text,
            f"Growth span left at age {t_c}",
            left,
            value,
            tolerance=half_digit(left) + slack,
            because="K is printed to two digits",
        )
    yield from _section_3()


def _table_8() -> Iterator[Check]:
    for row in load_table("chittenden1994", "table_8_yield_per_recruit", printed=True).itertuples():
        fish = CROAKER.replace(M=float(row.M), t_c=float(row.t_c))
        case = f"M = {row.M}, first capture at {row.t_c}"
        yields, slack = with_rounding(
            lambda fish=fish, **growth: fish.replace(**growth).yield_per_recruit([0.75, 2.0]),
            K="0.36",
            t0="-3.26",
            w_inf="409.9",
        )
        for i, (F, printed) in enumerate(((0.75, row.yield_g_at_f_0_75), (2, row.yield_g_at_f_2))):
            yield check(
                "Table 8",
                f"Yield per recruit (g) at F = {F}, {case}",
                printed,
                yields[i],
                tolerance=half_digit(printed) + slack[i],
                because="the growth parameters are printed rounded",
            )
        yield check(
            "Table 8",
            f"Gain (%) from F = 0.75 to 2, {case}",
            row.percent_increase,
            100 * (1 - yields[0] / yields[1]),
            tolerance=0.05 + 100 * 0.1 / yields[1],
            because="it comes from two yields rounded to 0.1 g",
            differs=GAIN,
        )


def _section_3() -> Iterator[Check]:
    text = "Section III, text"
    slow = CROAKER.replace(M=0.05, K=0.2, t_c=1)
    case = "M = 0.05, K = 0.20, first capture at 1"
    for quantity, printed, value in (
        ("Peak yield (g)", "140", slow.yield_per_recruit(slow.fmax())),
        ("Yield (g) at F = 2", "90", slow.yield_per_recruit(2)),
        ("Yield lost (%) at F = 2", "35", 100 * slow.loss_beyond_peak(2)),
    ):
        yield check(text, f"{quantity}, {case}", printed, value, differs=GRAPH)
    peak = slow.replace(M=0.2).fmax()
    yield check(text, "Fmax, M = 0.20, K = 0.20, first capture at 1", "0.65", peak, differs=GRAPH)

    ages = np.arange(16.0)
    for M, F, printed, words in ((0.2, 0.4, "65", "60 to 70%"), (0.4, 0.2, "25", "roughly 25%")):
        cohorts = ricker_cohort(ages, CROAKER.replace(b=3.3).weight(ages), M, [[0.0], [F]], t_c=1)
        unfished, fished = cohorts.standing_biomass
        yield check(
            text,
            f"Fall in standing biomass (%) at M = {M:.2f}, F = {F:.2f}",
            printed,
            100 * (1 - fished / unfished),
            tolerance=5,
            because=f"the report gives it to the nearest five or ten, as {words}",
        )
