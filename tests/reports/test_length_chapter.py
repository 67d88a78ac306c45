"""The length-based chapter on a stock unlike croaker, simulated here without the engine."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from croaker_core import InputError, io
from croaker_core.publish import run_chapter
from croaker_core.reports import lengths

YEARS, AGES, BINS = np.arange(2010, 2022), np.arange(0, 6), np.arange(40, 220, 15)
SETTINGS = f"""format_version: 1
name: Sprat *of* $the$ bay
years: [2010, 2021]
ages: [0, 5]
units: {{biomass: t, numbers: millions, length: mm}}
growth: {{bins: {BINS.tolist()}, young_age: 0.5, old_age: 5, young_length: 60}}
fleets:
  seine: {{selectivity: {{form: logistic, by: length}}}}
surveys:
  acoustic: {{timing: 0.5, unit: weight, selectivity: {{form: fixed, values: [1, 1, 1, 1, 1, 1]}}}}
"""


def write_stock(folder):
    """Write the stock, and return its true SSB. K is 0.6, and 2015's class is large."""
    rng, m = np.random.default_rng(3), 0.6
    mean = 60 + 110 * np.expm1(-0.6 * AGES) / np.expm1(-0.6 * 4.5)
    edges = [-np.inf, *BINS[1:], np.inf]
    key = np.diff(stats.norm.cdf(edges, mean[:, None], 0.09 * mean[:, None]))
    taken = key * stats.logistic.cdf(BINS + 7.5, 100, 8)
    weight, mature = 1e-5 * mean**3, (AGES > 0) * 1.0
    recruits = np.where(YEARS == 2015, 900, rng.lognormal(5.5, 0.3, 12))
    numbers, rows, ssb = 250 * np.exp(-0.8 * AGES), {}, []
    for year, born, f in zip(YEARS, recruits, np.linspace(0.3, 1.3, 12), strict=True):
        numbers[0], z = born, m + f * taken.sum(axis=1)
        caught = f * taken * (numbers * -np.expm1(-z) / z)[:, None]
        seen = key * (numbers * np.exp(-z / 2))[:, None]
        ssb.append(numbers @ (weight * mature))
        for table, row in {
            "catch": {"fleet": "seine", "catch": caught.sum(axis=1) @ weight, "cv": 0.05},
            "indices": {"survey": "acoustic", "index": seen.sum(axis=1) @ weight, "cv": 0.1},
            "catch_at_length": {"fleet": "seine", **sample(rng, caught)},
            "index_at_length": {"survey": "acoustic", **sample(rng, seen)},
        }.items():
            rows.setdefault(table, []).append({"year": year, **row})
        left = numbers * np.exp(-z)
        numbers = np.r_[0, left[:-2], left[-2:].sum()]
    rows["biology"] = {"age": AGES, "natural_mortality": m, "maturity": mature, "weight": weight}
    for table, content in rows.items():
        pd.DataFrame(content).to_csv(folder / f"{table}.csv", index=False)
    (folder / "stock.yaml").write_text(SETTINGS)
    return np.array(ssb)


def sample(rng, fish):
    counts = rng.multinomial(400, fish.sum(axis=0) / fish.sum())
    return {"sample_size": 400} | {f"length_{b}": n for b, n in zip(BINS, counts, strict=True)}


def test_the_chapter_assesses_a_users_lengths(tmp_path):
    ssb = write_stock(tmp_path)
    done = run_chapter("length_based", {"stock": str(tmp_path)}, tmp_path / "out")
    results = done.results
    assert not done.faults and results["converged"] and not results["simulated"]
    assert results["ssb"] == pytest.approx(ssb, rel=0.2)
    assert results["growth"]["k"] == pytest.approx(0.6, rel=0.1)
    assert results["profile_year"] == 2015
    assert np.argmin(results["profile_rise"]) == 4 and "rules out 8 of the 9" in done.text
    assert not re.search(r"\bnan\b|croaker|\bthesis", done.text.lower())


def test_a_stock_without_lengths_and_an_m_that_would_be_ignored_are_refused():
    with pytest.raises(InputError, match="no samples of lengths"):
        lengths.stock_with_lengths(io.data_path("asmfc2010", "stock"))
    with pytest.raises(InputError, match="biology.csv"):
        lengths.stock_with_lengths("any", {"M": 0.2})


def test_the_thesis_runs_are_changes_from_its_base():
    changes = lengths.published_changes().loc["Constant survey errors"]
    assert changes["biomass_first"] == pytest.approx(12.0 / 28.8 - 1)
    assert changes["recruits_first"] == pytest.approx(32.3 / 33.8 - 1)
    assert changes["eggs_first"] == pytest.approx(5.3 / 13.9 - 1)
