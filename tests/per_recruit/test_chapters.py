import pytest

from croaker_core import InputError
from croaker_core.publish import run_chapter


def test_a_slow_fish_caught_young_is_called_growth_overfished(tmp_path):
    slow = {"M": 0.05, "K": 0.2, "t_c": 1}
    run = run_chapter("yield_per_recruit", slow, tmp_path)
    assert not run.faults
    assert run.results["fmax"] == pytest.approx(0.1269, abs=1e-4)
    assert "stock is growth overfished" in run.text.replace("*", "")
    assert "Against the 1994 report" not in run.text


def test_an_unfished_stock_that_starts_at_zero_length_still_has_a_report(tmp_path):
    run = run_chapter("yield_per_recruit", {"M": 0.6, "t0": 0.5, "t_c": 0.5, "b": 3.2}, tmp_path)
    assert not run.faults
    assert run.results["ypr_current"] == 0


def test_black_drum_caught_young_changes_the_verdict(tmp_path):
    run = run_chapter("black_drum", {"t_c": 5, "Z": 0.3}, tmp_path)
    assert not run.faults
    assert run.results["fmax"] == pytest.approx(0.13, abs=0.01)  # Jones and Wells, Table 2
    assert "which is growth overfishing" in run.text.replace("*", "")


def test_m_above_z_is_refused(tmp_path):
    with pytest.raises(InputError, match="Raise Z or lower M"):
        run_chapter("yield_per_recruit", {"M": 0.7}, tmp_path)


def test_a_short_lived_drum_is_not_judged_in_steps_of_five_years(tmp_path):
    run = run_chapter("black_drum", {"M": 0.5, "Z": 1.5, "K": 0.6, "t_c": 5}, tmp_path)
    assert run.results["biomass_reduction"] == pytest.approx(0.67, abs=0.005)
