"""Other people's machines: Windows, shared drives, no JAX, killed runs and runs that collide."""

import io
import json
import ntpath
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from pathlib import Path

import psutil
import pytest

from croaker_core import _jax
from croaker_core._files import locked
from croaker_core._processes import is_alive
from croaker_core._streams import spell_out_symbols
from croaker_core.errors import MissingEngineError
from croaker_core.publish import build_book, output
from croaker_core.publish.book import book_parameters, load_source
from croaker_core.publish.cache import Cache
from croaker_core.publish.document import Document, read_document
from croaker_core.publish.execute import ChapterError, execute
from croaker_core.publish.kernels import CAN_FORK, Kernels
from croaker_core.publish.myst import Site, Writer

ROOT = Path(__file__).parents[2]


def test_output_redirected_under_cp1252(croaker):
    done = croaker(
        "verify", "mortality", env={**os.environ, "PYTHONIOENCODING": "cp1252"}, encoding="cp1252"
    )
    assert done.returncode == 0 and "Linf" in done.stdout


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", r"Linf -1 ± sigma Ríga \u9b5a"),
        ("ascii", r"Linf -1 +/- sigma Riga \u9b5a"),
        ("utf-8", "L∞ −1 ± σ Ríga 魚"),
    ],
)
def test_symbols_are_spelt_out_only_if_they_must_be(encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    spell_out_symbols(stream)
    stream.write("L∞ −1 ± σ Ríga 魚")
    assert stream.buffer.getvalue().decode(encoding) == expected


def test_a_list_is_not_taken_for_a_pattern_of_file_names(small_book, monkeypatch, capsys):
    from croaker_core import cli

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    (small_book / "1").mkdir()
    monkeypatch.setattr("click.core.os", Windows())
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("sys.argv", ["croaker", "run", "other", "-p", "n", "[1, 2]"])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    assert stop.value.code == 2 and "[1, 2]" in capsys.readouterr().err


def test_a_book_on_another_drive_gives_whole_paths(small_book, monkeypatch):
    (small_book / "name.txt").write_text("spot")
    (small_book / "croaker.yml").write_text("parameters: {counts: {data_file: name.txt}}")
    relpath = ntpath.relpath
    monkeypatch.setattr("os.path.relpath", lambda _: relpath(r"\\host\share\book", r"Z:\book"))
    found = book_parameters(load_source("counts"), small_book)
    assert found == {"data_file": str(small_book / "name.txt")}


def test_the_command_to_rerun_is_quoted_for_windows(monkeypatch):
    document = Document("growth", changed={"data_file": r"C:\my fish.csv"})
    monkeypatch.setattr("sys.platform", "win32")
    assert document.command == r'croaker run growth -p data_file "C:\my fish.csv"'


@pytest.mark.skipif(sys.platform == "win32", reason="reads POSIX permissions")
def test_nothing_is_staged_where_only_its_owner_may_read(tmp_path, monkeypatch, cli):
    """On Windows a file keeps the permissions of the folder in which it was made."""
    modes, replace, rename = [], os.replace, os.rename

    def watching(move):
        def watched(old, new):
            modes.extend(os.stat(path).st_mode & 0o044 for path in (old, Path(old).parent))
            move(old, new)

        return watched

    monkeypatch.setattr(os, "replace", watching(replace))
    monkeypatch.setattr(os, "rename", watching(rename))
    before = os.umask(0o022)
    try:
        output.write_output(tmp_path / "out", {"tables/a.csv": b"1"})
        Cache(tmp_path / "cache").store("entry", "key", [1], 1.0)
        assert cli("new", tmp_path / "book")[0] == 0
    finally:
        os.umask(before)
    assert len(modes) > 10 and set(modes) == {0o044}


def test_two_runs_into_one_folder_take_turns(tmp_path):
    def write(name):
        for _ in range(10):
            set_aside.extend(
                output.write_output(tmp_path, {f"{name}{k}": b"1" for k in range(9)} | {"x": name})
            )

    set_aside = []
    writers = [threading.Thread(target=write, args=[name]) for name in (b"a", b"b", b"c")]
    with locked(tmp_path):
        for writer in writers:
            writer.start()
        writers[0].join(0.3)
        assert not (tmp_path / "x").exists()
    for writer in writers:
        writer.join()
    last = (tmp_path / "x").read_bytes()
    expected = {output.MANIFEST, "x", *(f"{last}{k}" for k in range(9))}
    assert {path.name for path in tmp_path.iterdir()} == expected and not set_aside


def test_an_entry_that_another_build_is_replacing_is_a_miss(tmp_path):
    cache = Cache(tmp_path)
    cache.store("x", "mine", [1], 1.0)
    header = (tmp_path / "x.key").read_bytes()
    cache.store("x", "theirs", [2], 1.0)
    (tmp_path / "x.key").write_bytes(header)
    assert cache.get("x", "mine") is None


STUDY = """
import pathlib, time
from croaker_core.studies.runner import Runner
def task(_):
    pathlib.Path("started").touch()
    time.sleep(120)
Runner(workers=2).map("study", task, [1])
"""
STEP = """
import pathlib
from croaker_core.publish.execute import python_command, run_process
code = "import time; open('started', 'w').close(); time.sleep(120)"
run_process(python_command(code), pathlib.Path.cwd(), "failed")
"""
CHAPTER = "from croaker_core.cli import main; main(['run', 'counts', '-p', 'trouble', 'hang'])"


@pytest.mark.parametrize("code", [STUDY, STEP, CHAPTER], ids=["workers", "site", "kernel"])
def test_no_process_outlives_a_killed_run(small_book, code):
    with psutil.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL) as run:
        while not (small_book / "started").exists() and run.poll() is None:
            time.sleep(0.05)
        helpers = run.children(recursive=True)
        run.kill()
    give_up = time.monotonic() + 60
    while any(map(is_alive, helpers)) and time.monotonic() < give_up:
        time.sleep(0.1)
    left = list(filter(is_alive, helpers))
    for process in left:
        process.kill()
    assert helpers and not left


