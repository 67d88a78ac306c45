"""Package exports that import a submodule only when one of its names is used."""

import ast
import re
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

_ALL = re.compile(r"^__all__(?:: [^=]+)? = (\[.*?\])", re.MULTILINE | re.DOTALL)


def exported_names(path: Path) -> list[str]:
    """Return the literal ``__all__`` of a source file, without importing it."""
    found = _ALL.search(path.read_text(encoding="utf-8"))
    return ast.literal_eval(found[1]) if found else []


def lazy_exports(
    package: str, submodules: Iterable[str] | None = None
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Return ``__all__``, ``__getattr__`` and ``__dir__`` for a package.

    The package exports the ``__all__`` of the given submodules, or of all its public ones.
    """
    module = sys.modules[package]
    folder = Path(module.__path__[0])
    stems = sorted(path.stem for path in folder.glob("[!_]*.py"))
    homes = {
        name: stem
        for stem in (stems if submodules is None else submodules)
        for name in exported_names(folder / f"{stem}.py")
    }

    class Package(ModuleType):
        def __setattr__(self, name: str, value: object) -> None:
            # Importing the submodule `fit` must not hide the function `fit`.
            if not (name in homes and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    module.__class__ = Package

    def find(name: str) -> Any:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name in stems:
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return sorted(homes), find, lambda: sorted(homes)
