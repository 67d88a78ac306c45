"""The equations, a file for each process."""

from croaker_core._aliases import forward

__getattr__ = forward(__name__)
