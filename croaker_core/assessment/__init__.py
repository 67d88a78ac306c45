"""Stock assessment: one age-structured engine, what is built on it, and surplus production."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
