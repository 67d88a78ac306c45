import pytest

from croaker_core.assessment import fit, retrospective, search


def test_the_search_beats_the_best_optimum_known_from_many_jitters(base, serial):
    found = search(base, 0, runner=serial)
    assert base.objective == pytest.approx(24172.56, abs=0.01)
    assert (found.optima()["objective"] - 24164.49).abs().min() < 0.01
    assert found.best.converged and found.best.objective < 24164.49
    assert "best optimum" in " ".join(found.best.notes) and len(found.better) > 1
    assert abs(retrospective(found.best, runner=serial).rho["ssb"]) < 0.05

    turned = found.from_best()
    assert turned.fit is found.best and turned.better.empty
    assert len(turned.optima()) == len(found.optima())


def test_the_search_with_another_natural_mortality(base, serial):
    found = search(fit(base.stock.with_natural_mortality(0.3)), 0, runner=serial)
    assert found.best.objective < 24155.28


def test_the_search_of_a_peel_is_as_good_as_hundreds_of_random_starts(base, serial):
    found = search(fit(base.stock.until(2004)), 0, runner=serial)
    assert found.fit.objective > 18011 and found.best.objective < 18009.59


def test_a_fit_with_one_optimum_is_kept(small, serial):
    found = search(small, runner=serial)
    assert found.best is small and found.from_best() is found
    assert found.rivals.empty and not found.status_depends_on_optimum
