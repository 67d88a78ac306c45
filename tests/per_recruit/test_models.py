import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from croaker_core import InputError
from croaker_core.io.bundled import load_table
from croaker_core.life_history.survivorship import catch_fraction, survivorship
from croaker_core.per_recruit import BevertonHolt, ThompsonBell, ricker_cohort

CROAKER = BevertonHolt(M=0.3, K=0.36, t0=-3.26, w_inf=409.9, t_c=2)
fishes = st.builds(
    BevertonHolt,
    M=st.floats(0.02, 1.5),
    K=st.floats(0.05, 1.5),
    t0=st.floats(-3, 0),
    w_inf=st.floats(1, 1e4),
    t_c=st.floats(0, 10),
    b=st.one_of(st.just(3.0), st.floats(2.3, 3.8)),
)
rates = st.floats(0.01, 3)


def test_table_8_is_reproduced_within_a_fifth_of_a_gram():
    table = load_table("chittenden1994", "table_8_yield_per_recruit")
    ours = CROAKER.replace(M=table["M"], t_c=table["t_c"]).yield_per_recruit([[0.75], [2]])
    assert pytest.approx(table[["yield_g_at_f_0_75", "yield_g_at_f_2"]].values, abs=0.2) == ours.T


def test_f01_follows_its_definition_not_the_report():
    f01 = CROAKER.replace(M=[0.2, 0.25, 0.3, 0.35, 0.4]).f01()
    assert f01 == pytest.approx([0.332, 0.418, 0.506, 0.596, 0.688], abs=5e-4)


@given(fishes, rates)
def test_yield_equals_the_integral_of_the_catch(fish, F):
    def catch(t):
        weight = fish.w_inf * (1 - np.exp(-fish.K * (t - fish.t0))) ** fish.b
        return F * np.exp(-fish.M * t - F * (t - fish.t_c)) * weight

    expected = quad(catch, fish.t_c, np.inf, epsabs=0, epsrel=1e-9)[0]
    assert fish.yield_per_recruit(F) == pytest.approx(expected, rel=1e-7)


@given(fishes)
def test_the_slope_at_f01_is_a_tenth_of_the_first(fish):
    f01, step = fish.f01(), 1e-4 * fish.M
    slope = np.diff(fish.yield_per_recruit([f01 - step, f01 + step]))[0] / (2 * step)
    assert slope == pytest.approx(0.1 * fish.biomass_per_recruit(0), rel=1e-4)


@given(fishes)
def test_no_f_yields_more_than_fmax_and_without_one_the_curve_keeps_rising(fish):
    yields = fish.yield_per_recruit(np.geomspace(0.001, 20, 200))
    if np.isnan(fish.fmax()):
        assert (np.diff(yields) > 0).all()
    else:
        assert fish.f01() < fish.fmax()
        assert yields.max() <= fish.yield_per_recruit(fish.fmax()) * (1 + 1e-9)


@given(fishes, rates)
def test_no_age_at_first_capture_beats_the_eumetric_one(fish, F):
    best = fish.replace(t_c=fish.eumetric_age(F)).yield_per_recruit(F)
    assert fish.replace(t_c=np.linspace(0, 40, 400)).yield_per_recruit(F).max() <= best * (1 + 1e-9)


def test_a_peak_far_beyond_any_plotted_f_is_still_found():
    fish = CROAKER.replace(t_c=CROAKER.critical_age() - 0.01)
    assert 100 < fish.fmax() < 400
    assert np.isnan(fish.replace(t_c=fish.t_c + 0.02).fmax())


def test_fishing_from_zero_length_has_its_closed_form_peak():
    # With M = K, yield is proportional to F / ((F + K)(F + 2K)(F + 3K)(F + 4K)).
    F = BevertonHolt(M=0.125, K=0.125, t0=0, w_inf=1, t_c=0).fmax()
    assert sum(F / (F + 0.125 * n) for n in (1, 2, 3, 4)) == pytest.approx(1)


def test_arrays_broadcast_and_agree_with_single_values():
    M, K = np.array([0.05, 0.4])[:, None, None], np.array([0.2, 0.36, 0.53])[:, None]
    grid = CROAKER.replace(M=M, K=K, t_c=[1, 2, 3, 4])
    one = CROAKER.replace(M=0.05, K=0.36, t_c=3)
    assert grid.yield_per_recruit(np.ones((5, 1, 1, 1))).shape == (5, 2, 3, 4)
    for name in ("f01", "fmax"):
        assert getattr(grid, name)()[0, 1, 2] == pytest.approx(getattr(one, name)())
    assert CROAKER.replace(w_inf=[1, 2]).f01().shape == (2,)


