"""The Laplace approximation, against the Kalman filter and against simulated truth."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest

from croaker_core.assessment import Covariate, fit
from croaker_core.assessment.estimation import compiled, marginal
from croaker_core.errors import InputError
from croaker_core.io import load_fit, load_stock, save_fit, save_stock

SURVEY = "Trawl (Q3) 2"


@pytest.fixture(scope="module")
def linear(by_hand, tmp_path_factory):
    """With F known and no plus group, log numbers follow a linear Gaussian model."""
    case, config = by_hand.simulate(15), {"maxAgePlusGroup": [0, 0], "stockRecruitmentModelCode": 3}
    stock = load_stock(by_hand.write(case, tmp_path_factory.mktemp("linear"), config))
    stock = stock.with_settings(first_year={"form": "free"}).with_emphasis("catch", ages=0)
    return case, replace(stock, known_f={"catch": np.full(15, 0.3)})


def kalman(case, first, mean, sds, log_q):
    """The objective, the standardised innovations, and the last year's mean and variance."""
    z, state, variance = case.nm + 0.3, first.copy(), np.zeros((4, 4))
    total, innovations, older = 0.0, [], np.eye(4, k=-1)
    for y, row in enumerate(np.log(case.survey)):
        if y:
            state = older @ (state - z[y - 1]) + [mean, 0, 0, 0]
            variance = older @ variance @ older.T + np.diag([sds[0], *[sds[1]] * 3]) ** 2
        for a, value in enumerate(row):
            error, spread = value - (log_q + state[a] - z[y, a] / 2), variance[a, a] + sds[2] ** 2
            total += (error**2 / spread + np.log(2 * np.pi * spread)) / 2
            innovations.append(error / spread**0.5)
            gain = variance[a] / spread
            state, variance = state + gain * error, variance - np.outer(gain, variance[a])
    return total, innovations, state, variance


@given(sds=st.tuples(*[st.floats(-6, 2).map(np.exp)] * 3), log_q=st.floats(-7, -2))
def test_a_linear_model_is_the_kalman_filter(linear, sds, log_q):
    (case, stock), first = linear, np.array([7.0, 6.5, 6.0, 5.5])
    fixed = {f"log_first_numbers[{a}]": value for a, value in enumerate(first, 1)}
    names = [f"log_sd[{name}]" for name in ("recruits", "survival", SURVEY)]
    fixed |= dict(zip(names, np.log(sds), strict=True)) | {"log_r0": 6.8}
    fixed |= {f"log_q[{SURVEY} {ages}]": log_q for ages in ("age 1", "ages 2 to 3")}
    result = fit(stock, fixed=fixed, check_curvature=False)
    objective, innovations, last, variance = kalman(case, first, 6.8, sds, log_q)
    assert result.objective == pytest.approx(objective, rel=1e-8, abs=1e-6)
    assert np.log(result.state.numbers[-1]) == pytest.approx(last, abs=1e-6)
    error = result.se("recruits")[-1] / result.recruits[-1]
    assert error == pytest.approx(variance[0, 0] ** 0.5, rel=1e-4)
    if max(sds) < 50 * sds[2]:
        found = result.one_step_residuals()["residual"].to_numpy()
        assert found == pytest.approx(innovations, rel=1e-4, abs=1e-3)


def test_simulated_variances_are_recovered(long_fit):
    truth = {"recruits": 0.5, "survival": 0.15, "F": 0.12, "catch": 0.1, SURVEY: 0.25}
    assert long_fit.converged and long_fit.variances.keys() == truth.keys()
    for name, sd in truth.items():
        error = long_fit.standard_errors[f"log_sd[{name}]"]
        assert error < 0.4 and abs(np.log(long_fit.variances[name] / sd)) < 3 * error


def test_one_step_residuals_of_the_true_model_are_standard_normal(long_fit):
    found = long_fit.one_step_residuals()
    n_observations, n_first_states = 119 * 4 + 120 * 3, 4 + 3
    assert len(found) == n_observations - n_first_states
    assert kstest(found["residual"], "norm").pvalue > 0.01
    assert found["residual"].std() == pytest.approx(1, abs=0.05)


