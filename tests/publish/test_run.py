import json
import math
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

from croaker_core.publish import run_chapter


def test_a_run_follows_its_parameters_and_a_failed_one_changes_nothing(
    small_book, croaker, snapshot
):
    (small_book / "p.yml").write_text("M: 4\n")
    done = croaker("run", "counts", "-f", "p.yml", "-p", "M", "2", "--out", "out")
    assert (done.returncode, done.stderr) == (0, "")
    out = small_book / "out"
    results = json.loads((out / "results.json").read_text())
    assert results == {"survival": math.exp(-2), "missing": None, "name": "croaker"}
    report = (out / "report.html").read_text()
    assert "Few of croaker" in report and "croaker run counts -p M 2.0" in report
    assert (out / "figures/line.png").exists() and (out / "counts.ipynb").exists()

    before = snapshot(out)
    bad = croaker("run", "counts", "-p", "trouble", "input", "--out", "out")
    assert (bad.returncode, bad.stderr) == (2, "Error: fish.csv, row 3: mend it.\n")
    bug = croaker("run", "counts", "-p", "trouble", "bug", "--out", "out")
    assert bug.returncode == 1 and "ZeroDivisionError" in bug.stderr
    assert snapshot(out) == before


def test_users_text_stays_text_and_paths_start_where_the_user_is(small_book, hostile, monkeypatch):
    (small_book / "field").mkdir()
    monkeypatch.chdir(small_book / "field")
    (small_book / "field/it's {a}.txt").write_text(hostile)
    run = run_chapter("counts", {"data_file": "it's {a}.txt"})
    main = BeautifulSoup((run.folder / "report.html").read_text(), "html.parser").main
    assert main.h1.text == f"Counting {hostile}"
    assert main.td.text == main.th.text == hostile
    assert f"{hostile} looks odd." in main.select_one(".warning").text
    assert not main.find("script") and len(main.find_all("img")) == 1
    assert (run.folder / "tables/names.csv").read_text().startswith("\"'=1+1")
    assert not run.faults


@pytest.mark.parametrize(
    ("pair", "message"),
    [(["M", "1"], None), (["M", "-1"], "above 0 and at most 5"), (["m", "1"], "Did you mean 'M'")],
)
def test_plain_papermill_checks_parameters_too(small_book, pair, message):
    command = [sys.executable, "-m", "papermill", "notebooks/counts.ipynb", "out.ipynb", "-p"]
    done = subprocess.run(
        [*command, *pair, "-k", "python3", "-l", "python"], capture_output=True, text=True
    )
    if message:
        assert done.returncode and message in done.stderr
    else:
        assert "Few of croaker survive (Lee 2005)" in (small_book / "out.ipynb").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run conts", "Did you mean 'counts'"),
        ("list conts", "Did you mean 'counts'"),
        ("run counts -p M -1", "above 0"),
        ("run counts -p M", "requires 2 arguments"),
        ("run counts -p M=1 --out x", "a name and a value"),
        ("run counts -f none.yml", "none.yml cannot be read"),
        ("run counts -f broken.yml", "broken.yml, line 2"),
        ("run counts -f list.yml", "name: value"),
        ("run counts --out croaker.yml", "is a file"),
        ("run counts --out notebooks", "own sources"),
        ("build -f flat.yml", "no chapter 'M'"),
        ("build -f range.yml", "counts: Parameter M is 9"),
        ("build --only conts", "Did you mean 'counts'"),
        ("new .", "not an empty folder"),
        ("new x --stock nowhere", "no folder or file nowhere"),
        ("verify yield_per_recriut", "Did you mean 'yield_per_recruit'"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(small_book, cli, snapshot, arguments, message):
    files = {"broken": "M: 1\n  x: [", "list": "- 1", "flat": "M: 1", "range": "counts: {M: 9}"}
    for name, text in files.items():
        (small_book / f"{name}.yml").write_text(text)
    before = snapshot(small_book)
    status, out, errors = cli(*arguments.split())
    assert (status, out) == (2, "") and message in errors
    assert snapshot(small_book) == before


def test_list_gives_default_unit_meaning_and_range(small_book, cli):
    assert "counts  Counting fish" in cli("list")[1]
    assert (
        "M = 0.3  (per year)\n    Natural mortality. Allowed: above 0" in cli("list", "counts")[1]
    )


def test_listing_imports_nothing_heavy():
    code = (
        "import sys\nfrom croaker_core.cli import main\n"
        "try: main(['list'])\nfinally: print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"numpy", "pandas", "jax", "nbformat", "rich"} & set(done.stderr.split())


def test_pdf_without_latex_says_what_to_install(small_book, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, _, errors = cli("build", "--pdf")
    assert status == 2 and "apt-get install texlive-xetex" in errors
