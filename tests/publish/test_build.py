import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from bs4 import BeautifulSoup

from croaker_core.publish import build, build_book
from croaker_core.publish.book import book_parameters, load_source
from croaker_core.publish.cache import Cache
from croaker_core.publish.execute import ChapterError


def article(path):
    return BeautifulSoup(path.read_text(), "html.parser").article


def test_a_chapter_is_skipped_only_if_nothing_that_it_rests_on_changed(small_book, monkeypatch):
    def keys(**values):
        return [job.key for job in build._plan(small_book, {"counts": values}, ())[0]]

    def changed(before, **values):
        return [old != new for old, new in zip(before, keys(**values), strict=True)]

    (small_book / "name.txt").write_text("spot")
    start = keys(data_file="name.txt")
    assert changed(start, data_file="name.txt") == [False, False]
    assert changed(start, data_file="name.txt", M=1) == [True, False]
    (small_book / "name.txt").write_text("drum")
    assert changed(start, data_file="name.txt") == [True, False]

    start, notebook = keys(), small_book / "notebooks/other.ipynb"
    notebook.write_text(notebook.read_text().replace("n=n", "n=2"))
    assert changed(start) == [False, True]
    start = keys()
    (small_book / "data").mkdir()
    (small_book / "data/table.csv").write_text("1")
    assert changed(start) == [True, True]
    start = keys()
    monkeypatch.setattr(build, "library_fingerprint", lambda: "another release")
    assert changed(start) == [True, True]


def test_a_first_build_starts_with_the_slowest_chapters(small_book):
    (small_book / "croaker.yml").write_text("slowest: [not_in_this_book, other]")
    jobs = build._plan(small_book, {}, ())[0]
    assert max(jobs, key=lambda job: job.expected_seconds).name == "other"


def test_a_chapter_takes_the_parameters_of_the_one_it_follows(small_book):
    def given(chapter, **values):
        return book_parameters(load_source(chapter), small_book, values)

    shutil.copy("notebooks/counts.ipynb", "notebooks/recount.ipynb")
    (small_book / "croaker.yml").write_text(
        "parameters: {counts: {M: 1, trouble: bug}}\nfollows: {recount: counts, other: counts}"
    )
    assert given("recount", counts={"M": 2}) == {"M": 2, "trouble": "bug"}
    assert given("recount", counts={"M": 2}, recount={"M": 3}) == {"M": 3, "trouble": "bug"}
    assert given("counts", recount={"M": 3}) == {"M": 1, "trouble": "bug"}
    assert given("other", counts={"M": 2}) == {}


def test_a_notebook_whose_name_cannot_be_a_page_is_refused_at_once(small_book, cli):
    shutil.copy("notebooks/other.ipynb", "notebooks/other copy.ipynb")
    status, _, errors = cli("build")
    assert status == 2 and "Rename" in errors and not (small_book / "_build").exists()


def test_a_damaged_cache_costs_only_time(tmp_path):
    cache = Cache(tmp_path / "cache")
    for damaged in ("entry.json", "entry.key"):
        cache.store("entry", "key", [1], 2.0)
        assert cache.has("entry", "key") and not cache.has("entry", "another key")
        (cache.folder / damaged).write_text("[2")
        assert not cache.has("entry", "key")
    unwritable = Cache(cache.folder / "entry.json")
    unwritable.store("entry", "key", [1], 2.0)
    assert not unwritable.has("entry", "key")


WATCH = """
import sys

def watch(event, arguments):
    if event == "socket.getaddrinfo" or event == "socket.connect" and arguments[1][0] != "/":
        print(event, arguments, file=open({log!r}, "a"), flush=True)

sys.addaudithook(watch)
print("watching", file=open({log!r}, "a"), flush=True)
"""


@pytest.fixture
def offline(tmp_path, monkeypatch):
    """Fail if a kernel or Sphinx looks up a host or opens a network connection."""
    log = tmp_path / "network.log"
    (tmp_path / "sitecustomize.py").write_text(WATCH.format(log=str(log)))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    yield
    assert set(log.read_text().splitlines()) == {"watching"}


def test_the_life_of_a_site(small_book, hostile, snapshot, offline):
    site = small_book / "_build/html"
    site.mkdir(parents=True)
    (site / "CNAME").write_text("mine")
    (small_book / "name.txt").write_text(hostile)
    parameters = {"counts": {"M": 2, "data_file": "name.txt"}}
    first = build_book(parameters)
    assert (first.ran, first.faults) == (["counts", "other"], [])

    # Other parameters change the front page, and both it and the chapter say so.
    front, page = article(site / "index.html"), article(site / "notebooks/counts.html")
    assert "Few of =1+1" in front.text and "M = 2.0" in front.text and "M = 2.0" in page.text
    other = article(site / "notebooks/other.html")
    assert "other parameters" not in other.text
    assert (site / "notebooks" / other.img["src"]).is_file()

    # The user's text stays text.
    assert page.td.text.translate({0x201C: '"', 0x201D: '"'}) == hostile
    for path in [*site.glob("**/*.html"), site / "searchindex.js"]:
        assert "<script>alert" not in path.read_text() and "<img src=x" not in path.read_text()
    assert not page.select("a[href*='a.example']") and len(page.select("span.math")) == 1

    # Nothing runs again, and a damaged site is mended.
    whole = snapshot(site)
    (site / "index.html").unlink()
    assert build_book(parameters).ran == [] and snapshot(site) == whole

    # A warning is an error, and leaves the site whole.
    (small_book / "book/index.md.jinja").write_text("# Front\n\n{ref}`nowhere`\n")
    with pytest.raises(ChapterError, match="index.md.*nowhere"):
        build_book(parameters)
    assert snapshot(site) == whole and (site / "CNAME").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupted_build_stops_at_once_and_leaves_the_site_whole(small_book, snapshot):
    (small_book / "site").mkdir()
    (small_book / "site/index.html").write_text("the previous site")
    (small_book / "p.yml").write_text("counts: {trouble: hang}")
    before = snapshot(small_book / "site")
    command = [sys.executable, "-m", "croaker_core.cli", "build", "-f", "p.yml", "--out", "site"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not (small_book / "started").exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in errors
    assert snapshot(small_book / "site") == before


@pytest.mark.skipif(not shutil.which("xelatex"), reason="needs XeLaTeX")
def test_the_pdf(small_book, hostile):
    (small_book / "_config.yml").write_text("title: 'Stock_2 at 40%, #1'\nauthor: A_B & C")
    (small_book / "name.txt").write_text(hostile)
    folder = build_book({"counts": {"data_file": "name.txt"}}, pdf=True).folder
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_new_book_uses_its_own_edited_data(tmp_path, cli, monkeypatch):
    from croaker_core.io.bundled import load_table

    assert cli("new", tmp_path / "copy")[0] == 0
    table = next((tmp_path / "copy/data/chittenden1994").glob("*.csv"))
    table.write_text("edited\n1\n")
    monkeypatch.chdir(tmp_path / "copy/notebooks")
    assert list(load_table("chittenden1994", table.stem)) == ["edited"]
