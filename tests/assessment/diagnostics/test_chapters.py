import re

import numpy as np
import pytest

from croaker_core import DataWarning, InputError
from croaker_core.io import save_fit, save_stock
from croaker_core.publish import review, run_chapter

SHRIMP = "shrimp_trawl"
DEFAULTS = dict.fromkeys(
    ["steepness", "natural_mortality", "last_year", "fit_file", "shrimp_f", "shrimp_effort"]
) | {"stock": "asmfc2010", "shrimp_multiplier": 0.0}


def chosen(**changed):
    result = review.chosen_fit(DEFAULTS | changed, changed)
    return result, review.chosen_held(result.stock, DEFAULTS | changed)


def test_diagnostics_of_a_saved_fit_of_another_stock(small, tmp_path):
    counts = {"n_peels": 2, "n_jitters": 0, "n_simulations": 3, "n_profile_points": 0}
    saved = str(save_fit(small, tmp_path / "fit.json"))
    parameters = {"fit_file": saved, "sensitivity_runs": False, **counts}
    run = run_chapter("diagnostics", parameters, tmp_path / "out")
    assert not run.faults and not re.search("croaker|shrimp", run.text, re.IGNORECASE)
    assert "Diagnostics: Lake *cisco*" in run.text and "SSB (lb)" in run.text
    assert run.results["peel_years"] == [2013, 2012] and run.results["n_refits"] == 5
    revisions = np.array(run.results["peel_ssb"]) / small.ssb[[-2, -3]] - 1
    assert run.results["rho_ssb"] == pytest.approx(revisions.mean())


def test_status_of_another_stock_in_trouble(small, tmp_path):
    folder = str(save_stock(small.stock, tmp_path / "stock"))
    parameters = {"stock": folder, "last_year": 2009, "projection_catch": [1e5], "n_draws": 100}
    run = run_chapter("stock_status", parameters, tmp_path / "out")
    assert not run.faults and not re.search("croaker|shrimp|panel's", run.text, re.IGNORECASE)
    assert run.results["f_over_fmsy"] > 1 and "**overfishing was occurring**" in run.text
    assert "lenient" not in run.text
    assert 'cannot supply "Catch' in run.text and '"Catch of 100,000" in >99%' in run.text
    assert run.results["fmsy_as_published"] is None and run.results["bycatch"] is None


def test_a_verdict_at_a_steepness_of_one_carries_its_caveat(small, tmp_path):
    folder = str(save_stock(small.stock, tmp_path / "stock"))
    parameters = {"stock": folder, "steepness": 1.0, "basis": "msy", "n_draws": 20}
    run = run_chapter("stock_status", parameters, tmp_path / "out")
    assert not run.faults and "These thresholds are lenient" in run.text


def test_a_number_for_shrimp_f_is_held_in_the_reference_points(tmp_path):
    run = run_chapter("stock_status", {"shrimp_f": 0.157, "n_draws": 20}, tmp_path)
    assert not run.faults and "did not accept" in run.text and "The data end in 2008" in run.text
    # Section E, Table 1
    assert run.results["fmsy_as_published"] == pytest.approx(0.350, abs=5e-4)
    assert run.results["f_over_fmsy_as_published"] == pytest.approx(0.196, abs=5e-4)


def test_shrimp_f_as_a_series_is_given_to_the_fit_and_follows_a_peel():
    series = np.linspace(0.5, 0.1, 21)
    result, held = chosen(shrimp_f=series.tolist(), last_year=2005)
    np.testing.assert_allclose(result.state.f[SHRIMP], series[:18])
    assert result.converged and held == {SHRIMP: None}


def test_shrimp_f_follows_an_effort_table_as_a_spreadsheet_saves_it(tmp_path):
    effort = {year: 1000.5 + 37 * (year % 7) for year in range(2010, 1985, -1)}
    rows = "".join(f"{year};{value}\r\n".replace(".", ",") for year, value in effort.items())
    file = tmp_path / "effort.csv"
    file.write_text(f"Trawl effort\r\n\r\nYEAR;Boat nights\r\n{rows}", encoding="utf-16")
    with pytest.warns(DataWarning, match="4 years outside"):
        result, _ = chosen(shrimp_effort=str(file))
    per_effort = result.state.f[SHRIMP] / [effort[year] for year in result.years]
    assert result.converged and per_effort[0] > 0
    np.testing.assert_allclose(per_effort, per_effort[0])
    file.write_text("year,effort\n" + "".join(f"{year},1\n" for year in range(1989, 2009)))
    with pytest.raises(InputError, match="add 1988"):
        chosen(shrimp_effort=str(file))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"shrimp_f": [0.1, 0.2]}, "each year from 1988 to 2008"),
        ({"shrimp_f": [0.1] * 21, "shrimp_multiplier": 2.0}, "takes the place"),
        ({"shrimp_f": "recent"}, "Set shrimp_multiplier"),
        ({"fit_file": "fit.json", "steepness": 0.5}, "Leave out steepness"),
    ],
)
def test_parameters_that_clash_are_refused(changed, message):
    with pytest.raises(InputError, match=message):
        chosen(**changed)


def test_a_renamed_copy_is_not_the_reports_stock(base):
    assert review.is_report_stock(base.stock.with_steepness(0.5).until(2004))
    assert not review.is_report_stock(base.stock.with_settings(name="Spot"))
