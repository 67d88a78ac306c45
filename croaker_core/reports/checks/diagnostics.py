"""The residuals of the final model of ASMFC 2010: Section C, Figure A.23."""

from collections.abc import Iterator

from croaker_core.assessment.diagnostics.residuals import residuals
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.io.bundled import data_path, load_table
from croaker_core.io.stocks.loading import load_stock
from croaker_core.reports.verify import Check, Gap, compare

SOURCE = "asmfc2010"

GAPS = [
    Gap(
        SOURCE,
        "Section C, Figures A.38 and A.39, and Appendix 8",
        "The retrospective and sensitivity runs were printed only as figures, and the sensitivity "
        "runs were made with the first model. The diagnostics repeat them with the final one.",
    ),
    Gap(
        SOURCE,
        "Section C, Figures A.23 and A.29",
        "The report does not name the test behind its P values for the residuals' normality.",
    ),
]


def checks() -> Iterator[Check]:
    """Refit the stock, and compare its catch residuals."""
    found = {one.name: one for one in residuals(fit(load_stock(data_path(SOURCE, "stock"))))}
    table = "Section C, Figure A.23"
    for row in load_table(SOURCE, "figure_c_a23_catch_residuals", printed=True).itertuples():
        values, label = found[row.fleet].values, found[row.fleet].label
        yield compare(SOURCE, table, f"Mean residual, {label}", row.mean, values.mean())
        yield compare(SOURCE, table, f"SD of residuals, {label}", row.sd, values.std(ddof=1))
