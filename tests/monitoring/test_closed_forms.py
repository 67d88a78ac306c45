"""Results that can be worked out by hand or by counting, and need no third-party data."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from croaker_core import DataWarning
from croaker_core import monitoring as m


def test_the_limits_of_a_geometric_ratio_are_students_on_the_logarithms():
    thrown, kept = np.array([61, 12, 340, 45, 30]), np.array([420, 180, 950, 310, 75])
    limits = stats.ttest_1samp(np.log(thrown / kept), 0).confidence_interval(0.9)
    ratio = m.discard_ratio(thrown, kept, "geometric")
    assert ratio.conf_int(0.9) == pytest.approx(np.exp(limits))


@pytest.fixture
def tows():
    catches = [0, 0, 1.0, 4.0, 20.0, 0, 3.0, 9.0, 2.0, 50.0]
    return pd.DataFrame({"year": np.repeat([2001, 2002], 5), "catch": catches})


def test_a_delta_lognormal_index_is_the_chance_times_the_lognormal_mean(tows):
    logs = np.log(tows["catch"][tows["catch"] > 0]).groupby(tows["year"])
    variance = (logs.var() * (logs.size() - 1)).sum() / (7 - 2)
    expected = np.array([3 / 5, 4 / 5]) * np.exp(logs.mean() + variance / 2)
    assert m.delta_index(tows).table["index"].to_numpy() == pytest.approx(expected, rel=1e-6)


def test_a_change_of_unit_does_not_change_which_family_fits_better(tows):
    def gap(data):
        return m.delta_index(data).aic - m.delta_index(data, family="gamma").aic

    assert gap(tows.assign(catch=1000 * tows["catch"])) == pytest.approx(gap(tows), abs=1e-5)


def test_the_score_of_morans_i_is_that_over_every_permutation():
    x, values = np.array([0.0, 1, 2, 3.5, 4, 9]), np.array([9.0, 7, 8, 1, 2, 30])
    apart = np.abs(x[:, None] - x)
    near = (apart > 0) & (apart <= 2)
    z = np.array(list(permutations(values - values.mean())))
    every = 6 / near.sum() * np.einsum("pi,ij,pj->p", z, near, z) / (z[0] @ z[0])
    found = m.correlogram(x, 0 * x, values, lag=2, geographic=False).table.iloc[0]
    assert found["morans_i"] == pytest.approx(every[0])
    assert found["z"] == pytest.approx((every[0] - every.mean()) / every.std())


def test_a_years_landings_come_from_the_three_classes_before_it():
    rng = np.random.default_rng(0)
    winters = pd.Series(rng.uniform(2, 8, 12), range(2000, 2012))
    index = winters**2 + rng.uniform(0, 1, 12)
    chain = m.fit_climate_chain(winters, index, np.log(index) + rng.uniform(0, 0.1, 12))
    landings = chain.landings(winters, [0.6, 0.3, 0.1])["estimate"]
    expected = chain.predict(winters[[2007, 2006, 2005]].to_numpy()) @ [0.6, 0.3, 0.1]
    assert landings[2008] == pytest.approx(expected) and landings.index[0] == 2003


@pytest.mark.parametrize("mean", [False, True])
def test_limits_for_a_new_year_add_its_own_scatter(mean):
    x, y = np.arange(6.0), np.array([1.0, 2.5, 2.0, 4.5, 4.0, 6.5])
    line = stats.linregress(x, y)
    variance = ((y - line.intercept - line.slope * x) ** 2).sum() / 4
    half = stats.t.ppf(0.95, 4) * np.sqrt(variance * ((not mean) + 1 / 6 + (7 - 2.5) ** 2 / 17.5))
    found = m.fit_form(x, y, "linear").limits([7.0], 0.9, mean=mean).iloc[0]
    assert found["upper"] - found["estimate"] == pytest.approx(half)


def test_the_least_p_of_a_permutation_test_counts_the_data_as_one():
    x = np.arange(60.0)
    found = m.correlogram(x, 0 * x, x, lag=3, geographic=False, n_permutations=99)
    assert found.table["p"].iloc[0] == pytest.approx(1 / 100)


def test_a_lone_tow_takes_the_pooled_variance_and_the_limits_are_lognormal():
    tows = pd.DataFrame({"year": 2001, "stratum": list("aabbbbc"), "catch": [1, 3, 2, 2, 8, 8, 5]})
    with pytest.warns(DataWarning, match="one tow"):
        found = m.survey_index(tows, {"a": 1, "b": 1, "c": 2}).table.iloc[0]
    pooled = (2 * 1 + 12 * 3) / 4
    variance = 2 / 2 / 16 + 12 / 4 / 16 + pooled / 4
    assert [found["index"], found["se"] ** 2] == pytest.approx([4.25, variance])
    limits = stats.lognorm(np.sqrt(np.log(1 + variance / 4.25**2)), scale=4.25).interval(0.95)
    assert [found["lower"], found["upper"]] == pytest.approx(limits)
