"""Chapters and prose pages as the MyST Markdown that Jupyter Book renders."""

import json
import posixpath
import re
from dataclasses import dataclass, field
from pathlib import Path

from croaker_core.publish import citations
from croaker_core.publish.book import Source
from croaker_core.publish.document import Block, Document, as_typed
from croaker_core.publish.markup import KIND_NAMES, explorer_data, pipe_table, resolve
from croaker_core.publish.text import esc, unescape

_BOX_CLASSES = {"learn": "tip", "answer": "important", "note": "note", "warning": "warning"}


@dataclass
class Site:
    """What all pages share: their names, the works cited so far, and whether they are for print."""

    root: Path
    pages: set[str]
    printed: bool
    cited: dict[str, citations.Work] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def directive(name: str, argument: str = "", body: str = "", /, **options: object) -> str:
    """Write a directive, in a fence longer than any in its body."""
    fence = "~" * (max(map(len, re.findall("~+", f"~~{' '}{body}"))) + 1)
    settings = "".join(
        f":{key.strip('_').replace('_', '-')}: {json.dumps(str(value), ensure_ascii=False)}\n"
        for key, value in options.items()
    )
    content = f"\n{body}\n" if body else ""
    return f"\n{fence}{{{name}}} {argument}\n{settings}{content}{fence}\n"


def code_block(code: str, language: str) -> str:
    """Write a block of code, whatever it holds."""
    fence = "`" * (max(map(len, re.findall("`+", f"`` {code}"))) + 1)
    return f"\n{fence}{language}\n{code}\n{fence}\n"


def page_name(path: str) -> str:
    """Return the site's name for a file of the book: ``book/guide/x.md`` is ``guide/x``."""
    return re.sub(r"\.(md|md\.jinja|ipynb)$", "", path).removeprefix("book/")


