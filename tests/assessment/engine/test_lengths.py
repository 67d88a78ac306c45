"""Growth inside the model, on data simulated from the population of Lee (2005)."""

import numpy as np
import pytest
from scipy import stats

from croaker_core.assessment import Composition, fit, simulate_stock
from croaker_core.io import load_stock, save_stock
from croaker_core.reports import lee2005


@pytest.fixture(scope="module")
def truth():
    return lee2005.true_state()


def test_the_simulated_population_is_the_published_one(truth):
    numbers = lee2005.by_year("table_b2_numbers").to_numpy()
    assert truth.recruits == pytest.approx(numbers[:, 0])
    assert truth.numbers[:, 1:4] == pytest.approx(numbers[:, 1:4], rel=0.05, abs=0.05)


def test_a_surveys_lengths_are_the_mixture_of_its_ages(truth):
    ages, edges = truth.ages + 0.71, np.array([-np.inf, *lee2005.BINS[1:], np.inf])
    grown = np.expm1(-0.25 * (ages - 0.75)) / np.expm1(-0.25 * 9.25)
    mean = 14.13 + (41.67 - 14.13) * grown
    sd = mean * np.interp(grown, [0, 1], [0.23, 0.06])
    key = np.diff(stats.norm.cdf(edges, mean[:, None], sd[:, None]))
    middles = np.array(lee2005.BINS) + 1.0
    selected = stats.logistic.cdf(middles, 19, 1.5) * stats.logistic.sf(middles, 32, 3)
    met = (truth.numbers * np.exp(-0.71 * truth.z))[:, :, None] * key * selected / selected.max()
    predicted = truth.indices["NEFSC"]
    assert predicted.total == pytest.approx(met.sum(axis=(1, 2)))
    assert predicted.lengths == pytest.approx(met.sum(axis=1) / predicted.total[:, None])
    assert predicted.mean_length == pytest.approx(met @ middles / met.sum(axis=2))


@pytest.mark.parametrize("seed", [11, 12])
def test_generic_starts_recover_the_stock_and_its_growth(truth, seed):
    result = fit(simulate_stock(truth, seed))
    assert result.converged
    assert np.median(np.abs(result.ssb / truth.ssb - 1)) < 0.1
    for name in ("log_old_length", "log_k", "log_young_cv", "log_old_cv"):
        assert abs(result.params[name] - truth.parameter(name)) < 4 * result.standard_errors[name]


def test_a_folder_holds_lengths_beside_ages(truth, tmp_path):
    stock = simulate_stock(truth, 13)
    ages = Composition(truth.catches["trawl"].ages, np.full(22, 100.0))
    stock = stock.with_series("trawl", ages=ages)
    again = load_stock(save_stock(stock, tmp_path / "lengths"))
    for name, series in stock.catches.items():
        assert again.catches[name].lengths.values == pytest.approx(series.lengths.values)
    assert again.catches["trawl"].mean_length.values == pytest.approx(
        stock.catches["trawl"].mean_length.values, nan_ok=True
    )
    result = fit(again, check_curvature=False)
    assert {"catch ages: trawl", "catch lengths: trawl"} <= result.components.keys()
    assert np.median(np.abs(result.ssb / truth.ssb - 1)) < 0.1
