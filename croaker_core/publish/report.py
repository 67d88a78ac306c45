"""A chapter as one HTML file that opens offline."""

import html
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from croaker_core.publish import citations
from croaker_core.publish.document import Block, Document
from croaker_core.publish.markup import KIND_NAMES, STATIC, explorer_data, pipe_table, resolve
from croaker_core.publish.text import unescape

_MATHJAX_OPTIONS = """window.MathJax = {
  options: {ignoreHtmlClass: "prose", processHtmlClass: "math", enableMenu: false},
  svg: {fontCache: "global"}, tex: {packages: {"[-]": ["html", "require", "autoload"]}}};"""
# Both are slow to make. A run imports this module while it waits for its kernel.
_LEXER, _FORMATTER = PythonLexer(), HtmlFormatter(nowrap=True)


def render_report(document: Document, root: Path) -> str:
    """Return the chapter as HTML. References that lead nowhere are added to its faults."""
    return _Report(document, root).page()


class _Report:
    def __init__(self, document: Document, root: Path) -> None:
        self.document, self.root = document, root
        self.numbers = document.numbers()
        self.cited: dict[str, citations.Work] = {}
        self.exercises = 0
        self.parser = MarkdownIt("commonmark", {"html": False}).enable("table")
        self.parser.use(dollarmath_plugin, double_inline=True)
        rules = self.parser.renderer.rules  # type: ignore[attr-defined]
        rules["math_inline"] = self._inline_maths
        for rule in ("math_inline_double", "math_block", "math_block_label"):
            rules[rule] = self._display_maths

    def cite(self, keys: list[str], where: str | None, in_text: bool) -> str:
        for key in keys:
            if work := citations.find_work(key, self.root):
                self.cited[key] = work
            else:
                self.document.faults.append(f"@{key} is not in the bibliography")
        return citations.cite(keys, where, in_text, self.root)

    def refer(self, kind: str, name: str) -> str:
        if name not in self.numbers[kind]:
            self.document.faults.append(f"@{kind}-{name} refers to nothing on the page")
            return f"the {KIND_NAMES[kind].lower()} (not shown for these data)"
        number = self.numbers[kind][name]
        return f"[{KIND_NAMES[kind]} {f'({number})' if kind == 'eq' else number}](#{kind}-{name})"

    def link(self, words: str, target: str) -> str:
        return words

    def equation(self, latex: str, name: str | None) -> str:
        return f"\n$$\n{latex}\n$$" + (f" ({name})\n" if name else "\n")

    def _inline_maths(self, tokens: list[Any], index: int, *_: Any) -> str:
        return rf'<span class="math">\({html.escape(tokens[index].content)}\)</span>'

    def _display_maths(self, tokens: list[Any], index: int, *_: Any) -> str:
        latex, name = html.escape(tokens[index].content.strip()), tokens[index].info
        if r"\\" in latex and r"\begin" not in latex:
            latex = rf"\begin{{aligned}}{latex}\end{{aligned}}"
        maths = rf'<div class="math" tabindex="0">\[{latex}\]</div>'
        if name not in self.numbers["eq"]:
            return f'<div class="equation">{maths}</div>'
        return f'<div class="equation" id="eq-{name}">{maths}({self.numbers["eq"][name]})</div>'

    def prose(self, markdown: str) -> str:
        return self.parser.render(resolve(markdown, self))

    def inline(self, markdown: str) -> str:
        return self.parser.renderInline(resolve(markdown, self))

    def block(self, block: Block) -> str:
        match block["kind"]:
            case "text":
                return self.prose(block["text"])
            case "box":
                return self.box(block["style"], block["title"], self.prose(block["text"]))
            case "output":
                return f'<pre tabindex="0">{html.escape(block["output"])}</pre>'
            case "code":
                code = "".join(self.cell(source, value) for source, value in block["cells"])
                folded = f'<details class="listing"><summary>Show code</summary>{code}</details>'
                return code if block.get("open") else folded
            case "figure":
                return self.figure(block)
            case "table":
                return self.table(block)
        self.exercises += 1
        solution = "\n".join(map(self.block, block["solution"]))
        folded = f"<details><summary>Solution</summary>{solution}</details>"
        return self.box(
            "exercise", f"Exercise {self.exercises}", self.prose(block["text"]) + folded
        )

    def cell(self, source: str, value: str) -> str:
        code = highlight(source, _LEXER, _FORMATTER)
        shown = self.block({"kind": "output", "output": value}) if value else ""
        return f'<pre class="code" tabindex="0">{code}</pre>{shown}'

    def box(self, style: str, title: str, body: str) -> str:
        return f'<div class="box {style}"><p class="title">{self.inline(title)}</p>{body}</div>'

    def figure(self, block: Block) -> str:
        name, alt = block["name"], html.escape(unescape(block["alt"]))
        spec = block.get("explorer")
        data = explorer_data(f"fig-{name}", block["alt"], spec) if spec else ""
        return (
            f'<figure id="fig-{name}"><img alt="{alt}" width="{block["width"]}" '
            f'src="data:image/png;base64,{block["png"].strip()}"><figcaption>'
            f"<b>Figure {self.numbers['fig'][name]}.</b> {self.inline(block['caption'])}"
            f"</figcaption></figure>{data}"
        )

    def table(self, block: Block) -> str:
        name = block["name"]
        table = self.prose(pipe_table(block["header"], block["rows"], block["right"]))
        return (
            f'<figure id="tbl-{name}"><figcaption><b>Table {self.numbers["tbl"][name]}.</b> '
            f'{self.inline(block["caption"])} <a href="tables/{name}.csv">CSV</a></figcaption>'
            f'<div class="scroll" tabindex="0">{table}</div></figure>'
        )

    def page(self) -> str:
        document = self.document
        title = self.inline(document.title)
        parts = [f"<h1>{title}</h1>"]
        if document.changed:
            changes = self.prose(f"This run set {document.changes}.")
            parts.append(self.box("note", "Run with other parameters", changes))
        parts += map(self.block, document.blocks)
        parts.append(
            f'<h2>Rerun this report</h2><pre tabindex="0">{html.escape(document.command)}</pre>'
        )
        if self.cited:
            entries = sorted(work.entry for work in self.cited.values())
            parts.append("<h2>References</h2>" + self.parser.render("\n\n".join(entries)))
        body = "\n".join(parts)
        styles = [(STATIC / name).read_text("utf-8") for name in ("report.css", "explorer.css")]
        styles.append(HtmlFormatter(style="a11y-light").get_style_defs(".code"))
        scripts = [(STATIC / "explorer.js").read_text("utf-8")] if "data-explorer" in body else []
        if 'class="math"' in body:
            scripts += [_MATHJAX_OPTIONS, _mathjax()]
        plain_title = re.sub("<[^>]*>", "", title)
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{plain_title}</title><style>{''.join(styles)}</style></head>\n"
            f'<body class="prose"><main>\n{body}\n</main>\n'
            + "".join(f"<script>{script}</script>\n" for script in scripts)
            + "</body></html>\n"
        )


def mathjax_script() -> Path:
    """Return MathJax as one script that needs no fonts and loads nothing."""
    package = find_spec("sphinx-mathjax-offline")
    assert package and package.origin
    return Path(package.origin).parent / "static" / "mathjax" / "tex-svg-full.js"


def _mathjax() -> str:
    return mathjax_script().read_text(encoding="utf-8").replace("</script", r"<\/script")
