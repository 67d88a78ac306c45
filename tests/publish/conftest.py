import shutil
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest
from PIL import Image

from croaker_core.cli import main
from croaker_core.io.bundled import shipped_root

COUNTS = """
# %% [markdown]
# # Counting fish

# %% tags=["parameters"]
# Natural mortality | unit: per year | range: (0, 5]
M: float = 0.3
# A file that holds a name | path: file
data_file: str | None = None
# What should go wrong | choices: nothing, input, bug, hang
trouble: str = "nothing"

# %%
import math
import time
import warnings
from pathlib import Path

import pandas as pd

from croaker_core import DataWarning, InputError, plots
from croaker_core.publish import Chapter, esc

page = Chapter("counts", globals())
name = Path(data_file).read_text() if data_file else "croaker"


class RowError(InputError):
    pass


if trouble == "input":
    raise RowError("fish.csv, row 3: mend it.")
if trouble == "bug":
    1 / 0
if trouble == "hang":
    Path("started").touch()
    time.sleep(120)

# %%
page.title(f"Counting {esc(name)}")
page.answer(f"{'Most' if math.exp(-M) > 0.5 else 'Few'} of {esc(name)} survive [@lee2005].")
warnings.warn(f"{name} looks odd.", DataWarning)
page.text(f"## About {esc(name)}\\n\\n{esc(name)}\\n\\nSee @fig-line, @tbl-names and $e^{{-M}}$.")
fig, ax = plots.subplots()
ax.set_xlabel(plots.plain(name))
page.figure(fig, "line", f"A line for {esc(name)}.", alt=f"Nothing but {name}")
page.table(pd.DataFrame({name: [name], "n": [-1.5]}), "names", f"Names such as {esc(name)}.")
page.results(survival=math.exp(-M), missing=math.nan, name=name)
"""

OTHER = """
# %% [markdown]
# # Another chapter
#
# ![A dot](dot.png)

# %% tags=["parameters"]
# A whole number
n: int = 1

# %%
from croaker_core.publish import Chapter

Chapter("other", globals()).results(n=n)
"""


def write_small_book(folder):
    (folder / "notebooks").mkdir(parents=True)
    (folder / "book").mkdir()
    for name in ("_config.yml", "croaker.yml", "book/references.bib", "book/references.md.jinja"):
        shutil.copy(shipped_root() / name, folder / name)
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nparts:\n"
        "  - {caption: All, chapters: [{file: notebooks/counts}, {file: book/references}]}\n"
    )
    (folder / "book/index.md.jinja").write_text(
        "# Front\n\n{{ book.other_parameters() }}\n\n{{ book.answer('counts') }}\n"
    )
    for name, script in {"counts": COUNTS, "other": OTHER}.items():
        jupytext.write(jupytext.reads(script, "py:percent"), folder / f"notebooks/{name}.ipynb")
    Image.new("RGB", (4, 4)).save(folder / "notebooks/dot.png")
    return folder


@pytest.fixture
def small_book(tmp_path, monkeypatch):
    """A book of two quick chapters, as the working folder."""
    monkeypatch.chdir(write_small_book(tmp_path / "small"))
    return Path.cwd()


@pytest.fixture
def croaker():
    """Run the command in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "croaker_core.cli", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process, and return its status, output and errors."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def snapshot():
    """Read every file under a folder."""
    return lambda folder: {p: p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


@pytest.fixture
def hostile():
    """A name that is markup in HTML, Markdown, MyST, LaTeX, a template or a spreadsheet."""
    return (
        '=1+1 <script>alert(1)</script> <img src=x> **b** [l](http://a.example) {ref}`x` "q" '
        r"$\bad$ @lee2005 @fig-x | {{ 7*7 }} ~~~ ``` &amp; _u_"
    )
