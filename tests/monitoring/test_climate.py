import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core import monitoring as m
from croaker_core.io import read_winter_temperatures
from croaker_core.io.bundled import load_table

TABLE = load_table("norcross1981", "table_13_year_classes").set_index("year_class")
INDEX, PRINTED = TABLE["summer_index"], TABLE["contribution_million_lb"].dropna()


def test_the_rules_give_table_13_but_for_its_slip():
    landings = TABLE["landings_next_year_million_lb"].set_axis(TABLE.index + 1)
    derived = m.year_class_contributions(INDEX, landings, 20, [1953]).contribution.dropna()
    assert derived[1965] == pytest.approx(1.481, abs=1e-3)
    np.testing.assert_allclose(derived.drop(1965), PRINTED.drop(1965), atol=0.01)


@given(st.lists(st.floats(0.1, 60), min_size=3, max_size=20))
def test_the_rules_share_out_all_of_a_years_landings(values):
    index = pd.Series(values)
    by_age = m.year_class_contributions(index, pd.Series(7.0, range(30))).by_age
    landed = sum(by_age[age].shift(age - 1) for age in (1, 2, 3)).dropna()
    np.testing.assert_allclose(landed, 7)


def test_a_gap_in_the_index_is_named():
    with pytest.raises(InputError, match="missing for 1960"):
        m.year_class_contributions(INDEX.drop(1960), INDEX)


def test_virginia_winters_give_the_independently_computed_fit(reference):
    winters = read_winter_temperatures(reference / "surveys" / "virginia_air_temp_monthly.csv")
    chain = m.fit_climate_chain(winters, INDEX, PRINTED)
    assert [chain.juveniles.r2, chain.year_class.r2] == pytest.approx([0.768, 0.3022], abs=5e-4)


@pytest.mark.parametrize("form", ["quadratic", "logarithmic", "power"])
def test_leaving_one_out_equals_refitting(form):
    x, y = INDEX[PRINTED.index], PRINTED
    refits = [m.fit_form(x.drop(year), y.drop(year), form).predict(x[year]) for year in x.index]
    np.testing.assert_allclose(m.fit_form(x, y, form).leave_one_out(), refits)


def test_the_chains_limits_hold_their_share_of_new_years():
    generator = np.random.default_rng(0)
    winter = pd.Series(generator.uniform(3, 8, 700))
    index = 10 + winter**2 + generator.normal(0, 4, 700)
    contribution = 4 * np.log(index) + generator.normal(0, 0.5, 700)
    limits = m.fit_climate_chain(winter, index[:300], contribution).forecast(winter[300:], 0.9)
    inside = contribution[300:].between(limits["lower"], limits["upper"])
    assert inside.mean() == pytest.approx(0.9, abs=0.05)


def test_lags_count_years_and_not_rows():
    leading = pd.Series(np.random.default_rng(0).normal(size=20)).drop([4, 9])
    lags = m.lagged_correlations(leading, leading.set_axis(leading.index + 2))
    assert lags.loc[2, "pearson"] == pytest.approx(1)
