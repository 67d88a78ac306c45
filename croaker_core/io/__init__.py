"""Reading and writing: users' tables, stock folders, ASAP files, saved fits and bundled data."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
