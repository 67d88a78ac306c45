"""Rerun one chapter, and write its report, results, tables and figures."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from croaker_core.io.bundled import book_root
from croaker_core.publish.book import book_parameters, load_source
from croaker_core.publish.execute import execute
from croaker_core.publish.kernels import Kernels
from croaker_core.publish.output import check_folder, write_output

__all__ = ["ChapterRun", "run_chapter"]


@dataclass(frozen=True)
class ChapterRun:
    """A finished run.

    `results` is what ``results.json`` holds, and `text` the page's prose, captions and tables.
    `faults` lists raw output and dead references, for the chapter's author. `set_aside` holds the
    new names of files in `folder` that were in the output's way.
    """

    folder: Path
    results: dict[str, Any]
    text: str
    faults: list[str]
    set_aside: list[Path]


def run_chapter(
    name: str,
    parameters: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    *,
    on_progress: Callable[[int, int], None] | None = None,
) -> ChapterRun:
    """Run a chapter, as ``croaker run`` does.

    The folder `out` (``_build/runs/NAME`` by default) gets the executed notebook, ``report.html``,
    ``results.json``, ``tables`` and ``figures``. `on_progress` is told the cells done and their
    number. Bad input raises `InputError` and leaves earlier output as it was.
    """
    root = book_root()
    source = load_source(name, root)
    folder = Path(out) if out is not None else Path("_build", "runs", name)
    with Kernels(root) as kernels:  # first, so that its imports overlap with those below
        values = source.check({**book_parameters(source, root), **(parameters or {})})
        check_folder(folder, root)
        from croaker_core.publish.document import read_document
        from croaker_core.publish.report import render_report

        notebook = execute(source, values, root, on_progress, kernels)
    document = read_document(name, notebook)
    files = document.files()
    files["report.html"] = render_report(document, root).encode()
    files[f"{name}.ipynb"] = json.dumps(notebook, indent=1).encode()
    set_aside = write_output(folder, files)
    faults = list(dict.fromkeys(document.faults))
    return ChapterRun(folder, document.results, document.plain_text, faults, set_aside)
