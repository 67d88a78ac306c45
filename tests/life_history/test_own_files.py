"""The guide's examples as a user types them, and the chapters on awkward files."""

import ast
import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from croaker_core import io
from croaker_core.publish import run_chapter

GUIDE = Path(__file__).parents[2] / "book" / "guide"
TEXT = "".join((GUIDE / f"own_{page}.md").read_text("utf-8") for page in ("fish", "samples"))
COMMANDS = {line.split()[0]: line for line in re.findall(r"^croaker run (.*)", TEXT, re.MULTILINE)}


@pytest.fixture(autouse=True)
def in_a_folder_of_examples(tmp_path, monkeypatch):
    for name, rows in re.findall(r":caption: (\S+)\n(.*?)```", TEXT, re.DOTALL):
        (tmp_path / name).write_text(rows, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


def run(chapter, **parameters):
    done = run_chapter(chapter, parameters, "out")
    assert not done.faults
    assert not re.search(r"\bnan\b", done.text)
    assert "data_file" not in parameters or "croaker" not in done.text.lower()
    return done


def by_hand_agrees(notebook):
    """Each calculation by hand ends by showing its answer beside the library's."""
    cells = json.loads(notebook.read_bytes())["cells"]
    shown = [out for c in cells if "show" in c["metadata"].get("tags", ()) for out in c["outputs"]]
    pairs = [ast.literal_eval("".join(out["data"]["text/plain"])) for out in shown]
    return pairs and all(ours == pytest.approx(theirs, rel=0.01) for ours, theirs in pairs)


def as_typed(chapter):
    words = shlex.split(COMMANDS[chapter])
    flags = [i for i, word in enumerate(words) if word == "-p"]
    return run(chapter, **{words[i + 1]: yaml.safe_load(words[i + 2]) for i in flags})


@pytest.mark.parametrize(
    ("chapter", "counts", "estimate"),
    [
        ("yield_per_recruit", {"most_important": "M", "n_draws": 1000}, "p_spr_below"),
        ("hard_parts", {"n": 11, "n_left_out": 1}, "bowker_p"),
        ("growth", {"n": 12, "lw_n": 11}, "linf_se"),
        ("mortality", {"n": 656, "first_age": 2}, "z_chapman_robson"),
        ("reproduction", {"n": 11, "n_left_out": 1}, "l50_se"),
        ("spatial_recruitment", {"n": 12, "years": [2023]}, "morans_i"),
        ("climate_recruitment", {"temperature_simulated": False}, "r2_temperature"),
        ("production_models", {"converged": True, "identified": True}, "msy"),
    ],
)
def test_the_guides_command(chapter, counts, estimate):
    done = as_typed(chapter)
    results = done.results
    assert {key: results[key] for key in counts} == counts
    assert results[estimate]
    if chapter in ("yield_per_recruit", "hard_parts", "growth", "mortality", "reproduction"):
        assert by_hand_agrees(done.folder / f"{chapter}.ipynb")


def test_the_guides_python():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", TEXT, re.DOTALL)), names)
    assert names["landed"]["weight"].sum() == pytest.approx(50_000)
    assert names["discards"] == pytest.approx(120_000 * 576 / 2575)
    assert list(names["bycatch"]) == pytest.approx([6980, 6470, 6300])
    assert names["index"].loc[2022, "index"] == pytest.approx((1200 * 43.4 + 3400 * 5.9) / 13800)
    assert names["kept"]["spot"].min() > 0


def test_changed_removals_load_as_a_stock():
    done = as_typed("removals_and_indices")
    folder = io.save_stock(io.load_stock(), "my_stock")
    before = pd.read_csv(folder / "catch.csv")
    shutil.copy(done.folder / "tables" / "catch.csv", folder)
    after = pd.read_csv(io.save_stock(io.load_stock(folder), "again") / "catch.csv")
    change = (after.iloc[:, 2] / before.iloc[:, 2]).groupby(before["fleet"]).min()
    assert change["commercial"] == 1
    assert change["recreational_discards"] == pytest.approx(2)
    assert change["shrimp_trawl"] > 1.2


def test_one_sex_that_cannot_be_fitted_leaves_the_other_and_the_pooled_curve():
    rows = "1,100,F 2,160,F 3,175,F 4,190,F 8+,220,F 1,105,M 2,150,M 3,180,U 2,140,"
    Path("fish.csv").write_text(f"age,tl,sex {rows}".replace(" ", "\n"))
    done = run("growth", data_file="fish.csv")
    groups = done.results["groups"]
    assert done.results["n"] == 8
    assert done.results["linf"] and groups["female"]["linf"]
    assert groups["male"]["linf"] is None and "two ages" in groups["male"]["problem"]
    assert "2 fish of unknown sex" in done.text


def test_growth_with_no_asymptote_reports_no_number(reference):
    done = run("growth", data_file=str(reference / "life_history" / "FWDrumLE1.csv"))
    assert [done.results[key] for key in ("n", "linf", "k", "t0_se")] == [1577, None, None, None]
    assert "no asymptote" in done.text


def test_markup_in_names_stays_text():
    names = ["<b>Upper</b> *river* $x^$", "=1+1"]
    fish = pd.read_csv("growth.csv").assign(**{"<i>site</i>": names * 6})
    fish.to_csv("fish.csv", index=False)
    done = run("growth", data_file="fish.csv", group_column="<i>site</i>", n_bootstrap=0)
    page = (done.folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Upper&lt;/b&gt; *river*" in page
    assert "<b>Upper" not in page and "<i>site" not in page
    assert "\n'=1+1," in (done.folder / "tables" / "groups.csv").read_text("utf-8")


def test_margins_that_cannot_be_tested_do_not_stop_the_report():
    Path("fish.csv").write_text("r1,r2,month,margin\n1,1,1,0\n2,2,1,0\n3,3,2,0\n3,3,3,0\n")
    assert run("hard_parts", data_file="fish.csv").results["bowker_p"] == 1


CASES = Path(__file__).parents[1] / "io" / "cases"


def test_species_each_get_their_own_answer():
    done = run("growth", data_file=str(CASES / "two_species.csv"), group_column="species")
    linf = [group["linf"] for group in done.results["groups"].values()]
    assert done.results["linf"] is None and linf == pytest.approx([300.2, 601.4], abs=0.05)


def test_the_report_says_that_it_raised_the_aged_fish():
    done = run("growth", data_file=str(CASES / "strat.csv"), n_bootstrap=50)
    assert done.results["mean_length_at_age"]["3"] == pytest.approx(210.5, abs=0.05)
    assert "Chosen by length" in done.text


def test_mortality_from_lengths_alone():
    rows = [
        f"{mm + 5},{round(1e4 * ((1 - mm / 500) ** 2 - (0.98 - mm / 500) ** 2))}"
        for mm in range(100, 450, 10)
    ]
    Path("lengths.csv").write_text("\n".join(["length_mm,count", *rows]))
    done = run("mortality", data_file="lengths.csv", linf_cm=50, K=0.3)
    assert done.results["z_regression"] == pytest.approx(0.6, rel=0.01)
    assert "an error in $K$" in done.text
