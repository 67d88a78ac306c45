"""An executed notebook, read as a list of blocks."""

import base64
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from croaker_core.publish.listing import listing
from croaker_core.publish.markup import BLOCK_MIME, equation_names
from croaker_core.publish.sections import find_section, has_tag, text_of
from croaker_core.publish.text import esc, join_words, unescape

Block = dict[str, Any]

_UNSHOWN = {"parameters", "injected-parameters", "remove-cell"}
_LEARN, _EXERCISE = "What you will learn", "**Exercise.**"


@dataclass
class Document:
    """What a chapter's run wrote.

    A block's ``kind`` is text, box, code, output, figure, table or exercise, which holds the
    blocks of its solution. Code has `cells`, each a source and the value that it showed. `faults`
    lists what an author should mend.
    """

    name: str
    title: str = ""
    blocks: list[Block] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    changed: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def walk(self, kind: str | None = None) -> Iterator[Block]:
        """Yield the blocks, or those of one kind, with solutions after their exercises."""
        for top in self.blocks:
            for block in (top, *top.get("solution", ())):
                if kind in (None, block["kind"]):
                    yield block

    def numbers(self) -> dict[str, dict[str, int]]:
        """Return the number of each figure, table and equation, by name."""
        names = {
            "fig": [block["name"] for block in self.walk("figure")],
            "tbl": [block["name"] for block in self.walk("table")],
            "eq": [name for block in self.walk() for name in equation_names(block.get("text", ""))],
        }
        return {kind: {n: i for i, n in enumerate(found, 1)} for kind, found in names.items()}

    def files(self) -> dict[str, bytes]:
        """Return the results, figures and tables, by relative path."""
        results = json.dumps(self.results, indent=1, allow_nan=False) + "\n"
        files = {"results.json": results.encode()}
        for block in self.walk("figure"):
            files[f"figures/{block['name']}.png"] = base64.b64decode(block["png"])
        for block in self.walk("table"):
            # A spreadsheet reads anything but ASCII rightly only after a byte-order mark.
            encoding = "utf-8" if block["csv"].isascii() else "utf-8-sig"
            files[f"tables/{block['name']}.csv"] = block["csv"].encode(encoding)
        return files

    @property
    def answer(self) -> str:
        """The chapter's finding, as Markdown."""
        return next((b["text"] for b in self.walk("box") if b["style"] == "answer"), "")

    @property
    def plain_text(self) -> str:
        """The prose, captions and tables, without the code."""
        parts = [self.title]
        for block in self.walk():
            parts += [block[key] for key in ("title", "text", "caption", "alt") if key in block]
            if block["kind"] == "table":
                parts += [" | ".join(row) for row in (block["header"], *block["rows"])]
        return unescape("\n".join(parts))

    @property
    def command(self) -> str:
        """The command that reruns the chapter as it was run here."""
        words = ["croaker", "run", self.name]
        for name, value in self.changed.items():
            words += ["-p", name, as_typed(value)]
        return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)

    @property
    def changes(self) -> str:
        """The parameters that differ from their defaults, as Markdown."""
        return join_words(f"`{k}` = {esc(as_typed(value))}" for k, value in self.changed.items())


def as_typed(value: Any) -> str:
    """Write a parameter's value as it is typed after ``-p NAME``."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def read_document(name: str, notebook: dict[str, Any]) -> Document:
    """Read the page that an executed notebook wrote."""
    document, cells = Document(name), notebook["cells"]
    # A notebook with no template holds its own prose, which the page's code must not repeat.
    has_template = any("page.say(" in text_of(cell) for cell in cells)
    skipped, into = _skipped(cells), document.blocks
    for cell in (cell for index, cell in enumerate(cells) if index not in skipped):
        source = text_of(cell)
        if not has_tag(cell, "solution"):
            into = document.blocks
        if cell["cell_type"] == "markdown" and has_tag(cell, "exercise"):
            into = []
            question = source.removeprefix(_EXERCISE).strip()
            document.blocks.append({"kind": "exercise", "text": question, "solution": into})
        elif cell["cell_type"] == "markdown":
            if not document.title and source.startswith("# "):
                document.title, _, source = source[2:].partition("\n")
            into += _read_markdown(source.strip())
        elif cell["cell_type"] == "code" and _UNSHOWN.isdisjoint(cell["metadata"].get("tags", ())):
            blocks = _read_outputs(document, cell["outputs"], has_template)
            if has_template:
                blocks = _with_cell(blocks, cell)
            else:
                blocks = _with_calculations(blocks, source, bool(cell["outputs"]))
            _extend(into, blocks)
    document.title = document.title or esc(name)
    if has_template:
        _move_answer_up(document.blocks)
    else:
        _move_setup_down(document.blocks)
    _make_names_unique(document)
    return document


def _skipped(cells: list[dict[str, Any]]) -> set[int]:
    """Return the places of the cells in sections that did not apply."""
    places: set[int] = set()
    for output in (output for cell in cells for output in cell.get("outputs", ())):
        block = output.get("data", {}).get(BLOCK_MIME, {})
        if block.get("kind") == "skip" and (found := find_section(cells, block["name"])):
            places.update(range(found[0] if block["whole"] else found[1] + 1, found[2]))
    return places


def _read_markdown(source: str) -> list[Block]:
    if source.startswith(f"**{_LEARN}**"):
        text = source.partition("\n")[2].strip()
        return [{"kind": "box", "style": "learn", "title": _LEARN, "text": text}]
    return [{"kind": "text", "text": source}] if source else []


def _read_outputs(document: Document, outputs: list[Block], has_template: bool) -> list[Block]:
    blocks: list[Block] = []
    into = blocks
    for output in outputs:
        data = output.get("data", {})
        if has_template and output["output_type"] == "execute_result" and "image/png" not in data:
            into.append({"kind": "value", "output": "".join(data.get("text/plain", ""))})
            continue
        block = dict(data.get(BLOCK_MIME) or _stray_output(document, output))
        match block["kind"]:
            case "start":
                document.changed = block["changed"]
            case "title":
                document.title = block["text"]
            case "results":
                document.results.update(block["values"])
            case "exercise":
                into = []
                blocks.append({**block, "solution": into})
            case "end":
                into = blocks
            case "figure":
                into.append({**block, "png": "".join(data["image/png"])})
            case "text" | "box" | "table" | "output":
                into.append(block)
    return blocks


def _with_cell(blocks: list[Block], cell: dict[str, Any]) -> list[Block]:
    """Add a cell's code as it is, with the value that it ended in."""
    source = text_of(cell)
    if re.fullmatch(r"(?s)(page\.(say|section|results)\(((?!\n\w).)*\)\s*)*", source):
        return blocks
    is_open = has_tag(cell, "show") or has_tag(cell, "solution")
    value = "\n".join(block["output"] for block in blocks if block["kind"] == "value")
    code = {"kind": "code", "code": source, "open": is_open, "cells": [[source, value]]}
    blocks = [block for block in blocks if block["kind"] != "value"]
    blocks.insert(0 if is_open else _first_drawn(blocks), code)
    return blocks


