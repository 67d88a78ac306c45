"""What the book's templates (``book/*.md.jinja``) can ask for. They know it as ``book``."""

import html
import io
import re
import zipfile
from collections import Counter
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any

from croaker_core.io.bundled import table_metadata
from croaker_core.publish.book import read_mapping
from croaker_core.publish.cache import files_under
from croaker_core.publish.citations import find_work
from croaker_core.publish.document import Document
from croaker_core.publish.myst import Site, Writer, directive
from croaker_core.publish.text import MISSING, esc, join_words, number

_STATUSES = ("reproduced", "differs", "failed")


class Pages:
    """The chapters' results and the record of checks, for the pages that summarise them."""

    filters = {"esc": esc, "number": number, "join_words": join_words, "commas": "{:,.0f}".format}

    def __init__(
        self, site: Site, chapters: dict[str, Document], record: dict[str, Any], has_pdf: bool
    ) -> None:
        self.site, self.chapters, self.has_pdf = site, chapters, has_pdf
        self.printed = site.printed
        self.checks: list[dict[str, Any]] = record["checks"]
        self.left_out: dict[str, str] = record.get("left_out", {})
        self.gaps = sorted(record["gaps"], key=lambda gap: (gap["source"], _order(gap["table"])))

    def results(self, chapter: str) -> dict[str, Any]:
        """Return a chapter's results, which are empty if it is not in the book."""
        return self.chapters[chapter].results if chapter in self.chapters else {}

    def changed(self, chapter: str) -> dict[str, Any]:
        """Return a chapter's parameters that differ from their defaults."""
        return self.chapters[chapter].changed if chapter in self.chapters else {}

    def link(self, chapter: str) -> str:
        """Return a link to a chapter, under its title."""
        known = chapter in self.chapters
        return (
            f"[{self.chapters[chapter].title}](/notebooks/{chapter}.md)"
            if known
            else f"`{chapter}`"
        )

    def answer(self, chapter: str) -> str:
        """Return a chapter's finding."""
        return self._writer(chapter).prose(self.chapters[chapter].answer)

    def caveats(self, chapter: str) -> str:
        """Return the notes and warnings that stand just under a chapter's finding."""
        prose, boxes = self._writer(chapter).prose, self.chapters[chapter].walk("box")
        return "\n".join(
            directive("admonition", box["title"], prose(box["text"]), class_=box["style"])
            for box in boxes
            if box.get("top")
        )

    def learn(self, chapter: str) -> str:
        """Return a chapter's list of what the reader will learn."""
        boxes = (box for box in self.chapters[chapter].walk("box") if box["style"] == "learn")
        return self._writer(chapter).prose(next(boxes, {"text": ""})["text"])

    def exercises(self, *chapters: str) -> int:
        """Return the number of exercises in some chapters."""
        return sum(1 for name in chapters for _ in self.chapters[name].walk("exercise"))

    def explorers(self) -> list[str]:
        """Return a line for each explorer in the book, which links to it."""
        return [
            f"{self._writer(name).refer('fig', block['name'])}, in {self.link(name)}"
            for name, document in self.chapters.items()
            for block in document.walk("figure")
            if block.get("explorer")
        ]

    def heading(self, text: str) -> str:
        """Return a heading of the front page. In print it must not become a numbered chapter."""
        return directive("rubric", text) if self.printed else f"## {text}"

    def gallery(self, *figures: tuple[str, str]) -> str:
        """Repeat figures, each a chapter and a name, side by side with links to where they are."""
        shown = []
        for chapter, name in (figure for figure in figures if figure[0] in self.chapters):
            writer = self._writer(chapter)
            for block in (b for b in self.chapters[chapter].walk("figure") if b["name"] == name):
                caption = f"{writer.prose(block['caption'])} ({writer.refer('fig', name)})"
                # After an empty comment the text is a legend, which takes no figure number.
                shown.append(writer.image(block, f"%\n\n{caption}"))
        return directive("div", "gallery", "".join(shown)) if shown else ""

    def other_parameters(self) -> str:
        """Return a notice of the chapters built with other parameters, and of any left out."""
        lines = [f"- {self.link(n)}: {d.changes}" for n, d in self.chapters.items() if d.changed]
        title = "Built with other parameters"
        notices = {title: "\n".join(lines)} if lines else {}
        if self.left_out:
            notices["Part of the book is left out"] = (
                f"This build lacks {join_words(f'`{name}`' for name in self.left_out)}, and their "
                "published figures. They need JAX, which the machine that built it does not have."
            )
        return "\n".join(directive("admonition", *n, class_="warning") for n in notices.items())

    def references(self) -> str:
        """Return the works cited on the pages written so far."""
        works = sorted(self.site.cited.items(), key=lambda item: item[1].entry.lower())
        return "\n\n".join(f"(work-{key.lower()})=\n{work.entry}" for key, work in works)

    def source_name(self, key: str) -> str:
        """Return a source as it is cited."""
        work = find_work(key, self.site.root)
        return f"{work.authors} ({work.year})" if work else esc(key)

    def source_entry(self, key: str) -> str:
        """Return a source's full reference."""
        work = find_work(key, self.site.root)
        return work.entry if work else ""

    def tally(self, source: str | None = None, kind: str | None = None) -> dict[str, int]:
        """Count the checks of a source and a kind, or all: by status, and those `unexplained`."""
        chosen = [c for c in self.checks if source in (None, c["source"])]
        chosen = [c for c in chosen if kind in (None, c["kind"])]
        counts = Counter(c["status"] for c in chosen)
        unexplained = sum(c.get("cause") == "unknown" for c in chosen)
        by_status = {status: counts[status] for status in _STATUSES}
        return {"all": len(chosen), **by_status, "unexplained": unexplained}

    def causes(self, cause: str) -> dict[str, int]:
        """Count the differences with a cause: `all`, and those where it is `inferred`."""
        inferred = [c["inferred"] for c in self.checks if c.get("cause") == cause]
        return {"all": len(inferred), "inferred": sum(inferred)}

    def differences(self, source: str | None = None) -> list[dict[str, Any]]:
        """Return each explained difference, with its tables, its count and an example."""
        groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for check in self.checks:
            if check["status"] == "differs" and source in (None, check["source"]):
                groups.setdefault((check["source"], check["reason"]), []).append(check)
        return [
            {
                **group[0],
                "shown": _computed(group[0]),
                "shown_otherwise": _otherwise(group[0]),
                "count": len(group),
                "tables": join_words(sorted({check["table"] for check in group}, key=_order)),
            }
            for group in sorted(groups.values(), key=lambda group: _order(group[0]["table"]))
        ]

    def listing(self, source: str) -> str:
        """Return every check of a source, folded by table. It is HTML: Sphinx is slow at tables."""
        checks = [check for check in self.checks if check["source"] == source]
        checks.sort(key=lambda check: (_order(check["table"]), check["table"]))
        parts = [
            _fold(table, list(group)) for table, group in groupby(checks, lambda c: c["table"])
        ]
        return directive("raw", "html", "\n".join(parts))

    def data_sources(self) -> list[str]:
        """Return the folders under ``data``."""
        return sorted(path.name for path in (self.site.root / "data").glob("[!._]*/"))

    def data_tables(self, source: str) -> list[dict[str, Any]]:
        """Return the name and metadata of each table transcribed from a source."""
        paths = (self.site.root / "data" / source).glob("*.csv")
        tables = [{**table_metadata(path), "name": path.name} for path in paths]
        return sorted(tables, key=lambda table: (_order(str(table["table"])), table["name"]))

    def stock_folders(self, source: str) -> list[Path]:
        """Return the stock folders among a source's data."""
        return sorted(p for p in (self.site.root / "data" / source).glob("[!._]*") if p.is_dir())

    def stock_name(self, folder: Path) -> str:
        """Return the name that a stock folder gives its stock."""
        names = (read_mapping(path).get("name") for path in sorted(folder.glob("*.y*ml")))
        return str(next(names, None) or folder.name)

    def units(self, units: dict[str, str]) -> str:
        """Return a table's columns, grouped by unit."""
        columns: dict[str, list[str]] = {}
        for column, unit in units.items():
            columns.setdefault(esc(unit), []).append(esc(column))
        return "; ".join(f"{', '.join(names)} ({unit})" for unit, names in columns.items())

    def archives(self) -> dict[str, bytes]:
        """Return all the data, and each stock folder, as zip files to download."""
        data = self.site.root / "data"
        stocks = [folder for source in self.data_sources() for folder in self.stock_folders(source)]
        archives = {}
        for folder in (data, *stocks):
            content = io.BytesIO()
            with zipfile.ZipFile(content, "w") as archive:
                for file in files_under(folder):
                    entry = zipfile.ZipInfo(file.relative_to(folder.parent).as_posix())
                    entry.external_attr = 0o644 << 16
                    archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
            name = "data" if folder == data else folder.relative_to(data).as_posix()
            archives[f"downloads/{name}.zip"] = content.getvalue()
        return archives

    def _writer(self, chapter: str) -> Writer:
        return Writer(self.site, f"notebooks/{chapter}.ipynb", self.chapters[chapter])


