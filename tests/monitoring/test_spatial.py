import json

import numpy as np
import pandas as pd
import pytest

from croaker_core import InputError
from croaker_core import monitoring as m
from croaker_core.io import read_tows


@pytest.mark.parametrize("weights", ["binary", "row_standardised"])
def test_morans_i_matches_spdep(reference, weights):
    case = json.loads((reference / "life_history" / "expected.json").read_text())["morans_i"]
    soil, theirs = (
        pd.read_csv(reference / "life_history" / case["file"]),
        pd.DataFrame(case[weights]),
    )
    ours = m.correlogram(
        soil["x"],
        soil["y"],
        np.log(soil["zinc"]),
        250,
        geographic=False,
        max_distance=theirs["upper"].max(),
        row_standardised=weights != "binary",
    ).table
    columns = ours[["upper", "pairs", "morans_i", "z", "p_normal"]]
    np.testing.assert_allclose(columns, theirs[["upper", "pairs", "I", "z", "p"]], rtol=1e-7)


def test_a_degree_of_latitude_is_111_km():
    result = m.correlogram([-76] * 4, [37, 37.2, 37.5, 38], [1, 2, 3, 4])
    assert result.largest_distance == pytest.approx(111.195, abs=1e-3)


def test_holm_matches_statsmodels():
    from statsmodels.stats.multitest import multipletests

    (result,) = m.yearly_correlograms(m.simulate_tows(patch_km=(10,))).values()
    holm = multipletests(result.table["p"], method="holm")[1]
    np.testing.assert_allclose(result.table["p_holm"], holm)


def test_repeated_positions_and_empty_classes():
    result = m.correlogram([0, 0, 1, 50, 50], [0] * 5, [1, 2, 1, 8, 9], 5, geographic=False)
    assert result.repeated == 2
    assert list(result.table["pairs"]) == [4, 0, 0, 0, 0]
    assert result.table["morans_i"].count() == 1


def test_a_year_of_empty_nets_says_so_and_leaves_the_others_alone():
    tows = m.simulate_tows(patch_km=(20, 20))
    tows.loc[tows["year"] == 2, "catch"] = 0
    summary = m.correlogram_summary(m.yearly_correlograms(tows))
    assert summary.loc[1, "pattern"]
    assert summary.loc[2, "problem"] == "every value is zero"


def test_row_order_does_not_change_the_result():
    tows = m.simulate_tows(patch_km=(5,))
    first, second = (m.yearly_correlograms(t)[1].table for t in (tows, tows[::-1]))
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.filterwarnings("ignore::croaker_core.DataWarning")
def test_false_alarms_stay_rare_with_too_few_permutations_for_holm(reference):
    """The normal approximation gives a false alarm in a fifth of these shuffles."""
    tows = read_tows(reference / "surveys" / "seamap_croaker_tows.csv").query("year == 1989")
    generator = np.random.default_rng(0)
    shuffles = pd.concat(
        tows.assign(year=i, catch=generator.permutation(tows["catch"])) for i in range(150)
    )
    summary = m.correlogram_summary(m.yearly_correlograms(shuffles, n_permutations=39))
    assert not summary["by_holm"].any()
    assert 0 < summary["pattern"].mean() < 0.1


def test_too_many_sites_are_refused():
    with pytest.raises(InputError, match="limit of 10,000"):
        m.correlogram(*np.zeros((3, 10_001)))