def _with_calculations(blocks: list[Block], source: str, had_output: bool) -> list[Block]:
    """Add the code of a cell that holds its own prose."""
    code, solution = listing(source, had_output)
    exercises = [block for block in blocks if block["kind"] == "exercise"]
    if exercises and solution:
        shown = {"kind": "code", "code": solution, "open": True, "cells": [[solution, ""]]}
        exercises[0]["solution"].insert(0, shown)
    if code:
        blocks.insert(_first_drawn(blocks), {"kind": "code", "code": code, "cells": [[code, ""]]})
    return blocks


def _first_drawn(blocks: list[Block]) -> int:
    """Code goes before the first thing that it drew, under any heading that its cell wrote."""
    drawn = (i for i, block in enumerate(blocks) if block["kind"] not in ("text", "box"))
    return next(drawn, len(blocks))


def _extend(into: list[Block], blocks: list[Block]) -> None:
    """Add blocks, with neighbouring code in one fold."""
    for block in blocks:
        last = into[-1] if into else {"kind": ""}
        if block["kind"] == last["kind"] == "code" and block.get("open") == last.get("open"):
            last["code"] += f"\n\n{block['code']}"
            last["cells"] += block["cells"]
        else:
            into.append(block)


def _stray_output(document: Document, output: dict[str, Any]) -> Block:
    """Keep what a cell printed or drew by itself, but for warnings, and note it as a fault."""
    data = output.get("data", {})
    text = "".join(output.get("text") or data.get("text/plain", "")).strip()
    if not text and not data:
        return {"kind": "echo"}
    document.faults.append(f"raw output: {text[:300]}")
    if "image/png" in data:
        name = f"output-{len(document.faults)}"
        return {"kind": "figure", "name": name, "caption": "Output.", "alt": text, "width": 700}
    return (
        {"kind": "echo"} if output.get("name") == "stderr" else {"kind": "output", "output": text}
    )


def _move_answer_up(blocks: list[Block]) -> None:
    """Let a chapter open with its answer, which the notebook reaches last."""
    boxes = [block for block in blocks if block["kind"] == "box"]
    opening = [box for style in ("learn", "answer") for box in boxes if box["style"] == style]
    opening += [box for box in boxes if box.get("top")]
    rest = [block for block in blocks if not any(block is box for box in opening)]
    blocks[:] = opening
    _extend(blocks, rest)


def _move_setup_down(blocks: list[Block]) -> None:
    """Let a chapter open with its answer and not with the code that found it."""
    opening = next((i for i, b in enumerate(blocks) if b.get("style") == "answer"), 0)
    code = [block for block in blocks[:opening] if block["kind"] == "code"]
    if code:
        rest = blocks[opening + 1 :]
        if rest and rest[0]["kind"] == "code":
            code.append(rest.pop(0))
        source = "\n\n".join(block["code"] for block in code)
        merged = {"kind": "code", "code": source, "cells": [[source, ""]]}
        blocks[:] = [b for b in blocks[: opening + 1] if b["kind"] != "code"] + [merged, *rest]


def _make_names_unique(document: Document) -> None:
    for kind in ("figure", "table"):
        seen: set[str] = set()
        for block in document.walk(kind):
            if (key := re.sub("_", "-", block["name"])) in seen:
                document.faults.append(f"two {kind}s are called '{block['name']}'")
                block["name"] = key = f"{key}-{len(seen)}"
            seen.add(key)
