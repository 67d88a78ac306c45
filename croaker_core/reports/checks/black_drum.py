"""Jones and Wells (2001)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from croaker_core.io.bundled import load_table
from croaker_core.per_recruit.beverton_holt import BevertonHolt
from croaker_core.per_recruit.ricker import ricker_cohort
from croaker_core.reports.checks._rounding import half_digit, with_rounding
from croaker_core.reports.verify import Check, Difference, Gap, compare

check = partial(compare, "jones2001")
DRUM = BevertonHolt(M=0.06, K=0.105, t0=-2.3, w_inf=27.5, t_c=25, t_r=5)
AGES = np.arange(5.0, 66, 5)
ROUNDED = "the growth parameters are printed rounded"

F01 = Difference(
    "This is mostly a convention, and no error. The definition takes the curve's first slope at "
    "F = 0, and the same author's croaker report takes it at F = 0.01. With that, 46 of the 60 "
    "values lie within 0.01. Nearly all the rest belong to late first capture and a flat curve.",
    cause="convention",
    inferred=True,
)
STEPPED = Difference(
    "The printed Fmax is the next step of 0.01 above the peak, as a search along a grid may give.",
    cause="rounding",
    inferred=True,
)
FMAX = Difference(
    "The cause is unknown. The gap is under 0.02 but for one very flat peak, and the paper does "
    "not say how it found Fmax."
)
PEAKS = Difference(
    "At K = 0.124, M = 0.02 and first capture at 20 the curve has a peak at F = 1.1, which the "
    "paper reports as none. It is so flat that rounded yields would hide it.",
    cause="rounding",
    inferred=True,
)
GAIN = Difference(
    "At the fishery's F the gain from earlier capture is smaller. The paper does not say at which "
    "F it took the gain, and both figures are near those at F = 0.02.",
    cause="inputs",
    inferred=True,
)
GAPS = [Gap("jones2001", "Figures 1 to 4", "The curves are drawn but not tabulated.")]


def _biomass(M: Any, F: Any, early: bool = False, **growth: float) -> Any:
    """Lifetime biomass from 1,000 g at age 5. Early fishing totals 2.0 over the first step."""
    rates = np.repeat(np.asarray(F, dtype=float)[..., None], 12, axis=-1)
    if early:
        rates[..., 0] = np.where(rates[..., 0] > 0, 2.0 / 5, 0.0)
    weight = DRUM.replace(**{"b": 3.11} | growth).weight(AGES)
    return ricker_cohort(AGES, weight, np.asarray(M)[..., None], rates).standing_biomass


def checks() -> Iterator[Check]:
    yield from _table_2()
    for number, name in ((3, "uniform"), (4, "early")):
        table = load_table("jones2001", f"table_{number}_biomass_{name}_fishing", printed=True)
        biomass = partial(_biomass, table["M"].astype(float), table["F"].astype(float), number == 4)
        values, slack = with_rounding(biomass, K="0.105", t0="-2.3", b="3.11")
        for row, value, room in zip(table.itertuples(), values, slack, strict=True):
            quantity = f"Lifetime biomass (g) at M = {row.M}, F = {row.F}"
            yield check(
                f"Table {number}", quantity, row.biomass_g, value, tolerance=room, because=ROUNDED
            )

    text = "Results, text"
    for M, age in ((0.02, "25"), (0.06, "15"), (0.08, "13"), (0.12, "10")):
        value, room = with_rounding(
            lambda M=M, **growth: DRUM.replace(M=M, **growth).critical_age(), t0="-2.3", b="3.11"
        )
        quantity = f"Critical age (years) at M = {M}"
        yield check(text, quantity, age, value, tolerance=0.5 + room, because=ROUNDED)
    for t_c, left in zip(AGES, ("0.46", "0.27", "0.16", "0.09", "0.06", "0.03"), strict=False):
        value, room = with_rounding(
            lambda t_c=t_c, **growth: DRUM.replace(t_c=t_c, **growth).growth_remaining(),
            K="0.105",
            t0="-2.3",
        )
        quantity = f"Growth span left at age {t_c:g}"
        yield check(text, quantity, left, value, tolerance=0.005 + room, because=ROUNDED)
    for M, F, fall, early, gain in ((0.06, 0.06, "59", "87", "58"), (0.08, 0.04, "42", "82", "89")):
        case = f"at M = {M}, F = {F}"
        for what, printed, heavy in (("uniform", fall, False), ("heavy early", early, True)):
            value = 100 * (1 - _biomass(M, F, heavy) / _biomass(M, 0))
            yield check(text, f"Fall in biomass (%) under {what} fishing {case}", printed, value)
        young, old = DRUM.replace(M=M, t_c=[[15], [25]]).yield_per_recruit([F, 0.02])
        value, lighter = 100 * (young / old - 1)
        quantity = f"Gain in yield (%) from first capture at 15, not 25, {case}"
        yield check(text, quantity, gain, value, differs=GAIN, otherwise=("at F = 0.02", lighter))


def _table_2() -> Iterator[Check]:
    """Both values of K keep t0 = -2.3: the Florida t0 of Table 1 does not give the table."""
    table = load_table("jones2001", "table_2_reference_points", printed=True)
    fish = DRUM.replace(**{name: table[name].astype(float) for name in ("K", "M", "t_c")})
    peaks, slack = with_rounding(lambda t0: fish.replace(t0=t0).fmax(), t0="-2.3")
    found = (fish.f01(), fish.f01(light_f=0.01), peaks, slack)
    for row, f01, light, peak, room in zip(table.itertuples(), *found, strict=True):
        case = f"K = {row.K}, M = {row.M}, first capture at {row.t_c}"
        other = ("with the first slope at F = 0.01", light)
        yield check("Table 2", f"F0.1 at {case}", row.f01, f01, differs=F01, otherwise=other)
        if row.fmax:
            yield check(
                "Table 2",
                f"Fmax at {case}",
                row.fmax,
                peak,
                tolerance=half_digit(row.fmax) + room,
                because="t0 is printed to one decimal",
                differs=STEPPED if 0 < float(row.fmax) - peak < 0.01 else FMAX,
            )
    rising, printed = (~(peaks < 2)).sum(), str((table["fmax"] == "").sum())
    yield check("Table 2", "Curves still rising at F = 2", printed, rising, differs=PEAKS)