@pytest.mark.skipif(not CAN_FORK, reason="only Linux forks kernels")
def test_forked_kernels_share_nothing_and_a_dead_one_is_reported(small_book):
    source = load_source("other")
    script = source.path.read_text()

    def run(code):
        source.path.write_text(
            script.replace("from croaker_core.p", f"{code}; from croaker_core.p")
        )
        return read_document("other", execute(source, {}, small_book, None, kernels)).results["n"]

    with Kernels(small_book, many=True, modules=["scipy.stats", "not_installed"]) as kernels:
        assert run("import numpy; numpy.mark = n = 5") == 5
        with pytest.raises(ChapterError, match="its kernel died"):
            run("import os; os._exit(1)")
        assert run("import numpy; n = getattr(numpy, 'mark', 7)") == 7
        assert run("import pandas; n = pandas.options.display.max_columns") == 20


@pytest.fixture
def without_jax(monkeypatch):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "jax.py").write_text("raise ModuleNotFoundError('No jax', name='jax')")
        monkeypatch.setenv("PYTHONPATH", folder, prepend=os.pathsep)
        yield


@pytest.mark.parametrize("command", ["fit", "verify catch_at_age", "verify stock_status"])
def test_without_jax_a_command_says_what_it_needs(without_jax, croaker, command):
    done = croaker(*command.split())
    assert done.returncode == 2 and 'pip install "jax>=' in done.stderr


def test_without_jax_the_other_figures_are_still_checked(without_jax, croaker):
    done = croaker("verify", "--json")
    chapters = {check["chapter"] for check in json.loads(done.stdout)}
    assert done.returncode == 0 and "catch_at_age" in done.stderr
    assert {"growth", "black_drum", "removals_and_indices", "climate_recruitment"} <= chapters


@pytest.mark.slow
def test_without_jax_the_book_is_built_of_the_other_chapters(small_book, without_jax):
    notebook = small_book / "notebooks/other.ipynb"
    needs = "from croaker_core.assessment import fit; from croaker_core.publish"
    notebook.write_text(notebook.read_text().replace("from croaker_core.publish", needs))
    done = build_book()
    assert done.ran == ["counts"] and "need JAX" in done.left_out["other"]
    assert "Part of the book is left out" in (done.folder / "index.html").read_text("utf-8")


def test_an_old_jax_is_refused_and_the_package_asks_for_the_same_bound(monkeypatch):
    monkeypatch.setattr("jax.__version__", "0.4.38")
    with pytest.raises(MissingEngineError, match="this Python has 0.4.38"):
        _jax.require()
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert any(need.startswith(f"jax>={_jax.OLDEST};") for need in needs)


def test_print_does_not_ask_its_reader_to_move_a_slider():
    block = {"kind": "figure", "name": "x", "width": 600, "alt": "A curve.", "explorer": {"a": 1}}
    block["caption"] = "Move the sliders to change it. Points are means."
    writer = Writer(Site(ROOT, set(), True), "notebooks/growth.ipynb", Document("growth"))
    page = writer.figure(block)
    assert "Points are means." in page and not re.search("(?i)slider", page)
