"""Figures in one colour-blind-safe style. Each function takes a result and an Axes."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__)
