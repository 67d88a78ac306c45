"""What holds for every chapter, table and page of the built book."""

import ast
import csv
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import papermill
import pytest
from bs4 import BeautifulSoup

from croaker_core.io.bundled import table_metadata
from croaker_core.publish import build_book, number
from croaker_core.publish.book import chapter_names, load_source
from croaker_core.publish.cache import Cache
from croaker_core.publish.document import read_document
from croaker_core.publish.execute import child_environment

ROOT = Path(__file__).parents[2]
CHAPTERS = chapter_names(ROOT)

# The names that scripts outside the project rely on: parameters, then keys of results.json.
PER_RECRUIT = ("M Z K t0 w_inf t_c t_r", "ypr_current f01 fmax t_critical")
ASSESSMENT = "stock steepness natural_mortality last_year shrimp_multiplier"
CONTRACT = {
    "hard_parts": ("data_file columns", "n percent_agreement ape acv bowker_chi2 bowker_p"),
    "growth": (
        "data_file age_column length_column weight_column sex_column n_bootstrap seed",
        "n linf k t0 linf_se k_se t0_se lw_a lw_b",
    ),
    "mortality": (
        "data_file count_column age_column first_age last_age max_age",
        "z_regression z_regression_se z_chapman_robson",
    ),
    "reproduction": ("data_file length_column maturity_column sex_column", "n l50 l50_se"),
    "yield_per_recruit": PER_RECRUIT,
    "black_drum": PER_RECRUIT,
    "climate_recruitment": ("temperature_file", "r2_year_class r2_temperature"),
    "removals_and_indices": ("release_mortality shrimp_ratios", "years shrimp_bycatch"),
    "spatial_recruitment": ("data_file lag_km n_permutations seed", "morans_i p_holm"),
    "catch_at_age": (
        ASSESSMENT,
        "objective converged max_gradient n_parameters years ssb ssb_se recruits f_total fmsy "
        "ssbmsy fmsy_as_published ssbmsy_as_published",
    ),
    "diagnostics": (
        f"{ASSESSMENT} n_peels n_jitters n_simulations seed",
        "rho_ssb peel_years peel_ssb",
    ),
    "stock_status": (f"{ASSESSMENT} shrimp_f projection_years", "f_over_fmsy ssb_over_ssbmsy f40"),
    "state_space": ("stock random covariate_file", "steps ssb recruitment_sd"),
    "production_models": ("data_file", "msy bmsy fmsy"),
    "length_based": ("M seed", "ssb ssb_true"),
}


@pytest.fixture
def document(executed):
    return lambda chapter: read_document(chapter, json.loads(executed(chapter).read_bytes()))


def test_no_page_has_raw_output_or_a_dead_reference(built):
    assert built.faults == []


