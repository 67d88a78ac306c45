import jax
import numpy as np
import pytest
from scipy.special import gammaln, polygamma

from croaker_core.assessment.model.gamma import log_gamma


def test_log_gamma_and_three_derivatives_are_scipys():
    x, function = np.geomspace(1e-18, 1e12, 301), log_gamma
    with jax.enable_x64(True):
        assert np.asarray(function(x)) == pytest.approx(gammaln(x), rel=1e-13, abs=1e-13)
        for order in range(3):
            function = jax.grad(function)
            found = np.asarray(jax.vmap(function)(x))
            assert found == pytest.approx(polygamma(order, x), rel=1e-11, abs=0)
