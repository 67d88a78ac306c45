"""The code that a page shows for a cell: its calculations, without the calls that write prose."""

import ast
import re
import textwrap

_PAGE = "page"


def listing(source: str, had_output: bool) -> tuple[str, str]:
    """Return the code to show for a cell, and the code of its exercise's solution."""
    try:
        body = ast.parse(source).body
    except SyntaxError:  # IPython's own syntax
        return source, ""
    if len(body) == 1 and isinstance(body[0], ast.If) and not had_output:
        return "", ""
    lines: list[str | None] = list(source.splitlines())
    solution = ""
    for node in (node for top in body for node in ast.walk(top)):
        if isinstance(node, ast.With) and _page_call(node.items[0].context_expr) == "exercise":
            if _strip(node.body, lines, source):
                solution = solution or _join(lines[node.body[0].lineno - 1 : node.end_lineno])
            _blank(node, lines)
    return (_join(lines) if _strip(body, lines, source) else ""), solution


def _page_call(node: ast.AST) -> str | None:
    match node:
        case ast.Call(func=ast.Attribute(value=ast.Name(id=owner), attr=method)) if owner == _PAGE:
            return method
    return None


def _blank(node: ast.stmt, lines: list[str | None], start: int | None = None) -> None:
    for index in range((start or node.lineno) - 1, node.end_lineno or node.lineno):
        lines[index] = None


def _strip(body: list[ast.stmt], lines: list[str | None], source: str) -> bool:
    """Blank the lines of `body` that write prose. Return whether any code is left."""
    kept = False
    for node in body:
        if lines[node.lineno - 1] is None:
            continue
        method = _page_call(node.value) if isinstance(node, ast.Expr | ast.Assign) else None
        if method == "table" and isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            table = node.value.args[0] if node.value.args else None
            _blank(node, lines)
            if table and not isinstance(table, ast.Name):
                lines[node.lineno - 1] = textwrap.indent(
                    _alone(table, source), " " * node.col_offset
                )
                kept = True
        elif method or _is_prose(node):
            _blank(node, lines)
        elif isinstance(node, ast.If | ast.For | ast.With):
            kept |= _strip_branches(node, lines, source)
        else:
            kept = True
    return kept


def _alone(node: ast.expr, source: str) -> str:
    """Return an expression as it was written, to stand as a statement of its own."""
    margin = re.match(" *", source.splitlines()[node.lineno - 1])
    text = (ast.get_source_segment(source, node) or "").replace(f"\n{margin and margin[0]}", "\n")
    try:
        ast.parse(text)
    except SyntaxError:  # a chain of calls over several lines
        return f"(\n{textwrap.indent(text, '    ')}\n)"
    return text


def _is_prose(node: ast.stmt) -> bool:
    """Return whether a statement only sets a sentence aside for later."""
    if not isinstance(node, ast.Assign | ast.AugAssign):
        return False
    values = (
        [node.value.body, node.value.orelse] if isinstance(node.value, ast.IfExp) else [node.value]
    )
    texts = [v for v in values if isinstance(v, ast.JoinedStr | ast.Constant)]
    return any(len(re.findall(r"[a-z]{2,} ", ast.unparse(text))) >= 4 for text in texts)


def _strip_branches(
    node: ast.If | ast.For | ast.With, lines: list[str | None], source: str
) -> bool:
    otherwise = getattr(node, "orelse", [])
    first, second = _strip(node.body, lines, source), _strip(otherwise, lines, source)
    if not (first or second):
        _blank(node, lines)
    elif not first:
        lines[node.body[0].lineno - 1] = " " * node.body[0].col_offset + "..."
    elif otherwise and not second:
        _blank(node, lines, start=(node.body[-1].end_lineno or 0) + 1)
    return first or second


def _join(lines: list[str | None]) -> str:
    text = textwrap.dedent("\n".join(line for line in lines if line is not None))
    return re.sub(r"\n{3,}", "\n\n", text).strip("\n")
