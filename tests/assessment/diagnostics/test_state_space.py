"""Diagnostics and advice on simulated stocks with random effects and estimated variances."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from croaker_core import InputError, assessment
from croaker_core.assessment import ConstantF, Settings, fit, project, simulate_stock, standing
from croaker_core.assessment.advice.status import Start, Status
from croaker_core.assessment.estimation.marginal import model_of
from croaker_core.assessment.estimation.one_step import one_step_residuals
from croaker_core.assessment.stock.data import Composition, Covariate, Series, Stock
from croaker_core.io import save_fit, save_stock
from croaker_core.publish import run_chapter
from croaker_core.reports.assess import configure_stock, fit_summary, results_of

YEARS, AGES = 25, np.arange(1, 5)
M, MATURITY, WEIGHT = np.array([0.5, 0.3, 0.2, 0.2]), np.array([0, 0.4, 1, 1]), 0.3 * AGES**1.5
F_SHARE, M_SHARE = 0.2, 0.6


def made_up(values, **given):
    """The state of a stock of four ages, whose last year has a survey but no catch."""
    own = {"format_version": 2, "name": "Sprat", "years": [2000, 1999 + YEARS], "ages": [1, 4]}
    own = Settings.model_validate(own | given)

    def series(has_ages, n):
        seen = np.arange(YEARS) < n
        ages = Composition(np.outer(seen, np.ones(4)), 40.0 * seen) if has_ages else None
        return Series(np.where(seen, 1.0, np.nan), np.full(YEARS, 0.2), ages)

    by_age = [np.tile(row, (YEARS, 1)).astype(float) for row in (M, MATURITY, WEIGHT)]
    stock = Stock(
        own,
        *by_age,
        {name: series(True, YEARS - 1) for name in own.fleets},
        {name: series(not gear.spawners, YEARS) for name, gear in own.surveys.items()},
        f_before_spawning=np.full((YEARS, 4), F_SHARE),
        m_before_spawning=np.full((YEARS, 4), M_SHARE),
    )
    model = model_of(stock)
    table = model.parameters
    vector = np.nan_to_num(table.value)
    for name, value in values.items():
        vector[table.index[name]] = value
    if stock.random:
        vector[table.places.states] = np.log([4000, 2000, 1000, 800, 0.15, 0.4, 0.5])
        vector = model.simulated(vector, np.random.default_rng(3))
    return model.state(vector)


@pytest.fixture(scope="module")
def walking():
    """A fit like SAM's: recruits and F walk, survival is random, and a survey's ages err alike."""
    spreads = {"recruits": 0.3, "survival": 0.15, "F": 0.12, "boats": 0.15, "trawl": 0.25}
    truth = made_up(
        {f"log_sd[{name}]": np.log(sd) for name, sd in (spreads | {"eggs": 0.2}).items()},
        recruitment={"form": "random_walk"},
        random=["recruits", "survival"],
        first_year={"form": "random"},
        fleets={"boats": {"at_age": {}, "f_walk": {}}},
        surveys={
            "trawl": {"at_age": {"q": ["young", "old", "old", "old"], "distance": "gap"}},
            "eggs": {"spawners": True, "extra_sd": True},
        },
        mean_f={"ages": [2, 3]},
    )
    result = fit(simulate_stock(truth, 2))
    assert result.converged and not result.vanished
    return result


def at_estimates(result, n=1, basis="f40", **changes):
    """A status whose draws are all the fit itself, with any changes to its equilibrium."""
    own, start = standing(result, basis), Start.of(result.state, basis, None)
    points = start.benchmarks.points
    points = replace(points, equilibrium=replace(points.equilibrium, **changes))
    marks = replace(own.benchmarks, points=points)
    return Status(result, None, marks, (replace(start, benchmarks=marks),) * n)


@pytest.mark.parametrize("compositions", ["logistic_normal", "logistic_normal_pooled"])
def test_simulated_observations_have_the_errors_that_the_likelihood_assumes(compositions):
    values = {"log_r0": 8.0, "log_sd[eggs]": np.log(0.7), "log_distance[gap]": np.log(0.4)}
    values |= {f"log_f[boats,{2000 + y}]": -1.0 for y in range(YEARS - 1)}
    truth = made_up(
        values | {f"log_first_numbers[{age}]": 7.0 for age in AGES},
        bias_correction=True,
        compositions=compositions,
        fleets={"boats": {"selectivity": "logistic"}},
        surveys={
            "trawl": {"at_age": {"sd": ["a", "b", "b", "b"], "distance": "gap"}},
            "eggs": {"spawners": True, "extra_sd": True},
        },
    )
    truth.stock.catches["boats"].ages.values[::2, 1] = 0.0
    tables = [
        one_step_residuals(model_of(simulate_stock(truth, seed)), truth._vector)
        for seed in range(40)
    ]
    for series, rows in tables[0].groupby(["name", "part"]):
        draws = np.array([table["residual"][rows.index] for table in tables]).ravel()
        error = 3.5 / np.sqrt(len(draws))
        assert abs(draws.mean()) < error and abs(draws.std() - 1) < error, series
        assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < error, series


def test_simulated_totals_are_the_sums_of_the_numbers_at_age(walking):
    stock = simulate_stock(walking, 5)
    boats, trawl = stock.catches["boats"], stock.indices["trawl"]
    assert boats.total[:-1] == pytest.approx(boats.ages.values[:-1] @ WEIGHT)
    assert trawl.total == pytest.approx(trawl.ages.values.sum(axis=1)) and np.isnan(boats.total[-1])


def test_spawners_per_recruit_follow_each_share_of_mortality_before_spawning(walking):
    model = standing(walking).benchmarks.points.equilibrium

    def by_hand(f, n_ages):
        alive, total = 1.0, 0.0
        for k in np.arange(n_ages).clip(0, 3):
            fishing = f * model.pattern[k]
            total += alive * MATURITY[k] * WEIGHT[k] * np.exp(-F_SHARE * fishing - M_SHARE * M[k])
            alive *= np.exp(-M[k] - fishing)
        return total

    for own, n_ages in ((model, 300), (replace(model, plus_group=False), 4)):
        assert own.ssb0 == pytest.approx(own.r0 * by_hand(0, n_ages))
        assert own.at(0.7).spr == pytest.approx(by_hand(0.7, n_ages) / by_hand(0, n_ages))


@settings(max_examples=20)
@given(
    form=st.sampled_from(["beverton_holt", "ricker"]),
    steepness=st.floats(0.4, 0.95),
    lag=st.integers(0, 3),
    plus_group=st.booleans(),
)
def test_fishing_at_fmsy_for_ever_gives_msy_on_any_curve(walking, form, steepness, lag, plus_group):
    changes = {"form": form, "steepness": steepness, "lag": lag, "plus_group": plus_group}
    status = at_estimates(walking, **changes)
    points = status.benchmarks.points
    low, best, high = (
        project(status, ConstantF(k * points.fmsy), 400, recruitment_sd=0, process=False).catch
        for k in (0.9, 1, 1.1)
    )
    assert best[0, -1] == pytest.approx(points.msy, rel=1e-4)
    assert low[0, -1] < best[0, -1] > high[0, -1]


@pytest.mark.parametrize("lag", [0, 1, 3])
def test_recruits_come_from_the_spawners_of_their_own_year_of_birth(walking, lag):
    status = at_estimates(walking, form="ricker", steepness=1.4, lag=lag)
    model = status.benchmarks.points.equilibrium
    future = project(status, ConstantF(0.3), 6, recruitment_sd=0, process=False)
    parents = np.r_[walking.ssb, future.ssb[0]][YEARS - lag :][:6]
    slope = 7**1.25 * model.r0 / model.ssb0  # Ricker's alpha, for a steepness of 1.4
    expected = slope * parents * np.exp(-1.25 * np.log(7) * parents / model.ssb0)
    assert future.recruits[0] == pytest.approx(expected)


def test_a_projection_carries_the_process_error_forward(walking):
    status, sd = at_estimates(walking, 4000), walking.variances
    future = project(status, ConstantF(0.0), 9)
    steps = np.log(future.recruits / walking.recruits[-1])
    assert steps.std(axis=0) == pytest.approx(sd["recruits"] * np.sqrt(np.arange(1, 10)), rel=0.05)
    assert np.abs(steps.mean(axis=0)).max() < 0.05

    alive = walking.state.numbers[-1] * np.exp(-walking.state.z[-1])
    parts = np.r_[alive[:2], alive[2:].sum()] * (MATURITY * WEIGHT * np.exp(-M_SHARE * M))[1:]
    growth = np.exp(sd["survival"] ** 2)
    assert future.ssb[:, 0].mean() == pytest.approx(parts.sum() * growth**0.5, rel=0.005)
    expected = np.sqrt((parts**2).sum() * growth * (growth - 1))
    assert future.ssb[:, 0].std() == pytest.approx(expected, rel=0.05)

    calm = project(status, ConstantF(0.0), 2, process=False)
    assert calm.ssb[:, 0] == pytest.approx(parts.sum())
    assert np.log(calm.recruits).mean() == pytest.approx(np.log(walking.recruits).mean(), abs=0.03)


def test_future_recruits_vary_by_their_own_sd_and_by_the_covariate(small):
    cold = small.state.deviations + np.random.default_rng(4).normal(0, 0.25, len(small.years))
    stock = small.stock.with_random(["recruits"])
    result = fit(stock.with_covariate(Covariate(small.years, cold), lag=0), small)
    explained = result.params["covariate_effect"] * cold[1:].std(ddof=1)
    luck = assessment.future_luck(standing(result, "msy"))
    assert result.converged and explained > 0.15 and not luck.survival_sd
    assert luck.recruitment_sd == pytest.approx(np.hypot(result.variances["recruits"], explained))


def test_a_bias_corrected_process_keeps_the_mean(walking):
    luck = replace(assessment.future_luck(standing(walking), 0.6), keeps_mean=np.ones(4, bool))
    rng = np.random.default_rng(1)
    assert luck.draw(200_000, rng, rng).mean(axis=0) == pytest.approx(1, abs=0.005)


def test_the_draws_of_status_include_the_random_effects(walking):
    status = assessment.stock_status(walking, 1000)
    ssb = status.draws("ssb_ratio")[:, -1] * status.draws("ssb_target")
    assert (status.basis, status.f_year) == ("f40", 2023)
    assert np.log(ssb).std() == pytest.approx(walking.ssb_se[-1] / walking.ssb[-1], rel=0.1)


def test_a_walking_f_is_judged_and_adjusted_as_a_mean_over_ages(walking, serial):
    status, fbar = standing(walking), (walking.state.z - M)[:, 1:3].mean(axis=1)
    value, model = status.estimates, status.benchmarks.points.equilibrium
    assert value["f_current"] == pytest.approx(fbar[-2])
    assert (model.z(value["f40"]) - M)[1:3].mean() == pytest.approx(value["f40"])
    assert model.status_quo().z(fbar[-2]) == pytest.approx(walking.state.z[-2])
    peel = fit(walking.stock.peeled(1), walking)
    adjusted = assessment.retrospective(walking, 1, forecasts=False, runner=serial).adjust(status)
    assert adjusted.rho_f == pytest.approx(peel.state.mean_f[-2] / fbar[-3] - 1, abs=1e-4)


def test_the_residuals_of_a_right_model_are_standard_normal(walking):
    found = assessment.residuals(walking) + assessment.composition_residuals(walking)
    tests = assessment.residual_tests(found).set_index("label")
    assert tests["is_index"].to_dict() == {"eggs": True, "boats": False, "trawl": True}
    assert tests["sdnr"].to_numpy() == pytest.approx(1, abs=0.25)
    engine = walking.one_step_residuals().groupby("name")["residual"]
    assert tests["mean"].to_dict() == pytest.approx(engine.mean().to_dict())


def test_a_hindcast_does_not_see_the_index_that_it_forecasts(walking, serial):
    trawl, last = walking.stock.indices["trawl"], np.where(np.arange(YEARS) == YEARS - 1, 3.0, 1.0)
    ages = replace(trawl.ages, values=trawl.ages.values * last[:, None])
    tripled = fit(walking.stock.with_series("trawl", total=trawl.total * last, ages=ages), walking)
    own, other = (
        assessment.retrospective(one, 1, runner=serial).hindcasts().set_index("survey")
        for one in (walking, tripled)
    )
    assert other["forecast"].to_numpy() == pytest.approx(own["forecast"].to_numpy(), rel=1e-3)
    assert other["observed"]["trawl"] == pytest.approx(3 * own["observed"]["trawl"])
    assert 0.4 < own["forecast"]["trawl"] / own["observed"]["trawl"] < 2.5


def test_what_does_not_apply_is_refused_by_name(walking):
    with pytest.raises(InputError, match="no steepness to profile"):
        assessment.profile(walking, "steepness")
    with pytest.raises(InputError, match="MCMC does not apply"):
        assessment.mcmc(walking)
    labels = [variant.label for variant in assessment.usual_variants(walking)]
    assert labels == ["M × 0.8", "M × 1.2", "Mature a year later", "Without trawl", "Without eggs"]


def test_the_terminal_gives_the_variances_and_the_mean_f(walking):
    results = json.loads(json.dumps(results_of(walking), allow_nan=False))
    text = fit_summary(results)
    assert "Random effects: recruits, survival, F." in text and "Mean F, ages 2-3" in text
    assert results["standard_deviations"]["recruits"] == pytest.approx(0.3, abs=0.12)


def test_random_effects_and_a_covariate_can_be_added_to_any_stock(small, tmp_path):
    folder, file = save_stock(small.stock, tmp_path / "stock"), tmp_path / "winters.csv"
    file.write_text("year,cold\n" + "".join(f"{y},{y % 5}\n" for y in range(1995, 2015)))
    stock = configure_stock(folder, random=["survival", "recruits"], covariate_file=file)
    assert stock.random == ("recruits", "survival") and stock.settings.covariate_lag == 1
    assert configure_stock(folder, covariate_file=file, covariate_lag=3).settings.covariate_lag == 3
    with pytest.raises(InputError, match="Give covariate_file"):
        configure_stock(folder, covariate_lag=2)


def test_the_diagnostics_chapter_says_what_does_not_apply(walking, tmp_path):
    counts = {"n_peels": 2, "n_jitters": 2, "n_simulations": 3, "n_profile_points": 3, "n_mcmc": 9}
    saved = str(save_fit(walking, tmp_path / "fit.json"))
    run = run_chapter("diagnostics", {"fit_file": saved, "workers": 1, **counts}, tmp_path / "out")
    assert not run.faults and run.results["n_failed_refits"] == 0
    assert "MCMC does not apply" in run.text and "steepness to profile" in run.text
    assert set(run.results["profiles"]) == {"m", "year_class", "recruitment_sd"}
    assert set(run.results["mase"]) == {"trawl", "eggs"} and run.results["coverage"]["ssb"] > 0.75
