"""Figures in one colour-blind-safe style. Each function takes a result and an Axes."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
