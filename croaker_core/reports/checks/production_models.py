"""The other models of ASMFC (2010): Appendices 4 and 5, and the first model of Section B."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from croaker_core.io.bundled import load_table
from croaker_core.reports.earlier_models import production_inputs as production_inputs
from croaker_core.reports.earlier_models import published_runs, stock_named
from croaker_core.reports.verify import Check, Difference, Gap, compare

check = partial(compare, "asmfc2010")
LABELS = {
    "b1_over_k": "B1/K",
    "msy": "MSY (t)",
    "bmsy": "BMSY (t)",
    "fmsy": "FMSY",
    "contrast": "Contrast index",
    "nearness": "Nearness index",
}
NO_INDICES = Difference(
    "The report fitted indices in weight, which it did not print. The refit uses the survey and "
    "anglers' indices in numbers. Its catch is the report's, the whole coast's harvest.",
    rtol=1e-2,
    cause="inputs",
)
REBUILT = Difference(
    "The first model's input file was not printed, so its catches for 1981 to 1987 are rebuilt "
    "from tables and its age data are the final model's, with sample sizes that were capped "
    "only at the review. The panel also found errors in it.",
    rtol=1e-3,
    cause="inputs",
)
GAPS = [
    Gap(
        "asmfc2010",
        "Appendix 4",
        "The age-structured production model's results were printed only as figures, and its "
        "weights and biology not at all. The book compares its trends and verdict.",
    ),
    Gap(
        "asmfc2010",
        "Table A8.2",
        "The runs with these selectivities were printed as a figure. The chapter repeats them.",
    ),
    Gap(
        "asmfc2010",
        "Table A5.2",
        "Its intervals and sums of squares depend on indices in weight, which were not printed.",
    ),
]


def checks() -> Iterator[Check]:
    printed = load_table("asmfc2010", "table_a5_2_production", printed=True).set_index("run")
    for run, fit in published_runs().items():
        ours = {**fit.params, "contrast": fit.contrast, "nearness": fit.nearness}
        for key, label in LABELS.items():
            quantity = f"{label}, {run[0].lower()}{run[1:]}"
            yield check(
                "Table A5.2", quantity, printed.loc[run, key], ours[key], differs=NO_INDICES
            )
    yield from _first_model()


def _first_model() -> Iterator[Check]:
    from croaker_core.assessment.advice.references import reference_points
    from croaker_core.assessment.estimation.fitting import fit

    # Two of the report's conventions, which the stock folder in an older book does not state.
    conventions = {
        "first_year": {"ratio_scales_recruits": True},
        "reference_points": {"as_published": {"selectivity_not_scaled": True}},
    }
    result = fit(stock_named("first_stock").with_settings(**conventions))
    points, estimates = reference_points(result, as_published=True), result.params
    log_q = {"recreational_cpue": "-17.1", "NMFS": "-13.3", "SEAMAP": "-6.63"}
    log_q |= {"VIMS": "-18.2", "NC195": "-13.6"}
    rows = [
        ("Table 7.1.2.1", "ln R0", "19.1", estimates["log_r0"]),
        ("Table 7.1.2.1", "SSB ratio", "0.572", np.exp(estimates["log_ssb_ratio"])),
        *(("Table 7.1.2.1", f"ln q, {k}", q, estimates[f"log_q[{k}]"]) for k, q in log_q.items()),
        ("Section B, 8.3", "FMSY, slips kept", "0.455", points.fmsy),
        ("Section B, 8.3", "SSBMSY (t), slips kept", "26,268", points.ssbmsy),
        ("Section B, 8.3", "SSB in 2008 (t)", "39,728", result.ssb[-1]),
    ]
    for table, quantity, published, computed in rows:
        yield check(table, f"First model: {quantity}", published, computed, differs=REBUILT)
    # The base row repeats the two figures of section 8.3.
    table = load_table("asmfc2010", "table_a8_3_steepness", printed=True)
    for row in table.query("steepness != '0.76'").itertuples():
        refit = fit(
            result.stock.with_steepness(float(row.steepness)), result, check_curvature=False
        )
        points, case = reference_points(refit, as_published=True), f"steepness {row.steepness}"
        yield check("Table A8.3", f"First model: FMSY at {case}", row.fmsy, points.fmsy)
        quantity = f"First model: SSBMSY (t) at {case}"
        yield check("Table A8.3", quantity, row.ssbmsy, points.ssbmsy, differs=REBUILT)
