"""From simulated fish to SPR: the estimates recover the truth, and the intervals cover it."""

import numpy as np
import pandas as pd
import pytest

from croaker_core import InputError
from croaker_core.life_history import Sample, fit_maturity
from croaker_core.per_recruit import (
    BevertonHolt,
    Fishery,
    estimate_inputs,
    propagate,
    stated_inputs,
)

# Longevity and the step in which ages are read, in years.
LIVES = {"short": (2, 1 / 12), "middling": (15, 1), "long": (60, 1)}
RESULTS = ["ypr_current", "spr_current", "f01"]


def population(life, step, m=None, f=None):
    m = m or 5.4 / life
    t_c = step * round(life / 8 / step)
    fish = BevertonHolt(M=m, K=3.6 / life, t0=-life / 30, w_inf=1e-5 * 500**3.1, t_c=t_c, b=3.1)
    return Fishery(fish, linf=500, length_cv=0.08, l50=280, l95=340), f or 4.5 / life


def catch(fishery, f, step, n, rng):
    fish = fishery.fish
    age = fish.t_c + step * (rng.geometric(-np.expm1(-(fish.M + f) * step), n) - 1)
    length = (500 * -np.expm1(-fish.K * (age - fish.t0)) * rng.normal(1, 0.08, n)).round()
    weight = 1e-5 * length**3.1 * rng.lognormal(-0.005, 0.1, n)
    mature = rng.random(n) < 1 / (1 + 19 ** (-(length - 280) / 60))
    columns = {"age": age, "length": length, "weight": weight, "maturity": 1.0 * mature}
    return Sample.of(pd.DataFrame(columns), units={"length": "mm", "weight": "g"})


def results(fishery, f):
    return np.array([fishery.yield_per_recruit(f), fishery.spawning_ratio(f), fishery.f01()])


@pytest.fixture(scope="module")
def sample():
    return catch(*population(15, 1), 1, 1000, np.random.default_rng(0))


