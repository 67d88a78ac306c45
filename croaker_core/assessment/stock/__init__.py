"""What a stock is: its settings, its data and their checks."""

from croaker_core._aliases import forward

__getattr__ = forward(__name__)
