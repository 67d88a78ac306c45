"""The final model of ASMFC 2010, Section C: Tables A.1 to A.4 and A.7."""

from collections.abc import Iterator

import numpy as np

from croaker_core.assessment.advice.references import reference_points
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.io.bundled import data_path, load_table
from croaker_core.io.stocks.loading import load_stock
from croaker_core.reports.verify import Check, Difference, Gap, compare

SOURCE = "asmfc2010"
SLIP = Difference(
    "The published program leaves the female share of 0.5 out of fished spawners per recruit, "
    "though not out of unfished, and uses the previous age's mortality in the plus group. With "
    "both slips kept, its value reproduces.",
    conclusion=None,
    cause="source",
)
ROUNDED_TWICE = Difference(
    "The value lies a hair below a rounding boundary. Printed to the five digits of the original "
    "program and rounded again, it gives the published one.",
    conclusion=None,
    cause="rounding",
)
UNDETERMINED = 15
"""A printed standard error above this is wider than a selectivity parameter's whole range."""
SWEPT_SHARE = 0.0112 / 3391
"""The share of the NMFS survey's area that one tow sweeps."""

GAPS = [
    Gap(
        SOURCE,
        "Section C, Tables A.1 and A.3",
        "Eight parameters are not determined by the data: the 1988 numbers at ages 10 to 15, which "
        "go to zero, and the two parameters of the recreational discards' rising limb, of which "
        "only the ratio matters. Their printed values are where the search happened to stop. The "
        "standard errors printed for five more parameters, which lie on a bound, come from the "
        "way the original program enforces bounds.",
    )
]


def checks() -> Iterator[Check]:
    """Refit the stock from generic values, and compare."""
    result = fit(load_stock(data_path(SOURCE, "stock")))
    yield from _parameters(result)
    yield from _fishing_mortality(result)
    yield from _reference_points(result)
    table = "Section C, Table A.7"
    history = load_table(SOURCE, "table_c_a7_history", printed=True)
    for row, f, ssb in zip(history.itertuples(), result.f_total, result.ssb, strict=True):
        yield compare(SOURCE, table, f"Total F in {row.year}", row.f_total, f)
        yield compare(SOURCE, table, f"SSB in {row.year} (t)", row.ssb, ssb)
    q, text = result.state.q["NMFS"][-1], "Section C, A.2.4.1"
    yield compare(SOURCE, text, "NMFS catchability", "8.36e-7", q)
    yield compare(SOURCE, text, "NMFS catchability per area swept", "0.253", q / SWEPT_SHARE)


def _parameters(result: Fit) -> Iterator[Check]:
    estimates, errors = result.params, result.standard_errors
    for number, name in ((1, "table_c_a1_population"), (3, "table_c_a3_selectivity")):
        table = f"Section C, Table A.{number}"
        for row in load_table(SOURCE, name, printed=True).itertuples():
            label = (
                f"{row.symbol}, {result.stock.settings.label(row.gear)}"
                if number == 3
                else row.symbol
            )
            value, error = estimates[row.parameter], errors[row.parameter]
            if float(row.se) > UNDETERMINED:
                continue
            if row.parameter in result.on_bounds:
                because = "the original program can only approach a bound"
                yield compare(
                    SOURCE, table, label, row.estimate, value, tolerance=0.001, because=because
                )
            else:
                yield compare(SOURCE, table, label, row.estimate, value)
                yield compare(SOURCE, table, f"SE of {label}", row.se, error)


def _fishing_mortality(result: Fit) -> Iterator[Check]:
    table = "Section C, Table A.2"
    for row in load_table(SOURCE, "table_c_a2_fishing_mortality", printed=True).itertuples():
        name = f"log_f[{row.fleet},{row.year}]"
        f = np.exp(result.params[name])
        label = f"F in {row.year}, {result.stock.settings.label(row.fleet)}"
        on_edge = f"{f:.4e}"[4:6] == "50"
        yield compare(
            SOURCE, table, label, row.estimate, f, differs=ROUNDED_TWICE if on_edge else None
        )
        yield compare(SOURCE, table, f"SE of {label}", row.se, f * result.standard_errors[name])


def _reference_points(result: Fit) -> Iterator[Check]:
    table = "Section C, Table A.4"
    rows = load_table(SOURCE, "table_c_a4_reference_points", printed=True)
    kept, mended = reference_points(result, as_published=True), reference_points(result)
    for row, key in zip(
        rows.itertuples(), ("ssbmsy", "ssb_threshold", "f_target", "fmsy"), strict=True
    ):
        yield compare(
            SOURCE,
            table,
            f"{row.reference_point}, slips kept",
            row.estimate,
            getattr(kept, key),
            differs=SLIP,
            otherwise=("with the slips corrected", getattr(mended, key)),
        )
