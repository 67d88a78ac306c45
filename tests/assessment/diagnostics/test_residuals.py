from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from croaker_core import ConvergenceWarning
from croaker_core.assessment import (
    composition_residuals,
    fit,
    francis_factors,
    residual_tests,
    residuals,
    reweight_compositions,
    runs_test,
    sample_sizes,
    simulate_stock,
)
from croaker_core.assessment.diagnostics.residuals import Samples, _one_step


def with_sample_size(stock, name, size):
    ages = (stock.catches | stock.indices)[name].ages
    return stock.with_series(name, ages=replace(ages, sample_size=np.full(len(stock.years), size)))


@given(st.lists(st.booleans(), min_size=2, max_size=11).filter(lambda s: len(set(s)) == 2))
def test_the_runs_test_equals_a_count_of_every_ordering(signs):
    n, changes = len(signs), np.diff(signs).sum()
    orders = [np.isin(range(n), above) for above in combinations(range(n), sum(signs))]
    expected = np.mean([np.diff(order).sum() <= changes for order in orders])
    assert runs_test(np.where(signs, 2.5, -0.1)) == pytest.approx(expected)


@pytest.mark.parametrize("values", [[], [1, 2, 3], [0, 0], [np.nan, -1]])
def test_the_runs_test_needs_both_signs(values):
    assert np.isnan(runs_test(values))


def test_residuals_rebuild_the_objective_with_emphasis_and_gaps(base):
    stock = base.stock.with_optional_fleets(2).with_emphasis("SEAMAP", total=3.0)
    result = fit(stock, base, check_curvature=False)
    found = {one.name: one for one in residuals(result)}
    assert len(found["SEAMAP"].years) == 19
    for name, component, emphasis in (("SEAMAP", "index", 3), ("shrimp_trawl", "catch", 1)):
        cv = (stock.catches | stock.indices)[name].cv[found[name].years - 1988]
        constant = emphasis * 0.5 * np.log(np.log1p(cv**2)).sum()
        total = 0.5 * (found[name].values ** 2).sum() + constant
        assert total == pytest.approx(result.components[f"{component}: {name}"])
    assert "shrimp_trawl" not in [one.name for one in composition_residuals(result)]


@pytest.mark.parametrize("theta", [None, 0.2])
def test_one_step_residuals_of_a_right_model_are_independent_normals(theta):
    rng, p, n = np.random.default_rng(3), np.array([0.5, 0.3, 0.15, 0.05]), 1500
    chances = np.tile(p, (n, 1)) if theta is None else rng.dirichlet(theta * 60 * p, n)
    observed = rng.multinomial(60, chances) / 60
    samples = Samples(
        None, "ages", None, np.arange(4.0), observed, np.tile(p, (n, 1)), np.full(n, 60.0), theta
    )
    z = _one_step(samples, rng)
    assert np.isnan(z[:, -1]).all()
    assert stats.kstest(z[np.isfinite(z)], "norm").pvalue > 0.01
    assert abs(np.corrcoef(z[:, 0], z[:, 1])[0, 1]) < 0.06
    assert np.corrcoef(observed[:, 0], observed[:, 1])[0, 1] < -0.5  # as Pearson residuals are
    assert samples.mean_residuals.std() == pytest.approx(1, abs=0.05)


def test_the_tests_pass_a_right_model_and_catch_overstated_samples(truth, small):
    right = residual_tests(residuals(small) + composition_residuals(small))
    assert (right["sdnr"] < right["sdnr_limit"]).all()
    overstated = fit(with_sample_size(small.stock, "nets", 2000.0), small)
    wrong = residual_tests(composition_residuals(overstated)).iloc[0]
    assert wrong["sdnr"] > 1.5 * wrong["sdnr_limit"]


def test_pearson_residuals_follow_their_definition(small):
    observed = small.stock.catches["nets"].ages.proportions[3, 2]
    p = small.state.catches["nets"].ages[3, 2]
    expected = (observed - p) / np.sqrt(p * (1 - p) / 200)
    assert composition_residuals(small)[0].pearson[3, 2] == pytest.approx(expected)


def test_francis_weights_recover_the_true_sample_size(truth, small):
    found = []
    for seed in range(8):
        stock = with_sample_size(simulate_stock(truth, seed), "nets", 4000.0)
        result = reweight_compositions(fit(stock, small, check_curvature=False))
        sizes = sample_sizes(result)
        assert result.converged and sizes["index ages: spring"] <= 200 + 1e-9
        if sizes["catch ages: nets"] < 3999:
            assert francis_factors(result)["catch ages: nets"] == pytest.approx(1, abs=0.06)
        found.append(sizes["catch ages: nets"])
    # The truth is 200. Fitting absorbs some of the error, so the method runs high.
    assert 150 < np.median(found) < 500


def test_francis_weights_that_do_not_settle_say_so(base):
    with pytest.warns(ConvergenceWarning, match="had not settled"):
        assert not reweight_compositions(base, max_rounds=1, tolerance=1e-6).converged
