from dataclasses import replace

import numpy as np
import pytest
from croaker_core.publish.checks import stock_status as published
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from croaker_core import InputError
from croaker_core.assessment import (
    ConstantCatch,
    ConstantF,
    ControlRule,
    across_bycatch,
    benchmarks,
    decision_table,
    fit,
    parameter_draws,
    project,
    reference_points,
    stock_status,
)
from croaker_core.reports.verify import run_checks

SHRIMP = "shrimp_trawl"


@pytest.fixture(scope="module")
def status(base):
    return stock_status(base, 400)


def certain(result, **options):
    return stock_status(result, [result.values], **options)


def test_corrected_and_published_reference_points(base, status):
    table, slipped = status.table()["estimate"], status.quantities(base.state, as_published=True)
    assert table["fmsy"] == pytest.approx(0.287, abs=5e-4)
    assert table[["ssbmsy", "msy"]].tolist() == pytest.approx([77_017, 31_579], abs=1)
    assert [slipped["ssbmsy"], slipped["ssb_threshold"]] == pytest.approx([72_362, 54_180], abs=1)
    assert (status.overfishing, status.overfished) == (False, False)


def test_a_flat_ridge_does_not_inflate_the_error_of_fmsy(base):
    # Section E, Table 1 prints 0.004 for this, with the slips kept.
    _, se = base.delta(lambda s: reference_points(s, {SHRIMP: 0.157}, as_published=True).fmsy)
    assert se == pytest.approx(0.004, abs=5e-4)


def test_draws_spread_as_the_delta_method_says_despite_bounds_and_ridges(base, status):
    table = status.table()
    for name in ("f_ratio", "ssb_ratio"):
        drawn = np.log(status.draws(name)[:, -1])
        assert drawn.std() == pytest.approx(table["se"][name] / table["estimate"][name], rel=0.12)
        assert np.exp(np.median(drawn)) == pytest.approx(table["estimate"][name], rel=0.02)
    draws = parameter_draws(base, 51)
    assert len(draws) == 51 and ((draws >= base.bounds[0]) & (draws <= base.bounds[1])).all()


def test_the_chance_of_overfishing_is_the_lognormal_tail(small):
    found = stock_status(fit(small.stock.until(2012), small), 1000)
    ratio, se = found.table().loc["f_ratio", ["estimate", "se"]]
    expected = norm.cdf(np.log(ratio) / (se / ratio))
    assert 0.05 < expected < 0.95
    assert found.p_overfishing == pytest.approx(expected, abs=0.04)


def test_a_proxy_target_is_its_share_of_unfished_spawners_at_typical_recruitment(small):
    marks, state = benchmarks(small, "f40"), small.state
    typical = np.exp(np.log(small.recruits).mean())
    assert marks.ssb_target == pytest.approx(0.4 * state.ssb0 / state.r0 * typical)
    assert marks.ssb_threshold == pytest.approx(0.7 * marks.ssb_target)


def test_a_bycatch_too_heavy_for_any_threshold_gives_no_verdict(base):
    found = stock_status(base, 20, held={SHRIMP: 4.0})
    assert found.overfishing is None and found.overfished is None and np.isnan(found.p_overfishing)


def test_bycatch_levels_match_table_a6_and_section_e(base, serial):
    none, double = (run.measured for run in across_bycatch(base, [0, 2], runner=serial).runs)
    assert none["recent_f_threshold"] == none["f_threshold"]
    assert double["published_ssb_target"] == pytest.approx(167_282, rel=1e-4)
    assert [double["recent_f"], double["average_f"]] == pytest.approx([0.198, 0.641], abs=5e-4)
    assert double["average_f_threshold"] < double["recent_f_threshold"] < none["f_threshold"]


def test_the_reasons_given_for_published_differences_are_true(base):
    checks = run_checks("stock_status")
    assert not [check for check in checks if check.status == "failed"]
    close = [c for c in checks if c.differs is published.CLOSE and not c.agrees]
    assert all(abs(c.computed / c.published - 1) < 0.005 for c in close)

    stock = base.stock.with_optional_fleets(1)
    best, flat = fit(stock, base), published.flat_topped(stock, base)
    assert flat.converged and not flat.fixed and 20 < flat.objective - best.objective < 30
    assert flat.state.selectivity["commercial"][-1, -1] > 0.7
    # Table 4 prints 0.260 at this level, and 0.324 is what the method gives.
    twice = {SHRIMP: 2 * flat.state.f[SHRIMP].mean()}
    assert reference_points(flat, twice, as_published=True).fmsy == pytest.approx(0.260, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"basis": "f30"}, {"held": {SHRIMP: 0.3}}])
