"""The engine against closed forms and simulated truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from croaker_core.assessment import fit, reweight_surveys, simulate_stock
from croaker_core.assessment.estimation.limbs import Limbs
from croaker_core.io import load_stock


@given(seed=st.integers(0, 10**6))
def test_every_death_is_natural_or_in_a_catch(base, seed):
    moved = base.values + 0.3 * np.random.default_rng(seed).standard_normal(base.n_parameters)
    state = base.state_at(np.clip(moved, *base.bounds))
    deaths = state.numbers[:-1].sum(axis=1) - state.numbers[1:, 1:].sum(axis=1)
    natural = (state.numbers * -np.expm1(-state.z) * state.natural_mortality / state.z).sum(axis=1)
    caught = sum((p.total[:, None] * p.ages / p.weight).sum(axis=1) for p in state.catches.values())
    assert deaths == pytest.approx((natural + caught)[:-1], rel=1e-10)


def test_exact_data_give_back_the_simulated_stock(synthetic, asap_stock):
    truth = synthetic.simulate(noise=0)
    truth.sections["recruitment cv"][:] = 100
    result = fit(asap_stock(truth.sections))
    assert result.converged
    assert result.ssb == pytest.approx(truth.ssb, rel=0.005)
    assert result.f_total == pytest.approx(truth.f[0], rel=0.005)


def test_intervals_hold_the_simulated_truth_about_as_often_as_they_claim(synthetic, asap_stock):
    held = []
    for seed in range(40):
        truth = synthetic.simulate(seed=seed)
        low, high = fit(asap_stock(truth.sections)).interval("ssb", 0.9)
        held.append((low < truth.ssb) & (truth.ssb < high))
    assert 0.82 < np.mean(held) < 0.97


def test_the_unit_of_an_index_changes_only_its_catchability(whiting):
    stock = load_stock(whiting)
    plain = fit(stock)
    scaled = fit(stock.with_series("summer", total=1e9 * stock.indices["summer"].total))
    assert scaled.ssb == pytest.approx(plain.ssb, rel=1e-5)
    assert scaled.state.q["summer"] == pytest.approx(1e9 * plain.state.q["summer"], rel=1e-5)


def test_a_missing_catch_is_interpolated_and_a_zero_catch_is_no_fishing(whiting):
    stock = load_stock(whiting)
    result = fit(stock.with_catch("trawl", {2016: 0, 2019: np.nan}))
    f = result.f_total
    assert f[1] == 0
    assert f[4] == pytest.approx(np.sqrt(f[3] * f[5]))
    assert any("2019; its F there is interpolated" in note for note in result.notes)
    assert any("does not fish in 2016" in note for note in result.notes)


def test_f_can_be_known_or_follow_effort(croaker):
    effort = np.linspace(2, 1, 21)
    known = fit(croaker.with_known_f("shrimp_trawl", effort / 10))
    driven = fit(croaker.with_optional_fleets(1).with_effort("shrimp_trawl", effort))
    assert known.converged and driven.converged
    assert known.state.f["shrimp_trawl"] == pytest.approx(effort / 10)
    assert driven.state.f["shrimp_trawl"] / effort == pytest.approx(
        driven.state.f["shrimp_trawl"][-1]
    )


def test_an_equilibrium_first_year_follows_its_ssb_ratio(whiting):
    stock = load_stock(whiting).with_settings(first_year={"form": "equilibrium", "ssb_ratio": 0.2})
    state = fit(stock).state
    assert state.expected_recruits[0] == pytest.approx(0.8 * state.r0)  # steepness, by definition
    survival = np.exp(-state.z[0])
    expected = np.cumprod([1, *survival[:-1]]) / [1, 1, 1, 1 - survival[-1]]
    assert state.numbers[0] == pytest.approx(state.recruits[0] * expected)


def test_the_dirichlet_multinomial_is_scipys(whiting):
    result = fit(load_stock(whiting).with_settings(compositions="dirichlet_multinomial"))
    counts, name = result.stock.catches["trawl"].ages.values, "catch ages: trawl"

    def both(state):
        prior = 100 * np.exp(state.parameter(f"log_theta[{name}]"))
        shares = state.catches["trawl"].ages + 1e-6
        theirs = stats.dirichlet_multinomial.logpmf(counts, prior * shares, 100).sum()
        return np.array([state.components[name], -theirs])

    moved = result.values - 0.2
    moved[-1] = 0.0
    ours, theirs = both(result.state_at(moved)) - both(result.state)
    assert ours == pytest.approx(theirs, rel=1e-3)


def test_reweighting_finds_the_errors_that_the_simulation_drew(base):
    drawn = simulate_stock(base, 0)
    overstated = drawn
    for name in drawn.surveys:
        overstated = overstated.with_series(name, cv=np.full(21, 2.0))
    found = reweight_surveys(fit(overstated, base))
    assert found.settled and found.fit.converged
    for name, series in drawn.indices.items():
        errors = np.log(series.total / base.state.indices[name].total)
        assert found.cv[name] == pytest.approx(np.sqrt(np.expm1(np.nanmean(errors**2))), rel=0.2)


@given(
    middle=st.floats(0, 10), width=st.floats(0.05, 10), dm=st.floats(-1, 1), t=st.floats(-1, 0.7)
)
def test_a_limbs_turn_undoes_the_derivative_of_its_step(middle, width, dm, t):
    limbs = Limbs(np.arange(2), np.array([False, True]))
    x, step = np.array([middle, width]), np.array([dm, t * width])

    def end(s):
        return x + s / (1 - s[1] / width)

    slopes = np.transpose([end(step + 1e-20j * unit).imag / 1e-20 for unit in np.eye(2)])
    assert limbs.turn(step, limbs.per_width(x)) @ slopes == pytest.approx(np.eye(2), abs=1e-9)


def test_a_start_of_zero_does_not_trap_a_parameter_with_a_prior(base):
    # This fleet has no ages by 2004, so it gets a prior, whose median is at least 0.015.
    starts = {key: {"value": 0.0} for key in ("rise_at", "fall_at")}
    fleet = {"selectivity": {"form": "double_logistic", **starts}}
    stock = base.stock.with_settings(fleets={"recreational_discards": fleet}).until(2004)
    found = fit(stock)
    assert found.converged
    names = [f"{key}[recreational_discards]" for key in starts]
    from_zero, from_median = (fit(stock, dict.fromkeys(names, value)) for value in (0.0, 0.015))
    assert from_zero.converged
    assert from_zero.objective == pytest.approx(from_median.objective, abs=1e-4)