def test_new_histories_have_the_estimated_spread(long_fit):
    rng = np.random.default_rng(0)
    drawn = [long_fit.simulate_process(rng) for _ in range(8)]
    recruits = np.std([state.deviations[1:] for state in drawn])
    steps = np.std([np.diff(np.log(state.landed_f["catch"][:, 0])) for state in drawn])
    expected = [long_fit.variances[name] for name in ("recruits", "F")]
    assert [recruits, steps] == pytest.approx(expected, rel=0.08)


def test_a_variance_that_runs_to_zero_is_reported(linear):
    case, stock = linear
    z, n = case.nm + 0.3, np.tile([7.0, 6.5, 6.0, 5.5], (15, 1))
    for y in range(1, 15):
        n[y] = [7 + 0.5 * (-1) ** y, *(n[y - 1] - z[y - 1])[:-1]]
    # Errors that alternate along each cohort leave nothing for survival to explain.
    seen = 0.01 * np.exp(n - z / 2 + 0.2 * (-1.0) ** np.add.outer(np.arange(15) // 3, range(4)))
    series = stock.indices[SURVEY]
    ages = replace(series.ages, values=seen * [1, 1, 1, 0])
    stock = replace(stock, indices={SURVEY: replace(series, ages=ages)})
    result = fit(stock, fixed={"log_r0": 7.0, "log_first_numbers[4]": 5.5})
    assert result.converged and result.vanished == ["survival"]
    assert any(note.startswith("Ran to zero") for note in result.notes)


def test_a_peel_does_not_compile_again(long_fit, monkeypatch):
    monkeypatch.delattr(compiled.Compiled, "_load_or_compile")
    peel = fit(long_fit.stock.peeled(3), start=long_fit)
    assert peel.converged and peel.stock.last_catch_year == peel.years[-2] == long_fit.years[-5]


def test_a_peel_is_the_fit_to_the_shorter_files(long_fit, tmp_path):
    peeled = long_fit.stock.peeled(108)
    shorter = fit(load_stock(save_stock(peeled, tmp_path)))
    assert fit(peeled).objective == pytest.approx(shorter.objective, abs=1e-5)


def test_wrong_second_derivatives_are_caught(long_fit, monkeypatch):
    real = marginal.Marginal._newton

    def wrong(self, vector):
        value, slopes, entries = real(self, vector)
        return value, slopes, entries * 1.02

    monkeypatch.setattr(marginal, "_verdicts", {})
    monkeypatch.setattr(marginal, "Compiled", lambda inputs, _: compiled.Compiled(inputs))
    monkeypatch.setattr(marginal.Marginal, "_newton", wrong)
    with pytest.raises(InputError, match="second derivatives differ"):
        fit(long_fit.stock)


def test_a_known_covariate_is_a_regression_on_the_right_year(long_fit, tmp_path):
    noise = np.random.default_rng(3).normal(0, 0.5, len(long_fit.years))
    values = 100 * (np.log(long_fit.recruits) + noise)
    stock = long_fit.stock.with_covariate(Covariate(long_fit.years - 2, values), lag=2)
    result = fit(load_stock(save_stock(stock, tmp_path)), start=long_fit)
    slope = np.polyfit(values[1:], np.log(long_fit.recruits[1:]), 1)[0]
    assert result.params["covariate_effect"] == pytest.approx(slope, rel=0.2)
    assert fit(stock.with_settings(covariate={"lag": 1})).objective > result.objective + 20


def test_a_saved_fit_keeps_its_random_effects_and_a_changed_one_is_refused(long_fit, tmp_path):
    file = save_fit(long_fit, tmp_path / "fit.json")
    loaded = load_fit(file)
    assert loaded.objective == long_fit.objective
    assert loaded.ssb_se == pytest.approx(long_fit.ssb_se, rel=1e-6)
    document = json.loads(file.read_text())
    document["random_effects"]["values"][40] += 0.1
    file.write_text(json.dumps(document))
    with pytest.raises(InputError, match="was changed"):
        load_fit(file)
