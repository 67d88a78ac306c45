"""WHAM's eleven models of yellowtail flounder."""

import json

import numpy as np
import pytest
from scipy.special import expit

from croaker_core.assessment import fit
from croaker_core.io import read_asap, read_covariate

FULL = {"block_1": [4, 5], "Index_1": [4], "Index_2": [2, 3, 4]}
ALL = ["recruits", "survival"]
FIRST = {
    "m1": (["recruits"], "multinomial"),
    "m2": (["recruits"], "logistic_normal"),
    "m3": (ALL, "multinomial"),
    "m4": (ALL, "logistic_normal"),
}
SECOND = {
    "m1": ("mean", "random_walk", "none"),
    "m2": ("mean", "random_walk", "controlling"),
    "m3": ("beverton_holt", "random_walk", "none"),
    "m4": ("beverton_holt", "random_walk", "limiting"),
    "m5": ("beverton_holt", "ar1", "limiting"),
    "m6": ("beverton_holt", "ar1", "controlling"),
    "m7": ("ricker", "ar1", "controlling"),
}


def first_example(stock, model, wham):
    def curve(name):
        return {"form": "by_age", "ages": FULL[name], "rise_at": {}, "rise_width": {}}

    stock = stock.with_random(FIRST[model][0]).with_settings(
        compositions=FIRST[model][1],
        curves={
            "block_1": curve("block_1")
            | {"rise_at": {"value": None}, "rise_width": {"value": None}}
        },
        surveys={name: {"selectivity": [curve(name)]} for name in stock.surveys},
    )
    free = [f"selectivity[{n},{a}]" for a in range(1, 7) for n in FULL if a not in FULL[n]]
    values = dict(zip(free, expit(wham["logit_selpars"]), strict=True))
    return stock, values | {"log_r0": wham["mean_rec_pars"][0]}


def second_example(stock, model, wham, covariate):
    form, process, effect = SECOND[model]
    stock = stock.with_random(ALL).with_settings(
        compositions="logistic_normal_pooled", recruitment={"form": form}
    )
    stock = stock.with_covariate(covariate, lag=1, process=process, effect=effect)
    curves = ["block_1", "Index_1", "Index_2", "Index_3"]
    names = [f"{part}[{name}]" for part in ("rise_at", "rise_width") for name in curves]
    values = dict(zip(names, 6 * expit(wham["logit_selpars"]), strict=True))

    # Here the covariate is measured from its mean, and in WHAM from 0.
    mean = covariate.at(stock.years[:-1])[0].mean()
    beta, curve = wham.get("Ecov_beta_R", [0.0])[0], np.array(wham["mean_rec_pars"])
    curve[int(effect == "limiting")] += beta * mean
    values |= zip(["log_r0"] if form == "mean" else ["log_alpha", "log_beta"], curve, strict=True)
    level, log_sd, *persistence = wham["Ecov_process_pars"]
    values |= {"covariate_level": level - mean, "log_sd[covariate]": log_sd}
    values |= {"atanh_covariate_correlation": persistence[0] / 2} if persistence else {}
    return stock, values | ({"covariate_effect": beta} if effect != "none" else {})


@pytest.mark.parametrize(
    ("example", "model"), [*(("ex1", m) for m in FIRST), *(("ex2", m) for m in SECOND)]
)
def test_the_objective_is_whams_at_its_estimates_and_no_higher_when_fitted(
    reference, example, model
):
    folder = reference / "state_space/yellowtail_flounder"
    stored = json.loads((folder / "expected.json").read_text())[example][model]
    wham = stored["estimate"]
    stock = read_asap(folder / f"{example}_SNEMAYT.dat", data_only=True)
    stock = stock.with_settings(bias_correction=True)
    if example == "ex1":
        stock, values = first_example(stock, model, wham)
    else:
        stock, values = second_example(stock, model, wham, read_covariate(folder / "CPI.csv"))
    parts = {
        "log_first_numbers[{}]": (stock.ages, wham["log_N1"]),
        "log_f[Fleet_1,{}]": (stock.years, np.cumsum(wham["F_pars"])),
        "log_q[{}]": (stock.surveys, np.log(1000 * expit(wham["logit_q"]))),
        "log_sd[{}]": (ALL, wham["log_NAA_sigma"]),
        "log_sd[catch ages: {}]": (stock.fleets, wham.get("catch_paa_pars", [])),
        "log_sd[index ages: {}]": (stock.surveys, wham.get("index_paa_pars", [])),
    }
    for name, (keys, own) in parts.items():
        values |= {name.format(key): value for key, value in zip(keys, own, strict=False)}

    at_wham = fit(stock, fixed=values, check_curvature=False)
    assert at_wham.n_parameters == 0
    assert at_wham.objective == pytest.approx(stored["nll"], abs=0.01)
    result = fit(stock)
    assert result.converged and result.n_parameters == len(values)
    assert result.objective < stored["nll"] + 0.01
