"""From samples to model inputs: removals, catch at age, indices, spatial pattern and climate."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__)
