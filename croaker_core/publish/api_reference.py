"""The API reference, read from the library's source so that a build imports none of it."""

import ast
import re
import textwrap

from croaker_core.publish.myst import code_block, directive
from croaker_core.publish.stubs import PACKAGE, exports
from croaker_core.publish.text import esc

_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_LISTS = {"Parameters", "Returns", "Attributes", "Raises", "Warns", "Yields"}


def api_page(package: str) -> str:
    """Return the reference for what a package of the library exports, as MyST."""
    contents, parts = [], []
    for path, exported in exports(PACKAGE / package).items():
        names = set(exported)
        module = ast.parse(path.read_text(encoding="utf-8"))
        place = path.relative_to(PACKAGE / package).with_suffix("").parts
        topic, links = ": ".join(place).replace("_", " ").capitalize(), []
        parts += [f"## {topic}", _describe(module)]
        for node in module.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name in names:
                parts.append(_entry(node, "function"))
                names.remove(node.name)
                links.append(f"{{py:obj}}`{node.name}`")
        contents += [f"- {topic}: {', '.join(links)}"] if links else []
        if names:
            parts.append(f"Also: {', '.join(f'`{name}`' for name in sorted(names))}.")
    opening = directive("py:module", f"croaker_core.{package}")
    return "\n\n".join([opening, "\n".join(contents), *parts])


def _entry(node: ast.FunctionDef | ast.ClassDef, kind: str) -> str:
    if isinstance(node, ast.FunctionDef):
        if any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
            return directive("py:property", node.name, _describe(node))
        return directive(f"py:{kind}", f"{node.name}({_arguments(node)})", _describe(node))
    methods = [item for item in node.body if isinstance(item, ast.FunctionDef)]
    fields = [ast.unparse(item.target) for item in node.body if isinstance(item, ast.AnnAssign)]
    arguments = ", ".join(name for name in fields if name[0] != "_")
    arguments = next((_arguments(m) for m in methods if m.name == "__init__"), arguments)
    public = {m.name: m for m in methods if m.name[0] != "_" and ast.get_docstring(m)}
    members = [_entry(method, "method") for method in public.values()]
    return directive(
        "py:class", f"{node.name}({arguments})", "\n".join([_describe(node), *members])
    )


def _arguments(function: ast.FunctionDef) -> str:
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return re.sub(r"^(self|cls)(, /)?(, |$)", "", ast.unparse(function.args))


def _describe(node: ast.Module | ast.FunctionDef | ast.ClassDef) -> str:
    """Write a NumPy-style docstring as Markdown."""
    summary, *rest = _SECTION.split(ast.get_docstring(node) or "")
    parts = [_paragraphs(summary)]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        parts.append(f"**{title}**")
        if title not in _LISTS:
            parts.append(_paragraphs(body))
            continue
        items = (item.partition("\n") for item in re.split(r"\n(?=\S)", body.strip()))
        parts.append("\n".join(_item(head, text) for head, _, text in items))
    return "\n\n".join(parts)


def _item(head: str, text: str) -> str:
    name, _, kind = head.partition(" : ")
    return f"- `{name}`{f' ({esc(kind)})' if kind else ''}{': ' if text else ''}{_inline(text)}"


def _paragraphs(text: str) -> str:
    def paragraph(lines: str) -> str:
        if lines.startswith((" ", ">>>")):
            return code_block(textwrap.dedent(lines), "text")
        if lines.startswith(("- ", "* ")):
            return "\n".join(f"- {_inline(item)}" for item in re.split(r"(?m)^[-*] ", lines)[1:])
        return _inline(re.sub(r"::$", ":", lines))

    return "\n\n".join(paragraph(lines) for lines in text.strip("\n").split("\n\n") if lines)


def _inline(text: str) -> str:
    pieces = re.split(r"`+([^`]+)`+", " ".join(text.split()))
    return "".join(
        f"`{piece}`" if i % 2 else re.sub(r"\S.*\S|\S", lambda found: esc(found[0]), piece)
        for i, piece in enumerate(pieces)
    )
