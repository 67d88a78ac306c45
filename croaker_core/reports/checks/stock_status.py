"""Shrimp-trawl bycatch in ASMFC 2010: Section C, Tables A.5 and A.6, and Section E."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from croaker_core.assessment.advice.references import ReferencePoints, reference_points
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Stock
from croaker_core.io.bundled import data_path, load_table
from croaker_core.io.stocks.loading import load_stock
from croaker_core.reports.verify import Check, Difference, Gap, compare

SOURCE, SHRIMP = "asmfc2010", "shrimp_trawl"
FLAT_TOP = {"fall_at[commercial]": 15.0, "fall_width[commercial]": 15.0}
"""The upper bounds of the commercial fleet's falling limb."""
AT_FLAT_TOP = ", at the flat-topped optimum"

OTHER_OPTIMUM = Difference(
    "The published run stopped at a local optimum where commercial selectivity hardly falls with "
    "age, and the objective is about 25 higher. The same figure at that optimum is listed too."
)
CLOSE = Difference(
    "It agrees to within 0.5%, but not to the last printed digit. The original program's search "
    "may have stopped a little short of the optimum, or the figure been worked from rounded ones."
)
INCONSISTENT = Difference(
    "The report disagrees with itself. Table A.6's row for no bycatch is not the base run of Table "
    "A.4. At 100% its FMSY, on which its ratio rests, is not that of Table A.5, though its SSBMSY "
    "is."
)
UNEXPLAINED_FIT = Difference(
    "The cause is unknown. This FMSY does not continue the run of values at smaller multiples, "
    "which reproduce, so the published fit may have stopped at another local optimum."
)
UNEXPLAINED_METHOD = Difference(
    "The cause is unknown. The method described gives a higher FMSY, as the report's own Table 1 "
    "does for the same shrimp F. Counting the shrimp F twice comes close to the published values."
)

GAPS = [
    Gap(
        SOURCE,
        "Section E, Tables 1 to 4",
        "Standard deviations are compared only for Table 1's runs at 0 and 1 times the shrimp F. "
        "In the other runs the estimates themselves differ at the best fit.",
    )
]


def flat_topped(stock: Stock, start: Fit) -> Fit:
    """Return the optimum nearest to a commercial selectivity that hardly falls with age."""
    held = fit(stock, start, FLAT_TOP, check_curvature=False)
    return fit(stock, held.params | FLAT_TOP, check_curvature=False)


def _published(result: Fit | State, held_f: float | None = None) -> ReferencePoints:
    return reference_points(result, {} if held_f is None else {SHRIMP: held_f}, as_published=True)


def _table(name: str) -> Any:
    return load_table(SOURCE, name, printed=True)


def checks() -> Iterator[Check]:
    """Refit with each level of bycatch, and find MSY with the published program's slips."""
    stock = load_stock(data_path(SOURCE, "stock"))
    base = fit(stock, check_curvature=False)

    @cache
    def fits(multiplier: float) -> dict[str, Fit]:
        scaled = stock.with_optional_fleets(multiplier)
        found = {"": fit(scaled, base, check_curvature=False)}
        return found | ({AT_FLAT_TOP: flat_topped(scaled, base)} if 0 < multiplier <= 1 else {})

    keys = ("ssbmsy", "ssb_threshold", "f_target", "fmsy")
    for row, key in zip(
        _table("table_c_a5_bycatch_reference_points").itertuples(), keys, strict=True
    ):
        for where, result in fits(1.0).items():
            value, why = getattr(_published(result), key), CLOSE if where else OTHER_OPTIMUM
            yield compare(
                SOURCE,
                "Section C, Table A.5",
                row.reference_point + where,
                row.estimate,
                value,
                differs=why,
            )
    for row in _table("table_c_a6_bycatch_levels").itertuples():
        yield from _level(row, fits(int(row.percent) / 100))
    for row in _table("table_e_2_4_held_shrimp_f").itertuples():
        yield from _held(row, fits(float(row.multiplier)))
    # The report gave its model the shrimp F of its own run, which is the flat-topped one.
    series = fits(1.0)[AT_FLAT_TOP].state.f[SHRIMP]
    for multiplier, rows in _table("table_e_1_fixed_shrimp_f").groupby("multiplier", sort=False):
        yield from _fixed(rows, stock.with_known_f(SHRIMP, float(multiplier) * series), base)


