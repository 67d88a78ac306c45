"""Stock folders and saved fits."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from croaker_core import InputError
from croaker_core.assessment import fit
from croaker_core.io import load_fit, load_stock, save_fit, save_stock

STORED = Path(__file__).parent / "stored"


def test_the_guides_example_runs_and_finds_its_simulated_truth(
    whiting, guide, synthetic, monkeypatch
):
    monkeypatch.chdir(whiting.parent)
    names = {}
    exec(re.search(r"```python\n([^`]+)```", guide)[1], names)
    low, high = names["later"].interval("ssb")
    true = synthetic.simulate(n_years=8, n_ages=4, n_indices=1, seed=3).ssb
    assert names["result"].converged
    assert ((low < true) & (true < high)).all()


def test_all_problems_are_reported_together(whiting, edit):
    edit(whiting / "stock.yaml", "timing", "timeing")
    edit(whiting / "catch.csv", "trawl,2016,", "trawl,2016,-")
    edit(whiting / "catch.csv", "trawl,2018", "trawl,2017")
    edit(whiting / "catch.csv", "trawl,2020", "trawll,2020")
    edit(whiting / "indices.csv", ",0.2\n", ",0\n")
    edit(whiting / "catch_at_age.csv", "age_4", "age_5")
    with pytest.raises(InputError) as raised:
        load_stock(whiting)
    for problem in (
        r"stock.yaml: unknown key 'surveys.summer.timeing'.*'timing'",
        r"catch.csv, row 3\b.*",
        r"catch.csv, row 5\b.*duplicate fleet and year",
        r"catch.csv, row 7\b.*not a fleet.*'trawl'",
        r"indices.csv, row 2\b.*must be above 0",
        r"catch_at_age.csv, header: the ages do not match",
    ):
        assert re.search(problem, str(raised.value)), problem


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stock.yaml", "numbers: thousands", "numbers: fish", "implausible units"),
        ("biology.csv", "weight", "Weight (g)", "is in g"),
        ("indices.csv", ",0.2\n", ",20\n", "percentage"),
        ("stock.yaml", "2022]", "2000000000]", "3 to 500 years"),
        ("stock.yaml", "[1, 4]", "[1, 40000]", "2 to 150 ages"),
        ("stock.yaml", "format_version: 1", "format_version: 3", "Upgrade"),
        ("stock.yaml", "ages:", "years:", "line 4: the key 'years' is given twice"),
        ("stock.yaml", "steepness: 0.8", "steepness: 1.5", "above 0.2 and at most 1"),
        ("stock.yaml", "logistic", "logistik", "Did you mean 'logistic'"),
        ("biology.csv", "\n3,", "\n2,", "no row for age 3"),
    ],
)
def test_a_fault_is_named(whiting, edit, file, old, new, message):
    edit(whiting / file, old, new)
    with pytest.raises(InputError, match=message):
        load_stock(whiting)


def test_tables_as_people_save_them_give_the_same_stock(whiting):
    clean = load_stock(whiting)
    for stem in ("catch", "catch_at_age", "indices", "biology"):
        file = whiting / f"{stem}.csv"
        table = pd.read_csv(file).rename(columns=lambda name: name.replace("_", " ").title())
        file.unlink()
        if stem == "biology":
            table.to_excel(whiting / "Biology.xlsx", index=False, startrow=2)
        else:
            text = table.to_csv(index=False, sep=";", decimal=",").replace("trawl", "Trawl ")
            file.write_text(f"Whiting, from the 2023 report\n\n{text}\n\n", encoding="utf-16")
    again = load_stock(whiting)
    assert np.array_equal(again.weight, clean.weight)
    assert fit(again).objective == fit(clean).objective


def test_settings_in_a_guessed_code_page_say_so(whiting):
    file = whiting / "stock.yaml"
    file.write_bytes(file.read_text().replace("whiting", "мерланг").encode("cp1251"))
    assert "stock.yaml is not UTF-8" in load_stock(whiting).notes[0]


def test_names_that_look_like_formulas_survive_a_folder_as_text(whiting, tmp_path):
    for file in whiting.iterdir():
        name = "'=1+1'" if file.suffix == ".yaml" else "=1+1"
        file.write_text(file.read_text().replace("trawl", name))
    copy = save_stock(load_stock(whiting), tmp_path / "copy")
    assert not re.search(r"(?m)^\"?=", (copy / "catch.csv").read_text(encoding="utf-8-sig"))
    assert load_stock(copy).fleets == ["=1+1"]


def test_a_changed_stock_survives_its_folder_and_no_folder_is_overwritten(croaker, tmp_path):
    stock = croaker.with_steepness(0.6).with_optional_fleets(2)
    folder = save_stock(stock, tmp_path / "stock")
    assert fit(load_stock(folder)).objective == pytest.approx(fit(stock).objective)
    with pytest.raises(InputError, match="empty"):
        save_stock(stock, folder)


def test_a_saved_fit_comes_back_whole(base, tmp_path):
    saved = fit(base.stock.until(2004), base, {"steepness": 0.7})
    again = load_fit(save_fit(saved, tmp_path / "fit.json"))
    assert (again.verdict, again.fixed, again.notes) == (saved.verdict, saved.fixed, saved.notes)
    pd.testing.assert_frame_equal(again.table(), saved.table())
    pd.testing.assert_frame_equal(again.series(), saved.series())


def test_version_1_files_still_open():
    saved, stock = load_fit(STORED / "fit_v1.json"), load_stock(STORED / "stock_v1")
    written = json.loads((STORED / "fit_v1.json").read_text())["objective"]
    assert saved.objective == pytest.approx(written, abs=1e-8)
    assert fit(stock).series().to_numpy() == pytest.approx(saved.series().to_numpy(), rel=1e-4)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-20], "damaged"),
        (lambda text: "[]", "not a saved fit"),
        (lambda text: text.replace('"log_r0"', '"r0"'), "damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 9'), "Upgrade"),
    ],
)
def test_a_damaged_fit_is_refused(tmp_path, damage, message):
    (file := tmp_path / "fit.json").write_text(damage((STORED / "fit_v1.json").read_text()))
    with pytest.raises(InputError, match=message):
        load_fit(file)
