"""The continuous model against numerical integration, for lives of 1 to 100 years."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from croaker_core import InputError
from croaker_core.per_recruit import BevertonHolt, Fishery, compare_limits, compare_steps

SHARE = st.floats(0.02, 0.6)


@st.composite
def cohorts(draw):
    life = draw(st.floats(1, 100))
    m, t0 = 5.4 / life, life * draw(st.floats(-0.1, 0.015))
    k, b = m * draw(st.floats(0.2, 4)), draw(st.sampled_from([3.0, 2.6, 3.3]))
    return BevertonHolt(M=m, K=k, t0=t0, w_inf=1000, t_c=life * draw(SHARE), b=b), life


def area(fish, f, start, weigh=lambda t: 1.0):
    def mass(t):
        alive = np.exp(-fish.M * t - f * max(t - fish.t_c, 0))
        return alive * 1000 * (1 - np.exp(-fish.K * (t - fish.t0))) ** fish.b * weigh(t)

    end = max(start, fish.t_c) + 45 / fish.M
    return quad(mass, start, end, points=[max(start, fish.t_c)], limit=200, epsrel=1e-10)[0]


@given(cohorts(), SHARE, st.floats(0.1, 5))
def test_biomass_and_spr_count_every_age(cohort, ripe, harder):
    (fish, life), f = cohort, harder * cohort[0].M
    now = Fishery(fish, t_mature=ripe * life).standing(f)
    assert now.ypr == pytest.approx(f * area(fish, f, fish.t_c), rel=1e-6)
    assert now.spr == pytest.approx(area(fish, f, ripe * life) / area(fish, 0, ripe * life), 1e-5)
    left = area(fish, f, fish.youngest) / area(fish, 0, fish.youngest)
    assert 1 - now.biomass_reduction == pytest.approx(left, rel=1e-5)
    mean_age = area(fish, f, fish.youngest, lambda t: t) / area(fish, f, fish.youngest)
    assert Fishery(fish).stock(f)[1] == pytest.approx(mean_age, rel=1e-5)


@settings(max_examples=20)
@given(cohorts(), st.floats(0.1, 5))
def test_a_minimum_length_with_no_spread_is_beverton_and_holts_model(cohort, harder):
    fish, f = cohort[0], harder * cohort[0].M
    limit = 500 * -np.expm1(-fish.K * (fish.t_c - fish.t0))
    limited = Fishery(fish.replace(t_c=fish.youngest), linf=500, min_length=limit)
    assert limited.yield_per_recruit(f) == pytest.approx(fish.yield_per_recruit(f), rel=1e-5)
    assert limited.f01() == pytest.approx(fish.f01(), rel=1e-4)
    assert limited.catch(f)["kept"] == pytest.approx(
        np.exp(-fish.M * fish.t_c) * harder / (1 + harder), 1e-5
    )
    if not fish.fmax() > 100 * fish.M:
        assert limited.fmax() == pytest.approx(fish.fmax(), rel=1e-3, nan_ok=True)


def test_a_slot_with_spread_an_ogive_and_deaths_on_release_matches_small_steps():
    fish = BevertonHolt(M=0.2, K=0.25, t0=-0.5, w_inf=2000, t_c=1.5, b=3.1)
    rules = {"min_length": 280, "max_length": 400, "release_mortality": 0.2}
    fishery = Fishery(fish, linf=500, length_cv=0.1, l50=300, l95=360, **rules)
    step, rank = 0.01, np.linspace(-3.2, 3.2, 161)[:, None]
    age, share = np.arange(step / 2, 70, step), np.exp(-(rank**2) / 2)
    share /= share.sum()
    length = 500 * (1 + 0.1 * rank) * (1 - np.exp(-0.25 * (age + 0.5)))
    weight = 2000 * (length / 500) ** 3.1 / (share * (1 + 0.1 * rank) ** 3.1).sum()
    legal = (length >= 280) & (length < 400)
    risk = np.where(legal, 1, 0.2 * ((age > 1.5) | (length >= 400)))
    mature = 1 / (1 + 19 ** (-(length - 300) / 60))

    def alive(f):
        deaths = (0.2 + f * risk) * step
        return share * np.exp(deaths / 2 - np.cumsum(deaths, axis=1)) * step

    kept = 0.5 * alive(0.5) * legal
    expected = [(kept * weight).sum(), kept.sum(), (kept * length).sum() / kept.sum()]
    found = fishery.catch(0.5)
    assert [found["yield"], found["kept"], found["mean_length"]] == pytest.approx(expected, 5e-3)
    spr = (alive(0.5) * weight * mature).sum() / (alive(0) * weight * mature).sum()
    assert fishery.spawning_ratio(0.5) == pytest.approx(spr, rel=0.01)
    low, high = (fishery.yield_per_recruit(np.array([0, fishery.f01()]) + h) for h in (0, 1e-6))
    assert (high - low)[1] / (high - low)[0] == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize(
    ("life", "t_mature", "z", "lighter", "spr"),
    [
        ((0.1, 0.12, -1, 6000, 5), 7, 0.18, 0.5529, 0.3824),
        ((3, 4, 0, 50, 0.2), 0.4, 6, 0.5927, 0.2439),
    ],
)
def test_a_long_life_and_a_short_one(life, t_mature, z, lighter, spr):
    fishery = Fishery(BevertonHolt(*life), t_mature=t_mature)
    now = fishery.standing(z - life[0])
    assert [now.biomass_reduction, now.spr] == pytest.approx([lighter, spr], abs=5e-5)
    steps = compare_steps(fishery, now.f)
    assert steps.loc["sharp", "ypr"] == pytest.approx(now.ypr, rel=0.03)


def test_the_best_limit_is_near_the_eumetric_length():
    fish = BevertonHolt(M=0.15, K=0.2, t0=0, w_inf=3000, t_c=1.5)
    limits = compare_limits(Fishery(fish, linf=600, t_mature=4), 0.6)
    assert abs(limits.best["min_length"] - 600 * -np.expm1(-0.2 * fish.eumetric_age(0.6))) <= 25
    assert limits.unlimited["yield"] == pytest.approx(fish.yield_per_recruit(0.6))
    rows, enough = limits.minimums, limits.lowest_for(0.4)
    assert enough["spr"] >= 0.4 > rows["spr"][rows["min_length"] < enough["min_length"]].max()


@pytest.mark.parametrize(
    ("rules", "why"),
    [
        ({"min_length": 200}, "needs linf"),
        ({"linf": 30, "min_length": 200}, "same unit"),
        ({"linf": 300, "min_length": 200, "max_length": 150}, "above min_length"),
    ],
)
def test_limits_that_mean_nothing_are_refused(rules, why):
    with pytest.raises(InputError, match=why):
        Fishery(BevertonHolt(0.3, 0.3, 0, 400, 2), **rules).knife_edge()


def test_a_limit_cannot_make_the_gear_catch_younger_fish():
    fishery = Fishery(BevertonHolt(0.3, 0.36, -3.26, 410, 2), linf=312, length_cv=0.1)
    limits = compare_limits(fishery, 0.3)
    assert (limits.minimums["kept"] < limits.unlimited["kept"]).all()
    assert (limits.minimums["spr"] > limits.unlimited["spr"]).all()
