"""Methods against closed forms and other programs, on made-up fish."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from croaker_core import life_history as lh


def test_l50_and_its_error_in_a_saturated_design():
    # A quarter of 40 are mature at 10 and three quarters at 20: each logit's variance is 1 / 7.5.
    fit = lh.fit_maturity([10, 10, 20, 20], [0, 1, 0, 1], [30, 10, 10, 30])
    slope = 2 * np.log(3) / 10
    assert fit.params[["x50", "x95"]].tolist() == pytest.approx([15, 15 + np.log(19) / slope])
    assert fit.se["x50"] == pytest.approx(np.sqrt(0.5 / 7.5) / slope)


def test_maturity_matches_statsmodels():
    rng = np.random.default_rng(1)
    length = rng.uniform(100, 400, 300)
    mature = 1.0 * (rng.logistic(180, 20, 300) < length)
    theirs = sm.Logit(mature, sm.add_constant(length)).fit(disp=0)
    (a, b), fit = theirs.params, lh.fit_maturity(length, mature)
    slopes = np.array([-1 / b, a / b**2])
    assert fit.params["x50"] == pytest.approx(-a / b)
    assert fit.se["x50"] == pytest.approx(np.sqrt(slopes @ theirs.cov_params() @ slopes))


@given(st.floats(0.05, 2), st.floats(-3, -0.05), st.integers(2, 100))
def test_lorenzen_is_the_scaled_integral_of_inverse_length(k, t0, oldest):
    ages = range(oldest + 1)
    shape = np.array(
        [integrate.quad(lambda t: -1 / np.expm1(-k * (t - t0)), a, a + 1)[0] for a in ages]
    )
    hoenig = np.exp(1.44 - 0.982 * np.log(oldest))
    assert lh.lorenzen(k, t0, oldest).to_numpy() == pytest.approx(
        shape * hoenig / shape[:-1].mean()
    )


def test_mean_lengths_are_compared_as_scipy_does():
    rng = np.random.default_rng(2)
    ages = np.repeat([1, 2, 3], [8, 15, 4]), np.repeat([1, 2, 3], [12, 5, 9])
    lengths = [rng.normal(100 * age + 8 * i, 10 + 5 * i) for i, age in enumerate(ages)]
    table = lh.compare_mean_lengths(*map(lh.LengthAtAge.from_fish, ages, lengths))
    for age in (1, 2, 3):
        theirs = stats.ttest_ind(
            *(length[at == age] for at, length in zip(ages, lengths, strict=True))
        )
        assert table.loc[age, ["t", "p"]].tolist() == pytest.approx(
            [theirs.statistic, theirs.pvalue]
        )


def test_a_conversion_with_counts_matches_scipy_on_the_single_fish():
    x, y, count = np.array([[100, 150, 200, 260, 300], [80, 119, 170, 215, 262], [3, 1, 4, 2, 5]])
    fit, theirs = lh.fit_conversion(x, y, count), stats.linregress(x.repeat(count), y.repeat(count))
    assert [*fit.params, fit.r2] == pytest.approx(
        [theirs.intercept, theirs.slope, theirs.rvalue**2]
    )
    assert fit.se.tolist() == pytest.approx([theirs.intercept_stderr, theirs.stderr])


@given(st.floats(1, 100), st.floats(1, 4))
def test_the_length_converted_curve_recovers_z_for_any_lifespan(life, z_over_k):
    k, edges = 3.5 / life, np.arange(100, 481, 10)
    alive = np.exp(z_over_k * np.log1p(-edges / 500))
    fit = lh.length_converted_catch_curve(edges[:-1] + 5, -1e6 * np.diff(alive), linf=500, k=k)
    assert fit.z == pytest.approx(z_over_k * k, rel=0.01)


def keyed(rng, n=3000, quota=10):
    """Fish of which only the first few in each class of 20 are aged."""
    age = rng.geometric(-np.expm1(-0.5), n).astype(float)
    length = (500 * -np.expm1(-0.25 * (age + 0.5)) * rng.normal(1, 0.09, n)).round()
    fish = pd.DataFrame(
        {"age": age, "length": length, "maturity": 1.0 * (rng.logistic(270, 20, n) < length)}
    )
    is_aged = fish.groupby(length // 20).cumcount() < quota
    return fish, lh.Sample.of(fish.assign(age=fish["age"].where(is_aged)), class_width=20)


def test_the_keys_standard_errors_match_the_scatter_of_its_estimates():
    rng, rows = np.random.default_rng(3), []
    for _ in range(60):
        sample = keyed(rng)[1]
        growth = lh.fit_von_bertalanffy(sample.length_at_age())
        robson = lh.total_mortality(lh.count_by_age(sample), 1).fits["heincke"]
        rows.append([growth.params["k"], robson.z, growth.se["k"], robson.se["z"]])
    estimates, errors = np.hsplit(np.array(rows), 2)
    assert estimates.mean(axis=0) == pytest.approx([0.25, 0.5], rel=0.06)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0), rel=0.3)


def test_age_at_maturity_is_raised_by_the_key():
    fish, sample = keyed(np.random.default_rng(4), 60_000, 200)
    everyone = lh.fit_maturity(fish["age"], fish["maturity"], what="age")
    raised = lh.maturity_by_group(sample, "age")["all fish"]
    assert raised.params["slope"] == pytest.approx(everyone.params["slope"], rel=0.1)
    assert raised.params["x50"] == pytest.approx(everyone.params["x50"], rel=0.02)


def test_condition_is_in_grams_and_centimetres_and_shape_is_judged_within_groups():
    length = np.array([100, 150, 200, 250, 500, 600, 700, 800.0])
    fulton = np.repeat([2.0, 0.6], 4) * np.tile([1.001, 0.999, 0.999, 1.001], 2)
    fish = {
        "length": length,
        "weight": fulton * (length / 10) ** 3 / 1e5,
        "group": list("aaaabbbb"),
    }
    found = lh.compare_weights(
        lh.Sample.of(pd.DataFrame(fish), units={"length": "mm", "weight": "kg"})
    )
    assert found.groups["fulton"].tolist() == pytest.approx([2.0, 0.6])
    assert found.within.b == pytest.approx(3, abs=1e-3) and found.within.shape == "alike"


def test_chapman_robsons_error_is_scaled_by_the_scatter_of_the_catches():
    catch = np.array([120, 40, 45, 10, 12, 3])
    n, total = 230, 40 + 90 + 30 + 48 + 15
    s = total / (n + total - 1)
    z = -np.log(s) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    expected = 120 * s ** np.arange(6)
    scatter = ((catch - expected) ** 2 / expected).sum() / 5
    se = (1 - np.exp(-z)) / np.sqrt(n * np.exp(-z)) * np.sqrt(scatter)
    fit = lh.chapman_robson(np.arange(2, 8), catch)
    assert [fit.z, fit.se["z"]] == pytest.approx([z, se])


def test_the_likelihood_ratio_for_three_groups_matches_fits_by_scipy():
    rng, age = np.random.default_rng(5), np.tile(np.arange(1.0, 9), 5)

    def curve(t, linf, k, t0):
        return linf * (1 - np.exp(-k * (t - t0)))

    def rss(t, length):
        best = optimize.curve_fit(curve, t, length, [500, 0.3, 0])[0]
        return ((curve(t, *best) - length) ** 2).sum()

    lengths = {linf: rng.normal(curve(age, linf, 0.3, -0.5), 20) for linf in (490, 500, 510)}
    together = rss(np.tile(age, 3), np.concatenate([*lengths.values()]))
    chi2 = 120 * np.log(together / sum(rss(age, length) for length in lengths.values()))
    found = lh.compare_growth({k: lh.LengthAtAge.from_fish(age, v) for k, v in lengths.items()})
    assert found.p == pytest.approx(stats.chi2.sf(chi2, 6), rel=1e-4)


def test_where_length_tells_the_age_the_keys_variance_is_the_multinomials():
    rows = {"length": [100, 200, 300] * 2, "age": [1, 2, 3] + [np.nan] * 3}
    fish = pd.DataFrame(rows | {"count": [10, 10, 10, 590, 290, 90]})
    counts = lh.count_by_age(lh.Sample.of(fish, class_width=50))
    share = np.array([0.6, 0.3, 0.1])
    assert counts.catch.to_numpy() == pytest.approx(1000 * share)
    assert counts.cov == pytest.approx(1000 * (np.diag(share) - np.outer(share, share)))
