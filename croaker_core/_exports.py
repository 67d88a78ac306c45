"""A package's exports: listed in its stub for editors, and imported when first used."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import lazy_loader

from croaker_core import _jax
from croaker_core._aliases import MOVED_EXPORTS


def attach(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return ``__getattr__``, ``__dir__`` and ``__all__`` for a package with a ``.pyi`` stub."""
    load, _, names = lazy_loader.attach_stub(package, file)
    others = MOVED_EXPORTS.get(package.partition(".")[2], {})
    moved = {name: home for home, listed in others.items() for name in listed.split()}

    class Package(ModuleType):
        def __setattr__(self, name: str, value: object) -> None:
            # Importing a module called `jitter` must not hide the function `jitter`.
            if not (name in names and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    @_jax.explained()
    def find(name: str) -> Any:
        if name in names:
            return load(name)
        if name in moved:
            return getattr(import_module(f"croaker_core.{moved[name]}"), name)
        if name.isidentifier() and name[0] != "_" and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    sys.modules[package].__class__ = Package
    exported = sorted([*names, *moved])
    return find, exported.copy, exported
