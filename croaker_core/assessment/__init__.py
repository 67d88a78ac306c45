"""Stock assessment: one age-structured engine, what is built on it, and surplus production."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__)
