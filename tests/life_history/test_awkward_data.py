"""Small and degenerate samples, on which other tools give NaN or a meaningless number."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import DataWarning, InputError
from croaker_core import life_history as lh
from croaker_core.io.bundled import load_table


def test_a_fish_with_no_readings_is_not_counted():
    with pytest.warns(DataWarning, match="1 of 4 rows"):
        precision = lh.age_precision([3, 4, np.nan, 5], [3, 5, np.nan, 5])
    assert (precision.n, precision.percent_agreement) == (3, pytest.approx(200 / 3))


def test_fish_of_age_zero_stay_in_the_average_error():
    assert lh.age_precision([0, 0, 1, 2], [0, 0, 1, 3]).ape == pytest.approx(5)


def test_perfect_agreement_has_a_p_of_one():
    assert list(lh.symmetry_tests([1, 2, 3], [1, 2, 3])["p"]) == [1, 1, 1]


def test_three_readers():
    precision = lh.age_precision([2, 4], [2, 5], [2, 6])
    assert precision.percent_agreement == 50
    assert [precision.ape, precision.acv] == pytest.approx([100 * (2 / 3) / 5 / 2, 100 / 5 / 2])


def test_a_transition_matrix_turns_the_paired_scale_ages_into_their_otolith_ages():
    fish = lh.simulate_readings()
    converted = fish["scale"].value_counts() @ lh.transition_matrix(fish["scale"], fish["otolith"])
    np.testing.assert_allclose(converted, fish["otolith"].value_counts().sort_index())


def test_marginal_increments_find_the_simulated_season_and_a_second_mark():
    fish = lh.simulate_readings()
    cycle = lh.marginal_increments(fish["month"], fish["margin"])
    assert (cycle.lowest_month, cycle.n_troughs) == (5, 1)
    twice = (fish["month"] % 6) + fish["margin"]
    assert lh.marginal_increments(fish["month"], twice).n_troughs == 2


@pytest.mark.parametrize(
    ("age", "length", "why"),
    [
        ([1, 1, 2, 2], [100, 110, 200, 210], "only two ages"),
        ([1, 2, 3, 4, 5], [100, 150, 210, 280, 360], "no asymptote"),
        ([1, 2, 3, 4], [300, 250, 175, 100], "does not increase"),
        ([1, 2, 3, 4, 5], [100, 202, 200, 199, 198], "Younger fish"),
    ],
)
def test_growth_that_cannot_be_fitted_says_why_and_gives_no_number(age, length, why):
    with pytest.warns(DataWarning, match=f"L∞ and K cannot be estimated.*{why}"):
        fit = lh.fit_von_bertalanffy(age, length)
    assert fit.table().isna().all(axis=None)


@pytest.mark.filterwarnings("ignore::croaker_core.DataWarning")
@given(st.floats(1, 3000), st.floats(0.03, 1.5), st.floats(-3, 0.5), st.integers(4, 30))
def test_an_exact_curve_is_recovered_with_no_starting_values(linf, k, t0, oldest):
    age = np.arange(1.0, oldest + 1)
    fit = lh.fit_von_bertalanffy(age, lh.von_bertalanffy(age, linf, k, t0))
    assert list(fit.params) == pytest.approx([linf, k, t0], rel=1e-4, abs=1e-4)


def test_a_printed_summary_gives_the_fit_of_its_single_fish():
    fish = lh.simulate_croaker().query("age > 0")
    rows = fish.groupby("age")["length"].agg(["mean", "std", "size"]).reset_index()
    summary = lh.fit_von_bertalanffy(lh.LengthAtAge.from_summary(*rows.to_numpy().T))
    single = lh.fit_von_bertalanffy(fish["age"], fish["length"])
    pd.testing.assert_frame_equal(summary.table(), single.table())


def test_table_3_gives_the_independently_computed_curve():
    rows = load_table("chittenden1994", "table_3_length_at_age").query("age <= 7")
    fit = lh.fit_von_bertalanffy(
        lh.LengthAtAge.from_summary(rows["age"], rows["mean"], rows["sd"], rows["n"])
    )
    assert list(fit.params) == pytest.approx([294.8, 0.908, -0.289], rel=1e-3)
    assert list(fit.se) == pytest.approx([2.45, 0.081, 0.112], rel=5e-3)


def test_the_three_intervals_agree_in_a_large_sample_with_even_scatter():
    age = np.repeat(np.arange(1, 9), 400)
    noise = np.random.default_rng(0).normal(0, 15, age.size)
    fit = lh.fit_von_bertalanffy(age, lh.von_bertalanffy(age, 400, 0.4, -1) + noise)
    for limits in (lh.profile_growth(fit, 0.8), lh.bootstrap_growth(fit).conf_int(0.8)):
        assert (limits - fit.conf_int(0.8)).abs().div(fit.se, axis=0).max(axis=None) < 0.2


def test_the_gompertz_curve_wins_on_its_own_data():
    age = np.repeat(np.arange(1, 13), 20)
    length = lh.gompertz(age, 500, 0.5, 3) + np.random.default_rng(0).normal(0, 4, age.size)
    curves = lh.compare_curves(lh.LengthAtAge.from_fish(age, length))
    assert curves.index[0] == "Gompertz"
    assert list(curves.iloc[0][["linf", "k", "t0"]]) == pytest.approx([500, 0.5, 3], rel=0.02)


def test_ancova_matches_a_type_three_table():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    fish = lh.simulate_croaker(200).eval("x = length - length.mean()")
    theirs = anova_lm(ols("girth ~ x * C(sex, Sum)", fish).fit(), typ=3)["F"]
    ours = lh.ancova(fish["girth"], fish["length"], fish["sex"])["f"]
    assert list(ours) == pytest.approx(list(theirs[["x", "C(sex, Sum)", "x:C(sex, Sum)"]]))


@pytest.mark.parametrize(
    ("mature", "why"),
    [
        ([0, 0, 0, 1, 1, 1], "complete separation"),
        ([1] * 6, "only one class"),
        ([1, 1, 0, 1, 0, 0], "does not rise"),
    ],
)
def test_maturity_that_cannot_be_fitted_says_why(mature, why):
    with pytest.warns(DataWarning, match=why):
        assert lh.fit_maturity([10, 12, 14, 18, 20, 22], mature).params.isna().all()


def test_a_midpoint_outside_the_lengths_is_flagged():
    with pytest.warns(DataWarning):
        fit = lh.fit_maturity([10, 10, 12, 12, 14, 14], [0, 1] * 3, [40, 60, 20, 80, 8, 92])
    assert "outside the lengths seen" in fit.cautions[0]


def test_a_midpoint_that_the_data_do_not_place_is_no_estimate():
    with pytest.warns(DataWarning, match="most fish are mature at every length"):
        assert not lh.fit_maturity(range(10, 19), [1, 0, 1, 1, 1, 0, 1, 1, 1]).ok


def test_zero_catches_and_missing_ages_are_named():
    with pytest.warns(DataWarning):
        fit = lh.catch_curve([1, 2, 4, 5], [160, 0, 20, 10])
    assert fit.z == pytest.approx(np.log(2))
    assert "zero at age 2" in fit.cautions[0]
    assert "no fish at age 3" in fit.cautions[1]


@pytest.mark.parametrize("method", [lh.catch_curve, lh.chapman_robson, lh.heincke])
def test_rising_catches_give_no_z(method):
    with pytest.warns(DataWarning, match="rise"):
        assert np.isnan(method([1, 2, 3, 4], [2, 5, 11, 19]).z)


def test_chapman_robson_needs_counts():
    with pytest.warns(DataWarning, match="needs counts"):
        assert np.isnan(lh.chapman_robson([7, 8, 9], [0.089, 0.070, 0.055]).z)


def test_negative_weights_are_set_to_zero():
    with pytest.warns(DataWarning, match="no weight to ages 7, 8"):
        fit = lh.catch_curve(range(1, 9), [200, 60, 15, 4, 1, 1, 1, 1], weighted=True)
    assert fit.z == pytest.approx(1.25109703)


def test_a_cut_off_curve_is_flagged_and_a_plus_group_mends_it():
    with pytest.warns(DataWarning, match="overstate Z"):
        assert lh.chapman_robson([1, 2, 3], [4000, 2000, 1000]).z > 0.9
    plus = lh.chapman_robson([1, 2, 3, 4], [4000, 2000, 1000, 1000], plus_group=True)
    assert plus.z == pytest.approx(np.log(2))


def test_cohorts_show_their_mortality_whatever_their_strength():
    years, ages = np.arange(2000, 2010), np.arange(1, 8)
    strength = 1e4 * (1 + (years[:, None] - ages) % 4)
    cohorts = lh.cohort_mortality(pd.DataFrame(strength * np.exp(-0.4 * ages), years, ages))
    np.testing.assert_allclose(cohorts["z"], 0.4)


def test_a_length_in_millimetres_draws_a_warning():
    traits = {"k": 0.36, "temperature": 15.5}
    assert lh.natural_mortality("pauly", linf_cm=31.243, **traits) == pytest.approx(0.688, abs=1e-3)
    with pytest.warns(DataWarning, match="millimetres"):
        lh.natural_mortality("pauly", linf_cm=312.43, **traits)


def test_egg_production_with_no_growth_is_the_ratio_of_lifespans():
    ones = np.ones(300)
    left = lh.relative_egg_production([0.2], 0.3, ones, ones, ones)
    assert left == pytest.approx(np.expm1(-0.3) / np.expm1(-0.5))


def test_the_gonadosomatic_index_leaves_the_gonad_out_of_the_body():
    assert lh.gonadosomatic_index([10], [110]) == pytest.approx(10)
    with pytest.raises(InputError, match="same unit"):
        lh.gonadosomatic_index([10], [0.11])


@given(st.lists(st.tuples(st.integers(2, 12), st.integers(0, 2)), min_size=1, max_size=30))
def test_a_row_is_left_out_once_and_only_when_none_of_its_fish_is_kept(fish):
    rows, turns = zip(*fish, strict=True)
    sample = lh.Sample.of(pd.DataFrame({"turn": turns}, index=rows))
    for turn in (1, 2):
        sample = sample.drop(sample["turn"] == turn, "a reason")
    gone = set(rows) - {row for row, turn in fish if turn == 0}
    assert list(sample.left_out.get("a reason", [])) == sorted(gone)
