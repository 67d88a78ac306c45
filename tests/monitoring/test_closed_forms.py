"""Results that can be worked out by hand or by counting, and need no third-party data."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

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
