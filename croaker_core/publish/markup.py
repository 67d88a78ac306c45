"""The chapters' Markdown: its citations, cross-references and links, for any kind of output."""

import html
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from croaker_core.publish.text import unescape

BLOCK_MIME = "application/vnd.croaker.block.v1+json"
STATIC = Path(__file__).parent / "static"
KIND_NAMES = {"fig": "Figure", "tbl": "Table", "eq": "Equation"}

_NAME = r"[a-z0-9_]+(?:-[a-z0-9_]+)*"
_KEY = r"[A-Za-z][\w-]*\d{4}[a-z]?\w*"
_TOKEN = re.compile(
    rf"""(?P<code>^(?P<fence>```+).*?^(?P=fence)|^(?P<raw>~~~+)\{{raw\}}.*?^(?P=raw)|`[^`\n]+`)
    |\$\$(?P<display>.+?)\$\$(?:[ ]*\(eq-(?P<label>{_NAME})\))?
    |(?P<maths>(?<!\\)\$[^$]+?\$)
    |\[(?P<keys>@{_KEY}(?:;\s*@{_KEY})*)(?:,\s*(?P<where>[^\]\[]+))?\]
    |(?<![\w/])@(?P<kind>fig|tbl|eq)-(?P<name>{_NAME})
    |(?<![\w/])@(?P<key>{_KEY})
    |\[(?P<words>[^\]\[]+)\]\((?P<target>[\w./-]+)\.(?:ipynb|md)(?:\#[\w-]*)?\)
    |(?P<tag><(?=[A-Za-z/!?]))""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Linker(Protocol):
    """How one kind of output writes what the chapters' Markdown refers to."""

    def cite(self, keys: list[str], where: str | None, in_text: bool) -> str: ...
    def refer(self, kind: str, name: str) -> str: ...
    def link(self, words: str, target: str) -> str: ...
    def equation(self, latex: str, name: str | None) -> str: ...


def resolve(markdown: str, linker: Linker, keep_html: bool = False) -> str:
    """Rewrite citations, references, links and equations with `linker`; HTML becomes text."""

    def rewrite(found: re.Match[str]) -> str:
        if found["display"]:
            return linker.equation(found["display"].strip(), found["label"])
        if found["keys"]:
            where = found["where"] and " ".join(found["where"].split())
            return linker.cite(re.findall(_KEY, found["keys"]), where, False)
        if found["key"]:
            return linker.cite([found["key"]], None, True)
        if found["kind"]:
            return linker.refer(found["kind"], found["name"])
        if found["target"]:
            return linker.link(found["words"], found["target"])
        return "&lt;" if found["tag"] and not keep_html else found[0]

    return _TOKEN.sub(rewrite, markdown)


def equation_names(markdown: str) -> list[str]:
    """Return the names of the labelled equations, in order."""
    return [found["label"] for found in _TOKEN.finditer(markdown) if found["label"]]


def is_name(name: str) -> bool:
    """Return whether a figure or table may be called `name`."""
    return re.fullmatch(_NAME, name) is not None


def pipe_table(
    header: list[str],
    rows: list[list[str]],
    right: list[bool] | None = None,
    rewrite: Callable[[str], str] = str,
) -> str:
    """Write cells of Markdown as a table."""

    def line(cells: list[str]) -> str:
        return "| " + " | ".join(re.sub(r"(?<!\\)\|", r"\\|", rewrite(c)) for c in cells) + " |"

    rule = "|" + "|".join("--:" if r else ":--" for r in right or [False] * len(header)) + "|"
    return "\n".join([line(header), rule, *map(line, rows)])


def explorer_data(element_id: str, alt: str, spec: object) -> str:
    """Return the HTML from which ``explorer.js`` draws an explorer in the given element."""
    data = json.dumps(spec, separators=(",", ":")).replace("<", "\\u003c").replace("`", "\\u0060")
    return (
        f'<script type="application/json" data-explorer="{element_id}" '
        f'data-alt="{html.escape(unescape(alt))}">{data}</script>'
    )