class Writer:
    """Writes the Markdown of one file of the book, and of a chapter's blocks, for the site."""

    def __init__(self, site: Site, path: str, document: Document | None = None) -> None:
        self.site, self.path = site, path
        self.document = document or Document(page_name(path).replace("/", "-"))
        self.numbers = self.document.numbers()
        self.exercises = 0

    def cite(self, keys: list[str], where: str | None, in_text: bool) -> str:
        linked = []
        for key in keys:
            if work := citations.find_work(key, self.site.root):
                self.site.cited[key] = work
                text = f"{work.authors} ({work.year})" if in_text else f"{work.authors} {work.year}"
                listed = "references" in self.site.pages
                linked.append(f"[{text}](#work-{key.lower()})" if listed else text)
            else:
                self.fault(f"@{key} is not in the bibliography")
                linked.append(key)
        return linked[0] if in_text else f"({'; '.join(linked)}{f', {where}' if where else ''})"

    def refer(self, kind: str, name: str) -> str:
        if name not in self.numbers[kind]:
            self.fault(f"@{kind}-{name} refers to nothing on the page")
            return f"the {KIND_NAMES[kind].lower()} (not shown for these data)"
        label = self.label(kind, name)
        return f"Equation&nbsp;{{eq}}`{label}`" if kind == "eq" else f"{{numref}}`{label}`"

    def link(self, words: str, target: str) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(self.path), target))
        name = page_name(path.lstrip("/"))
        return f"[{words}](/{name}.md)" if name in self.site.pages else words

    def equation(self, latex: str, name: str | None) -> str:
        latex = re.sub(r"\n\s*\n", "\n", latex)
        return f"\n$$\n{latex}\n$$" + (f" ({self.label('eq', name)})\n" if name else "\n")

    def label(self, kind: str, name: str) -> str:
        return f"{kind}-{self.document.name}-{name}".replace("_", "-").lower()

    def fault(self, text: str) -> None:
        self.site.faults.append(f"{page_name(self.path).removeprefix('notebooks/')}: {text}")

    def prose(self, markdown: str) -> str:
        return resolve(markdown, self)

    def page(self, markdown: str) -> str:
        """Write a prose page. It is MyST already, and may use the chapters' citations too."""

        def citation(found: re.Match[str]) -> str:
            return self.cite(re.split(r",\s*", found[2]), None, found[1] == ":t")

        def document(found: re.Match[str]) -> str:
            known = f"notebooks/{found[2]}" in self.site.pages
            return found[0] if known else found[1] or f"`{found[2]}`"

        markdown = resolve(markdown, self, keep_html=True)
        markdown = re.sub(r"\{cite(:[pt])?\}`([^`]+)`", citation, markdown)
        return re.sub(r"\{doc\}`(?:([^`<]+) <)?/notebooks/(\w+)>?`", document, markdown)

    def block(self, block: Block) -> str:
        match block["kind"]:
            case "text":
                return self.prose(block["text"])
            case "box":
                return self.box(block["style"], block["title"], block["text"])
            case "output":
                return code_block(block["output"], "text")
            case "code":
                code = "".join(
                    code_block(source, "ipython3") + (code_block(value, "text") if value else "")
                    for source, value in block["cells"]
                )
                if block.get("open"):
                    return code
                folded = directive("dropdown", "Show code", code, class_container="listing")
                return "" if self.site.printed else folded
            case "figure":
                return self.figure(block)
            case "table":
                return self.table(block)
        self.exercises += 1
        solution = "\n\n".join(map(self.block, block["solution"]))
        title, question = f"Exercise {self.exercises}", self.prose(block["text"])
        if self.site.printed:  # LaTeX cannot float a figure inside a box
            return f"{directive('admonition', title, question)}\n**Solution.**\n\n{solution}"
        body = f"{question}\n{directive('dropdown', 'Solution', solution)}"
        return directive("admonition", title, body, class_="exercise")

    def box(self, style: str, title: str, text: str) -> str:
        classes = f"{_BOX_CLASSES[style]} box-{style}"
        return directive("admonition", self.prose(title), self.prose(text), class_=classes)

    def image(self, block: Block, caption: str, **options: object) -> str:
        path = f"/notebooks/{self.document.name}/figures/{block['name']}.png"
        width = f"{min(block['width'] / 8.5, 100):.0f}%" if self.site.printed else block["width"]
        return directive(
            "figure", path, caption, alt=unescape(block["alt"]), width=width, **options
        )

    def figure(self, block: Block) -> str:
        label = self.label("fig", block["name"])
        caption = block["caption"]
        if block.get("explorer") and self.site.printed:
            sentences = re.split(r"(?<=[.!?]) +", caption)
            still = [sentence for sentence in sentences if "slider" not in sentence.lower()]
            caption = " ".join([*still, "The website's version of this figure is interactive."])
        figure = self.image(block, self.prose(caption), name=label)
        if not block.get("explorer") or self.site.printed:
            return figure
        return figure + directive(
            "raw", "html", explorer_data(label, block["alt"], block["explorer"])
        )

    def table(self, block: Block) -> str:
        caption, columns = self.prose(block["caption"]), ""
        if self.site.printed:
            columns = directive("tabularcolumns", _latex_columns(block))
        else:
            caption += f" {{download}}`CSV <{self.document.name}/tables/{block['name']}.csv>`"
        rows = block["rows"] or [["–"] * len(block["header"])]
        table = pipe_table(block["header"], rows, block["right"], self.prose)
        return columns + directive("table", caption, table, name=self.label("tbl", block["name"]))

    def chapter(self, source: Source) -> str:
        """Write a chapter's whole page."""
        document = self.document
        parts = [_search_words(document), f"# {self.prose(document.title)}"]
        if document.changed:
            changes = f"This page was built with {document.changes}."
            parts.append(self.box("warning", "Built with other parameters", changes))
        parts += map(self.block, document.blocks)
        if not self.site.printed:
            parts += ["## Rerun this chapter", code_block(document.command, "bash")]
            parts.append(
                f"Download {{download}}`the notebook <{source.name}/{source.name}.ipynb>`, "
                f"{{download}}`a student's copy <{source.name}/{source.name}_student.ipynb>` with "
                "the solutions left blank, or "
                f"{{download}}`the results <{source.name}/results.json>`."
            )
            rows = [
                [f"`{p.name}`", esc(as_typed(p.default)), esc(p.unit), esc(p.meaning)]
                for p in source.parameters.values()
            ]
            table = pipe_table(["Name", "Default", "Unit", "Meaning"], rows)
            parts.append(
                directive("dropdown", "Parameters, set with `-p NAME VALUE`", table) if rows else ""
            )
        return "\n\n".join(parts) + "\n"


def _latex_columns(table: Block) -> str:
    """Share a printed page's width among a table's columns."""

    def length(text: str) -> int:
        return len(re.sub(r"\\[a-zA-Z]+|[${}_^*]|\]\(.*?\)", "", unescape(text)))

    widths = []
    for name, *cells in zip(table["header"], *table["rows"], strict=True):
        word = max(map(length, " ".join([name, *cells]).split()), default=1)
        widths.append(max(word, min(max(map(length, cells), default=0), 32)) + 3)
    return "".join(
        rf">{{\ragged{'left' if right else 'right'}\arraybackslash}}\X{{{width}}}{{{sum(widths)}}}"
        for width, right in zip(widths, table["right"], strict=True)
    )


def _search_words(document: Document) -> str:
    """Return front matter through which a search for F0.1 or FMSY finds those symbols in maths."""
    symbols = re.findall(
        r"([A-Z]+)\}?_\{(?:\\(?:text|mathrm|rm) ?\{?)?\\?([\w.]+)", document.plain_text
    )
    words = sorted({f"{letter}{subscript}".split(".")[0] for letter, subscript in symbols})
    keywords = json.dumps(", ".join(words))
    return f"---\nmyst:\n  html_meta:\n    keywords: {keywords}\n---" if words else ""
