"""Life history: ageing, growth, allometry, mortality, reproduction and age-length keys."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__)
