"""The causes that the book gives for its differences from the reports."""

import numpy as np
import pytest

from croaker_core import assessment
from croaker_core.io import load_table
from croaker_core.reports import earlier_models, run_checks


def test_the_first_model_starts_and_finds_fmsy_as_the_report_did():
    first = assessment.fit(earlier_models.stock_named("first_stock"), check_curvature=False)
    ratio = np.exp(first.params["log_ssb_ratio"])
    assert first.recruits[0] / first.state.r0 == pytest.approx(ratio)
    assert ratio == pytest.approx(0.572, rel=0.05)
    points = assessment.reference_points(first, as_published=True)
    assert points.fmsy == pytest.approx(0.455, abs=0.0005)
    assert assessment.reference_points(first).equilibrium.pattern.max() == pytest.approx(1)


def test_the_production_models_catch_is_the_whole_coasts():
    catch, _ = earlier_models.production_inputs()
    assert catch[2008] == pytest.approx(11_184, abs=1)  # as Appendix 5 quotes it


def test_black_drums_f01_is_mostly_a_convention():
    checks = [c for c in run_checks("black_drum") if c.quantity.startswith("F0.1")]
    assert sum(abs(c.otherwise[1] - c.published) < 0.01 for c in checks) == 46
    records = [c.as_dict() for c in checks if c.status == "differs"]
    assert {(r["cause"], r["inferred"], r["changes_conclusion"]) for r in records} == {
        ("convention", True, False)
    }


def test_overfishing_in_1998_rests_on_the_models_own_discards():
    def table(name):
        return load_table("asmfc2010", name).set_index("year")

    stock = earlier_models.stock_named("stock")
    discards = table("table_5_1_3_3_3_discards")[["gill_net_tonnes", "trawl_tonnes"]].sum(axis=1)
    tabled = discards + table("table_5_1_3_1_1_scrap_landings")["tonnes"]
    ratios = []
    for one in (stock, stock.with_catch("scrap_and_discards", tabled[stock.years].to_numpy())):
        result = assessment.fit(one, check_curvature=False)
        ratios.append(result.f_total[10] / assessment.reference_points(result).fmsy)
    assert ratios[0] > 1 > ratios[1]
    assert table("table_5_1_3_3_1_observed_trips").loc[1998, "trawl"] == 1
