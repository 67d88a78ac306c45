"""A Sphinx extension that mends what Jupyter Book and its theme write.

They put a page's title, and the search its headings, into HTML without escaping them. They also
add scripts for Thebe, which names an outside host and which the book does not use.
"""

import html
import json
import os
import sys
from functools import lru_cache
from pathlib import Path
from typing import Any


def _mend_page(_app: Any, _page: str, _template: str, context: dict[str, Any], _: Any) -> None:
    if "pagetitle" in context:
        context["pagetitle"] = html.escape(context["pagetitle"])
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            f for f in context[kind] if "thebe" not in f"{f.filename}{f.attributes}"
        ]


def _escape_search_headings(app: Any, error: Exception | None) -> None:
    path = Path(app.outdir, "searchindex.js")
    if error or not path.is_file():
        return
    index = json.loads(path.read_text(encoding="utf-8").removeprefix("Search.setIndex(")[:-1])
    index["alltitles"] = {html.escape(k, quote=False): v for k, v in index["alltitles"].items()}
    path.write_text(f"Search.setIndex({json.dumps(index)})", encoding="utf-8")


def _keep_last_page(app: Any, env: Any) -> None:
    """Sphinx loads a whole page again for each reference to one of its figures or tables."""
    if app.builder.name == "html":
        load, kept = env.get_doctree, lru_cache(maxsize=1)(env.get_doctree)
        env.get_doctree = lambda page: kept(page) if page.startswith("notebooks/") else load(page)


def _use_more_cores(app: Any, *_: Any) -> None:
    """Jupyter Book has no option for it. Only on Linux can Sphinx fork safely."""
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True  # it does not say so, but acts only after the reading
    safe = all(e.parallel_read_safe and e.parallel_write_safe for e in app.extensions.values())
    if sys.platform == "linux" and safe:
        app.parallel = min(len(os.sched_getaffinity(0)), 4)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension with Sphinx."""
    app.connect("env-before-read-docs", _use_more_cores)
    app.connect("html-page-context", _mend_page, priority=900)
    app.connect("env-check-consistency", _keep_last_page)
    app.connect("build-finished", _escape_search_headings)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
