"""Norcross and Austin (1981)."""

from collections.abc import Iterator
from functools import partial

from croaker_core.io.bundled import load_table
from croaker_core.monitoring.regression import (
    autoregression,
    fit_form,
    gear_test,
    lagged_correlations,
)
from croaker_core.monitoring.year_classes import year_class_contributions
from croaker_core.reports import norcross1981
from croaker_core.reports.checks._rounding import half_digit
from croaker_core.reports.verify import Check, Difference, Gap, compare

check = partial(compare, "norcross1981")

SLIP = Difference(
    "The printed parts of the 1965 year class add up to 1.481. The report's regression used 0.481; "
    "with 1.481 its R² is 0.315, not 0.302.",
    cause="source",
)
ROUNDED = Difference(
    "The report rounded each share of the landings before adding, and took a third as 0.333.",
    cause="rounding",
)
LONGER = Difference(
    "The report also used years that it did not print: its Table 8 has three more pairs "
    "at each lag.",
    cause="inputs",
)
METHOD = Difference(
    "The report used years that it did not print, and SAS's autoregression with its reversed sign. "
    "This is least squares on the printed years. Neither finds a significant lag.",
    cause="inputs",
)
GAPS = [
    Gap("norcross1981", "Table 11", "These are observed lengths, which the chapter draws."),
    Gap(
        "norcross1981",
        "Table 4",
        "The index for all seasons together was never printed. The chapter gives the report's "
        "regressions beside the same ones on the summer index.",
    ),
    Gap(
        "norcross1981", "Tables 5 to 7", "The temperatures and the autumn index were never printed."
    ),
    Gap(
        "norcross1981",
        "Table 9, the temperature and chained models",
        "The temperatures were never printed.",
    ),
]


def checks() -> Iterator[Check]:
    table, series = norcross1981.table_13(), norcross1981.index_and_landings()
    index, landings = series["index"].dropna(), series["landings"].dropna()
    classes = year_class_contributions(index, landings, large_before=norcross1981.LARGE_BEFORE)
    for row in load_table("norcross1981", "table_13_year_classes", printed=True).itertuples():
        year, printed = int(row.year_class), row.contribution_million_lb
        if year > 1955:
            yield check(
                "Table 13",
                f"Rule for the {year} class",
                row.code,
                classes.code[year],
                kind="arithmetic",
            )
        if printed:
            yield check(
                "Table 13",
                f"Contribution of the {year} class (million lb)",
                printed,
                classes.contribution[year],
                tolerance=3 * half_digit(printed),
                because="it is the sum of up to three rounded parts",
                differs=SLIP if year == 1965 else ROUNDED,
                kind="arithmetic",
            )

    known = table.dropna()
    for form, figures in (
        (
            "logarithmic",
            {
                "mse": "14.680",
                "mae": "2.464",
                "f": "8.66",
                "p": "0.008",
                "r2": "0.3022",
                "t": "2.9433",
            },
        ),
        ("power", {"f": "6.63", "p": "0.018", "r2": "0.2489", "t": "2.5747"}),
    ):
        fit = fit_form(known["summer_index"], known["contribution_million_lb"], form)
        names = {"mse": "Mean square error", "mae": "Mean absolute error", "r2": "R²", "t": "t"}
        for key, printed in figures.items():
            value = fit.params["b"] / fit.se["b"] if key == "t" else getattr(fit, key)
            yield check("Table 9", f"{names.get(key, key.upper())}, {form} form", printed, value)

    lags = lagged_correlations(index, landings, range(2, 6))
    for kind, values in (
        ("pearson", ("0.344", "0.339", "0.271", "0.040")),
        ("spearman", ("0.547", "0.535", "0.511", "0.417")),
    ):
        for lag, printed in zip(lags.index, values, strict=True):
            quantity = f"{kind.title()} correlation of the index with landings {lag} years later"
            yield check("Table 8", quantity, printed, lags.loc[lag, kind], differs=LONGER)
    for lag, printed in (("lag 1", "1.490"), ("lag 2", "0.749")):
        t = autoregression(index).loc[lag, "t"]
        yield check(
            "Results, text", f"t of the summer index on its own {lag}", printed, t, differs=METHOD
        )

    gears = load_table("norcross1981", "table_10_gear", printed=True)
    rates = gears["catch_per_tow"].astype(float)
    tests = gear_test(gears["year"], rates)
    for year, printed in gears.groupby("year")["chi2_of_year"].first().items():
        yield check(
            "Table 10",
            f"Chi-square among gears in {year}",
            printed,
            tests.loc[year, "chi2"],
            tolerance=(tests.loc[year, "df"] + 1) * half_digit(printed),
            because="it is the sum of a rounded part for each gear",
        )
    percent = 100 * rates / rates.groupby(gears["year"]).transform("sum")
    for row, value in zip(gears.itertuples(), percent, strict=True):
        yield check(
            "Table 10",
            f"Share (%) of the {row.gear} trawl in {row.year}",
            row.percent,
            value,
            kind="arithmetic",
        )
