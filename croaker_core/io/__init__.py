"""Reading and writing: users' tables, stock folders, ASAP files, saved fits and bundled data.

Names are imported on first use, so that reading a table does not load the assessment engine.
"""

from importlib import import_module
from typing import Any

_HOME = {
    "Problems": "tables",
    "Table": "tables",
    "read_columns": "tables",
    "read_table": "tables",
    "Fish": "tables_fish",
    "read_fish": "tables_fish",
    "read_readings": "tables_fish",
    "read_tows": "tows",
    "read_winter_temperatures": "temperatures",
    "read_index_and_landings": "series",
    "read_catch_and_indices": "series",
    "read_fleet_series": "fleet_series",
    "book_root": "bundled",
    "data_path": "bundled",
    "load_table": "bundled",
    "convert_asap": "stocks",
    "load_stock": "stocks",
    "read_asap": "stocks",
    "save_stock": "stocks",
    "load_fit": "fits",
    "save_fit": "fits",
}

__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
