from dataclasses import replace

import numpy as np
import pytest

from croaker_core import InputError
from croaker_core.assessment import (
    Variant,
    bootstrap,
    compare_uncertainty,
    fit,
    jitter,
    mcmc,
    profile,
    reference_points,
    refit,
    retrospective,
    scorecard,
    sensitivity,
    simulation_test,
    usual_variants,
)
from croaker_core.io import load_stock


@pytest.fixture(scope="module")
def peels(base, serial):
    return retrospective(base, 5, runner=serial)


@pytest.fixture(scope="module")
def simulated(small, serial):
    return simulation_test(small, 120, new_recruits=True, runner=serial)


def test_all_five_peels_converge_with_the_rho_of_the_original_program(peels, base):
    assert not peels.failed and peels.last_years == [2007, 2006, 2005, 2004, 2003]
    assert peels.rho["ssb"] == pytest.approx(-0.2, abs=0.03)
    assert peels.rho["f_total"] > 0  # as the review panel found
    last = np.array([run.series["ssb"][-1] for run in peels.runs])
    assert peels.rho["ssb"] == pytest.approx(np.mean(last / base.ssb[-2:-7:-1] - 1))


def test_a_peel_is_a_fresh_assessment_with_its_own_last_three_years(peels, base):
    fresh, run = fit(base.stock.until(2003)), peels.runs[-1]
    assert run.quantities["ssb"] == pytest.approx(fresh.ssb[-1], rel=1e-4)
    assert run.quantities["f_threshold"] == pytest.approx(reference_points(fresh).fmsy, rel=1e-4)
    assert abs(run.quantities["f_threshold"] - peels.base.quantities["f_threshold"]) > 0.005


def test_a_forecast_of_young_fish_is_the_peels_own_curve(peels, base):
    state = fit(base.stock.until(2007), base).state
    s, h = state.ssb[-1] / state.ssb0, state.steepness
    recruits = state.r0 * 4 * h * s / (1 - h + (5 * h - 1) * s)
    expected = state.q["NC195"][-1] * recruits * np.exp(-0.5 * state.z[-1, 0])
    table = peels.hindcasts().set_index(["survey", "year"])
    assert table.loc[("NC195", 2008), "forecast"] == pytest.approx(expected, rel=0.005)
    observed = np.log(base.stock.indices["NC195"].total)
    errors = np.abs(np.log(table.loc["NC195", "forecast"].to_numpy()) - observed[:-6:-1])
    assert peels.mase["NC195"] == pytest.approx(
        errors.mean() / np.abs(np.diff(observed[-6:])).mean()
    )


def test_a_forecast_does_not_see_the_year_it_forecasts(small, serial):
    stock = small.stock
    for name in ("nets", "spring"):
        ages = (stock.catches | stock.indices)[name].ages
        values = np.vstack([ages.values[:-1], ages.values[-1, ::-1]])
        stock = stock.with_series(name, ages=replace(ages, values=values))
    total = stock.indices["spring"].total * np.where(stock.years == 2014, 3, 1)
    altered = fit(stock.with_series("spring", total=total), small)
    one, other = (retrospective(f, 1, runner=serial).hindcasts() for f in (small, altered))
    assert other["observed"][0] == pytest.approx(3 * one["observed"][0])
    assert other["forecast"][0] == pytest.approx(one["forecast"][0], rel=1e-4)


def test_jitter_finds_the_known_optima_and_one_that_moves_biomass(base, serial):
    optima = jitter(base, 18, runner=serial).optima()
    assert optima["starts"].sum() == 18
    assert optima.query("is_base")["objective"].item() == pytest.approx(24172.555, abs=1e-3)
    known = optima[(optima["objective"] - 24170.34).abs() < 0.01].iloc[0]
    assert known["selectivity"] == "Recreational discards"
    assert known["ssb"] == pytest.approx(base.ssb[-1], rel=0.006)
    assert optima["change"][0] < -5 and optima["ssb"][0] < 0.75 * base.ssb[-1]


@pytest.mark.parametrize("quantity", ["r0", "year_class"])
def test_a_profile_agrees_with_the_delta_method(small, serial, quantity):
    found = profile(small, quantity, year=2006, runner=serial)
    cv = small.se("recruits")[5] / small.recruits[5]
    cv = small.standard_errors["log_r0"] if quantity == "r0" else cv
    low, high = found.interval()
    assert found.best == pytest.approx(found.own, rel=0.01)
    assert np.log(high / low) / (2 * 1.96) == pytest.approx(cv, rel=0.04)
    parts = found.components()
    rise = parts.drop(columns="Total").sum(axis=1)
    np.testing.assert_allclose(rise - rise.min(), parts["Total"], atol=0.01)


def test_profiles_of_m_and_steepness_equal_refits_with_those_inputs(small, serial):
    m = profile(small, "m", [1.5], runner=serial).runs[0]
    h = profile(small, "steepness", [0.5], runner=serial).runs[0]
    assert m.objective == pytest.approx(fit(small.stock.with_natural_mortality(0.45)).objective)
    assert h.objective == pytest.approx(fit(small.stock.with_steepness(0.5)).objective)


