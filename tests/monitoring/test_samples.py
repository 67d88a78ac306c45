"""Keys, removals and indices, against R, closed forms and simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import DataWarning, InputError
from croaker_core import monitoring as m
from croaker_core.io import read_columns
from croaker_core.io.bundled import load_table
from croaker_core.life_history import fit_age_length_key


def test_the_key_matches_fsa(reference):
    case = json.loads((reference / "life_history" / "expected.json").read_text())["age_length_key"]
    fish = read_columns(reference / "life_history" / case["file"])
    ours = fit_age_length_key(fish["tl"], fish["age"]).apply(fish["tl"]).table
    shares, lengths = (
        pd.DataFrame(case[key]).astype(float) for key in ("age_distribution", "mean_length_at_age")
    )
    np.testing.assert_allclose(ours[["proportion", "se"]], shares[["prop", "se"]], rtol=1e-8)
    np.testing.assert_allclose(ours["mean_length"], lengths["mean"], rtol=1e-8)
    np.testing.assert_allclose(ours["sd_length"], lengths["sd"], rtol=1e-6)


def test_with_one_age_in_each_class_the_full_variance_is_binomial():
    key = fit_age_length_key([10, 11], [1, 2])
    table = key.apply([10, 11], [20, 80], full_variance=True).table
    assert list(table["se"]) == pytest.approx([0.04, 0.04])


def test_a_missing_length_names_its_row_in_the_file(tmp_path):
    (tmp_path / "fish.csv").write_text("Survey of 2020\n\nLength (cm),Age\n20,1\n,2\n30,3\n")
    fish = read_columns(tmp_path / "fish.csv", ["length", "age"])
    with pytest.raises(InputError, match="length .* missing in row 5"):
        fit_age_length_key(fish["length"], fish["age"])


def test_an_empty_length_class_takes_its_nearest_neighbours_ages():
    key = fit_age_length_key([10, 12], [1, 2])
    with pytest.warns(DataWarning, match="start at 11, 15"):
        ages = key.apply([10, 11, 15, 15])
    assert list(ages.table["proportion"]) == pytest.approx([1.5 / 4, 2.5 / 4])
    with pytest.raises(InputError, match="Widen"):
        key.apply([10, 11], empty="error")


@given(st.integers(0, 1000))
def test_catch_at_age_adds_up_in_weight_and_number(seed):
    fish = m.simulate_length_sample(seed, 200)
    weight = fish["length"] ** 3
    key = fit_age_length_key(fish["length"], fish["age"])
    table = m.catch_at_age(key, fish["length"], weight, 1e9)
    assert table["weight"].sum() == pytest.approx(1e9)
    assert table["number"].sum() == pytest.approx(1e9 / weight.mean())


def test_discard_ratios_by_hand():
    ratio = m.discard_ratio([1, 8], [10, 20])
    assert (ratio.ratio, ratio.se) == pytest.approx((0.3, 2 / 15))
    with pytest.warns(DataWarning, match="leaves out 1 of 3"):
        assert m.discard_ratio([1, 8, 0], [10, 20, 5], "geometric").ratio == pytest.approx(0.2)


def test_the_shrimp_series_is_the_one_that_the_assessment_uses():
    shrimp = load_table("asmfc2010", "table_a1_2_shrimp_bycatch").set_index("year")
    ratios = m.ratios_by_year(shrimp.index, {1950: 1.30, 1992: 1.66, 1999: 1.15})
    ours = m.bycatch(shrimp["shrimp_tonnes"], ratios, shrimp["croaker_landed_tonnes"])
    used = load_table("asmfc2010", "stock/catch").query("fleet == 'shrimp_trawl'")
    np.testing.assert_allclose(ours[used["year"]], used["tonnes"], atol=0.07)  # both are rounded


def test_a_stratified_mean_and_its_swept_area_by_hand():
    row = m.stratified_index([2, 4, 10, 20], list("aabb"), {"a": 300, "b": 100}).iloc[0]
    assert [row["index"], row["se"] ** 2] == pytest.approx([6, 0.75**2 + 0.25**2 * 25])
    assert m.swept_area_total(6, 400, 0.04, 0.5) == pytest.approx(120_000)
    with pytest.raises(InputError, match="Stratum c"):
        m.stratified_index([1], ["c"], {"a": 1})


def test_a_delta_gamma_index_with_only_years_is_the_plain_mean():
    tows, _ = m.simulate_stratified_survey()
    table = m.delta_index(tows, family="gamma").table
    np.testing.assert_allclose(table["index"], table["nominal"], rtol=1e-6)


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
def test_a_delta_index_follows_the_truth_where_the_plain_mean_does_not(family):
    tows, _ = m.simulate_stratified_survey(tows=2000)
    table = m.delta_index(tows, factors="stratum", family=family).table
    truth = tows.groupby("year")["true_mean"].first()
    assert np.log(table["index"] / truth).std() < 0.04 < 0.3 < np.log(table.nominal / truth).std()


def test_the_standard_error_of_a_delta_index_matches_its_scatter():
    surveys = (m.simulate_stratified_survey(seed)[0].query("year < 3") for seed in range(100))
    rows = pd.DataFrame(m.delta_index(t, factors="stratum").table.iloc[0] for t in surveys)
    assert rows["se"].mean() == pytest.approx(rows["index"].std(), rel=0.2)


def test_stephens_maccall_finds_the_habitat():
    catches, habitat = m.simulate_species_catches()
    chosen = m.stephens_maccall(catches, "target")
    assert chosen.selected.sum() == pytest.approx(catches["target"].sum(), rel=0.15)
    assert habitat[chosen.selected].mean() > 0.9
