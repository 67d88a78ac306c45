"""The 2010 assessment. `croaker verify` compares its tables figure by figure."""

import numpy as np
import pytest

from croaker_core import ConvergenceWarning, InputError
from croaker_core.assessment import fit, simulate_stock
from croaker_core.assessment.estimation import compiled
from croaker_core.io import load_table


def test_generic_starts_reach_the_published_solution(base):
    assert base.converged
    assert base.n_parameters == 147
    assert base.objective == pytest.approx(24172.555, abs=0.001)
    assert base.ssb == pytest.approx(load_table("asmfc2010", "table_c_a7_history")["ssb"], abs=0.51)
    assert base.standard_errors["log_r0"] == pytest.approx(0.230, abs=5e-4)
    assert base.ssb_se[-1] == pytest.approx(13471, abs=1)


def test_loose_parameters_are_named_and_spoil_no_other_error(base):
    assert {"fall_at[SEAMAP]", "log_first_numbers[15]"} <= set(base.on_bounds)
    assert "rise_width[recreational_discards]" in base.undetermined + base.on_bounds
    assert np.isfinite(base.series()).all(axis=None)


@pytest.mark.parametrize(
    "change",
    [
        lambda stock: stock.with_steepness(0.3),
        lambda stock: stock.with_steepness(1),
        lambda stock: stock.with_natural_mortality(0.15),
        lambda stock: stock.with_natural_mortality(0.4),
        lambda stock: stock.until(2003),
        lambda stock: stock.until(1995),
        lambda stock: stock.with_optional_fleets(0.1),
        lambda stock: stock.with_optional_fleets(10),
    ],
)
def test_other_runs_converge_alike_from_two_starts_without_compiling(base, change, monkeypatch):
    monkeypatch.delattr(compiled.Compiled, "_load_or_compile")
    cold, warm = fit(change(base.stock)), fit(change(base.stock), start=base)
    assert cold.converged and warm.converged
    assert cold.objective == pytest.approx(warm.objective, abs=0.01)
    assert cold.ssb == pytest.approx(warm.ssb, rel=1e-3)


def test_a_peel_knows_nothing_of_later_years(croaker):
    catch = croaker.catches["commercial"].total.copy()
    catch[-2:] *= 5
    changed = croaker.with_catch("commercial", catch)
    assert fit(changed.until(2006)).objective == fit(croaker.until(2006)).objective


def test_refits_follow_the_selectivity_ridge_to_its_end(base):
    for seed in (21, 26):  # These two data sets want a knife edge where the base fit has none.
        refit = fit(simulate_stock(base, seed), start=base, check_curvature=False)
        assert refit.converged
        assert refit.params["fall_width[SEAMAP]"] < 0.1


def test_a_stock_that_the_data_cannot_size_is_not_called_converged(croaker):
    with pytest.warns(ConvergenceWarning):
        result = fit(croaker.with_natural_mortality(0.6))
    assert not result.converged


def test_the_delta_method_agrees_by_both_routes(base):
    assert base.delta(lambda state: state.ssb)[1] == pytest.approx(base.ssb_se, rel=1e-3)


def test_holding_a_parameter_one_error_away_costs_half_a_unit(base):
    name = "recruit_deviation[2000]"
    moved = fit(base.stock, base, {name: base.params[name] + base.standard_errors[name]})
    assert moved.objective - base.objective == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stock: stock.with_steepness(1.5), "above 0.2 and at most 1"),
        (lambda stock: stock.with_natural_mortality([0.2, 0.3]), "16 numbers for ages 0 to 15"),
        (lambda stock: stock.with_natural_mortality(np.nan), "above 0"),
        (lambda stock: stock.until(2020), "from 1990 to 2008"),
        (lambda stock: stock.without_survey("VIMZ"), "VIMS"),
        (lambda stock: stock.with_known_f("shrimp_trawl", {1990: 0.1}), "each year"),
        (lambda stock: fit(stock, fixed={"log_ro": 1}), "log_r0"),
    ],
)
def test_bad_changes_say_what_is_allowed(croaker, change, message):
    with pytest.raises(InputError, match=message):
        change(croaker)