@pytest.mark.parametrize(("life", "step"), LIVES.values(), ids=LIVES)
def test_a_large_sample_recovers_the_truth(life, step):
    truth, f = population(life, step)
    inputs = estimate_inputs(
        catch(truth, f, step, 30_000, np.random.default_rng(1)), {"max_age": life}
    )
    expected = {name: getattr(truth.fish, name) for name in ("M", "K", "w_inf", "t_c", "b")}
    expected |= {"Z": truth.fish.M + f, "linf": 500, "length_cv": 0.08, "l50": 280, "l95": 340}
    assert {name: inputs.values[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert results(inputs.fishery(), inputs.f) == pytest.approx(results(truth, f), rel=0.04)


def coverage(life, step, knows_m, trials, n_draws=100, level=0.8):
    rng, hits = np.random.default_rng(2), []
    for trial in range(trials):
        truth, f = population(life, step, 5.4 / life * (1 if knows_m else rng.lognormal(0, 0.31)))
        given = {"M": truth.fish.M} if knows_m else {"max_age": life}
        inputs = estimate_inputs(catch(truth, f, step, 500, rng), given)
        limits = propagate(inputs, n_draws, trial).intervals(level).loc[RESULTS]
        hits.append((limits["lower"] <= results(truth, f)) & (results(truth, f) <= limits["upper"]))
    return np.mean(hits, axis=0)


@pytest.mark.slow
@pytest.mark.parametrize("knows_m", [True, False])
def test_intervals_of_80_percent_cover_about_that_often(knows_m):
    shares = np.mean([coverage(*life, knows_m, 14) for life in LIVES.values()], axis=0)
    assert (shares >= 0.65).all() and (shares <= 0.96).all()  # 42 trials: a standard error of 0.06


def test_a_given_input_wins_and_is_not_drawn(sample):
    inputs = estimate_inputs(sample, {"M": 0.3, "t_c": 2.0, "t_mature": 1.0})
    assert inputs.table().loc[["M", "t_c"]].values.tolist() == [[0.3, "given"], [2.0, "given"]]
    assert set(inputs.draws(5)) == {"linf", "K", "t0", "b", "w_inf", "Z"}


def test_what_the_table_lacks_is_asked_for(sample):
    bare = Sample.of(sample.data[["age", "length"]])
    with pytest.raises(InputError, match=r"(?s)- w_inf\..*- t_mature or l50\."):
        estimate_inputs(bare)
    assert estimate_inputs(bare, {"w_inf": 2000, "l50": 280}).sources["b"] == "assumed"


def test_weights_in_kilograms_give_yields_in_grams(sample):
    heavy = Sample.of(sample.data.assign(weight=sample["weight"] / 1000), units={"weight": "kg"})
    assert estimate_inputs(heavy).values == pytest.approx(estimate_inputs(sample).values)


def test_draws_with_z_below_m_are_kept_as_unfished(sample):
    doubt = propagate(estimate_inputs(sample, {"Z": 0.36, "max_age": 15}), 400)
    unfished = doubt.draws[doubt.draws["M"] > 0.36]
    assert len(doubt.draws) == 400 and doubt.n_z_below_m == len(unfished)
    assert len(unfished) == pytest.approx(200, abs=30)
    assert unfished["spr_current"].to_numpy() == pytest.approx(1)
    assert np.log(doubt.draws["M"]).std() == pytest.approx(0.31, rel=0.1)
    assert doubt.most_important == "M"
    assert doubt.chance_spr_below(0.999) == pytest.approx(0.5, abs=0.08)


def test_heavy_fishing_does_not_pass_for_a_short_life():
    truth, f = population(15, 1, f=1.5)
    inputs = estimate_inputs(catch(truth, f, 1, 3000, np.random.default_rng(3)))
    assert inputs.values["M"] == pytest.approx(truth.fish.M, rel=0.35)
    assert propagate(inputs, 100).verdict(0.4) == "below"


def test_young_fish_that_are_partly_caught_bring_first_capture_forward():
    count = 1e6 * np.exp(-0.5 * np.arange(40)) * np.r_[0.5, np.ones(39)]
    ages = Sample.of(pd.DataFrame({"age": 2.0 + np.arange(40), "count": count.round()}))
    given = {"M": 0.2, "K": 0.3, "t0": 0, "w_inf": 500, "t_mature": 2}
    found = estimate_inputs(ages, given).values
    younger = 0.5 / (np.exp(-0.5) / -np.expm1(-0.5))
    assert [found["Z"], found["t_c"]] == pytest.approx([0.5, 3 - np.log1p(younger) / 0.5], 1e-3)


def test_lengths_alone_serve_with_a_stated_growth_curve():
    age = 2 + np.random.default_rng(4).exponential(1 / 0.7, 50_000)
    lengths = Sample.of(pd.DataFrame({"length": (500 * -np.expm1(-0.24 * age)).round()}))
    given = {"linf": 500, "K": 0.24, "t0": 0, "w_inf": 2000, "l50": 280, "M": 0.3}
    found = estimate_inputs(lengths, given).values
    assert [found["Z"], found["t_c"]] == pytest.approx([0.7, 2], rel=0.03)


@pytest.mark.parametrize("age", [1.0, 3.0])
def test_a_minimum_length_stands_in_for_the_age_at_first_capture(age):
    values = {"M": 0.3, "Z": 0.7, "K": 0.3, "t0": 0, "w_inf": 400, "t_c": 2, "t_r": 0, "b": 3}
    limit = {"linf": 300, "min_length": 300 * -np.expm1(-0.3 * age)}
    found = stated_inputs(values | limit, limit).fishery().yield_per_recruit(0.4)
    assert found == pytest.approx(BevertonHolt(0.3, 0.3, 0, 400, age).yield_per_recruit(0.4))


def test_draws_centre_on_their_estimates_with_the_fits_own_errors(sample):
    inputs = estimate_inputs(sample, {"M": 0.3})
    draws = inputs.draws(300).drop(columns="t_c")
    assert (abs(draws.mean() - pd.Series(inputs.values)[draws.columns]) < 0.4 * draws.std()).all()
    ogive = fit_maturity(sample["length"], sample["maturity"])
    assert draws[["l50", "l95"]].std().tolist() == pytest.approx(ogive.se[:2].tolist(), rel=0.2)
