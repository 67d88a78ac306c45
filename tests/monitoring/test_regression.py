"""Regressions on yearly series, against closed forms and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from croaker_core import InputError
from croaker_core import monitoring as m
from croaker_core.io.bundled import load_table

X = np.array([1.0, 2, 3, 5, 8, 13, 21, 34])
Y = np.array([2.1, 3.9, 4.2, 6.5, 6.9, 9.4, 9.9, 13.0])


def test_each_form_is_the_straight_line_on_its_own_scale():
    scales = {
        "linear": (X, Y),
        "logarithmic": (np.log(X), Y),
        "power": (np.log(X), np.log(Y)),
        "exponential": (X, np.log(Y)),
    }
    table = m.compare_forms(X, Y, list(scales))
    for form, (x, y) in scales.items():
        line = stats.linregress(x, y)
        f = line.rvalue**2 / (1 - line.rvalue**2) * (len(x) - 2)
        assert list(table.loc[form, ["r2", "p", "f"]]) == pytest.approx(
            [line.rvalue**2, line.pvalue, f]
        )
    errors = Y - np.polyval(np.polyfit(X, Y, 1), X)
    assert table.loc["linear", "mae"] == pytest.approx(np.abs(errors).mean())


def test_skill_compares_with_the_mean_of_the_other_years():
    others = [np.delete(np.arange(len(X)), i) for i in range(len(X))]
    line = [np.polyval(np.polyfit(X[o], Y[o], 1), x) for o, x in zip(others, X, strict=True)]
    mean = [Y[o].mean() for o in others]
    expected = 1 - ((Y - line) ** 2).sum() / ((Y - mean) ** 2).sum()
    assert m.fit_form(X, Y, "linear").skill == pytest.approx(expected)


def test_a_curve_knows_its_direction_and_significance():
    up, down = m.fit_form(X, Y, "logarithmic"), m.fit_form(X, Y[::-1], "logarithmic")
    flat = m.fit_form(X, [1, 3, 2, 1, 3, 2, 1, 3], "linear")
    assert (up.rises, down.rises, up.significant, flat.significant) == (True, False, True, False)


def test_an_autoregression_is_least_squares_on_earlier_years():
    series = pd.Series(np.random.default_rng(3).normal(size=30), range(1990, 2020)).cumsum()
    series = series.drop(2000)
    years = [y for y in series.index if {y - 1, y - 2} <= set(series.index)]
    design = np.array([[series[y - 1], series[y - 2], 1] for y in years])
    beta, sse, *_ = np.linalg.lstsq(design, series[years])
    se = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * sse / (len(years) - 3))
    table = m.autoregression(series).loc[["lag 1", "lag 2", "intercept"]]
    np.testing.assert_allclose(table[["coefficient", "se"]].T, [beta, se])
    np.testing.assert_allclose(table["p"], 2 * stats.t.sf(abs(beta / se), len(years) - 3))
    assert list(table["significant"]) == list(table["p"] < 0.05)
    with pytest.raises(InputError, match="too few"):
        m.autoregression(series.head(5))


def test_the_gear_test_is_chi_square_on_percentages():
    table = m.gear_test([1, 1, 2, 2, 2], [3, 1, 2, 2, 6])
    expected = [stats.chisquare([75, 25]), stats.chisquare([20, 20, 60])]
    np.testing.assert_allclose(table[["chi2", "p"]], [tuple(one) for one in expected])
    assert list(table["df"]) == [1, 2]


def test_the_gear_test_gives_table_10():
    gears = load_table("norcross1981", "table_10_gear")
    ours = m.gear_test(gears["year"], gears["catch_per_tow"])["chi2"]
    np.testing.assert_allclose(ours, gears.groupby("year")["chi2_of_year"].first(), rtol=0.02)


def test_stepwise_selection_finds_the_lag_that_acts():
    generator = np.random.default_rng(5)
    index = pd.Series(generator.normal(size=40), range(1960, 2000))
    landings = (2 * index + generator.normal(0, 0.5, 40)).set_axis(index.index + 3)
    row = m.lag_regressions(index, landings, [(2, 3, 4)], entry=0.01).iloc[0]
    years = np.arange(1964, 2002)
    r = np.corrcoef(index[years - 3], landings[years])[0, 1]
    assert (row["n"], row["kept"], row["stepwise_r2"]) == (38, "3", pytest.approx(r**2))
    assert m.lag_regressions(index.head(6), landings)["r2"].isna().all()


def test_only_a_positive_rank_correlation_is_a_link():
    leading = pd.Series(np.random.default_rng(0).normal(size=20))
    later = leading.set_axis(leading.index + 2)
    assert m.lagged_correlations(leading, later).loc[2, "linked"]
    assert not m.lagged_correlations(leading, -later).loc[2, "linked"]
