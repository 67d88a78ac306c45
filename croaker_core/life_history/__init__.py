"""Life history: ageing, growth, allometry, mortality, reproduction and age-length keys."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
