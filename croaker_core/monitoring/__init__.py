"""From samples to model inputs: removals, catch at age, indices, spatial pattern and climate."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
