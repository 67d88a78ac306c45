"""The packages' ``.pyi`` stubs, which list the ``__all__`` of each of their modules."""

import ast
import re
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def exported_names(path: Path) -> list[str]:
    """Return the literal ``__all__`` of a source file, without importing it."""
    found = re.search(r"(?m)^__all__ = (\[[^]]*\])", path.read_text(encoding="utf-8"))
    return list(ast.literal_eval(found[1])) if found else []


def exports(package: Path) -> dict[Path, list[str]]:
    """Return the names that each of a package's modules exports, where it has any."""
    found = {path: exported_names(path) for path in sorted(package.rglob("[!_]*.py"))}
    return {path: names for path, names in found.items() if names}


def stubs() -> dict[Path, str]:
    """Return what each stub should hold."""
    texts = {}
    for stub in sorted(PACKAGE.glob("*/__init__.pyi")):
        lines = ["# Written by `python -m croaker_core.publish.author stubs`."]
        for path, names in exports(stub.parent).items():
            module = ".".join(path.relative_to(stub.parent).with_suffix("").parts)
            lines += [f"from .{module} import {name} as {name}" for name in sorted(names)]
        texts[stub] = "\n".join(lines) + "\n"
    return texts
