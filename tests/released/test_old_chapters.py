"""A book that the first release made still builds, with its own notebooks."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT, RELEASE = Path(__file__).parents[2], "cbeb29c"


def croaker(library, folder, *arguments):
    command = [sys.executable, "-c", "from croaker_core.cli import main; main()", *arguments]
    environment = os.environ | {"PYTHONPATH": str(library)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert "figures failed" not in done.stderr


def test_a_book_from_the_first_release_builds(tmp_path):
    command = ["git", "archive", "--format=zip", RELEASE]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path / "release")
    croaker(tmp_path / "release", tmp_path, "new", "book")
    book = tmp_path / "book"
    assert "page.text(" in (book / "notebooks/growth.ipynb").read_text(encoding="utf-8")
    croaker(ROOT, book, "build", "--jobs", "1")
    pages = {page.stem for page in (book / "_build/html/notebooks").glob("*.html")}
    assert pages == {notebook.stem for notebook in (book / "notebooks").glob("*.ipynb")}
    assert len(pages) == 15