@pytest.mark.parametrize("chapter", CONTRACT)
def test_a_chapter_keeps_its_contract(chapter, document):
    parameters, keys = CONTRACT[chapter]
    assert set(parameters.split()) <= set(load_source(chapter, ROOT).parameters)
    assert set(keys.split()) <= set(document(chapter).results)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_is_stored_clean_with_its_parameters_first(chapter):
    cells = json.loads((ROOT / f"notebooks/{chapter}.ipynb").read_bytes())["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert code[0]["metadata"]["tags"] == ["parameters"]
    assert not any(cell["outputs"] or cell["execution_count"] for cell in code)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_papermill_sees_every_parameter(chapter):
    seen = papermill.inspect_notebook(ROOT / f"notebooks/{chapter}.ipynb")
    assert list(seen) == list(load_source(chapter, ROOT).parameters)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_teaches(chapter, document):
    page = document(chapter)
    assert {"learn", "answer"} <= {block.get("style") for block in page.blocks[:5]}
    exercises = list(page.walk("exercise"))
    assert 2 <= len(exercises) <= 3 and all(exercise["solution"] for exercise in exercises)
    assert all(figure["caption"] and figure["alt"] for figure in page.walk("figure"))
    assert not re.findall(r".*(?:\bnan\b|\bNone\b[^ ]|np\.float|array\().*", page.plain_text)
    for block in page.walk("code"):
        ast.parse(block["code"])


def nbval(name, notebook, folder):
    (folder / f"{name}.ipynb").write_text(notebook, encoding="utf-8")
    # Prose, tables and results are all compared. Plain text is only the passing progress bars.
    (folder / "conftest.py").write_text(
        "def pytest_collectstart(collector):\n"
        "    if collector.path.suffix == '.ipynb':\n"
        "        collector.skip_compare += ('text/plain',)\n"
    )
    options = ["--nbval", "--nbval-current-env", "-q", "-x", "-p", "no:cacheprovider"]
    return subprocess.run(
        [sys.executable, "-m", "pytest", *options, "-p", "no:hypothesispytest"],
        cwd=folder,
        env=child_environment(ROOT),
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_nbval_finds_the_same_output_on_a_second_run(chapter, executed, tmp_path):
    done = nbval(chapter, executed(chapter).read_text(encoding="utf-8"), tmp_path)
    assert done.returncode == 0, done.stdout[-3000:]


def test_nbval_would_notice_a_result_that_moved(executed, document, tmp_path):
    notebook = executed("primer").read_text(encoding="utf-8")
    msy = document("primer").results["msy"]
    done = nbval("primer", notebook.replace(repr(msy), repr(msy + 1e-9)), tmp_path)
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout


def test_each_figure_is_counted_once_and_the_readme_has_the_counts(built):
    checks = Cache(ROOT / "_build/cache").load("published figures")["checks"]
    assert len({(c["source"], c["table"], c["quantity"]) for c in checks}) == len(checks)
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    for kind in ("model", "arithmetic"):
        found = [c["status"] for c in checks if c["kind"] == kind]
        assert f"the {len(found):,} that test" in readme
        assert f" {found.count('reproduced'):,} " in readme
    causes = [c["cause"] for c in checks if c["status"] == "differs"]
    assert f"{len(causes)} that differ, {causes.count('unknown')} are unexplained" in readme


def test_each_stated_cause_gives_the_published_figure(built):
    checks = Cache(ROOT / "_build/cache").load("published figures")["checks"]
    for c in (c for c in checks if c["chapter"] == "stock_status" and "otherwise" in c):
        if c.get("cause") == "optimum" or c["table"].startswith("Section E"):
            assert c["otherwise"]["computed"] == pytest.approx(c["published"], 0.005, 0.001)


def test_every_published_figure_is_reproduced_or_explained_and_pinned(built):
    checks = Cache(ROOT / "_build/cache").load("published figures")["checks"]
    assert [check for check in checks if check["status"] == "failed"] == []
    names = Counter((check["source"], check["table"], check["quantity"]) for check in checks)
    assert [name for name, times in names.items() if times > 1] == []
    assert len(checks) >= 500
    page = BeautifulSoup((built.folder / "reproduction.html").read_bytes(), "html.parser")
    assert len(page.select("details.checks tbody tr")) == len(checks)


@pytest.mark.skipif(not shutil.which("xelatex"), reason="needs XeLaTeX")
def test_the_whole_book_is_typeset(built, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "_build/cache", tmp_path / "_build/cache")
    monkeypatch.setenv("CROAKER_BOOK", str(ROOT))
    monkeypatch.chdir(tmp_path)
    done = build_book(pdf=True)
    assert (done.ran, done.faults) == ([], [])
    assert (done.folder / "report.pdf").stat().st_size > 1e6
    assert 'href="report.pdf"' in (done.folder / "index.html").read_text(encoding="utf-8")


def test_the_front_page_gives_the_chapters_results(built, document):
    page = BeautifulSoup((built.folder / "index.html").read_bytes(), "html.parser").article
    status = document("stock_status").results
    shown = [row.select("td")[1].text for row in page.table.select("tbody tr")]
    keys = "f_current fmsy f40 f_over_fmsy ssb ssbmsy ssb_threshold ssb_over_ssbmsy msy"
    assert shown == [number(status[key]) for key in keys.split()]
    assert len(page.select(".gallery img[alt]")) == 5
    assert "The data end in 2008" in page.text and "other parameters" not in page.text


def test_every_transcribed_table_says_where_it_is_from():
    tables = sorted(ROOT.glob("data/*/*.csv"))
    assert tables
    for path in tables:
        header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        metadata = table_metadata(path)
        assert metadata["table"] and metadata["title"] != path.stem, path
        columns = {name for key in metadata["units"] for name in str(key).split(" to ")}
        assert columns <= {*header, "each run"}, path
        assert {len(row) for row in rows} == {len(header)}, path


def test_no_link_or_image_is_broken(built):
    @cache
    def read(path):
        soup = BeautifulSoup(path.read_bytes(), "html.parser")
        return soup, {tag["id"] for tag in soup.select("[id]")}

    broken = []
    for page in built.folder.glob("**/*.html"):
        for tag in [] if "_static" in page.parts else read(page)[0].select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag.get("src") or "")
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            if url.scheme:
                continue
            if not target.is_file() or url.fragment and url.fragment not in read(target)[1]:
                broken.append(f"{page.name}: {url.geturl()}")
    assert broken == []


def test_the_guide_links_only_to_pages_that_exist():
    for page in [ROOT / "README.md", *ROOT.glob("book/**/*.md*")]:
        text = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"))
        for target in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb|png))", text):
            assert list(page.parent.glob(f"{target}*")), f"{page.name}: {target}"
