"""Shrimp-trawl bycatch in ASMFC 2010: Section C, Tables A.5 and A.6, and Section E."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any

from numpy.typing import ArrayLike

from croaker_core.assessment.advice.equilibrium import Equilibrium
from croaker_core.assessment.advice.references import ReferencePoints, reference_points
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.state import State
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.io.bundled import data_path, load_table
from croaker_core.io.stocks.loading import load_stock
from croaker_core.life_history.survivorship import catch_fraction
from croaker_core.reports.verify import Check, Difference, Gap, compare

SOURCE, SHRIMP = "asmfc2010", "shrimp_trawl"
FLAT_TOP = {"fall_at[commercial]": 15.0, "fall_width[commercial]": 15.0}
"""The upper bounds of the commercial fleet's falling limb."""
AT_FLAT_TOP = "at the flat-topped optimum"
AS_YIELD = "with the shrimp catch as yield, and on SEAMAP's selectivity"

OTHER_OPTIMUM = Difference(
    "The published run stopped at a local optimum where commercial selectivity hardly falls with "
    "age, and the objective is about 25 higher. There the figure comes back to within 0.5%, or to "
    "its last digit.",
    cause="optimum",
)
CLOSE = Difference(
    "It agrees to within 0.5%, but not to the last printed digit. The original program's search "
    "may have stopped a little short of the optimum, or the figure been worked from rounded ones.",
    cause="rounding",
    inferred=True,
)
INCONSISTENT = Difference(
    "The report disagrees with itself. Table A.6's row for no bycatch is not the base run of Table "
    "A.4. At 100% its FMSY, on which its ratio rests, is not that of Table A.5, though its SSBMSY "
    "is.",
    cause="source",
)
UNEXPLAINED_FIT = Difference(
    "The cause is unknown. Above 1 times the shrimp F the published values are not smooth in the "
    "multiple, which suggests runs that had not converged."
)
SHRIMP_AS_YIELD = UNEXPLAINED_METHOD = Difference(
    "The method described gives a higher FMSY, as the report's own Table 1 does for the same "
    "shrimp F. The printed FMSY follows to about 0.001 if the shrimp catch counts as yield, as the "
    "formula of the report's base program would make it, and the shrimp F also reaches older fish, "
    "against the text. The program for these tables was not printed, and this form was found among "
    "many that were tried.",
    cause="source",
    inferred=True,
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


class _ShrimpAsYield(Equilibrium):
    """Yield as the report's program has it: (Z - M) / Z of the deaths, whoever causes them."""

    def landings(self, numbers: Array, z: Array, f: ArrayLike) -> Array:
        weight = self.landed_weight / self.pattern
        return (numbers * weight * catch_fraction(z - self.natural_mortality, z)).sum(axis=-1)


def _with_shrimp_as_yield(result: Fit, held_f: float) -> ReferencePoints:
    points = _published(result, held_f)
    changes = {"held_f": held_f * result.state.selectivity["SEAMAP"][-1]}
    parts = {field.name: getattr(points.equilibrium, field.name) for field in fields(Equilibrium)}
    return replace(points, equilibrium=_ShrimpAsYield(**parts | changes))


def _table(name: str) -> Any:
    return load_table(SOURCE, name, printed=True)


def _at_best(table: str, quantity: str, printed: str, values: list[float], **given: Any) -> Check:
    """Compare the best fit's value. A second value is that of the flat-topped optimum."""
    best, *flat = values
    if flat:
        given = {"differs": OTHER_OPTIMUM, "otherwise": (AT_FLAT_TOP, flat[0])} | given
    given.setdefault("differs", CLOSE)
    return compare(SOURCE, table, quantity, printed, best, **given)


def checks() -> Iterator[Check]:
    """Refit with each level of bycatch, and find MSY with the published program's slips."""
    stock = load_stock(data_path(SOURCE, "stock"))
    base = fit(stock, check_curvature=False)

    @cache
    def fits(multiplier: float) -> list[Fit]:
        scaled = stock.with_optional_fleets(multiplier)
        best = fit(scaled, base, check_curvature=False)
        return [best, flat_topped(scaled, base)] if 0 < multiplier <= 1 else [best]

    keys = ("ssbmsy", "ssb_threshold", "f_target", "fmsy")
    rows = _table("table_c_a5_bycatch_reference_points").itertuples()
    for row, key in zip(rows, keys, strict=True):
        values = [getattr(_published(result), key) for result in fits(1.0)]
        yield _at_best("Section C, Table A.5", row.reference_point, row.estimate, values)
    for row in _table("table_c_a6_bycatch_levels").itertuples():
        yield from _level(row, fits(int(row.percent) / 100))
    for row in _table("table_e_2_4_held_shrimp_f").itertuples():
        yield from _held(row, fits(float(row.multiplier)))
    # The report gave its model the shrimp F of its own run, which is the flat-topped one.
    series = fits(1.0)[-1].state.f[SHRIMP]
    for multiplier, rows in _table("table_e_1_fixed_shrimp_f").groupby("multiplier", sort=False):
        yield from _fixed(rows, stock.with_known_f(SHRIMP, float(multiplier) * series), base)


def _level(row: Any, fits: list[Fit]) -> Iterator[Check]:
    names = {
        "fmsy": "FMSY",
        "f_over_fmsy": "F / FMSY",
        "ssbmsy": "SSBMSY (t)",
        "ssb_over_ssbmsy": "SSB / SSBMSY",
    }
    points = [_published(one) for one in (fits if row.percent in ("50", "100") else fits[:1])]
    for key, name in names.items():
        clashes = row.percent == "0" or (row.percent == "100" and key in ("fmsy", "f_over_fmsy"))
        yield _at_best(
            "Section C, Table A.6",
            f"{name}, {row.percent}% bycatch",
            getattr(row, key),
            [getattr(one, key) for one in points],
            **({"differs": INCONSISTENT} if clashes else {}),
        )


def _held(row: Any, fits: list[Fit]) -> Iterator[Check]:
    table, run = f"Section E, Table {row.table}", f"{row.multiplier} times the bycatch"
    means = [one.state.f[SHRIMP][-int(row.years_averaged) :].mean() for one in fits]
    yield _at_best(table, f"Shrimp F, {run}", row.held_f, means)
    described, inferred = _published(fits[0], means[0]), _with_shrimp_as_yield(fits[-1], means[-1])
    how = f"{AS_YIELD}, {AT_FLAT_TOP}" if len(fits) > 1 else AS_YIELD
    for name, key in (("FMSY", "fmsy"), ("Directed F / FMSY", "f_over_fmsy")):
        yield compare(
            SOURCE,
            table,
            f"{name}, {run}",
            getattr(row, key),
            getattr(described, key),
            differs=SHRIMP_AS_YIELD,
            otherwise=(how, getattr(inferred, key)),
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
    fits = [fit(stock, base, check_curvature=False)]
    if multiplier in ("0.1", "0.5"):
        fits.append(flat_topped(stock, base))
    errors = fits[0].delta(partial(_estimates, held))[1] if multiplier in ("0", "1") else None
    why = {"differs": UNEXPLAINED_FIT} if float(multiplier) > 1 else {}
    for k, row in enumerate(rows.itertuples()):
        level = f"{row.years_averaged}-year mean" if row.years_averaged else row.held_f
        run = f"{multiplier} times the series, held at {level}"
        if row.years_averaged and multiplier != "0":
            yield _at_best(table, f"Shrimp F, {run}", row.held_f, [held[k]])
        for j, (name, key) in enumerate((("FMSY", "fmsy"), ("Directed F / FMSY", "f_over_fmsy"))):
            values = [getattr(_published(result, held[k]), key) for result in fits]
            yield _at_best(table, f"{name}, {run}", getattr(row, key), values, **why)
            if errors is not None:
                yield compare(
                    SOURCE, table, f"SD of {name}, {run}", getattr(row, f"{key}_se"), errors[k, j]
                )
