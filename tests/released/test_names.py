"""Every module path and name of the first release still imports."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from croaker_core.publish.stubs import PACKAGE, stubs

LINES = (Path(__file__).parent / "names.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {line.split(":")[0]: line.split(":")[1].split() for line in LINES}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_all_its_names(path):
    module = import_module(path)
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []
    if path.count(".") == 1 and hasattr(module, "__path__"):
        assert set(RELEASED[path]) <= set(module.__all__)


def test_an_old_path_is_the_new_module_and_hides_no_function():
    from croaker_core import assessment

    old = import_module("croaker_core.assessment.jitter")
    assert old is import_module("croaker_core.assessment.diagnostics.jitter")
    assert assessment.jitter is old.jitter
    assert assessment.fitting.fit is assessment.fit


def test_the_stubs_list_what_the_modules_export():
    stale = [path for path, text in stubs().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run `python -m croaker_core.publish.author stubs`"
    assert (PACKAGE / "py.typed").is_file()


def test_a_module_of_a_package_that_was_once_a_module_imports_first():
    subprocess.run([sys.executable, "-c", "import croaker_core.io.tables.table"], check=True)