def _order(table: str) -> list[tuple[str, int]]:
    """Sort Table 2 before Table 10."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", table)]


def _computed(check: dict[str, Any]) -> str:
    """Write the computed value to one more digit than was printed."""
    if check["computed"] is None:
        return MISSING
    printed = check["printed"].replace(",", "").replace("−", "-").removesuffix("%")
    if "e" in printed.lower():
        return f"{check['computed']:.{len(Decimal(printed).as_tuple().digits)}e}"
    grouping = "," if "," in check["printed"] else ""
    return f"{check['computed']:{grouping}.{len(printed.partition('.')[2]) + 1}f}"


def _otherwise(check: dict[str, Any]) -> str:
    """Write the value that was computed in another way, if there is one, and that way."""
    other = check.get("otherwise")
    return f"{_computed(check | other)} {other['how']}" if other else ""


def _fold(table: str, checks: list[dict[str, Any]]) -> str:
    counts = Counter(check["status"] for check in checks)
    words = {"reproduced": "reproduced", "differs": "different", "failed": "failed"}
    summary = ", ".join(
        f"{counts[status]} {words[status]}" for status in _STATUSES if counts[status]
    )
    rows = []
    for c in checks:
        computed = _computed(c) + (f" ({_otherwise(c)})" if "otherwise" in c else "")
        status = f"differs: {c['cause']}" if "cause" in c else c["status"]
        cells = (c["quantity"], c["kind"], c["printed"], computed, f"{c['tolerance']:.2g}", status)
        cells_html = "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
        rows.append(f'<tr class="{c["status"]}">{cells_html}</tr>')
    wider = dict.fromkeys(c["tolerance_reason"] for c in checks if "tolerance_reason" in c)
    notes = "".join(f"<p>Tolerance: {html.escape(why.rstrip('.'))}.</p>" for why in wider)
    names = ("Quantity", "Tests", "Published", "Computed", "Tolerance", "Status")
    return (
        f'<details class="checks"><summary><b>{html.escape(table)}</b>: {summary}</summary>{notes}'
        f'<table class="table"><thead><tr>{"".join(f"<th>{n}</th>" for n in names)}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></details>"
    )
