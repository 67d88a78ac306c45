"""Refits of replicates share a fit's opening, and end where they would without it."""

import numpy as np
import pytest

from croaker_core.assessment import fit, simulate_stock
from croaker_core.assessment.estimation import fitting
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.replicates import shared_opening


def refits(base, seeds):
    return {k: fit(simulate_stock(base, k), base, check_curvature=False) for k in seeds}


def test_sharing_changes_no_estimate(base, monkeypatch):
    assert shared_opening(Model(simulate_stock(base, 0)), base)
    shared = refits(base, range(4))
    monkeypatch.setattr(fitting, "shared_opening", lambda model, start: None)
    for seed, alone in refits(base, range(4)).items():
        assert shared[seed].objective == pytest.approx(alone.objective, abs=1e-4)
        assert shared[seed].ssb == pytest.approx(alone.ssb, rel=1e-4)


def test_the_order_of_refits_makes_no_difference(base):
    forward, backward = (refits(fit(base.stock, base), seeds) for seeds in ([0, 1], [1, 0]))
    assert all(np.array_equal(forward[k].values, backward[k].values) for k in (0, 1))


def test_a_stock_with_other_assumptions_is_no_replicate(base):
    stock = base.stock
    for other in (
        stock.with_natural_mortality(0.3),
        stock.until(2007),
        stock.with_series("NMFS", cv=2 * stock.indices["NMFS"].cv),
    ):
        assert shared_opening(Model(other), base) is None


def test_an_index_in_another_unit_is_not_fenced_in_by_the_earlier_fit(base):
    rescaled = base.stock.with_series("NMFS", total=1e13 * base.stock.indices["NMFS"].total)
    found = fit(rescaled, base)
    assert found.state.q["NMFS"] == pytest.approx(1e13 * base.state.q["NMFS"], rel=0.05)
