"""The book's own files: notebooks, prose, configuration and the transcribed tables."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from croaker_core.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["book_root", "data_path", "load_table"]

BOOK_FILE = "croaker.yml"
BOOK_VARIABLE = "CROAKER_BOOK"


def shipped_root() -> Path:
    """Return the folder of the book that came with the package."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "_book"
    return shipped if shipped.is_dir() else package.parent


def book_root() -> Path:
    """Return the folder that holds the book's `notebooks`, `book`, `data` and configuration.

    That is the folder named by the environment variable ``CROAKER_BOOK``; else the nearest one at
    or above the working folder with a ``croaker.yml`` and `notebooks`, as ``croaker new`` writes
    them; else the book that came with the package.
    """
    if named := os.environ.get(BOOK_VARIABLE):
        return Path(named).resolve()
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / BOOK_FILE).is_file() and (folder / "notebooks").is_dir():
            return folder
    return shipped_root()


def data_path(*parts: str) -> Path:
    """Return the path of a transcribed table, as in ``data_path("asmfc2010", "catch.csv")``.

    A copy of the book that lacks it, as one from an earlier release may, takes the package's.
    """
    own, shipped = book_root() / "data", shipped_root() / "data"
    source, item = parts[:1], parts[:2]
    is_newer = shipped.joinpath(*item).exists() and not own.joinpath(*item).exists()
    return (shipped if is_newer or not own.joinpath(*source).exists() else own).joinpath(*parts)


def table_metadata(path: Path) -> dict[str, Any]:
    """Return the title, table, units and notes kept beside a transcribed table."""
    from croaker_core import _yaml

    sidecar = path.with_suffix(".yml")
    try:
        found = _yaml.load(sidecar.read_bytes()) if sidecar.is_file() else {}
    except _yaml.YamlError as error:
        raise error.within(sidecar) from None
    blank = {"title": path.stem, "table": "", "units": {}, "notes": ""}
    return {**blank, **(found or {}), "source": path.parent.name}


def load_table(source: str, name: str, *, printed: bool = False) -> pd.DataFrame:
    """Load a table transcribed from one of the sources.

    Parameters
    ----------
    source : str
        The source's folder under ``data``, which is also its citation key.
    name : str
        The table's file name, without ``.csv``.
    printed : bool
        Keep each cell as the text that was printed, so that its precision is known.

    Returns
    -------
    DataFrame
        Its ``attrs`` hold the `source`, `table`, `title`, `units` and `notes`.
    """
    import pandas as pd

    path = data_path(source, f"{name.removesuffix('.csv')}.csv")
    if not path.is_file():
        known = sorted(table.stem for table in path.parent.glob("*.csv"))
        raise InputError(f"data/{source} has no table '{name}'. {suggest(name, known)}")
    try:
        table = (
            pd.read_csv(path, dtype=str, keep_default_na=False) if printed else pd.read_csv(path)
        )
    except ValueError as error:
        raise InputError(
            f"{path} cannot be read ({str(error).strip()}). Save it as comma-separated UTF-8."
        ) from None
    table.attrs.update(table_metadata(path))
    return table