def test_a_projection_without_luck_settles_at_the_benchmarks(base, options):
    found = certain(base, **options)
    marks = found.benchmarks
    future = project(found, ConstantF(marks.f_threshold), 300, recruitment_sd=0)
    assert future.ssb[0, -1] == pytest.approx(marks.ssb_target, rel=1e-6)
    assert future.catch[0, -1] == pytest.approx(marks.steady_yield, rel=1e-6)


def test_a_projection_carries_on_as_the_fitted_model_would(small):
    held = {f"recruit_deviation[{year}]": 0.0 for year in (2013, 2014)}
    held |= {f"log_f[nets,{year}]": np.log(0.3) for year in (2013, 2014)}
    whole = fit(small.stock, small, held)
    peel = fit(small.stock.until(2012), whole)
    values = [whole.params[name] for name in peel.names]
    future = project(
        stock_status(peel, [values]), ConstantF(whole.f_total[-1]), 2, recruitment_sd=0
    )
    assert future.years.tolist() == [2013, 2014]
    np.testing.assert_allclose(future.ssb[0], whole.ssb[-2:])
    np.testing.assert_allclose(future.catch[0], whole.state.catches["nets"].total[-2:])


@given(catch=st.floats(0, 300_000))
def test_a_catch_is_either_taken_or_reported_short(status, catch):
    few = replace(status, _starts=status._starts[:10])
    future = project(few, ConstantCatch(catch), 6)
    np.testing.assert_allclose(future.catch[~future.short], catch, rtol=1e-6, atol=1e-4)
    assert (future.catch[future.short] < catch).all() and (future.f[future.short] == 3).all()
    assert (future.ssb > 0).all()


def test_the_control_rule_follows_last_years_biomass(status):
    future = project(status, ControlRule(0.6, trigger=150_000, cutoff=100_000), 8)
    expected = 0.6 * np.clip((future.ssb[:, :-1] - 100_000) / 50_000, 0, 1)
    np.testing.assert_allclose(future.f[:, 1:], expected, atol=1e-12)
    assert future.f.min() == 0 and future.f.max() == 0.6


def test_projections_carry_both_kinds_of_uncertainty(base, status):
    same = stock_status(base, np.tile(base.values, (400, 1)))
    luck = np.log(project(same, ConstantF(0.1), 1, recruitment_sd=0.5).recruits).std()
    assert luck == pytest.approx(0.5, rel=0.1)
    assert np.log(project(status, ConstantF(0.1), 1, recruitment_sd=0).ssb).std() > 0.07


def test_the_decision_table(status):
    marks = status.benchmarks
    policies = {
        "none": ConstantF(0),
        "limit": ConstantF(marks.f_threshold),
        "all": ConstantCatch(1e6),
    }
    table = decision_table({name: project(status, policy) for name, policy in policies.items()})
    risks = ["p_overfishing", "p_overfished", "p_short"]
    assert table.loc["none", ["catch", "p_overfishing", "p_short"]].tolist() == [0, 0, 0]
    assert table.loc["limit", "p_overfishing"] == pytest.approx(0.5, abs=0.06)
    assert table.loc["all", risks].tolist() == [1, 1, 1] and table.loc["all", "catch"] < 1e5


@pytest.mark.parametrize(
    "call",
    [
        lambda s: ConstantF(-0.1),
        lambda s: ConstantCatch(np.nan),
        lambda s: ControlRule(0.2, trigger=10, cutoff=10),
        lambda s: project(s, ConstantF(0.1), 0),
        lambda s: stock_status(s.fit, 10**7),
        lambda s: stock_status(s.fit, [[1.0, 2.0]]),
        lambda s: stock_status(s.fit, basis="f35"),
    ],
)
def test_bad_requests_are_refused(status, call):
    with pytest.raises(InputError):
        call(status)
