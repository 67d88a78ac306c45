"""The bridge makes one change at a time, and chooses by its rule."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from croaker_core.assessment import Bridge, Covariate, bridge, bridge_steps, fit, scorecard
from croaker_core.errors import InputError
from croaker_core.reports import bridging

NAMES = ["Selectivity by age", "Estimated weights", "Random recruits", "Random survival"]


def test_each_step_changes_its_own_settings_and_no_data(base):
    steps = bridge_steps(base.stock)
    assert list(steps) == ["As given", *NAMES]
    settings = [stock.settings.model_dump() for stock in steps.values()]
    pairs = zip(settings, settings[1:], strict=False)
    changed = [{key for key in one if one[key] != other[key]} for one, other in pairs]
    assert changed == [{"fleets", "surveys"}, {"surveys", "compositions"}, {"random"}, {"random"}]
    last = steps["Random survival"]
    assert last.catches is base.stock.catches and last.indices is base.stock.indices
    assert list(bridge_steps(last)) == ["As given"]
    assert list(bridge_steps(base.stock, ["recruits"]))[-1] == "Random recruits"


def test_the_oldest_fiftieth_of_the_samples_share_a_selectivity(base):
    result = fit(bridge_steps(base.stock)["Selectivity by age"])
    samples = base.stock.catches["commercial"].ages.proportions.mean(axis=0)
    curve = result.state.selectivity["commercial"][0]
    first = np.flatnonzero(np.diff(curve))[-1] + 1
    assert samples[first + 1 :].sum() < 0.02 <= samples[first:].sum() and curve.max() == 1
    assert result.converged and result.objective < base.objective


@pytest.fixture(scope="module")
def crossed(small, serial):
    """Three models of one simulated stock: the true one, and two with a wrong M."""
    models = {"True": small.stock}
    models |= {f"M {m}": small.stock.with_natural_mortality(m) for m in (0.02, 0.6)}
    return bridge(models, n_peels=3, n_jitters=1, runner=serial)


def test_the_table_is_that_of_the_separate_diagnostics(crossed, small):
    step, row = crossed.steps[0], crossed.table().loc["True"]
    outcomes = scorecard(small, peels=step.peels, jitters=step.rivals)["outcome"]
    assert (row.n_passed, row.n_checks) == (outcomes.eq("pass").sum(), outcomes.ne("not run").sum())
    limits = [own[-1] for own in small.interval("ssb")]
    assert [row.ssb_lower, row.ssb_upper] == pytest.approx(limits, rel=1e-3)
    assert crossed.table()["aic"].isna().all() and crossed.with_bycatch() is None
    verdicts = crossed.table()[["overfishing", "overfished"]].dropna()
    assert crossed.dissenting == [*verdicts.index[verdicts.ne(verdicts.iloc[0]).any(axis=1)]]


def test_the_rule_takes_most_checks_then_the_smaller_rho_and_never_a_failed_fit(crossed):
    def passing(step, n):
        outcomes = ["pass"] * n + ["fail"] * (len(step.checks) - n)
        return replace(step, checks=step.checks.assign(outcome=outcomes))

    one, other = sorted(crossed.steps[:2], key=lambda step: abs(step.peels.rho["ssb"]))
    assert Bridge((passing(one, 4), passing(other, 5))).chosen.name == other.name
    assert Bridge((passing(other, 5), passing(one, 5))).chosen.name == one.name
    failed = replace(one, status=replace(one.status, fit=replace(one.fit, converged=False)))
    assert Bridge((passing(failed, 9), passing(other, 1))).chosen.name == other.name
    assert Bridge((failed,)).chosen is None and np.isnan(Bridge((failed,)).table()["ssb"]).all()


def given(file):
    names = [
        "steepness",
        "natural_mortality",
        "last_year",
        "covariate_lag",
        "where",
        "file_options",
    ]
    names += ["temperature_region", "temperature_unit", "temperature_column"]
    own = {"stock": None, "random": ["recruits"], "covariate_file": file, "winter_months": [1, 2]}
    return dict.fromkeys(names) | own


def test_monthly_temperatures_become_winters_and_a_yearly_series_keeps_its_errors(tmp_path):
    rows = "".join(f"{year},{32 + year % 7},{50 + year % 7},99\n" for year in range(1980, 2010))
    (file := tmp_path / "simulated.csv").write_text(f"year,Jan (°F),Feb (°F),Mar (°F)\n{rows}")
    stock = bridging.chosen_models(given(file))["Covariate"]
    assert stock.settings.covariate_lag == 0 and stock.covariate.se is None
    assert stock.covariate.at(np.array([1995]))[0] == pytest.approx(5)
    file.write_text("year,index,se\n" + "".join(f"{y},{y % 5},0.3\n" for y in range(1980, 2010)))
    assert "covariate" in bridging.chosen_models(given(file))["Covariate"].random
    file.write_text("year,a,b\n1990,1,2\n")
    with pytest.raises(InputError, match="Nor is it a table of one value a year"):
        bridging.chosen_models(given(file))


def test_a_covariate_that_misses_the_stocks_years_is_refused(base):
    with pytest.raises(InputError, match="has 0 of the years 1989 to 2008"):
        bridge_steps(base.stock, covariate=Covariate(range(1950, 1980), range(30)))


@pytest.mark.slow
def test_the_guide_gives_what_virginias_winters_show(reference):
    file = reference / "surveys/virginia_air_temp_monthly.csv"
    models = bridging.chosen_models(given(file) | {"random": ["recruits", "survival"]})
    last = dict(list(models.items())[-2:])
    link = bridging.covariate_finding(bridge(last, n_peels=0, n_jitters=0))
    guide = (Path(__file__).parents[3] / "book/guide/random_effects.md").read_text(encoding="utf-8")
    for words in (
        "adds {effect:.2f} to",
        "limits {lower:.2f} and {upper:.2f}",
        "from {recruitment_sd_before:.2f} to {recruitment_sd:.2f}",
        f"AIC by {-link['aic_change']:.1f}",
    ):
        assert words.format(**link) in guide
