"""Stock folders, ASAP files and saved fits."""

from croaker_core._aliases import forward

__getattr__ = forward(__name__)
