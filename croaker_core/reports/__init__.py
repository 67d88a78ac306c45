"""All that knows the five sources: their runs, their stocks and the checks of their figures."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
