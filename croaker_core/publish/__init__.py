"""Write a chapter, run it, build the site and check the published figures."""

from croaker_core._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__, ["build", "chapter", "new", "runs", "text", "verify"]
)
