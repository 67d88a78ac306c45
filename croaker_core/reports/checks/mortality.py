"""Published estimates of total and natural mortality."""

from collections.abc import Iterator

import numpy as np

from croaker_core.io.bundled import load_table
from croaker_core.life_history.m_estimators import lorenzen, natural_mortality
from croaker_core.reports.verify import Check, Difference, Gap, compare

_PAULY = Difference(
    "The report put L∞ into Pauly's equation in millimetres. The equation takes centimetres.",
    conclusion="Pauly's method does not support M near 0.3: it gives about twice that.",
    cause="source",
)
_SWAPPED = Difference(
    "Each pair of Alverson-Carney values is printed against the wrong K.", cause="source"
)
_CUT = Difference("The equation gives 0.295, which the report rounds down.", cause="rounding")
_ROYCE = Difference("The printed Z of 0.58 gives 44%, as the unrounded one does.", cause="rounding")

GAPS = [
    Gap(
        "chittenden1994",
        "Chapter 2, catch curve",
        "The numbers at age behind Z = 0.63 were drawn in Figures 9 and 10, not printed in a "
        "table.",
    ),
    Gap(
        "asmfc2010",
        "Tables A6.1 and A6.2",
        "The states' catches at age were not printed, so Z itself cannot be recomputed.",
    ),
]


def checks() -> Iterator[Check]:
    yield from _chesapeake()
    yield from _constant()
    yield from _by_age()


def _rounding(printed: str) -> float:
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])


def _chesapeake() -> Iterator[Check]:
    source, text = "chittenden1994", "Chapter 2, text"
    for method, z, annual, m in (("hoenig", "0.55", "42", "0.29"), ("royce", "0.58", "43", "0.31")):
        name = method.title()
        young, old = (natural_mortality(method, max_age=age) for age in (8, 15))
        yield compare(source, text, f"{name}'s Z, maximum age 8", z, young)
        percent = -100 * np.expm1(-young)
        yield compare(
            source,
            text,
            f"{name}'s annual mortality (%)",
            annual,
            percent,
            differs=_ROYCE,
            kind="arithmetic",
        )
        yield compare(source, "Table 7", f"{name}'s M, maximum age 15", m, old, differs=_CUT)
    for rate, annual in ((0.63, "47"), (0.36, "30"), (0.90, "59")):
        dying = -100 * np.expm1(-rate)
        yield compare(
            source, text, f"Annual mortality at Z = {rate} (%)", annual, dying, kind="arithmetic"
        )
    pauly = natural_mortality("pauly", linf_cm=31.243, k=0.36, temperature=15.5)
    yield compare(source, "Table 7", "Pauly's M", "0.36", pauly, differs=_PAULY)


def _constant() -> Iterator[Check]:
    for method, m in (("hoenig", "0.261"), ("rule_of_thumb", "0.176"), ("royce", "0.271")):
        ours = natural_mortality(method, max_age=17)
        yield compare("asmfc2010", "Table 2.4.1.1", f"M, {method.replace('_', ' ')}", m, ours)
    names = {"alverson_carney": "Alverson-Carney", "jensen": "1.5 K", "jensen_pauly": "1.6 K"}
    for row in load_table("asmfc2010", "table_2_4_1_2_m_from_growth", printed=True).itertuples():
        ours, nudged = (
            natural_mortality(row.method, k=float(row.k) + step, max_age=17)
            for step in (0, _rounding(row.k))
        )
        yield compare(
            "asmfc2010",
            "Table 2.4.1.2",
            f"M, {names[row.method]}, {row.sex}, K = {row.k}",
            row.m,
            ours,
            tolerance=_rounding(row.m) + abs(nudged - ours),
            because="K is printed to three digits",
            differs=_SWAPPED if row.method == "alverson_carney" else None,
        )
    for row in load_table("asmfc2010", "table_a6_cohort_mortality", printed=True).itertuples():
        z, variance = float(row.z), float(row.variance)
        cv = np.sqrt(variance) / z
        widest = np.sqrt(variance + _rounding(row.variance)) / (z - _rounding(row.z))
        yield compare(
            "asmfc2010",
            "Table A6.1" if row.state == "Virginia" else "Table A6.2",
            f"CV of Z from its variance, {row.year_class} year class",
            row.cv,
            cv,
            tolerance=_rounding(row.cv) + widest - cv,
            because="the variance is printed to four decimals",
            kind="arithmetic",
        )


def _by_age() -> Iterator[Check]:
    printed = load_table("asmfc2010", "table_2_4_2_2_lorenzen", printed=True)
    for s in load_table("asmfc2010", "table_2_4_2_1_lorenzen_inputs", printed=True).itertuples():
        k, t0, oldest = float(s.k), float(s.t0), int(s.max_age)
        ours = lorenzen(k, t0, oldest)
        slack = abs(lorenzen(k + _rounding(s.k), t0 - _rounding(s.t0), oldest) - ours)
        rows = printed[(printed["data_set"] == s.data_set) & (printed["sex"] == s.sex)]
        for age, m in zip(rows["age"].astype(int), rows["m"], strict=True):
            yield compare(
                "asmfc2010",
                "Table 2.4.2.2",
                f"M at age {age}, {s.data_set}, {s.sex}",
                m,
                ours[age],
                tolerance=_rounding(m) + slack[age],
                because="K and t0 are printed to three digits",
            )