def test_a_profile_does_not_inherit_a_runaway_r0(reference, serial):
    result = fit(load_stock(reference / "asap/simple/asap3.dat"))
    assert not result.unfished_size_is_determined
    found = profile(result, "steepness", [0.5, 0.75], runner=serial)
    assert all(
        run.objective < result.objective and run.quantities["ssb"] < 3000 for run in found.runs
    )


def test_each_usual_variant_changes_the_fit(small, serial):
    variants = [v for v in usual_variants(small) if "Dirichlet" not in v.label]
    runs = sensitivity(small, variants, runner=serial)
    table = runs.table().set_index("label")
    assert not runs.failed and len(table) == len(variants) + 1
    assert table["objective"].drop("Francis weights").is_unique
    assert table["f_threshold"]["Steepness 0.6"] < table["f_threshold"]["Steepness 0.9"]
    assert table["ssb"]["Mature a year later"] < table["ssb"]["Base"]


def test_failed_refits_are_counted_and_kept_out_of_summaries(base, serial):
    variants = [
        Variant("endless", base.stock.with_natural_mortality(0.5)),
        Variant("broken", fixed={"no_such_parameter": 1.0}),
        Variant("sound"),
    ]
    runs = refit(base, variants, runner=serial)
    assert [run.label for run in runs.failed] == ["endless", "broken"]
    assert "no_such_parameter" in runs.table()["verdict"][2]
    assert runs.failed[1].overfishing is None
    card = scorecard(base, sensitivities=runs).set_index("check")
    assert card.loc["Refits", ["outcome", "finding"]].tolist() == ["fail", "1 of 3 do"]
    assert card.loc["Jitter", "outcome"] == "not run"


def test_a_refit_that_loses_its_scale_counts_as_failed(small, serial):
    catches = 1e4 * small.stock.catches["nets"].total
    runs = refit(small, [Variant("huge", small.stock.with_catch("nets", catches))], runner=serial)
    assert runs.failed and runs.failed[0].verdict.startswith("Ran away")


def test_a_failed_peel_is_left_out_of_rho_and_fails_the_check(peels, base):
    runs = (*peels.runs[:4], replace(peels.runs[4], converged=False))
    four = replace(peels, runs=runs)
    assert four.rho["ssb"] == pytest.approx(peels.revisions()["ssb"].iloc[:4].mean())
    assert four.rho["ssb"] > -0.15 and len(four.revisions()) == 5
    assert (
        scorecard(base, peels=four).set_index("check")["outcome"]["Retrospective pattern"] == "fail"
    )


def test_simulated_truth_is_recovered_with_honest_intervals(simulated):
    assert not simulated.failed
    assert (simulated.bias()["bias"].abs() < 0.06).all()
    assert simulated.coverage().mean().between(0.91, 0.98).all()
    assert simulated.coverage(0.5).mean().between(0.42, 0.58).all()


def test_a_bootstrap_is_the_start_of_the_same_seeds_simulation_test(small, simulated, serial):
    few = bootstrap(small, 3, new_recruits=True, runner=serial)
    np.testing.assert_array_equal(few.values, simulated.values[:3])
    other = bootstrap(small, 3, new_recruits=True, seed=2, runner=serial)
    assert not np.allclose(other.values, few.values)


def test_delta_method_bootstrap_and_mcmc_agree(small, simulated):
    pytest.importorskip("numpyro")
    posterior = mcmc(small, 400, n_chains=2, n_warmup=200)
    assert posterior.converged and posterior.values.shape == (800, small.n_parameters)
    table = compare_uncertainty(small, simulated, posterior)
    for quantity in ("ssb", "f_ratio", "ssb_ratio"):
        rows = table.loc[quantity]
        assert list(rows.index) == ["Delta method", "Bootstrap", "MCMC"]
        np.testing.assert_allclose(rows["cv"], rows["cv"].iloc[0], rtol=0.25)
        np.testing.assert_allclose(rows["estimate"], rows["estimate"].iloc[0], rtol=0.06)
    apart = replace(posterior, chains=posterior.chains + np.array([0, 1])[:, None, None])
    assert not apart.converged


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: retrospective(f, 12), "at most 11"),
        (lambda f: jitter(f, -1), "n_jitters must be a whole number"),
        (lambda f: bootstrap(f, 10**9), "1,000,000"),
        (lambda f: profile(f, "steepnes"), "Did you mean 'steepness'"),
        (lambda f: profile(f, "steepness", [0.1]), "above 0.2"),
        (lambda f: profile(f, "r0", 2), "from 3"),
        (lambda f: profile(f, "year_class", year=1990), "from 2001 to 2014"),
    ],
)
def test_bad_requests_are_refused(small, call, message):
    with pytest.raises(InputError, match=message):
        call(small)
