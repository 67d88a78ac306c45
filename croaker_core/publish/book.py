"""A book's folder: its chapters, their order and the parameters set for them."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from croaker_core._files import from_here
from croaker_core.errors import InputError, suggest
from croaker_core.io.bundled import BOOK_FILE, book_root, shipped_root
from croaker_core.publish.parameters import Parameter, check_values, read_declarations

BOOK_VERSION = 1
TEMPLATES = "book/chapters"
_SETTINGS = ("version", "shared", "parameters", "follows", "slowest")


class Source(NamedTuple):
    """A chapter's notebook, as stored."""

    name: str
    path: Path
    title: str
    parameters: dict[str, Parameter]

    def check(self, values: dict[str, Any]) -> dict[str, Any]:
        """Return the values as their declared types, or raise `InputError`."""
        return check_values(self.name, self.parameters, values)


def chapter_names(root: Path | None = None) -> list[str]:
    """Return the book's chapters in the order of its contents, and then any that it omits."""
    root = root or book_root()
    toc = root / "_toc.yml"
    text = toc.read_text(encoding="utf-8") if toc.is_file() else ""
    order = re.findall(r"^[^#\n]*file: *notebooks/([\w-]+)", text, re.MULTILINE)
    found = sorted(path.stem for path in (root / "notebooks").glob("[!._]*.ipynb"))
    return [name for name in order if name in found] + [n for n in found if n not in order]


def pictures(root: Path) -> list[Path]:
    """Return the pictures beside the notebooks, which their Markdown cells may show."""
    found = (root / "notebooks").rglob("[!.]*")
    return sorted(p for p in found if p.suffix.lower() in (".png", ".jpg", ".jpeg", ".svg", ".gif"))


def load_source(name: str, root: Path | None = None) -> Source:
    """Read a chapter's title and parameters without running it."""
    root = root or book_root()
    known = chapter_names(root)
    if name not in known:
        raise InputError(f"There is no chapter '{name}'. {suggest(name, known)}")
    return read_source(root / "notebooks" / f"{name}.ipynb")


def read_source(path: Path) -> Source:
    """Read the title and parameters of the notebook at `path`."""
    title, declared = "", {}
    try:
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            text = "".join(cell["source"])
            if cell["cell_type"] == "markdown" and not title and text.startswith("# "):
                title = text.splitlines()[0][2:].strip()
            elif "parameters" in cell["metadata"].get("tags", ()):
                declared = read_declarations(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, KeyError, SyntaxError) as error:
        raise InputError(f"{path} cannot be read as a chapter: {error}") from None
    return Source(path.stem, path, title or path.stem, declared)


def read_mapping(path: Path) -> dict[str, Any]:
    """Read a YAML file of names and values."""
    from croaker_core import _yaml

    is_jupyter_books = path.name in ("_config.yml", "_toc.yml")
    try:
        content = _yaml.load(path.read_bytes(), "jupyter-book" if is_jupyter_books else "values")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except _yaml.YamlError as error:
        raise error.within(path) from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines of `name: value`.")
    return content or {}


def by_chapter(content: Any, origin: Path, known: list[str]) -> dict[str, dict[str, Any]]:
    """Check that `content` maps chapters of the book to their parameters."""
    example = "as in `yield_per_recruit: {M: 0.25}`"
    if not isinstance(content, dict):
        raise InputError(f"{origin} must map chapters to parameters, {example}.")
    for name, values in content.items():
        if name not in known:
            raise InputError(f"{origin}: there is no chapter '{name}'. {suggest(name, known)}")
        if not isinstance(values, dict | None):
            raise InputError(f"{origin}: {name} must be followed by its parameters, {example}.")
    return {name: dict(values or {}) for name, values in content.items()}


def book_settings(root: Path) -> dict[str, Any]:
    """Return the contents of the book's ``croaker.yml``."""
    path = root / BOOK_FILE
    settings = read_mapping(path) if path.is_file() else {}
    if settings.get("version", BOOK_VERSION) != BOOK_VERSION:
        raise InputError(
            f"{path} is of version {settings['version']}, and this release reads version "
            f"{BOOK_VERSION}. Upgrade the package."
        )
    for key in settings.keys() - _SETTINGS:
        raise InputError(f"{path} has no setting '{key}'. {suggest(key, _SETTINGS)}")
    follows = settings.get("follows") or {}
    if not isinstance(follows, dict) or not all(isinstance(v, str) for v in follows.values()):
        raise InputError(f"{path}: `follows` takes lines such as `stock_status: catch_at_age`.")
    if not isinstance(settings.get("shared") or {}, dict):
        raise InputError(f"{path}: `shared` takes parameters, such as `age_column: otolith`.")
    if not isinstance(settings.get("slowest") or [], list):
        raise InputError(f"{path}: `slowest` takes a list of chapters, such as `[diagnostics]`.")
    return settings


def shared_parameters(declared: Mapping[str, Parameter], root: Path) -> dict[str, Any]:
    """Return those of a chapter's parameters that ``croaker.yml`` sets for every chapter."""
    path = root / BOOK_FILE
    if not path.is_file() or b"shared" not in path.read_bytes():  # spares a kernel the YAML reader
        return {}
    shared = book_settings(root).get("shared") or {}
    if others := shared.keys() - declared.keys():
        books = {root, shipped_root()}
        known = {p for b in books for c in chapter_names(b) for p in load_source(c, b).parameters}
        for name in others - known:
            raise InputError(f"{path}: no chapter has a parameter '{name}'. {suggest(name, known)}")
    return {k: from_root(declared[k], v, root) for k, v in shared.items() if k in declared}


def book_parameters(
    source: Source, root: Path, given: Mapping[str, Mapping[str, Any]] | None = None
) -> dict[str, Any]:
    """Return a chapter's parameters: the shared ones, those of the chapter it follows, its own.

    Those `given`, by chapter, override those of ``croaker.yml``, whose paths start at `root`.
    """
    settings = book_settings(root)
    stored = by_chapter(settings.get("parameters") or {}, root / BOOK_FILE, chapter_names(root))

    def set_for(chapter: str) -> dict[str, Any]:
        values = stored.get(chapter, {}).items()
        found = {
            name: from_root(source.parameters.get(name), value, root) for name, value in values
        }
        return {**found, **(given or {}).get(chapter, {})}

    followed = set_for((settings.get("follows") or {}).get(source.name, ""))
    followed = {k: v for k, v in followed.items() if k in source.parameters}
    return shared_parameters(source.parameters, root) | followed | set_for(source.name)


def from_root(parameter: Parameter | None, value: Any, root: Path) -> Any:
    """Make a path that the book gives from its own folder usable from the working folder."""
    if parameter and parameter.path and isinstance(value, str) and (root / value).exists():
        return value if os.path.isabs(value) else from_here(root / value)
    return value
