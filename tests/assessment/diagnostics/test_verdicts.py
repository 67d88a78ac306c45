"""Verdicts on stocks unlike croaker: which benchmark, which year, which scale."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core.assessment import (
    ConstantF,
    StatusQuo,
    compare_policies,
    fit,
    parameter_draws,
    project,
    retrospective,
    standing,
    stock_status,
)
from croaker_core.assessment.diagnostics.refits import quiet_fit
from croaker_core.io import load_stock
from croaker_core.reports.assess import fit_summary, results_of

CASES = Path(__file__).parents[1] / "engine" / "cases"


@pytest.fixture(scope="module")
def lagged():
    return fit(load_stock(CASES / "survey_after_last_catch"))


@pytest.fixture(scope="module")
def with_bycatch(base):
    return fit(base.stock.with_optional_fleets(3), base)


def altered(result, steepness, fishing, bycatch):
    """The same fit, but with other steepness and with its F scaled."""
    vector, index = result._vector.copy(), result._model.parameters.index
    vector[index["steepness"]] = steepness
    for name in result.names:
        if name.startswith("log_f["):
            vector[index[name]] += np.log(bycatch if "shrimp" in name else fishing)
    return replace(result, _vector=vector, _known_curvature=result._curvature)


STOCKS = {
    "steepness": st.floats(0.45, 0.98),
    "fishing": st.floats(0.3, 3),
    "bycatch": st.floats(0.01, 2),
}


@settings(max_examples=20)
@given(**STOCKS)
def test_the_status_quo_keeps_each_ages_f(with_bycatch, steepness, fishing, bycatch):
    result = altered(with_bycatch, steepness, fishing, bycatch)
    state, status = result.state, stock_status(result, [result.values], basis="msy")
    future = project(status, StatusQuo(), 1, recruitment_sd=0)
    z, alive = state.z[-1], state.numbers[-1] * np.exp(-state.z[-1])
    numbers = np.r_[future.recruits[0], alive[:-2], alive[-2:].sum()]
    landed = sum(state.landed_f[k][-1] * state.catches[k].weight[-1] for k in state.f)
    assert future.catch[0, 0] == pytest.approx((numbers * landed / z * -np.expm1(-z)).sum())


@settings(max_examples=12)
@given(**STOCKS)
def test_fishing_at_fmsy_for_ever_gives_msy_and_no_f_gives_more(
    with_bycatch, steepness, fishing, bycatch
):
    result = altered(with_bycatch, steepness, fishing, bycatch)
    status = stock_status(result, [result.values], basis="msy")
    marks = status.benchmarks
    low, best, high = (
        project(status, ConstantF(k * marks.f_threshold), 500, recruitment_sd=0).catch[0, -1]
        for k in (0.9, 1, 1.1)
    )
    assert best == pytest.approx(marks.steady_yield, rel=1e-5) and low < best > high


def test_a_steepness_of_one_is_judged_by_the_proxy_in_the_terminal_too(small):
    result = fit(small.stock.with_steepness(1.0), small)
    status = standing(result)
    assert (standing(small).basis, status.basis, status.msy_fault) == ("msy", "f40", "flat")
    assert status.estimates["f_threshold"] == pytest.approx(status.estimates["f40"])
    assert "times F40%" in fit_summary(results_of(result))


def test_the_biomass_verdict_turns_at_the_threshold_and_not_the_target(small):
    own = standing(small)
    marks = own.benchmarks
    assert marks.ssb_threshold == pytest.approx(0.7 * marks.ssb_target)  # M is 0.3
    for share, expected in ((0.69, True), (0.71, False)):
        r0 = marks.points.equilibrium.r0 * marks.ssb_ratio[-1] / share
        points = replace(marks.points, equilibrium=replace(marks.points.equilibrium, r0=r0))
        assert replace(own, benchmarks=replace(marks, points=points)).overfished is expected


def test_f_is_judged_in_the_last_year_with_a_catch(lagged, serial):
    status = stock_status(lagged, [lagged.values])
    assert (status.f_year, lagged.years[-1]) == (2021, 2022)
    assert status.estimates["f_current"] == pytest.approx(lagged.f_total[-2], rel=1e-6)
    assert project(status, StatusQuo(), 1).f[0, 0] == pytest.approx(lagged.f_total[-2], rel=1e-6)
    peels = retrospective(lagged, 1, runner=serial)
    peel = fit(lagged.stock.peeled(1))
    assert (peel.stock.last_catch_year, peel.years[-1]) == (2020, 2021)
    assert peels.rho["f_total"] == pytest.approx(peel.f_total[-2] / lagged.f_total[-3] - 1, 1e-3)


def test_one_odd_year_of_weights_is_warned_of_and_can_be_averaged_away():
    stock = load_stock(CASES / "light_last_year")
    odd = standing(fit(stock))
    mean = standing(fit(stock.with_settings(reference_points={"biology_years": 5})))
    assert odd.estimates["ssbmsy"] == pytest.approx(7847, abs=1)
    assert "biology_years" in odd.notes[-1] and not mean.odd_biology
    shift = mean.estimates["ssbmsy"] / odd.estimates["ssbmsy"] - 1
    assert odd.odd_biology["ssb_target"] == pytest.approx(shift) and shift > 0.1


def test_a_stock_of_unbounded_size_has_no_status(base):
    results = results_of(quiet_fit(base.stock.with_natural_mortality(0.42), None, {}))
    assert {results[key] for key in ("overfishing", "overfished", "fmsy", "ssb_ratio")} == {None}
    assert "No status is given: the data do not bound" in fit_summary(results)


def test_nothing_undetermined_has_a_standard_error(base):
    result = quiet_fit(base.stock.with_optional_fleets(3).with_steepness(0.45), None, {})
    status = stock_status(result, 20)
    assert (status.msy_fault, status.basis) == ("undetermined", "f40")
    assert status.table().loc[["fmsy", "msy", "ssbmsy", "f_over_fmsy"]].isna().all(axis=None)
    assert standing(result, "msy").overfishing is None

    # The fleets' F sum to more than F40%, yet fishing as in 2008 for ever leaves far over 40%.
    calm = stock_status(result, [result.values])
    ends = [project(calm, p, 200, recruitment_sd=0).ssb[0, -1] for p in (StatusQuo(), ConstantF(0))]
    assert status.spawners_left == pytest.approx((ends[0] / ends[1], 0.4))
    assert status.overfishing and "there was no overfishing" in status.cautions[-1]
    assert not standing(base).cautions


@settings(max_examples=15)
@given(steepness=st.floats(0.21, 1), fishing=st.floats(0.05, 6), bycatch=st.floats(0.01, 2))
def test_no_verdict_rests_on_a_benchmark_that_is_missing_or_at_a_bound(
    with_bycatch, steepness, fishing, bycatch
):
    status = standing(altered(with_bycatch, steepness, fishing, bycatch))
    value = status.estimates
    assert (status.basis == "msy") == (status.msy_fault is None)
    assert steepness < 0.99 or status.basis == "f40"
    if status.msy_fault in ("undetermined", "no_peak"):
        assert np.isnan([value[key] for key in ("fmsy", "msy", "ssbmsy")]).all()
    if status.overfishing is not None:
        assert 0 < value["f_threshold"] < with_bycatch.stock.settings.max_f
        assert status.overfishing == (value["f_current"] > value["f_threshold"])
        assert status.overfished == (value["ssb"] < value["ssb_threshold"])


def test_draws_given_a_parameter_have_the_conditional_covariance(small):
    k, c = small.names.index("log_r0"), small.covariance
    draws = parameter_draws(small, 8000, given=["log_r0"])
    expected = np.diag(c - np.outer(c[k], c[k]) / c[k, k]).clip(0) ** 0.5
    assert draws.std(axis=0) == pytest.approx(expected, rel=0.05, abs=1e-6)


def test_a_vague_steepness_does_not_skew_the_draws_of_a_proxy(reference):
    result = fit(load_stock(reference / "asap/pollock/asap3.dat"))
    status = stock_status(result, 300)
    ssb = status.draws("ssb_ratio")[:, -1] * status.draws("ssb_target")
    assert status.msy_fault == "vague"
    limits = [own[-1] for own in result.interval("ssb")]
    assert np.quantile(ssb, [0.025, 0.975]) == pytest.approx(limits, rel=0.1)


def test_a_depleted_stock_is_advised_by_where_it_ends(small):
    status = stock_status(fit(small.stock.until(2009), small), 100)
    outlook = compare_policies(status, {"none": ConstantF(0), "same": StatusQuo()}, 15)
    table = outlook.decisions
    assert status.overfished and table.loc["none", "p_overfished"] > 0.1
    assert table.loc["none", "p_overfished_last"] == 0 and outlook.best(0.25, 0.1) == "none"
    assert table.loc["same", "p_overfished_last"] > 0.5


def test_a_verdict_that_the_mean_of_the_recruits_would_reverse_is_warned_of(small):
    own = standing(small, "f40")
    gain = small.recruits.mean() / np.exp(np.log(small.recruits).mean())
    assert own.mean_over_typical == pytest.approx(gain) and standing(small).mean_over_typical == 1
    for margin, n_cautions in ((0.99, 0), (gain**0.5, 1), (1.01 * gain, 0)):
        model = own.benchmarks.points.equilibrium
        heavier = small.ssb[-1] / own.benchmarks.ssb_threshold / margin * model.spawning_output
        points = replace(own.benchmarks.points, equilibrium=replace(model, spawning_output=heavier))
        moved = replace(own, benchmarks=replace(own.benchmarks, points=points))
        assert sum("arithmetic mean" in text for text in moved.cautions) == n_cautions


def test_a_verdict_that_leans_on_a_high_assumed_steepness_is_warned_of(small):
    own = standing(altered(small, 0.95, 2, 1)).estimates
    assert own["f40"] < own["f_current"] < own["fmsy"]
    cautions = standing(altered(small, 0.95, 2, 1)).cautions
    assert "steepness of 0.95" in cautions[0] and "there was overfishing" in cautions[0]
    assert not standing(altered(small, 0.95, 0.3, 1)).cautions


def test_projected_recruits_are_compared_with_those_of_the_last_five_years(small):
    status = stock_status(small, [small.values])
    outlook = compare_policies(status, {"same": StatusQuo()}, 1)
    recent = small.recruits[-5:].prod() ** 0.2
    for ratio, expected in ((2.0, 2.0), (1.4, None), (0.7, None), (0.6, 0.6)):
        future = replace(outlook.futures["same"], recruits=np.array([[ratio * recent]]))
        shift = replace(outlook, futures={"same": future}).recruitment_shift
        assert shift == pytest.approx(expected)


def test_the_adjustment_for_rho(base, serial):
    status, peels = standing(base), retrospective(base, forecasts=False, runner=serial)
    adjusted, own = peels.adjust(status), status.estimates
    assert adjusted.is_needed and adjusted.rho_ssb == pytest.approx(-0.175, abs=0.002)
    assert adjusted.ssb_ratio * (1 + adjusted.rho_ssb) == pytest.approx(own["ssb_ratio"])
    assert adjusted.f_ratio * (1 + peels.rho["f_total"]) == pytest.approx(own["f_ratio"])


def test_no_adjustment_is_made_inside_the_interval(small, serial):
    peels = retrospective(small, 2, forecasts=False, runner=serial)
    assert not peels.adjust(standing(small)).is_needed


@pytest.mark.parametrize("case", ["simple", "simple_discards", "bluefish"])
def test_rates_on_the_mean_f_scale_are_those_of_asaps_report(reference, case):
    folder = reference / "asap" / case
    printed = (folder / "asap3.rep").read_text().split("F Reference Points Using Final")[1]
    means = standing(fit(load_stock(folder / "asap3.dat"))).mean_f
    names = {"F0.1": "f01", "Fmax": "fmax", "F30%SPR": "f30", "F40%SPR": "f40"}
    names |= {"Fcurrent": "f_current"} | ({} if case == "simple" else {"Fmsy": "fmsy"})
    for theirs, ours in names.items():
        assert means[ours] == pytest.approx(float(re.search(rf"{theirs} +(\S+)", printed)[1]), 1e-3)


def test_mean_f_is_full_f_times_mean_selectivity(small):
    result = fit(small.stock.with_settings(mean_f={"ages": [2, 4]}), small)
    status, curve = standing(result), result.state.selectivity["nets"][-1]
    for name in ("f_current", "fmsy", "f40"):
        expected = status.estimates[name] * curve[1:4].mean() / curve.max()
        assert status.mean_f[name] == pytest.approx(expected)


def test_projections_too_large_for_memory_are_refused_before_they_run(small):
    status = stock_status(small, [small.values])
    many = replace(status, _starts=status._starts * 20_000)
    with pytest.raises(InputError, match="Lower n_draws or projection_years"):
        compare_policies(many, {str(k): ConstantF(0.1) for k in range(16)}, 200)
