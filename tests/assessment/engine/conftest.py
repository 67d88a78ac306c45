import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from croaker_core.assessment import fit
from croaker_core.io import load_stock

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def synthetic():
    return SimpleNamespace(**runpy.run_path(str(HERE / "synthetic.py")))


@pytest.fixture(scope="session")
def asap_stock(synthetic, tmp_path_factory):
    """Read sections, or text, as an ASAP file."""
    file = tmp_path_factory.mktemp("asap") / "run.dat"

    def read(content, **options):
        text = (
            content if isinstance(content, str | bytes) else synthetic.as_text(content, **options)
        )
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_stock(file)

    return read


@pytest.fixture(scope="session")
def croaker():
    return load_stock("asmfc2010")


@pytest.fixture(scope="session")
def base(croaker):
    return fit(croaker)


@pytest.fixture(scope="session")
def guide():
    return (HERE.parents[2] / "book/guide/stocks.md").read_text(encoding="utf-8")


@pytest.fixture
def whiting(guide, tmp_path):
    """The guide's worked example, as a folder."""
    folder = tmp_path / "whiting"
    folder.mkdir()
    for name, text in re.findall(r"(?m)^`(\w+\.(?:csv|yaml))`.*\n\n```\w+\n([^`]+)```", guide):
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def edit():
    def replace(file, old, new):
        text = file.read_text()
        assert old in text
        file.write_text(text.replace(old, new, 1))

    return replace
