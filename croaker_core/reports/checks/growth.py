"""Published growth: the 1994 curve against its own data, and the 2010 tests between the sexes."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from croaker_core.io.bundled import load_table
from croaker_core.life_history.curves import weight_at_length
from croaker_core.life_history.growth import fit_von_bertalanffy
from croaker_core.life_history.length_at_age import LengthAtAge
from croaker_core.reports.verify import Check, Difference, Gap, arithmetic, compare

_CURVE = Difference(
    "The published curve is not the least-squares fit to Table 3, whose means, standard deviations "
    "and sample sizes determine that fit. It gives 245 mm at age 1, where the fish averaged 202.",
    conclusion="Croaker reach their full size much faster than the published K implies, and the "
    "report's yield per recruit rests on that K.",
    cause="source",
)
_POOLED = Difference(
    "The text's pooled mean is not the mean of Table 3's two sexes. It may include unsexed fish, "
    "and the table's means are rounded to 1 mm.",
    cause="inputs",
    inferred=True,
)
_W_INF = Difference(
    "The printed length-weight equation gives 0.5% more; its terms are rounded.", cause="rounding"
)
_DF = Difference(
    "The printed degrees of freedom do not follow from the printed numbers of fish.", cause="source"
)

GAPS = [
    Gap("chittenden1994", "Table 2", "The otolith measurements were not printed."),
    Gap(
        "chittenden1994",
        "Chapter 2, length-weight and conversions",
        "The single lengths, weights and girths were not printed.",
    ),
    Gap(
        "asmfc2010",
        "Tables 2.2.1 to 2.2.9 and 2.2.1.3",
        "These summarise or are fitted to single fish that were not printed, and the mean lengths "
        "lack their sample sizes. Of Tables 2.2.10 and 2.2.11, F itself cannot be recomputed.",
    ),
]


def checks() -> Iterator[Check]:
    yield from _chesapeake()
    yield from arithmetic(_chesapeake_text())
    yield from arithmetic(_coastwide())


def _chesapeake() -> Iterator[Check]:
    source, text = "chittenden1994", "Chapter 2, text"
    table = load_table(source, "table_3_length_at_age")
    columns = ["age", "mean", "sd", "n"]
    fit = fit_von_bertalanffy(
        LengthAtAge.from_summary(*table.query("age < 8")[columns].to_numpy().T)
    )
    ours, names = fit.table(), {"linf": "L∞ (mm)", "k": "K (per year)", "t0": "t0 (years)"}
    parts = {"estimate": "", "se": ", SE", "lower": ", lower limit", "upper": ", upper limit"}
    published = load_table(source, "table_4_growth", printed=True).set_index("parameter")
    for parameter, name in names.items():
        for part, label in parts.items():
            pair = published.loc[parameter, part], ours.loc[parameter, part]
            yield compare(source, "Table 4", name + label, *pair, differs=_CURVE)
    yield compare(source, text, "Fish in the growth fit", "753", fit.n, kind="arithmetic")


def _chesapeake_text() -> Iterator[Check]:
    source, text = "chittenden1994", "Chapter 2, text"
    table = load_table(source, "table_3_length_at_age")
    every_age = LengthAtAge.from_summary(*table[["age", "mean", "sd", "n"]].to_numpy().T)
    published = load_table(source, "table_4_growth", printed=True).set_index("parameter")
    printed = ("201", "263", "274", "285", "290", "307", "309", "313")
    for age, value, mean in zip(every_age.age, printed, every_age.mean, strict=True):
        yield compare(
            source, text, f"Mean length at age {age:g} (mm)", value, mean, differs=_POOLED
        )
    for age, value in ((1, "64"), (2, "84")):
        share = 100 * every_age.mean[age - 1] / every_age.mean[-1]
        yield compare(source, text, f"Growth done by age {age} (%)", value, share, differs=_POOLED)

    w_inf = weight_at_length(float(published.loc["linf", "estimate"]), 2.41e-6, 3.30)
    yield compare(source, "Table 7", "W∞ from L∞ (g)", "409.9", w_inf, differs=_W_INF)
    a_in_cm = weight_at_length(10, 2.41e-6, 3.30)
    yield compare("asmfc2010", "Table 2.2.6", "Chesapeake Bay a, for cm", "0.00481", a_in_cm)


def _coastwide() -> Iterator[Check]:
    for row in load_table("asmfc2010", "table_2_2_10_sex_tests", printed=True).itertuples():
        df1, df2 = int(row.df1), int(row.df2)
        df = int(row.males) + int(row.females) - 2 * df1
        quantity = f"{row.data_set}, denominator degrees of freedom"
        yield compare("asmfc2010", row.table, quantity, row.df2, df, differs=_DF)
        if not row.p.startswith("<"):
            half_digit = 0.5 * 10.0 ** -len(row.f.split(".")[1])
            p = special.fdtrc(df1, df2, float(row.f) + np.array([0, half_digit]))
            yield compare(
                "asmfc2010",
                row.table,
                f"{row.data_set}, P from the printed F",
                row.p,
                p[0],
                tolerance=p[0] - p[1] + 0.5 * 10.0 ** -len(row.p.split(".")[1]),
                because="F is printed to three digits",
            )
