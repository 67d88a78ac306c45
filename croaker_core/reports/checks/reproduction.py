"""Published tests of the sex ratio."""

from collections.abc import Iterator

from croaker_core.io.bundled import load_table
from croaker_core.life_history.proportions import sex_ratio
from croaker_core.reports.verify import Check, Difference, Gap, compare

_HALF = (
    "The printed value is about half of Pearson's statistic, as if only one sex's term was summed."
)
_SAME_VERDICT = Difference(_HALF, cause="source")
_NEW_VERDICT = Difference(
    _HALF,
    conclusion="The sex ratio also differs from 1:1 at P < 0.01 in June 1990 and November 1991.",
    cause="source",
)
_ONE_PERCENT_POINT = 6.635

GAPS = [
    Gap(
        "chittenden1994",
        "Chapter 3, Figures 12 to 16",
        "The fish behind the lengths at maturity, gonad weights, stages and oocyte sizes were not "
        "printed.",
    ),
    Gap("asmfc2010", "Tables 2.3.2.1 and 2.3.3.1", "The fish behind them were not printed."),
]


def checks() -> Iterator[Check]:
    for row in load_table("chittenden1994", "table_6_sex_ratio", printed=True).itertuples():
        if row.chi2:
            chi2 = sex_ratio(int(row.females), int(row.males))["chi2"].item()
            changes = float(row.chi2) < _ONE_PERCENT_POINT < chi2
            quantity = f"Chi-square, {row.year}-{int(row.month):02d}"
            differs = _NEW_VERDICT if changes else _SAME_VERDICT
            yield compare("chittenden1994", "Table 6", quantity, row.chi2, chi2, differs=differs)