def _level(row: Any, fits: dict[str, Fit]) -> Iterator[Check]:
    names = {
        "fmsy": "FMSY",
        "f_over_fmsy": "F / FMSY",
        "ssbmsy": "SSBMSY (t)",
        "ssb_over_ssbmsy": "SSB / SSBMSY",
    }
    is_flat = row.percent in ("50", "100")
    for where in fits if is_flat else [""]:
        points = _published(fits[where])
        for key, name in names.items():
            why = OTHER_OPTIMUM if is_flat and not where else CLOSE
            if row.percent == "0" or (row.percent == "100" and key in ("fmsy", "f_over_fmsy")):
                why = INCONSISTENT
            label = f"{name}, {row.percent}% bycatch{where}"
            yield compare(
                SOURCE,
                "Section C, Table A.6",
                label,
                getattr(row, key),
                getattr(points, key),
                differs=why,
            )


def _held(row: Any, fits: dict[str, Fit]) -> Iterator[Check]:
    table, run = f"Section E, Table {row.table}", f"{row.multiplier} times the bycatch"
    means = {
        where: one.state.f[SHRIMP][-int(row.years_averaged) :].mean() for where, one in fits.items()
    }
    for where, f in means.items():
        why = OTHER_OPTIMUM if len(fits) > 1 and not where else CLOSE
        yield compare(SOURCE, table, f"Shrimp F, {run}{where}", row.held_f, f, differs=why)
    points = _published(fits[""], means[""])
    for name, key in (("FMSY", "fmsy"), ("Directed F / FMSY", "f_over_fmsy")):
        value = getattr(points, key)
        yield compare(
            SOURCE, table, f"{name}, {run}", getattr(row, key), value, differs=UNEXPLAINED_METHOD
        )


def _estimates(held: list[float], state: State) -> list[list[float]]:
    return [[p.fmsy, p.f_over_fmsy] for p in (_published(state, f) for f in held)]


def _fixed(rows: Any, stock: Stock, base: Fit) -> Iterator[Check]:
    table, multiplier = "Section E, Table 1", rows["multiplier"].iloc[0]
    series = stock.known_f[SHRIMP]
    held = [
        series[-int(row.years_averaged) :].mean() if row.years_averaged else float(row.held_f)
        for row in rows.itertuples()
    ]
    fits = {"": fit(stock, base, check_curvature=False)}
    if multiplier in ("0.1", "0.5"):
        fits[AT_FLAT_TOP] = flat_topped(stock, base)
    errors = fits[""].delta(partial(_estimates, held))[1] if multiplier in ("0", "1") else None
    for k, row in enumerate(rows.itertuples()):
        level = f"{row.years_averaged}-year mean" if row.years_averaged else row.held_f
        run = f"{multiplier} times the series, held at {level}"
        if row.years_averaged and multiplier != "0":
            yield compare(SOURCE, table, f"Shrimp F, {run}", row.held_f, held[k], differs=CLOSE)
        for j, (name, key) in enumerate((("FMSY", "fmsy"), ("Directed F / FMSY", "f_over_fmsy"))):
            for where, result in fits.items():
                why = OTHER_OPTIMUM if len(fits) > 1 and not where else CLOSE
                why = UNEXPLAINED_FIT if float(multiplier) > 1 else why
                value = getattr(_published(result, held[k]), key)
                yield compare(
                    SOURCE, table, f"{name}, {run}{where}", getattr(row, key), value, differs=why
                )
            if errors is not None:
                yield compare(
                    SOURCE, table, f"SD of {name}, {run}", getattr(row, f"{key}_se"), errors[k, j]
                )
