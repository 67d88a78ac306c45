"""What "converged" means, and stocks whose data are laid out unlike croaker's."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core.assessment import fit
from croaker_core.errors import ConvergenceWarning
from croaker_core.io import load_stock, save_stock

CASES = Path(__file__).parent / "cases"


@settings(max_examples=15)
@given(q=st.floats(-30, 30), r0=st.floats(-10, 30))
def test_no_starting_value_changes_the_answer(q, r0):
    stock = load_stock(CASES / "wild_start").with_settings(
        surveys={"summer": {"q": {"value": 10**q}}}, recruitment={"r0": {"value": 10**r0}}
    )
    result = fit(stock)
    assert result.converged
    assert (result.objective, result.ssb[-1]) == pytest.approx((1036.761, 15_684), rel=2e-5)


def test_a_stock_that_the_data_do_not_bound_has_not_converged(croaker, base):
    with pytest.warns(ConvergenceWarning, match="do not bound the stock's size"):
        result = fit(croaker.with_natural_mortality(0.42))
    assert base.size_is_bounded and not (result.size_is_bounded or result.converged)


def test_parameters_on_bounds_are_named_in_words(base):
    assert "log_first_numbers[10]" in base.on_bounds
    assert "the first year's numbers at ages 10 to 15" in base.notes[-1]
    words = base.describe("log_f[commercial,1990]", "log_f[commercial,1991]", "log_q[NMFS]")
    assert words == "the F of Commercial landings in 1990 to 1991; the catchability of NMFS"
    assert not any("[" in base.describe(name) for name in base.names)


def test_the_data_choose_the_peak_of_a_selectivity_by_age(synthetic, asap_stock):
    stock = asap_stock(synthetic.simulate().sections)

    def by_age(**curve):
        selectivity = [{"form": "by_age", **curve}]
        return fit(stock.with_settings(fleets={"Fleet_1": {"selectivity": selectivity}}))

    free, each = by_age(), [by_age(ages=[age]).objective for age in range(2, 7)]
    assert free.converged and free.state.selectivity["Fleet_1"].max() == 1
    assert free.objective == pytest.approx(min(each), abs=1e-6) and max(each) > min(each) + 1
    assert fit(free.stock, free).n_iterations < 5 > fit(free.stock, free.params).n_iterations


def test_no_selectivity_is_estimated_for_an_age_that_a_survey_lacks():
    stock = load_stock(CASES / "survey_plus_group")
    result = fit(stock.with_settings(surveys={"summer": {"selectivity": "by_age"}}))
    assert sum(name.startswith("selectivity[summer") for name in result.names) == 2
    selectivity = result.state.selectivity["summer"][0]
    assert selectivity[3] == selectivity[2] and not result.undetermined


@pytest.mark.parametrize("is_plus", [True, False])
def test_a_surveys_last_age_may_be_its_own_plus_group(is_plus, tmp_path):
    stock = load_stock(CASES / "survey_plus_group")
    assert "all older fish" in stock.notes[0]
    stock = stock.with_settings(surveys={"summer": {"plus_group": is_plus}})
    state = fit(load_stock(save_stock(stock, tmp_path))).state
    seen = state.numbers * np.exp(-0.5 * state.z) * [0.8, 1, 1, is_plus]
    seen = np.column_stack([seen[:, :2], seen[:, 2:].sum(axis=1)])
    predicted = state.indices["summer"]
    assert predicted.total == pytest.approx(state.q["summer"] * seen.sum(axis=1))
    assert predicted.ages[:, :3] == pytest.approx(seen / seen.sum(axis=1, keepdims=True))


def test_a_plus_group_padded_with_zeros_is_noticed(tmp_path):
    file = Path(shutil.copytree(CASES / "survey_plus_group", tmp_path / "s"), "index_at_age.csv")
    file.write_text(file.read_text().replace("age_3", "age_3,age_4").replace(",40", ",40,0"))
    assert "plus_group: true" in fit(load_stock(file.parent)).notes[0]


def test_a_peel_keeps_a_survey_after_the_last_catch(croaker):
    stock = load_stock(CASES / "survey_after_last_catch")
    peel = stock.peeled(2)
    assert (stock.last_catch_year, peel.last_catch_year, peel.years[-1]) == (2021, 2019, 2020)
    assert not peel.catches["trawl"].ages.sampled[-1] and fit(peel).f_total[-1] == 0
    assert stock.until(2020).last_catch_year == 2020 and croaker.peeled(3).last_catch_year == 2005


def test_weights_are_not_demanded_for_a_year_with_no_catch(tmp_path, edit):
    folder = shutil.copytree(CASES / "survey_after_last_catch", tmp_path / "stock")
    edit(folder / "stock.yaml", "selectivity: logistic", "selectivity: logistic, weights: landed")
    rows = [f"landed,{year},0.5,1.5,2,{year / 1000}" for year in range(2015, 2022)]
    table = folder / "weights.csv"
    table.write_text("\n".join(["name,year,age_1,age_2,age_3,age_4", *rows]))
    assert load_stock(folder).weights["landed"][-1, -1] == 2.021
    edit(table, rows[2], "")
    with pytest.raises(InputError, match="landed has no row.* for 2017"):
        load_stock(folder)


def test_asaps_month_0_runs_mortality_backwards(synthetic, asap_stock):
    sections = synthetic.simulate().sections
    sections["months"][0] = 0
    result = fit(asap_stock(sections))
    state = result.state
    seen = state.numbers * np.exp(state.z / 12) * state.selectivity["Index_1"]
    assert state.indices["Index_1"].total == pytest.approx(state.q["Index_1"] * seen.sum(axis=1))
    assert any("month 0" in note for note in result.notes)


def test_asaps_release_mortality_kills_its_share_of_the_released(synthetic, asap_stock):
    sections = synthetic.simulate().sections
    sections["released"][0, :, :2], sections["release mortality"][0] = 0.6, 0.25
    state = fit(asap_stock(sections)).state
    landed, dead = state.landed_f["Fleet_1"], state.discarded_f["Fleet_1"]
    assert dead[:, :2] / landed[:, :2] == pytest.approx(0.6 * 0.25 / 0.4)
    assert state.z - state.natural_mortality == pytest.approx(landed + dead)


@pytest.mark.parametrize(("path", "name"), [("cod/asap3.dat", "Cod"), ("a/GB_cod.dat", "GB cod")])
def test_a_stock_is_not_named_after_a_comment_on_the_run(synthetic, tmp_path, path, name):
    (file := tmp_path / path).parent.mkdir()
    file.write_text(synthetic.as_text(synthetic.simulate().sections, "decrease ESS by 5"))
    stock = load_stock(file)
    assert stock.name == name and "decrease ESS by 5" in stock.settings.source


@pytest.mark.parametrize(
    "case",
    ["gulf_of_maine_cod", "gulf_of_maine_haddock", "north_sea_cod", "pollock", "witch_flounder"],
)
def test_real_assessments_match_asap(reference, case):
    expected = json.loads((reference / "asap" / case / "expected.json").read_text())
    result = fit(load_stock(reference / "asap" / case / "asap3.dat"))
    assert result.converged and result.objective == pytest.approx(expected["objective"], abs=0.01)
    assert result.ssb == pytest.approx(expected["ssb"], rel=1e-3)


def test_a_folder_converted_by_the_first_release_gives_the_same_fit(reference):
    case = reference / "asap" / "simple_discards"
    expected = json.loads((case / "expected.json").read_text())
    assert fit(load_stock(case / "folder_cbeb29c")).ssb == pytest.approx(expected["ssb"], rel=1e-5)
