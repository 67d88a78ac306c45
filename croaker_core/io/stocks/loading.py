"""Load a stock from its folder, an ASAP file or Lowestoft files, and write stock folders."""

import os
from pathlib import Path

from croaker_core.assessment.stock.data import Stock
from croaker_core.errors import InputError, suggest
from croaker_core.io.bundled import data_path
from croaker_core.io.stocks.folder import SETTINGS_FILES, read_folder

__all__ = ["convert_asap", "load_stock", "read_asap", "save_stock"]

PathLike = str | os.PathLike[str]
DEFAULT_STOCK = "asmfc2010"


def load_stock(stock: PathLike | None = DEFAULT_STOCK) -> Stock:
    """Load a stock, and check it before any fitting.

    Parameters
    ----------
    stock
        A stock folder; an ASAP 3 file; a folder of Lowestoft files, or a SAM configuration file
        in one; or ``"asmfc2010"`` for the 2010 croaker assessment.

    Raises
    ------
    InputError
        Lists every problem found, with its file, row and mend.
    """
    stock = DEFAULT_STOCK if stock is None else stock
    path = Path(stock).expanduser()
    is_bundled = stock == DEFAULT_STOCK and not any((path / f).is_file() for f in SETTINGS_FILES)
    if is_bundled:
        return read_folder(data_path(DEFAULT_STOCK, "stock"))
    try:
        if path.is_dir():
            return _from_folder(path)
        if path.is_file():
            return _from_file(path)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    nearby = [entry.name for entry in path.parent.glob("*")][:1000]
    hint = suggest(path.name, [DEFAULT_STOCK, *nearby])
    raise InputError(
        f"There is no stock '{stock}'. Give a stock folder, a folder of Lowestoft files, an ASAP 3 "
        f"file or '{DEFAULT_STOCK}'." + (f" {hint}" if hint.startswith("Did") else "")
    )


def _from_folder(folder: Path) -> Stock:
    if not any(entry.name.lower() in SETTINGS_FILES for entry in folder.iterdir()):
        from croaker_core.io.stocks.sam_stock import lowestoft_files, read_sam

        if lowestoft_files(folder):
            return read_sam(folder)
    return read_folder(folder)


def _from_file(file: Path) -> Stock:
    if file.name.lower() in SETTINGS_FILES:
        return read_folder(file.parent)
    if file.suffix.lower() == ".cfg" or file.name.lower() == "cn.dat":
        from croaker_core.io.stocks.sam_stock import read_sam

        folder = file.resolve().parent
        folder = folder.parent if folder.name.lower() in ("conf", "data") else folder
        return read_sam(folder, file if file.suffix.lower() == ".cfg" else None)
    return read_asap(file)


def read_asap(file: PathLike, *, data_only: bool = False) -> Stock:
    """Read an ASAP 3 input file (Legault and Restrepo 1998) as a stock for this engine.

    The stock keeps ASAP's objective, so that a fit gives ASAP's estimates. A file that is cut
    short or misaligned raises `InputError` with the section and line. With `data_only`, its
    phases, emphases and penalties are dropped, as in WHAM, and recruits vary about a mean.
    """
    from croaker_core.io.stocks import asap_data
    from croaker_core.io.stocks.asap_file import parse_asap
    from croaker_core.io.stocks.asap_stock import asap_stock

    stock = asap_stock(parse_asap(Path(file).expanduser()))
    return asap_data.data_only(stock) if data_only else stock


def save_stock(stock: Stock, folder: PathLike) -> Path:
    """Write a stock as an editable folder, which must be new or empty. Returns the folder."""
    from croaker_core.io.stocks.writer import write_folder

    return write_folder(stock, Path(folder).expanduser())


def convert_asap(file: PathLike, folder: PathLike) -> Path:
    """Write an ASAP 3 file as a stock folder that gives the same fit. Returns the folder."""
    return save_stock(read_asap(file), folder)
