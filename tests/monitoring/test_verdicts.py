"""What the survey chapters conclude."""

import numpy as np
import pandas as pd
import pytest

from croaker_core import monitoring as m


def survey(means, missing=()):
    rows = [
        (year, stratum, mean * share)
        for year, mean in enumerate(means, 2000)
        for stratum in "ab"
        for share in (0.8, 1.0, 1.2)
        if (year, stratum) not in missing
    ]
    tows = pd.DataFrame(rows, columns=["year", "stratum", "catch"])
    return m.survey_index(tows, {"a": 1, "b": 1})


@pytest.mark.parametrize("late, direction", [(20, "rose"), (5, "fell"), (10.5, None)])
def test_a_trend_needs_limits_that_exclude_no_change(late, direction):
    trend = survey([10, 10, late, late]).trend
    cv2 = (0.2**2 / 3) / 2 / 2  # three tows, two strata, two years
    assert (trend.ratio, trend.direction) == (pytest.approx(late / 10), direction)
    assert np.log(trend.upper / trend.ratio) == pytest.approx(
        1.96 * np.sqrt(2 * np.log1p(cv2)), rel=1e-4
    )


def test_a_year_that_missed_strata_is_left_out_of_the_trend():
    index = survey([10, 10, 99], missing=[(2002, "b")])
    assert (index.partial_years, index.trend.late, index.trend.ratio) == ([2002], [2001], 1)


def test_one_year_or_no_catch_gives_no_trend():
    assert survey([10]).trend is None and survey([0, 5]).trend is None


@pytest.mark.parametrize("patches, beyond", [((20, 20, 20), True), ((0, 0, 0), False)])
def test_a_pattern_must_be_more_than_false_alarms(patches, beyond):
    correlograms = m.yearly_correlograms(m.simulate_tows(2, patches), 10, n_permutations=499)
    pattern = m.SurveyPattern(correlograms)
    assert (pattern.beyond_chance, len(pattern.tested), pattern.problems) == (beyond, 3, {})
