"""What one recruit yields and spawns: the Beverton-Holt, Ricker and Thompson-Bell models."""

from croaker_core._exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
