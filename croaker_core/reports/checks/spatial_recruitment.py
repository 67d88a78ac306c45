"""Chapter 4 of Lee (2005), whose tows and autumn indices were never printed."""

from collections.abc import Iterator

from croaker_core.io.bundled import load_table
from croaker_core.monitoring.spatial import index_agreement
from croaker_core.reports.verify import Check, Difference, Gap, compare

SEASON = Difference(
    "The thesis used the two surveys' September and October indices for 1987 to 2002, and did not "
    "print them. This uses their spring indices from the 2010 assessment, for the 15 "
    "years in common.",
    cause="inputs",
)
GAPS = [Gap("lee2005", "Tables 4.1 and 4.2; Figures 4.3 to 4.6", "The tows were never printed.")]


def checks() -> Iterator[Check]:
    table = load_table("asmfc2010", "table_5_3_5_1_indices").query("year <= 2002")
    indices = table.pivot(index="year", columns="survey", values="index")
    found = index_agreement(indices["VIMS"], indices["NC195"])
    for quantity, printed, value in (
        ("Spearman's rho", "0.4871", found.rho),
        ("P", "0.0557", found.p),
    ):
        name = f"{quantity} between the Virginia and North Carolina age-0 indices"
        yield compare("lee2005", "Section 4.3", name, printed, value, differs=SEASON)
