"""Tools for a chapter's author: ``python -m croaker_core.publish.author --help``.

They need the package's ``dev`` extra.
"""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import click

from croaker_core.errors import InputError
from croaker_core.io.bundled import book_root
from croaker_core.publish.book import load_source, read_source
from croaker_core.publish.stubs import stubs

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


@click.group()
def app() -> None:
    """Tools for a chapter's author."""


@app.command("open")
@click.argument("chapter")
@click.argument("script", type=Path)
def open_script(chapter: str, script: Path) -> None:
    """Write a chapter as a script in jupytext's percent format."""
    import jupytext

    notebook = jupytext.read(load_source(chapter).path)
    notebook.metadata = {"jupytext": {"notebook_metadata_filter": "-all"}}
    jupytext.write(notebook, script, fmt="py:percent")


@app.command()
@click.argument("script", type=Path)
def save(script: Path) -> None:
    """Store a script, or a notebook with outputs, as notebooks/NAME.ipynb: formatted and clean."""
    import jupytext
    import nbformat

    notebook = jupytext.read(script, fmt="py:percent" if script.suffix == ".py" else None)
    notebook.metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    path = book_root() / "notebooks" / f"{script.stem}.ipynb"
    nbformat.write(nbformat.from_dict(notebook), path)
    for command in (["format"], ["check", "--fix", "--output-format", "concise"]):
        subprocess.run([sys.executable, "-m", "ruff", *command, "--quiet", path], check=False)
    print(f"{path}: {', '.join(read_source(path).parameters)}")


@app.command("stubs")
def write_stubs() -> None:
    """List each module's `__all__` in its package's stub."""
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")


@app.command()
@click.argument("chapter")
@click.option("--pin", is_flag=True)
def check(chapter: str, pin: bool) -> None:
    """Recompute a chapter's published figures; --pin records its explained differences first."""
    from croaker_core.reports.verify import run_checks, write_pins

    if pin:
        write_pins(chapter)
    checks = run_checks(chapter)
    for c in (c for c in checks if c.status == "failed"):
        cause = f", pinned {c.pinned}" if c.differs else ""
        print(
            f"{c.table}, {c.quantity}: {c.printed} ± {c.tolerance:g}, computed {c.computed}{cause}"
        )
    for key, times in Counter((c.source, c.table, c.quantity) for c in checks).items():
        if times > 1:
            print(f"checked {times} times: {key}")
    print(dict(Counter(c.status for c in checks)))


@app.command()
@click.argument("page", type=Path)
@click.argument("prefix")
@click.option("--width", default=900)
@click.option("--height", default=1900)
@click.option("--dark", is_flag=True)
def shot(page: Path, prefix: str, width: int, height: int, dark: bool) -> None:
    """Photograph a whole page in Chromium, as PREFIX-1.png, PREFIX-2.png and so on."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(
            viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light"
        )
        tab.goto(page.resolve().as_uri())
        tab.evaluate("window.MathJax?.startup?.promise")
        tab.evaluate("document.querySelectorAll('.exercise details').forEach(d => d.open = true)")
        tops = range(0, tab.evaluate("document.documentElement.scrollHeight"), height)
        for number, top in enumerate(tops, 1):
            tab.evaluate(f"scrollTo({{top: {top}, behavior: 'instant'}})")
            tab.screenshot(path=f"{prefix}-{number}.png")
            print(f"{prefix}-{number}.png")


if __name__ == "__main__":
    try:
        app()
    except InputError as error:
        sys.exit(str(error))
