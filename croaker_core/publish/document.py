"""An executed notebook, read as a list of blocks."""

import base64
import json
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from croaker_core.publish.listing import listing
from croaker_core.publish.markup import BLOCK_MIME, equation_names
from croaker_core.publish.text import esc, join_words, unescape

Block = dict[str, Any]

_UNSHOWN = {"parameters", "injected-parameters", "remove-cell"}


@dataclass
class Document:
    """What a chapter's run wrote.

    A block's ``kind`` is text, box, code, output, figure, table or exercise, which holds the
    blocks of its solution. `faults` lists what an author should mend.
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
        return shlex.join(words)

    @property
    def changes(self) -> str:
        """The parameters that differ from their defaults, as Markdown."""
        return join_words(f"`{k}` = {esc(as_typed(value))}" for k, value in self.changed.items())


def as_typed(value: Any) -> str:
    """Write a parameter's value as it is typed after ``-p NAME``."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def read_document(name: str, notebook: dict[str, Any]) -> Document:
    """Read the page that an executed notebook wrote."""
    document = Document(name)
    for cell in notebook["cells"]:
        source = "".join(cell["source"]).strip()
        if cell["cell_type"] == "markdown":
            if not document.title and source.startswith("# "):
                document.title, _, source = source[2:].partition("\n")
            if source.strip():
                document.blocks.append({"kind": "text", "text": source.strip()})
        elif cell["cell_type"] == "code" and _UNSHOWN.isdisjoint(cell["metadata"].get("tags", ())):
            _read_cell(document, source, cell["outputs"])
    document.title = document.title or esc(name)
    _move_setup_down(document.blocks)
    _make_names_unique(document)
    return document


def _read_cell(document: Document, source: str, outputs: list[dict[str, Any]]) -> None:
    blocks: list[Block] = []
    into = blocks
    for output in outputs:
        data = output.get("data", {})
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
    code, solution = listing(source, bool(outputs))
    exercises = [block for block in blocks if block["kind"] == "exercise"]
    if exercises and solution:
        exercises[0]["solution"].insert(0, {"kind": "code", "code": solution, "open": True})
    if code:
        # The code goes before the first thing that it drew, under any heading the cell wrote.
        drawn = [i for i, block in enumerate(blocks) if block["kind"] not in ("text", "box")]
        blocks.insert(drawn[0] if drawn else len(blocks), {"kind": "code", "code": code})
    for block in blocks:
        last = document.blocks[-1] if document.blocks else {"kind": ""}
        if block["kind"] == last["kind"] == "code":
            last["code"] += f"\n\n{block['code']}"
        else:
            document.blocks.append(block)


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


def _move_setup_down(blocks: list[Block]) -> None:
    """Let a chapter open with its answer and not with the code that found it."""
    opening = next((i for i, b in enumerate(blocks) if b.get("style") == "answer"), 0)
    code = [block for block in blocks[:opening] if block["kind"] == "code"]
    if code:
        rest = blocks[opening + 1 :]
        if rest and rest[0]["kind"] == "code":
            code.append(rest.pop(0))
        merged = {"kind": "code", "code": "\n\n".join(block["code"] for block in code)}
        blocks[:] = [b for b in blocks[: opening + 1] if b["kind"] != "code"] + [merged, *rest]


def _make_names_unique(document: Document) -> None:
    for kind in ("figure", "table"):
        seen: set[str] = set()
        for block in document.walk(kind):
            if (key := re.sub("_", "-", block["name"])) in seen:
                document.faults.append(f"two {kind}s are called '{block['name']}'")
                block["name"] = key = f"{key}-{len(seen)}"
            seen.add(key)
