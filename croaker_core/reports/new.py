"""Start an editable copy of the book, or a book for another stock or a table of fish."""

import json
import re
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from croaker_core._files import staging
from croaker_core.errors import DataWarning, InputError
from croaker_core.io.bundled import BOOK_FILE, shipped_root
from croaker_core.publish.book import TEMPLATES, read_mapping
from croaker_core.publish.cache import files_under
from croaker_core.publish.text import esc

__all__ = ["new_book"]

_PARTS = ("_config.yml", "_toc.yml", BOOK_FILE, "book", "data", "notebooks")
_STOCK_CHAPTERS = ("catch_at_age", "diagnostics", "stock_status")
_TEMPLATES = Path(__file__).parent / "templates"


def new_book(
    folder: str | Path,
    stock: str | Path | None = None,
    *,
    fish: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
) -> Path:
    """Write a book that ``croaker build`` builds from inside `folder`, which must be new or empty.

    With `stock`, a stock folder or an ASAP file, it is an assessment of that stock: its fit,
    diagnostics and status. The stock is copied into the book.

    With `fish`, a table, it holds the life-history and per-recruit chapters that the table can
    support, which share the parameters in `options`. A `DataWarning` says what advice would need.
    """
    folder = Path(folder)
    if folder.is_file() or folder.is_dir() and any(p.name != ".git" for p in folder.iterdir()):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new one.")
    root = shipped_root()
    if fish is not None and stock is not None:
        raise InputError("Give --stock or --fish, and not both: each makes its own book.")
    if fish is not None:
        files = _fish_book(root, Path(fish), options or {})
    elif options:
        raise InputError("-p sets the options of a table of fish: give --fish too.")
    else:
        files = _read(root, *_PARTS) if stock is None else _stock_book(root, Path(stock))
    files[".gitignore"] = b"_build/\n.ipynb_checkpoints/\n"
    files[".github/workflows/pages.yml"] = (_TEMPLATES / "pages.yml").read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging(folder) as scratch:
            for name, content in files.items():
                Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                Path(scratch, name).write_bytes(content)
            for path in list(Path(scratch).iterdir()):
                shutil.move(path, folder)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None
    return folder


def _read(root: Path, *parts: str) -> dict[str, bytes]:
    found = (file for part in parts for file in files_under(root / part))
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in found}


def _stock_book(root: Path, stock: Path) -> dict[str, bytes]:
    from croaker_core.io.stocks.folder import SETTINGS_FILES
    from croaker_core.io.stocks.loading import load_stock

    if not stock.exists():
        raise InputError(f"--stock: there is no folder or file {stock}.")
    stock = stock.parent if stock.name.lower() in SETTINGS_FILES else stock
    stock_name = load_stock(stock).name
    title = f"{stock_name}: stock assessment"
    files = _read(_TEMPLATES / "stock_book", "_toc.yml", "book") | _read(root, BOOK_FILE)
    files |= {name: data for name, data in _read(root, "book").items() if name.endswith(".bib")}
    files |= _read(root, "book/references.md.jinja", "book/summary.jinja")
    files |= _read(root, *(f"{TEMPLATES}/{name}.jinja" for name in (*_STOCK_CHAPTERS, "_fit")))
    files["book/index.md.jinja"] = files["book/index.md.jinja"].replace(
        b"TITLE", esc(title).encode()
    )

    copied, place = _copy_of(stock.resolve(), stock_name)
    files |= copied
    for name, data in _read(root, *(f"notebooks/{n}.ipynb" for n in _STOCK_CHAPTERS)).items():
        files[name] = _with_default_stock(data, place)

    return files | _config(root, title)


def _fish_book(root: Path, file: Path, options: Mapping[str, Any]) -> dict[str, bytes]:
    from croaker_core.reports.fish_book import book_files, plan_book

    if not file.is_file():
        raise InputError(f"--fish: there is no file {file}.")
    plan = plan_book(file, options)
    title = f"{plan.species}: life history{'' if plan.lacking else ' and length limits'}"
    if plan.lacking:
        advice = "The book has no yield per recruit. For one, start it again with -p NAME VALUE."
        warnings.warn(f"{advice}\n{plan.lacking}", DataWarning, stacklevel=3)
    files = _read(_TEMPLATES / "fish_book", "book") | _read(root, "book/references.md.jinja")
    for name, data in _read(root, "book").items():
        if name.endswith(".bib"):  # the works on methods, without the reports
            works = re.split(rb"(?m)^(?=@)", data)
            files[name] = b"".join(work for work in works if b"croaker" not in work.lower())
    words = {b"TITLE": esc(title), b"LACKING": "\n\n".join(map(esc, plan.lacking.split("\n- ")))}
    index = files["book/index.md.jinja"]
    files["book/index.md.jinja"] = re.sub(b"|".join(words), lambda m: words[m[0]].encode(), index)
    return files | book_files(file, plan) | _config(root, title)


def _config(root: Path, title: str) -> dict[str, bytes]:
    config = read_mapping(root / "_config.yml")
    # The theme writes the title into its pages unescaped.
    config |= {"title": re.sub(r"""[<>&"\\${}]""", " ", title), "author": "", "copyright": ""}
    return {"_config.yml": yaml.safe_dump(config, sort_keys=False, allow_unicode=True).encode()}


def _copy_of(stock: Path, name: str) -> tuple[dict[str, bytes], str]:
    """A stock's files by their place in the book, and the path that loads it from there.

    A stock that is named for its folder keeps that folder's name.
    """
    from croaker_core.io.stocks.folder import SETTINGS_FILES
    from croaker_core.io.tables.header import squash

    whole = stock
    if stock.suffix.lower() == ".cfg" or stock.name.lower() == "cn.dat":
        whole = stock.parents[stock.parent.name.lower() in ("conf", "data")]
    if whole.is_dir():
        is_named = not any(path.name.lower() in SETTINGS_FILES for path in whole.iterdir())
        top = whole.parent if is_named else whole
    else:
        is_named = squash(name) != squash(stock.stem)
        top = stock.parent.parent if is_named else stock.parent

    def placed(path: Path) -> str:
        return Path("stock", path.relative_to(top)).as_posix()

    return {placed(file): file.read_bytes() for file in files_under(whole)}, placed(stock)


def _with_default_stock(notebook: bytes, place: str) -> bytes:
    content = json.loads(notebook)
    for cell in content["cells"]:
        if "parameters" in cell["metadata"].get("tags", ()):
            source = re.sub(
                r"(?m)(?:^#.*\n)+stock: .*$",
                lambda _: (
                    "# A stock folder, an ASAP file or Lowestoft files | path: file, folder\n"
                    f"stock: str = {json.dumps(place)}"
                ),
                "".join(cell["source"]),
            )
            cell["source"] = source.splitlines(keepends=True)
    return json.dumps(content, indent=1, ensure_ascii=False).encode()
