"""What one recruit yields and spawns: the Beverton-Holt, Ricker and Thompson-Bell models."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__, ["beverton_holt", "ricker", "thompson_bell"])
