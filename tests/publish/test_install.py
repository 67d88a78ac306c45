"""The package, installed outside the checkout, carries the whole book."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from croaker_core.publish.cache import files_under

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "CROAKER_BOOK")}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(requirement, folder):
    """Install into a new environment that borrows this one's dependencies, but not the checkout."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = [folder / "bin/python", "-m", "pip", "install", "--no-deps", "--no-index"]
    run(*pip, "--no-build-isolation", "--ignore-installed", requirement, cwd=folder)
    return folder / "bin/croaker", packages / "croaker_core"


def test_a_wheel_builds_the_book_in_an_empty_folder(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
    croaker, package = install(next(tmp_path.glob("*.whl")), tmp_path / "environment")
    for part in ("notebooks", "book", "data", "_config.yml", "_toc.yml", "croaker.yml"):
        for file in files_under(ROOT / part):
            assert (package / "_book" / file.relative_to(ROOT)).read_bytes() == file.read_bytes()

    (empty := tmp_path / "empty").mkdir()
    run(croaker, "build", "--only", "yield_per_recruit", cwd=empty)
    assert "Beverton" in (empty / "_build/html/notebooks/yield_per_recruit.html").read_text()
    assert not (package / "_book/_build").exists()


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_git_url_runs_a_chapter_in_an_empty_folder(tmp_path):
    croaker, _ = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    (empty := tmp_path / "empty").mkdir()
    run(croaker, "run", "yield_per_recruit", "-p", "M", "0.2", "--out", "out", cwd=empty)
    assert json.loads((empty / "out/results.json").read_text())["f01"] == pytest.approx(0.332, 2e-3)
