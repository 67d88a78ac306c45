"""Every life-history case in the reference results from R."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from croaker_core import DataWarning
from croaker_core import life_history as lh

pytestmark = pytest.mark.filterwarnings("ignore::croaker_core.DataWarning")


def estimate(value):
    return pytest.approx(value, rel=1e-4, abs=1e-300)


def error(value):
    return pytest.approx(value, rel=1e-3)


@pytest.fixture(scope="module")
def r(reference):
    return json.loads((reference / "life_history" / "expected.json").read_text())


@pytest.fixture(scope="module")
def rows(reference):
    def rows(case):
        data = pd.read_csv(reference / "life_history" / case["file"])
        condition = case.get("filter", "TRUE")
        if condition == "TRUE" or "present" in condition:
            return data
        condition = re.sub(r"%in% c\((.*?)\)", r"in [\1]", condition)
        return data.query(re.sub(r"!is.na\((\w+)\)", r"\1.notna()", condition).replace("&", "and"))

    return rows


def test_ageing(r, rows):
    for case in r["ageing"]["cases"].values():
        pair = [rows(case)[case[key]] for key in ("reference", "other")]
        precision = lh.age_precision(*pair)
        assert precision.n == case["n_valid"]
        for key in ("percent_agreement", "APE", "ACV", "ASD", "AAD"):
            assert getattr(precision, key.lower()) == estimate(case[key])
        for key, test, continuity in [
            ("mcnemar", "McNemar", 0),
            ("mcnemar_yates_0.5", "McNemar", 0.5),
            ("mcnemar_edwards_1", "McNemar", 1),
            ("evans_hoenig", "Evans-Hoenig", 0),
            ("bowker", "Bowker", 0),
        ]:
            assert lh.symmetry_tests(*pair, continuity).loc[test].to_dict() == estimate(case[key])
        ours, theirs = lh.age_bias(*pair), pd.DataFrame(case["bias_by_age"]).astype(float)
        np.testing.assert_allclose(
            ours[["n", "mean", "se", "t", "p_holm", "lower", "upper"]],
            theirs[["n", "mean", "SE", "t", "adj.p", "LCI", "UCI"]],
            rtol=1e-4,
            atol=5e-6,  # R's adjusted P is rounded to five places
        )


def test_von_bertalanffy(r, rows):
    for case in r["von_bertalanffy"]["cases"].values():
        fish = rows(case)
        fit = lh.fit_von_bertalanffy(fish[case["age"]], fish[case["length"]])
        assert fit.n == case["n"]
        curves = lh.compare_curves(fit.data)
        assert curves.loc["straight line", "rss"] == estimate(case["straight_line_RSS"])
        if case.get("no_finite_optimum"):
            assert "no asymptote" in fit.problem
            assert fit.params.isna().all()
            continue
        assert list(fit.params) == estimate(list(case["estimate"].values()))
        assert list(fit.se) == error(list(case["se"].values()))
        assert [fit.rss, fit.sigma, fit.aic] == estimate([case[k] for k in ("RSS", "sigma", "AIC")])
        assert bool(fit.cautions) == (case["file"] == "StripedBass3.csv")


def test_growth_by_sex(r, rows):
    case = r["growth_by_sex"]
    groups = {s: lh.LengthAtAge.from_fish(g["age"], g["tl"]) for s, g in rows(case).groupby("sex")}
    comparison = lh.compare_growth(groups)
    for key in ("full", "all_equal", "Linf_equal", "K_equal", "t0_equal", "only_Linf_differs"):
        hypothesis = "all differ" if key == "full" else key.lower().replace("_", " ")
        for name, value in case[key].items():
            if name not in ("estimate", "differ_by_sex"):
                assert comparison.tests.loc[hypothesis, name.lower()] == estimate(value)
        for name, value in case[key]["estimate"].items():
            sex = "M" if name.endswith("2") else "F"
            ours = comparison.estimates[hypothesis].loc[sex, name.rstrip("12").lower()]
            assert ours == estimate(value)


def test_sex_ratio(r):
    for case in r["sex_ratio"]["cases"].values():
        ours = lh.sex_ratio(case["female"], case["male"]).iloc[0]
        theirs = [case["chi2"], case["p"], case["p_exact"], *case["prop_female_ci"]]
        assert list(ours[["chi2", "p", "p_exact", "lower", "upper"]]) == estimate(theirs)


def test_length_weight(r, rows):
    for case in r["length_weight"]["cases"].values():
        with pytest.warns(DataWarning, match="2 of 738 rows"):
            fit = lh.fit_length_weight(rows(case)[case["length"]], rows(case)[case["weight"]])
        for key in ("n", "a", "b", "r2", "sigma", "bias_correction"):
            assert getattr(fit, key) == estimate(case[key])
        assert list(fit.se) == error([case["ln_a_se"], case["b_se"]])
        assert list(fit.conf_int().loc["b"]) == estimate(case["b_ci"])
        assert list(fit.isometry()) == estimate([case["t_b_equals_3"], case["p_b_equals_3"]])


def test_maturity(r, rows):
    for case in r["maturity"]["cases"].values():
        fit = lh.fit_maturity(rows(case)[case["x"]], rows(case)["maturity"] == "Mature")
        assert [fit.n, fit.deviance] == estimate([case["n"], case["deviance"]])
        for name in fit.params.index:
            assert fit.params[name] == estimate(case[name])
            assert fit.se[name] == error(case[f"{name}_se"])


def test_catch_curves(r, rows):
    for case in r["catch_curve"]["cases"].values():
        data = rows(case)["age"], rows(case).get(case["catch_column"])
        ages = {"first_age": case["ages_used"][0], "last_age": case["ages_used"][-1]}
        for key in ("unweighted", "weighted"):
            theirs = case.get("zeros_dropped", case)[key]
            fit = lh.catch_curve(*data, **ages, weighted=key == "weighted")
            assert [fit.z, fit.df] == estimate([theirs["Z"], theirs["df"]])
            assert [fit.se["z"], *fit.conf_int().loc["z"]] == error([theirs["se"], *theirs["ci"]])
        corrections = {"original": "none", "Hoenigetal": "hoenig", "Smithetal_prefiltered": "smith"}
        for key, correction in corrections.items():
            theirs = case["chapman_robson"][key]
            fit = lh.chapman_robson(*data, **ages, correction=correction)
            assert [fit.z, fit.n] == estimate([theirs["Z"], theirs["n"]])
            assert fit.se["z"] == error(theirs["Z_se"])
            assert list(fit.conf_int().loc["z"]) == error(theirs["Z_ci"])


def test_the_confidence_level_asked_for_is_used(r, rows):
    trout = rows(r["catch_curve"]["cases"]["BrookTroutTH"])
    limits = lh.catch_curve(trout["age"], trout["catch"]).conf_int(0.8).loc["z"]
    assert list(limits) == estimate(r["peer_defects"]["catch_curve_conf_level_ignored"]["lm_80"])


def test_natural_mortality(r):
    case = r["natural_mortality"]
    names = dict(Linf="linf_cm", K="k", t0="t0", tmax="max_age", Temp="temperature", b="b")
    ours = lh.natural_mortality_table("all", **{names[k]: v for k, v in case["inputs"].items()})[
        "m"
    ]
    same = dict(
        HoenigNLS="then", HoenigO="hoenig", HoenigOF="hoenig_fish", HoenigOM="hoenig_molluscs",
        HoenigOC="hoenig_cetaceans", HoenigO2="hoenig_gm", HoenigO2F="hoenig_gm_fish",
        HoenigO2M="hoenig_gm_molluscs", HoenigO2C="hoenig_gm_cetaceans", HoenigLM="then_log_linear",
        HewittHoenig="hewitt_hoenig", tmax1="then_inverse", PaulyLNoT="then_growth", PaulyL="pauly",
        K1="then_k", K2="then_k_linear", JensenK1="jensen", JensenK2="jensen_linear",
        AlversonCarney="alverson_carney",
    )  # fmt: skip
    assert {key: ours[name] for key, name in same.items()} == estimate(
        {key: case["metaM"][key] for key in same}
    )
    fsa_has_wrong = ["zhang_megrey_demersal", "zhang_megrey_pelagic", "chen_watanabe"]
    assert list(ours[fsa_has_wrong]) == estimate(list(case["computed_by_hand_not_FSA"].values()))