def test_loss_beyond_the_peak_is_zero_up_to_it():
    slow = CROAKER.replace(M=0.05, K=0.2, t_c=1)
    peak = slow.yield_per_recruit(np.linspace(0.1, 0.15, 500)).max()
    expected = [0, 0, 1 - slow.yield_per_recruit(2) / peak]
    assert slow.loss_beyond_peak([0, 0.1, 2]) == pytest.approx(expected, abs=1e-6)
    assert CROAKER.loss_beyond_peak(50) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"M": -0.1}, "M must be a finite number above 0"),
        ({"K": [0.2, np.nan]}, "K .* missing at position 1"),
        ({"w_inf": "heavy"}, "w_inf must be numeric"),
        ({"t_r": 3}, "t_c must be at least t_r"),
        ({"t0": 2.5}, "t_c must be at least t0"),
        ({"M": [0.1, 0.2], "K": [0.1, 0.2, 0.3]}, "do not broadcast"),
    ],
)
def test_impossible_parameters_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        CROAKER.replace(**changes)


def test_total_mortality_cannot_be_below_natural():
    with pytest.raises(InputError, match="Raise Z or lower M"):
        CROAKER.current_f(0.2)


def test_ricker_with_short_steps_approaches_beverton_holt():
    ages = np.arange(0, 60, 0.01)
    start = float(CROAKER.weight(0))
    cohort = ricker_cohort(ages, CROAKER.weight(ages), 0.3, 0.4, t_c=2, biomass=start)
    assert cohort.total_yield == pytest.approx(CROAKER.yield_per_recruit(0.4), rel=1e-4)


def test_ricker_reproduces_the_black_drum_table():
    table = load_table("jones2001", "table_3_biomass_uniform_fishing")
    ages = np.arange(5, 66, 5)
    weight = BevertonHolt(0.06, 0.105, -2.3, 27.5, 5, b=3.11).weight(ages)
    cohorts = ricker_cohort(ages, weight, table[["M"]], table[["F"]])
    assert cohorts.standing_biomass == pytest.approx(table["biomass_g"], rel=0.011)


def test_thompson_bell_matches_fishmethods(reference):
    folder = reference / "life_history"
    expected = json.loads((folder / "expected.json").read_text())["yield_per_recruit"]
    haddock = pd.read_csv(folder / "haddock.csv")
    model = ThompsonBell(haddock["ssbwgt"], 0.2, haddock["partial"], plus_group=False)
    assert model.yield_per_recruit(expected["F"]) == pytest.approx(expected["YPR"], rel=1e-9)
    assert model.f01() == pytest.approx(expected["F01"], abs=0.002)
    assert model.fmax() == pytest.approx(expected["Fmax"], abs=0.001)


@given(st.floats(0.1, 1), rates)
def test_a_plus_group_equals_following_the_last_age_for_ever(M, F):
    weight, selectivity = np.array([1.0, 3, 4]), np.array([0.1, 0.7, 1])
    short = ThompsonBell(weight, M, selectivity, [0, 1, 1])
    padded = (np.pad(x, (0, 400), mode="edge") for x in (weight, selectivity, short.maturity))
    long = short.replace(
        **dict(zip(("weight", "selectivity", "maturity"), padded, strict=True)),
        M=M,
        plus_group=False,
    )
    assert short.yield_per_recruit(F) == pytest.approx(long.yield_per_recruit(F))
    assert short.spawners_per_recruit(F) == pytest.approx(long.spawners_per_recruit(F))


def test_thompson_bell_without_growth_has_closed_forms():
    M = np.array([0.2, 0.5])
    model = ThompsonBell(np.ones(4), M[:, None])
    assert model.f01() == pytest.approx(M * (np.sqrt(10) - 1))
    assert np.isnan(model.fmax()).all()
    assert model.f_spr(0.6) == pytest.approx(-np.log(1 + np.expm1(-M) / 0.6) - M)


@given(st.lists(st.floats(0.01, 3), min_size=1, max_size=12))
def test_if_fishing_is_the_only_death_every_recruit_is_caught(z):
    assert (survivorship(z) * catch_fraction(z, z)).sum() == pytest.approx(1)


def test_survivorship_loads_without_scipy_or_pandas():
    code = (
        "import sys, croaker_core.life_history.survivorship;"
        "sys.exit('scipy' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
