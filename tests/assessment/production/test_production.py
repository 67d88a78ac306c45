"""Surplus production against a numerical integration, and by recovery of simulated stocks."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from croaker_core import DataWarning, InputError
from croaker_core.assessment import bootstrap_production, fit_production
from croaker_core.assessment.production.bootstrap import bias_corrected
from croaker_core.assessment.production.dynamics import follow
from croaker_core.assessment.production.search import Problem, Solutions
from croaker_core.io import load_table

K, R = 10_000, 0.5
DOWN_AND_UP = np.interp(np.arange(30), [0, 12, 18, 29], [0.1, 2.2, 0.3, 0.6])


def simulate(f, shape=2.0, first=0.9, r=R):
    """Integrate the differential equation. Return the catch, mean biomass and final biomass."""

    def change(_, state, rate):
        b = state[0] / K
        growth = -r * np.log(b) if shape == 1 else r / (shape - 1) * (1 - b ** (shape - 1))
        return [(growth - rate) * state[0], state[0]]

    biomass, means = first * K, []
    for rate in f:
        year = solve_ivp(change, (0, 1), [biomass, 0], args=(rate,), rtol=1e-10, atol=1e-10)
        biomass, mean = year.y[:, -1]
        means.append(mean)
    mean = pd.Series(means, 1990 + np.arange(len(f)))
    return mean * f, mean, biomass


def noisy(mean, sd, seed):
    return mean * np.random.default_rng(seed).lognormal(0, sd, len(mean))


@pytest.fixture(scope="module")
def stock():
    return simulate(DOWN_AND_UP * R / 2)


@given(
    st.lists(st.floats(0, 2), min_size=1, max_size=4),
    st.sampled_from([0.5, 1.0, 2.0, 4.0]),
    st.floats(0.05, 1.2),
    st.floats(0.05, 1.2),
)
def test_the_closed_form_equals_the_differential_equation(f, shape, first, r):
    catch, mean, final = simulate(np.array(f), shape, first, r)
    path = follow(np.array([first]), np.array([r / shape]), catch.to_numpy()[None] / K, shape)
    np.testing.assert_allclose(path.f[0], f, rtol=1e-4, atol=1e-9)
    np.testing.assert_allclose([*path.mean[0], path.start[0, -1]], [*mean / K, final / K], 1e-4)


@pytest.mark.parametrize(
    ("shape", "n", "peak"), [("schaefer", 2, 0.5), ("fox", 1, 1 / np.e), (3, 3, 3**-0.5)]
)
def test_an_exact_stock_is_recovered(shape, n, peak):
    catch, mean, _ = simulate(DOWN_AND_UP * R / n, n)
    indices = pd.DataFrame({"a": 0.01 * mean, "b": 3 * mean[::3]})
    fit = fit_production(catch, indices, shape=shape, n_starts=5)
    truth = {"msy": R / n * peak * K, "bmsy": peak * K, "r": R, "b1_over_k": 0.9}
    assert fit.params[list(truth)].to_dict() == pytest.approx(truth, rel=1e-4)
    assert list(fit.q) == pytest.approx([0.01, 3], rel=1e-4)
    assert fit.production(peak * K) == pytest.approx(truth["msy"], rel=1e-4)
    assert fit.converged and fit.identified and fit.nearness == 1


def test_noisy_stocks_are_recovered_and_the_intervals_cover_the_truth(stock):
    catch, mean, _ = stock
    rows = []
    for seed in range(25):
        fit = fit_production(catch, noisy(mean, 0.15, seed), n_starts=3, diagnose=False)
        rows.append(bootstrap_production(fit, 100).conf_int(0.8).loc["msy"] / (R * K / 4))
    msy = pd.DataFrame(rows)
    assert msy["estimate"].median() == pytest.approx(1, abs=0.02)
    assert 0.6 <= ((msy["lower"] < 1) & (msy["upper"] > 1)).mean() < 1


def test_weight_goes_to_the_better_index(stock):
    catch, mean, _ = stock
    indices = pd.DataFrame({"good": mean, "poor": noisy(mean, 0.5, 0)})
    fit = fit_production(catch, indices, {"good": 1e4}, n_starts=3, diagnose=False)
    assert fit.params["k"] == pytest.approx(K, rel=1e-3)


def test_a_one_way_trip_draws_the_warning():
    catch, mean, _ = simulate(np.linspace(0.02, 0.25, 20))
    with pytest.warns(DataWarning) as caught:
        fit_production(catch, noisy(mean, 0.2, 0), n_starts=5)
    assert "cannot tell growth rate from carrying capacity" in str(caught[0].message)


def test_projections_settle_where_the_parabola_says(stock):
    catch, mean, _ = stock
    fit = fit_production(catch, mean, b1_over_k=0.9, n_starts=3, diagnose=False)
    shares = np.array([0, 0.75, 1.5])
    end = bootstrap_production(fit, 5).project(shares * R * K / 4, 100).groupby("catch").last()
    assert list(end["estimate"]) == pytest.approx([2, 1.5, 0], abs=1e-3)
    assert list(end["collapsed"]) == [0, 0, 1]


def test_bias_correction_removes_a_shift():
    from scipy.stats import norm

    draws = norm.ppf(np.linspace(0, 1, 20_001)[1:-1], loc=0.5)
    limits = bias_corrected(np.append(0, draws)[:, None], 0.8)
    assert [*limits["lower"], *limits["upper"]] == pytest.approx([-1.7816, 0.7816], abs=5e-3)


def test_croaker_gives_the_independently_computed_fit():
    table = load_table("asmfc2010", "table_a4_1_production_inputs").set_index("year")
    catch = table["commercial"] + table["recreational"]
    p = fit_production(catch, table["NEFSC"], n_starts=5, diagnose=False).params
    assert [p["msy"], p["bmsy"]] == pytest.approx([25_900, 146_900], rel=1e-3)
    assert [p["b1_over_k"], p["fmsy"]] == pytest.approx([0.09, 0.18], abs=0.005)


def test_the_profile_of_a_depleted_stock_has_no_false_ridge():
    """Each point must do as well as a search from many random starts with that FMSY."""
    table = load_table("asmfc2010", "table_a4_1_production_inputs").set_index("year")
    catch = table["commercial"] + table["recreational"]
    fit = fit_production(catch, table["NEFSC"], n_starts=5, diagnose=False)
    fast = fit.profile.iloc[7:11]
    held, data = np.log(fast["fmsy"]).to_numpy().repeat(40), np.log(fit.indices).to_numpy().T
    found = fit._problem.solve(fit._problem.draw_starts(160, data, 5, held), data, hold_fmsy=True)
    assert (fast["sse"] <= 1.01 * found.sse.reshape(4, 40).min(axis=1)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c, i: (c.drop(1995), i.drop(1995)), "no catch for 1995"),
        (lambda c, i: (c[1:], i), "index for 1990 but no catch"),
        (lambda c, i: (c, i[:4]), "too few"),
        (lambda c, i: (c * 0, i), "Every catch is zero"),
        (lambda c, i: (c, -i), "above 0, but is .* in year 1990"),
        (lambda c, i: (c, i, [1, 2]), "a weight for each index"),
    ],
)
def test_bad_input_is_named(stock, change, message):
    with pytest.raises(InputError, match=message):
        fit_production(*change(*stock[:2]))


def test_it_loads_without_jax():
    code = "import sys, croaker_core.assessment.production.bootstrap; exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_refit_keeps_the_fits_options(stock):
    catch, mean, _ = stock
    indices = pd.DataFrame({name: noisy(mean, 0.1, seed) for seed, name in enumerate("abc")})
    fit = fit_production(catch, indices, [3, 0, 1], shape="fox", b1_over_k=0.8, n_starts=4)
    doubled = fit.refit(2 * catch)
    assert doubled.sse == pytest.approx(fit.sse)
    assert doubled.params["msy"] == pytest.approx(2 * fit.params["msy"], rel=1e-4)
    assert (doubled.shape, doubled.params["b1_over_k"]) == (1, pytest.approx(0.8))


def test_precise_data_pick_their_own_shape(stock):
    catch, mean, _ = stock
    index = noisy(mean, 0.005, 1)
    fit = fit_production(catch, index, shape=4, n_starts=4, diagnose=False)
    assert fit.compare_shapes()["plausible"].to_dict() == {1: False, 2: True, 4: False}
    unexplained = np.log(index / mean).var() / np.log(index).var()
    assert 1 - fit.refit(shape=2).explained.iloc[0] == pytest.approx(unexplained, rel=0.2)


def test_the_profiles_limit_is_that_of_a_t_test(stock):
    catch, mean, _ = stock
    fit = fit_production(catch, noisy(mean, 0.1, 1), n_starts=2, diagnose=False)
    t = 2.0555  # Student's 97.5% point for 30 years less 4 parameters
    assert fit.plausible_sse / fit.sse == pytest.approx(1 + t**2 / 26, rel=1e-5)


def test_resamples_have_the_unbiased_variance_of_the_residuals(stock, monkeypatch):
    catch, mean, _ = stock
    fit = fit_production(catch, noisy(mean, 0.1, 1), n_starts=2, diagnose=False)
    drawn = []

    def keep(_, starts, log_index):
        drawn.append(log_index - np.log(fit.predicted).to_numpy().T)
        return Solutions(starts, np.zeros(len(starts)), np.ones(len(starts), bool))

    monkeypatch.setattr(Problem, "solve", keep)
    bootstrap_production(fit, 2000)
    assert np.vstack(drawn).var() == pytest.approx(fit.sse / 26, rel=0.03)


def test_exact_data_give_the_true_status_in_the_last_year(stock):
    catch, mean, final = stock
    p = fit_production(catch, mean, n_starts=4, diagnose=False).params
    assert [p["f_over_fmsy"], p["b_over_bmsy"]] == pytest.approx([0.6, final / (K / 2)], rel=1e-3)
