"""Write a chapter, run it, and make a site of it. Nothing here knows of fish."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
