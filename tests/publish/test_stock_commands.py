"""`croaker fit`, `convert` and `new --stock`, as a user with a stock of their own types them."""

import json
import re
from pathlib import Path

import pytest
import yaml
from bs4 import BeautifulSoup

from croaker_core.io import data_path, load_fit, load_stock
from croaker_core.publish import build_book
from croaker_core.publish.book import load_source


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_fit_takes_a_file_written_for_a_build_and_saves_its_result(cli):
    Path("p.yml").write_text("catch_at_age: {last_year: 2006}\ngrowth: {seed: 2}")
    status, out, _ = cli("fit", "-f", "p.yml", "--json", "--save", "fit.json")
    results = json.loads(out)
    assert status == 0 and results["converged"] and results["years"][-1] == 2006
    assert list(load_fit("fit.json").ssb) == pytest.approx(results["ssb"])
    status, _, errors = cli("fit", "-p", "steepness", "1.5")
    assert status == 2 and "above 0.2 and at most 1" in errors


def test_strict_fails_only_a_fit_that_did_not_converge(cli):
    status, out, _ = cli("fit", "--strict")
    assert status == 0 and "Other optima were not looked for" in out
    for flags, expected in (((), 0), (("--strict",), 1)):
        status, out, _ = cli("fit", "-p", "natural_mortality", "0.42", *flags)
        assert status == expected and "No status is given" in out


def test_a_books_title_is_not_the_asap_files_run_comment(cli, reference):
    assert cli("new", "mine", "--stock", reference / "asap/witch_flounder/asap3.dat")[0] == 0
    title = yaml.safe_load(Path("mine/_config.yml").read_text())["title"]
    assert title == "Witch flounder: stock assessment"


@pytest.mark.parametrize(
    "source",
    [
        "asap/witch_flounder/asap3.dat",
        "state_space/yellowtail_flounder/ex1_SNEMAYT.dat",
        "state_space/white_hake",
        "state_space/north_sea_cod/model_beverton_holt.cfg",
    ],
)
def test_a_books_copy_of_a_stock_keeps_its_name_and_settings(cli, reference, source):
    assert cli("new", "mine", "--stock", reference / source)[0] == 0
    place = load_source("diagnostics", Path("mine")).parameters["stock"].default
    assert load_stock(Path("mine", place)).settings == load_stock(reference / source).settings


def test_a_converted_file_fits_to_asaps_objective_and_is_never_overwritten(
    cli, reference, snapshot
):
    file = reference / "asap/simple/asap3.dat"
    assert cli("convert", file, "mine")[0] == 0
    printed = re.search(r"value = (\S+)", file.with_suffix(".par").read_text())[1]
    fitted = json.loads(cli("fit", "mine", "--json")[1])
    assert fitted["objective"] == pytest.approx(float(printed), abs=0.005)
    before = snapshot("mine")
    status, _, errors = cli("convert", file, "mine")
    assert status == 2 and "already exists" in errors and snapshot("mine") == before


@pytest.mark.parametrize("command", ["convert cut.dat out", "new out --stock cut.dat"])
def test_a_broken_stock_is_refused_before_anything_is_written(cli, command):
    Path("cut.dat").write_text("# ASAP VERSION 3.0\n# Number of Years\n20\n")
    status, _, errors = cli(*command.split())
    assert status == 2 and "cut.dat" in errors and not Path("out").exists()


def test_a_stock_named_by_its_settings_file_is_copied_whole(cli):
    assert cli("new", "mine", "--stock", data_path("asmfc2010", "stock", "stock.yaml"))[0] == 0
    assert load_source("diagnostics", Path("mine")).parameters["stock"].default == "stock"
    assert load_stock("mine/stock").name == "Atlantic croaker"


def test_a_book_for_another_stock(cli, reference, monkeypatch):
    cli("convert", reference / "asap/simple/asap3.dat", "hake")
    settings = yaml.safe_load(Path("hake/stock.yaml").read_text())
    name = "Hake <b>& {{ ling }}"
    Path("hake/stock.yaml").write_text(yaml.safe_dump({**settings, "name": name}, sort_keys=False))
    assert cli("new", "mine", "--stock", "hake")[0] == 0
    Path("hake").rename("moved")
    monkeypatch.chdir("mine")
    done = build_book({"diagnostics": {"n_peels": 2, "n_jitters": 2, "n_simulations": 2}})
    assert (done.ran, done.faults) == (["catch_at_age", "diagnostics", "stock_status"], [])

    pages = [done.folder / "index.html", *done.folder.glob("notebooks/*.html")]
    front, *chapters = (BeautifulSoup(p.read_bytes(), "html.parser").article for p in pages)
    assert front.h1.text.startswith(name) and len(front.select(".gallery img")) == 4
    assert "The stock in 2005" in front.text
    for article in (front, *chapters):
        for code in article.select("pre, code"):
            code.decompose()
        assert not re.findall(r"(?i).*(?:croaker|shrimp|ASMFC).*", article.text)
