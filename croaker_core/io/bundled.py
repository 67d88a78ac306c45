"""The book's own files: notebooks, prose, configuration and the transcribed tables."""

from pathlib import Path

__all__ = ["book_root", "data_path"]


def book_root() -> Path:
    """Return the folder that holds the book's `notebooks`, `book`, `data` and configuration."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "_book"
    return shipped if shipped.is_dir() else package.parent


def data_path(*parts: str) -> Path:
    """Return the path of a transcribed table, as in ``data_path("asmfc2010", "catch.csv")``."""
    return book_root().joinpath("data", *parts)
