"""Lowestoft folders are fitted as SAM fits them."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from croaker_core.assessment import fit
from croaker_core.io import load_stock, save_stock

FITS = [
    *(f"north_sea_cod/model{own}.cfg" for own in ("", "_beverton_holt", "_correlated_survey")),
    "north_sea_cod/model_mean_recruitment.cfg",
    *(f"{own}/model.cfg" for own in ("eastern_bluefin_tuna", "northeast_arctic_haddock")),
    *(f"{own}/model.cfg" for own in ("northeast_atlantic_mackerel", "white_hake")),
]


@pytest.mark.parametrize("name", FITS)
def test_sams_own_fits_are_matched_before_and_after_converting(reference, tmp_path, name):
    file = reference / "state_space" / name
    sam = json.loads(file.with_name(f"{file.stem.replace('model', 'expected')}.json").read_text())
    result = fit(load_stock(file))
    assert result.converged and result.n_parameters == sam["n_parameters"]
    assert result.objective == pytest.approx(sam["nll"], abs=1e-3)
    for ours, theirs in (("ssb", "ssb"), ("mean_f", "fbar"), ("recruits", "recruits")):
        values = getattr(result.state, ours)
        assert values == pytest.approx(sam[theirs]["estimate"], rel=1e-3)
        assert result.se(ours) / values == pytest.approx(sam[theirs]["log_se"], rel=0.02)
    converted = fit(load_stock(save_stock(result.stock, tmp_path)), check_curvature=False)
    assert converted.objective == pytest.approx(result.objective, abs=1e-5)
    assert converted.ssb == pytest.approx(result.ssb, rel=1e-3)


@pytest.mark.parametrize(
    ("first_age", "recruitment", "states", "correlation", "plus", "is_correlated", "treatment"),
    [
        (0, 1, [-1, 0, 1, 2], 1, [1, 1, 0], True, 5),
        (2, 2, [2, 0, 1, 1], 2, [0, 0, 0], False, 0),
        (3, 0, [0, 0, 1, 1], 0, [1, 1, 0], False, 5),
    ],
)
def test_the_options_that_those_leave_out_follow_the_equations(
    by_hand, tmp_path, first_age, recruitment, states, correlation, plus, is_correlated, treatment
):
    case, none = by_hand.simulate(8, first_age), [-1] * 4
    case.survey[2, 1] = case.survey[4, 0] = case.cn[3, 2] = case.biomass[1] = np.nan
    config = {
        "maxAgePlusGroup": plus,
        "keyLogFsta": states,
        "corFlag": correlation,
        "stockRecruitmentModelCode": recruitment,
        "keyLogFpar": [none, [0, 0, 0, -1], [1, -1, -1, -1]],
        "keyQpow": [none, [0, 0, 0, -1], none],
        "obsCorStruct": ['"ID"', '"AR"' if is_correlated else '"ID"', '"ID"'],
        "keyCorObs": [["NA"] * 3, [0, 0, -1], [-1] * 3],
        "keyBiomassTreat": [-1, -1, treatment],
    }
    stock = load_stock(by_hand.write(case, tmp_path / "first", config, with_biomass=True))
    p = SimpleNamespace(r0=0.5, r1=-7.0, recruits=0.6, survival=0.2, f=0.15, rho=0.4, catch=0.12)
    vars(p).update(survey=0.3, log_q=-5.0, power=1.1, distance=0.7 * is_correlated)
    vars(p).update(biomass=0.25, log_biomass_q=-2.0)
    sds = {"recruits": p.recruits, "survival": p.survival, "F": p.f, "catch": p.catch}
    sds |= {"Trawl (Q3) 2": p.survey, "Acoustic": p.biomass}
    fixed = {f"log_sd[{name}]": np.log(sd) for name, sd in sds.items()}
    fixed |= {"log_q[Trawl (Q3) 2]": p.log_q, "log_power[Trawl (Q3) 2]": np.log(p.power)}
    fixed |= {"log_q[Acoustic]": p.log_biomass_q}
    fixed |= {"log_alpha": p.r0, "log_beta": p.r1} if recruitment else {}
    fixed |= {"atanh_f_correlation": np.arctanh(p.rho)} if correlation else {}
    fixed |= {"log_distance[Trawl (Q3) 2]": np.log(p.distance)} if is_correlated else {}

    result = fit(stock, fixed=fixed, check_curvature=False)
    assert result.n_parameters == 0
    f = (result.state.z - case.nm)[:, [states.index(k) for k in range(max(states) + 1)]]
    mode = np.log(np.c_[result.state.numbers, f])
    objective, slope = by_hand.laplace(lambda u: by_hand.joint(u, case, config, p), mode)
    assert slope < 1e-4
    assert result.objective == pytest.approx(objective, abs=1e-3)
    converted = load_stock(save_stock(stock, tmp_path / "second"))
    again = fit(converted, fixed=fixed, check_curvature=False)
    assert again.objective == pytest.approx(result.objective, abs=1e-9)
