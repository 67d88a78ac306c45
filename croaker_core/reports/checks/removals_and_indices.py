"""Section 5 and Appendices 1 and 2 of ASMFC (2010)."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from croaker_core.io.bundled import load_table
from croaker_core.monitoring.removals import bycatch, discard_ratio, ratios_by_year
from croaker_core.reports.checks._rounding import half_digit
from croaker_core.reports.verify import Check, Difference, Gap, arithmetic, compare

check = partial(compare, "asmfc2010")
table = partial(load_table, "asmfc2010")
POUNDS_PER_TONNE = 2204.623

BROWN = Difference(
    "The printed weights give 1.115. The appendix's 1.15 is the mean of two nets' ratios, "
    "1.4 and 0.9.",
    cause="source",
)
DISCARDS = Difference(
    "From 1993 the model's input is not the sum of the report's own tables of scrap and discards. "
    "The report says that the model's series uses each year's observer ratios (section 5.1.3.3), "
    "and Table 5.1.3.3.3 seems to use pooled ones. The book's assessment uses the model's input.",
    conclusion="The model's 15,177 t in 1998 comes from a year with one observed trawl trip. With "
    "the table's series there is no overfishing in that year.",
    cause="inputs",
    inferred=True,
)
STALE = Difference("The text does not agree with the table that it describes.", cause="source")
GAPS = [
    Gap(
        "asmfc2010",
        "Tables 5.1.3.3.2 to 5.1.3.3.4",
        "Neither the observed trips nor the landings by gear were printed.",
    ),
    Gap(
        "asmfc2010",
        "Tables 5.2.4.1 to 5.2.4.3 and A2.1 to A2.3",
        "The angler interviews were never printed. The chapter draws the published indices.",
    ),
    Gap("asmfc2010", "Table 5.3.5.1", "The survey tows were never printed."),
    Gap("asmfc2010", "Catch at age", "The length samples and age-length keys were never printed."),
]


def checks() -> Iterator[Check]:
    for part in (_shrimp, _commercial, _recreational):
        yield from arithmetic(part())


def _shrimp() -> Iterator[Check]:
    studies = table("table_a1_1_shrimp_ratios", printed=True)
    for row in studies.itertuples():
        ratio = discard_ratio([float(row.croaker_weight)], [float(row.shrimp_weight)]).ratio
        yield check(
            "Table A1.1", f"Croaker to shrimp, {row.study}", row.ratio, ratio, differs=BROWN
        )

    shrimp = table("table_a1_2_shrimp_bycatch").set_index("year")
    starts = dict(
        zip(studies["first_year"].astype(int), studies["ratio"].astype(float), strict=True)
    )
    ratios = ratios_by_year(shrimp.index, starts)
    tonnes = bycatch(shrimp["shrimp_tonnes"], ratios, shrimp["croaker_landed_tonnes"])
    for row in table("table_a1_2_shrimp_bycatch", printed=True).itertuples():
        year = int(row.year)
        yield check(
            "Table A1.2",
            f"Shrimp-trawl bycatch (t) in {year}",
            row.bycatch_tonnes,
            tonnes[year],
            tolerance=0.005 * (2 + ratios[year]),
            because="both landings are rounded to 0.01 t",
        )
    pounds = tonnes * POUNDS_PER_TONNE / 1e6
    for quantity, printed, value in (
        ("Mean bycatch", "21.7", pounds.mean()),
        ("Bycatch in 2005", "0.47", pounds[2005]),
        ("Bycatch in 1995", "45.8", pounds[1995]),
    ):
        yield check("Appendix 1, text", f"{quantity} (million lb)", printed, value, differs=STALE)


def _sums(name: str, column: str) -> tuple[pd.Series, pd.Series]:
    """Each year's sum of a printed column, and the most that rounding could have moved it."""
    cells = table(name, printed=True).query(f"{column} != ''")
    years = cells["year"].astype(int)
    values, slack = cells[column].astype(float), cells[column].map(half_digit)
    return values.groupby(years).sum(), slack.groupby(years).sum()


def _commercial() -> Iterator[Check]:
    landings, slack = _sums("table_5_1_2_1_commercial_landings", "tonnes")
    parts = [
        _sums("table_5_1_3_1_1_scrap_landings", "tonnes"),
        _sums("table_5_1_3_3_3_discards", "gill_net_tonnes"),
        _sums("table_5_1_3_3_3_discards", "trawl_tonnes"),
    ]
    scrap, scrap_slack = (a + b + c for a, b, c in zip(*parts, strict=True))
    because = "it is compared with a sum of rounded parts"
    for row in table("stock/catch", printed=True).itertuples():
        year, room = int(row.year), half_digit(row.tonnes)
        if row.fleet == "commercial":
            quantity = f"Commercial landings (t) in {year}, from the states'"
            yield check(
                "Section C, model input",
                quantity,
                row.tonnes,
                landings[year],
                tolerance=room + slack[year],
                because=because,
            )
        elif row.fleet == "scrap_and_discards":
            quantity = f"Scrap and discards (t) in {year}, from their tables"
            yield check(
                "Section C, model input",
                quantity,
                row.tonnes,
                scrap[year],
                tolerance=room + scrap_slack[year],
                because=because,
                differs=DISCARDS,
            )

    text = "Section 5.1.2"
    for year, printed in ((1970, "460"), (1977, "13,532"), (1991, "1,676"), (2008, "8,473")):
        quantity = f"Commercial landings (t) in {year}"
        yield check(
            text,
            quantity,
            printed,
            landings[year],
            tolerance=0.5 + slack[year],
            because=because,
            differs=STALE,
        )
    states = table("table_5_1_2_1_commercial_landings").groupby("state")["tonnes"].sum()
    for state, printed in (("NC", "52"), ("VA", "39"), ("MD", "4.7"), ("NJ", "3.5")):
        share = 100 * states[state] / states.sum()
        yield check(text, f"Share (%) of commercial landings, {state}", printed, share)


def _recreational() -> Iterator[Check]:
    name = "table_5_2_2_2_recreational_harvest_by_state"
    harvest, slack = _sums(name, "number")
    for row in table("table_5_2_2_1_recreational_catch", printed=True).itertuples():
        yield check(
            "Table 5.2.2.1",
            f"Fish harvested by anglers in {row.year}, from the states'",
            row.harvest_number,
            harvest[int(row.year)],
            tolerance=0.5 + slack[int(row.year)],
            because="it is compared with a sum of rounded parts",
        )
    states = table(name).groupby("state")["number"].sum()
    for state, printed in (("VA", "62"), ("FL", "10"), ("NC", "9.8"), ("MD", "8.9")):
        share = 100 * states[state] / states.sum()
        yield check("Section 5.2.2", f"Share (%) of anglers' harvest, {state}", printed, share)
